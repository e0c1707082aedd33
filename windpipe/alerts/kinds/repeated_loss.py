"""Stops, power limits or gaps that are each too short for an alert, and are material together."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from windpipe.alerts.alert import Assessment, Wording, duration
from windpipe.alerts.incidents import WEEK_H, Amounts, Incident, Observations, Rule
from windpipe.alerts.kinds import blank_signal, no_data
from windpipe.alerts.kinds.kind import PLAIN_IN_THE_DATA, Kind
from windpipe.alerts.pricing import cost_of
from windpipe.alerts.turbine_month import TurbineMonth, TurbineTables
from windpipe.energy.arrays import ratio, signal
from windpipe.energy.clock import HOUR_NS, stamps_ns
from windpipe.energy.loss_pattern import BINS, bins_of, concentration
from windpipe.energy.row_states import USABLE_WIND_MS
from windpipe.phrases import counted
from windpipe.scada.drop_outs import is_pitched_out, shows_drop_out
from windpipe.scada.status import comes_from_outside
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings

SUBJECT = "repeated"
FARM_GAPS = f"{SUBJECT} {WHOLE_FARM}"
"""The subject of gaps that all turbines share."""

_FULL_WEIGHT_SHARE = 0.15
"""An hour counts in full from this share of rated power on, and in proportion to its potential below it."""
_RAISE_H = 4.5
_MOST_H_PER_STOP = 1.25
"""With these two, it takes at least four stops to raise the alert, however long each one is."""
_DROP_OUT_COUNTS = 2.0
"""Rows in which it keeps leaving the grid count double, and so raise the alert about as soon as a stop would."""
_LATE_START_BELOW_MS = 7.5
"""Stops that come only below this wind speed are a turbine that starts too late, and not one that trips."""
_DAYS_FOR_A_PATTERN = 2
_MISSING_ROW_COUNTS = 0.25
"""A row that is missing altogether is often just a lost link, so it counts less than one with wind and no power."""


def sum_since_running(month: TurbineMonth, values: NDArray) -> NDArray:
    """A cumulative sum of values that are not negative, which begins anew whenever the turbine runs, if briefly."""
    total = np.cumsum(values)
    return total - np.maximum.accumulate(total * (month.running | month.keeps_dropping_out))


def observe_stops(month: TurbineMonth) -> Observations:
    """Stops under an alert of their own count towards raising this one, so that it can take over from them."""
    rows = _lost_against_potential(month, (month.state == "stopped") & ~month.planned & ~month.with_farm)
    return rows._replace(counted=np.where(month.keeps_dropping_out, _DROP_OUT_COUNTS, rows.counted))


def _lost_against_potential(month: TurbineMonth, bad: NDArray, lost_share: NDArray | None = None) -> Observations:
    weights = np.clip(month.potential_mwh / month.hours * 1000 / (_FULL_WEIGHT_SHARE * month.rated_power_kw), 0, 1)
    lost_share = np.clip(ratio(month.lost_mwh, month.potential_mwh), 0, 1) if lost_share is None else lost_share
    lost_weights = weights * lost_share * bad
    counts = lost_weights * (sum_since_running(month, lost_weights * month.hours) <= _MOST_H_PER_STOP + 1e-6)
    return Observations(month.start, month.end, month.settled_at(), bad, month.running, counts, {}, None, weights)


def _beginnings(month: TurbineMonth, bad: NDArray) -> NDArray:
    """The first bad row after each spell of running."""
    return bad & ((sum_since_running(month, bad) == 1) | month.keeps_dropping_out)


def _observe_gaps(month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    is_told = month.under_alert[no_data.KIND.key] | month.under_alert[blank_signal.POWER.key]
    bad = (month.state == "no_data") & ~month.planned & ~is_told
    rows = _lost_against_potential(month, bad, np.where(month.reported, 1, _MISSING_ROW_COUNTS))
    yield SUBJECT, rows._replace(amounts={"unseen_mwh": month.potential_mwh, "times": _beginnings(month, bad)})


def observe_farm_gaps(gaps: Observations, latest_wind_ms: NDArray) -> Observations:
    """From the rows of `no_data.observe_farm`, and the wind before each stamp. Some loggers write nothing in a calm.

    A long gap counts no more than a short one, as it has its own alert.
    """
    gaps = gaps.part(np.repeat(latest_wind_ms >= USABLE_WIND_MS, 2))
    hours = (gaps.end - gaps.start) / HOUR_NS * gaps.bad
    total_h = np.cumsum(hours)
    before_h = total_h - np.maximum.accumulate(total_h * gaps.good) - hours
    counts = ratio(np.clip(_MOST_H_PER_STOP - before_h, 0, hours), hours)
    return gaps._replace(counted=counts, amounts={"times": gaps.bad & (before_h < 1e-6)})


def _describe_gaps(subject: str, incident: Incident, tables: TurbineTables) -> Wording:
    totals = incident.totals
    how_often = f"{counted(round(totals['times']), 'time')}, for {duration(totals['hours'])} in all"
    if subject == FARM_GAPS:
        evidence, cause = f"In usable wind, the exports had no data at all {how_often}.", "communication"
        grounds = "Consistent with an unsteady link or export. Windpipe cannot see a stop or a loss in those gaps."
        check = "The farm's server and its link, and whether the export leaves rows out."
    else:
        evidence, cause = f"Its power was missing {how_often}.", "blank_signal"
        unseen_mwh = totals["unseen_mwh"]
        grounds = f"Many loggers leave a gap while a turbine is down. If it was, it lost about {unseen_mwh:,.1f} MWh."
        check = "The controller's fault log, then its network link."
    signal = "" if subject == FARM_GAPS else "power_kw"
    return Wording(signal, cause, evidence, grounds, check, assessment=PLAIN_IN_THE_DATA)


def _observe(name: str, month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    # A stop that is still going on may yet get an alert of its own.
    has_ended = np.arange(len(month.start)) <= np.flatnonzero(month.running | month.keeps_dropping_out).max(initial=-1)
    is_own = (~month.under_alert[name] & has_ended) | month.keeps_dropping_out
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
        "dropping_out_h": month.hours * month.keeps_dropping_out,
        "seen_off_grid_h": month.hours * _is_seen_off_grid(month),
    }
    background: Amounts = {
        "potential_mwh_by_bin": {str(number): month.potential_mwh * chosen for number, chosen in enumerate(in_bin)},
        "all_potential_mwh": month.potential_mwh * is_own,
    }
    yield SUBJECT, rows._replace(amounts=amounts, background=background, labels=month.log_entries())


def _is_seen_off_grid(month: TurbineMonth) -> NDArray:
    """Rows with more to show for a stop than a low mean power."""
    clean = month.tables.clean
    by_statistics = np.isin(month.start, stamps_ns(clean)[shows_drop_out(clean, month.rated_power_kw)])
    is_still = month.signal("power_kw") <= 0
    return by_statistics | is_still | is_pitched_out(month.signal("pitch_deg"), month.wind_ms)


def _describe(name: str, subject: str, incident: Incident, tables: TurbineTables) -> Wording:
    totals, is_stop = incident.totals, name == "stop"
    evidence = (
        f"It {'stopped' if is_stop else 'was held at a limit'} {counted(round(totals['times']), 'time')}, for "
        f"{duration(totals['hours'])} in all."
    )
    drops_out = totals["dropping_out_h"] > totals["hours"] / 2
    if drops_out:
        evidence = (
            f"For {duration(totals['hours'])} of usable wind it kept leaving the grid and coming back within minutes, "
            f"at least {counted(round(totals['times']), 'time')}."
        )
    if totals["all_potential_mwh"] > 0:
        share = totals["lost_mwh"] / totals["all_potential_mwh"]
        evidence += f" That cost {share:.1%} of what it could have made."
        if totals["own_hours"] < 0.9 * totals["hours"]:
            evidence += " Stops with an alert of their own are left out of that."
    by_bin = (incident.breakdowns[name] for name in ("lost_mwh_by_bin", "potential_mwh_by_bin"))
    found = concentration(*([sums[str(number)] for number in range(BINS)] for sums in by_bin))
    # One spell of a few hours lies in one wind and at one time of day, whatever its cause.
    found = None if drops_out and totals["hours"] < _DAYS_FOR_A_PATTERN * 24 else found
    cause, check = ("repeated_stops", "The controller's fault log, for the code that keeps coming back.")
    if not is_stop:
        cause, check = "power_limit", "The power setpoint and who sets it, then warnings of a derating by temperature."
    grounds = [f"{found.in_words()}."] if found else ["They follow no wind speed, direction or hour of the day."]
    if drops_out and not found:
        grounds = ["Consistent with a fault that the controller resets by itself. Each trip strains the drive train."]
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
    if (is_farm := f"{name}_h_by_turbine" in incident.breakdowns) and not found:
        check = "What the turbines share: the grid's voltage and frequency, and the park controller."
    is_inferred = drops_out and not entry and totals["seen_off_grid_h"] < totals["hours"] / 2
    if is_inferred:
        grounds.append("Only the means show it, by jumping about far below the curve. So would a limit that varies.")
    assessment = Assessment(
        ("power", "log") if entry else ("power",),
        is_certain=not is_inferred,
        visit_helps=not (is_farm or comes_from_outside(entry)),
        risk="wear" if drops_out and not is_inferred else "",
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
