"""A component that runs hotter, or vibrates more, than its own past, its sisters or its sibling sensors explain.

Two witnesses feed one incident for each component: the rows of `component_health`, which see a large rise within a
day, and the days of `component_days`, which confirm a small or uneven one.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.alerts.alert import Assessment, Wording, duration
from windpipe.alerts.incidents import WEEK_H, Incident, Observations, Rule
from windpipe.alerts.kinds.heat_derating import derated_days, derating_amounts, describe_derating
from windpipe.alerts.kinds.kind import Kind
from windpipe.alerts.turbine_month import TurbineMonth, TurbineTables
from windpipe.components.daily.explanation import QUANTITIES, above, explain
from windpipe.components.parts import TEMPERATURE, is_vibration
from windpipe.energy.clock import DAY_NS, HOUR_NS, stamps_ns
from windpipe.scada.stuck import SETTLING_H
from windpipe.schema.signals import signal_in_words

_SHARED_FOR_DAYS, _SHARED_MARGIN_C = 3, 3.0
"""For this many days after most turbines ran warm, a row must exceed that rise by this much to count. It is weather."""
_URGENT_C, _MILD_RISE_WAITS_H = 10.0, 24.0
"""A rise of this size counts at once. A milder one counts only after this many flagged hours in a week."""
_DAYS_TO_DESCRIBE = 30
_LEVELS = ["level_at_low_load_c", "level_at_high_load_c"]
_MOVED_C = 1.0
"""A daily mean that stays within this of its sisters' has not moved."""
WEAR_FROM_C = 3.0
"""A smaller rise does no harm in itself to a part that is no hotter than its sisters', or to the air around it."""
_DAMAGE_FROM_C = 10.0
"""By a rule of thumb, each ten degrees halve the life of insulation and of oil."""
_AIR = ("hub", "nacelle", "controller")
_SOURCES_OF_HEAT = {
    "gearbox": "the oil's level, filter, pump, cooler and thermostatic valve, and take an oil sample",
    "generator": "the generator's fans and air filters, its bearings' grease, and the balance of its phase currents",
    "rotor_bearing": "the main bearing's grease, and take a sample of it",
    "transformer": "the transformer's fans, air ducts and terminals, and the balance of its phase currents",
    "converter": "the converter's coolant, pump, fans and filters",
    "hydraulic": "the hydraulic oil's level and cooler, and how often the pump runs",
}


def observe(month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    """Only loaded rows count, either way: an idle turbine cools down whatever its health."""
    health, days = month.tables.component_health, month.tables.component_days
    suspects = {*health.loc[health["flagged"], "component"], *days.loc[days["flagged"], "component"]}
    if not (followed or suspects):
        return
    derated = derated_days(month)
    for component in sorted(followed | suspects):
        own_health, own_days, own_derated = (
            table[table["component"] == component] for table in (health, days, derated)
        )
        own_derated = own_derated[own_derated["day"].isin(days_of_change(month, component))]
        yield component, _observations(month, own_health, own_days, own_derated)


def days_of_change(month: TurbineMonth, component: str) -> NDArray:
    """The starts of the days on which the component's rows were flagged, or a change of it stood confirmed."""
    health, days = month.tables.component_health, month.own_component_days
    flagged = health[(health["component"] == component) & health["flagged"]]
    confirmed = days[(days["component"] == component) & days["alarm_since"].notna()]
    return np.union1d(stamps_ns(flagged) // DAY_NS * DAY_NS, stamps_ns(confirmed))


def judged_at(month: TurbineMonth, end: NDArray) -> NDArray:
    """A temperature is judged only once it can no longer turn out to be stuck."""
    return month.farm.clock.known_at(end + int(SETTLING_H * HOUR_NS))


def _observations(month: TurbineMonth, health: pd.DataFrame, days: pd.DataFrame, derated: pd.DataFrame) -> Observations:
    rows = _row_findings(month, health, days)
    verdicts = _day_findings(days, rows)
    verdicts = verdicts[np.isin(verdicts["end"] - DAY_NS, stamps_ns(month.own_component_days))]
    # A day on which the heat limited power adds to what the alert tells, and does nothing to raise it.
    limits = pd.DataFrame({"start": derated["day"], "end": derated["day"] + DAY_NS, "signal": derated["signal"]})
    limits = limits.assign(bad=True, good=False, counted=False, source="limit")
    both = pd.concat([rows, verdicts, limits] if len(limits) else [rows, verdicts])
    both = both.sort_values("end", kind="stable", ignore_index=True)
    start, end, bad, good, labels = (both[name].to_numpy() for name in ("start", "end", "bad", "good", "signal"))

    row_h = np.where(both["source"] == "row", (end - start) / HOUR_NS, 0)
    hours = {name: row_h * (labels == name) for name in sorted(set(labels[bad & (row_h > 0)]))}
    excess = {name: signal_h * both["residual"].to_numpy() for name, signal_h in hours.items()}
    derating = derating_amounts(derated, np.where(both["source"] == "limit", start, -1))
    amounts = {"row_h_by_signal": hours, "row_excess_by_signal": excess, **derating}
    return Observations(start, end, judged_at(month, end), bad, good, both["counted"].to_numpy(), amounts, labels)


def _row_findings(month: TurbineMonth, health: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    """The rows, read in the light of the latest day that was complete by their end."""
    health = health[health["loaded"]]
    start = stamps_ns(health)
    end = month.end[np.searchsorted(month.start, start)]
    flagged, signal = health["flagged"].to_numpy(bool), health["signal"].to_numpy(object)
    residual = health["residual"].to_numpy(float)

    shared = np.zeros(len(health), dtype=bool)
    for name, own in days[days["signal"].isin(set(signal[flagged]))].groupby("signal"):
        rises_c = own["above_own_past_c"].where(own["shared"]).set_axis(stamps_ns(own))
        rise_c = _latest(rises_c.rolling(_SHARED_FOR_DAYS, min_periods=1).max(), end)
        shared |= (signal == name) & (residual < rise_c + np.maximum(rise_c, _SHARED_MARGIN_C))
    # A row cannot clear a change that is too small for rows to show.
    in_alarm = _latest(days["alarm_since"].notna().groupby(stamps_ns(days)).any(), end) == 1
    bad, is_temperature = flagged & ~shared, np.array([name.endswith(TEMPERATURE) for name in signal], dtype=bool)
    # A bearing runs a few degrees warm for a day after it is greased.
    bad_h = pd.Series(bad * (end - start) / HOUR_NS, pd.to_datetime(end)).rolling("7D").sum().to_numpy()
    counted = bad & (~is_temperature | (np.abs(residual) >= _URGENT_C) | (bad_h.round(6) > _MILD_RISE_WAITS_H))
    findings = {"bad": bad, "good": ~flagged & ~in_alarm, "counted": counted, "source": "row"}
    rows = pd.DataFrame({"start": start, "end": end, "signal": signal, "residual": residual, **findings})
    # One daily mean is no spell, so temperatures in daily rows are left to the daily comparisons.
    return rows[(end - start < DAY_NS) | ~is_temperature]


def _latest(by_day: pd.Series, moments: NDArray) -> NDArray:
    """The value of the latest day that had ended at each moment."""
    place = np.searchsorted(by_day.index.to_numpy(np.int64) + DAY_NS, moments, side="right")
    return np.append(np.nan, by_day.to_numpy(float))[place]


def _day_findings(days: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each day. The day that confirms a change reaches back to its onset."""
    differences_c = days[["above_own_past_c", "above_sisters_c", "above_siblings_c"]]
    size_c = differences_c["above_siblings_c"].abs().where(days["flagged_against"] == "siblings")
    ranked = days.assign(size_c=size_c.fillna(differences_c.max(axis=1)), judged=differences_c.notna().any(axis=1))
    ranked = ranked.sort_values(["flagged", "size_c", "signal"], na_position="first")
    by_day = ranked.groupby("time", as_index=False).agg(
        signal=("signal", "last"), flagged=("flagged", "any"), judged=("judged", "any"), since=("alarm_since", "min")
    )
    day, in_alarm = stamps_ns(by_day), by_day["since"].notna().to_numpy()
    onset = by_day["since"].to_numpy(dtype="datetime64[ns]").view(np.int64)
    is_new = in_alarm & ~np.append(False, in_alarm[:-1])
    # Where rows were judged, they count the hours of recovery.
    good = by_day["judged"].to_numpy(bool) & ~in_alarm & ~np.isin(day, rows["start"] // DAY_NS * DAY_NS)
    bad = by_day["flagged"].to_numpy(bool)
    findings = {"bad": bad, "good": good, "counted": bad, "source": "day", "residual": np.nan}
    return pd.DataFrame(
        {"start": np.where(is_new, onset, day), "end": day + DAY_NS, "signal": by_day["signal"], **findings}
    )


def latest_means(days: pd.DataFrame, telling: pd.Series) -> tuple[pd.DataFrame, int]:
    """Each sensor's means over one component's latest days, and how many days those are.

    An old alert thus shows its present size. If any row is `telling`, only the days that have such a row count.
    """
    if telling.any():
        days = days[days["time"].isin(days.loc[telling, "time"])]
    days = days[days["measured_c"].notna()]
    latest = days["time"].drop_duplicates().nlargest(_DAYS_TO_DESCRIBE)
    return days[days["time"].isin(latest)].groupby("signal")[[*QUANTITIES, *_LEVELS]].mean(), len(latest)


def describe(component: str, incident: Incident, tables: TurbineTables) -> Wording:
    signal, part = incident.commonest_label(), component.replace("_", " ")
    days, day = tables.component_days, stamps_ns(tables.component_days)
    days = days[(days["component"] == component) & (day > incident.start - DAY_NS) & (day < incident.last_bad)]
    means, day_count = latest_means(days, days["flagged"])
    evidence, grounds, sensor_suspected = "", f"Consistent with a fault of the {part}, or of that sensor.", True
    if signal in means.index and (explanation := explain(component, signal, means, day_count)):
        signal, evidence, grounds, sensor_suspected = explanation
    own, name = means.reindex([signal]).iloc[0], signal_in_words(signal)
    sizes_c = list(own[["above_sisters_c", "above_siblings_c"]].fillna(own["above_own_past_c"]).abs().dropna())
    if hours := incident.breakdowns["row_h_by_signal"].get(signal):
        excess = incident.breakdowns["row_excess_by_signal"][signal] / hours
        size = f"{abs(excess):.2g} m/s² {'above' if excess > 0 else 'below'}" if is_vibration(signal) else above(excess)
        subject = "it" if evidence else f"the {name}"
        evidence += f" For {duration(hours)} under load, {subject} ran {size} what load and weather explain."
        sizes_c.append(abs(excess))
    _, derating = describe_derating(incident, signal)
    evidence = evidence or f"The {name} was away from its usual level for {duration(incident.totals['hours'])}."

    size_c, is_cooler = max(sizes_c, default=0.0), own[_LEVELS].max() < 0
    is_weather = day_count > 1 and not days["flagged"].any() and days["above_sisters_c"].max() < _MOVED_C
    is_weather = is_weather and not (derating or is_vibration(signal))
    if is_weather:
        grounds = "It has not moved against its sisters, so weather or load that was new to the model fits better."
    elif is_cooler and own["above_sisters_c"] > 0:
        grounds += " It still reads lower than the same sensor on its sisters."
    is_harmless = size_c < WEAR_FROM_C and (is_cooler or component in _AIR) and not is_vibration(signal)
    is_severe = size_c >= _DAMAGE_FROM_C and not (sensor_suspected or component in _AIR)
    assessment = Assessment(
        ("vibration",) if is_vibration(signal) else ("temperature", "power") if derating else ("temperature",),
        is_certain=is_severe,
        is_dismissed=bool(is_weather),
        risk="damage" if is_severe else "" if is_harmless else "wear",
        limits_power=bool(derating),
    )
    advice = check_first(component, signal, sensor_suspected=sensor_suspected and not derating)
    return Wording(signal, component, f"{evidence} {derating}".strip(), grounds, advice, assessment=assessment)


def check_first(component: str, signal: str, *, sensor_suspected: bool = False) -> str:
    if is_vibration(signal):
        return "Check the sensor's mounting, then have the vibration's spectrum measured."
    places = _SOURCES_OF_HEAT.get(component, "the part's cooling, and what lies next to the sensor")
    if sensor_suspected:
        return (
            f"Compare the {signal_in_words(signal)} with a hand-held thermometer, and check the sensor's wiring. "
            f"If it reads true, check {places}."
        )
    return f"Check {places}."


KIND = Kind(
    "component",
    "C",
    lambda settings: Rule(12, forget_h=24, clear_h=WEEK_H, merge_h=4 * WEEK_H),
    observe,
    describe,
    ends_with_repair=True,
)
