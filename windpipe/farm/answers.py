"""Answering an alert: acknowledging it, recording its repair, or accepting the change. Answers live in farm.yaml."""

import difflib
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from pydantic import ValidationError

from windpipe.alerts.table import alert_meant
from windpipe.alerts.work_list import with_all_columns
from windpipe.engine.store.files import explaining_write_errors, write_atomically
from windpipe.engine.store.locks import FileLocks
from windpipe.errors import UserError
from windpipe.farm.folder import STORE_LOCK, Farm
from windpipe.farm.output.report_files import stored_snapshot
from windpipe.report.answers import (
    TITLES,
    Answer,
    can_be_accepted,
    component_to_name,
    consequence,
    is_closed_by_an_answer,
)
from windpipe.report.wording import AlertRow, alert_title, one_line
from windpipe.settings import Settings
from windpipe.settings.alerts import AlertNote, AlertSettings, Change
from windpipe.settings.editing import with_entry
from windpipe.settings.farm_file import explain, load_settings

ANSWERS = tuple(TITLES)

_NEAREST_IDS = 3
_LISTS = {"repaired": "repairs", "accepted": "accepted"}


class UnknownAlert(UserError):
    """The farm has no alert with that id."""


class _Entry(NamedTuple):
    list_name: str
    """The list under `alerts` that it joins."""
    value: Any
    replacing: int | None = None


def answer_alert(
    folder: str | Path,
    alert_id: str,
    answer: str,
    date: str | None = None,
    note: str = "",
    by: str = "",
    owner: str = "",
) -> str:
    """Write the answer into the farm's farm.yaml, and say what follows from it. The next run applies it.

    `answer` is one of `ANSWERS`. `date` is a date or a time, UTC unless it says; left out, it is today. `by` is who
    answers, and `owner` who looks after the alert from now on. A second repair or acceptance of an alert corrects the
    first, and keeps whatever is left out.
    """
    if answer not in ANSWERS:
        raise UserError(f"{answer!r} is not an answer. Give one of: {', '.join(ANSWERS)}.")
    farm, wanted = Farm.open(folder), alert_id.strip().upper()
    alerts = _known_alerts(farm, wanted)
    alert, ids = _find(alerts, wanted), [each["id"] for each in alerts]
    if answer == "accepted" and not can_be_accepted(alert):
        raise UserError(
            f"{alert['id']} is not about what is normal for the turbine, so there is nothing to accept. Acknowledge "
            "it; or, if a stop or a power limit is intended, add it to alerts.planned in farm.yaml."
        )
    is_dated = bool(date and date.strip())
    given = Answer(answer, _moment(date, alert) if is_dated else None, note.strip(), by.strip())

    # The entries are worked out under the lock, from the file as it is then, so that answers at once are all kept.
    with FileLocks(farm.folder / ".locks").hold("farm.yaml"):
        settings = load_settings(farm.folder / "farm.yaml")
        if answer == "acknowledged":
            entries, is_correction = list(_acknowledgement(given, alert)), False
        else:
            earlier = getattr(settings.alerts, _LISTS[answer])
            position = _earlier_position(earlier, alert, ids)
            is_correction = position is not None
            given = _completed(given, alert, None if position is None else earlier[position])
            parts = [each for each in alerts if each["part_of"] == alert["id"]]
            entries = list(_changes(given, alert, parts, earlier, ids))
        if owner.strip():
            entries.append(_ownership(owner.strip(), alert, settings.alerts, ids))
        is_new = _write_entries(farm.folder / "farm.yaml", settings, entries)

    subject = one_line(f"{alert['id']} ({alert['turbine']}: {alert_title(alert)})")
    if not is_new:
        return f"farm.yaml already has that answer to {subject}."
    if is_correction:
        follows = consequence(given, alert) if pd.isna(alert["end"]) else "The next run applies it."
        return f"The answer to {subject} is corrected in farm.yaml: {given.title.lower()}. {follows}"
    return f"{subject} is recorded in farm.yaml as {answer}. {consequence(given, alert)}"


def _known_alerts(farm: Farm, wanted: str) -> Sequence[AlertRow]:
    """Those that the report shows, which can be read while a run rewrites the table; failing that, the table's."""
    snapshot = stored_snapshot(farm)
    if snapshot and (any(alert["id"] == wanted for alert in snapshot.alerts) or farm.locks.is_held(STORE_LOCK)):
        return snapshot.alerts
    with farm.locks.hold(STORE_LOCK, shared=True):
        return with_all_columns(farm.table("alerts")).to_dict("records")


def _find(alerts: Sequence[AlertRow], wanted: str) -> AlertRow:
    by_id = {alert["id"]: alert for alert in alerts}
    if wanted in by_id:
        return by_id[wanted]
    if not alerts:
        raise UnknownAlert(f"{wanted!r} is no alert's id: this farm has no alerts. `windpipe run` looks for them.")
    nearest = difflib.get_close_matches(wanted, list(by_id), n=_NEAREST_IDS, cutoff=0)
    choices = [f"{name} ({by_id[name]['turbine']}: {alert_title(by_id[name])})" for name in nearest]
    raise UnknownAlert(f"{wanted!r} is no alert's id. The nearest: {one_line('; '.join(choices))}.")


def _moment(date: str | None, alert: AlertRow) -> datetime:
    now, start = datetime.now(UTC), alert["start"].to_pydatetime()
    try:
        moment = AlertNote.model_validate({"alert": "", "date": (date or "").strip() or now.date()}).date
    except ValidationError as error:
        raise UserError(explain(error, AlertNote)) from None
    if moment == start.replace(hour=0, minute=0, second=0, microsecond=0) < start:
        # A bare date means midnight, which on the alert's first day is before its onset.
        moment += timedelta(hours=23, minutes=59)
    if moment < start:
        raise UserError(f"{moment:%Y-%m-%d %H:%M} is before {alert['id']} began, at {start:%Y-%m-%d %H:%M} UTC.")
    if moment > now + timedelta(days=1):
        raise UserError(f"{moment:%Y-%m-%d} is in the future. Give the date on which it was done.")
    return moment


def _acknowledgement(answer: Answer, alert: AlertRow) -> Iterator[_Entry]:
    yield _Entry("acknowledged", alert["id"])
    if answer.date or answer.note or answer.by:
        yield _Entry(
            "notes", {"alert": alert["id"]} | _details(answer._replace(date=answer.date or _moment("", alert)))
        )


def _earlier_position(changes: Sequence[Change], alert: AlertRow, ids: list[str]) -> int | None:
    """Of the entry that answers this alert already. One that was written by hand is known by having closed it."""
    for position, change in reversed(list(enumerate(changes))):
        has_closed_it = not change.alert and change.turbine == alert["turbine"] and change.date == alert["end"]
        if has_closed_it or alert_meant(change.alert, ids) == alert["id"]:
            return position
    return None


def _completed(answer: Answer, alert: AlertRow, earlier: Change | None) -> Answer:
    if earlier:
        return Answer(answer.word, answer.date or earlier.date, answer.note or earlier.note, answer.by or earlier.by)
    # For a closed alert, today's date would close whatever is open now, and not the alert that was meant.
    usual_date = _moment("", alert) if pd.isna(alert["end"]) else alert["end"].to_pydatetime()
    return answer._replace(date=answer.date or usual_date)


def _changes(
    answer: Answer, alert: AlertRow, parts: Sequence[AlertRow], earlier: Sequence[Change], ids: list[str]
) -> Iterator[_Entry]:
    """An entry for the alert, and one for each open part that would otherwise keep it open."""
    covered = set()
    for each in (alert, *parts):
        position, component = _earlier_position(earlier, each, ids), component_to_name(each)
        can_close = can_be_accepted(each) if answer.word == "accepted" else is_closed_by_an_answer(each)
        is_wanted = each is alert or position is not None or (pd.isna(each["end"]) and can_close)
        if is_wanted and (each["turbine"], component) not in covered:
            covered.add((each["turbine"], component))
            named = component if position is None else earlier[position].component
            change = {"turbine": each["turbine"], "date": None, "component": named, "alert": each["id"]}
            yield _Entry(_LISTS[answer.word], change | _details(answer), position)


def _ownership(owner: str, alert: AlertRow, settings: AlertSettings, ids: list[str]) -> _Entry:
    positions = {alert_meant(entry.alert, ids): position for position, entry in enumerate(settings.owners)}
    return _Entry("owners", {"alert": alert["id"], "owner": owner}, positions.get(alert["id"]))


def _details(answer: Answer) -> dict[str, str | date]:
    assert answer.date
    when = answer.date.date() if answer.date.time() == time() else f"{answer.date:%Y-%m-%dT%H:%M:%SZ}"
    return {"date": when} | {name: text for name, text in (("note", answer.note), ("by", answer.by)) if text}


def _write_entries(path: Path, settings: Settings, entries: Sequence[_Entry]) -> bool:
    """Whether any was new. The file is replaced only by one that reads as the old settings with those entries."""
    path = path.resolve()
    content, wanted = path.read_bytes(), settings.alerts
    for name, value, replacing in entries:
        try:
            (parsed,) = getattr(AlertSettings.model_validate({name: [value]}), name)
        except ValidationError as error:
            raise UserError(explain(error, AlertSettings)) from None
        if parsed not in (listed := list(getattr(wanted, name))):
            place = len(listed) if replacing is None else replacing
            wanted = wanted.model_copy(update={name: (*listed[:place], parsed, *listed[place + 1 :])})
            content = with_entry(content, ("alerts", name), value, replacing)
    if wanted is settings.alerts:
        return False
    with explaining_write_errors(path), tempfile.TemporaryDirectory(prefix=".answer", dir=path.parent) as folder:
        draft = Path(folder) / path.name
        write_atomically(draft, content)
        try:
            is_right = load_settings(draft).model_dump() == settings.model_copy(update={"alerts": wanted}).model_dump()
        except UserError:
            is_right = False
        if not is_right:
            by_hand = b"".join(with_entry(b"", (name,), entry) for name, entry, _ in entries).decode()
            raise UserError(f"{path}: its layout cannot be edited safely. Add this under `alerts` yourself:\n{by_hand}")
        shutil.copymode(path, draft)
        draft.replace(path)
    return True
