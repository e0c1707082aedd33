"""The experiment of García-Vaca et al. (section 5.2): how soon the Fisher test finds a simulated yaw error.

The error lasts from minute 360 to minute 1230 of a day, as in the paper. The paper's angles are not public, so ours
start at 15 degrees, reach 30 at minute 600, and stay there.
"""

import numpy as np
import pandas as pd

from windpipe.curves.base import Curve, Floats
from windpipe.curves.covariates import curve_inputs
from windpipe.performance.fisher import fisher_test

_START_MIN, _FULL_ANGLE_MIN, _END_MIN = 360, 600, 1230
_FIRST_ANGLE_DEG, _FULL_ANGLE_DEG = 15, 30
# Near rated power the pitch control makes up for a yaw error.
_AFFECTED_SHARE_OF_RATED = 0.9
_LONGEST_INTERVAL_MIN = 60


def whole_days(running: pd.DataFrame, rated_power_kw: float, most: int | None = None) -> pd.DataFrame:
    """The rows of those days, evenly spread, that `running` covers from midnight to midnight.

    A day spent mostly at rated power is left out: the error would cost nothing, so there would be nothing to find.
    """
    rows = running[running["interval_min"] <= _LONGEST_INTERVAL_MIN]
    day = rows["time"].dt.floor("D")
    minutes = rows["interval_min"].groupby(day).sum()
    affected = (rows["power_kw"] < _AFFECTED_SHARE_OF_RATED * rated_power_kw).groupby(day).mean()
    days = minutes.index[(minutes >= 1440) & (affected > 0.5)]
    return rows[day.isin(days[:: -(-len(days) // most)] if most and len(days) > most else days)]


def with_yaw_error(days: pd.DataFrame, healthy_kw: Floats, rated_power_kw: float) -> pd.DataFrame:
    """The days with `yaw_error_deg`, and with `power_kw` as `healthy_kw` times its cosine squared (eq. 20)."""
    minute = _minute_of_day(days)
    angle_deg = np.interp(minute, [_START_MIN, _FULL_ANGLE_MIN], [_FIRST_ANGLE_DEG, _FULL_ANGLE_DEG])
    angle_deg *= (minute >= _START_MIN) & (minute < _END_MIN)
    kept_share = np.where(healthy_kw < _AFFECTED_SHARE_OF_RATED * rated_power_kw, np.cos(np.radians(angle_deg)) ** 2, 1)
    return days.assign(yaw_error_deg=angle_deg, healthy_power_kw=healthy_kw, power_kw=healthy_kw * kept_share)


def detect_yaw_error(curve: Curve, days: pd.DataFrame, *, run: int = 2, alpha: float = 0.05) -> pd.DataFrame:
    """Rows of `with_yaw_error` with the Fisher test, and with `false_alarm`: the same test without the error."""
    power = curve.given(curve_inputs(days))
    faulty, healthy = (
        fisher_test(power.cdf(days[column]), days["time"], interval_min=days["interval_min"], rows=run, alpha=alpha)
        for column in ("power_kw", "healthy_power_kw")
    )
    return pd.concat([days, faulty.assign(false_alarm=healthy["fisher_alarm"]).set_axis(days.index)], axis=1)


def detection_summary(tested: pd.DataFrame) -> dict[str, float]:
    """The paper's table 4, over all the days of `detect_yaw_error`. The median delay is NaN if most days miss it."""
    faulty = tested["yaw_error_deg"].to_numpy() > 0
    alarms = tested["fisher_alarm"].to_numpy()[faulty]
    # A row is known at the end of its interval.
    delay_min = (_minute_of_day(tested) + tested["interval_min"].to_numpy() - _START_MIN)[faulty]
    day = tested["time"].to_numpy("datetime64[D]")[faulty]
    first_min = pd.Series(np.where(alarms, delay_min, np.inf)).groupby(day).min()
    return {
        "tested_days": len(first_min),
        "detected_days": int(np.isfinite(first_min).sum()),
        "first_alarm_min": first_min.median() if np.isfinite(first_min.median()) else np.nan,
        "alarmed_pct": 100 * alarms.mean(),
        "false_alarm_pct": 100 * tested["false_alarm"].mean(),
    }


def _minute_of_day(rows: pd.DataFrame) -> Floats:
    return (rows["time"].to_numpy("datetime64[m]").astype(np.int64) % 1440).astype(float)
