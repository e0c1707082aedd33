"""Faults planted in rows that already exist, measured or simulated."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.performance.vane import vane_angle_deg
from windpipe.simulation.faults import Fault

ONLY_IN_ROWS = ("trips", "late_start", "creep", "power_loss", "anemometer_step", "northing")
"""The kinds that the simulator too plants in its finished rows."""

_HIDDEN_ABOVE_SHARE = 0.9
_WIDEST_SWING_DEG = 25.0
"""A wider mean angle is a turning wind or a starting turbine, and the cosine law does not hold for it."""
_TRIP_MIN = 40
_DAY_MIN = 1440
_PARKED = {"power_kw": 0.0, "rotor_speed_rpm": 0.5, "pitch_deg": 88.0}


def plant_fault(rows: pd.DataFrame, fault: Fault, rated_power_kw: float) -> pd.DataFrame:
    """A copy of one turbine's rows with the fault in them.

    The fault is `yaw`, `curtailment`, `stop`, or one of `ONLY_IN_ROWS`. Its `turbine` is not looked at.
    """
    time, power_kw, size = pd.DatetimeIndex(rows["time"]), rows["power_kw"], fault.amount
    active = fault.active(time)
    minutes = np.asarray((time - pd.to_datetime(fault.start, utc=True)) / pd.Timedelta(minutes=1))

    def with_power_times(factor: float | NDArray) -> pd.DataFrame:
        hit = active & (power_kw > 0) & (power_kw < _HIDDEN_ABOVE_SHARE * rated_power_kw)
        return rows.assign(power_kw=power_kw.mask(hit, power_kw * factor))

    def with_wind_times(planted: pd.DataFrame, factor: float) -> pd.DataFrame:
        winds = planted.filter(["wind_speed_ms", "wind_speed_corrected_ms"])
        return planted.assign(**{name: values.mask(active, values * factor) for name, values in winds.items()})

    def parked(when: NDArray | bool) -> pd.DataFrame:
        hit = active & when & (power_kw > 0)
        return rows.assign(**{name: rows[name].mask(hit, value) for name, value in _PARKED.items() if name in rows})

    match fault.kind:
        case "yaw":
            planted = with_power_times(_power_kept_in_yaw(rows, size))
            return with_wind_times(planted, np.cos(np.radians(size)) ** fault.anemometer_exponent)
        case "power_loss":
            return with_power_times(1 - size)
        case "creep":
            return with_power_times(1 - size * minutes / (30.4 * _DAY_MIN))
        case "anemometer_step":
            return with_wind_times(rows, 1 + size)
        case "northing":
            directions = rows.filter(["wind_direction_deg", "nacelle_direction_deg"])
            return rows.assign(
                **{name: values.mask(active, (values + size) % 360) for name, values in directions.items()}
            )
        case "curtailment":
            return rows.assign(power_kw=power_kw.mask(active, power_kw.clip(upper=size * rated_power_kw)))
        case "stop":
            return parked(True)
        case "late_start":
            return parked(rows["wind_speed_ms"].to_numpy() < size)
        case "trips":
            # Each falls somewhere in its own part of the day, so that they keep to no hour.
            part, into_part_min = np.divmod(minutes, _DAY_MIN / size)
            begins_min = (part * np.sqrt(2)) % 1 * (_DAY_MIN / size - _TRIP_MIN)
            return parked((into_part_min >= begins_min) & (into_part_min < begins_min + _TRIP_MIN))
    raise ValueError(f"A {fault.kind} fault can be simulated, but not planted in existing rows")


def _power_kept_in_yaw(rows: pd.DataFrame, angle_deg: float) -> NDArray:
    """A misaligned nacelle loses less when the wind swings towards it, and more when it swings away.

    Where the rows have no vane, the wind is taken not to swing, and each keeps the square of the angle's cosine.
    """
    is_producing = (rows["power_kw"] > 0).to_numpy()
    swing_deg = np.zeros(len(rows))
    swing_deg[is_producing] = np.nan_to_num(vane_angle_deg(rows[is_producing]))
    swing = np.radians(swing_deg.clip(-_WIDEST_SWING_DEG, _WIDEST_SWING_DEG))
    return (np.maximum(np.cos(swing - np.radians(angle_deg)), 0) / np.cos(swing)) ** 2


def plant_yaw_loss(
    rows: pd.DataFrame,
    angle_deg: float,
    rated_power_kw: float,
    start: str | pd.Timestamp,
    end: str | pd.Timestamp | None = None,
) -> pd.DataFrame:
    """A copy of one turbine's measured rows, with power below 90 % of rated scaled by cos(angle) squared.

    This is the yaw paper's experiment. Unlike `plant_fault`, it takes no notice of the vane.
    """
    lost_share = np.sin(np.radians(angle_deg)) ** 2
    return plant_fault(rows, Fault("", "power_loss", start, end, lost_share), rated_power_kw)
