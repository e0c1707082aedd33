"""The wind, load and weather that a model has seen. Outside them, its errors say nothing about the component."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from windpipe.components.drivers import weather_source

SUSTAINED_WIND, SUSTAINED_LOAD = "wind_speed_ms@2", "load@2"

# One gale or one frost may have been too short for the parts to settle.
_DAYS_TO_KNOW = 3
# How far a model carries beyond what it has seen: wind (m/s), load (share of rated), warmth and cold (°C).
_MARGINS = np.array([2.0, 0.15, 3.0, 3.0])


def conditions(known: pd.DataFrame, driver_names: Sequence[str]) -> np.ndarray:
    """Each row's wind, load, warmth and cold over the last hours. Larger is more extreme; NaN is unknown."""
    weather = weather_source(driver_names)
    warmth_c = known[f"{weather}@2"].to_numpy() if weather else np.full(len(known), np.nan)
    return np.column_stack([known[SUSTAINED_WIND], known[SUSTAINED_LOAD], warmth_c, -warmth_c])


def extremes(values: np.ndarray, times: pd.DatetimeIndex) -> np.ndarray:
    """The daily peaks of each condition on its most extreme days, in rising order."""
    days = times.asi8 // pd.Timedelta(days=1).value
    peaks = np.fmax.reduceat(values, np.flatnonzero(np.diff(days, prepend=-1)))
    return _largest(np.vstack([np.full((_DAYS_TO_KNOW, len(_MARGINS)), np.nan), peaks]))


def with_day(earlier: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The `extremes` after one more day."""
    return _largest(np.vstack([earlier, np.fmax.reduce(values)]))


def limits(seen: np.ndarray) -> np.ndarray:
    return seen[0] + _MARGINS


def is_seen(values: np.ndarray, upper_limits: np.ndarray) -> np.ndarray:
    return (values > upper_limits).sum(axis=1) == 0


def doubt_beyond(values: np.ndarray, fitted_limits: np.ndarray, first_excess: np.ndarray) -> np.ndarray:
    """For rows beyond the conditions of the fit: a scatter that leaves the `first_excess` in them under 2 sigmas."""
    return ((values > fitted_limits - _MARGINS) * first_excess).max(axis=1) / 2


def _largest(peaks: np.ndarray) -> np.ndarray:
    return np.sort(np.where(np.isnan(peaks), -np.inf, peaks), axis=0)[-_DAYS_TO_KNOW:]
