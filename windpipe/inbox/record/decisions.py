"""What the user decides about an export's rows. Each decision is an entry of its record, so it outlasts the store."""

import difflib
from pathlib import Path

import numpy as np

from windpipe.errors import UserError
from windpipe.inbox.catalogue import InboxFile, load_catalogue
from windpipe.inbox.folder import FarmFolder
from windpipe.inbox.record.entries import TAKE, Entry
from windpipe.inbox.record.replay import replay
from windpipe.inbox.record.stamps import stamps_of
from windpipe.inbox.updating import FileUpdate, recorded_settings
from windpipe.phrases import counted, listed


def take(farm: FarmFolder, file: str) -> str:
    """Use the versions that the last run held back, and accept the loss of any that it reported."""
    update = _update_of(farm, file)
    source = update.source
    if not source.holds and not source.lost:
        raise UserError(f"{update.name}: the last run held nothing of it back, so there is nothing to take.")
    record, is_stored = update.checked_record()
    if not is_stored:
        raise UserError(f"{update.name}: its record has changed since the last run. Use `windpipe run` first.")
    first = min((hold.since for hold in source.holds.values()), default=source.entries + 1)
    record.append(Entry(TAKE, taken=[*source.lost, *range(first, source.entries + 1)]))
    what = (
        f"is taken as it is, for {listed(list(source.holds))}" if source.holds else "goes on without its lost entries"
    )
    return f"{update.name} {what}."


def drop(farm: FarmFolder, file: str, month: str | None) -> str:
    """Remove the file's rows from its record: all, or those of one month."""
    update = _update_of(farm, file)
    record, _ = update.checked_record()
    entry = replay(record)[0].as_entry(recorded_settings(farm.settings.input, update.path))
    dropped = 0
    for key, rows in list(entry.series.items()):
        months = stamps_of(rows).astype("datetime64[ns]").astype("datetime64[M]").astype(str)
        is_dropped = months == month if month else np.ones(len(rows), bool)
        entry.series[key], dropped = rows[~is_dropped], dropped + int(is_dropped.sum())
    if month and not dropped:
        raise UserError(f"{update.name}: has no rows in {month}, so nothing was dropped.")
    if not month:
        dropped, entry.lists = dropped + sum(map(len, entry.lists.values())), {}
    record.append(entry)
    record.remove_entries_before(entry.number)
    still_there = (
        " The rows that the file itself still has are read again, unless you delete it." if update.path.exists() else ""
    )
    return f"{update.name}: dropped {counted(dropped, 'row')} for good.{still_there}"


def _update_of(farm: FarmFolder, file: str) -> FileUpdate:
    """`file` is the path from the inbox, or a path that leads into it."""
    catalogue = load_catalogue(farm.store)
    recorded = {path.parent.relative_to(farm.kept).as_posix() for path in farm.kept.rglob("*.zip")}
    known, path, inbox = (
        recorded | {name for name, source in catalogue.items() if source.entries},
        Path(file),
        farm.inbox.resolve(),
    )
    name = path.as_posix()
    if name not in known and (resolved := path.parent.resolve() / path.name).is_relative_to(inbox):
        name = resolved.relative_to(inbox).as_posix()
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1)
        remedy = f"Did you mean {close[0]}?" if close else "Use `windpipe run` first, and give its path from the inbox."
        raise UserError(f"{farm.folder}: has no record of a file {file!r}. {remedy}")
    return FileUpdate(farm, name, catalogue.get(name, InboxFile()))
