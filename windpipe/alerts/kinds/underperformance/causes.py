"""The likely cause of a shift in performance, with its grounds. SCADA proves none of them."""

import math
from typing import NamedTuple

from windpipe.alerts.kinds.underperformance.second_opinions import SecondOpinions
from windpipe.energy.clock import DAY_NS
from windpipe.energy.evidence import ANEMOMETER, FULL_LOAD, NEIGHBOURS
from windpipe.energy.loss_follower import Shift
from windpipe.energy.loss_pattern import concentration
from windpipe.energy.row_states import FREEZING_C
from windpipe.settings.alerts import WHOLE_FARM

_LEAST_PITCH_EXCESS_DEG = 1.0
_LEAST_VANE_SHIFT_DEG = 3.0
_LARGEST_YAW_DEG = 40.0
_HEAVY_LOSS = 0.15
_UNEVEN_SIGMAS = 3.0
_FAINT_SIGMAS = 1.5
_BRIEF_H = 168
_LIGHT_WIND_BELOW_MS, _STRONG_WIND_FROM_MS = 7.5, 9.0
_DECLINE_TAKES_DAYS, _LEAST_DECLINE = 30, 0.015
_FASTEST_DECLINE = 0.04
"""Per month. A steeper trend is more likely a step whose onset was placed too early."""

CHECK_FIRST = {
    "anemometer": "The anemometer, and its transfer function in the controller.",
    "pitch": "The pitch calibration, and whether a noise or reduced mode is on.",
    "icing": "Whether the thaw ends it.",
    "power_limit": "The controller's warnings for a derating, and the cooling of generator, converter and gearbox.",
    "sector": "The sector rules in the controller, and anything new upwind in that direction.",
    "time_of_day": "Whether a noise or bat mode is on at those hours. If it is meant, add it to alerts.planned.",
    "light_wind": "The start-up settings, the brake, and the fine pitch angle.",
    "gradual_decline": "The blades for erosion and dirt, then the drift of the vane and the pitch.",
    "yaw_misalignment": "The vane's alignment, then the blades for dirt or damage.",
    "yaw_or_anemometer": "The anemometer and the vane, in one visit to the nacelle's roof.",
    "unknown": "The plot of the loss, and the controller's log around its onset.",
}


class Diagnosis(NamedTuple):
    cause: str
    grounds: str
    yaw_angle_deg: float = math.nan
    pattern: str = ""


def equivalent_yaw_deg(loss: float) -> float:
    """The misalignment that costs that share of power, if power goes with the square of its cosine."""
    return math.degrees(math.acos(math.sqrt(1 - loss)))


def diagnose(shift: Shift, loss: float, opinions: SecondOpinions, direction_step_deg: float | None) -> Diagnosis:
    """The first cause that fits a real or possible `loss`, from the most to the least specific."""
    evidence, day_sigma = shift.evidence, shift.noise[ANEMOMETER].day_sigma
    has_passed, is_farm = shift.has_ended and not shift.note, shift.turbine == WHOLE_FARM
    if not evidence.weight and shift.series != FULL_LOAD:
        return Diagnosis("unknown", "Only the neighbours' power can judge it, as it has daily rows or no wind speed.")
    pitch_deg = evidence.pitch_excess_deg / evidence.pitch_weight if evidence.pitch_weight else 0.0
    if abs(pitch_deg) >= _LEAST_PITCH_EXCESS_DEG:
        return Diagnosis(
            "pitch",
            f"Consistent with a pitch fault or a reduced mode: in light wind the blades stood {abs(pitch_deg):.1f}° "
            f"{'above' if pitch_deg > 0 else 'below'} their usual angle.",
        )
    variance = evidence.shortfall_squared / evidence.weight - evidence.loss() ** 2 if evidence.weight else 0.0
    is_uneven = shift.spells > 1 or math.sqrt(max(variance, 0)) > max(_UNEVEN_SIGMAS * day_sigma, loss / 2)
    is_uneven &= not shift.testimony.anemometer_is_suspect
    is_cold = evidence.cold_shortfall > 0.8 * evidence.shortfall > 0
    # A steady, moderate loss that began in a cold spell may as well be yaw: the thaw will tell.
    if is_cold and (loss > _HEAVY_LOSS or is_uneven or has_passed or is_farm):
        share = min(evidence.cold_shortfall / evidence.shortfall, 1)
        return Diagnosis(
            "icing", f"Consistent with icing: {share:.0%} of the loss came at {FREEZING_C:.0f} °C or below."
        )
    if by_pattern := _by_pattern(shift, opinions):
        return by_pattern
    if is_farm:
        return Diagnosis("unknown", "Most turbines lost alike: look for a common setting, dirty blades or odd weather.")
    if has_passed and loss < _FAINT_SIGMAS * day_sigma:
        return Diagnosis("unknown", "The loss was small and has passed. Unusual wakes or weather can do that.")
    if has_passed and evidence.running_h < _BRIEF_H:
        return Diagnosis("unknown", "The loss passed by itself within a week, which a misalignment would not do.")
    if has_passed and shift.series == NEIGHBOURS:
        return Diagnosis("unknown", "It passed with no repair on record. Still nights can leave one turbine less wind.")
    if decline := _decline_per_month(shift, loss):
        return Diagnosis("gradual_decline", f"The loss has grown by about {decline:.1%} of its power each month.")
    if opinions.subsystem == "pitch" and not evidence.pitch_weight:
        return Diagnosis("pitch", "Consistent with a pitch fault.")
    if is_uneven:
        return Diagnosis("unknown", "The loss comes and goes, which a fixed misalignment would not do.")
    if not 0 < loss < math.sin(math.radians(_LARGEST_YAW_DEG)) ** 2:
        return Diagnosis("unknown", "No yaw misalignment of a likely size would give this loss.")
    return _yaw(shift, loss, opinions, direction_step_deg, is_cold)


def _by_pattern(shift: Shift, opinions: SecondOpinions) -> Diagnosis | None:
    found = None if shift.testimony.anemometer_is_suspect else concentration(*shift.onset.pattern_until(shift.until))
    in_strong_wind = found and found.by == "wind_speed" and found.low >= _STRONG_WIND_FROM_MS
    if in_strong_wind or shift.series == FULL_LOAD or opinions.reaches_rated is False:
        where = f" {found.in_words()}." if found and in_strong_wind else ""
        return Diagnosis(
            "power_limit", f"Consistent with a derating: it fell short in strong wind.{where}", pattern="wind_speed"
        )
    if (
        not found
        or shift.evidence.running_h < _BRIEF_H
        or (found.by == "wind_speed" and found.high > _LIGHT_WIND_BELOW_MS)
    ):
        return None
    cause = {"direction": "sector", "hour": "time_of_day", "wind_speed": "light_wind"}[found.by]
    return Diagnosis(cause, f"{found.in_words()}.", pattern=found.by)


def _decline_per_month(shift: Shift, loss: float) -> float:
    """The trend of the shortfall, if it is clear and makes up much of the loss; else 0."""
    sums, days = shift.evidence, (shift.until.time - shift.onset.time) / DAY_NS
    spread = sums.day_squared - sums.day**2 / sums.weight if sums.weight else 0.0
    if days < _DECLINE_TAKES_DAYS or spread <= 0 or shift.testimony.anemometer_is_suspect:
        return 0.0
    slope = (sums.day_shortfall - sums.day * sums.loss()) / spread
    noise = shift.noise[ANEMOMETER]
    is_clear = slope >= noise.lasting_sigma * math.sqrt(noise.day_weight / spread)
    return (
        30 * slope
        if is_clear and 30 * slope <= _FASTEST_DECLINE and slope * days >= max(_LEAST_DECLINE, loss / 2)
        else 0.0
    )


def _yaw(shift: Shift, loss: float, opinions: SecondOpinions, step_deg: float | None, is_cold: bool) -> Diagnosis:
    evidence, angle_deg = shift.evidence, equivalent_yaw_deg(loss)
    vane_deg = evidence.vane_shift_deg / evidence.vane_weight if evidence.vane_weight else 0.0
    grounds = ["the loss is steady", "pitch is as usual" if evidence.pitch_weight else "pitch is not logged"]
    grounds += ["rated power is still reached"] * bool(opinions.reaches_rated)
    grounds += [f"the vane's mean has moved by {vane_deg:+.0f}°"] * (abs(vane_deg) >= _LEAST_VANE_SHIFT_DEG)
    grounds += [f"its direction signal stepped by {step_deg:+.0f}° at the same time"] if step_deg else []
    return Diagnosis(
        "yaw_misalignment" if shift.finding == "loss" or step_deg else "yaw_or_anemometer",
        f"Consistent with a yaw misalignment of about {angle_deg:.0f}°: {', '.join(grounds)}. "
        f"{'Ice or dirt on the blades' if is_cold else 'Dirty or damaged blades'} would look the same.",
        angle_deg,
    )
