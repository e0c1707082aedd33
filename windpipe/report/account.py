"""The energy account, read for the plots. Hundreds of plots cut the same rows, so they are kept as plain arrays."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from windpipe.energy.arrays import ratio
from windpipe.energy.row_states import STATES
from windpipe.energy.tables import UNJUDGED_BASES
from windpipe.performance.neighbours import nearest_neighbours
from windpipe.report.panel import ALL_HISTORY, FarmHistory, TurbineHistory, month_offsets

DAY = pd.Timedelta(days=1)

_CACHED_TURBINE_MONTHS = 400
_NEIGHBOURS = 2
_STATE_PLACES = pd.Index(STATES)

Span = tuple[pd.Timestamp, pd.Timestamp]


@dataclass(frozen=True)
class Rows:
    """Columns of one turbine's `potential` table. `state` is a place in `STATES`."""

    time: np.ndarray
    state: np.ndarray
    interval_min: np.ndarray
    power_kw: np.ndarray
    potential_kw: np.ndarray
    lost_kw: np.ndarray
    wind_speed_ms: np.ndarray
    wind_direction_deg: np.ndarray

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, chosen: Any) -> "Rows":
        return Rows(*(column[chosen] for column in vars(self).values()))

    def between(self, first: pd.Timestamp, last: pd.Timestamp) -> "Rows":
        return self[slice(*self._places(first, last))]

    def in_state(self, *states: str) -> np.ndarray:
        return np.array([state in states for state in STATES])[self.state]

    def summarised(self, in_full: Iterable[Span], daily_before: pd.Timestamp | None = None) -> dict[str, np.ndarray]:
        """Time, power, potential and wind: row by row in those spans, and elsewhere as means over 3 hours or a day.

        A gap in the data has a row of empty values, which breaks the line.
        """
        seconds = self.time.astype("datetime64[s]").astype(np.int64)
        step_s = np.full(len(self), 3 * 3600)
        if daily_before is not None:
            step_s[seconds < daily_before.floor("D").timestamp()] = 86_400
        keys = seconds // step_s * step_s
        for first, last in in_full:
            places = slice(*self._places(first.floor("D"), last.ceil("D")))
            keys[places], step_s[places] = seconds[places], 0
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        interval_s = (60 * self.interval_min[starts]).astype(np.int64)
        keys, step_s = keys[starts], np.maximum(step_s[starts], interval_s)
        # A row keeps its stamp, which marks its start. A mean goes at the middle of its span.
        middles = np.where(step_s > interval_s, keys + step_s // 2, keys)
        gaps = np.flatnonzero(np.diff(keys) > 1.5 * step_s[:-1])
        summary = {"time": np.insert(middles, gaps + 1, keys[gaps] + step_s[gaps]).astype("datetime64[s]")}
        for name in ("power_kw", "potential_kw", "wind_speed_ms"):
            known = ~np.isnan(values := getattr(self, name))
            means = ratio(np.add.reduceat(np.where(known, values, 0), starts), np.add.reduceat(known, starts), np.nan)
            summary[name] = np.insert(means, gaps + 1, np.nan)
        return summary

    def _places(self, first: pd.Timestamp, last: pd.Timestamp) -> np.ndarray:
        return np.searchsorted(self.time, np.array([first.value, last.value], dtype="datetime64[ns]"))


_COLUMNS = [field.name for field in fields(Rows)]


class Account:
    def __init__(self, history: FarmHistory) -> None:
        self.history = history
        self.neighbours = nearest_neighbours(history.turbines, _NEIGHBOURS)
        self._month = lru_cache(_CACHED_TURBINE_MONTHS)(self._read_month)
        self._by_turbine: dict[str, tuple[pd.DataFrame, dict[str, np.ndarray]]] = {}

    @cached_property
    def first_time(self) -> pd.Timestamp:
        return pd.Timestamp(self.history.months(ALL_HISTORY)[0], tz="UTC")

    def rows(self, turbine: str, first: pd.Timestamp, last: pd.Timestamp) -> Rows:
        offsets = month_offsets(self.history.of(turbine), first, last) or range(1)
        months = [vars(self._month(turbine, offset).between(first, last)) for offset in offsets]
        return Rows(*(np.concatenate([month[name] for month in months]) for name in _COLUMNS))

    def table(self, name: str, turbine: str | None = None) -> pd.DataFrame:
        """A small farm-wide table over all months, read once; or one turbine's rows of it."""
        if name not in self._by_turbine:
            table = self.history.table(name, ALL_HISTORY)
            self._by_turbine[name] = table, table.groupby("turbine").indices if "turbine" in table else {}
        table, places = self._by_turbine[name]
        return table if turbine is None else table.take(places.get(turbine, []))

    def _read_month(self, turbine: str, offset: int) -> Rows:
        return read_rows(self.history.of(turbine), offset, offset)


def read_rows(history: TurbineHistory, first_offset: int, last_offset: int) -> Rows:
    table = history.table("potential", first_offset, last_offset, columns=[*_COLUMNS, "basis"])
    numbers = (table[name].to_numpy(dtype=np.float32, copy=True) for name in _COLUMNS[2:])
    states = _STATE_PLACES.get_indexer(table["state"]).astype(np.int8)
    rows = Rows(table["time"].to_numpy(dtype="datetime64[ns]"), states, *numbers)
    # With no reference the account books no loss, which a plot would show as perfect running. With no data it books
    # none either, and a potential with no power below it would look like energy lost.
    unjudged = table["basis"].isin(UNJUDGED_BASES).to_numpy() & rows.in_state("running")
    unjudged |= rows.in_state("no_data")
    rows.potential_kw[unjudged] = rows.lost_kw[unjudged] = np.nan
    return rows
