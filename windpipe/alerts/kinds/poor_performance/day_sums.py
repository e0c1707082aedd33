"""Each turbine's day in a few sums: its energy against three reference curves, and its power by vane angle."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.alerts.turbine_month import TurbineMonth
from windpipe.energy.arrays import nan_median, ratio, signal
from windpipe.energy.clock import DAY_NS
from windpipe.energy.typical_curve import POWER_PER_WIND, responsive_power, typical_power
from windpipe.performance import vane
from windpipe.settings.turbine import Turbine

_PAIR = np.dtype([("own_mwh", float), ("reference_mwh", float)])
DAY = np.dtype(
    [
        ("vane", vane.DAY_SUMS),
        # The energy made, and what that curve gives in the same winds.
        ("sisters", _PAIR),
        ("warranted", _PAIR),
        ("typical", _PAIR),
        # On a day of free running: its energy and its sisters', whatever their anemometers read.
        ("output", _PAIR),
        # The energy that a loss in partial load touches, and all that was made.
        ("responsive", _PAIR),
    ]
)

_LOADS = (0.25, 0.8)
"""The curves are compared between these shares of rated power. In lighter wind an anemometer's offset makes healthy
sisters differ by up to 10 %, and nearer to rated power a poor rotor no longer shows."""
_BIN_MS, _BINS = 0.5, 32
_LEAST_BIN_H = 0.5
"""A median of less than this may be a row that holds part of a stop."""
_WHOLE_DAY_H = 22
"""Turbines that ran for this long ran in the same weather, so their energies can be compared."""


class MonthSums:
    """`add` each turbine, then take the `days`: an array of `DAY` by turbine and day of the month."""

    def __init__(
        self, days: range, turbines: Mapping[str, Turbine], groups: list[list[int]], warranted: pd.DataFrame | None
    ) -> None:
        """`days` count from 1970. `warranted` has the curves by `turbine`, which is "" for one that holds for all."""
        self._first_day, self._turbines, self._groups, day_count = days[0], turbines, groups, len(days)
        self._warranted: dict[str, pd.DataFrame] = {}
        if warranted is not None:
            self._warranted.update(iter(warranted.dropna().sort_values("wind_speed_ms").groupby("turbine")))
        self._places = {name: place for place, name in enumerate(turbines)}
        self._days = np.zeros((len(turbines), day_count), DAY)
        self._binned_kw = np.full((len(turbines), day_count, _BINS), np.nan)
        self._binned_h = np.zeros_like(self._binned_kw)

    def add(self, turbine: str, month: TurbineMonth) -> None:
        # Ice that is there from the first day is learned as normal, so frost is left out as well as known ice.
        may_be_iced = month.tables.potential["iced"].to_numpy(bool) | (month.signal("ambient_temp_c") <= 0)
        is_free = month.running & ~month.planned & ~may_be_iced & (month.hours <= 1)
        is_free &= (month.signal("wind_speed_ms") > 0) & (month.signal("power_kw") > 0)
        rows = pd.DataFrame(
            {"time": month.start[is_free].view("datetime64[ns]"), "hours": month.hours[is_free]}
            | {name: month.signal(name)[is_free] for name in (*vane.COLUMNS[1:], "wind_speed_corrected_ms")}
        )
        place, day = self._places[turbine], month.start[is_free] // DAY_NS - self._first_day
        own = self._days[place]
        vane_days, vane_sums = vane.daily_vane_sums(rows)
        own["vane"][vane_days - self._first_day] = vane_sums

        rated_kw, hours, power_kw = month.rated_power_kw, signal(rows, "hours"), signal(rows, "power_kw")
        wind_ms = signal(rows, "wind_speed_corrected_ms", "wind_speed_ms")

        def add_pair(name: str, own_kw: NDArray, reference_kw: NDArray, counted: NDArray | bool = True) -> None:
            for part, values in (("own_mwh", own_kw), ("reference_mwh", reference_kw)):
                own[name][part] = np.bincount(day, np.where(counted, values * hours / 1000, 0), len(own))

        add_pair("responsive", responsive_power(power_kw / rated_kw) * rated_kw, power_kw)
        curves_kw = {"typical": rated_kw * typical_power(wind_ms)}
        if (points := self._warranted.get(turbine, self._warranted.get(""))) is not None:
            curves_kw["warranted"] = np.interp(wind_ms, points["wind_speed_ms"], points["power_kw"], np.nan, np.nan)
        for name, curve_kw in curves_kw.items():
            add_pair(name, power_kw, curve_kw, _is_compared(curve_kw / rated_kw))
        self._add_bins(place, day, signal(rows, "wind_speed_ms"), power_kw, hours)

    def days(self) -> NDArray:
        """Sisters are compared on the same day and in the same wind, so that season and air density cancel."""
        ratings_kw = np.array([turbine.rated_power_kw for turbine in self._turbines.values()])
        for group in self._groups:
            own_kw = self._binned_kw[group]
            middle_kw, is_known = nan_median(own_kw, axis=0), ~np.isnan(own_kw)
            counted = is_known & (is_known.sum(axis=0) > 1) & _is_compared(middle_kw / ratings_kw[group[0]])
            for part, power_kw in (("own_mwh", own_kw), ("reference_mwh", middle_kw)):
                energy_mwh = np.where(counted, power_kw * self._binned_h[group] / 1000, 0)
                self._days["sisters"][part][group] = energy_mwh.sum(axis=-1)

            hours = self._binned_h[group].sum(axis=-1)
            made_mwh = ratio(
                24 * self._days["responsive"]["reference_mwh"][group], hours * (hours >= _WHOLE_DAY_H), np.nan
            )
            counted = ~np.isnan(made_mwh) & ((~np.isnan(made_mwh)).sum(axis=0) > 1)
            for part, energy_mwh in (("own_mwh", made_mwh), ("reference_mwh", nan_median(made_mwh, axis=0))):
                self._days["output"][part][group] = np.where(counted, energy_mwh, 0)
        return self._days

    def _add_bins(self, place: int, day: NDArray, wind_ms: NDArray, power_kw: NDArray, hours: NDArray) -> None:
        """The day's median power in each bin of wind. It is the measured wind, as a sister may lack a thermometer."""
        wind_bin = np.rint(wind_ms / _BIN_MS).astype(int).clip(max=_BINS - 1)
        at_centre_kw = power_kw * (wind_bin * _BIN_MS / wind_ms) ** POWER_PER_WIND
        cell = day * _BINS + wind_bin
        binned_h, binned_kw = self._binned_h[place].reshape(-1), self._binned_kw[place].reshape(-1)
        binned_h[:] = np.bincount(cell, hours, len(binned_h))
        medians_kw = pd.Series(at_centre_kw).groupby(cell).median()
        binned_kw[medians_kw.index] = medians_kw
        binned_kw[binned_h.round(6) < _LEAST_BIN_H] = np.nan


def _is_compared(load: NDArray) -> NDArray:
    return (load >= _LOADS[0]) & (load <= _LOADS[1])
