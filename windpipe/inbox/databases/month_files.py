"""One database's files in the inbox, a month to each. They are also the only record of how far it has been pulled."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from windpipe.engine.store.files import write_atomically
from windpipe.errors import UserError
from windpipe.inbox.databases.merging import joined, merged
from windpipe.inbox.databases.source import day_of


class MonthFiles:
    """When a column goes or changes its type, the month goes on in a new file, and the old file stays as it is.

    In one file, the reader would have to choose between a renamed column and the old one. Two files it merges.
    """

    def __init__(self, inbox: Path, name: str, time_column: str) -> None:
        self._folder, self._name, self._time_column = inbox / name, name, time_column
        self._latest_versions: dict[date, int] = {}
        for path in self._folder.glob("*.parquet"):
            if match := re.fullmatch(rf"{re.escape(name)}_(\d{{4}}-(?:0[1-9]|1[0-2]))(?:_v(\d+))?", path.stem):
                month = date.fromisoformat(f"{match[1]}-01")
                self._latest_versions[month] = max(self._latest_versions.get(month, 1), int(match[2] or 1))
        self.columns_gone: set[str] = set()
        """The columns that a file had and this pull did not bring."""

    def newest_day(self) -> date | None:
        """The day of the newest row, or the first of its month if the time column had another name then."""
        if not (month := max(self._latest_versions, default=None)):
            return None
        return day_of(pc.max(self._times(month)).as_py() or month)

    def count(self, first: date, stop: date) -> int:
        """The number of rows held from the day `first` up to the day before `stop`."""
        count = 0
        for month in self._latest_versions:
            if first.replace(day=1) <= month <= stop:
                stamps = pc.value_counts(self._times(month)).to_pylist()
                count += sum(each["counts"] for each in stamps if first <= day_of(each["values"]) < stop)
        return count

    def update(self, day: date, chunks: Iterable[pa.Table], *, drop_absent_rows: bool) -> tuple[int, bool]:
        """Merge the chunks into that day's month. Return their number of rows, and whether a file changed."""
        if not (parts := list(chunks)):
            return 0, False
        month, fetched = day.replace(day=1), joined(parts)
        rows = self._merged_with_held(month, fetched, drop_absent_rows) if month in self._latest_versions else None
        if rows is None:
            self._latest_versions[month] = self._latest_versions.get(month, 0) + 1
        path, content = self._path(month), self._encode(fetched if rows is None else rows)
        if has_changed := not path.exists() or path.read_bytes() != content:
            write_atomically(path, content, durable=True)
        return len(fetched), has_changed

    def _merged_with_held(self, month: date, fetched: pa.Table, drop_absent_rows: bool) -> pa.Table | None:
        """None if the two do not fit in one file."""
        held = self._read(month)
        gone = set(held.column_names) - set(fetched.column_names)
        self.columns_gone |= gone
        if not gone and self._time_column in held.column_names:
            with suppress(pa.ArrowTypeError, pa.ArrowInvalid):
                if held[self._time_column].type == fetched[self._time_column].type:
                    return merged(held, fetched, self._time_column, drop_absent_rows=drop_absent_rows)
        return None

    def _encode(self, rows: pa.Table) -> bytes:
        """The rows as Parquet. They are sorted, so that the same rows give the same bytes in any order."""
        rows = rows.cast(
            pa.schema((each.name, pa.float64()) if each.type == pa.null() else each for each in rows.schema)
        )
        order = dict.fromkeys([self._time_column, *rows.column_names], "ascending")
        sink = pa.BufferOutputStream()
        pq.write_table(rows.sort_by(list(order.items())).combine_chunks(), sink, compression="zstd")
        return sink.getvalue().to_pybytes()

    def _path(self, month: date) -> Path:
        # The reader names a turbine after its file if no column does, and leaves the month and the version out of that.
        version = self._latest_versions[month]
        return self._folder / f"{self._name}_{month:%Y-%m}{f'_v{version:02}' if version > 1 else ''}.parquet"

    def _times(self, month: date) -> pa.ChunkedArray | pa.Array:
        rows = self._read(month, [self._time_column])
        return rows[0] if rows.num_columns else pa.array([], pa.date32())

    def _read(self, month: date, columns: list[str] | None = None) -> pa.Table:
        try:
            return pq.ParquetFile(self._path(month)).read(columns)
        except (OSError, pa.ArrowException):
            raise UserError(
                f"{self._path(month)} is damaged. Move it out of its folder, and use `windpipe pull --since {month}`."
            ) from None
