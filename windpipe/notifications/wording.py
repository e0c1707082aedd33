"""Alerts as the lines of a message."""

import math

import pandas as pd

from windpipe.alerts.work_list import PRIORITIES, with_all_columns
from windpipe.notifications.alert_changes import Alert, Told, as_records
from windpipe.phrases import listed
from windpipe.report.wording import NEGLIGIBLE_MWH, AlertRow, energy, money
from windpipe.report.work_list import alert_marks, is_open, shown_alerts, sureness, what_to_do, where, yearly_cost
from windpipe.settings import Settings


class AlertLines:
    """The rows of the `alerts` table, and a line of text for each, in the report's words."""

    def __init__(self, table: pd.DataFrame, settings: Settings, data_until: pd.Timestamp | None) -> None:
        self.alerts = as_records(with_all_columns(table))
        shown = shown_alerts(table, settings.alerts, data_until, lambda turbine: False)
        by_id = {alert["id"]: alert for alert in self.alerts}
        self.work_list = [by_id[item["id"]] for item in shown.work_list]
        self._shown = {alert["id"]: alert for alert in shown.with_parts}
        self._currency = settings.budget.currency

    def finding(self, row: Alert, why_again: str = "") -> str:
        """The priority, what was seen, how sure that is, what it costs, and what to do."""
        alert = self._shown[row["id"]]
        cause = (alert["cause"] or "unknown").replace("_", " ")
        has_yearly_cost = is_open(alert) and not alert["part_of"]
        return self._line(
            alert,
            f"{why_again}." if why_again else "",
            f"{alert['priority'].capitalize()}.",
            self._headline(alert),
            *(f"{mark}." for mark in alert_marks(alert)),
            alert["evidence"],
            "" if cause in ("unknown", "logged") else f"Likely cause: {cause}.",
            sureness(alert),
            f"If it is left: {yearly_cost(alert, self._currency)}" if has_yearly_cost else "",
            f"To do: {what_to_do(alert)}" if alert["check_first"] else "",
        )

    def closing(self, row: Alert) -> str:
        alert = self._shown[row["id"]]
        return self._line(alert, "Closed.", self._headline(alert))

    def _headline(self, alert: AlertRow) -> str:
        start = _minute(alert["start"])
        period = f"since {start}" if is_open(alert) else f"from {start} to {_minute(alert['end'])}"
        cost = f", {energy(alert['lost_energy_mwh'])} MWh lost" if alert["lost_energy_mwh"] >= NEGLIGIBLE_MWH else ""
        if cost and (value := money(alert["value"], self._currency)):
            cost += f" ({value})"
        return f"{where(alert)}: {_kind(alert)} {period}{cost}."

    def _line(self, alert: AlertRow, *sentences: str) -> str:
        top = self._shown.get(alert["part_of"])
        place = f"It is part of {top['id']}, which is {'still open' if is_open(top) else 'closed'}." if top else ""
        return " ".join(filter(None, [*sentences, alert["note"], place, f"[{alert['id']}]"]))


def most_urgent_first(alerts: list[Alert]) -> list[Alert]:
    """The work list's items in its order, and then the rest. A long message is cut short at its end."""
    return sorted(
        alerts,
        key=lambda row: (row["rank"] or math.inf, PRIORITIES.index(row["priority"]), -(row["lost_energy_mwh"] or 0)),
    )


def alerts_in_short(alerts: list[Alert]) -> str:
    return listed([f"{alert['turbine']} {_kind(alert)}" for alert in alerts], 3)


def withdrawal_line(alert: Told) -> str:
    return (
        f"Withdrawn. {alert['turbine']}: {_kind(alert)} since {_minute(alert['start'])}. With today's data and "
        f"settings, it is no longer an alert. [{alert['id']}]"
    )


def _kind(alert: AlertRow) -> str:
    return str(alert["kind"]).replace("_", " ")


def _minute(time: str | pd.Timestamp) -> str:
    return f"{pd.Timestamp(time):%Y-%m-%d %H:%M} UTC"
