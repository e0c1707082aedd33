"""One database's files in the inbox, a month to each. They are also the only record of how far it has been pulled."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from windpipe.engine.store.files import write_atomically
from windpipe.errors import UserError
from windpipe.inbox.databases.source import day_of


class MonthFiles:
    def __init__(self, inbox: Path, name: str, time_column: str) -> None:
        self._folder, self._name, self._time_column = inbox / name, name, time_column

    def newest_day(self) -> date | None:
        paths = self._paths()
        return day_of(pc.max(self._times(paths[-1])).as_py()) if paths else None

    def count(self, first: date, stop: date) -> int:
        """The number of rows held from the day `first` up to the day before `stop`."""
        count = 0
        for path in self._paths():
            if self._path(first) <= path <= self._path(stop):
                stamps = pc.value_counts(self._times(path)).to_pylist()
                count += sum(each["counts"] for each in stamps if first <= day_of(each["values"]) < stop)
        return count

    def update(self, month: date, chunks: Iterable[pa.Table]) -> tuple[int, bool]:
        """Replace the period that the chunks cover. Return their number of rows, and whether the file changed.

        Rows outside that period stay, even if the database has dropped them since.
        """
        if not (parts := list(chunks)):
            return 0, False
        path, fetched = self._path(month), _joined(parts)
        rows = fetched
        if path.exists():
            held = self._read(path)
            times, covered = held[self._time_column], pc.min_max(fetched[self._time_column])
            is_outside = pc.or_(pc.less(times, covered["min"]), pc.greater(times, covered["max"]))
            rows = _joined([held.filter(is_outside), fetched]) if pc.any(is_outside).as_py() else fetched
        content = self._encode(rows)
        if has_changed := not path.exists() or path.read_bytes() != content:
            write_atomically(path, content, durable=True)
        return len(fetched), has_changed

    def _encode(self, rows: pa.Table) -> bytes:
        """The rows as Parquet. They are sorted, so that the same rows give the same bytes in any order."""
        rows = rows.cast(
            pa.schema((each.name, pa.float64()) if each.type == pa.null() else each for each in rows.schema)
        )
        order = dict.fromkeys([self._time_column, *rows.column_names], "ascending")
        sink = pa.BufferOutputStream()
        pq.write_table(rows.sort_by(list(order.items())).combine_chunks(), sink, compression="zstd")
        return sink.getvalue().to_pybytes()

    def _path(self, day: date) -> Path:
        # The reader names a turbine after its file, if the table has no column for it.
        return self._folder / f"{self._name}_{day:%Y-%m}.parquet"

    def _paths(self) -> list[Path]:
        return sorted(self._folder.glob(f"{self._name}_[0-9][0-9][0-9][0-9]-[0-9][0-9].parquet"))

    def _times(self, path: Path) -> pa.ChunkedArray:
        return self._read(path, [self._time_column])[self._time_column]

    def _read(self, path: Path, columns: list[str] | None = None) -> pa.Table:
        try:
            rows = pq.ParquetFile(path).read(columns)
        except (OSError, pa.ArrowException):
            rows = pa.table({})
        if self._time_column not in rows.column_names or not len(rows):
            raise UserError(
                f"{path} is damaged, or has no column {self._time_column}. Move it out of its folder, and use "
                f"`windpipe pull --since {path.stem[-7:]}-01`."
            )
        return rows


def _joined(parts: list[pa.Table]) -> pa.Table:
    """Join tables whose columns may differ. A column that is text in some, as SQLite allows, becomes text in all."""
    text = {field.name for part in parts for field in part.schema if field.type == pa.string()}
    parts = [
        part.cast(pa.schema((field.name, pa.string()) if field.name in text else field for field in part.schema))
        for part in parts
    ]
    return pa.concat_tables(parts, promote_options="permissive")
