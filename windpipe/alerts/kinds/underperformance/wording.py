"""A shift in performance as an operator reads it."""

import math

from windpipe.alerts.alert import Alert, duration
from windpipe.alerts.kinds.underperformance.causes import diagnose
from windpipe.alerts.kinds.underperformance.shift import Shift
from windpipe.energy.references import Evidence
from windpipe.energy.shift_detector import NoiseLevel
from windpipe.settings.alerts import WHOLE_FARM

_Z_90 = 1.645
_REFERENCE_ERROR_SIGMAS = 0.3
"""The error of a frozen reference, which no length of fault averages out."""


def describe_shift(shift: Shift) -> Alert:
    evidence, scale = Evidence(*shift.sums), NoiseLevel(*shift.scale)
    loss, whole_farm = evidence.loss, shift.turbine == WHOLE_FARM
    has_passed = shift.end is not None and not shift.note
    diagnosis = diagnose(
        evidence, scale.day_sigma, whole_farm=whole_farm, has_passed=has_passed, has_direction=shift.has_direction
    )
    margin = _Z_90 * scale.lasting_sigma * math.sqrt(scale.day_weight / evidence.weight + _REFERENCE_ERROR_SIGMAS**2)

    def lost_mwh(share: float) -> float:
        share = min(max(share, 0), 0.99) * (diagnosis.cause != "anemometer")
        return evidence.below_rated_mwh * share / (1 - share)

    yardstick = "its own past and its neighbours imply" if shift.against_neighbours else "its own past implies"
    subject = "The typical turbine's power" if whole_farm else "Power"
    seen = (
        f"{subject} in partial load was {abs(loss):.1%} (±{margin * 100:.1f}) {'below' if loss > 0 else 'above'} what "
        f"{yardstick} for the measured wind, over {duration(evidence.operating_h)} of running."
    )
    if diagnosis.cause == "anemometer":
        excess = evidence.wind_excess / evidence.wind_weight
        seen = (
            f"The anemometer read {abs(excess):.0%} {'high' if excess > 0 else 'low'} against its neighbours' over "
            f"{duration(evidence.operating_h)} of running, so power seemed {abs(loss):.0%} too "
            f"{'low' if loss > 0 else 'high'}."
        )
    return Alert(
        shift.turbine,
        "sensor" if diagnosis.cause == "anemometer" else "underperformance",
        subject="drift",
        signal="wind_speed_ms" if diagnosis.cause == "anemometer" else "power_kw",
        cause=diagnosis.cause,
        start=shift.onset.time,
        raised=shift.raised,
        end=shift.end,
        evidence=seen,
        grounds=diagnosis.grounds,
        note=shift.note,
        lost_energy_mwh=lost_mwh(loss),
        lost_energy_low_mwh=lost_mwh(loss - margin),
        lost_energy_high_mwh=lost_mwh(loss + margin),
        loss_pct=math.nan if diagnosis.cause == "anemometer" else 100 * loss,
        yaw_angle_deg=diagnosis.yaw_angle_deg,
        raised_as=shift.kind,
    )
