"""A historian's rows of tag, time and value, turned into a sheet with a column for each tag."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from windpipe.scada.reading import limits
from windpipe.scada.reading.columns import channel_finder, is_value_header, plan_columns
from windpipe.scada.reading.export import Export
from windpipe.scada.reading.identity import turbine_positions, turbines_of_rows
from windpipe.scada.reading.intervals import on_grid
from windpipe.scada.reading.layouts import layout_of
from windpipe.scada.reading.limits import check_limit
from windpipe.scada.reading.names import recognise
from windpipe.scada.reading.sheet import Cells, Sheet, as_text
from windpipe.scada.reading.source import ParsedSheet, text_codes
from windpipe.scada.reading.wide import split_wide
from windpipe.scada.reading.words import header_key, parse_header
from windpipe.schema.units import is_unit

_OPC_GOOD, _OPC_UNCERTAIN = 192, 64
_SAMPLE_ROWS = 20
_UTC = pa.timestamp("ns", "UTC")


@dataclass(frozen=True)
class LongColumns:
    """The positions of a long table's columns. There may be several values, such as a mean and a maximum."""

    tag: int
    values: list[int]
    unit: int | None
    quality: int | None


def long_columns(source: ParsedSheet) -> LongColumns | None:
    """Where the tags and values are, if the sheet has a row for each tag and stamp."""
    headers, roles = source.sheet.headers, source.columns.roles
    tag = source.position("tag", "description_key", "name")
    values = roles.get("value") or [at for at, header in enumerate(headers) if is_value_header(header)]
    is_log = {"start", "end"} <= roles.keys() or ("message" in roles and bool({"status", "transition"} & roles.keys()))
    if not values or source.columns.sources or is_log:
        return None
    with_signals = (
        at for at in range(min(len(headers), 20)) if any(map(_names_a_signal, source.sheet.sample_of(at)[:20]))
    )
    if tag is None and (tag := next(with_signals, None)) is None:
        return None
    # "Unit" is a turbine in some exports, and kW or m/s in others.
    units = [
        position
        for position, header in enumerate(headers)
        if header_key(header) == "unit" and any(map(is_unit, source.sheet.sample_of(position)))
    ]
    return LongColumns(tag, values, next(iter(roles.get("unit", units)), None), source.position("quality"))


def _names_a_signal(cell: str) -> bool:
    return not is_unit(cell) and recognise(re.split(r"[./\\]", cell)[-1]) is not None


def with_a_column_per_tag(source: ParsedSheet, long: LongColumns) -> ParsedSheet:
    """The same data with a row for each turbine and stamp, to be read as any other export is."""
    export, headers, stamp_positions = source.export, source.sheet.headers, source.stamps
    naming = turbine_positions(source, other_than=(long.tag, long.unit))
    single: dict[str, list[int | None]] = {"tag": [long.tag], "unit": [long.unit], "quality": [long.quality]}
    cells = source.read({"time": stamp_positions, "turbine": naming, "value": long.values, **single})
    tag_of_row, tags = text_codes(cells[long.tag])
    layout = layout_of([*headers, *tags])
    wide = split_wide(tags, channel_finder(layout, source.settings, {}))
    if naming:
        turbine_of_row, turbines = pd.factorize(turbines_of_rows(source, cells, naming))
    else:
        turbine_of_tag, turbines = pd.factorize(np.array([wide.get(at, ("",))[0] for at in range(len(tags))], object))
        turbine_of_row = turbine_of_tag[tag_of_row]
    has_turbines = bool(naming or wide)

    # A tag that the user mapped by its whole name gets its meaning as its header, which all turbines can share.
    mapped = source.settings.columns
    signals = [mapped.get(tag) or wide.get(at, ("", tag))[1] for at, tag in enumerate(tags)]
    settings = source.settings.model_copy(
        update={"columns": mapped | {meaning: meaning for meaning in mapped.values()}}
    )
    column_of_row, names = _columns_of_rows(signals, tag_of_row, None if long.unit is None else cells[long.unit])

    series = turbine_of_row.astype(np.int64) * len(tags) + tag_of_row
    (times,) = source.times(cells, [stamp_positions], series, regular=True)
    of_no_turbine = (turbines == "")[turbine_of_row] & has_turbines & times.notna()
    export.count_set_aside("tag of no turbine", of_no_turbine.sum())
    export.ignored_columns += [tags[at] for at in np.unique(tag_of_row[of_no_turbine])]
    kept = np.flatnonzero(times.notna() & ~of_no_turbine)
    stamps_ns = _each_series_on_grid(times[kept], series[kept])
    new_row, first = _joined_rows(turbine_of_row[kept], stamps_ns, series[kept])
    export.count_set_aside("joined with the other tags of its stamp", len(kept) - len(first))
    # The new sheet counts its rows again when it is read.
    export.rows_in -= len(first)
    check_limit(len(names) * len(long.values), limits.MAX_COLUMNS, "tags")
    check_limit(len(first) * len(names), limits.MAX_CELLS, "cells when each tag has a column")

    keys = {"End time" if source.stamps_say_end(stamp_positions) else "Time": pa.array(stamps_ns[first], _UTC)}
    if has_turbines:
        keys["Turbine"] = pa.array(list(turbines), pa.string()).take(turbine_of_row[kept][first])
    is_good = _is_good(source, None if long.quality is None else cells[long.quality], len(times))[kept]
    rows_of_column = pd.Series(kept).groupby(column_of_row[kept]).indices
    new_columns = [(column, value) for column in sorted(rows_of_column) for value in long.values]

    def column_at(position: int) -> pa.Array:
        if position < len(keys):
            return list(keys.values())[position]
        column, value = new_columns[position - len(keys)]
        rows = rows_of_column[column][is_good[rows_of_column[column]]]
        origin = np.full(len(first), -1)
        origin[new_row[rows]] = kept[rows]
        return cells[value].take(pa.array(origin, mask=origin < 0))

    def load(positions: Collection[int], _: Export) -> Cells:
        return {position: column_at(position) for position in positions}

    new_headers = [
        *keys,
        *(f"{names[at]} {parse_header(headers[value]).statistic}".strip() for at, value in new_columns),
    ]
    samples = [as_text(key[:_SAMPLE_ROWS]).to_pylist() for key in keys.values()]
    samples += [
        as_text(cells[value].take(kept[rows_of_column[at][:_SAMPLE_ROWS]])).to_pylist() for at, value in new_columns
    ]
    if source.has_dates_only(stamp_positions):
        samples[0] = [stamp[:10] for stamp in samples[0]]
    sample = [[cells_[row] if row < len(cells_) else "" for cells_ in samples] for row in range(_SAMPLE_ROWS)]
    export.notes.append(f"It has a row for each tag and stamp; its {len(tags):,} tags were joined on turbine and time.")
    sheet = Sheet(new_headers, source.sheet.preamble, sample, load)
    columns = plan_columns(new_headers, layout, settings, {})
    return replace(source, sheet=sheet, layout=layout, columns=columns, settings=settings)


def _columns_of_rows(
    signals: list[str], tag_of_row: np.ndarray, units: pa.Array | None
) -> tuple[np.ndarray, list[str]]:
    """Each row's column in the new sheet, and those columns' headers: the tag without its turbine, and its unit."""
    unit_of_row, unit_names = (np.zeros(len(tag_of_row), int), [""]) if units is None else text_codes(units)
    pair_of_row, pairs = pd.factorize(tag_of_row.astype(np.int64) * len(unit_names) + unit_of_row)
    named = ((signals[pair // len(unit_names)], unit_names[pair % len(unit_names)].strip("-")) for pair in pairs)
    headers = [f"{signal} [{unit}]" if unit and "[" not in signal else signal for signal, unit in named]
    column_of_pair, distinct = pd.factorize(np.array(headers, object))
    return column_of_pair[pair_of_row], list(distinct)


def _each_series_on_grid(times: pd.DatetimeIndex, series: np.ndarray) -> np.ndarray:
    """Each tag may be logged a few seconds early or late, and would then meet no other tag."""
    stamps_ns = times.asi8.copy()
    if (stamps_ns % (300 * 10**9)).any():
        for rows in pd.Series(series).groupby(series).indices.values():
            stamps_ns[rows] = on_grid(times[rows]).asi8
    return stamps_ns


def _joined_rows(turbines: np.ndarray, stamps_ns: np.ndarray, series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The new row of each old row, and one old row of each new row. A tag that has a stamp twice gets two rows."""
    stamp_of_row, stamps = pd.factorize(stamps_ns, sort=True)
    key = turbines.astype(np.int64) * len(stamps) + stamp_of_row
    new_row, distinct = pd.factorize(key, sort=True)
    own_key = series * len(stamps) + stamp_of_row
    if not np.diff(np.sort(own_key)).all():
        repeat = pd.Series(key).groupby(own_key).cumcount().to_numpy()
        new_row, distinct = pd.factorize(key * (repeat.max() + 1) + repeat, sort=True)
    first = np.zeros(len(distinct), np.int64)
    first[new_row] = np.arange(len(new_row))
    return new_row, first


def _is_good(source: ParsedSheet, quality: pa.Array | None, rows: int) -> np.ndarray:
    """False where the historian itself calls a value bad, in words or by OPC's code."""
    if quality is None:
        return np.ones(rows, bool)
    codes, marks = text_codes(quality)
    is_opc = len(codes) > 0 and marks[np.bincount(codes).argmax()] == str(_OPC_GOOD)
    is_bad = [
        bool(re.match("(?i)bad|invalid|schlecht", mark)) or (is_opc and mark.isdecimal() and int(mark) < _OPC_UNCERTAIN)
        for mark in marks
    ]
    bad_rows = np.array(is_bad, bool)[codes]
    if bad_rows.any():
        source.export.notes.append(f"{bad_rows.sum():,} values of bad quality count as empty.")
    return ~bad_rows
