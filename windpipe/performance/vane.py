"""Power by vane angle: a witness of yaw error that needs neither a healthy past nor a neighbour.

A nacelle swings some degrees either side of the wind. If it is aligned, power falls both ways. If it stands `a` off the
wind and power goes with cos^k of the angle, the logarithm of power has a slope of k tan(a) per radian of vane angle.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from windpipe.energy.arrays import ratio, signal
from windpipe.energy.clock import DAY_NS, stamps_ns

COLUMNS = ("time", "wind_speed_ms", "power_kw", "vane_deg", "wind_direction_deg", "nacelle_direction_deg")
"""What is read of the rows. Either the vane or the two directions are enough."""
WIND_RANGE_MS = (4.5, 9.5)
"""Partial load on nearly all turbines: above the start, and below the wind at which the blades begin to pitch."""
COSINE_EXPONENT = 2.0
"""Field tests find that power goes with about this power of the cosine of the yaw error."""

DAY_SUMS = np.dtype(
    [(name, float) for name in ("angle_angle", "angle_square", "square_square", "angle_power", "square_power")]
)
"""A day's sums of products of the vane angle [°], its square, and log power [%], each with the wind's part removed."""

_WIDEST_ANGLE_DEG = 15.0
"""Wider angles come with a turning wind and a moving nacelle, which cost power of their own."""
_LEAST_DAY_ROWS = 12
"""A day's fit spends three rows on the wind, and needs some left over."""
_LEAST_SPREAD_DEG = 0.5
"""A vane that moves less than this is stuck, or its direction signal is a copy of the nacelle's."""
_OUTLYING_SIGMAS, _SIGMAS_PER_MEDIAN_DEVIATION = 3.0, 1.4826
_PCT_PER_DEG = 100 * np.radians(1)
"""A slope of one per radian, in per cent per degree."""
_SEASONAL_DRIFT_PCT_PER_DEG = 0.2
"""An untouched turbine's slope differs by about this much from one month to the next."""
_LEAST_DAYS_TO_COMPARE = 3


class VaneResponse(NamedTuple):
    """Each field is a number, or an array with one for each turbine. It is NaN where there are too few days."""

    slope_pct_per_deg: NDArray
    """How much power rises, at equal wind, for each degree more that the vane reads."""
    error_pct_per_deg: NDArray
    """The slope's standard error, from the scatter between days."""
    exponent: NDArray
    """How sharply power falls on both sides, as the k of cos^k. It is at least `COSINE_EXPONENT`."""

    @property
    def yaw_angle_deg(self) -> NDArray:
        """How far from the vane's usual reading power would peak.

        A sharp peak gives a steep slope only a few degrees away from it, so the slope alone would overstate the angle.
        """
        return angle_for_slope_deg(self.slope_pct_per_deg, self.exponent)


class VaneChange(NamedTuple):
    """The slope before and during a loss, in per cent per degree."""

    before: float
    during: float
    error: float
    """The standard error of their difference, with the seasons' drift in it."""

    def shows_yaw(self, lost_share: float) -> bool | None:
        """Whether the slope moved as it would if a yaw error cost that share of power. None if it cannot be told."""
        expected = slope_for_angle(np.degrees(np.arccos(np.clip(1 - lost_share, 0, 1) ** (1 / COSINE_EXPONENT))))
        moved = abs(self.during - self.before)
        if moved >= max(2.5 * self.error, expected / 2):
            return True
        return False if moved < expected / 2 and expected - moved >= 2.5 * self.error else None


def slope_for_angle(angle_deg: ArrayLike) -> NDArray:
    """The slope [% per degree] that a yaw error gives: 1.3 for 20°."""
    return COSINE_EXPONENT * np.tan(np.radians(angle_deg)) * _PCT_PER_DEG


def angle_for_slope_deg(slope_pct_per_deg: ArrayLike, exponent: ArrayLike = COSINE_EXPONENT) -> NDArray:
    return np.degrees(np.arctan(np.divide(slope_pct_per_deg, exponent) / _PCT_PER_DEG))


def vane_angle_deg(rows: pd.DataFrame) -> NDArray:
    """Each row's vane angle less its day's mean, from -180° to 180°. NaN where there is none.

    A day with no vane has the wind's direction less the nacelle's. Taking out the day's mean removes a wrap at 360°, a
    vane that reads 180° when aligned, and any difference between the two directions' norths.
    """
    _, day = np.unique(stamps_ns(rows) // DAY_NS, return_inverse=True)
    logged = signal(rows, "vane_deg")
    derived = signal(rows, "wind_direction_deg") - signal(rows, "nacelle_direction_deg")
    angle = np.radians(np.where(np.bincount(day, ~np.isnan(logged))[day] > 0, logged, derived))
    mean = np.arctan2(*(np.bincount(day, np.nan_to_num(part(angle))) for part in (np.sin, np.cos)))
    return (np.degrees(angle - mean[day]) + 180) % 360 - 180


def daily_vane_sums(rows: pd.DataFrame) -> tuple[NDArray, NDArray]:
    """The days that have enough rows, counted from 1970, and their `DAY_SUMS`.

    `rows` are one turbine's in normal running, in order of time, with `COLUMNS`. Each day has a power curve of its own,
    so that air density, dirt, or a loss that is not yaw cannot move the slope.
    """
    wind_ms, power_kw = signal(rows, "wind_speed_ms"), signal(rows, "power_kw")
    in_range = (wind_ms >= WIND_RANGE_MS[0]) & (wind_ms < WIND_RANGE_MS[1]) & (power_kw > 0)
    rows = rows.filter(COLUMNS)[in_range]
    angle_deg = vane_angle_deg(rows)
    kept = np.abs(angle_deg) <= _WIDEST_ANGLE_DEG
    days, firsts = np.unique(stamps_ns(rows)[kept] // DAY_NS, return_index=True)
    wind_terms = np.vander(np.log(wind_ms[in_range][kept] / np.mean(WIND_RANGE_MS)), 3)
    values = np.column_stack([angle_deg[kept], angle_deg[kept] ** 2, 100 * np.log(power_kw[in_range][kept])])
    sums = np.zeros(len(days), DAY_SUMS)
    for place, day_rows in enumerate(np.split(np.arange(len(values)), firsts[1:])):
        if len(day_rows) >= _LEAST_DAY_ROWS and values[day_rows, 0].std() >= _LEAST_SPREAD_DEG:
            sums[place] = _sums_of_day(wind_terms[day_rows], values[day_rows])
    return days[sums["angle_angle"] > 0], sums[sums["angle_angle"] > 0]


def _sums_of_day(wind_terms: NDArray, values: NDArray) -> tuple[float, ...]:
    angle, square, power = (values - wind_terms @ np.linalg.lstsq(wind_terms, values)[0]).T
    # A row that holds part of a stop lies far below the curve, and would outweigh the rest of the day.
    widest = _OUTLYING_SIGMAS * _SIGMAS_PER_MEDIAN_DEVIATION * np.median(np.abs(power))
    power = power.clip(-widest, widest)
    return angle @ angle, angle @ square, square @ square, angle @ power, square @ power


def vane_response(days: NDArray, least_days: int) -> VaneResponse:
    """Fit a slope and a curvature to `DAY_SUMS`, whose last axis is the days. A day with no rows holds zeros."""
    total = {name: days[name].sum(axis=-1) for name in DAY_SUMS.names or ()}
    day_count = (days["angle_angle"] > 0).sum(axis=-1)
    determinant = total["angle_angle"] * total["square_square"] - total["angle_square"] ** 2
    determinant = determinant * (day_count >= least_days)
    slope, curvature = (
        ratio(first - second, determinant, np.nan)
        for first, second in (
            (total["angle_power"] * total["square_square"], total["square_power"] * total["angle_square"]),
            (total["square_power"] * total["angle_angle"], total["angle_power"] * total["angle_square"]),
        )
    )
    misfit = days["angle_power"] - slope[..., None] * days["angle_angle"] - curvature[..., None] * days["angle_square"]
    error = ratio(np.sqrt((misfit**2).sum(axis=-1) * ratio(day_count, day_count - 1)), total["angle_angle"], np.nan)
    exponent = -2 * curvature / (_PCT_PER_DEG * np.radians(1))
    return VaneResponse(slope, error, np.maximum(exponent, COSINE_EXPONENT))


def vane_change(before: pd.DataFrame, during: pd.DataFrame) -> VaneChange | None:
    """The slope in two periods of one turbine's running rows. None if either has too few days with a vane."""
    was, became = (vane_response(daily_vane_sums(rows)[1], _LEAST_DAYS_TO_COMPARE) for rows in (before, during))
    error = np.sqrt(was.error_pct_per_deg**2 + became.error_pct_per_deg**2 + _SEASONAL_DRIFT_PCT_PER_DEG**2)
    if np.isnan(error):
        return None
    return VaneChange(float(was.slope_pct_per_deg), float(became.slope_pct_per_deg), float(error))
