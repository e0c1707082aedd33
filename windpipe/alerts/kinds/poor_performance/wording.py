"""What a finding of poor performance says, and what it would cost in a year."""

import math

from windpipe.alerts.alert import Z_90, Alert, Assessment, Wording
from windpipe.alerts.kinds.poor_performance.reading import Reading
from windpipe.alerts.kinds.poor_performance.watch import Finding
from windpipe.energy.typical_curve import POWER_PER_WIND
from windpipe.performance.vane import COSINE_EXPONENT, angle_for_slope_deg
from windpipe.settings.alerts import WHOLE_FARM

SUBJECT = "poor performance"

_CHECK_THE_VANE = (
    "Measure the nacelle's alignment, with a lidar or by stepping the yaw offset. Then check the vane's mounting, and "
    "the controller's offset for it."
)
_CHECK_THE_CURVE = (
    "Compare its anemometer's type, mounting and calibration with the others'. Then check the blades' zero pitch and "
    "their surface, the vane's alignment, and whether a reduced mode is set."
)


def describe(turbine: str, finding: Finding, yearly_mwh: float) -> Alert:
    """`yearly_mwh` is what the turbine, or the farm, can make in a year."""
    seen, is_farm = finding.seen, turbine == WHOLE_FARM
    by_sisters, by_warranted, by_gap, by_angle = finding.supporting.tolist()
    angle_deg = abs(seen.yaw_angle_deg) if by_angle else _gap_deg(seen) if by_gap else math.nan
    is_yaw = by_angle or by_gap
    # A measured shortfall is a better price than the cosine law's.
    loss = seen.below_sisters if by_sisters else _lost_in_yaw(angle_deg) if is_yaw else seen.below_warranted

    evidence = [_of_vane(seen, is_farm, by_gap)] if is_yaw else []
    evidence += [_of_sisters(seen)] if by_sisters else []
    evidence += [_of_warranted(seen, is_farm)] if by_warranted else []
    if finding.after:
        evidence.append(_of_gain(finding.seen, finding.after, is_yaw, by_sisters, yearly_mwh))
    signs = {"anemometer": by_sisters, "warranted_curve": by_warranted, "vane": is_yaw}
    wording = Wording(
        "power_kw",
        "yaw_misalignment" if is_yaw else "poor_curve",
        " ".join(evidence),
        _grounds_of_yaw(angle_deg, is_farm, by_sisters) if is_yaw else _grounds_of_curve(seen, loss, by_sisters),
        _CHECK_THE_VANE if is_yaw else _CHECK_THE_CURVE,
        assessment=Assessment(
            signs=tuple(sign for sign, supports in signs.items() if supports),
            standing=finding.standing,
            lost_share=_of_all_energy(loss, seen),
        ),
    )
    times = finding.start, finding.raised, finding.end
    return Alert(turbine, "underperformance", "U", SUBJECT, *times, wording, finding.note, 100 * loss, angle_deg)


def _of_vane(seen: Reading, is_farm: bool, by_gap: bool) -> str:
    whose = "Most turbines' power" if is_farm else "Its power"
    sentence = f"{whose} {_slope_in_words(seen.slope)} for each degree more that the vane reads, at equal wind."
    if by_gap:
        return f"{sentence} Its sisters' {_slope_in_words(seen.sisters_slope)}."
    return f"{sentence} An aligned turbine's power would peak near the vane's usual angle."


def _slope_in_words(slope_pct_per_deg: float) -> str:
    return f"{'rises' if slope_pct_per_deg > 0 else 'falls'} by {abs(slope_pct_per_deg):.1f} %"


def _of_sisters(seen: Reading) -> str:
    whose = "its sister's" if round(seen.sister_count) == 1 else "its sisters'"
    size = _with_margin(seen.below_sisters, seen.below_sisters_error)
    return f"In partial load its power curve lies {size} below {whose}, on the same days."


def _of_warranted(seen: Reading, is_farm: bool) -> str:
    size = _with_margin(seen.below_warranted, seen.below_warranted_error)
    return f"In partial load {'most turbines lie' if is_farm else 'it lies'} {size} below the warranted curve."


def _with_margin(share: float, error: float) -> str:
    return f"{100 * share:.1f} % (± {100 * Z_90 * error:.1f})"


def _grounds_of_yaw(angle_deg: float, is_farm: bool, by_sisters: bool) -> str:
    grounds = f"Consistent with a yaw misalignment of about {angle_deg:.0f}°."
    if by_sisters:
        return f"{grounds} The poor curve agrees, although a poor curve alone may be an anemometer that reads high."
    if is_farm:
        grounds += " A common offset in the controllers, or vanes that were all mounted alike, would do this."
    return (
        f"{grounds} The nacelle anemometer also responds to the angle, so measure before you move a vane. The cost "
        "follows from the square of the angle's cosine, and may be too high."
    )


def _grounds_of_curve(seen: Reading, loss: float, by_sisters: bool) -> str:
    wind_excess = (1 - loss) ** (-1 / POWER_PER_WIND) - 1
    grounds = f"A poor curve may be the anemometer: one that reads {100 * wind_excess:.1f} % high would look the same."
    if by_sisters and round(seen.sister_count) == 1:
        grounds += " So would one on its sister that reads as much too low."
    if by_sisters and not math.isnan(gap := seen.output_below_sisters):
        grounds += (
            f" On days of free running it made {100 * abs(gap):.0f} % {'less' if gap > 0 else 'more'} energy than "
            "the middle sister. That needs no anemometer, but depends on its site."
        )
    if not math.isnan(seen.slope):
        grounds += " Power by vane angle shows no yaw error."
    return grounds


def _of_gain(seen: Reading, after: Reading, is_yaw: bool, by_sisters: bool, yearly_mwh: float) -> str:
    def worth(gain: float) -> str:
        return (
            f"{100 * gain:.1f} % in partial load, or about {_of_all_energy(gain, seen) * yearly_mwh:z,.0f} MWh a year"
        )

    sentences = ["It ended with no repair on record."]
    if is_yaw and not math.isnan(after.slope):
        sentences.append(f"Since then power {_slope_in_words(after.slope)} for each degree.")
    if by_sisters and not math.isnan(after.below_sisters):
        sentences.append(f"Against its sisters, the change gained {worth(seen.below_sisters - after.below_sisters)}.")
    elif is_yaw and not math.isnan(after.slope):
        gain = _lost_in_yaw(seen.yaw_angle_deg) - _lost_in_yaw(after.yaw_angle_deg)
        gain = max(gain, _lost_in_yaw(_gap_deg(seen)) - _lost_in_yaw(_gap_deg(after)))
        sentences.append(f"By the cosine law, the change gained up to {worth(gain)}.")
    if not by_sisters and not math.isnan(moved := (1 - after.below_typical) / (1 - seen.below_typical) - 1):
        sentences.append(f"The power curve moved by {100 * moved:+z.1f} %, though weather can move it by 3 %.")
    return " ".join(sentences)


def _gap_deg(reading: Reading) -> float:
    """The yaw error that would set its slope that far from its sisters'."""
    return abs(float(angle_for_slope_deg(reading.slope - reading.sisters_slope)))


def _lost_in_yaw(angle_deg: float) -> float:
    return 1 - math.cos(math.radians(angle_deg)) ** COSINE_EXPONENT


def _of_all_energy(partial_load_share: float, seen: Reading) -> float:
    return partial_load_share * seen.responsive_share
