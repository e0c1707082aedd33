"""Versions that were read with other `input` settings than today's, such as a time zone that has been put right.

A new setting may correct how the export was always read, or it may follow a change in the export. So each version is
converted only if it then agrees better with the version after it.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from windpipe.inbox.record.entries import Entry
from windpipe.inbox.record.stamps import in_time_order, row_digests, stamps_of, time_column
from windpipe.schema.signals import is_signal
from windpipe.schema.units import Conversion, conversion, parse_meaning
from windpipe.settings.input import zone_named

CONVERTIBLE_SETTINGS = {"timezone", "stamps_mark", "power_unit"}
"""Rows can be converted for any change of these. Of `columns`, only the units can be followed."""


def changed_settings(old: dict[str, Any], new: dict[str, Any]) -> set[str]:
    return {name for name in old.keys() | new.keys() if old.get(name) != new.get(name)}


def entries_to_convert(entries: Iterable[Entry], settings: dict[str, Any]) -> set[int]:
    """Their numbers. The last entry was read with `settings`."""
    numbers: list[int] = []
    agreements = []
    before: list[np.ndarray] = []
    for entry in (entry for entry in entries if entry.series):
        # As read, and converted.
        both = [
            _cells(entry.series.values()),
            _cells(converted(rows, entry.settings, settings) for rows in entry.series.values()),
        ]
        agreements.append([[len(np.intersect1d(old, new)) for old in before] for new in both])
        numbers.append(entry.number)
        before = both
    chosen, is_converted = set(), False
    for number, with_next in zip(numbers[-2::-1], agreements[:0:-1], strict=True):
        as_read, as_converted = with_next[is_converted]
        is_converted = is_converted if as_read == as_converted else as_converted > as_read
        if is_converted:
            chosen.add(number)
    return chosen


def converted(rows: pd.DataFrame, old: dict[str, Any], new: dict[str, Any]) -> pd.DataFrame:
    """One series as it would have been read with the new time zone, stamps' mark and units."""
    if old == new:
        return rows
    changed: dict[str, Any] = {}
    minutes = pd.to_timedelta(rows["interval_min"], unit="min") if "interval_min" in rows else pd.Timedelta(0)
    old_lag, new_lag = (minutes if each.get("stamps_mark") == "end" else pd.Timedelta(0) for each in (old, new))
    old_zone, new_zone = (zone_named(each.get("timezone") or "UTC") for each in (old, new))
    for name in rows.columns.intersection(["time", "start", "end"]):
        times = rows[name] + old_lag
        if old_zone != new_zone:
            written = times.dt.tz_convert(old_zone).dt.tz_localize(None)
            # Of the hour that comes twice in autumn, the first pass is summer time.
            is_first = ~written.duplicated().to_numpy() | (name != "time")
            times = written.dt.tz_localize(new_zone, ambiguous=is_first, nonexistent="NaT").dt.tz_convert("UTC")
        changed[name] = times - new_lag
    old_units, new_units = _stated_units(old), _stated_units(new)
    for name in filter(is_signal, rows.columns):
        was, now = (conversion(name, units.get(name, "")) or Conversion() for units in (old_units, new_units))
        if was != now:
            written = (rows[name] - was.offset) / was.factor / (60 / rows["interval_min"] if was.is_energy else 1)
            written *= 60 / rows["interval_min"] if now.is_energy else 1
            changed[name] = (written * now.factor + now.offset).round(10)
    return in_time_order([rows.assign(**changed).dropna(subset=time_column(rows))])


def _stated_units(settings: dict[str, Any]) -> dict[str, str]:
    units = dict(map(parse_meaning, settings.get("columns", {}).values()))
    if unit := settings.get("power_unit"):
        units |= {f"power_kw{statistic}": unit for statistic in ("", "_min", "_max", "_std")}
    return units


def _cells(series: Iterable[pd.DataFrame]) -> np.ndarray:
    """A number for each value with its stamp, or for each log entry. Conversions differ in the last digits."""
    cells = [np.empty(0, "uint64")]
    for rows in series:
        stamps = stamps_of(rows).view("uint64")
        signals = list(filter(is_signal, rows.columns))
        for name in signals:
            values = rows[[name]].round(6)
            cells.append((row_digests(values) + stamps)[values[name].notna()])
        cells += [] if signals else [stamps]
    return np.concatenate(cells)
