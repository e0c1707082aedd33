"""The rows that an overwritten export has left behind. No file has them any more, so they live outside the store.

`kept/<export>/<month>.<table>.parquet` is read like a file of the inbox, for as long as the export is there.
`.last-read/` has a copy of each export that may be overwritten next, in case the store is gone by then.
Every step can be repeated, so a run that is killed before it saves the catalogue loses nothing.
"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa

from windpipe import clock
from windpipe.engine.store.files import digest_bytes, explaining_write_errors, write_atomically
from windpipe.engine.store.formats import decode_table, encode_table, to_arrow, to_frame
from windpipe.errors import DamagedFile, InputError
from windpipe.inbox.catalogue import KEPT_PREFIX, InboxFile, export_of, is_blank
from windpipe.inbox.folder import FarmFolder
from windpipe.inbox.sources import Sources
from windpipe.inbox.stray_rows import as_time
from windpipe.inbox.versions import ROLLING_TABLES, is_left_behind, is_replaced, time_column
from windpipe.phrases import counted
from windpipe.scada.rating import power_unit_problem
from windpipe.scada.reading import Export

_FILE_NAME = re.compile(rf"\d{{4}}-\d\d\.({'|'.join(ROLLING_TABLES)})\.parquet")
_REMOVED = ".removed"
_LONGEST_WINDOW_S = 100 * 86_400
_SLACK_S = 3 * 86_400


def kept_files(farm: FarmFolder) -> dict[str, Path]:
    """By their name in the catalogue."""
    names = {path: path.relative_to(farm.kept) for path in sorted(farm.kept.rglob("*.parquet"))}
    return {
        KEPT_PREFIX + name.as_posix(): path
        for path, name in names.items()
        if _FILE_NAME.fullmatch(path.name) and len(name.parts) > 1 and name.parts[0] != _REMOVED
    }


def read_kept_file(path: Path) -> Export:
    try:
        rows = to_frame([decode_table(path.read_bytes())])
    except (OSError, pa.ArrowException):
        raise InputError(f"{path}: is damaged. Put it back from a backup, or delete it to drop its rows.") from None
    export = Export(rows_in=len(rows))
    setattr(export, path.name.split(".")[1], rows)
    return export


def keep_rows_left_behind(
    farm: FarmFolder, name: str, earlier: InboxFile | None, new: InboxFile, known: Sources
) -> Iterator[str]:
    """Set the export's new version against its earlier one, and say what became of the rows that it lacks."""
    for table in ROLLING_TABLES:
        before = _earlier_rows(farm, name, earlier, table)
        months_kept = {path.name[:7] for path in (farm.kept / name).glob(f"*.{table}.parquet")}
        if before.empty and not months_kept:
            continue
        time = time_column(table)
        now = new.table(farm.store, table) if table in new.files else pd.DataFrame()
        # A version that is blank or in a wrong unit must not take the place of good rows.
        named_now = _by_present_names(_usable_rows(now, known), known)
        named_before = _by_present_names(usable := _usable_rows(before, known), known)
        is_kept = is_left_behind(table, named_before, named_now)
        if table == "scada" and (end_s := farm.sources.last_believable_s) and len(usable) and len(now):
            is_kept &= (usable[time] <= as_time(end_s)) | (usable[time] < now[time].min())
        left = usable[is_kept]
        for month in sorted(months_kept.intersection(_months(now, time)).union(_months(left, time))):
            path = farm.kept / name / f"{month}.{table}.parquet"
            yield from mend_if_damaged(farm, path)
            _update_kept_file(path, left[_months(left, time) == month], named_now, known)

        what = "log entry" if table == "events" else "row"
        if len(left):
            period = f"{left[time].min():%Y-%m-%d %H:%M} to {left[time].max():%Y-%m-%d %H:%M} UTC"
            yield (
                f"{name}: kept {counted(len(left), what)} that its new version lacks, from {period}. "
                f"To drop what is kept, delete {farm.kept / name} or some of its months."
            )
        is_gone = ~is_replaced(table, _by_present_names(before, known), _by_present_names(now, known))
        if gone := len(before.index[is_gone].difference(left.index)):
            yield f"{name}: its new version is taken as a correction that removes or relabels {counted(gone, what)}."


def mend_if_damaged(farm: FarmFolder, path: Path) -> Iterator[str]:
    """A damaged file of kept rows is put aside, and written again from the store's copy if there is one."""
    if not path.exists():
        return
    try:
        read_kept_file(path)
    except InputError:
        aside = path.with_suffix(".damaged")
        try:
            source = farm.catalogue[KEPT_PREFIX + path.relative_to(farm.kept).as_posix()]
            rows = source.table(farm.store, path.name.split(".")[1])
        except (KeyError, DamagedFile):
            path.replace(aside)
            yield f"Warning: {path} was damaged, and only a backup can bring its rows back. It is now {aside.name}."
        else:
            _write_kept_file(path, rows)
            yield f"{path} was damaged, and is written again from the store's copy."


def follow_renaming(farm: FarmFolder, old_name: str, new_name: str) -> Iterator[str]:
    if (farm.kept / old_name).is_dir() and not (farm.kept / new_name).exists():
        _move(farm.kept / old_name, farm.kept / new_name)
        yield f"{old_name} is now {new_name}, and its kept rows follow it."


def retire_kept_rows(farm: FarmFolder, name: str, last: InboxFile | None, known: Sources) -> Path:
    """Take the kept rows of an export that has left the inbox out of use. Nothing could bring them back, so they
    are only moved, together with the export's last version."""
    list(keep_rows_left_behind(farm, name, last, InboxFile(), known))
    target = farm.kept / _REMOVED / f"{clock.now():%Y-%m-%d-%H%M%S.%f}" / name
    _move(farm.kept / name, target)
    return target


def copy_last_read(farm: FarmFolder, exports: Iterable[str], sources: Sources) -> None:
    """Copy the exports that have rolled before, and the short ones that reach up to the farm's present."""
    catalogue, present = sources.catalogue, sources.newest_row
    rolling = {export_of(name) for name in catalogue if name.startswith(KEPT_PREFIX)}
    wanted = {}
    for name, source in catalogue.items():
        if source.period_s and present and not name.startswith(KEPT_PREFIX):
            length_s, age_s = source.period_s[1] - source.period_s[0], present.timestamp() - source.period_s[1]
            if name in rolling or age_s - _SLACK_S <= length_s <= _LONGEST_WINDOW_S:
                for table in source.files.keys() & set(ROLLING_TABLES):
                    path, digest, _ = source.files[table]
                    wanted[f"{_copy_prefix(name)}.{source.content}.{digest}.{table}.parquet"] = path, digest
    present_copies = {path.name for path in farm.last_read.glob("*")}
    for copy in wanted.keys() - present_copies:
        write_atomically(farm.last_read / copy, farm.store.read(*wanted[copy]))
    unread = {_copy_prefix(name) for name in exports if not catalogue.get(name, InboxFile()).content}
    for copy in present_copies - wanted.keys():
        if copy.split(".")[0] not in unread:
            (farm.last_read / copy).unlink(missing_ok=True)


def last_read_content(farm: FarmFolder, name: str) -> str:
    """The digest of the export as its copy has it, if it has one."""
    copies = _copies(farm, name, "*")
    return copies[-1].name.split(".")[1] if copies else ""


def _copy_prefix(name: str) -> str:
    return digest_bytes(name.encode(errors="replace"))


def _copies(farm: FarmFolder, name: str, table: str) -> list[Path]:
    return sorted(farm.last_read.glob(f"{_copy_prefix(name)}.*.{table}.parquet"), key=lambda path: path.stat().st_mtime)


def _earlier_rows(farm: FarmFolder, name: str, earlier: InboxFile | None, table: str) -> pd.DataFrame:
    if earlier and earlier.files:
        return earlier.table(farm.store, table) if table in earlier.files else pd.DataFrame()
    for copy in _copies(farm, name, table)[-1:]:
        if digest_bytes(content := copy.read_bytes()) == copy.name.split(".")[2]:
            return to_frame([decode_table(content)])
    return pd.DataFrame()


def _update_kept_file(path: Path, added: pd.DataFrame, named_now: pd.DataFrame, known: Sources) -> None:
    table = path.name.split(".")[1]
    rows = getattr(read_kept_file(path), table) if path.exists() else pd.DataFrame()
    named = _by_present_names(rows, known)
    is_old = is_replaced(table, named, named_now) | is_replaced(table, named, _by_present_names(added, known))
    if not is_old.any() and added.empty:
        return
    if parts := [to_arrow(part) for part in (rows[~is_old], added) if len(part)]:
        joined = to_frame(parts)
        joined = joined.sort_values([key for key in ("turbine", time_column(table)) if key in joined], kind="stable")
        _write_kept_file(path, joined)
    else:
        path.unlink(missing_ok=True)


def _write_kept_file(path: Path, rows: pd.DataFrame) -> None:
    write_atomically(path, encode_table(to_arrow(rows), checksums=True), durable=True)


def _usable_rows(rows: pd.DataFrame, known: Sources) -> pd.DataFrame:
    if not {"turbine", "power_kw", "wind_speed_ms"} <= set(rows.columns):
        return rows

    def is_useless(turbine: object, own: pd.DataFrame) -> bool:
        rated_power_kw = known.facts(str(turbine)).get("rated_power_kw")
        return bool(is_blank(own).all() or (rated_power_kw and power_unit_problem(own, rated_power_kw)))

    wrong = [turbine for turbine, own in rows.groupby("turbine", observed=True) if is_useless(turbine, own)]
    return rows[~rows["turbine"].isin(wrong)]


def _by_present_names(rows: pd.DataFrame, known: Sources) -> pd.DataFrame:
    return rows.assign(turbine=rows["turbine"].replace(known.aliases)) if known.aliases and "turbine" in rows else rows


def _months(rows: pd.DataFrame, time: str) -> pd.Series:
    if rows.empty:
        return pd.Series(index=rows.index, dtype=object)
    return pd.Series(rows[time].to_numpy("datetime64[M]").astype(str), rows.index)


def _move(folder: Path, target: Path) -> None:
    with explaining_write_errors(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        folder.rename(target)
