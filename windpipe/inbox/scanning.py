"""Bringing the catalogue in line with the inbox, reading only files whose content or settings changed."""

import hashlib
import logging
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from windpipe import clock
from windpipe.engine.store.files import Store, digest_json
from windpipe.engine.workers import in_parallel
from windpipe.errors import DamagedFile, InputError, UserError
from windpipe.inbox import kept_rows
from windpipe.inbox.catalogue import (
    CATALOGUE_PATH,
    FOLDER,
    KEPT_PREFIX,
    InboxFile,
    export_of,
    in_merging_order,
    read_pieces,
    save_catalogue,
    store_export,
)
from windpipe.inbox.folder import FarmFolder
from windpipe.inbox.sources import Sources
from windpipe.phrases import counted
from windpipe.scada.rating import power_unit_problem
from windpipe.scada.reading import companions, is_export, read_export
from windpipe.settings.input import InputSettings

READER_VERSION = 2
"""Raise it when a file is read differently, so that stored farms read their inbox again."""

_LIVE_MARK = "live.json"
_RECENT = pd.Timedelta(days=14)
_FORMAT_1_SETTINGS = [
    "timezone",
    "date_order",
    "stamps_mark",
    "decimal",
    "encoding",
    "power_unit",
    "turbine",
    "holds",
    "columns",
    "status_codes",
    "missing_values",
]

log = logging.getLogger(__name__)


def inbox_stamps(farm: FarmFolder) -> dict[str, str]:
    """Each export and each file of kept rows, with a text that changes whenever its bytes or its reading may have."""
    now, catalogue = clock.now(), farm.catalogue
    return {
        name: f"{stamp} due" if name in catalogue and catalogue[name].is_due(now) else stamp
        for name, stamp in _stamps(farm, _files(farm)).items()
    }


def inbox_is_read(farm: FarmFolder) -> bool:
    """Whether `read_inbox` would change nothing."""
    catalogue, stored = farm.catalogue, farm.store.stamps(FOLDER)
    return (
        inbox_stamps(farm) == {name: source.stamp for name, source in catalogue.items()}
        and all(stored.get(path) == stamp for source in catalogue.values() for path, _, stamp in source.files.values())
        and not any(_unchecked_units(farm.sources))
    )


def changed_files(farm: FarmFolder) -> list[str]:
    """Those that are new, gone, or would be read differently now. A file that was only copied or touched is not."""
    files, catalogue, reading, now = _files(farm), farm.catalogue, _reading_digest(farm), clock.now()

    def has_changed(name: str, stamp: str) -> bool:
        if name not in catalogue or catalogue[name].is_due(now):
            return True
        try:
            return stamp != catalogue[name].stamp and catalogue[name].key != _key(name, reading, _digests(files[name]))
        except OSError:
            return True

    changed = [name for name, stamp in _stamps(farm, files).items() if has_changed(name, stamp)]
    return sorted({*changed, *(catalogue.keys() - files.keys())})


def read_inbox(
    farm: FarmFolder,
    progress: Callable[[str], None] = lambda _: None,
    *,
    growing: frozenset[str] = frozenset(),
    read_all: bool = False,
) -> list[str]:
    """Update the catalogue, and return the names of the exports that were read. The caller holds the store's lock.

    Files named in `growing` stay as they were last read. `read_all` checks every stored copy's bytes.
    """
    exports = _exports(farm)
    if not exports:
        raise UserError(f"{farm.inbox}: holds no exports. Drop SCADA files into it; the store is untouched.")
    farm.store.mark_format()
    stored = farm.store.stamps(FOLDER)
    earlier = {
        name: source
        for name, source in farm.catalogue.items()
        if _is_intact(farm.store, source, {} if read_all else stored, stored)
    }
    catalogue = _read_files(farm, exports, earlier, growing)
    read = [name for name, source in catalogue.items() if source.key != earlier.get(name, InboxFile()).key]
    newest_before = max(Sources(farm.store, farm.settings, earlier, {}).last_times.values(), default="")
    for name in read:
        source, before = catalogue[name], earlier.get(name, InboxFile())
        is_the_same = source.error == before.error and source.content == before.content
        source.arrived_after = before.arrived_after if is_the_same else newest_before
        progress(f"{name}: set aside" if source.error else f"{name}: read {source.rows_in:,} rows")
        for warning in () if source.error else source.warnings:
            progress(f"Warning: {name}: {warning}")

    known = Sources(farm.store, farm.settings, catalogue, {})
    for message in (*_settle_removed(farm, exports, earlier, known), *_settle_overwritten(farm, read, earlier, known)):
        progress(message)
    catalogue = in_merging_order(catalogue | _read_kept_files(farm, exports, earlier, progress))
    for source, turbine, rated_power_kw in _unchecked_units(Sources(farm.store, farm.settings, catalogue, {})):
        rows = read_pieces(farm.store, source.files["scada"][0], list(source.pieces[turbine].values()))
        source.unit_checks[turbine] = (rated_power_kw, power_unit_problem(rows, rated_power_kw) or "")
    kept_rows.copy_last_read(farm, exports, Sources(farm.store, farm.settings, catalogue, {}))
    save_catalogue(farm.store, catalogue)

    listed = {path for source in catalogue.values() for path, _, _ in source.files.values()}
    for path in stored.keys() - listed - {CATALOGUE_PATH}:
        farm.store.remove(path)
    farm.forget_cached()
    if _has_recent_rows(farm):
        farm.store.write_json(_LIVE_MARK, True)
    return read


def has_been_live(farm: FarmFolder) -> bool:
    """Whether the farm ever had recent data. The silence of a farm of purely historical data is no news."""
    return _has_recent_rows(farm) or farm.store.read_json(_LIVE_MARK) is True


def _has_recent_rows(farm: FarmFolder) -> bool:
    newest_row = farm.sources.newest_row
    recent = max(_RECENT, pd.Timedelta(hours=farm.settings.monitoring.stale_after_h))
    return newest_row is not None and clock.now() - newest_row <= recent


def _exports(farm: FarmFolder) -> dict[str, Path]:
    if not farm.inbox.is_dir():
        raise UserError(f"{farm.inbox}: the folder is missing. Put it back with the exports; the store is untouched.")
    names = {path: path.relative_to(farm.inbox) for path in sorted(farm.inbox.rglob("*"))}
    return {
        name.as_posix(): path
        for path, name in names.items()
        if path.is_file() and is_export(path) and not any(part.startswith(".") for part in name.parts)
    }


def _kept_files(farm: FarmFolder, exports: Mapping[str, Path]) -> dict[str, Path]:
    return {
        name: path
        for name, path in kept_rows.kept_files(farm).items()
        if export_of(name) in exports and farm.settings.input.for_file(exports[export_of(name)]).holds != "nothing"
    }


def _files(farm: FarmFolder) -> dict[str, Path]:
    exports = _exports(farm)
    return exports | _kept_files(farm, exports)


def _stamps(farm: FarmFolder, files: Mapping[str, Path]) -> dict[str, str]:
    reading, stamps = _reading_digest(farm), {}
    for name, path in files.items():
        try:
            statuses = [file.stat() for file in (path, *companions(path))]
        except FileNotFoundError:
            continue
        # Tools that keep a file's date cannot keep its ctime.
        marks = [(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino) for status in statuses]
        stamps[name] = digest_json([marks, reading])
    return stamps


def _reading_digest(farm: FarmFolder) -> str:
    return digest_json([READER_VERSION, farm.settings.input.model_dump(mode="json")])


def _key(name: str, reading: str, digests: list[str]) -> str:
    return digest_json([name, reading, digests])


def _digests(path: Path) -> list[str]:
    """Of the file, and of those that affect how it is read."""
    digests = []
    for file in (path, *companions(path)):
        with file.open("rb") as opened:
            digests.append(hashlib.file_digest(opened, "sha256").hexdigest())
    return digests


def _is_intact(store: Store, source: InboxFile, trusted_stamps: dict[str, str], stamps: dict[str, str]) -> bool:
    for file in source.files.values():
        path, digest, stamp = file
        if trusted_stamps.get(path) != stamp:
            try:
                store.read(path, digest)
            except DamagedFile:
                return False
            file[2] = stamps.get(path, "")
    return True


def _read_files(
    farm: FarmFolder, files: Mapping[str, Path], earlier: Mapping[str, InboxFile], growing: Collection[str]
) -> dict[str, InboxFile]:
    stamps, reading, now = _stamps(farm, files), _reading_digest(farm), clock.now()
    sources = {name: earlier[name] for name in files if name in earlier}
    names = [
        name
        for name, stamp in stamps.items()
        if name not in growing and (name not in earlier or earlier[name].stamp != stamp or earlier[name].is_due(now))
    ]
    tasks = [
        (farm.store, files[name], name, farm.settings.input, reading, earlier.get(name, InboxFile()), now)
        for name in names
    ]
    for name, source in in_parallel(_read_file, tasks, farm.processes_for_reading([files[name] for name in names])):
        sources[name] = replace(source, stamp=stamps[name])
    return in_merging_order(sources)


def _read_kept_files(
    farm: FarmFolder, exports: Mapping[str, Path], earlier: Mapping[str, InboxFile], progress: Callable[[str], None]
) -> dict[str, InboxFile]:
    files = _kept_files(farm, exports)
    sources = _read_files(farm, files, earlier, ())
    # With no copy to mend it from, it stays a problem until someone has seen to it.
    if damaged := {name: files[name] for name, source in sources.items() if source.error and source.files}:
        for path in damaged.values():
            for message in kept_rows.mend_if_damaged(farm, path):
                progress(message)
        sources |= _read_files(farm, damaged, {}, ())
    return sources


def _read_file(
    store: Store, path: Path, name: str, settings: InputSettings, reading: str, before: InboxFile, now: pd.Timestamp
) -> tuple[str, InboxFile]:
    key = "unreadable"
    try:
        digests = _digests(path)
        key = _key(name, reading, digests)
        if key == before.key and not before.is_due(now):
            return name, before
        export = kept_rows.read_kept_file(path) if name.startswith(KEPT_PREFIX) else read_export(path, settings)
    except InputError as error:
        cause = str(error).replace(str(path), name)
    except OSError as error:
        cause = f"{name}: cannot be read ({error.strerror}). Check its permissions."
    except Exception as error:
        log.debug("Reading %s failed", name, exc_info=True)
        cause = f"{name}: the reader failed on it ({error!r}). Save it as plain CSV, and report this as a bug."
    else:
        return name, replace(store_export(store, key, export, now), content=digests[0][:24])
    # A good file overwritten by a broken one must not take its months out of the store.
    return name, replace(before, key=key, error=cause, due_s=None)


def _settle_overwritten(
    farm: FarmFolder, read: list[str], earlier: Mapping[str, InboxFile], known: Sources
) -> Iterator[str]:
    for name in read:
        before, new = earlier.get(name), known.catalogue[name]
        if new.error or farm.settings.input.for_file(farm.inbox / name).holds == "nothing":
            continue
        if _has_new_bytes(farm, name, before, new):
            yield from kept_rows.keep_rows_left_behind(farm, name, before, new, known)
        elif before and not before.error and (farm.kept / name).is_dir():
            yield f"Warning: {name} was read anew, but its rows in {farm.kept / name} stay as they were first read."


def _has_new_bytes(farm: FarmFolder, name: str, before: InboxFile | None, new: InboxFile) -> bool:
    """The same bytes, read with other settings or by a newer windpipe, leave nothing behind."""
    if before is None or not before.files:
        return new.content != kept_rows.last_read_content(farm, name)
    if before.content:
        return new.content != before.content

    def as_in_format_1(settings: dict[str, object]) -> dict[str, object]:
        return {setting: settings[setting] for setting in _FORMAT_1_SETTINGS}

    # Format 1 recorded the bytes only within the key.
    settings = farm.settings.input.model_dump(mode="json")
    files = {pattern: as_in_format_1(own) for pattern, own in settings["files"].items()}
    reading = digest_json([1, as_in_format_1(settings) | {"files": files}])
    return before.key != _key(name, reading, _digests(farm.inbox / name))


def _settle_removed(
    farm: FarmFolder, exports: Collection[str], earlier: Mapping[str, InboxFile], known: Sources
) -> Iterator[str]:
    """Say how much goes with each file that has left the inbox."""
    with_kept_rows = {export_of(name) for name in kept_rows.kept_files(farm)}
    arrivals = {source.content: name for name, source in known.catalogue.items() if name not in farm.catalogue}
    for name in sorted({*with_kept_rows, *map(export_of, farm.catalogue)} - set(exports)):
        last = farm.catalogue.get(name, InboxFile())
        if last.content and last.content in arrivals:
            yield from kept_rows.follow_renaming(farm, name, arrivals[last.content])
            continue
        rows = sum(source.rows_stored for file, source in farm.catalogue.items() if export_of(file) == name)
        gone = f"{name}: has left the inbox, and {counted(rows, 'row')} went with it."
        if name in with_kept_rows:
            folder = kept_rows.retire_kept_rows(farm, name, earlier.get(name), known)
            gone = gone if rows else f"{name}: is not in the inbox, so its kept rows are not used."
            yield f"{gone} To undo that, put the file back and move {folder} to {farm.kept / name}."
        elif rows:
            yield gone


def _unchecked_units(sources: Sources) -> Iterator[tuple[InboxFile, str, float]]:
    for source in sources.catalogue.values():
        for turbine in source.pieces:
            rated_power_kw = sources.facts(turbine).get("rated_power_kw")
            if rated_power_kw and source.unit_checks.get(turbine, (None,))[0] != rated_power_kw:
                yield source, turbine, rated_power_kw
