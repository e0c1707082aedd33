"""One export's record on disk: `kept/<export>/<number>.<label>.zip`, an entry for each version that was read.

An entry is a zip of `entry.json` and Parquet tables. It holds the rows that differ from the version before, and the
periods in which it repeats that version, so a rolling export adds only its new rows. No entry is ever changed.
"""

import io
import json
import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windpipe.engine.store.files import UNFINISHED_SUFFIX, digest_json, write_atomically
from windpipe.engine.store.formats import decode_table, encode_table, to_arrow, to_frame
from windpipe.inbox.record.stamps import NO_ROWS, Digests, in_time_order, stamps_of

SERIES_TABLES = ("scada", "events", "mast", "meter", "reanalysis")
"""The tables that an export may roll through."""
LIST_TABLES = ("faults", "turbines", "warranted_curve")
"""The tables that people edit. A new version replaces the old one whole, as a missing row was removed on purpose."""

# A version's label is the digest of the file's bytes. These are the other labels.
ALL_ROWS = "all-rows"
"""The rows in use at that time, after a repair or a drop. Earlier entries no longer count."""
OLDER_ROWS = "older-rows"
"""Rows that a farm of format 2 had kept. They fill in where no other row is."""
TAKE = "take"
"""The user's word that some versions are right, though they were held back, or that their loss is accepted."""

SeriesKey = tuple[str, str]
"""A table, and for `scada` a turbine. Each other table is one series, with an empty name."""

_ENTRY_NAME = re.compile(r"(\d+)\.([\w-]+)\.zip")
_MANIFEST, _STATE = "entry.json", "state.npz"


@dataclass
class Entry:
    label: str
    series: dict[SeriesKey, pd.DataFrame] = field(default_factory=dict)
    """All the rows of the version, in time order."""
    lists: dict[str, pd.DataFrame] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    """The `input` settings that the file was read with."""
    taken: list[int] = field(default_factory=list)
    repeated: dict[SeriesKey, list[tuple[int, int]]] = field(default_factory=dict)
    """The first and last stamp of each period in which it repeats the version before."""
    number: int = 0
    state: bytes = b""
    """After a repair: the latest changes, which the next versions may still undo."""

    @classmethod
    def of(cls, label: str, tables: Mapping[str, pd.DataFrame], settings: dict[str, Any]) -> "Entry":
        series: dict[SeriesKey, pd.DataFrame] = {}
        for table in SERIES_TABLES:
            if len(rows := tables.get(table, NO_ROWS)):
                groups = rows.groupby("turbine", observed=True) if table == "scada" else [("", rows)]
                series |= {(table, str(name)): in_time_order([own]) for name, own in groups}
        return cls(label, series, {name: tables[name] for name in LIST_TABLES if len(tables.get(name, ()))}, settings)

    @property
    def is_version(self) -> bool:
        return self.label not in (ALL_ROWS, OLDER_ROWS, TAKE)


def repeated_periods(new: Digests, before: Digests) -> list[tuple[int, int]]:
    stamps = np.union1d(new.stamps, before.stamps)
    edges = np.flatnonzero(np.diff(new.at(stamps) == before.at(stamps), prepend=False, append=False))
    return list(zip(stamps[edges[::2]].tolist(), stamps[edges[1::2] - 1].tolist(), strict=True))


def _is_repeated(rows: pd.DataFrame, periods: list[tuple[int, int]]) -> np.ndarray:
    edges = (np.array(periods, "int64").reshape(-1, 2) + np.array([0, 1])).ravel()
    return np.searchsorted(edges, stamps_of(rows), side="right") % 2 == 1


class Record:
    def __init__(self, folder: Path, least_entries: int = 0) -> None:
        """`least_entries` is how many the store has seen. Without it, the loss of the last ones would not show."""
        self.folder = folder
        self._files: dict[str, tuple[int, int]] = {}
        with suppress(FileNotFoundError, NotADirectoryError), os.scandir(folder) as found:
            statuses = ((file.name, file.stat()) for file in found if file.is_file())
            self._files = {name: (status.st_size, status.st_mtime_ns) for name, status in statuses}
        self.labels = dict(sorted((int(each[1]), each[2]) for each in map(_ENTRY_NAME.fullmatch, self._files) if each))
        self.last = max([least_entries, *self.labels])

    @property
    def stamp(self) -> str:
        """Changes whenever a file of the record does."""
        return digest_json({name: each for name, each in self._files.items() if not name.endswith(UNFINISHED_SUFFIX)})

    @property
    def numbers(self) -> range:
        """Of the entries that count, whether they are there or not."""
        return range(max((n for n, label in self.labels.items() if label == ALL_ROWS), default=1), self.last + 1)

    def path(self, number: int) -> Path:
        return self.folder / f"{number:06}.{self.labels[number]}.zip"

    def append(self, entry: Entry) -> None:
        tables = dict(entry.lists)
        for table in SERIES_TABLES:
            own = {key: rows for key, rows in entry.series.items() if key[0] == table}
            new = [rows[~_is_repeated(rows, entry.repeated.get(key, []))] for key, rows in own.items()]
            if new := [rows for rows in new if len(rows)]:
                tables[table] = pd.concat(new)
        repeated = [[*key, periods] for key, periods in entry.repeated.items()]
        manifest = {"settings": entry.settings, "taken": entry.taken, "repeated": repeated}
        sink = io.BytesIO()
        with zipfile.ZipFile(sink, "w") as archive:
            archive.writestr(_MANIFEST, json.dumps(manifest), zipfile.ZIP_DEFLATED)
            if entry.state:
                archive.writestr(_STATE, entry.state)
            for name, rows in tables.items():
                archive.writestr(f"{name}.parquet", encode_table(to_arrow(rows)))
        entry.number = self._write(entry.label, sink.getvalue())

    def append_all_of(self, other: "Record") -> None:
        for entry in other.entries():
            entry.taken = [number + self.last + 1 - entry.number for number in entry.taken]
            self.append(entry)

    def _write(self, label: str, content: bytes) -> int:
        self.last += 1
        self.labels[self.last] = label
        write_atomically(path := self.path(self.last), content, durable=True)
        self._files[path.name] = len(content), path.stat().st_mtime_ns
        return self.last

    def remove_entries_before(self, stop: int) -> None:
        for number in [number for number in self.labels if number < stop]:
            self.path(number).unlink(missing_ok=True)
            del self._files[self.path(number).name], self.labels[number]

    def manifests(self) -> dict[int, dict[str, Any]]:
        """Of the entries that are there and undamaged."""
        return {number: json.loads(members[_MANIFEST]) for number, members in self._sound_entries()}

    def entries(self) -> Iterator[Entry]:
        """In order, each with all its rows, but for those that were in an entry that is lost."""
        before: dict[SeriesKey, pd.DataFrame] = {}
        for number, members in self._sound_entries():
            manifest, state = json.loads(members.pop(_MANIFEST)), members.pop(_STATE, b"")
            tables = {name.removesuffix(".parquet"): to_frame([decode_table(each)]) for name, each in members.items()}
            entry = Entry.of(self.labels[number], tables, manifest["settings"])
            entry.number, entry.taken, entry.state = number, manifest["taken"], state
            for table, turbine, periods in manifest["repeated"]:
                key, rows = (table, turbine), before.get((table, turbine), NO_ROWS)
                entry.repeated[key] = periods
                if len(rows := in_time_order([rows[_is_repeated(rows, periods)], entry.series.get(key, NO_ROWS)])):
                    entry.series[key] = rows
            if entry.is_version:
                before = dict(entry.series)
            yield entry

    def _sound_entries(self) -> Iterator[tuple[int, dict[str, bytes]]]:
        for number in self.numbers:
            if number not in self.labels:
                continue
            try:
                # A zip has a checksum for each member.
                with zipfile.ZipFile(io.BytesIO(self.path(number).read_bytes())) as archive:
                    members = {name: archive.read(name) for name in {_MANIFEST, *archive.namelist()}}
            except (zipfile.BadZipFile, zlib.error, FileNotFoundError, KeyError, ValueError, EOFError, RuntimeError):
                continue
            yield number, members
