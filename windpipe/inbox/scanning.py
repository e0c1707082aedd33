"""Bringing the catalogue in line with the inbox, reading only files whose content or settings changed."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from windpipe import clock
from windpipe.engine.store.files import Store, digest_json
from windpipe.engine.workers import in_parallel
from windpipe.errors import DamagedFile, UserError
from windpipe.inbox.catalogue import (
    CATALOGUE_PATH,
    FOLDER,
    KEPT_PREFIX,
    InboxFile,
    file_digests,
    in_merging_order,
    load_catalogue,
    read_piece,
    save_catalogue,
)
from windpipe.inbox.folder import FarmFolder
from windpipe.inbox.record.entries import Record
from windpipe.inbox.record.in_store import STATE
from windpipe.inbox.record.migration import migrate
from windpipe.inbox.repeated_hour import second_passes
from windpipe.inbox.sources import Sources
from windpipe.inbox.updating import FileUpdate, file_key, reading_digest
from windpipe.phrases import counted, listed
from windpipe.progress import no_progress
from windpipe.scada.rating import power_unit_problem
from windpipe.scada.reading import companions, is_export

_LIVE_MARK = "live.json"
_RECENT = pd.Timedelta(days=14)


def inbox_stamps(farm: FarmFolder) -> dict[str, str]:
    """Each export, with a text that changes whenever its bytes, its reading or its record may have."""
    now, catalogue = clock.now(), farm.catalogue
    stamps = {}
    for name, stamp in _file_stamps(farm, _exports(farm)).items():
        is_due = name in catalogue and catalogue[name].is_due(now)
        stamps[name] = f"{stamp} {'due' if is_due else Record(farm.kept / name).stamp}"
    return stamps


def inbox_is_read(farm: FarmFolder) -> bool:
    """Whether `read_inbox` would change nothing."""
    catalogue, stored = farm.catalogue, farm.store.stamps(FOLDER)
    return (
        inbox_stamps(farm) == {name: source.stamp for name, source in catalogue.items()}
        and all(stored.get(path) == stamp for source in catalogue.values() for path, _, stamp in source.files.values())
        and not any(_unchecked_units(farm.sources))
    )


def changed_files(farm: FarmFolder) -> list[str]:
    """Those that are new, gone, or would give other rows now. A file that was only copied or touched is not."""
    stamps, catalogue, now = inbox_stamps(farm), farm.catalogue, clock.now()

    def has_changed(name: str, source: InboxFile) -> bool:
        if source.is_due(now) or 0 < source.entries < Record(farm.kept / name).last:
            return True
        try:
            return source.key != file_key(name, farm.settings.input, file_digests(farm.inbox / name))
        except OSError:
            return True

    touched = (name for name in stamps.keys() & catalogue.keys() if stamps[name] != catalogue[name].stamp)
    return sorted({name for name in touched if has_changed(name, catalogue[name])} | (stamps.keys() ^ catalogue.keys()))


def read_inbox(
    farm: FarmFolder,
    progress: Callable[[str], None] = no_progress,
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
        if _is_intact(farm.store, source, {} if read_all else stored, stored)
        else InboxFile(entries=source.entries)
        for name, source in load_catalogue(farm.store).items()
    }
    present_before = {name: source for name, source in earlier.items() if not source.is_absent}
    newest_before = max(Sources(farm.store, farm.settings, present_before, {}).last_times.values(), default="")
    for message in migrate(farm, exports, earlier):
        progress(message)
    earlier = {name: source for name, source in earlier.items() if not name.startswith(KEPT_PREFIX)}
    absent = dict(_departed(farm, exports, earlier, progress))

    catalogue, read = {name: earlier[name] for name in exports if name in earlier}, set()
    for update in _updates(farm, exports, catalogue, growing):
        source, before = update.source, earlier.get(update.name, InboxFile())
        if update.was_read:
            read.add(update.name)
            is_the_same = source.error == before.error and source.content == before.content
            source.arrived_after = before.arrived_after if is_the_same else newest_before
        for message in _what_became_of(update, before):
            progress(message)
    catalogue = in_merging_order(catalogue)
    in_use = {name: source for name, source in catalogue.items() if not source.is_absent}
    for source, turbine, rated_power_kw in _unchecked_units(Sources(farm.store, farm.settings, in_use, {})):
        source.unit_checks[turbine] = (rated_power_kw, _unit_problem(farm.store, source, turbine, rated_power_kw))
    save_catalogue(farm.store, catalogue | absent)

    needed = {path for source in (catalogue | absent).values() for path, _, _ in source.files.values()}
    for path in stored.keys() - needed - {CATALOGUE_PATH}:
        farm.store.remove(path)
    farm.forget_cached()
    if _has_recent_rows(farm):
        farm.store.write_json(_LIVE_MARK, True)
    return sorted(read)


def blanked_values(source: InboxFile) -> str:
    codes = listed([f"{code} ({count:,})" for code, count in source.blanked_codes.items()])
    values = counted(sum(source.blanked_codes.values()), "value")
    return f"blanked {values} as error codes, or marks for no value: {codes}."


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


def _file_stamps(farm: FarmFolder, files: Mapping[str, Path]) -> dict[str, str]:
    reading, stamps = reading_digest(farm.settings.input), {}
    for name, path in files.items():
        try:
            statuses = [file.stat() for file in (path, *companions(path))]
        except FileNotFoundError:
            continue
        # Tools that keep a file's date cannot keep its ctime.
        marks = [(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino) for status in statuses]
        stamps[name] = digest_json([marks, reading])
    return stamps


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


def _updates(
    farm: FarmFolder, exports: Mapping[str, Path], catalogue: dict[str, InboxFile], growing: Collection[str]
) -> Iterator[FileUpdate]:
    """Update the catalogue's entry of each file that has changed, or whose record has."""
    stamps, now = _file_stamps(farm, exports), clock.now()

    def has_changed(name: str) -> bool:
        source = catalogue.get(name, InboxFile())
        return (
            source.stamp != f"{stamps[name]} {Record(farm.kept / name).stamp}" or source.is_due(now) or source.is_absent
        )

    def update(names: list[str], is_second_pass: bool) -> Iterator[FileUpdate]:
        tasks = [
            (FileUpdate(farm, name, catalogue.get(name, InboxFile()), is_second_pass=is_second_pass),) for name in names
        ]
        for done in in_parallel(FileUpdate.run, tasks, farm.processes_for_reading([exports[name] for name in names])):
            done.source.stamp = f"{stamps[done.name]} {done.source.record_stamp}"
            catalogue[done.name] = done.source
            yield done

    yield from update([name for name in stamps if name not in growing and has_changed(name)], False)
    hours = {
        name: source.repeated_hour for name, source in catalogue.items() if source.repeated_hour and name in stamps
    }
    yield from update(sorted(name for name in second_passes(hours) if not hours[name].is_second_pass), True)


def _what_became_of(update: FileUpdate, before: InboxFile) -> Iterator[str]:
    name, source = update.name, update.source
    if before.is_absent:
        yield f"{name}: is back in the inbox, and so are its rows."
    if update.was_read and source.error:
        yield f"{name}: set aside"
    elif update.was_read:
        kept = source.rows_from_earlier_versions
        yield f"{name}: read {source.rows_in:,} rows" + (
            f", and kept {kept:,} from its earlier versions" if kept else ""
        )
        for warning in (*source.warnings, *([blanked_values(source)] if source.blanked_codes else [])):
            yield f"Warning: {name}: {warning}"
    yield from update.messages


def _departed(
    farm: FarmFolder, exports: Mapping[str, Path], earlier: Mapping[str, InboxFile], progress: Callable[[str], None]
) -> Iterator[tuple[str, InboxFile]]:
    """The files that have left the inbox and have a history, which the store goes on holding."""
    departed = {name: source for name, source in earlier.items() if name not in exports}
    leaving = any(not source.is_absent for source in departed.values())
    arrivals = {}
    for name in (name for name in exports if leaving and (name not in earlier or earlier[name].is_absent)):
        with suppress(OSError):
            arrivals[file_digests(exports[name])[0][:24]] = name
    for name, source in departed.items():
        task = FileUpdate(farm, name, source)
        record, is_stored = task.checked_record()
        successor = None if source.is_absent else arrivals.get(source.content)
        if successor and len(record.numbers) > 1:
            Record(farm.kept / successor).append_all_of(record)
            progress(f"{name} is now {successor}, and the rows of its earlier versions follow it.")
        elif not successor and not source.is_absent and source.rows_stored:
            progress(
                f"{name}: has left the inbox, and {counted(source.rows_stored, 'row')} went with it. "
                "They come back if it does."
            )
        for message in task.messages:
            progress(message)
        if STATE in source.files and is_stored:
            yield name, replace(source, is_absent=True, record_stamp=record.stamp)


def _unit_problem(store: Store, source: InboxFile, turbine: str, rated_power_kw: float) -> str:
    """Two months are enough for a file with a history, as each version was held against the one before."""
    pieces = list(source.pieces[turbine].values())[-2 if STATE in source.files else 0 :]
    rows = pd.concat(
        [read_piece(store, source.files[piece.file][0], piece)[["wind_speed_ms", "power_kw"]] for piece in pieces]
    )
    return power_unit_problem(rows, rated_power_kw) or ""


def _unchecked_units(sources: Sources) -> Iterator[tuple[InboxFile, str, float]]:
    for source in sources.catalogue.values():
        for turbine in source.pieces:
            rated_power_kw = sources.facts(turbine).get("rated_power_kw")
            if rated_power_kw and source.unit_checks.get(turbine, (None,))[0] != rated_power_kw:
                yield source, turbine, rated_power_kw
