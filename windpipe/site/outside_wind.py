"""Wind that no turbine measured, from a weather model or a mast, and what a turbine usually does in it."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.arrays import knot_weights, signal
from windpipe.energy.clock import HOUR_NS, intervals_ns, stamps_ns

KNOTS_MS = np.arange(26.0)

_LONGEST_STEP_NS = 3 * HOUR_NS
"""Some weather models give a value every three hours. Nothing is interpolated across a longer gap."""
_SECTORS = 12
_PRIOR_H, _SECTOR_PRIOR_H = 2.0, 20.0
"""A wind speed's own mean counts for half after this many hours, and a sector's own after about a day of weather."""


class Wind(NamedTuple):
    """The outside wind in each of a turbine's rows. NaN where it is not known."""

    speed_ms: NDArray
    direction_deg: NDArray

    def of(self, chosen: NDArray) -> "Wind":
        return Wind(self.speed_ms[chosen], self.direction_deg[chosen])


def one_series(reanalysis: pd.DataFrame, mast: pd.DataFrame) -> pd.DataFrame:
    """The weather model's wind if there is any, and else the mast's. A curve holds for one source only."""
    if len(reanalysis):
        # ERA5 is stamped on the hour and MERRA-2 at half past. Given both, the longer one is used.
        minutes = reanalysis["time"].dt.minute
        is_hourly = (reanalysis["interval_min"] >= 60).all()
        rows = reanalysis[minutes == minutes.mode()[0]] if is_hourly else reanalysis
    elif len(mast):
        rows = mast.assign(time=mast["time"] + pd.to_timedelta(mast["interval_min"] / 2, unit="min"))
    else:
        rows = reanalysis
    columns = ["time", "wind_speed_ms", "wind_direction_deg"]
    return rows.dropna(subset="wind_speed_ms").reindex(columns=columns).sort_values("time", ignore_index=True)


def wind_in(rows: pd.DataFrame, series: pd.DataFrame) -> Wind:
    """The series at the middle of each row. A row of over an hour gets none, as power is not linear in wind."""
    stamps, middles = stamps_ns(series), stamps_ns(rows) + intervals_ns(rows) // 2
    after = np.searchsorted(stamps, middles).clip(1, len(stamps) - 1)
    is_known = (stamps[0] <= middles) & (middles <= stamps[-1]) & (intervals_ns(rows) <= HOUR_NS)
    is_known &= stamps[after] - stamps[after - 1] <= _LONGEST_STEP_NS
    speed_ms = np.interp(middles - stamps[0], stamps - stamps[0], signal(series, "wind_speed_ms"))
    nearest = np.where(middles - stamps[after - 1] < stamps[after] - middles, after - 1, after)
    return Wind(np.where(is_known, speed_ms, np.nan), signal(series, "wind_direction_deg")[nearest])


def no_sums() -> NDArray:
    """What a curve is learned from: hours and hours times the value, by sector and knot. The last sector is unknown."""
    return np.zeros((2, _SECTORS + 1, len(KNOTS_MS)))


def sums_of(wind: Wind, values: NDArray, hours: NDArray) -> NDArray:
    sums, is_known = no_sums(), ~np.isnan(wind.speed_ms + values)
    weights = knot_weights(wind.speed_ms[is_known], KNOTS_MS) * hours[is_known, None]
    in_sector = _sectors(wind.of(is_known)) == np.arange(_SECTORS + 1)[:, None]
    sums[0], sums[1] = in_sector @ weights, (in_sector * values[is_known]) @ weights
    return sums


def curve_of(sums: NDArray, prior: NDArray) -> NDArray:
    """The mean value at each of `KNOTS_MS`, for all directions. It is the `prior` where there are no hours."""
    hours, totals = sums.sum(axis=1)
    return (totals + _PRIOR_H * prior) / (hours + _PRIOR_H)


def expected(sums: NDArray, prior: NDArray, wind: Wind) -> NDArray:
    """The mean value in such wind. Hills and wakes make it differ by sector."""
    by_sector = (sums[1] + _SECTOR_PRIOR_H * curve_of(sums, prior)) / (sums[0] + _SECTOR_PRIOR_H)
    values = (knot_weights(wind.speed_ms, KNOTS_MS) * by_sector[_sectors(wind)]).sum(axis=1)
    return np.where(np.isnan(wind.speed_ms), np.nan, values)


def _sectors(wind: Wind) -> NDArray:
    return np.nan_to_num(wind.direction_deg % 360 // (360 / _SECTORS), nan=_SECTORS).astype(int)
