"""Rows in which the turbine was held below the power that the wind offered."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from windpipe.scada.daily import DAY_MIN

CURTAILED_STATUSES = ("curtailed", "planned_curtailment")

# Shares of rated power, unless named otherwise.
_LOWEST_SHELF = 0.05
"""Lower levels come in any light wind, so they are a shelf only if the wind offered much more."""
_IDLING_SCATTER = 0.005
_HIGHEST_SHELF = 0.93
_SHELF_HEIGHT = 0.02
_SHELF_HEIGHT_OF_LEVEL = 0.05
_SETPOINT_REACHED = 0.03
_SETPOINT_STEADY = 0.001
_SHELF_MIN = 60
_SHELF_ROWS = 4
_FLATTER_THAN_WIND = 12
_RATED_WIND_AT_MOST_MS = 14.0
_HELD_FOR = np.timedelta64(3, "h")


def curtailed(rows: pd.DataFrame, rated_power_kw: float, *, find_shelves: bool = True) -> NDArray:
    """Rows that a status, a setpoint or a flat shelf of power shows to be curtailed or derated.

    `rows` is one turbine's, in time order. Pitch is not evidence: a pitch fault looks the same.
    """
    mask = np.zeros(len(rows), dtype=bool)
    if "status" in rows:
        mask |= rows["status"].isin(CURTAILED_STATUSES).to_numpy()
    if "power_setpoint_kw" in rows:
        mask |= at_setpoint(rows, rated_power_kw)
    if find_shelves:
        mask |= on_shelf(rows, rated_power_kw)
    return mask


def at_setpoint(rows: pd.DataFrame, rated_power_kw: float) -> NDArray:
    """Rows whose power has reached a setpoint below the rating.

    Some controllers log their own demand, which follows the wind. So the setpoint must also hold steady, or lie
    well below what any turbine makes in that wind.
    """
    setpoint = rows["power_setpoint_kw"].to_numpy(dtype=float) / rated_power_kw
    power = rows["power_kw"].to_numpy(dtype=float) / rated_power_kw
    reached = (setpoint < 0.98) & (np.abs(power - setpoint) <= _SETPOINT_REACHED) & (power > 0)
    same = np.abs(np.diff(setpoint)) <= _SETPOINT_STEADY * setpoint[1:]
    steady = np.zeros(len(rows), dtype=bool)
    for offset in range(3):
        steady[offset : len(rows) - 2 + offset] |= same[1:] & same[:-1]
    withheld = _least_power_share(rows["wind_speed_ms"].to_numpy(dtype=float)) > setpoint + 0.1
    return reached & ((steady & (setpoint > _LOWEST_SHELF)) | withheld)


def on_shelf(rows: pd.DataFrame, rated_power_kw: float) -> NDArray:
    """Rows in an hour (and four rows) or more of flat power below the rating, in wind that should have moved it.

    Later rows at the same level belong to the shelf while it recurs within three hours, as lulls interrupt it.
    """
    mask = np.zeros(len(rows), dtype=bool)
    intervals_min = rows["interval_min"].to_numpy(dtype=float)
    stamps = rows["time"].to_numpy(dtype="datetime64[ns]")
    power = rows["power_kw"].to_numpy(dtype=float) / rated_power_kw
    wind = rows["wind_speed_ms"].to_numpy(dtype=float)
    for interval_min in np.unique(intervals_min[intervals_min < DAY_MIN]):
        own = intervals_min == interval_min
        width = max(_SHELF_ROWS, int(np.ceil(_SHELF_MIN / interval_min)))
        if own.sum() >= width:
            mask[own] = _shelves(stamps[own], power[own], wind[own], width, interval_min)
    return mask


def _shelves(stamps: NDArray, power: NDArray, wind: NDArray, width: int, interval_min: float) -> NDArray:
    powers, winds = sliding_window_view(power, width), sliding_window_view(wind, width)
    level, height = powers.mean(axis=1), np.ptp(powers, axis=1)
    span_min = (stamps[width - 1 :] - stamps[: len(level)]) / np.timedelta64(1, "m")
    flat = (span_min < width * interval_min) & (level > _IDLING_SCATTER) & (level < _HIGHEST_SHELF)
    flat &= height <= np.clip(_SHELF_HEIGHT_OF_LEVEL * level, _IDLING_SCATTER * (level <= _LOWEST_SHELF), _SHELF_HEIGHT)
    # Below rated, power grows at least with the square of the wind.
    free_swing = 2 * level * np.ptp(winds, axis=1) / np.maximum(winds.mean(axis=1), 1)
    wind_moved = free_swing > np.maximum(_FLATTER_THAN_WIND * height, 0.05)
    wind_to_spare = _least_power_share(winds.min(axis=1)) > np.maximum(level, _LOWEST_SHELF) + 0.05
    starts = np.flatnonzero(flat & ((wind_moved & (level > _LOWEST_SHELF)) | wind_to_spare))

    mask = np.zeros(len(power), dtype=bool)
    for offset in range(width):
        mask[starts + offset] = True
    if len(starts):
        latest = np.searchsorted(starts, np.arange(len(power)), side="right") - 1
        shelf = starts[np.maximum(latest, 0)]
        recent = (latest >= 0) & (stamps - stamps[shelf + width - 1] <= _HELD_FOR)
        # Every turbine passes through a low level as the wind dies down.
        mask |= recent & (np.abs(power - level[shelf]) <= _SHELF_HEIGHT) & (level[shelf] > _LOWEST_SHELF)
    return mask


def _least_power_share(wind_speed_ms: NDArray) -> NDArray:
    """A power curve below that of any modern turbine. A fitted one would make cleaning depend on training."""
    return np.minimum(np.maximum(wind_speed_ms - 3, 0) / (_RATED_WIND_AT_MOST_MS - 3), 1) ** 2
