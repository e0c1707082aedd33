"""The likely cause of a loss, with its grounds. SCADA proves none of them.

Each cause is one function that looks at the loss's rows and returns a `Diagnosis`, or None if it does not fit. To add
one, write it here, put it in its place in `CAUSES`, and test it in windpipe_tests/energy/test_causes.py.

`shift.series` says which detector raised the loss, and `shift.finding` what the two witnesses make of it by now.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from windpipe.alerts.kinds.underperformance.loss import BRIEF_H, Loss, daily_shortfall, lost_share_of, weighted_mean
from windpipe.energy.anemometer_witness import PARTIAL_LOAD
from windpipe.energy.clock import DAY_NS
from windpipe.energy.row_states import FREEZING_C
from windpipe.energy.usual_pitch import FINE_PITCH_SHARES
from windpipe.settings.alerts import WHOLE_FARM

_LEAST_PITCH_EXCESS_DEG, _LEAST_VANE_SHIFT_DEG = 1.0, 3.0
"""A healthy turbine's mean fine pitch and mean vane angle move by less than this from season to season."""
_LARGEST_YAW_LOSS = 0.41
"""This is the loss at 40°, beyond which the controller would stop the turbine for its loads."""
_COLD_SHARE_OF_LOSS, _HEAVY_LOSS = 0.8, 0.15
"""Ice costs nearly all that it does in frost, and often more than a likely yaw error could."""
_UNEVEN_DAY_SIGMAS = 2.5
"""The days of a steady loss scatter like healthy days, with the weather that the rows still hold on top."""
_FAINT_DAY_SIGMAS = 1.5
"""A loss of less than this does not stand out on a single day."""
_LIGHT_WIND_BELOW_MS = 7.5
"""Start-up settings matter only below this wind speed."""
_HIGH_LOAD, _LEAST_HIGH_LOAD_H, _LEAST_DERATING = 0.75, 3.0, 0.05
"""A derating shows as 5 % or more over some hours near rated power, where the curve is good to 2 or 3 %."""
_RATED_LOAD = 0.97
"""From here on, even a misaligned rotor has power to spare."""
_DECLINE_TAKES_DAYS, _LEAST_DECLINE = 30, 0.015
"""A trend over less time, or of a smaller share of power in all, may be weather."""
_FASTEST_DECLINE_PER_MONTH = 0.04
"""A steeper trend is more likely a step whose onset was placed too early."""
_DAYS_PER_MONTH = 30


class Diagnosis(NamedTuple):
    cause: str
    grounds: str
    check_first: str = "The plot of the loss, and the controller's log around its onset."
    pattern: str = ""
    yaw_angle_deg: float = math.nan
    signs: tuple[str, ...] = ()
    """The witnesses other than power that support the cause."""
    rows_hit: pd.DataFrame | None = None
    """The rows that are to be priced, if the cause leaves the others alone."""


def equivalent_yaw_deg(loss: float) -> float:
    """The misalignment that costs that share of power, if power goes with the square of its cosine."""
    return math.degrees(math.acos(math.sqrt(1 - loss)))


def without_wind_speed(loss: Loss) -> Diagnosis | None:
    if loss.shift.evidence.anemometer.was_seen or loss.shift.series == "full_load":
        return None
    return Diagnosis(
        "unknown",
        "Only the neighbours' power can judge it, as it has daily rows or no wind speed. Stops within a row, or wakes, "
        "would look the same.",
    )


def confirmed_yaw(loss: Loss) -> Diagnosis | None:
    """Power by vane angle is the most direct sign there is, so it goes before any pattern."""
    return yaw(loss) if loss.vane_shows_yaw and 0 < loss.share < _LARGEST_YAW_LOSS else None


def pitch(loss: Loss) -> Diagnosis | None:
    excess_deg = _moved_by_deg(loss, "pitch_deg", FINE_PITCH_SHARES)
    check_first = "The pitch calibration, and whether a noise or reduced mode is on."
    if abs(excess_deg) >= _LEAST_PITCH_EXCESS_DEG:
        grounds = (
            f"Consistent with a pitch fault or a reduced mode: in light wind the blades stood {abs(excess_deg):.1f}° "
            f"{'above' if excess_deg > 0 else 'below'} their usual angle."
        )
        return Diagnosis("pitch", grounds, check_first, signs=("pitch",))
    return None


def icing(loss: Loss) -> Diagnosis | None:
    # A steady, moderate loss that began in a cold spell may as well be yaw: the thaw will tell.
    is_unlike_yaw = loss.share > _HEAVY_LOSS or loss.has_passed or loss.shift.turbine == WHOLE_FARM or _is_uneven(loss)
    if (share := _share_in_frost(loss)) > _COLD_SHARE_OF_LOSS and is_unlike_yaw:
        grounds = f"Consistent with icing: {min(share, 1):.0%} of the loss came at {FREEZING_C:.0f} °C or below."
        return Diagnosis("icing", grounds, "Whether the thaw ends it.")
    return None


def power_limit(loss: Loss) -> Diagnosis | None:
    """It loses much more near rated power than in light wind. Yaw error and dirty blades do the opposite."""
    rows = loss.rows
    strong = rows[rows["load"] >= _HIGH_LOAD]
    in_strong_wind, in_light_wind = lost_share_of(strong), lost_share_of(rows[rows["load"].between(*FINE_PITCH_SHARES)])
    is_plain = strong["hours"].sum() >= _LEAST_HIGH_LOAD_H and in_strong_wind >= _LEAST_DERATING
    if not (is_plain or loss.shift.series == "full_load") or in_light_wind > in_strong_wind / 2:
        return None
    # A yaw error that lowers the anemometer's reading shows only near rated power, which it still reaches.
    at_rated = rows[rows["load"] >= _RATED_LOAD]
    reaches_rated = at_rated["hours"].sum() >= _LEAST_HIGH_LOAD_H and lost_share_of(at_rated) < _LEAST_DERATING / 2
    light_by_neighbours = loss.shift.evidence.neighbours.plus(loss.shift.evidence.neighbours_in_strong_wind, -1).share
    if reaches_rated or (loss.shift.finding == "loss" and light_by_neighbours > in_strong_wind / 2):
        return None
    # The limit bites from the load above which rows lose more than the curve's own error. Others would add scatter.
    by_load = rows[rows["load"] > FINE_PITCH_SHARES[1]].sort_values("load", ascending=False)
    excess_mwh = (by_load["curve_lost_mwh"] - _LEAST_DERATING / 2 * by_load["curve_mwh"]).fillna(0)
    held = by_load.iloc[: int(np.argmax(np.append(0, excess_mwh.cumsum())))]
    if held.empty:
        return None
    grounds = (
        f"Consistent with a derating: where it could have made over {held['load'].min():.0%} of its rating it fell "
        f"{lost_share_of(held):.0%} short, and in light wind it did not."
    )
    check_first = "The controller's warnings for a derating, and the cooling of generator, converter and gearbox."
    return Diagnosis("power_limit", grounds, check_first, "wind_speed", rows_hit=held)


def sector(loss: Loss) -> Diagnosis | None:
    check_first = "The sector rules in the controller, and anything new upwind in that direction."
    return _concentrated(loss, "direction", "sector", check_first)


def time_of_day(loss: Loss) -> Diagnosis | None:
    check_first = "Whether a noise or bat mode is on at those hours. If it is meant, add it to alerts.planned."
    return _concentrated(loss, "hour", "time_of_day", check_first)


def light_wind(loss: Loss) -> Diagnosis | None:
    if loss.concentration and loss.concentration.high > _LIGHT_WIND_BELOW_MS:
        return None
    return _concentrated(
        loss, "wind_speed", "light_wind", "The start-up settings, the brake, and the fine pitch angle."
    )


def shared_by_the_farm(loss: Loss) -> Diagnosis | None:
    if loss.shift.turbine != WHOLE_FARM:
        return None
    return Diagnosis("unknown", "Most turbines lost alike: look for a common setting, dirty blades or odd weather.")


def passed_by_itself(loss: Loss) -> Diagnosis | None:
    if not loss.has_passed:
        return None
    if loss.share < _FAINT_DAY_SIGMAS * loss.shift.noise["anemometer"].day_sigma:
        return Diagnosis("unknown", "The loss was small and has passed. Unusual wakes or weather can do that.")
    if loss.shift.evidence.running_h < BRIEF_H:
        return Diagnosis("unknown", "The loss passed by itself within a week, which a misalignment would not do.")
    return None


def less_wind(loss: Loss) -> Diagnosis | None:
    """Only the neighbours see the loss, and it passed by itself or is too young to be told from weather."""
    if loss.direction_step_deg or loss.shift.series != "neighbours" or loss.shift.testimony.curve_has_moved:
        return None
    if loss.has_outlasted_weather:
        return None
    grounds = (
        "Its power suits its own anemometer as usual. Most likely it had less wind than its neighbours, as still air "
        "can bring about for weeks."
    )
    if loss.shift.end is None:
        grounds += " A yaw error that lowers the anemometer's reading would look the same, and would last."
    return Diagnosis("unknown", grounds, "Whether it lasts through a change of weather. If so, the vane's alignment.")


def gradual_decline(loss: Loss) -> Diagnosis | None:
    """The daily shortfall has a clear trend, which makes up much of the loss."""
    days, lasted_days = daily_shortfall(loss.rows), (loss.shift.until.time - loss.shift.start) / DAY_NS
    if lasted_days < _DECLINE_TAKES_DAYS or len(days) < 4 or loss.shift.testimony.anemometer_is_suspect:
        return None
    (slope, _), covariance = np.polyfit(days.index - days.index[0], days["share"], 1, w=days["weight"] ** 0.5, cov=True)
    is_clear = slope >= math.sqrt(covariance[0, 0]) and slope * lasted_days >= max(_LEAST_DECLINE, loss.share / 2)
    if not is_clear or _DAYS_PER_MONTH * slope > _FASTEST_DECLINE_PER_MONTH:
        return None
    grounds = f"The loss has grown by about {_DAYS_PER_MONTH * slope:.1%} of its power each month."
    check_first = "The blades for erosion and dirt, then the drift of the vane and the pitch."
    return Diagnosis("gradual_decline", grounds, check_first)


def unlogged_pitch(loss: Loss) -> Diagnosis | None:
    """With no usual pitch angle to compare with, the anomaly detector's root cause is all there is to go by."""
    if loss.opinions.subsystem == "pitch" and math.isnan(_moved_by_deg(loss, "pitch_deg", FINE_PITCH_SHARES)):
        return Diagnosis("pitch", "Consistent with a pitch fault.", "The pitch calibration.")
    return None


def unlike_yaw(loss: Loss) -> Diagnosis | None:
    if _is_uneven(loss):
        return Diagnosis("unknown", "The loss comes and goes, which a fixed misalignment would not do.")
    if not 0 < loss.share < _LARGEST_YAW_LOSS:
        return Diagnosis("unknown", "No yaw misalignment of a likely size would give this loss.")
    if loss.vane_shows_yaw is False and not loss.direction_step_deg:
        grounds = "The loss is steady, but its power by vane angle has not changed, as a yaw misalignment's would."
        return Diagnosis("unknown", grounds, "The blades for dirt or damage, then the controller's settings.")
    return None


def yaw(loss: Loss) -> Diagnosis:
    """A steady loss that nothing else explains."""
    angle_deg, has_pitch = equivalent_yaw_deg(loss.share), loss.rows["pitch_deg"].notna().any()
    seen, signs = ["pitch is as usual" if has_pitch else "pitch is not logged"], []
    if loss.vane and loss.vane_shows_yaw:
        signs.append("vane")
        during, before = loss.vane.during, loss.vane.before
        seen.append(f"power now changes by {during:+z.1f}% for each degree of vane angle, not {before:+z.1f}%")
    elif not _is_uneven(loss):
        seen.append("the loss is steady")
    if abs(vane_deg := _moved_by_deg(loss, "vane_deg", PARTIAL_LOAD)) >= _LEAST_VANE_SHIFT_DEG:
        seen.append(f"the vane's mean has moved by {vane_deg:+.0f}°")
    if loss.direction_step_deg:
        signs.append("direction")
        seen.append(f"its direction signal stepped by {loss.direction_step_deg:+.0f}° at the same time")
    grounds = f"Consistent with a yaw misalignment of about {angle_deg:.0f}°: {', '.join(seen)}."
    if not signs:
        is_cold = _share_in_frost(loss) > _COLD_SHARE_OF_LOSS
        grounds += f" {'Ice or dirt on the blades' if is_cold else 'Dirty or damaged blades'} would look the same."
    if loss.shift.finding == "loss" or signs:
        cause, check_first = "yaw_misalignment", "The vane's alignment, then the blades for dirt or damage."
    else:
        cause, check_first = "yaw_or_anemometer", "The anemometer and the vane, in one visit to the nacelle's roof."
    return Diagnosis(cause, grounds, check_first, yaw_angle_deg=angle_deg, signs=tuple(signs))


CAUSES = (
    without_wind_speed,
    pitch,
    confirmed_yaw,
    # Ice takes power in light wind too, so a loss in strong wind alone is a limit even in frost.
    power_limit,
    icing,
    sector,
    time_of_day,
    light_wind,
    shared_by_the_farm,
    less_wind,
    passed_by_itself,
    gradual_decline,
    unlogged_pitch,
    unlike_yaw,
    yaw,
)
"""From the most to the least specific."""


def diagnose(loss: Loss) -> Diagnosis:
    """Return the first cause that fits."""
    return next(diagnosis for cause in CAUSES if (diagnosis := cause(loss)))


def _concentrated(loss: Loss, by: str, cause: str, check_first: str) -> Diagnosis | None:
    found = loss.concentration
    if not found or found.by != by or loss.shift.evidence.running_h < BRIEF_H:
        return None
    return Diagnosis(cause, f"{found.in_words()}.", check_first, by)


def _moved_by_deg(loss: Loss, angle: str, load_range: tuple[float, float]) -> float:
    """Return an angle's mean during the loss less its mean before, in that range of load. NaN if it is not logged."""

    def mean_deg(rows: pd.DataFrame) -> float:
        return weighted_mean((rows[angle] + 180) % 360 - 180, rows["load"] * rows["load"].between(*load_range))

    return mean_deg(loss.rows) - mean_deg(loss.before)


def _share_in_frost(loss: Loss) -> float:
    lost_mwh = loss.rows["curve_lost_mwh"].where(loss.rows["load"].between(*PARTIAL_LOAD))
    return lost_mwh[loss.rows["ambient_temp_c"] <= FREEZING_C].sum() / lost_mwh.sum() if lost_mwh.sum() > 0 else 0.0


def _is_uneven(loss: Loss) -> bool:
    """Whether the loss came in spells, or its size differs from day to day by more than weather explains."""
    if loss.shift.testimony.anemometer_is_suspect:
        return False
    days = daily_shortfall(loss.rows)
    scatter = weighted_mean((days["share"] - weighted_mean(days["share"], days["weight"])) ** 2, days["weight"]) ** 0.5
    ordinary = _UNEVEN_DAY_SIGMAS * loss.shift.noise["anemometer"].day_sigma
    return loss.shift.spells > 1 or scatter > max(ordinary, loss.share / 2)
