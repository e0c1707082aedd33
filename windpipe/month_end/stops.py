"""One turbine's stops in one month: those that its log has, and those that only its data shows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.clock import intervals_ns, stamps_ns
from windpipe.energy.farm_grid import PRODUCING_SHARE
from windpipe.energy.row_states import USABLE_WIND_MS
from windpipe.month_end.categories import guessed_category, iec_category
from windpipe.month_end.runs import run_bounds, run_numbers

POTENTIAL_COLUMNS = (
    "time",
    "interval_min",
    "power_kw",
    "lost_kw",
    "state",
    "planned",
    "whole_farm_stopped",
    "wind_speed_ms",
)
_SECOND_NS = 10**9


@dataclass(frozen=True)
class Stop:
    """Times are nanoseconds, UTC."""

    start: int
    end: int
    category: str
    text: str
    code: str = ""
    log_category: str = ""
    contract_category: str = ""
    rows: NDArray | None = None
    """For a stop that only the data shows: the places of its rows, which may have calms and gaps between them."""

    @property
    def cause(self) -> tuple[str, str, str, str, str]:
        return self.code, self.text, self.category, self.log_category, self.contract_category


class Rows:
    """A turbine's `potential` rows as arrays."""

    def __init__(self, potential: pd.DataFrame, rated_power_kw: float, ice_stop_times: pd.Series) -> None:
        self.start = stamps_ns(potential)
        ends = self.start + intervals_ns(potential)
        self.end = np.minimum(ends, np.append(self.start[1:], ends[-1:]))
        self.state = potential["state"].to_numpy(object)
        self.stopped = self.state == "stopped"
        self.wind_ms = potential["wind_speed_ms"].to_numpy(float)
        self.hours = potential["interval_min"].to_numpy(float) / 60
        power_kw = np.nan_to_num(potential["power_kw"].to_numpy(float))
        self.made_mwh = power_kw * self.hours / 1000
        self.lost_mwh = np.nan_to_num(potential["lost_kw"].to_numpy(float)) * self.hours / 1000
        self.makes_nothing = power_kw <= PRODUCING_SHARE * rated_power_kw
        self.planned = potential["planned"].to_numpy(bool)
        self.with_farm = potential["whole_farm_stopped"].to_numpy(bool)
        self.iced = np.isin(self.start, ice_stop_times.to_numpy("datetime64[ns]").view(np.int64))

    def overlapping(self, stops: list[Stop]) -> NDArray:
        overlaps = np.zeros(len(self.start), dtype=bool)
        for stop in stops:
            overlaps[np.searchsorted(self.end, stop.start, "right") : np.searchsorted(self.start, stop.end)] = True
        return overlaps


def logged_stops(events: pd.DataFrame, rows: Rows, period: tuple[int, int], has_iec_categories: bool) -> list[Stop]:
    """The log's stops within the period, in order. Entries of one cause that overlap are one stop."""
    is_ordered_stop = (events["kind"].str.casefold() == "stop") & events["status"].str.contains("curtail")
    entries = events[events["status"].isin(("stop", "planned_stop")) | is_ordered_stop].sort_values("start")
    stops: list[Stop] = []
    latest: dict[tuple, int] = {}
    for entry in entries.itertuples():
        start = max(entry.start.value, period[0])
        end = _end_in_data(rows, start) if pd.isna(entry.end) else entry.end.value
        end = min(max(end, entry.start.value + _SECOND_NS), period[1])
        if end <= start:
            continue
        if has_iec_categories:
            category = iec_category(entry.category) or "uncategorised"
        else:
            category = guessed_category(entry.status, f"{entry.category} {entry.message}")
        stop = Stop(start, end, category, entry.message, entry.code, entry.category, entry.contract_category)
        place = latest.get(stop.cause)
        if place is not None and start < stops[place].end:
            stops[place] = replace(stops[place], end=max(end, stops[place].end))
        else:
            latest[stop.cause] = len(stops)
            stops.append(stop)
    return stops


def _end_in_data(rows: Rows, start: int) -> int:
    """An entry with no end lasts to the last stopped row before the turbine produces again."""
    row = int(np.searchsorted(rows.end, start, "right"))
    # Its own row may still hold some production.
    producing = row + 1 + np.flatnonzero(~(rows.makes_nothing | rows.stopped)[row + 1 :])
    stopped = row + np.flatnonzero(rows.stopped[row : producing.min(initial=len(rows.end))])
    return int(rows.end[stopped[-1]]) if len(stopped) else start


def stops_in_data(rows: Rows, explained: NDArray) -> list[Stop]:
    """Storms, and the stopped rows that are not `explained` by the log. A calm or a gap does not end a stop."""
    stops = []
    idle = np.isin(rows.state, ("stopped", "calm", "no_data")) & ~explained
    run = run_numbers(idle, np.diff(rows.planned, prepend=False) == 0)
    places = np.flatnonzero(rows.stopped & ~explained)
    for own in np.split(places, np.flatnonzero(np.diff(run[places])) + 1) if len(places) else ():
        stops.append(Stop(rows.start[own[0]], rows.end[own[-1]], *_cause_in_data(rows, own), rows=own))
    for first, after in zip(*run_bounds((rows.state == "storm") & rows.makes_nothing & ~explained), strict=True):
        stops.append(
            Stop(rows.start[first], rows.end[after - 1], "storm", "Too much wind", rows=np.arange(first, after))
        )
    return stops


def _cause_in_data(rows: Rows, own: NDArray) -> tuple[str, str]:
    if rows.planned[own[0]]:
        return "planned", "Planned stop"
    if not (rows.makes_nothing[own] & ~(rows.wind_ms[own] < USABLE_WIND_MS)).any():
        return "calm", "Waiting to start in light wind"
    # By the whole stop, or every frosty night of a long repair would count as ice.
    if rows.iced[own].mean() > 0.5:
        return "icing", "Stopped in freezing weather"
    return "unknown", "Stopped with the whole farm" if rows.with_farm[own].mean() > 0.5 else "Stopped in usable wind"
