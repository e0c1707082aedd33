"""The power curve of a typical pitch-regulated turbine, in shares of rated power."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

POWER_PER_WIND = 2.7
"""Partial-load power grows with about this power of wind speed."""

_WIND_MS = np.array([2.8, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14.5])
_POWER = np.array([0, 0.03, 0.08, 0.16, 0.27, 0.41, 0.57, 0.73, 0.86, 0.945, 0.985, 1])


def typical_power(wind_ms: NDArray) -> NDArray:
    return np.interp(wind_ms, _WIND_MS, _POWER)


def equivalent_wind_ms(power: NDArray) -> NDArray:
    """Return the wind speed in which the typical turbine makes that power."""
    return np.interp(power, _POWER, _WIND_MS)


def responsive_power(power: NDArray) -> NDArray:
    """Return the part of power that follows the rotor's efficiency: all in partial load, and none at rated power."""
    return np.maximum(power, 0) * np.clip((0.98 - power) / 0.2, 0, 1)


def wind_excess(by_anemometer: ArrayLike, by_neighbours: ArrayLike) -> NDArray:
    """Return the share by which an anemometer reads high, from the shares of energy that two witnesses see as lost."""
    kept_by_anemometer, kept_by_neighbours = np.maximum(1 - np.array([by_anemometer, by_neighbours]), 0.01)
    return (kept_by_neighbours / kept_by_anemometer) ** (1 / POWER_PER_WIND) - 1
