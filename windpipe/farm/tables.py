"""A stored table as one DataFrame, for some turbines and some stretch of time."""

import datetime
import difflib
import re
from collections.abc import Collection, Iterator, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from windpipe.errors import UserError
from windpipe.farm.folder import Farm
from windpipe.schema.columns import Table
from windpipe.schema.tables.exports import FILES
from windpipe.settings.alerts import WHOLE_FARM
from windpipe.stages.graph import GRAPH, TABLES

PUBLIC_TABLES = {name: table for name, table in sorted((TABLES | {FILES.name: FILES}).items()) if name[0] != "_"}
TABLE_NAMES = list(PUBLIC_TABLES)

When: TypeAlias = str | datetime.date | np.datetime64 | pd.Period
_EARLIEST, _LATEST = pd.Timestamp("1900-01-01", tz="UTC"), pd.Timestamp("2200-01-01", tz="UTC")


def read_table(
    farm: Farm,
    name: str,
    *,
    turbines: Collection[str] | None = None,
    months: Collection[str] | None = None,
    start: When | None = None,
    end: When | None = None,
    columns: Sequence[str] | None = None,
) -> pd.DataFrame:
    """The rows that touch the time from `start` to `end`, both included. The caller holds the store's lock.

    `months` picks stored partitions: a cumulative table is then given as it stood in the last of them.
    """
    check_name(name, TABLE_NAMES, "table")
    table, time_columns = PUBLIC_TABLES[name], _time_columns(PUBLIC_TABLES[name])
    first, last = _first_and_last(start, "start", _EARLIEST)[0], _first_and_last(end, "end", _LATEST)[1]
    is_cut_in_time = start is not None or end is not None
    if first > last:
        raise UserError(f"`start` ({start}) is after `end` ({end}). Swap them.")
    if is_cut_in_time and not time_columns:
        raise UserError(f"The rows of `{name}` have no time or month. Leave out `start` and `end`.")
    if turbines is not None and "turbine" not in table.columns:
        raise UserError(f"The rows of `{name}` are for the whole farm. Leave out `turbines`.")
    for turbine in turbines or ():
        if turbine != WHOLE_FARM:
            check_name(turbine, farm.sources.turbines, "turbine")
    if is_cut_in_time and months is None and not table.cumulative:
        months = _months_that_may_hold(farm, table, first, last)

    parts = []
    needed = None if columns is None else list(dict.fromkeys([*columns, "turbine", *time_columns]))
    for rows in stored_parts(farm, table, turbines, months, needed):
        if turbines is not None:
            rows = rows[rows["turbine"].isin(list(turbines))]
        if is_cut_in_time and len(rows):
            rows = rows[_touches(rows, table, first, last)]
        if len(rows):
            parts.append(rows)
    rows = pd.concat(parts or [table.empty()], ignore_index=True)
    if columns is None:
        return rows
    for column in columns if parts else ():
        if column not in rows:
            stored = (name for part in stored_parts(farm, table) for name in part.columns)
            check_name(column, dict.fromkeys([*table.columns, *stored]), "column")
    return rows.reindex(columns=list(columns))


def check_name(name: str, known: Collection[str], kind: str) -> None:
    if name not in known:
        by_lower_case = {each.lower(): each for each in known}
        close = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
        remedy = f"Did you mean {by_lower_case[close[0]]}?" if close else f"The {kind}s are {', '.join(known)}."
        raise UserError(f"There is no {kind} {name!r}. {remedy}")


def stored_parts(
    farm: Farm,
    table: Table,
    turbines: Collection[str] | None = None,
    months: Collection[str] | None = None,
    columns: Sequence[str] | None = None,
) -> Iterator[pd.DataFrame]:
    """Any public table in parts. `files` comes from the inbox's catalogue, and the others from the stages."""
    if table is FILES:
        yield pd.DataFrame(_file_rows(farm), columns=list(FILES.columns))
    else:
        yield from farm.table_parts(table.name, turbines, months, columns)


def _file_rows(farm: Farm) -> Iterator[tuple[str, str, str, int | None, str]]:
    """What became of each row of each file."""
    for file, source in farm.catalogue.items():
        yield file, "", "in file", source.rows_in, " ".join(text.partition("\n")[0] for text in source.warnings)
        if earlier := source.rows_from_earlier_versions:
            yield file, "", "in file", earlier, "Kept from its earlier versions."
        for name, hold in source.holds.items():
            turbine = farm.sources.present_name(name) if name in source.pieces else ""
            yield file, turbine, "set aside", hold.rows, f"held back, as this version {hold.reason}"
        for code, values in source.blanked_codes.items():
            yield file, "", "values blanked", values, f"{code} was taken as a mark for no value"
        if source.error:
            yield file, "", "file set aside", 0, source.error.partition("\n")[0]
        for name, pieces in source.pieces.items():
            turbine, rows = farm.sources.present_name(name), sum(piece.rows for piece in pieces.values())
            if problem := source.unit_checks.get(name, (0, ""))[1]:
                yield file, turbine, "set aside", rows, problem
                continue
            stray = sum(stretch.rows for stretch in farm.sources.stray_stretches(source, name))
            if stray:
                yield file, turbine, "set aside", stray, "far ahead of the rest of the farm"
            if rows > stray:
                yield file, turbine, "stored", rows - stray, f"as {name}" if name != turbine else ""
        for table, rows in source.side_rows.items():
            yield file, "", "stored", rows, table
        for reason, rows in source.set_aside.items():
            yield file, "", "not kept", rows, reason


def _time_columns(table: Table) -> tuple[str, ...]:
    """The columns that place a row in time."""
    choices = (("time",), ("start", "end"), ("day",), ("date",), ("month",), ("start",))
    return next((names for names in choices if table.columns.keys() >= set(names)), ())


def _first_and_last(when: When | None, argument: str, default: pd.Timestamp) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last instant of a year, month or day; a time is both. With no zone, it is UTC."""
    if when is None:
        return default, default
    text = str(when).strip()
    try:
        if isinstance(when, pd.Period) or re.fullmatch(r"\d{4}(-\d\d?){0,2}", text):
            period = when if isinstance(when, pd.Period) else pd.Period(text)
            return period.start_time.tz_localize("UTC"), period.end_time.tz_localize("UTC")
        if re.match(r"\d{4}-\d\d-\d\d", text):
            instant = pd.to_datetime(when, utc=True)
            return instant, instant
    except ValueError:
        pass
    raise UserError(
        f"`{argument}` is {when!r}, which is not a date. Write it as 2024-03, 2024-03-15 or 2024-03-15 12:00."
    )


def _months_that_may_hold(farm: Farm, table: Table, first: pd.Timestamp, last: pd.Timestamp) -> list[str] | None:
    """The months to read, or None for all: a result that is computed only once holds rows of many months."""
    if any(stage.when != "every_month" for scope in ("turbine", "farm") for stage in GRAPH.writers(table.name, scope)):
        return None
    if _time_columns(table) == ("start",):
        # A week is stored with the month in which it ends.
        last += pd.Timedelta(days=7)
    return [month for month in farm.sources.months() if f"{first:%Y-%m}" <= month <= f"{last:%Y-%m}"]


def _touches(rows: pd.DataFrame, table: Table, first: pd.Timestamp, last: pd.Timestamp) -> pd.Series:
    match _time_columns(table):
        case ("month",):
            return rows["month"].between(f"{first:%Y-%m}", f"{last:%Y-%m}")
        case ("start", "end"):
            # An alert with no end is still open. A log's entry with no end is a point in time.
            is_open = rows["end"].isna() & table.cumulative
            return (rows["start"] <= last) & ((rows["start"] >= first) | (rows["end"] > first) | is_open)
        case ("day" | "date" as name,):
            return pd.to_datetime(rows[name], utc=True).between(first.floor("D"), last)
        case names:
            return rows[names[0]].between(first, last)
