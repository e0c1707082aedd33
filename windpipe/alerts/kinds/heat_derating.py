"""Rows in which a turbine held its power down because one of its parts was hot."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.alerts.alert import duration
from windpipe.alerts.incidents import Amounts, Incident
from windpipe.alerts.turbine_month import TurbineMonth
from windpipe.components.parts import TEMPERATURE, component_of, monitored_signals
from windpipe.energy.arrays import signal
from windpipe.energy.clock import DAY_NS
from windpipe.schema.signals import signal_in_words

_STRONG_WIND_SHARE, _HELD_SHARE = 0.8, 0.07
"""Of rated power. Near the top of its curve, a free turbine seldom falls this far short of its potential."""
_LOADED_SHARE = 0.4
_LEAST_H = 2.0
"""A day needs this many hours held down, and the month as many at full power to compare them with."""
_HOTTEST_SHARE = 0.9
"""While power is held down, the part must be hotter than in this share of its other hours under load."""
_LEAST_SEPARATION = 0.8
"""The chance that a held row is hotter than one at full power. A limit from outside cools a part, so gives less."""
_LEAST_TOLD_H, _NEARLY = 5.0, 0.75
"""An alert speaks of a derating from five hours on, as a shorter spell may coincide with a warm afternoon."""
_SUMS = ["hours", "c_h", "made_kwh", "potential_kwh"]
_OUTDOORS = ("hub",)
"""The air in the hub only follows the weather."""


def derated_days(month: TurbineMonth) -> pd.DataFrame:
    """A row for each such day and hot `signal` of one `component`, with the `hours` held down and sums over them.

    A day is compared with the month's rows up to its end, so that later rows change nothing.
    """
    power_kw, potential_kw = month.signal("power_kw"), signal(month.tables.potential, "potential_kw")
    is_free_to_run = np.isin(month.state, ("running", "limited")) & ~month.planned & (month.hours < 24)
    in_strong_wind = is_free_to_run & (potential_kw >= _STRONG_WIND_SHARE * month.rated_power_kw)
    is_held = in_strong_wind & (potential_kw - power_kw >= _HELD_SHARE * month.rated_power_kw)
    is_loaded = is_free_to_run & ~is_held & (power_kw >= _LOADED_SHARE * month.rated_power_kw)
    names = [name for name in monitored_signals(month.tables.clean) if name.endswith(TEMPERATURE)]
    temps_c = {name: month.signal(name) for name in names if component_of(name) not in _OUTDOORS}
    days, found = month.start // DAY_NS, []
    for day in np.unique(days[is_held]) if temps_c else ():
        held, full = is_held & (days == day), in_strong_wind & ~is_held & (days <= day)
        if min(month.hours[held].sum(), month.hours[full].sum()) < _LEAST_H:
            continue
        loaded, held_so_far, hours = is_loaded & (days <= day), is_held & (days <= day), month.hours[held]
        hot = [
            name
            for name, temp_c in temps_c.items()
            if _chance_of_hotter(temp_c[held], temp_c[full]) >= _LEAST_SEPARATION
            and _chance_of_hotter(temp_c[held], temp_c[loaded]) >= _HOTTEST_SHARE
        ]
        # On a warm day many parts are at their hottest. The one that limits power is so on the other days too.
        fits = {name: _chance_of_hotter(temps_c[name][held_so_far], temps_c[name][full]) for name in hot}
        component = component_of(max(fits, key=fits.__getitem__, default=""))
        for name in (name for name in hot if component_of(name) == component):
            c_h = np.nanmean(temps_c[name][held]) * hours.sum()
            sums = hours.sum(), c_h, hours @ power_kw[held], hours @ potential_kw[held]
            found.append((day * DAY_NS, component, name, *sums))
    return pd.DataFrame(found, columns=["day", "component", "signal", *_SUMS])


def _chance_of_hotter(first_c: NDArray, second_c: NDArray) -> float:
    """Mann and Whitney's statistic, as a share. It is 0 where either has no value."""
    first_c, second_c = first_c[~np.isnan(first_c)], np.sort(second_c[~np.isnan(second_c)])
    if not (len(first_c) and len(second_c)):
        return 0.0
    cooler = np.searchsorted(second_c, first_c, "left") + np.searchsorted(second_c, first_c, "right")
    return float(cooler.mean() / 2 / len(second_c))


def derating_amounts(derated: pd.DataFrame, row_days: NDArray) -> Amounts:
    """What an incident sums of one component's `derated_days`, for rows that begin those days. Others have -1."""
    return {
        f"derated_{quantity}": {
            str(name): own.set_index("day")[quantity].reindex(row_days, fill_value=0).to_numpy(float)
            for name, own in derated.groupby("signal")
        }
        for quantity in _SUMS
    }


def describe_derating(incident: Incident, suspect: str = "") -> tuple[str, str]:
    """The sensor that power fell with, and a sentence on it. Both are empty if the rows show too little of that.

    A part's sensors rise together, so one that is `suspect` already is named if it fits nearly as often as any.
    """
    hours_by_signal = incident.breakdowns.get("derated_hours", {})
    most_h = max(hours_by_signal.values(), default=0)
    if most_h < _LEAST_TOLD_H:
        return "", ""
    fits_best = max(sorted(hours_by_signal), key=hours_by_signal.__getitem__)
    name = suspect if hours_by_signal.get(suspect, 0) >= _NEARLY * most_h else fits_best
    hours = hours_by_signal[name]
    temp_c, made_kw, potential_kw = (incident.breakdowns[f"derated_{quantity}"][name] / hours for quantity in _SUMS[1:])
    return name, (
        f"Power falls when the {signal_in_words(name)} is highest: for {duration(hours)} of strong wind, at about "
        f"{temp_c:.0f} °C, the turbine made {made_kw:,.0f} kW where the wind offered {potential_kw:,.0f} kW."
    )
