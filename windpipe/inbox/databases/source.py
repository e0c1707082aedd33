"""A table or query, read by ranges of days."""

import re
import reprlib
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Any

import pandas as pd
import pyarrow as pa
import sqlalchemy as sql

from windpipe.errors import UserError
from windpipe.inbox.databases.dialects import as_subquery, column_in_utc, zoned_columns
from windpipe.phrases import listed
from windpipe.settings.connections import DatabaseSettings

_CHUNK_VALUES = 500_000
_PLAUSIBLE_UNIX_TIME_S = (3e8, 5e9)


class DatabaseRows:
    """The user's table or query. Days are in UTC if its times have a zone or are Unix times, else as written."""

    def __init__(self, connection: sql.Connection, settings: DatabaseSettings) -> None:
        self._connection = connection
        self._rows, self._named_queries = _selectable(connection, settings)
        with connection.execute(self._select(sql.text("*")).where(sql.false())) as empty:
            columns, description = list(empty.keys()), empty.cursor.description
        if len(set(columns)) < len(columns):
            raise UserError("two columns of its query have one name. Rename one with AS.")
        self.time_column = _as_spelt(settings.time_column, columns, "column", "time_column")
        self.column_count = len(columns)
        zoned = zoned_columns(connection.dialect.name, columns, description)
        self._time: sql.ColumnElement[Any] = sql.column(self.time_column)
        self._columns: list[Any] = [sql.text("*")]
        # Beside a time column with no zone, other times stay local too: a query may work it out from them.
        self._in_utc = zoned if self.time_column in zoned else []
        if self._in_utc:
            in_utc = {name: column_in_utc(connection, name) for name in zoned}
            self._time = in_utc[self.time_column]
            self._columns = [in_utc.get(name, sql.column(name)).label(name) for name in columns]
        self._chunk_rows = _CHUNK_VALUES // len(columns)
        self._newest = connection.scalar(self._select(sql.func.max(self._time)))
        self._ticks_per_s = 0
        self._bound = self._bound_like(self._newest)

    def first_day(self, since: date) -> date | None:
        """The first day on or after `since` that has a row."""
        if self._newest is None:
            return None
        first = self._connection.scalar(self._select(sql.func.min(self._time)).where(self._time >= self._bind(since)))
        if first is not None and self._ticks_per_s:
            first = datetime.fromtimestamp(float(first) / self._ticks_per_s, UTC)
        return None if first is None else day_of(first)

    def count(self, first: date, stop: date) -> int:
        return int(self._connection.scalar(self._between(first, stop, sql.func.count())) or 0)

    def chunks(self, first: date, stop: date) -> Iterator[pa.Table]:
        """The rows from the day `first` up to the day before `stop`."""
        statement = self._between(first, stop, *self._columns).execution_options(yield_per=self._chunk_rows)
        with self._connection.execute(statement) as result:
            for rows in result.partitions(self._chunk_rows):
                columns = dict(zip(result.keys(), map(_as_array, zip(*rows, strict=True)), strict=True))
                if self._ticks_per_s:
                    seconds = columns[self.time_column].to_numpy() / self._ticks_per_s
                    columns[self.time_column] = pa.array(pd.to_datetime(seconds, unit="s", utc=True).round("ms"))
                for name in self._in_utc:
                    if pa.types.is_timestamp(columns[name].type):
                        columns[name] = columns[name].cast(pa.timestamp("us", "UTC"))
                yield pa.table(columns)

    def _select(self, *what: Any) -> sql.Select[Any]:
        return sql.select(*what).select_from(self._rows).add_cte(*self._named_queries)

    def _between(self, first: date, stop: date, *what: Any) -> sql.Select[Any]:
        return self._select(*what).where(self._time >= self._bind(first), self._time < self._bind(stop))

    def _bind(self, day: date) -> sql.BindParameter[Any]:
        return sql.literal(self._bound(day))

    def _bound_like(self, example: Any) -> Callable[[date], Any]:
        """A function that writes the start of a day in the same type as `example`, a value of the time column."""
        if isinstance(example, datetime):
            return lambda day: datetime.combine(day, time(), UTC if example.tzinfo else None)
        if isinstance(example, date) or example is None:
            return lambda day: day
        if isinstance(example, str) and re.match(r"\d{4}-\d\d-\d\d", example):
            # The date alone sorts before that day's stamps, whether a T or a space follows it.
            return date.isoformat
        for ticks_per_s in (1, 1000) if isinstance(example, int | float | Decimal) else ():
            if _PLAUSIBLE_UNIX_TIME_S[0] < example / ticks_per_s < _PLAUSIBLE_UNIX_TIME_S[1]:
                self._ticks_per_s = ticks_per_s
                return lambda day: int(datetime.combine(day, time(), UTC).timestamp()) * self._ticks_per_s
        raise UserError(
            f"its column {self.time_column} holds {reprlib.repr(example)}, which does not sort by time. Use a "
            "timestamp, text such as 2024-03-31 23:50, or a Unix time; a `query` can convert it."
        )


def day_of(stamp: str | date) -> date:
    if isinstance(stamp, str):
        return date.fromisoformat(stamp[:10])
    if isinstance(stamp, datetime):
        return (stamp.astimezone(UTC) if stamp.tzinfo else stamp).date()
    return stamp


def _selectable(connection: sql.Connection, settings: DatabaseSettings) -> tuple[sql.FromClause, list[sql.CTE]]:
    if settings.query:
        return as_subquery(settings.query, connection.dialect.name)
    schema, _, table = (settings.table or "").rpartition(".")
    inspector = sql.inspect(connection)
    if not inspector.has_table(table, schema or None):
        names = [*inspector.get_table_names(schema or None), *inspector.get_view_names(schema or None)]
        table = _as_spelt(table, names, "table or view", "table")
    return sql.table(table, schema=schema or None), []


def _as_spelt(name: str, names: Sequence[str], kind: str, setting: str) -> str:
    """The database's own spelling of a name that the user may have typed in another case."""
    for candidate in (name, *names):
        if candidate in names and candidate.casefold() == name.casefold():
            return candidate
    raise UserError(f"it has no {kind} {name!r}, but {listed(names, 12) or 'none'}. Correct `{setting}` in farm.yaml.")


def _as_array(values: Sequence[Any]) -> pa.Array:
    """A column as an Arrow array. Numbers, times and text keep their type; other and mixed types become text."""
    if isinstance(next((value for value in values if value is not None), None), Decimal):
        values = [None if value is None else float(value) for value in values]
    try:
        array = pa.array(values)
    except (pa.ArrowException, OverflowError, TypeError):
        array = None
    if array is None or not (pa.types.is_primitive(array.type) or array.type in (pa.string(), pa.null())):
        return pa.array([None if value is None else str(value) for value in values], pa.string())
    return array.cast(pa.timestamp("us", "UTC")) if getattr(array.type, "tz", None) else array
