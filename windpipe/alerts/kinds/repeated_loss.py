"""Stops, power limits or gaps that are each too short for an alert, and are material together."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from windpipe.alerts.alert import Assessment, Wording, duration
from windpipe.alerts.incidents import WEEK_H, Amounts, Incident, Observations, Rule
from windpipe.alerts.kinds import blank_signal, no_data
from windpipe.alerts.kinds.kind import Kind
from windpipe.alerts.pricing import cost_of
from windpipe.alerts.turbine_month import TurbineMonth, TurbineTables
from windpipe.energy.arrays import ratio, signal
from windpipe.energy.loss_pattern import BINS, bins_of, concentration
from windpipe.phrases import counted
from windpipe.settings.alerts import AlertSettings

SUBJECT = "repeated"

_FULL_WEIGHT_SHARE = 0.15
"""An hour counts in full from this share of rated power on, and in proportion to its potential below it."""
_RAISE_H = 4.5
_MOST_H_PER_STOP = 1.25
"""With these two, it takes at least four stops to raise the alert, however long each one is."""
_LATE_START_BELOW_MS = 7.5
"""Stops that come only below this wind speed are a turbine that starts too late, and not one that trips."""
_MISSING_ROW_COUNTS = 0.25
"""A row that is missing altogether is often just a lost link, so it counts less than one with wind and no power."""


def sum_since_running(month: TurbineMonth, values: NDArray) -> NDArray:
    """A cumulative sum of values that are not negative, which begins anew whenever the turbine runs."""
    total = np.cumsum(values)
    return total - np.maximum.accumulate(total * month.running)


def observe_stops(month: TurbineMonth) -> Observations:
    """Stops under an alert of their own count towards raising this one, so that it can take over from them."""
    return _lost_against_potential(month, (month.state == "stopped") & ~month.planned & ~month.with_farm)


def _lost_against_potential(month: TurbineMonth, bad: NDArray, lost_share: NDArray | None = None) -> Observations:
    weights = np.clip(month.potential_mwh / month.hours * 1000 / (_FULL_WEIGHT_SHARE * month.rated_power_kw), 0, 1)
    lost_share = np.clip(ratio(month.lost_mwh, month.potential_mwh), 0, 1) if lost_share is None else lost_share
    lost_weights = weights * lost_share * bad
    counts = lost_weights * (sum_since_running(month, lost_weights * month.hours) <= _MOST_H_PER_STOP + 1e-6)
    return Observations(month.start, month.end, month.settled_at(), bad, month.running, counts, {}, None, weights)


def _beginnings(month: TurbineMonth, bad: NDArray) -> NDArray:
    """The first bad row after each spell of running."""
    return bad & (sum_since_running(month, bad) == 1)


def _observe_gaps(month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    is_told = month.under_alert[no_data.KIND.key] | month.under_alert[blank_signal.POWER.key]
    bad = (month.state == "no_data") & ~month.planned & ~is_told
    rows = _lost_against_potential(month, bad, np.where(month.reported, 1, _MISSING_ROW_COUNTS))
    yield SUBJECT, rows._replace(amounts={"unseen_mwh": month.potential_mwh, "times": _beginnings(month, bad)})


def _describe_gaps(subject: str, incident: Incident, tables: TurbineTables) -> Wording:
    totals = incident.totals
    evidence = (
        f"Its power was missing {counted(round(totals['times']), 'time')}, for {duration(totals['hours'])} in all."
    )
    grounds = (
        f"Many loggers leave a gap while a turbine is down. If it was, it lost about {totals['unseen_mwh']:,.1f} MWh."
    )
    return Wording("power_kw", "blank_signal", evidence, grounds, "The controller's fault log, then its network link.")


def _observe(name: str, month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    # A stop that is still going on may yet get an alert of its own.
    has_ended = np.arange(len(month.start)) <= np.flatnonzero(month.running).max(initial=-1)
    is_own = ~month.under_alert[name] & has_ended
    limited = (month.state == "limited") & ~month.planned & ~month.with_farm & ~month.under_alert[name]
    rows = observe_stops(month) if name == "stop" else _lost_against_potential(month, limited)
    if not (followed or rows.bad.any()):
        return
    bins = bins_of(month.wind_ms, signal(month.tables.potential, "wind_direction_deg"), month.start)
    in_bin = [(bins == number).any(axis=0) * is_own for number in range(BINS)]
    amounts = month.energy_amounts(is_own) | {
        "lost_mwh_by_bin": {str(number): month.lost_mwh * chosen for number, chosen in enumerate(in_bin)},
        "own_hours": month.hours * is_own,
        "times": _beginnings(month, rows.bad),
    }
    background: Amounts = {
        "potential_mwh_by_bin": {str(number): month.potential_mwh * chosen for number, chosen in enumerate(in_bin)},
        "all_potential_mwh": month.potential_mwh * is_own,
    }
    yield SUBJECT, rows._replace(amounts=amounts, background=background, labels=month.log_entries())


def _describe(name: str, subject: str, incident: Incident, tables: TurbineTables) -> Wording:
    totals, is_stop = incident.totals, name == "stop"
    evidence = (
        f"It {'stopped' if is_stop else 'was held at a limit'} {counted(round(totals['times']), 'time')}, for "
        f"{duration(totals['hours'])} in all."
    )
    if totals["all_potential_mwh"] > 0:
        share = totals["lost_mwh"] / totals["all_potential_mwh"]
        evidence += f" That cost {share:.1%} of what it could have made."
        if totals["own_hours"] < 0.9 * totals["hours"]:
            evidence += " Stops with an alert of their own are left out of that."
    by_bin = (incident.breakdowns[name] for name in ("lost_mwh_by_bin", "potential_mwh_by_bin"))
    found = concentration(*([sums[str(number)] for number in range(BINS)] for sums in by_bin))
    cause, check = ("repeated_stops", "The controller's fault log, for the code that keeps coming back.")
    if not is_stop:
        cause, check = "power_limit", "The power setpoint and who sets it, then warnings of a derating by temperature."
    grounds = [f"{found.in_words()}."] if found else ["They follow no wind speed, direction or hour of the day."]
    if found and found.by == "wind_speed" and found.high <= _LATE_START_BELOW_MS and is_stop:
        cause, check = (
            "late_start",
            "The start-up wind speed in the controller, the brake, and the pitch angle at idle.",
        )
        grounds.insert(0, "Consistent with a turbine that starts too late.")
    elif found and found.by != "wind_speed":
        check = "Whether a rule for noise, shadow, bats or wakes orders it. If so, add it to alerts.planned."
    if entry := incident.commonest_label():
        grounds.append(f"For {incident.label_hours[entry] / totals['hours']:.0%} of that time the log says: {entry}.")
    assessment = Assessment(
        ("power", "log") if entry else ("power",),
        is_certain=True,
        lost_share=totals["lost_mwh"] / totals["all_potential_mwh"] if totals["all_potential_mwh"] > 0 else np.nan,
        log_entry=entry,
    )
    pattern = found.by if found else ""
    return Wording("power_kw", cause, evidence, " ".join(grounds), check, pattern, cost_of(incident), assessment)


def _rule(settings: AlertSettings) -> Rule:
    """Good hours cancel bad ones at such a rate that only a loss above `material_loss_pct` can raise the alert."""
    return Rule(_RAISE_H, forget_h=100 * _RAISE_H / settings.material_loss_pct, clear_h=WEEK_H, merge_h=4 * WEEK_H)


STOPS, LIMITS = (
    Kind(
        name,
        letter,
        _rule,
        partial(_observe, name),
        partial(_describe, name),
        ends_with_repair=True,
        on_whole_farm=True,
        variant=SUBJECT,
    )
    for name, letter in (("stop", "S"), ("curtailment", "L"))
)
GAPS = Kind("no_data", "N", _rule, _observe_gaps, _describe_gaps, variant=SUBJECT)
