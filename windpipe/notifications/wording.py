"""Alerts as the lines of a message."""

import math

import pandas as pd

from windpipe.alerts.work_list import PRIORITIES, how_sure, problems, with_all_columns, work_list
from windpipe.notifications.alert_changes import Alert, Told, as_records
from windpipe.phrases import listed


class AlertLines:
    """The rows of the `alerts` table, and a line of text for each."""

    def __init__(self, table: pd.DataFrame, currency: str) -> None:
        self.alerts = as_records(with_all_columns(table))
        by_id = {alert["id"]: alert for alert in self.alerts}
        self.work_list = [by_id[name] for name in work_list(table)["id"]]
        self._with_parts = {top["id"]: top for top in as_records(problems(table))}
        self._currency = currency

    def finding(self, alert: Alert, why_again: str = "") -> str:
        """The priority, what was seen, how sure that is, what it costs, and what to do."""
        alert = self._with_parts.get(alert["id"], alert)
        cause = (alert["cause"] or "unknown").replace("_", " ")
        sentences = [
            f"{why_again}." if why_again else "",
            f"{alert['priority'].capitalize()}.",
            self._headline(alert),
            alert["evidence"],
            "" if cause in ("unknown", "logged") else f"Likely cause: {cause}.",
            how_sure(alert),
            self._yearly_cost(alert),
            f"The repair of {alert['follows']} did not hold." if alert["follows"] else "",
            self._place_in_problem(alert),
            f"To do: {alert['check_first']}" if alert["check_first"] else "",
            alert["note"],
        ]
        return " ".join([*filter(None, sentences), f"[{alert['id']}]"])

    def closing(self, alert: Alert) -> str:
        alert = self._with_parts.get(alert["id"], alert)
        sentences = ["Closed.", self._headline(alert), alert["note"], self._place_in_problem(alert)]
        return " ".join([*filter(None, sentences), f"[{alert['id']}]"])

    def _headline(self, alert: Alert) -> str:
        start = "the first data" if alert["standing"] else _minute(alert["start"])
        period = f"from {start} to {_minute(alert['end'])}" if alert["end"] else f"since {start}"
        lost_mwh = alert["lost_energy_mwh"]
        cost = f", {lost_mwh:,.1f} MWh lost{self._money(alert['value'])}" if lost_mwh else ""
        return f"{listed(alert.get('turbines') or [alert['turbine']], 4)}: {_kind(alert)} {period}{cost}."

    def _yearly_cost(self, alert: Alert) -> str:
        mwh = alert["mwh_per_year"]
        cost = f"Left for a year, it would cost {mwh:,.0f} MWh{self._money(alert['value_per_year'])}." if mwh else ""
        risk = f"It risks {alert['risk']} to the machine." if alert["risk"] else ""
        return f"{cost} {risk}".strip()

    def _place_in_problem(self, alert: Alert) -> str:
        if not (top := self._with_parts.get(alert["part_of"])):
            return ""
        return f"It is part of {top['id']}, which is {'closed' if top['end'] else 'still open'}."

    def _money(self, value: float | None) -> str:
        return "" if value is None else f" ({value:,.0f} {self._currency})"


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


def _kind(alert: Alert) -> str:
    return str(alert["kind"]).replace("_", " ")


def _minute(time: str) -> str:
    return f"{pd.Timestamp(time):%Y-%m-%d %H:%M} UTC"
