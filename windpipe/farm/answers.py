"""Answering an alert: acknowledging it, recording its repair, or accepting the change. Answers live in farm.yaml."""

import difflib
import shutil
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from windpipe.alerts.kinds import repeated_loss
from windpipe.engine.store.files import explaining_write_errors, write_atomically
from windpipe.engine.store.locks import FileLocks
from windpipe.errors import UserError
from windpipe.farm.folder import Farm
from windpipe.report.wording import alert_title, has_learned_reference, one_line
from windpipe.settings.alerts import AlertNote, AlertSettings
from windpipe.settings.editing import with_entry
from windpipe.settings.farm_file import explain, load_settings

ANSWERS = ("acknowledged", "repaired", "accepted")

_NEAREST_IDS = 3
_COMPONENTS_BY_CAUSE = {
    "anemometer": "anemometer",
    "northing": "direction",
    "repeated_stops": repeated_loss.SUBJECT,
    "late_start": repeated_loss.SUBJECT,
}

Entries = list[tuple[str, Any]]
"""Each with the name of the list under `alerts` that it joins."""


def answer_alert(folder: str | Path, alert_id: str, answer: str, date: str | None = None, note: str = "") -> str:
    """Write the answer into the farm's farm.yaml, and say what follows from it. The next run applies it.

    `answer` is one of `ANSWERS`. `date` is a date or a time, UTC unless it says; left out, it is today.
    """
    if answer not in ANSWERS:
        raise UserError(f"{answer!r} is not an answer. Give one of: {', '.join(ANSWERS)}.")
    farm = Farm.open(folder)
    alert = _find(farm.history().table("alerts"), alert_id)
    if answer == "accepted" and not has_learned_reference(alert):
        raise UserError(
            f"{alert['id']} is not about a change from learned behaviour, so there is nothing to accept. Acknowledge "
            "it; or, if a stop or a power limit is intended, add it to alerts.planned in farm.yaml."
        )
    moment = _moment(date, alert)
    if not date and answer != "acknowledged" and pd.notna(alert["end"]):
        # Today's date would close whatever is open now, and not the alert that was meant.
        moment = alert["end"].to_pydatetime()
    when = moment.date() if moment.time() == datetime.min.time() else f"{moment:%Y-%m-%dT%H:%M:%SZ}"
    remark = {"note": note.strip()} if note.strip() else {}
    if answer == "acknowledged":
        entries: Entries = [("acknowledged", alert["id"])]
        if date or remark:
            entries.append(("notes", {"alert": alert["id"], "date": when} | remark))
    else:
        change = {"turbine": alert["turbine"], "date": when, "component": _component(alert), "alert": alert["id"]}
        entries = [("repairs" if answer == "repaired" else "accepted", change | remark)]

    with FileLocks(farm.folder / ".locks").hold("farm.yaml"):
        is_new = _add_entries(farm.folder / "farm.yaml", entries)
    subject = one_line(f"{alert['id']} ({alert['turbine']}: {alert_title(alert)})")
    if not is_new:
        return f"farm.yaml already has that answer to {subject}."
    return f"{subject} is recorded in farm.yaml as {answer}. {_consequence(answer, alert, moment)}"


def _find(alerts: pd.DataFrame, alert_id: str) -> pd.Series:
    wanted = alert_id.strip().upper()
    by_id = alerts.set_index("id", drop=False)
    if wanted in by_id.index:
        return by_id.loc[wanted]
    if alerts.empty:
        raise UserError(f"{alert_id!r} is no alert's id: this farm has no alerts.")
    nearest = difflib.get_close_matches(wanted, list(by_id.index), n=_NEAREST_IDS, cutoff=0)
    choices = [f"{name} ({by_id.at[name, 'turbine']}: {alert_title(by_id.loc[name])})" for name in nearest]
    raise UserError(f"{alert_id!r} is no alert's id. The nearest: {one_line('; '.join(choices))}.")


def _moment(date: str | None, alert: pd.Series) -> datetime:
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


def _component(alert: pd.Series) -> str:
    """Named, so that the answer closes no other alert of the turbine."""
    if alert["kind"] == "component":
        return alert["cause"]
    if alert["cause"] in _COMPONENTS_BY_CAUSE:
        return _COMPONENTS_BY_CAUSE[alert["cause"]]
    return "power" if alert["kind"] == "underperformance" else alert["kind"]


def _consequence(answer: str, alert: pd.Series, moment: datetime) -> str:
    if pd.notna(alert["end"]):
        return "The alert had closed already. The next run shows the answer in the report."
    if answer == "acknowledged":
        return "It stays open until the turbine recovers. The next run moves it to the end of the list."
    if _component(alert) == alert["kind"]:
        return "It closes when the data shows that the turbine has recovered."
    after = "a new alert is raised if the fault is still there"
    if answer == "accepted":
        after = "the turbine's normal behaviour is learned again"
    return f"A run with data past {moment:%Y-%m-%d} closes it on that date, and {after}."


def _add_entries(path: Path, entries: Entries) -> bool:
    """Whether any was new. The file is replaced only by one that reads as the old settings and those entries."""
    path, settings = path.resolve(), load_settings(path)
    content, wanted = path.read_bytes(), settings.alerts
    for name, entry in entries:
        (parsed,) = getattr(AlertSettings.model_validate({name: [entry]}), name)
        if parsed not in getattr(wanted, name):
            wanted = wanted.model_copy(update={name: (*getattr(wanted, name), parsed)})
            content = with_entry(content, ("alerts", name), entry)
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
            by_hand = b"".join(with_entry(b"", (name,), entry) for name, entry in entries).decode()
            raise UserError(f"{path}: its layout cannot be edited safely. Add this under `alerts` yourself:\n{by_hand}")
        shutil.copymode(path, draft)
        draft.replace(path)
    return True
