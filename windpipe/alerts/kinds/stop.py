"""A turbine, or the whole farm, that makes no power in usable wind."""

from collections.abc import Iterator

import numpy as np

from windpipe.alerts.alert import Assessment, Wording, duration
from windpipe.alerts.incidents import Incident, Observations, Rule
from windpipe.alerts.kinds import repeated_loss
from windpipe.alerts.kinds.kind import Kind
from windpipe.alerts.pricing import cost_of
from windpipe.alerts.turbine_month import TurbineMonth, TurbineTables
from windpipe.energy.clock import HOUR_NS
from windpipe.month_end.icing import names_ice
from windpipe.settings.alerts import WHOLE_FARM

_GENERATING_RPM = 6.0
"""An idling rotor turns at up to about 3 rpm, and a large turbine generates from about 6."""
_ICE_STOPS_BELOW_C = 1.0
"""Ice thick enough to stop a turbine needs frost; the nacelle's thermometer reads about a degree high."""
_CHECK_FOR_ICE = "That blades and sensors are free of ice before any restart."
_NEWS_AMONG_REPEATS_H = 12.0
"""While repeated stops are under an alert, only one that goes on for this long gets an alert of its own."""


def observe(month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    rows = _stops(month)
    repeats = month.already_raised(repeated_loss.STOPS.key, repeated_loss.SUBJECT, repeated_loss.observe_stops(month))
    is_routine = repeats & (repeated_loss.sum_since_running(month, month.hours * rows.bad) <= _NEWS_AMONG_REPEATS_H)
    yield "", rows._replace(bad=rows.bad & ~month.with_farm, counted=rows.counted & ~is_routine)


def _stops(month: TurbineMonth) -> Observations:
    is_logged, rotor_rpm = month.text("status") == "stop", month.signal("rotor_speed_rpm")
    turning_h = month.hours * (rotor_rpm >= _GENERATING_RPM)
    amounts = month.energy_amounts() | {
        "usable_wind_h": month.hours * month.usable_wind,
        "freezing_h": month.hours * (month.signal("ambient_temp_c") <= _ICE_STOPS_BELOW_C),
        "turning_h": turning_h,
        "turning_rpm_h": turning_h * rotor_rpm,
    }
    bad, producing = (month.state == "stopped") & ~month.planned, month.signal("power_kw") > 0
    good = month.running | ((month.state == "limited") & producing)
    counted = month.usable_wind | np.isnan(month.wind_ms)
    # A row that is partly a stop is known as one only with the row after it.
    known_at = np.where(bad & producing, month.settled_at(), month.start)
    labels = np.where(is_logged, month.log_entries(), "")
    return Observations(month.start, month.end, np.maximum.accumulate(known_at), bad, good, counted, amounts, labels)


def describe(subject: str, incident: Incident, tables: TurbineTables) -> Wording:
    totals, is_farm = incident.totals, subject == WHOLE_FARM
    hours, unknown_h = totals["hours"], totals["unpriced_h"]
    is_turning = totals["turning_h"] > hours / 2
    what = f"{'The farm' if is_farm else 'It'} {'made no power' if is_turning else 'stood still'}"
    lasted_h = (incident.last_bad - incident.start) / HOUR_NS if incident.spells == 1 else hours
    evidence = f"{what} for {duration(lasted_h)}, with {duration(totals['usable_wind_h'])} of usable wind."
    if unknown_h:
        evidence += f" No turbine logged the wind for {duration(unknown_h)}, so the lost energy leaves that time out."
    if entry := incident.commonest_label():
        cause = "icing" if names_ice(entry) else "logged"
        grounds = f"The status log says: {entry}."
        check = _CHECK_FOR_ICE if cause == "icing" else "What the maker's manual says of that entry."
    elif is_turning:
        cause, check = "not_generating", "The power meter and its signal, then the converter and the main breaker."
        grounds = (
            f"The rotor turned at {totals['turning_rpm_h'] / totals['turning_h']:.0f} rpm. Either it was not connected "
            "to the grid, or the power signal has failed and nothing was lost."
        )
    elif totals["freezing_h"] > 0.8 * hours and not is_farm:
        cause, grounds = "icing", "Consistent with an icing stop: it was freezing, and no reason is logged."
        check = _CHECK_FOR_ICE
    elif is_farm:
        cause, check = "grid", "The substation and the grid operator's notices."
        grounds = "Consistent with a grid outage or an order to stop: the turbines stood still together."
        if totals["freezing_h"] > 0.8 * hours:
            grounds += " It was freezing, so ice could be the cause too."
    else:
        cause, grounds = (
            "unknown",
            "No status log gives a reason. If it was intended, add it to alerts.planned in farm.yaml.",
        )
        check = "The controller's fault log, and whether anyone was working on it."
    assessment = Assessment(
        ("power", "log") if entry else ("power",),
        is_certain=cause != "not_generating",
        visit_helps=not is_farm,
        lost_share=1,
        log_entry=entry,
    )
    cost = cost_of(incident, may_be_nothing=cause == "not_generating")
    return Wording("power_kw", cause, evidence, grounds, check, cost=cost, assessment=assessment)


KIND = Kind(
    "stop",
    "S",
    lambda settings: Rule(settings.min_stop_hours, forget_h=1, clear_h=1, merge_h=24),
    observe,
    describe,
    on_whole_farm=True,
)
