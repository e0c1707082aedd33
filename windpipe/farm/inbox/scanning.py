"""Bringing the catalogue in line with the inbox, reading only files whose content or settings changed."""

import hashlib
import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from windpipe.errors import DamagedFile, InputError, UserError
from windpipe.farm import clock
from windpipe.farm.computing.workers import in_parallel
from windpipe.farm.folder import Farm
from windpipe.farm.inbox.catalogue import CATALOGUE_PATH, FOLDER, Source, read_pieces, save_catalogue, store_export
from windpipe.farm.inbox.sources import Sources
from windpipe.scada.rating import power_unit_problem
from windpipe.scada.reading import companions, is_export, read_export
from windpipe.settings.input import InputSettings
from windpipe.store.files import Store, digest_json

READER_VERSION = 1
"""Raise it when a file is read differently, so that stored farms read their inbox again."""

_LIVE_MARK = "live.json"
_RECENT = pd.Timedelta(days=14)

log = logging.getLogger(__name__)


def inbox_stamps(farm: Farm) -> dict[str, str]:
    """Each export's name, with a text that changes whenever its bytes or its reading may have."""
    if not farm.inbox.is_dir():
        raise UserError(f"{farm.inbox}: the folder is missing. Put it back with the exports; the store is untouched.")
    reading = _reading_digest(farm)
    stamps = {}
    for path in sorted(farm.inbox.rglob("*")):
        name = path.relative_to(farm.inbox)
        if path.is_file() and is_export(path) and not any(part.startswith(".") for part in name.parts):
            try:
                statuses = [file.stat() for file in (path, *companions(path))]
            except FileNotFoundError:
                continue
            # Tools that keep a file's date cannot keep its ctime.
            marks = [(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino) for status in statuses]
            stamps[name.as_posix()] = digest_json([marks, reading])
    return stamps


def inbox_is_read(farm: Farm) -> bool:
    """Whether `read_inbox` would change nothing."""
    catalogue, stored = farm.catalogue, farm.store.stamps(FOLDER)
    return (
        inbox_stamps(farm) == {name: source.stamp for name, source in catalogue.items()}
        and all(stored.get(path) == stamp for source in catalogue.values() for path, _, stamp in source.files.values())
        and not any(_unchecked_units(farm.sources))
    )


def read_inbox(
    farm: Farm,
    progress: Callable[[str], None] = lambda _: None,
    *,
    growing: frozenset[str] = frozenset(),
    read_all: bool = False,
) -> list[str]:
    """Update the catalogue, and return the names of the files that were read. The caller holds the store's lock.

    Files named in `growing` stay as they were last read. `read_all` checks every stored copy's bytes.
    """
    stamps = inbox_stamps(farm)
    if not stamps:
        raise UserError(f"{farm.inbox}: holds no exports. Drop SCADA files into it; the store is untouched.")
    farm.store.mark_format()
    stored = farm.store.stamps(FOLDER)
    catalogue = {
        name: source
        for name, source in farm.catalogue.items()
        if name in stamps and _is_intact(farm.store, source, {} if read_all else stored, stored)
    }
    reading = _reading_digest(farm)
    tasks = [
        (farm.store, farm.inbox, name, farm.settings.input, reading, catalogue.get(name, Source()))
        for name, stamp in stamps.items()
        if name not in growing and (name not in catalogue or catalogue[name].stamp != stamp)
    ]
    read = []
    for name, source in in_parallel(_read_file, tasks, farm.processes_for_reading([task[2] for task in tasks])):
        if source.key != catalogue.get(name, Source()).key:
            read.append(name)
            progress(f"{name}: set aside" if source.error else f"{name}: read {source.rows_in:,} rows")
            for warning in () if source.error else source.warnings:
                progress(f"Warning: {name}: {warning}")
        catalogue[name] = replace(source, stamp=stamps[name])
    catalogue = dict(sorted(catalogue.items()))
    for source, turbine, rated_power_kw in _unchecked_units(Sources(farm.store, farm.settings, catalogue, {})):
        rows = read_pieces(farm.store, source.files["scada"][0], list(source.pieces[turbine].values()))
        source.unit_checks[turbine] = (rated_power_kw, power_unit_problem(rows, rated_power_kw) or "")
    save_catalogue(farm.store, catalogue)
    listed = {path for source in catalogue.values() for path, _, _ in source.files.values()}
    for path in stored.keys() - listed - {CATALOGUE_PATH}:
        farm.store.remove(path)
    farm.forget_cached()
    if _has_recent_rows(farm):
        farm.store.write_json(_LIVE_MARK, True)
    return read


def has_been_live(farm: Farm) -> bool:
    """Whether the farm ever had recent data. The silence of a farm of purely historical data is no news."""
    return _has_recent_rows(farm) or farm.store.read_json(_LIVE_MARK) is True


def _has_recent_rows(farm: Farm) -> bool:
    newest_row = farm.sources.newest_row
    recent = max(_RECENT, pd.Timedelta(hours=farm.settings.monitoring.stale_after_h))
    return newest_row is not None and clock.now() - newest_row <= recent


def _reading_digest(farm: Farm) -> str:
    return digest_json([READER_VERSION, farm.settings.input.model_dump(mode="json")])


def _is_intact(store: Store, source: Source, trusted_stamps: dict[str, str], stamps: dict[str, str]) -> bool:
    for file in source.files.values():
        path, digest, stamp = file
        if trusted_stamps.get(path) != stamp:
            try:
                store.read(path, digest)
            except DamagedFile:
                return False
            file[2] = stamps[path]
    return True


def _read_file(
    store: Store, inbox: Path, name: str, settings: InputSettings, reading: str, before: Source
) -> tuple[str, Source]:
    path, key = inbox / name, "unreadable"
    try:
        key = digest_json([name, reading, [_digest_file(file) for file in (path, *companions(path))]])
        if key == before.key:
            return name, before
        export = read_export(path, settings)
    except InputError as error:
        cause = str(error).replace(str(path), name)
    except OSError as error:
        cause = f"{name}: cannot be read ({error.strerror}). Check its permissions."
    except Exception as error:
        log.debug("Reading %s failed", name, exc_info=True)
        cause = f"{name}: the reader failed on it ({error!r}). Save it as plain CSV, and report this as a bug."
    else:
        return name, store_export(store, key, export)
    # A good file overwritten by a broken one must not take its months out of the store.
    return name, replace(before, key=key, error=cause)


def _digest_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _unchecked_units(sources: Sources) -> Iterator[tuple[Source, str, float]]:
    for source in sources.catalogue.values():
        for turbine in source.pieces:
            rated_power_kw = sources.facts(turbine).get("rated_power_kw")
            if rated_power_kw and source.unit_checks.get(turbine, (None,))[0] != rated_power_kw:
                yield source, turbine, rated_power_kw
