"""What farm.yaml says of each alert: its answers, who owns it, and what will follow."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import pandas as pd

from windpipe.alerts.kinds import repeated_loss
from windpipe.alerts.table import alert_meant
from windpipe.report.wording import AlertRow, has_learned_reference
from windpipe.settings.alerts import AlertNote, AlertSettings, Change

TITLES = {"acknowledged": "Acknowledged", "repaired": "Repaired", "accepted": "Accepted as normal"}
"""Each answer that can be given, and how it is shown."""

_COMPONENTS_BY_CAUSE = {
    "anemometer": "anemometer",
    "northing": "direction",
    "repeated_stops": repeated_loss.SUBJECT,
    "late_start": repeated_loss.SUBJECT,
}


class Answer(NamedTuple):
    word: str
    """One of `TITLES`."""
    date: datetime | None = None
    note: str = ""
    by: str = ""

    @property
    def title(self) -> str:
        return TITLES[self.word] + (f" on {self.date:%Y-%m-%d}" if self.date else "")


def add_answers(alerts: Sequence[dict[str, Any]], settings: AlertSettings, ids: list[str]) -> None:
    """Give each row its `answers`, oldest first, and its `owner`. `ids` are those of all the farm's alerts."""
    lists: dict[str, Sequence[AlertNote | Change]] = {
        "acknowledged": settings.notes,
        "repaired": settings.repairs,
        "accepted": settings.accepted,
    }
    given = defaultdict(list)
    for word, entries in lists.items():
        for entry in entries:
            given[alert_meant(entry.alert, ids)].append(Answer(word, entry.date, entry.note, entry.by))
    acknowledged = {alert_meant(name, ids) for name in settings.acknowledged}
    owners = {alert_meant(entry.alert, ids): entry.owner for entry in settings.owners}
    for alert in alerts:
        answers = sorted(given[alert["id"]], key=lambda answer: answer.date or 0)
        if alert["id"] in acknowledged and not any(answer.word == "acknowledged" for answer in answers):
            answers.insert(0, Answer("acknowledged"))
        alert |= {"answers": answers, "owner": owners.get(alert["id"], "")}


def can_be_accepted(alert: AlertRow) -> bool:
    return has_learned_reference(alert) or alert["standing"] or alert["kind"] == "warning"


def component_to_name(alert: AlertRow) -> str:
    """The `component` of a repair or an acceptance, which keeps it from closing the turbine's other alerts."""
    if alert["kind"] == "component":
        return alert["cause"]
    if alert["kind"] == "warning":
        return alert["signal"]
    if alert["cause"] in _COMPONENTS_BY_CAUSE:
        return _COMPONENTS_BY_CAUSE[alert["cause"]]
    return "power" if alert["kind"] == "underperformance" else alert["kind"]


def is_closed_by_an_answer(alert: AlertRow) -> bool:
    """A stop, a power limit or a silence closes only when the data shows that it is over."""
    return component_to_name(alert) != alert["kind"] or alert["kind"] == "meter"


def is_waiting_for_data(alert: AlertRow) -> bool:
    """Whether it has a repair or an acceptance that is dated after the newest row."""
    return any(change.date >= alert["data_until"] for change in _changes(alert))


def awaited(alert: AlertRow) -> str:
    """For an open alert that has been repaired or accepted: when, and why it is still open. Else empty."""
    if not (changes := _changes(alert)) or pd.notna(alert["end"]):
        return ""
    if is_waiting_for_data(alert):
        return f"{changes[-1].title}, waiting for data"
    return f"{changes[-1].title}, " + ("waiting for the next run" if alert["has_new_answers"] else "not yet recovered")


def _changes(alert: AlertRow) -> list[Any]:
    return [answer for answer in alert["answers"] if answer.word != "acknowledged"]


def consequence(answer: Answer, alert: AlertRow) -> str:
    """What will follow from an answer."""
    if pd.notna(alert["end"]):
        return "The alert had closed already. The next run shows the answer in the report."
    if answer.word == "acknowledged":
        return "It stays open until the turbine recovers. The next run moves it to the end of the list."
    if not is_closed_by_an_answer(alert):
        return "It closes when the data shows that the turbine has recovered."
    if answer.word == "repaired":
        after = "a new alert is raised if the fault is still there"
    elif alert["kind"] == "warning":
        after = "this warning raises no more alerts on this turbine"
    else:
        after = "the turbine's normal behaviour is learned again"
    return f"A run with data past {answer.date:%Y-%m-%d} closes it on that date, and {after}."
