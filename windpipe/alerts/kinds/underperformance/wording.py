"""A shift in performance as an operator reads it: what each witness saw, and what it cost."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import pandas as pd

from windpipe.alerts.alert import Z_90, Alert, Assessment, Claim, Cost, Wording, duration
from windpipe.alerts.kinds import northing
from windpipe.alerts.kinds.underperformance.causes import diagnose
from windpipe.alerts.kinds.underperformance.loss import Loss, ReadHistory, weighted_mean
from windpipe.alerts.kinds.underperformance.second_opinions import MethodTables, SecondOpinions, second_opinions
from windpipe.energy.loss_follower import Shift
from windpipe.energy.month import Findings
from windpipe.energy.testimony import CERTAIN, Testimony
from windpipe.settings.alerts import WHOLE_FARM
from windpipe.settings.turbine import Turbine

SUBJECT = "drift"

_MOST_TURBINES_READ = 8
"""A loss of the whole farm is explained from this many turbines' rows, so that a large farm's fit in memory."""
_NEIGHBOURS_SHARE_BY_BASIS = {"neighbours": 1.0, "both": 0.5}


def describe_shifts(
    findings: Findings,
    turbines: Mapping[str, Turbine],
    read_history: ReadHistory,
    read_methods: Callable[[str], MethodTables] | None = None,
) -> Iterator[Alert]:
    """Turn each of the account's shifts into an alert, with the cause and cost that its stored rows show."""
    for shift in findings.shifts:
        opinions, concerned = SecondOpinions(), list(turbines.values())
        if shift.turbine == WHOLE_FARM:
            concerned = concerned[:: math.ceil(len(concerned) / _MOST_TURBINES_READ)]
        elif shift.turbine not in turbines:
            continue
        else:
            concerned = [turbines[shift.turbine]]
            if read_methods:
                period = pd.to_datetime([shift.start, shift.until.time], utc=True)
                opinions = second_opinions(read_methods(shift.turbine), *period)
        steps_deg = (step.size_deg for step in findings.direction_steps if northing.came_with(step, shift))
        yield describe(Loss.read(shift, concerned, read_history, opinions, next(steps_deg, None)))


def describe(loss: Loss) -> Alert:
    shift = loss.shift
    letter = "M" if shift.kind == "sensor" else "U"
    times = shift.start, shift.raised, shift.end
    if shift.series != "full_load" and shift.finding == "anemometer":
        return Alert(shift.turbine, "sensor", letter, SUBJECT, *times, _of_anemometer(loss), shift.note)

    diagnosis = diagnose(loss)
    is_in_doubt = shift.finding != "loss" and diagnosis.cause in ("yaw_or_anemometer", "gradual_decline", "unknown")
    grounds = " ".join(filter(None, [diagnosis.grounds, _of_witnesses(shift, is_in_doubt), *loss.opinions.sentences]))
    cost = _cost(loss, is_in_doubt)
    signs: tuple[str, ...] = ("neighbours",) if shift.series == "neighbours" else ("anemometer",)
    if shift.finding == "loss" and not shift.testimony.anemometer_is_suspect:
        signs = ("anemometer", "neighbours")
    assessment = Assessment(signs, lost_share=cost.mwh / max(shift.evidence.potential_mwh, 1e-6))
    wording = Wording(
        "power_kw", diagnosis.cause, _seen(shift), grounds, diagnosis.check_first, diagnosis.pattern, cost, assessment
    )
    # Iced rows stay under `icing` if that is the cause. Under another cause, they only looked iced.
    iced_h = shift.evidence.running_h * _share_of(loss, loss.rows["hours"] * loss.rows["iced"], "hours")
    iced_mwh = _in_all_mwh(loss, loss.rows["lost_mwh"] * loss.rows["iced"])
    iced = Claim(shift.turbine, "icing", "underperformance", iced_h, iced_mwh)
    rest = Claim(shift.turbine, "", "underperformance", shift.evidence.running_h - iced_h, cost.mwh - iced_mwh)
    return replace(
        Alert(shift.turbine, "underperformance", letter, SUBJECT, *times, wording, shift.note),
        loss_pct=100 * (shift.evidence.full_load.share if shift.series == "full_load" else loss.share),
        yaw_angle_deg=diagnosis.yaw_angle_deg,
        claims=(rest,) if diagnosis.cause == "icing" else (rest, iced),
    )


def _share_of(loss: Loss, part: pd.Series, column: str) -> float:
    total = loss.rows[column].sum()
    return float(part.sum() / total) if total > 0 else 0.0


def _in_all_mwh(loss: Loss, energy_mwh: pd.Series) -> float:
    """Sum an energy over the loss's rows, scaled up to the whole farm where only some turbines' rows were read."""
    return loss.shift.evidence.potential_mwh * _share_of(loss, energy_mwh, "potential_mwh")


def _cost(loss: Loss, is_in_doubt: bool) -> Cost:
    """The account priced each day by what was known then. The interval also spans what is known now."""
    lost_share, error = loss.shift.testimony.best_estimate()
    lost_mwh, responsive_mwh = max(loss.shift.evidence.lost_mwh, 0), _in_all_mwh(loss, loss.rows["responsive_mwh"])
    shares = loss.rows["basis"].map(_NEIGHBOURS_SHARE_BY_BASIS).astype(float).fillna(0)
    neighbours_share = weighted_mean(shares, loss.rows["responsive_mwh"])
    in_hindsight_mwh = lost_share * responsive_mwh if neighbours_share > 0.5 else lost_mwh
    margin_mwh = Z_90 * error * responsive_mwh
    low_mwh = 0.0 if is_in_doubt else max(min(lost_mwh, in_hindsight_mwh) - margin_mwh, 0)
    basis = "neighbours" if neighbours_share > CERTAIN else "both" if neighbours_share >= 1 - CERTAIN else "anemometer"
    return Cost(lost_mwh, low_mwh, max(lost_mwh, in_hindsight_mwh) + margin_mwh, basis)


def _seen(shift: Shift) -> str:
    testimony, lasted = shift.testimony, f"Over {duration(shift.evidence.running_h)} of running"
    spells = f" It came in {shift.spells} spells." if shift.spells > 1 else ""
    if shift.series == "full_load":
        return f"{lasted}, power in strong wind was {shift.evidence.full_load.share:.1%} below its usual level.{spells}"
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


def _of_anemometer(loss: Loss) -> Wording:
    shift, testimony = loss.shift, loss.shift.testimony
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
    cost = Cost(0.0, 0.0, unseen * _in_all_mwh(loss, loss.rows["responsive_mwh"]), "neighbours")
    check_first = "The anemometer, and its transfer function in the controller."
    return Wording(
        "wind_speed_ms",
        "anemometer",
        evidence,
        grounds,
        check_first,
        "",
        cost,
        Assessment(("anemometer", "neighbours"), lost_share=0),
    )


def _off_by(testimony: Testimony) -> str:
    return f"{abs(testimony.wind_excess):.0%} too {'high' if testimony.wind_excess > 0 else 'low'}"
