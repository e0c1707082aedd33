"""A shift in performance as an operator reads it: what each witness saw, and what it cost."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from windpipe.alerts.alert import Z_90, Alert, Assessment, Claim, Cost, Wording, duration
from windpipe.alerts.kinds import northing
from windpipe.alerts.kinds.underperformance.causes import Diagnosis, diagnose
from windpipe.alerts.kinds.underperformance.judgement import Judgement, cost_of, in_all_mwh, judge
from windpipe.alerts.kinds.underperformance.loss import BRIEF_H, Loss, ReadHistory, lost_share_of, weighted_mean
from windpipe.alerts.kinds.underperformance.second_opinions import MethodTables, SecondOpinions, second_opinions
from windpipe.energy.month import Findings
from windpipe.energy.row_states import FREEZING_C
from windpipe.energy.testimony import Testimony
from windpipe.settings.alerts import WHOLE_FARM
from windpipe.settings.turbine import Turbine

SUBJECT = "drift"

_MOST_TURBINES_READ = 8
"""A loss of the whole farm is explained from this many turbines' rows, so that a large farm's fit in memory."""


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
    letter, times = "M" if shift.kind == "sensor" else "U", (shift.start, shift.raised, shift.end)
    if shift.series != "full_load" and shift.finding == "anemometer" and not loss.vane_shows_yaw:
        return Alert(shift.turbine, "sensor", letter, SUBJECT, *times, _of_anemometer(loss), shift.note)

    diagnosis = diagnose(loss)
    judgement = judge(loss, diagnosis)
    cost = cost_of(loss, diagnosis, judgement)
    lost_share = cost.mwh / shift.evidence.potential_mwh if shift.evidence.potential_mwh > 0 else 0.0
    grounds = [diagnosis.grounds, _of_witnesses(loss, diagnosis, judgement)]
    # The published methods back up the anemometer's word, and never stand in for it.
    opinions = loss.opinions if "anemometer" in judgement.signs else SecondOpinions()
    signs = judgement.signs + opinions.signs
    wording = Wording(
        "power_kw",
        diagnosis.cause,
        _seen(loss, diagnosis),
        " ".join(filter(None, [*grounds, *opinions.sentences])),
        diagnosis.check_first,
        diagnosis.pattern,
        cost,
        Assessment(signs, is_dismissed=judgement.was_weather, lost_share=lost_share),
    )
    return replace(
        Alert(shift.turbine, "underperformance", letter, SUBJECT, *times, wording, shift.note),
        loss_pct=100 * (loss.share if diagnosis.rows_hit is None else lost_share_of(diagnosis.rows_hit)),
        yaw_angle_deg=diagnosis.yaw_angle_deg,
        claims=_claims(loss, diagnosis.cause, cost.mwh) if judgement.is_real else (),
    )


def _claims(loss: Loss, cause: str, lost_mwh: float) -> tuple[Claim, ...]:
    """Rows that look iced are booked as `icing` already. They stay there only if ice is the cause."""
    rows, turbine, running_h = loss.rows, loss.shift.turbine, loss.shift.evidence.running_h
    iced_h = running_h * np.nan_to_num(weighted_mean(rows["iced"].astype(float), rows["hours"]))
    iced_mwh = in_all_mwh(loss, rows["lost_mwh"] * rows["iced"])
    if cause == "icing":
        return (Claim(turbine, "", "icing", running_h - iced_h, lost_mwh - iced_mwh),)
    rest = Claim(turbine, "", "underperformance", running_h - iced_h, lost_mwh - iced_mwh)
    return rest, Claim(turbine, "icing", "underperformance", iced_h, iced_mwh)


def _seen(loss: Loss, diagnosis: Diagnosis) -> str:
    shift, testimony = loss.shift, loss.shift.testimony
    lasted = f"Over {duration(shift.evidence.running_h)} of running"
    spells = f" It came in {shift.spells} spells." if shift.spells > 1 else ""
    if (hit := diagnosis.rows_hit) is not None:
        return f"{lasted}, power in strong wind was {lost_share_of(hit):.1%} below its usual level.{spells}"
    witnesses = (
        (testimony.by_anemometer, testimony.anemometer_error, "its curve for the measured wind"),
        (testimony.by_neighbours, testimony.neighbour_error, "its usual output for its neighbours' power"),
    )
    figures = [
        f"{abs(share):.1%} (±{100 * Z_90 * error:.1f}) {'below' if share > 0 else 'above'} {yardstick}"
        for share, error, yardstick in witnesses
        if not math.isnan(share)
    ]
    if not figures:
        return f"{lasted}, power in strong wind was {shift.evidence.full_load.share:.1%} below its usual level.{spells}"
    whose = "the typical turbine's power" if shift.turbine == WHOLE_FARM else "power"
    return f"{lasted}, {whose} in partial load was {', and '.join(figures)}.{spells}"


def _of_witnesses(loss: Loss, diagnosis: Diagnosis, judgement: Judgement) -> str:
    """Say how far the two power witnesses agree, and claim nothing that they did not see."""
    shift, testimony = loss.shift, loss.shift.testimony
    if diagnosis.rows_hit is not None or shift.turbine == WHOLE_FARM or math.isnan(testimony.by_anemometer):
        return ""
    if shift.evidence.may_be_neighbours_gain and not judgement.is_real and testimony.curve_has_moved:
        return "It shows little against its own past, so its one neighbour may have gained instead."
    if "neighbours" not in judgement.signs:
        if judgement.is_real:
            return ""
        if judgement.was_weather:
            return "The neighbours' power did not show it, so no energy is counted as lost."
        has_neighbours = not math.isnan(testimony.by_neighbours)
        why = "the neighbours' power cannot tell" if has_neighbours else "there is no neighbour's power to tell"
        return f"It could also be an anemometer that reads high, which loses no energy: {why}."
    if not testimony.curve_has_moved:
        return "The shortfall is the same by day and night, and in light and strong wind." if judgement.is_real else ""
    if not testimony.anemometer_is_suspect:
        return "The neighbours' power confirms the loss."
    if judgement.is_real:
        return f"The neighbours' power prices the loss, and by it the anemometer reads {_off_by(testimony)}."
    return f"By the neighbours' power its anemometer reads {_off_by(testimony)}. That may be all: no loss is certain."


def _of_anemometer(loss: Loss) -> Wording:
    shift, testimony = loss.shift, loss.shift.testimony
    evidence = (
        f"Over {duration(shift.evidence.running_h)} of running, power seemed {abs(testimony.by_anemometer):.0%} too "
        f"{'low' if testimony.by_anemometer > 0 else 'high'} for the measured wind, and the neighbours' power "
        "does not bear that out."
    )
    unseen = max(testimony.by_neighbours, 0) + Z_90 * testimony.neighbour_error
    grounds = (
        f"Consistent with an anemometer that reads {_off_by(testimony)}, which loses no energy. "
        f"A real loss of up to {unseen:.0%} could hide behind it."
    )
    is_brief = shift.evidence.running_h < BRIEF_H
    is_iced = is_brief and testimony.by_anemometer < 0 and (loss.rows["ambient_temp_c"] <= FREEZING_C).mean() > 0.5
    if is_iced:
        grounds += " It is freezing, so ice on the anemometer is the likely reason."
    has_passed = is_brief and loss.has_passed and not testimony.is_beyond_yaw
    return Wording(
        "wind_speed_ms",
        "anemometer",
        evidence,
        grounds,
        "The anemometer, and its transfer function in the controller.",
        cost=Cost(0.0, 0.0, unseen * in_all_mwh(loss, loss.rows["responsive_mwh"]), "neighbours"),
        assessment=Assessment(("anemometer", "neighbours"), is_dismissed=bool(is_iced or has_passed), lost_share=0),
    )


def _off_by(testimony: Testimony) -> str:
    return f"{abs(testimony.wind_excess):.0%} too {'high' if testimony.wind_excess > 0 else 'low'}"
