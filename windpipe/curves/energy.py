"""Annual energy production (AEP) of a binned power curve under a Rayleigh wind, after IEC 61400-12-1."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

_HOURS_IN_YEAR = 8760
_BIN_WIDTH_MS = 0.5
ANEMOMETER_MARGIN = 0.03
"""How far a nacelle anemometer is taken to be from the free wind, at most. It stands behind the rotor, and the maker's
correction for that is a general one."""


def annual_energy_kwh(
    wind_speed_ms: ArrayLike, power_kw: ArrayLike, mean_wind_ms: float, cut_out_ms: float | None = None
) -> float:
    """The trapezoid sum over the curve's points, from no power half a m/s below the first.

    Winds above the last point give nothing (AEP-measured), or its power up to `cut_out_ms` (AEP-extrapolated).
    """
    wind, power = np.asarray(wind_speed_ms, dtype=float), np.asarray(power_kw, dtype=float)
    if not len(wind) or wind.shape != power.shape or np.isnan(wind + power).any() or (np.diff(wind) <= 0).any():
        raise ValueError("The curve needs a power for each wind speed, with the wind speeds rising")
    if not mean_wind_ms > 0:
        raise ValueError("mean_wind_ms must be above 0")
    wind, power = np.append(max(wind[0] - _BIN_WIDTH_MS, 0), wind), np.append(0, power)
    if cut_out_ms and cut_out_ms > wind[-1]:
        wind, power = np.append(wind, cut_out_ms), np.append(power, power[-1])
    below = 1 - np.exp(-np.pi / 4 * (wind / mean_wind_ms) ** 2)
    return float(_HOURS_IN_YEAR * np.diff(below) @ ((power[1:] + power[:-1]) / 2))


def energy_difference_pct(curve: pd.DataFrame, references: Sequence[pd.DataFrame], mean_wind_ms: float) -> float:
    """How much more energy `curve` gives than the median of `references`; all have `wind_speed_ms` and `power_kw`.

    Only winds that both have measured count, so a turbine that has seen no storm is not held to be poor. NaN if there
    are none.
    """
    wind_ms = curve["wind_speed_ms"].to_numpy(dtype=float)
    # Plain arrays, as a fleet compares every turbine with every other.
    others = [(other["wind_speed_ms"].to_numpy(float), other["power_kw"].to_numpy(float)) for other in references]
    others_kw = [np.interp(wind_ms, np.sort(ms), kw[ms.argsort()], np.nan, np.nan) for ms, kw in others if len(ms)]
    reference_kw = pd.DataFrame(others_kw, columns=range(len(wind_ms)), dtype=float).median().to_numpy()
    shared = ~np.isnan(reference_kw)
    if not (reference_kw[shared] > 0).any():
        return float("nan")
    own, reference = (
        annual_energy_kwh(wind_ms[shared], power_kw[shared], mean_wind_ms)
        for power_kw in (curve["power_kw"].to_numpy(), reference_kw)
    )
    return 100 * (own / reference - 1)


def warranted_interval_pct(curve: pd.DataFrame, warranted: pd.DataFrame, mean_wind_ms: float) -> tuple[float, float]:
    """`energy_difference_pct` if the true wind is `ANEMOMETER_MARGIN` above the measured one, and if it is below."""
    low_pct, high_pct = (
        energy_difference_pct(curve.assign(wind_speed_ms=curve["wind_speed_ms"] * factor), [warranted], mean_wind_ms)
        for factor in (1 + ANEMOMETER_MARGIN, 1 - ANEMOMETER_MARGIN)
    )
    return low_pct, high_pct
