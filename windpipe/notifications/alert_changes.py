"""Which alerts are news, and which have closed, since the last message."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd

from windpipe.settings.alerts import WHOLE_FARM

Alert = dict[str, Any]
"""A row of the `alerts` table, as JSON has it."""

_NEWS_FOR = pd.Timedelta(days=7)
_NEWS_AFTER_AN_UPGRADE_FOR = pd.Timedelta(days=2)
_SHIFTS_BY_UP_TO = pd.Timedelta(days=3)
_REMEMBERED = ("id", "turbine", "kind", "signal", "start", "end")
_LOSS_OR_ANEMOMETER = {"underperformance", "sensor"}


@dataclass(frozen=True)
class AlertChanges:
    opened: list[Alert]
    closed: list[Alert]
    told: list[Alert]
    """The alerts as the receivers now know them. The next run compares its alerts with these."""


def as_records(alerts: pd.DataFrame) -> list[Alert]:
    return json.loads(alerts.to_json(orient="records", date_format="iso", date_unit="s"))


def alert_changes(alerts: list[Alert], told: list[Alert], latest: pd.Timestamp, *, upgraded: bool) -> AlertChanges:
    """Compare the alerts with those that were `told` in earlier messages. `latest` is the time of the newest row.

    `upgraded` says that an earlier release told them, which may have given the same incidents other ids and onsets.
    """
    known, present = {old["id"]: old for old in told}, {alert["id"] for alert in alerts}
    vanished = [old for old in told if old["id"] not in present]
    news_since = latest - (_NEWS_AFTER_AN_UPGRADE_FOR if upgraded else _NEWS_FOR)
    opened, closed = [], []
    for alert in alerts:
        old = known.get(alert["id"])
        earlier = [old] if old else [each for each in vanished if _is_same_incident(each, alert, latest, upgraded)]
        has_become_a_loss = old and not upgraded and (old["kind"], alert["kind"]) == ("sensor", "underperformance")
        was_open = any(each["end"] is None for each in earlier)
        if alert["end"] is None:
            if not earlier or has_become_a_loss:
                opened.append(alert)
        elif not earlier:
            if pd.Timestamp(alert["raised"]) >= news_since:
                opened.append(alert)
        elif was_open and (not upgraded or pd.Timestamp(alert["end"]) >= news_since):
            closed.append(alert)
    # An alert that corrected data removed may come back, so it is remembered. It gets an end, to hide no later one.
    ended = [old | {"end": old["end"] or latest.isoformat()} for old in vanished]
    return AlertChanges(opened, closed, ended + [{name: alert.get(name) for name in _REMEMBERED} for alert in alerts])


def _is_same_incident(old: Alert, alert: Alert, latest: pd.Timestamp, upgraded: bool) -> bool:
    same_place = old["turbine"] == alert["turbine"]
    same_kind = old["kind"] == alert["kind"]
    if upgraded:
        same_place |= (alert["turbine"], alert["kind"]) == (WHOLE_FARM, "stop")
        same_kind |= {old["kind"], alert["kind"]} == _LOSS_OR_ANEMOMETER
    elif old["kind"] in ("component", "sensor") and old.get("signal"):
        same_kind &= old["signal"] == alert.get("signal")
    return (
        same_place
        and same_kind
        and pd.Timestamp(old["start"]) - _SHIFTS_BY_UP_TO <= pd.Timestamp(alert["end"] or latest)
        and pd.Timestamp(alert["start"]) - _SHIFTS_BY_UP_TO <= pd.Timestamp(old["end"] or latest)
    )
