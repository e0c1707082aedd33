"""Rows whose own statistics show that the turbine was off the grid for a part of the interval."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_SPEEDS = ("rotor_speed_rpm", "generator_speed_rpm")
STATISTICS = (
    "power_kw_min",
    "power_kw_std",
    "pitch_deg_max",
    *(f"{speed}_{extreme}" for speed in _SPEEDS for extreme in ("min", "max")),
)
FEATHERED_DEG = 60.0
"""A producing turbine pitches to about 30° at most."""

_IDLING_SHARE_OF_SPEED = 0.3
"""On the grid, the lowest speed of a variable-speed turbine is about half of its highest."""
_ON_AND_OFF_DEVIATION = 0.65
"""Power that is off for 30 % of the time has this deviation, as a share of its mean. Gusts seldom give over 0.5."""
_TOO_SLOW_SHARE, _LOAD_BINS = 0.82, 20
"""A noise mode slows the rotor by up to 15 % at a given power. Any slower, it has idled for a part of the time."""


def shows_drop_out(rows: pd.DataFrame, rated_power_kw: float) -> NDArray:
    """Whether the power touched zero, the blades were feathered or the rotor ran down, by whatever is logged.

    In light wind a healthy turbine does all of that, so the caller must also ask what the wind offered.
    """

    def column(name: str) -> NDArray:
        return rows[name].to_numpy(float) if name in rows else np.full(len(rows), np.nan)

    lowest_kw = column("power_kw_min")
    on_and_off = column("power_kw_std") > _ON_AND_OFF_DEVIATION * column("power_kw")
    signs = [np.where(np.isnan(lowest_kw), on_and_off, lowest_kw <= 0), column("pitch_deg_max") > FEATHERED_DEG]
    signs += [column(f"{speed}_min") < _IDLING_SHARE_OF_SPEED * column(f"{speed}_max") for speed in _SPEEDS]
    return np.logical_or.reduce(signs) | _is_too_slow(column("rotor_speed_rpm"), column("power_kw") / rated_power_kw)


def _is_too_slow(rotor_rpm: NDArray, load: NDArray) -> NDArray:
    """Whether the rotor's mean speed is far below what it has needed for that power in the rows so far."""
    speeds = pd.Series(rotor_rpm).dropna()
    by_load = speeds.groupby(np.round(load[speeds.index] * _LOAD_BINS))
    usual_rpm = (by_load.cumsum() / (by_load.cumcount() + 1)).reindex(range(len(load)))
    return rotor_rpm < _TOO_SLOW_SHARE * usual_rpm.to_numpy()


def is_pitched_out(pitch_deg: NDArray, wind_ms: NDArray) -> NDArray:
    """Whether the blades stand beyond the angle at which a rotor at full speed takes no power from that wind.

    That angle is about 15° at 8 m/s and 32° at 20 m/s, so the line drawn here lies some 5° above it.
    """
    return pitch_deg > 10 + 1.3 * wind_ms
