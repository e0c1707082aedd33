"""Starting the record of a farm that an earlier release has stored.

Format 2 kept the rows that an export had left behind as `kept/<export>/<month>.<table>.parquet`, and had a copy of
each rolling export in `.last-read/`. Format 1 had only the store's copy. Every step can be repeated after a kill.
"""

import re
import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from windpipe.engine.store.files import digest_bytes, digest_json
from windpipe.engine.store.formats import decode_table, to_frame
from windpipe.inbox.catalogue import KEPT_PREFIX, InboxFile, file_digests
from windpipe.inbox.folder import FarmFolder
from windpipe.inbox.record.entries import OLDER_ROWS, SERIES_TABLES, Entry, Record
from windpipe.inbox.updating import recorded_settings

_KEPT_FILE = re.compile(rf"\d{{4}}-\d\d\.({'|'.join(SERIES_TABLES)})\.parquet")
_OF_DELETED_EXPORTS = ".removed"
_FORMAT_1_SETTINGS = (
    *("timezone", "date_order", "stamps_mark", "decimal", "encoding", "power_unit"),
    *("turbine", "holds", "columns", "status_codes", "missing_values"),
)


def migrate(farm: FarmFolder, exports: Mapping[str, Path], stored: Mapping[str, InboxFile]) -> Iterator[str]:
    """Put the rows of an older format into the record. `stored` are the catalogue's files whose copies are intact."""
    kept: dict[str, dict[str, Path]] = defaultdict(dict)
    for path in sorted(farm.kept.rglob("*.parquet"), key=lambda path: (_OF_DELETED_EXPORTS not in path.parts, path)):
        folders = path.parent.relative_to(farm.kept).parts
        is_retired = folders[:1] == (_OF_DELETED_EXPORTS,)
        name = "/".join(folders[2:] if is_retired else folders)
        # Retired rows come back with their file. If that is back already, the user has chosen to leave them out.
        if name and _KEPT_FILE.fullmatch(path.name) and not (is_retired and name in exports):
            kept[name][path.name] = path
    for file in (file.removeprefix(KEPT_PREFIX) for file in stored if file.startswith(KEPT_PREFIX)):
        kept[file.rpartition("/")[0]].setdefault(file.rpartition("/")[2], farm.kept / file)
    for name, paths in kept.items():
        yield from _record_kept_rows(farm, name, list(paths.values()), stored)

    copies = farm.folder / ".last-read"
    unrecorded = {name for name, source in stored.items() if source.files and not source.entries}
    for name in sorted({*unrecorded, *(exports if copies.is_dir() else ())}):
        record = Record(farm.kept / name) if not name.startswith(KEPT_PREFIX) else None
        if record is None or set(record.labels.values()) - {OLDER_ROWS}:
            continue
        if name in unrecorded:
            label = stored[name].content or _label_in_format_1(farm, name, stored[name])
            tables = {table: stored[name].table(farm.store, table) for table in stored[name].files}
        else:
            label, tables = _last_read(copies, name)
        if tables:
            record.append(Entry.of(label, tables, _settings(farm, name)))
    shutil.rmtree(copies, ignore_errors=True)


def _record_kept_rows(farm: FarmFolder, name: str, paths: list[Path], stored: Mapping[str, InboxFile]) -> Iterator[str]:
    parts, done = defaultdict(list), []
    for path in paths:
        table, copy = path.name.split(".")[1], stored.get(f"{KEPT_PREFIX}{name}/{path.name}")
        try:
            parts[table].append(to_frame([decode_table(path.read_bytes())]))
        except (OSError, pa.ArrowException):
            if not copy or table not in copy.files:
                yield f"Warning: {path} is damaged, and its rows are missing. Put it back from a backup, or delete it."
                continue
            parts[table].append(copy.table(farm.store, table))
        done.append(path)
    if parts:
        tables = {table: pd.concat(own) for table, own in parts.items()}
        Record(farm.kept / name).append(Entry.of(OLDER_ROWS, tables, _settings(farm, name)))
        yield f"{name}: the rows kept from its earlier versions are now in its record, {farm.kept / name}."
    for path in done:
        path.unlink(missing_ok=True)
        with suppress(OSError):
            path.parent.rmdir()


def _last_read(folder: Path, name: str) -> tuple[str, dict[str, pd.DataFrame]]:
    """The digest of an export's bytes, and its tables. A copy's name has the digests of the export's name, of its
    bytes and of the copy itself."""
    label, tables = "", {}
    for path in sorted(
        folder.glob(f"{digest_bytes(name.encode(errors='replace'))}.*"), key=lambda p: p.stat().st_mtime
    ):
        _, content, digest, table, _ = path.name.split(".")
        if digest_bytes(copy := path.read_bytes()) == digest:
            label, tables[table] = content, to_frame([decode_table(copy)])
    return label, tables


def _label_in_format_1(farm: FarmFolder, name: str, source: InboxFile) -> str:
    """Format 1 has the digest of a file's bytes only within its key. So it is known only if the file is the same."""

    def as_in_format_1(settings: dict[str, Any]) -> dict[str, Any]:
        return {setting: settings[setting] for setting in _FORMAT_1_SETTINGS}

    settings = farm.settings.input.model_dump(mode="json")
    files = {pattern: as_in_format_1(own) for pattern, own in settings["files"].items()}
    reading = digest_json([1, as_in_format_1(settings) | {"files": files}])
    with suppress(OSError):
        if source.key == digest_json([name, reading, digests := file_digests(farm.inbox / name)]):
            return digests[0][:24]
    return source.key


def _settings(farm: FarmFolder, name: str) -> dict[str, Any]:
    return recorded_settings(farm.settings.input, farm.inbox / name)
