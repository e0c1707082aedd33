"""Static yaw misalignment: the vane angle at which a turbine makes the most power."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from numpy.typing import NDArray

from windpipe.errors import TooLittleData
from windpipe.performance.vane import WIND_RANGE_MS

__all__ = ["StaticYaw", "static_yaw"]

_WIDEST_VANE_DEG = 25.0
_PITCHED_DEG = 1.5
_OUTLYING_SIGMAS = 4.0
_LEAST_ROWS, _LEAST_WEEKS = 500, 4
_LEAST_BIN_ROWS = 30
_BIN_DEG = 2.0


@dataclass(frozen=True)
class StaticYaw:
    misalignment_deg: float
    """The vane angle of most power, less the mean vane angle. NaN if power shows no clear peak."""
    low_deg: float
    high_deg: float
    """The 90 % interval, for sampling error only."""
    mean_vane_deg: float
    exponent: float
    """Power goes with cos(angle) to this power near the peak."""
    rows: int
    curve: pd.DataFrame
    """`vane_deg`, and the `measured` and `fitted` power relative to that at the mean vane angle."""


def static_yaw(rows: pd.DataFrame) -> StaticYaw:
    """Fit log power to wind speed and a parabola in vane angle, which is cos(angle)^k near its peak.

    `rows` are one turbine's, in normal running, with `time`, `wind_speed_ms`, `power_kw` and `vane_deg`. The corrected
    wind speed and `pitch_deg` are used if present. The interval comes from leaving out one week at a time.

    Misalignment also disturbs the nacelle anemometer, so the peak is where power is highest for the *measured* wind.
    That can be degrees away from true alignment: compare turbines, and confirm with a lidar before moving a vane.
    """
    if absent := [name for name in ("time", "wind_speed_ms", "power_kw", "vane_deg") if name not in rows]:
        raise ValueError(f"The static yaw estimate needs the column {', '.join(absent)}.")
    wind_ms = rows.get("wind_speed_corrected_ms", rows["wind_speed_ms"]).to_numpy(dtype=float)
    power_kw = rows["power_kw"].to_numpy(dtype=float)
    vane_deg = (rows["vane_deg"].to_numpy(dtype=float) + 180) % 360 - 180
    usable = (wind_ms >= WIND_RANGE_MS[0]) & (wind_ms < WIND_RANGE_MS[1]) & (power_kw > 0)
    usable &= np.abs(vane_deg) <= _WIDEST_VANE_DEG
    if "pitch_deg" in rows and rows["pitch_deg"][usable].notna().any():
        usable &= ~(rows["pitch_deg"] > rows["pitch_deg"][usable].median() + _PITCHED_DEG).to_numpy()
    days = pd.to_datetime(rows["time"], utc=True).to_numpy("datetime64[D]").astype(int)
    weeks, week = np.unique(days[usable] // 7, return_inverse=True)
    if usable.sum() < _LEAST_ROWS or len(weeks) < _LEAST_WEEKS or np.std(vane_deg[usable]) < 0.5:
        raise TooLittleData(
            f"The static yaw estimate needs {_LEAST_ROWS} rows in partial load, from {_LEAST_WEEKS} weeks, with a "
            f"vane that moves; there are {usable.sum()} from {len(weeks)}."
        )

    mean_deg = float(vane_deg[usable].mean())
    angle_deg, log_power = vane_deg[usable] - mean_deg, np.log(power_kw[usable])
    log_wind = np.log(wind_ms[usable] / np.mean(WIND_RANGE_MS))
    terms = np.column_stack([angle_deg**2, angle_deg, np.vander(log_wind, 5)])
    residual = log_power - terms @ np.linalg.lstsq(terms, log_power)[0]
    kept = np.abs(residual - np.median(residual)) <= _OUTLYING_SIGMAS * scipy.stats.median_abs_deviation(
        residual, scale="normal"
    )
    terms, log_power, week = terms[kept], log_power[kept], week[kept]

    both = np.column_stack([terms, log_power])
    weekly = np.stack([terms[week == number].T @ both[week == number] for number in range(len(weeks))])
    equations = np.concatenate([[weekly.sum(axis=0)], weekly.sum(axis=0) - weekly])
    fits = (np.linalg.pinv(equations[..., :-1]) @ equations[..., -1:])[..., 0]
    curvature, slope = fits[:, 0], fits[:, 1]
    peak_deg = margin_deg = np.nan
    if curvature[0] < -3 * _jackknife_error(curvature[1:]):
        peaks_deg = -slope / (2 * curvature)
        margin_deg = scipy.stats.t.ppf(0.95, len(weeks) - 1) * _jackknife_error(peaks_deg[1:])
        # A peak outside the angles seen is the parabola's, not the turbine's.
        peak_deg = peaks_deg[0] if terms[:, 1].min() < peaks_deg[0] < terms[:, 1].max() else np.nan
    curve = _binned(terms[:, 1] + mean_deg, log_power - terms[:, 2:] @ fits[0, 2:])
    curve["fitted"] = np.exp(np.polyval([curvature[0], slope[0], 0], curve["vane_deg"] - mean_deg))
    exponent = float(-2 * curvature[0] * np.degrees(1) ** 2)
    low_deg, high_deg = float(peak_deg - margin_deg), float(peak_deg + margin_deg)
    return StaticYaw(float(peak_deg), low_deg, high_deg, mean_deg, exponent, int(kept.sum()), curve)


def _jackknife_error(estimates: NDArray) -> float:
    return float(np.sqrt((len(estimates) - 1) * np.var(estimates)))


def _binned(vane_deg: NDArray, log_power: NDArray) -> pd.DataFrame:
    bins = pd.DataFrame({"vane_deg": vane_deg, "measured": log_power}).groupby(np.round(vane_deg / _BIN_DEG))
    curve = bins.mean()[bins.size() >= _LEAST_BIN_ROWS].reset_index(drop=True)
    return curve.assign(measured=np.exp(curve["measured"]))
