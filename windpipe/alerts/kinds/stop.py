"""A turbine, or the whole farm, that makes no power in usable wind."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.alerts.alert import Assessment, Wording, duration
from windpipe.alerts.incidents import Incident, Observations, Rule
from windpipe.alerts.kinds import repeated_loss
from windpipe.alerts.kinds.kind import Kind
from windpipe.alerts.pricing import cost_of
from windpipe.alerts.turbine_month import TurbineMonth, TurbineTables
from windpipe.energy.arrays import signal
from windpipe.energy.clock import HOUR_NS
from windpipe.energy.planned_periods import OPEN_ENDED_EXCUSES_DAYS, stops_excused_until
from windpipe.energy.typical_curve import typical_power
from windpipe.month_end.icing import names_ice
from windpipe.scada.status import comes_from_outside
from windpipe.settings.alerts import WHOLE_FARM

_GENERATING_RPM = 6.0
"""An idling rotor turns at up to about 3 rpm, and a large turbine generates from about 6."""
_UNLOADED_SPEED_SHARE = 0.85
"""A rotor that makes power stays within some 10 % of its usual speed for the wind."""
_ICE_STOPS_BELOW_C = 1.0
"""Ice thick enough to stop a turbine needs frost; the nacelle's thermometer reads about a degree high."""
_ICE_GROWS_FOR, _ICED_LOSS_SHARE, _ICED_ROWS = "6h", 0.25, 3
"""Ice takes power before it stops a turbine. Three rows that lose a quarter, in the frost before a stop, are a sign."""
_TELLING_SHARE, _FROZEN_SHARE, _FREEZES_WITHIN_H = 0.1, 1 / 3, 3.0
"""An iced anemometer shows wind for under a third of what the neighbours make, once that is a tenth of rated power.
One that freezes only after some hours of such wind did not cause the stop."""
_CHECK_FOR_ICE = "That blades and sensors are free of ice before any restart."
_CHECK_THE_GRID = "The substation and the grid operator's notices."
_NEWS_AMONG_REPEATS_H = 12.0
"""While repeated stops are under an alert, only one that goes on for this long gets an alert of its own."""


def observe(month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    rows = _stops(month)
    repeats = month.already_raised(repeated_loss.STOPS.key, repeated_loss.SUBJECT, repeated_loss.observe_stops(month))
    is_routine = repeats & (repeated_loss.sum_since_running(month, month.hours * rows.bad) <= _NEWS_AMONG_REPEATS_H)
    yield "", rows._replace(bad=rows.bad & ~month.with_farm, counted=rows.counted & ~is_routine)


def _stops(month: TurbineMonth) -> Observations:
    is_logged, producing = month.text("status") == "stop", month.signal("power_kw") > 0
    bad = (month.state == "stopped") & ~month.planned & ~month.keeps_dropping_out
    good = month.running | ((month.state == "limited") & producing) | month.keeps_dropping_out
    amounts = month.energy_amounts() | _signs_of_a_cause(month) if bad.any() else {}
    counted = month.usable_wind | np.isnan(month.wind_ms)
    # A row that is partly a stop is known as one only with the rows after it.
    known_at = np.where((month.state == "stopped") & producing, month.settled_at(), month.start)
    labels = np.where(is_logged, month.log_entries(), "")
    return Observations(month.start, month.end, np.maximum.accumulate(known_at), bad, good, counted, amounts, labels)


def _signs_of_a_cause(month: TurbineMonth) -> dict[str, NDArray]:
    rotor_rpm = month.signal("rotor_speed_rpm")
    is_turning, is_freezing = rotor_rpm >= _GENERATING_RPM, month.signal("ambient_temp_c") <= _ICE_STOPS_BELOW_C
    lapses = [
        lapse.timestamp() * 1e9
        for period in month.settings.planned
        if (lapse := stops_excused_until(period)) and (month.name in period.turbines or not period.turbines)
    ]
    marks = {
        "usable_wind_h": month.usable_wind,
        "freezing_h": is_freezing,
        "after_ice_h": _follows_ice(month, is_freezing),
        "turning_h": is_turning,
        "turning_rpm_h": is_turning * rotor_rpm,
        "unloaded_h": is_turning & _is_unloaded(month, rotor_rpm),
        "zero_setpoint_h": month.signal("power_setpoint_kw") <= 0,
        "blackout_h": month.text("excluded") == "blackout",
        "lapsed_plan_h": month.start >= min(lapses, default=np.inf),
    }
    return {name: month.hours * marked for name, marked in marks.items()}


def _is_unloaded(month: TurbineMonth, rotor_rpm: NDArray) -> NDArray:
    """Whether the pitch, the setpoint or the rotor's speed shows that the controller is taking no power."""
    # A producing turbine holds its blades near 0° up to 9 m/s or more, and turns them by under 2° for each m/s beyond.
    most_pitch_deg = np.minimum(5 + 2 * np.maximum(month.wind_ms - 9, 0), 27)
    is_unloaded = (month.signal("pitch_deg") > most_pitch_deg) | (month.signal("power_setpoint_kw") <= 0)
    usual_rpm = pd.Series(rotor_rpm[month.running]).groupby(month.wind_ms[month.running].round()).median().dropna()
    if usual_rpm.empty:
        return is_unloaded
    return is_unloaded | (rotor_rpm < _UNLOADED_SPEED_SHARE * np.interp(month.wind_ms, usual_rpm.index, usual_rpm))


def _follows_ice(month: TurbineMonth, is_freezing: NDArray) -> NDArray:
    """Whether power sagged in frost before the turbine last ran, or its anemometer froze as it stopped."""
    is_short = (month.lost_mwh > _ICED_LOSS_SHARE * month.potential_mwh) & month.usable_wind & month.running
    is_iced = (signal(month.tables.potential, "iced") == 1) | (is_short & is_freezing)
    iced_rows = pd.Series(is_iced, pd.to_datetime(month.start)).rolling(_ICE_GROWS_FOR).sum()
    by_neighbours = signal(month.tables.potential, "neighbour_potential_kw") / month.rated_power_kw
    by_anemometer = typical_power(month.signal("wind_speed_ms"))
    has_wind = np.fmax(by_neighbours, by_anemometer) >= _TELLING_SHARE
    is_frozen = is_freezing & has_wind & (by_anemometer < _FROZEN_SHARE * by_neighbours)
    is_early = repeated_loss.sum_since_running(month, month.hours * has_wind) <= _FREEZES_WITHIN_H
    has_frozen = repeated_loss.sum_since_running(month, is_frozen & is_early) >= _ICED_ROWS
    return (iced_rows.where(month.running).ffill().to_numpy() >= _ICED_ROWS) | has_frozen


class _Cause(NamedTuple):
    name: str
    grounds: str
    check_first: str
    signs: tuple[str, ...] = ("power",)
    visit_helps: bool = True


def _cause_of(incident: Incident, is_farm: bool) -> _Cause:
    totals = incident.totals
    share = {name: total / totals["hours"] for name, total in totals.items()}
    if entry := incident.commonest_label():
        grounds, signs = f"The status log says: {entry}.", ("power", "log")
        if names_ice(entry):
            return _Cause("icing", grounds, _CHECK_FOR_ICE, signs)
        if comes_from_outside(entry):
            return _Cause("logged", grounds, "The grid operator's notices, and the park controller.", signs, False)
        return _Cause("logged", grounds, "What the maker's manual says of that entry.", signs)
    if share["blackout_h"] > 0.5:
        grounds = (
            "The logger wrote exact zeros, as many do when a turbine is cut off from the grid. A calm does not look "
            "like that. If the meter shows production, only the logger had failed."
        )
        return _Cause("grid", grounds, _CHECK_THE_GRID if is_farm else "Its switchgear and its own supply.")
    if share["turning_h"] > 0.5:
        turned = f"The rotor turned at {totals['turning_rpm_h'] / totals['turning_h']:.0f} rpm"
        # Power signals do not fail on all turbines at once.
        if is_farm or totals["unloaded_h"] > totals["turning_h"] / 2:
            grounds = f"Consistent with an order to make nothing, or a commanded stop. {turned} and took no power."
            check = "The power setpoint and who set it: the grid operator, the trader or the park controller."
            return _Cause("ordered", grounds, check, ("power", "rotor"), share["zero_setpoint_h"] <= 0.5)
        grounds = f"{turned}. Either it was not connected to the grid, or the power signal has failed."
        return _Cause("not_generating", grounds, "The power meter and its signal, then the converter and the breaker.")
    if share["freezing_h"] > 0.5 and share["after_ice_h"] > 0.5:
        grounds = "Consistent with ice: in frost, its power sagged before the stop or its anemometer froze."
        return _Cause("icing", grounds, _CHECK_FOR_ICE)
    remarks = ""
    if share["zero_setpoint_h"] > 0.5:
        remarks += " Its power setpoint was 0, so it may have been ordered to stop."
    if share["freezing_h"] > 0.8:
        remarks += " It was freezing, but nothing else points to ice."
    if is_farm:
        grounds = "Consistent with a grid outage or an order to stop: the turbines stood still together."
        return _Cause("grid", grounds + remarks, _CHECK_THE_GRID)
    advice = "" if totals["lapsed_plan_h"] else " If it was intended, add it to alerts.planned in farm.yaml."
    check = "The controller's fault log, and whether anyone was working on it."
    return _Cause("unknown", f"No status log gives a reason.{remarks}{advice}", check)


def describe(subject: str, incident: Incident, tables: TurbineTables) -> Wording:
    totals, is_farm = incident.totals, subject == WHOLE_FARM
    hours, unknown_h = totals["hours"], totals["unpriced_h"]
    what = f"{'The farm' if is_farm else 'It'} {'made no power' if totals['turning_h'] > hours / 2 else 'stood still'}"
    lasted_h = (incident.last_bad - incident.start) / HOUR_NS if incident.spells == 1 else hours
    evidence = f"{what} for {duration(lasted_h)}"
    evidence += f", with {duration(totals['usable_wind_h'])} of usable wind." if totals["usable_wind_h"] else "."
    if unknown_h:
        evidence += (
            f" No turbine logged the wind for {duration(unknown_h)}, so that time is priced roughly, by the wind "
            "before and after it."
        )
    if outside_h := totals["outside_h"]:
        evidence += f" For {duration(outside_h)} with no wind logged, the price rests on the outside wind."
    cause = _cause_of(incident, is_farm)
    grounds = cause.grounds
    if totals["lapsed_plan_h"]:
        grounds += (
            f" An entry of alerts.planned covers it but has no end, and so excuses only {OPEN_ENDED_EXCUSES_DAYS} days "
            "of standstill. If the work goes on, give the entry an end."
        )
    assessment = Assessment(
        cause.signs,
        is_certain=cause.name != "not_generating",
        visit_helps=cause.visit_helps and not is_farm,
        lost_share=1,
        log_entry=incident.commonest_label(),
    )
    cost = cost_of(incident, may_be_nothing=cause.name == "not_generating")
    return Wording("power_kw", cause.name, evidence, grounds, cause.check_first, cost=cost, assessment=assessment)


KIND = Kind(
    "stop",
    "S",
    lambda settings: Rule(settings.min_stop_hours, forget_h=1, clear_h=1, merge_h=24),
    observe,
    describe,
    on_whole_farm=True,
)
