"""The potential of the hours in which no turbine logged the wind, from the outside wind."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.arrays import signal
from windpipe.energy.clock import DAY_NS, stamps_ns
from windpipe.energy.month import MonthAccount
from windpipe.energy.tables import OUTSIDE_WIND, daily_energy
from windpipe.energy.typical_curve import typical_power
from windpipe.settings.turbine import Turbine
from windpipe.site.outside_wind import KNOTS_MS, expected, no_sums, sums_of, wind_in

TYPICAL_LOAD = typical_power(0.9 * KNOTS_MS)
"""The curve to start from. A nacelle within a farm has about a tenth less wind than a weather model gives."""

_DAY_ERROR = 0.15
"""A day's mean load is off by this times the root of load times (1 - load), as the curve is steepest in the middle."""
_LEAST_ERROR = 0.02
_ERROR_FALLS_WITH_TIME = 0.25
"""The error falls with this power of the hours, more slowly than chance would, as a weather pattern lasts for days."""
_SHORTEST_H, _LONGEST_H = 3.0, 240.0


def with_blind_hours_priced(
    account: MonthAccount, turbines: Mapping[str, Turbine], series: pd.DataFrame, curves: Mapping[str, NDArray]
) -> tuple[MonthAccount, dict[str, NDArray]]:
    """The month's account, and the sums of each turbine's curve, which the next month starts from."""
    potential, curves = {}, dict(curves)
    for name, rows in account.potential.items():
        sums = curves.get(name, no_sums())
        potential[name], curves[name] = price_blind_hours(rows, turbines[name].rated_power_kw, series, sums)
    by_day = pd.concat([daily_energy(name, rows) for name, rows in potential.items()], ignore_index=True)
    return replace(account, potential=potential, daily_energy=by_day), curves


def price_blind_hours(
    potential: pd.DataFrame, rated_power_kw: float, series: pd.DataFrame, sums: NDArray
) -> tuple[pd.DataFrame, NDArray]:
    """One turbine's month with those rows priced, and its curve's `sums` with the month added.

    Each day is priced by a curve of earlier days only. No row's state changes.
    """
    wind, hours = wind_in(potential, series), signal(potential, "interval_min") / 60
    potential_kw, days = signal(potential, "potential_kw"), stamps_ns(potential) // DAY_NS
    load = np.where(np.isnan(signal(potential, "wind_speed_ms")), np.nan, potential_kw / rated_power_kw)
    is_blind = np.isnan(potential_kw) & ~np.isnan(wind.speed_ms)
    is_learned = np.zeros(len(days), bool)
    for day in np.unique(days[is_blind]):
        new = (days < day) & ~is_learned
        sums, is_learned = sums + sums_of(wind.of(new), load[new], hours[new]), days < day
        today = is_blind & (days == day)
        potential_kw[today] = (rated_power_kw * expected(sums, TYPICAL_LOAD, wind.of(today)).clip(0, 1)).round(1)
    sums = sums + sums_of(wind.of(~is_learned), load[~is_learned], hours[~is_learned])

    made_kw, is_lost = np.nan_to_num(signal(potential, "power_kw")), is_blind & (potential["state"] != "no_data")
    potential_kw = np.where(is_lost, np.maximum(potential_kw, made_kw), potential_kw)
    priced = potential.assign(
        potential_kw=potential_kw,
        lost_kw=potential["lost_kw"].mask(is_lost, potential_kw - made_kw),
        basis=potential["basis"].mask(is_blind, OUTSIDE_WIND),
    )
    return priced, sums


def error_mwh(priced_mwh: float, rated_mwh: float, hours: float) -> float:
    """The standard error of such a price. `rated_mwh` is what rated power would have made in those hours."""
    if not rated_mwh:
        return 0.0
    load = min(priced_mwh / rated_mwh, 1)
    of_a_day = math.hypot(_DAY_ERROR * math.sqrt(load * (1 - load)), _LEAST_ERROR)
    return rated_mwh * of_a_day * (24 / min(max(hours, _SHORTEST_H), _LONGEST_H)) ** _ERROR_FALLS_WITH_TIME
