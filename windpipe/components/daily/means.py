"""A month of rows, reduced to the daily means that the comparisons work on."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from windpipe.components.drivers import AMBIENT
from windpipe.components.timeline import is_loaded, lagged

HIGH_LOAD_SHARE = 0.4
MIN_LOADED_HOURS = 6.0
DRIVER_COUNT = 8
LOAD_DRIVER, AMBIENT_DRIVERS = 1, [4, 7]
"""Positions among the drivers."""
THERMOMETERS = (AMBIENT, "spinner_temp_c", "hub_temp_c", "controller_hub_temp_c", "nacelle_temp_c")
"""The signals that may show the weather, best first. The air in the hub lies furthest from any source of heat."""

_MIN_BAND_HOURS = 2.0
_LAG_HOURS = (1.0, 6.0)
_COOLING_TIME = "6h"


class DailyMeans(NamedTuple):
    """Each array's first axis is the day and its last the signal or driver. A farm's have the turbine in between."""

    drivers: np.ndarray
    """A constant, then load and ambient temperature with their lags, under load."""
    loaded_c: np.ndarray
    low_load_c: np.ndarray
    high_load_c: np.ndarray
    idle_c: np.ndarray
    """After six hours without production."""

    def on_day(self, place: int) -> "DailyMeans":
        return DailyMeans(*(values[place].copy() for values in self))


def outdoor_thermometer(turbines: Iterable[pd.DataFrame]) -> str:
    """The signal that shows the weather best, among those that any of the turbines has a value for. Or none."""
    logged = {name for rows in turbines for name in THERMOMETERS if name in rows and rows[name].notna().any()}
    return next((name for name in THERMOMETERS if name in logged), "")


def farm_ambient_c(turbines: Iterable[pd.DataFrame], signal: str = AMBIENT) -> pd.Series:
    """The median of the turbines' thermometers, by hour. It serves a turbine that has none, or a faulty one."""
    hourly = [
        rows[signal].groupby(rows["time"].dt.floor("h")).mean() for rows in turbines if signal in rows and len(rows)
    ]
    if not hourly:
        return pd.Series(np.nan, pd.DatetimeIndex([], tz="UTC"))
    return pd.concat(hourly, axis=1, sort=True).median(axis=1)


def daily_means(
    line: pd.DataFrame, signals: Sequence[str], rated_power_kw: float, ambient_c: pd.Series, days: pd.DatetimeIndex
) -> DailyMeans:
    """One turbine's means on those consecutive UTC days. `line` is from `timeline`, and lies within them."""
    day = (line.index.asi8 - days[0].value) // pd.Timedelta(days=1).value
    hours = line["interval_min"].to_numpy(float) / 60
    by_day = (day == np.arange(len(days))[:, None]) * hours

    def mean(values: np.ndarray, chosen: np.ndarray, min_hours: float) -> np.ndarray:
        weights, known = by_day[:, chosen], np.isfinite(values[chosen])
        total_h = weights @ known
        enough = total_h > min_hours - 1e-6
        # Rounded, so that the order of summation cannot show in a result.
        return (weights @ np.where(known, values[chosen], 0) / np.where(enough, total_h, np.nan)).round(6)

    power_kw = line["power_kw"].to_numpy(float)
    load = np.clip(power_kw / rated_power_kw, 0, 1.2)
    # In tens of degrees, so that one ridge penalty suits every driver.
    weather = ambient_c.reindex(line.index.floor("h")).to_numpy(float) / 10
    now = np.column_stack([load, np.sqrt(load), load**2, weather])
    fast, slow = (np.where(np.isnan(now), np.nan, lagged(now, lag, line.index)) for lag in _LAG_HOURS)
    drivers = np.column_stack([np.ones(len(line)), fast, slow[:, [0, 1, 3]]])

    measured = line.reindex(columns=signals).to_numpy(float)
    loaded = is_loaded(line, rated_power_kw)
    idle_h = pd.Series(hours * (power_kw <= 0), line.index).rolling(_COOLING_TIME).sum().to_numpy()
    return DailyMeans(
        mean(drivers, loaded, MIN_LOADED_HOURS),
        mean(measured, loaded, MIN_LOADED_HOURS),
        mean(measured, loaded & (load < HIGH_LOAD_SHARE), _MIN_BAND_HOURS),
        mean(measured, loaded & (load >= HIGH_LOAD_SHARE), _MIN_BAND_HOURS),
        mean(measured, idle_h > pd.Timedelta(_COOLING_TIME) / pd.Timedelta(hours=1) - 1e-6, 1.0),
    )
