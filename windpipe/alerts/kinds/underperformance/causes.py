"""The likely cause of a shift in performance, with its grounds. SCADA proves none of them."""

import math
from typing import NamedTuple

from windpipe.energy.references import FREEZING_C, Evidence

_POWER_PER_WIND = 2.7
"""Partial-load power grows with about this power of wind speed."""

_LEAST_WIND_EXCESS = 0.02
_WIND_SCATTER = 0.12
_LEAST_PITCH_EXCESS_DEG = 1.0
_LEAST_VANE_SHIFT_DEG = 3.0
_LARGEST_YAW_DEG = 40.0
_HEAVY_LOSS = 0.15
_UNEVEN_SIGMAS = 3.0
_FAINT_SIGMAS = 1.5
_BRIEF_H = 168


class Diagnosis(NamedTuple):
    cause: str
    grounds: str
    yaw_angle_deg: float = math.nan


def equivalent_yaw_deg(loss: float) -> float:
    """The misalignment that costs that share of power, if power goes with the square of its cosine."""
    return math.degrees(math.acos(math.sqrt(1 - loss)))


def anemometer_explains(evidence: Evidence) -> bool:
    """Whether the anemometer has clearly moved against the neighbours', and by enough to fake most of the shift."""
    if evidence.wind_weight < 1 or not evidence.shortfall:
        return False
    excess = evidence.wind_excess / evidence.wind_weight
    faked_loss = 1 - (1 + excess) ** -_POWER_PER_WIND
    is_clear = abs(excess) >= _LEAST_WIND_EXCESS + _WIND_SCATTER / math.sqrt(evidence.wind_weight)
    return is_clear and faked_loss / evidence.loss >= 0.6


def diagnose(
    evidence: Evidence, day_sigma: float, *, whole_farm: bool, has_passed: bool, has_direction: bool
) -> Diagnosis:
    """The first cause that fits, from the most to the least specific."""
    loss = evidence.loss
    if anemometer_explains(evidence) or (loss < 0 and evidence.wind_weight):
        excess = evidence.wind_excess / evidence.wind_weight
        return Diagnosis(
            "anemometer",
            f"Consistent with an anemometer that reads {abs(excess):.0%} too {'high' if excess > 0 else 'low'}: it has "
            "moved that far from the neighbours', which explains the change without any loss of energy.",
        )
    pitch_deg = evidence.pitch_excess_deg / evidence.pitch_weight if evidence.pitch_weight else None
    if pitch_deg is not None and abs(pitch_deg) >= _LEAST_PITCH_EXCESS_DEG:
        return Diagnosis(
            "pitch",
            f"Consistent with a pitch fault or a reduced mode: in light wind the blades stood {abs(pitch_deg):.1f}° "
            f"{'above' if pitch_deg > 0 else 'below'} their usual angle.",
        )
    spread = math.sqrt(max(evidence.shortfall_squared / evidence.weight - loss**2, 0))
    is_uneven = spread > max(_UNEVEN_SIGMAS * day_sigma, loss / 2)
    # A steady, moderate loss that began in a cold spell may as well be yaw: the thaw will tell.
    if _is_cold(evidence) and (loss > _HEAVY_LOSS or is_uneven or has_passed or whole_farm):
        share = min(evidence.cold_shortfall / evidence.shortfall, 1)
        return Diagnosis(
            "icing", f"Consistent with icing: {share:.0%} of the loss came at {FREEZING_C:.0f} °C or below."
        )
    if whole_farm:
        return Diagnosis("unknown", "Most turbines lost alike: look for a common setting, dirty blades or odd weather.")
    if evidence.strong_wind_h >= 3 and evidence.strong_wind_capped_h > evidence.strong_wind_h / 2:
        return Diagnosis("unknown", "It also stayed below rated power in strong wind, which suggests a derating.")
    if has_passed and loss < _FAINT_SIGMAS * day_sigma:
        return Diagnosis("unknown", "The loss was small and has passed. Unusual wakes or weather can do that.")
    if has_passed and evidence.operating_h < _BRIEF_H:
        return Diagnosis("unknown", "The loss passed by itself within a week, which a misalignment would not do.")
    if is_uneven:
        return Diagnosis("unknown", "The loss comes and goes, which a fixed misalignment would not do.")
    if not 0 < loss < math.sin(math.radians(_LARGEST_YAW_DEG)) ** 2:
        return Diagnosis("unknown", "No yaw misalignment of a likely size would give this loss.")
    # Without a direction, a change of wakes can hide what the anemometer does against its neighbours'.
    return _yaw(
        evidence, pitch_is_known=pitch_deg is not None, wind_is_checked=has_direction and evidence.wind_weight > 0
    )


def _is_cold(evidence: Evidence) -> bool:
    return evidence.cold_shortfall > 0.8 * evidence.shortfall > 0


def _yaw(evidence: Evidence, *, pitch_is_known: bool, wind_is_checked: bool) -> Diagnosis:
    angle_deg = equivalent_yaw_deg(evidence.loss)
    grounds = ["the loss is steady", "pitch is as usual" if pitch_is_known else "pitch is not logged"]
    if wind_is_checked:
        grounds.append("the anemometer does not explain it")
    if evidence.strong_wind_h >= 3:
        grounds.append("rated power is still reached")
    if (
        evidence.vane_weight
        and abs(shift_deg := evidence.vane_shift_deg / evidence.vane_weight) >= _LEAST_VANE_SHIFT_DEG
    ):
        grounds.append(f"the vane's mean has moved by {shift_deg:+.0f}°")
    others = "Ice or dirt on the blades" if _is_cold(evidence) else "Dirty or damaged blades"
    doubt = " So would an anemometer that reads high: ruling that out needs neighbours and a wind direction."
    return Diagnosis(
        "yaw_misalignment",
        f"Consistent with a yaw misalignment of about {angle_deg:.0f}°: {', '.join(grounds)}. "
        f"{others} would look the same.{'' if wind_is_checked else doubt}",
        angle_deg,
    )
