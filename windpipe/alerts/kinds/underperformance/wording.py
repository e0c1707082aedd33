"""A shift in performance as an operator reads it: what each witness saw, and what it cost."""

import math
from dataclasses import replace

from windpipe.alerts.alert import Z_90, Alert, Claim, Cost, Wording, duration
from windpipe.alerts.kinds.underperformance.causes import CHECK_FIRST, diagnose
from windpipe.alerts.kinds.underperformance.second_opinions import SecondOpinions
from windpipe.energy.evidence import FULL_LOAD
from windpipe.energy.loss_follower import Shift
from windpipe.energy.testimony import Testimony
from windpipe.settings.alerts import WHOLE_FARM

SUBJECT = "drift"


def describe_shift(shift: Shift, opinions: SecondOpinions, direction_step_deg: float | None = None) -> Alert:
    testimony, evidence = shift.testimony, shift.evidence
    letter, end = "M" if shift.kind == "sensor" else "U", shift.until.time if shift.has_ended else None
    is_anemometer = shift.series != FULL_LOAD and shift.finding == "anemometer"
    wording = _of_anemometer(shift) if is_anemometer else Wording("", "", "", "")
    alert = Alert(shift.turbine, "sensor", letter, SUBJECT, shift.onset.time, shift.raised, end, wording, shift.note)
    if is_anemometer:
        return alert

    loss, error = testimony.best_estimate()
    diagnosis = diagnose(shift, loss, opinions, direction_step_deg)
    is_in_doubt = shift.finding != "loss" and diagnosis.cause in ("yaw_or_anemometer", "gradual_decline", "unknown")
    grounds = [diagnosis.grounds, _of_witnesses(shift, is_in_doubt), *opinions.sentences]
    cost = _cost(shift, loss, error, is_in_doubt)
    wording = Wording(
        "power_kw",
        diagnosis.cause,
        _seen(shift),
        " ".join(filter(None, grounds)),
        CHECK_FIRST[diagnosis.cause],
        diagnosis.pattern,
        cost,
    )
    # Iced rows stay under `icing` if that is the cause. Under another cause, they only looked iced.
    iced = Claim(shift.turbine, "icing", "underperformance", evidence.iced_h, evidence.iced_lost_mwh)
    rest = Claim(shift.turbine, "", "underperformance", evidence.running_h - iced.hours, cost.mwh - iced.mwh)
    return replace(
        alert,
        kind="underperformance",
        wording=wording,
        loss_pct=100 * (evidence.loss(FULL_LOAD) if shift.series == FULL_LOAD else loss),
        yaw_angle_deg=diagnosis.yaw_angle_deg,
        claims=(rest,) if diagnosis.cause == "icing" else (rest, iced),
    )


def _cost(shift: Shift, loss: float, error: float, is_in_doubt: bool) -> Cost:
    """The account priced each day by what was known then. The interval also spans what is known now."""
    evidence = shift.evidence
    lost_mwh, margin_mwh = max(evidence.lost_mwh, 0), Z_90 * error * evidence.responsive_mwh
    share = evidence.priced_by_neighbours_mwh / evidence.responsive_mwh if evidence.responsive_mwh > 0 else 0
    in_hindsight_mwh = loss * evidence.responsive_mwh if share > 0.5 else lost_mwh
    low_mwh = 0.0 if is_in_doubt else max(min(lost_mwh, in_hindsight_mwh) - margin_mwh, 0)
    basis = "anemometer" if share < 0.2 else "neighbours" if share > 0.8 else "both"
    return Cost(lost_mwh, low_mwh, max(lost_mwh, in_hindsight_mwh) + margin_mwh, basis)


def _seen(shift: Shift) -> str:
    testimony, lasted = shift.testimony, f"Over {duration(shift.evidence.running_h)} of running"
    spells = f" It came in {shift.spells} spells." * (shift.spells > 1)
    if shift.series == FULL_LOAD:
        return f"{lasted}, power in strong wind was {shift.evidence.loss(FULL_LOAD):.1%} below its usual level.{spells}"
    witnesses = (
        (testimony.by_anemometer, testimony.anemometer_error, "its curve for the measured wind"),
        (testimony.by_neighbours, testimony.neighbour_error, "its usual output for its neighbours' power"),
    )
    figures = [
        f"{abs(loss):.1%} (±{100 * Z_90 * error:.1f}) {'below' if loss > 0 else 'above'} {yardstick}"
        for loss, error, yardstick in witnesses
        if not math.isnan(loss)
    ]
    whose = "the typical turbine's power" if shift.turbine == WHOLE_FARM else "power"
    return f"{lasted}, {whose} in partial load was {', and '.join(figures)}.{spells}"


def _of_witnesses(shift: Shift, is_in_doubt: bool) -> str:
    testimony = shift.testimony
    if math.isnan(testimony.by_anemometer):
        return ""
    if is_in_doubt and testimony.by_anemometer < 0:
        return (
            f"Its anemometer has moved, and reads {_off_by(testimony)}. That may be all: the loss is not certain yet."
        )
    if is_in_doubt and shift.turbine != WHOLE_FARM:
        why = (
            "there is no neighbour's power to tell"
            if math.isnan(testimony.by_neighbours)
            else "the neighbours' power cannot tell yet"
        )
        return f"It could also be an anemometer that reads high, which loses no energy: {why}."
    if shift.finding != "loss":
        return ""
    if not testimony.anemometer_is_suspect:
        return "The neighbours' power confirms the loss."
    return f"The neighbours' power prices the loss, as the anemometer has moved too: it reads {_off_by(testimony)}."


def _of_anemometer(shift: Shift) -> Wording:
    testimony = shift.testimony
    evidence = (
        f"Over {duration(shift.evidence.running_h)} of running, power seemed {abs(testimony.by_anemometer):.0%} too "
        f"{'low' if testimony.by_anemometer > 0 else 'high'} for the measured wind, but was usual for the "
        "neighbours' power."
    )
    unseen = max(testimony.by_neighbours, 0) + Z_90 * testimony.neighbour_error
    grounds = (
        f"Consistent with an anemometer that reads {_off_by(testimony)}, which loses no energy. "
        f"A real loss of up to {unseen:.0%} could hide behind it."
    )
    cost = Cost(0.0, 0.0, unseen * shift.evidence.responsive_mwh, "neighbours")
    return Wording("wind_speed_ms", "anemometer", evidence, grounds, CHECK_FIRST["anemometer"], cost=cost)


def _off_by(testimony: Testimony) -> str:
    return f"{abs(testimony.wind_excess):.0%} too {'high' if testimony.wind_excess > 0 else 'low'}"
