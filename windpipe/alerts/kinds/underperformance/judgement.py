"""Whether a loss is real, which witnesses say so, and what it cost."""

from typing import NamedTuple

import pandas as pd

from windpipe.alerts.alert import Z_90, Cost
from windpipe.alerts.kinds.underperformance.causes import Diagnosis
from windpipe.alerts.kinds.underperformance.loss import BRIEF_H, LONGEST_WEATHER_H, WANDER_OF_A_CURVE, Loss
from windpipe.energy.anemometer_witness import PARTIAL_LOAD
from windpipe.energy.testimony import CERTAIN
from windpipe.settings.alerts import WHOLE_FARM

_FARM_WEATHER_LASTS_H = 14 * 24
"""Shear and turbulence can lower a whole farm's curves for this long. Its anemometers do not all drift at once."""
_ODD_DAYS_H = 48
"""For a day or two, odd shear or a passing frost can fool both witnesses at once."""
_MOST_WEATHER_BY_DAY = 0.25
"""Daily means hide the wind's direction, so wakes alone can put a turbine this far below its neighbours for weeks."""
_HELD_ROWS_ERROR = 0.015
"""The curve's error near rated power, as a share of the potential there."""


class Judgement(NamedTuple):
    signs: tuple[str, ...]
    is_real: bool
    """Whether it is beyond fair doubt. Only then is it booked in `losses`."""
    was_weather: bool
    """Whether it is over, and most likely cost nothing."""


def judge(loss: Loss, diagnosis: Diagnosis) -> Judgement:
    shift, evidence = loss.shift, loss.shift.evidence
    if (hit := diagnosis.rows_hit) is not None:
        neighbours_agree = hit["neighbour_lost_mwh"].sum() >= hit["curve_lost_mwh"].sum() / 2
        return Judgement(("anemometer", "neighbours") if neighbours_agree else ("anemometer",), True, False)
    is_over = loss.has_passed or shift.was_superseded
    if _curve_shows_it(loss) and evidence.may_be_neighbours_gain:
        # Both series then rest on that one neighbour, and count as one witness.
        return Judgement(("neighbours", *diagnosis.signs), bool(diagnosis.signs), is_over and not diagnosis.signs)

    signs = ["anemometer"] if _curve_shows_it(loss) or shift.series == "full_load" else []
    if _neighbours_show_it(loss) or not signs:
        signs.append("neighbours")
    signs += diagnosis.signs
    is_real = len(signs) > 1 or _one_witness_is_enough(loss, diagnosis)
    return Judgement(tuple(signs), is_real, is_over and not is_real and _fits_weather(loss))


def _curve_shows_it(loss: Loss) -> bool:
    testimony = loss.shift.testimony
    return testimony.by_anemometer > 0 and (loss.shift.series == "anemometer" or testimony.curve_has_moved)


def _neighbours_show_it(loss: Loss) -> bool:
    # Still air moves the curve a little as it takes the wind, so witnesses that differ in size need longer to convince.
    least_h = BRIEF_H if loss.shift.testimony.anemometer_is_suspect else _ODD_DAYS_H
    return loss.shift.finding == "loss" and loss.shift.evidence.running_h >= least_h


def _one_witness_is_enough(loss: Loss, diagnosis: Diagnosis) -> bool:
    """Whether the loss has a mark that neither weather nor a drifting anemometer would leave."""
    shift, evidence = loss.shift, loss.shift.evidence
    return (
        (_neighbours_show_it(loss) and shift.testimony.curve_has_moved)
        # Daily rows have no curve, and no hours by which to tell that a shortfall is even.
        or (evidence.anemometer.was_seen and loss.has_outlasted_weather)
        or (shift.turbine == WHOLE_FARM and evidence.running_h >= _FARM_WEATHER_LASTS_H)
        or diagnosis.cause == "time_of_day"
    )


def _fits_weather(loss: Loss) -> bool:
    """Whether it is of a size that weather gives, and the other witness did not see the same."""
    testimony, evidence = loss.shift.testimony, loss.shift.evidence
    if not evidence.anemometer.was_seen:
        return loss.share < _MOST_WEATHER_BY_DAY
    had_less_wind = testimony.anemometer_is_suspect and testimony.by_neighbours > testimony.by_anemometer
    if had_less_wind or not _curve_shows_it(loss):
        return True
    is_small = testimony.by_anemometer < WANDER_OF_A_CURVE and evidence.running_h < LONGEST_WEATHER_H
    return is_small and testimony.by_neighbours < testimony.by_anemometer / 2


def cost_of(loss: Loss, diagnosis: Diagnosis, judgement: Judgement) -> Cost:
    """Price the loss with all that is known by now. The interval also spans the price that the account gave daily."""
    if (hit := diagnosis.rows_hit) is not None:
        lost_mwh = in_all_mwh(loss, hit["curve_lost_mwh"])
        margin_mwh = Z_90 * _HELD_ROWS_ERROR * in_all_mwh(loss, hit["curve_mwh"])
        return Cost(lost_mwh, max(lost_mwh - margin_mwh, 0), lost_mwh + margin_mwh, "anemometer")
    testimony, responsive_mwh = loss.shift.testimony, in_all_mwh(loss, loss.rows["responsive_mwh"])
    share, error = loss.estimate
    # The witnesses judge partial load. What was lost nearer to rated power is taken as the account found it.
    rows, is_partial = loss.rows, loss.rows["load"] <= PARTIAL_LOAD[1]
    lost_mwh = max(in_all_mwh(loss, (share * rows["potential_mwh"]).where(is_partial, rows["lost_mwh"])), 0)
    daily_mwh = max(loss.shift.evidence.lost_mwh, 0)
    margin_mwh = Z_90 * error * responsive_mwh
    low_mwh = max(min(lost_mwh, daily_mwh) - margin_mwh, 0) if judgement.is_real else 0.0
    doubt = testimony.chance_that_anemometer_moved()
    basis = "neighbours" if doubt > CERTAIN else "both" if doubt >= 0.5 else "anemometer"
    return Cost(0.0 if judgement.was_weather else lost_mwh, low_mwh, max(lost_mwh, daily_mwh) + margin_mwh, basis)


def in_all_mwh(loss: Loss, energy_mwh: pd.Series) -> float:
    """Sum an energy over the loss's rows, scaled up to the whole farm where only some turbines' rows were read."""
    read_mwh = loss.rows["potential_mwh"].sum()
    return float(energy_mwh.sum() * loss.shift.evidence.potential_mwh / read_mwh) if read_mwh > 0 else 0.0
