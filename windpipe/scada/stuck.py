"""Sensors that keep one value while they should be moving, and loggers that write zeros when they have none."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.scada.daily import DAY_MIN

SETTLING_H = 3.0
"""How far back a run is flagged once it is known to be too long. Earlier rows never change."""

_CALM_MS = 3.0
_LONGEST_DEAD_CALM_H = 24.0
_PRODUCING_SHARE = 0.02
_RATED_SHARE = 0.95
_MIN_REPEATS = 3
_MIN_DAILY_REPEATS = 6
_FINE_SHARE = 0.8
_ROWS_TO_JUDGE = 24
_COARSE_WIND_SWING_SHARE = 0.6
_NO_SUDDEN_CALM_FROM_MS = 5.0
"""A wind of this speed does not fall to a mean of exactly nothing within two rows."""
_TELLING_ZEROS = 3
"""In a calm the rotor's speed and the vane may read exactly zero as well, but not a third signal."""


def in_blackout(rows: pd.DataFrame, signals: list[str]) -> NDArray:
    """Runs of rows whose wind and power are exactly zero because the logger had no measurements.

    Unlike a calm, such a run begins abruptly, or has zeros for all the other `signals` too, which are means.
    `rows` is one turbine's, in time order.
    """
    wind_ms = rows["wind_speed_ms"].to_numpy(float)
    is_zero = (wind_ms == 0) & (rows["power_kw"].to_numpy(float) == 0)
    if not is_zero.any():
        return is_zero
    others = rows[[name for name in signals if name not in ("wind_speed_ms", "power_kw")]].to_numpy(float)
    all_zero = ((others == 0).sum(axis=1) >= _TELLING_ZEROS) & ~(np.abs(others) > 0).any(axis=1)
    # The row before the run may be part wind and part zeros.
    wind_before_ms = pd.Series(wind_ms).rolling(2, min_periods=1).max().shift().to_numpy()
    is_telling = is_zero & (all_zero | (wind_before_ms >= _NO_SUDDEN_CALM_FROM_MS))
    places = np.arange(1, len(rows) + 1)
    return np.maximum.accumulate(places * is_telling) > np.maximum.accumulate(places * ~is_zero)


def frozen_hours(rows: pd.DataFrame, signal: str, rated_power_kw: float) -> NDArray:
    """For each row, the hours for which `signal` has repeated its value while it should have moved.

    `rows` is one turbine's, in time order. Rows at the end of a run, up to `SETTLING_H`, get the run's whole length.
    """
    values = rows[signal].to_numpy(dtype=float)
    hours = np.zeros(len(values))
    present = np.flatnonzero(~np.isnan(values))
    values = values[present]
    repeats = np.concatenate([[False], values[1:] == values[:-1]])
    if not repeats.any():
        return hours

    power_share = rows["power_kw"].to_numpy(dtype=float)[present] / rated_power_kw
    interval_h = rows["interval_min"].to_numpy(dtype=float)[present] / 60
    run = np.cumsum(~repeats) - 1
    starts = np.flatnonzero(~repeats)
    first, last = starts[run], np.append(starts[1:] - 1, len(values) - 1)[run]
    counted = repeats & _should_move(signal, values, power_share, first)
    if signal == "wind_speed_ms":
        # No calm is exactly zero for that long.
        elapsed_h = np.cumsum(interval_h)
        counted |= repeats & (values == 0) & (elapsed_h - elapsed_h[first] > _LONGEST_DEAD_CALM_H)
    count, total_h = np.cumsum(counted), np.cumsum(counted * np.round(interval_h * 3600)) / 3600
    # With hourly rows, one or two repeats happen by chance, and daily means of a cooled part repeat for longer.
    fewest = np.where(interval_h * 60 >= DAY_MIN, _MIN_DAILY_REPEATS, _MIN_REPEATS)
    so_far_h = np.where(count - count[first] >= fewest, np.round(total_h - total_h[first], 6), 0.0)

    stamps = rows["time"].to_numpy(dtype="datetime64[ns]")[present]
    settled = np.searchsorted(stamps, stamps + np.timedelta64(int(SETTLING_H * 3600), "s"), side="right") - 1
    hours[present] = so_far_h[np.minimum(settled, last)]
    return hours


def _should_move(signal: str, values: NDArray, power_share: NDArray, first: NDArray) -> NDArray:
    """Where a repeated value is suspect. `first` is the position at which each row's run began."""
    producing = power_share > _PRODUCING_SHARE
    fractional = values != np.round(values)
    if signal == "power_kw":
        # A round figure that holds is a setpoint.
        return producing & (power_share < _RATED_SHARE) & fractional
    # A whole number is suspect only from a sensor that has seldom given one. Means of whole degrees often are whole.
    finely_logged = fractional | (np.cumsum(fractional)[first] > _FINE_SHARE * np.maximum(first, _ROWS_TO_JUDGE))
    if signal != "wind_speed_ms":
        return producing & finely_logged
    # Wind in whole m/s repeats for hours, but not while power crosses most of its range.
    by_run = pd.Series(power_share).groupby(first)
    power_swung = (by_run.cummax() - by_run.cummin()).to_numpy() > _COARSE_WIND_SWING_SHARE
    dead = (values == 0) & producing
    return dead | ((producing | (values > _CALM_MS)) & (finely_logged | power_swung))
