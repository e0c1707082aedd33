"""What has to be said about the alerts, given what earlier messages said.

Two rules decide. A problem is announced when it is no note and the receivers do not know of it at its present priority.
And an alert whose last message no longer holds gets another, whatever it has become.
"""

import json
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from windpipe.alerts.work_list import PRIORITIES
from windpipe.settings.alerts import WHOLE_FARM

Alert = dict[str, Any]
"""A row of the `alerts` table, as JSON has it."""

Told = dict[str, Any]
"""What is remembered of an alert: the columns that identify it, and these.

`said` is "open" or "closed", as its last message had it, or empty if there was none. `priority` is the highest that its
problem has been known to have. While it is open, `rows` counts the farm's recent rows up to the time `seen_until`.
"""

_NEWS_FOR = pd.Timedelta(days=7)
"""A problem that was over before anyone was told is history after this long."""
_NEWS_AFTER_AN_UPGRADE_FOR = pd.Timedelta(days=2)
"""Shorter, since a new release also finds old problems that the last one missed. It covers the latest night's rows."""
_SHIFTS_BY_UP_TO = pd.Timedelta(days=3)
"""How far corrected data may move an alert's onset or end."""
_IDENTITY = ("id", "turbine", "kind", "signal", "standing", "start", "end")
_KINDS_OF_A_LOSS = {"underperformance", "curtailment", "sensor"}


def as_records(alerts: pd.DataFrame) -> list[Alert]:
    return json.loads(alerts.to_json(orient="records", date_format="iso", date_unit="s"))


@dataclass
class AlertChanges:
    announced: list[Alert] = field(default_factory=list)
    why_again: dict[str, str] = field(default_factory=dict)
    """By id, why an announced alert that was told before is told again, in a few words."""
    closed: list[Alert] = field(default_factory=list)
    withdrawn: list[Told] = field(default_factory=list)
    """Alerts that were told as open, and that corrected data or settings have taken out of the table."""
    told: list[Told] = field(default_factory=list)
    """The alerts as the receivers now know them. The next run compares its alerts with these."""


def alert_changes(
    alerts: list[Alert],
    told: list[Told],
    latest: pd.Timestamp,
    count_rows: Callable[[pd.Timestamp], int],
    *,
    upgraded: bool,
) -> AlertChanges:
    """Compare the alerts with those that were `told`. `latest` is the time of the farm's newest row.

    `count_rows` gives the number of the farm's recent rows up to a time. `upgraded` says that an earlier release told
    the alerts, which may have given the same incidents other ids, kinds and onsets.
    """
    comparison = _Comparison(latest, count_rows, upgraded)
    # The first releases told of every alert, and kept no priority.
    told = [{"said": "closed" if old["end"] else "open", "priority": "act"} | old for old in told]
    pasts, vanished = comparison.recognise(alerts, told)
    problems = defaultdict(list)
    for alert in sorted(alerts, key=lambda alert: bool(alert["part_of"])):
        problems[alert["part_of"] or alert["id"]].append(alert)
    for top, *parts in problems.values():
        comparison.follow_problem(top, parts, pasts)
    for old in vanished:
        comparison.follow_vanished(old)
    comparison.changes.told = list({old["id"]: old for old in comparison.changes.told}.values())
    return comparison.changes


@dataclass
class _Comparison:
    latest: pd.Timestamp
    count_rows: Callable[[pd.Timestamp], int]
    upgraded: bool
    changes: AlertChanges = field(default_factory=AlertChanges)

    def recognise(self, alerts: list[Alert], told: list[Told]) -> tuple[dict[str, list[Told]], list[Told]]:
        """What was told of each alert, under its own id or an earlier one; and the told ones that match no alert."""
        by_id = {old["id"]: old for old in told}
        pasts = {alert["id"]: [by_id[alert["id"]]] if alert["id"] in by_id else [] for alert in alerts}
        unknown, vanished = [alert for alert in alerts if alert["id"] not in by_id], []
        for old in (old for old in told if old["id"] not in pasts):
            matches = [alert for alert in unknown if self._is_same_incident(old, alert)]
            goes_on = any(map(_is_open, matches))
            for alert in matches:
                # When an incident is split in two, the end of the earlier half is not the incident's end.
                pasts[alert["id"]].append(old | {"said": ""} if goes_on and not _is_open(alert) else old)
            if not matches:
                vanished.append(old)
        return pasts, vanished

    def follow_problem(self, top: Alert, parts: list[Alert], pasts: dict[str, list[Told]]) -> None:
        earlier = [old for alert in (top, *parts) for old in pasts[alert["id"]]]
        is_known_as_open = _last_said(earlier) == "open"
        known = min((old["priority"] for old in earlier), key=PRIORITIES.index, default="note")
        has_risen = PRIORITIES.index(top["priority"]) < PRIORITIES.index(known) and not self.upgraded
        why_again = ""
        if top["priority"] == "note":
            is_news = False
        elif not _is_open(top):
            # A repeat that came and went between two runs is told if it matters by itself.
            new = [alert for alert in (top, *parts) if not pasts[alert["id"]] and self._is_recent(alert["raised"])]
            matters = any(alert["priority"] != "note" for alert in new) or (has_risen and self._is_recent(top["end"]))
            is_news = matters and not is_known_as_open and bool(new or earlier)
            why_again = "It happened again" if new and _last_said(earlier) else ""
        elif is_known_as_open:
            is_seen_anew = not self.upgraded and _has_new_diagnosis(top, pasts[top["id"]], earlier)
            why_again = "More urgent" if has_risen else "New diagnosis" if is_seen_anew else ""
            is_news = bool(why_again)
        else:
            is_news = True
        if is_news and why_again:
            self.changes.why_again[top["id"]] = why_again
        # A priority that falls is not told, so the receivers still know the higher one.
        is_unchanged = bool(earlier) and is_known_as_open == _is_open(top) and not (is_news or self.upgraded)
        priority = known if is_unchanged and not has_risen else top["priority"]
        self._follow(top, pasts[top["id"]], priority, is_news=is_news, is_known_as_open=is_known_as_open)
        for part in parts:
            self._follow(part, pasts[part["id"]], priority, is_news=False, is_known_as_open=False)

    def follow_vanished(self, old: Told) -> None:
        """It may come back, so it is remembered. It gets an end, so that it hides no later incident."""
        if old["said"] == "open" and not self._has_lost_rows(old):
            if not self.upgraded:
                self.changes.withdrawn.append(old)
            old = old | {"said": "closed"}
        self.changes.told.append(old | {"end": old["end"] or old.get("seen_until") or self.latest.isoformat()})

    def _follow(self, alert: Alert, past: list[Told], priority: str, *, is_news: bool, is_known_as_open: bool) -> None:
        """Tell of one row if it is news or its last message no longer holds, and remember it."""
        said = _last_said(past)
        if _is_open(alert):
            is_open_again = said == "closed" and not self.upgraded
            if is_open_again:
                self.changes.why_again[alert["id"]] = "Open again"
            is_news = is_news or is_open_again
            said = "open" if is_news or is_known_as_open or said == "open" else ""
        elif said == "open":
            if any(self._has_lost_rows(old, alert["end"]) for old in past):
                self.changes.told += past
                return
            if not self.upgraded or self._is_recent(alert["end"]):
                self.changes.closed.append(alert)
            said = "closed"
        elif is_news:
            said = "closed"
        if is_news:
            self.changes.announced.append(alert)
        told = {name: alert.get(name) for name in _IDENTITY} | {"said": said, "priority": priority}
        if said == "open":
            told |= {"seen_until": self.latest.isoformat(), "rows": self.count_rows(self.latest)}
        self.changes.told.append(told)

    def _has_lost_rows(self, old: Told, end: str | None = None) -> bool:
        """Whether rows that showed the alert as open are gone, as with a deleted file, and no newer row ended it."""
        if not old.get("seen_until"):
            return False
        seen_until = pd.Timestamp(old["seen_until"])
        return not (end and pd.Timestamp(end) > seen_until) and self.count_rows(seen_until) < old["rows"]

    def _is_recent(self, time: str) -> bool:
        return pd.Timestamp(time) >= self.latest - (_NEWS_AFTER_AN_UPGRADE_FOR if self.upgraded else _NEWS_FOR)

    def _is_same_incident(self, old: Told, alert: Alert) -> bool:
        turbines, kinds = {old["turbine"], alert["turbine"]}, {old["kind"], alert["kind"]}
        if len(turbines) > 1 and not (self.upgraded and WHOLE_FARM in turbines):
            return False
        old_start, start = pd.Timestamp(old["start"]), pd.Timestamp(alert["start"])
        if self.upgraded:
            is_same_loss = len(turbines) == 1 and kinds <= _KINDS_OF_A_LOSS
            is_alike = len(kinds) == 1 or is_same_loss or abs(start - old_start) <= _SHIFTS_BY_UP_TO
        else:
            is_same_signal = (
                old["kind"] not in ("component", "sensor", "warning") or old.get("signal") == alert["signal"]
            )
            is_alike = len(kinds) == 1 and is_same_signal and bool(old.get("standing")) == alert["standing"]
        old_end, end = pd.Timestamp(old["end"] or self.latest), pd.Timestamp(alert["end"] or self.latest)
        return is_alike and old_start - _SHIFTS_BY_UP_TO <= end and start - _SHIFTS_BY_UP_TO <= old_end


def _is_open(alert: Alert) -> bool:
    return alert["end"] is None


def _has_new_diagnosis(top: Alert, its_past: list[Told], problems_past: list[Told]) -> bool:
    """Whether the cause behind the told symptoms has been found, or a sensor's fault has turned out to cost energy."""
    if _last_said(its_past):
        return top["kind"] == "underperformance" and any(old["kind"] == "sensor" for old in its_past)
    return all(old["kind"] != top["kind"] for old in problems_past if old["said"] == "open")


def _last_said(past: list[Told]) -> str:
    """Several told alerts that are now one count as open if any of them was."""
    return next((state for state in ("open", "closed") if any(old["said"] == state for old in past)), "")
