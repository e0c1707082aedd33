"""Icing by the rules of IEA Wind Task 19's ice loss method (T19IceLossMethod), as its code applies them."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.clock import intervals_ns, stamps_ns
from windpipe.errors import TooLittleData
from windpipe.month_end.runs import run_numbers
from windpipe.scada.cleaning import is_operating
from windpipe.scada.curtailment import CURTAILED_STATUSES
from windpipe.settings.month_end import IcingSettings

REFERENCE_COLUMNS = ("interval_min", "wind_speed_corrected_ms", "power_kw", "ambient_temp_c", "excluded")
COLUMNS = ("time", *REFERENCE_COLUMNS, "status", "status_message")

names_ice = re.compile(r"\b(ice|iced|icing)\b|eisansatz|vereis|eiserkennung|givre|hielo|结冰", re.IGNORECASE).search

_BIN_MS, _LEAST_BIN_MIN, _LEAST_BINS = 0.5, 360, 8
_CONTROL_C = (5.0, 10.0)
# Shares of rated power.
_RUNNING, _STANDING, _FULL_LOAD = 0.01, 0.005, 0.95


class IceFreeCurve(NamedTuple):
    """The median and two percentiles of power, by bin of density-corrected wind."""

    wind_ms: NDArray
    low_kw: NDArray
    median_kw: NDArray
    high_kw: NDArray
    reaches_full_load: bool

    def at(self, wind_ms: NDArray) -> list[NDArray]:
        """Low, median and high power. They are unknown in more wind than was seen, unless the curve is flat by then."""
        beyond = None if self.reaches_full_load else np.nan
        levels = (self.low_kw, self.median_kw, self.high_kw)
        return [np.interp(wind_ms, self.wind_ms, level, left=np.nan, right=beyond) for level in levels]


def ice_free_curve(clean: pd.DataFrame, rated_power_kw: float, settings: IcingSettings) -> IceFreeCurve:
    is_warm = clean["ambient_temp_c"] >= settings.reference_from_c
    rows = clean[is_operating(clean) & is_warm & (clean["power_kw"] >= _RUNNING * rated_power_kw)]
    bins = rows.groupby((rows["wind_speed_corrected_ms"] / _BIN_MS).round())
    is_filled = (bins["interval_min"].sum() >= _LEAST_BIN_MIN).to_numpy()
    if is_filled.sum() < _LEAST_BINS:
        raise TooLittleData(
            f"Warming up: the ice-free curve needs earlier running at {settings.reference_from_c:g} °C or more."
        )
    shares = (settings.low_percentile / 100, 0.5, settings.high_percentile / 100)
    low_kw, median_kw, high_kw = bins["power_kw"].quantile(shares).to_numpy().reshape(-1, 3)[is_filled].T
    wind_ms = bins["wind_speed_corrected_ms"].median().to_numpy()[is_filled]
    return IceFreeCurve(wind_ms, low_kw, median_kw, high_kw, median_kw[-1] >= _FULL_LOAD * rated_power_kw)


def flag_icing(
    clean: pd.DataFrame, curve: IceFreeCurve, rated_power_kw: float, settings: IcingSettings
) -> pd.DataFrame:
    """One turbine's `clean` rows in order, each with its `rule` or "", and the marks that `icing_hours` sums."""
    power_kw, temp_c = clean["power_kw"].to_numpy(float), clean["ambient_temp_c"].to_numpy(float)
    low_kw, median_kw, high_kw = curve.at(clean["wind_speed_corrected_ms"].to_numpy(float))
    minutes, stamps = clean["interval_min"].to_numpy(float), stamps_ns(clean)
    follows_on = np.diff(stamps, prepend=0) <= 1.5 * intervals_ns(clean)

    def lasting(chosen: NDArray, least_min: float) -> NDArray:
        run = run_numbers(chosen, follows_on)
        # A tenth of all healthy rows lie beyond a percentile, so one row is never enough, however long it is.
        return chosen & (np.bincount(run, minutes)[run] >= least_min) & (np.bincount(run)[run] > 1)

    running = is_operating(clean).to_numpy() & (power_kw >= _RUNNING * rated_power_kw)
    cold, mild = temp_c <= settings.cold_c, (temp_c >= _CONTROL_C[0]) & (temp_c <= _CONTROL_C[1])
    stands_in_wind = (power_kw <= _STANDING * rated_power_kw) & (median_kw >= _RUNNING * rated_power_kw)
    stands_so_far = np.append(0, np.cumsum(stands_in_wind))
    stands_soon = stands_so_far[np.searchsorted(stamps, stamps + int(settings.stopped_min * 60e9))] > stands_so_far[:-1]
    stopped = (power_kw < low_kw) & (power_kw < _RUNNING * rated_power_kw) & stands_soon & ~_has_other_cause(clean)
    rules = {
        "A": lasting(cold & running & (power_kw < low_kw), settings.running_min),
        "B": lasting(cold & stopped, settings.stopped_min),
        "C": lasting(cold & running & (power_kw > high_kw), settings.running_min),
    }
    return clean[["time", "interval_min"]].assign(
        rule=np.select(list(rules.values()), list(rules), "").astype(object),
        cold_running=cold & running,
        control_running=mild & running,
        control_flagged=lasting(mild & running & (power_kw < low_kw), settings.running_min),
    )


def icing_hours(flags: pd.DataFrame) -> dict[str, float]:
    marks = {name: flags[name] for name in ("cold_running", "control_running", "control_flagged")}
    marks |= {
        f"iced_{name}": flags["rule"] == rule
        for rule, name in zip("ABC", ("running", "stopped", "anemometer"), strict=True)
    }
    return {
        f"{name}_hours": round(float(flags["interval_min"][marked].sum()) / 60, 2) for name, marked in marks.items()
    }


def _has_other_cause(clean: pd.DataFrame) -> NDArray:
    """Curtailment, or a logged stop whose text does not speak of ice."""
    if "status" not in clean:
        return np.zeros(len(clean), dtype=bool)
    messages = clean.get("status_message", pd.Series("", clean.index)).fillna("")
    for_ice = messages.isin([message for message in messages.unique() if names_ice(message)])
    return (clean["status"].isin(("stop", "planned_stop", *CURTAILED_STATUSES)) & ~for_ice).to_numpy()
