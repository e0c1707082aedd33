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
from windpipe.alerts.kinds.kind import Kind
from windpipe.alerts.turbine_month import TurbineMonth, TurbineTables
from windpipe.components.daily.explanation import QUANTITIES, above, explain
from windpipe.components.parts import TEMPERATURE, is_vibration
from windpipe.energy.clock import DAY_NS, HOUR_NS, stamps_ns
from windpipe.scada.stuck import SETTLING_H
from windpipe.schema.tables.components import COMPONENT_DAYS, COMPONENT_HEALTH

_SHARED_FOR_DAYS, _SHARED_MARGIN_C = 3, 3.0
"""For this many days after most turbines ran warm, a row must exceed that rise by this much to count. It is weather."""
_URGENT_C, _MILD_RISE_WAITS_H = 10.0, 24.0
"""A rise of this size counts at once. A milder one counts only after this many flagged hours in a week."""
_DAYS_TO_DESCRIBE = 30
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
    if not (followed or len(month.tables.component_health) or len(month.tables.component_days)):
        return
    health, days = (
        table if len(table) else declared.empty()
        for table, declared in (
            (month.tables.component_health, COMPONENT_HEALTH),
            (month.tables.component_days, COMPONENT_DAYS),
        )
    )
    suspects = {*health.loc[health["flagged"], "component"], *days.loc[days["flagged"], "component"]}
    for component in sorted(followed | suspects):
        own_health, own_days = (table[table["component"] == component] for table in (health, days))
        yield component, _observations(month, own_health, own_days)


def _observations(month: TurbineMonth, health: pd.DataFrame, days: pd.DataFrame) -> Observations:
    month_start = month.start[:1].astype("datetime64[ns]").astype("datetime64[M]").astype("datetime64[ns]")
    rows = _row_findings(month, health, days)
    verdicts = _day_findings(days, rows)
    verdicts = verdicts[verdicts["end"] > (month_start.view(np.int64)[0] if len(month_start) else np.inf)]
    both = pd.concat([rows, verdicts], ignore_index=True).sort_values("end", kind="stable", ignore_index=True)
    start, end, bad, good, labels = (both[name].to_numpy() for name in ("start", "end", "bad", "good", "signal"))

    row_h = np.where(both["is_row"], (end - start) / HOUR_NS, 0)
    hours = {name: row_h * (labels == name) for name in sorted(set(labels[bad & (row_h > 0)]))}
    excess = {name: signal_h * both["residual"].to_numpy() for name, signal_h in hours.items()}
    amounts = {"row_h_by_signal": hours, "row_excess_by_signal": excess}
    known_at = month.farm.clock.known_at(end + int(SETTLING_H * HOUR_NS))
    return Observations(start, end, known_at, bad, good, both["counted"].to_numpy(), amounts, labels)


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
    findings = {"bad": bad, "good": ~flagged & ~in_alarm, "counted": counted, "is_row": True}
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
    findings = {"bad": bad, "good": good, "counted": bad, "is_row": False, "residual": np.nan}
    return pd.DataFrame(
        {"start": np.where(is_new, onset, day), "end": day + DAY_NS, "signal": by_day["signal"], **findings}
    )


def _latest_means(days: pd.DataFrame, incident: Incident) -> tuple[pd.DataFrame, int]:
    """Each sensor's means over the incident's latest days, and how many days those are.

    An old alert thus shows its present size. If the daily comparison flagged any of its days, only those count.
    """
    day = stamps_ns(days)
    days = days[(day > incident.start - DAY_NS) & (day < incident.last_bad) & days["measured_c"].notna()]
    if days["flagged"].any():
        days = days[days["time"].isin(days.loc[days["flagged"], "time"])]
    latest = days["time"].drop_duplicates().nlargest(_DAYS_TO_DESCRIBE)
    return days[days["time"].isin(latest)].groupby("signal")[QUANTITIES].mean(), len(latest)


def describe(component: str, incident: Incident, tables: TurbineTables) -> Wording:
    signal, totals = incident.commonest_label(), incident.totals
    evidence, grounds = "", f"Consistent with a fault of the {component.replace('_', ' ')}, or of the sensor {signal}."
    sensor_suspected = False
    days = tables.component_days if len(tables.component_days) else COMPONENT_DAYS.empty()
    means, day_count = _latest_means(days[days["component"] == component], incident)
    if signal in means.index and (explanation := explain(component, signal, means, day_count)):
        signal, evidence, grounds, sensor_suspected = explanation
    if hours := incident.breakdowns["row_h_by_signal"].get(signal):
        excess = incident.breakdowns["row_excess_by_signal"][signal] / hours
        size = f"{abs(excess):.2g} m/s² {'above' if excess > 0 else 'below'}" if is_vibration(signal) else above(excess)
        evidence += f" On flagged rows, {duration(hours)} in all, {signal} ran {size} what load and weather explain."
    evidence = evidence.strip() or f"{signal} was away from its usual level for {duration(totals['hours'])}."
    assessment = Assessment(("vibration" if is_vibration(signal) else "temperature",), risk="wear")
    check_first = _check_first(component, signal, sensor_suspected)
    return Wording(signal, component, evidence, grounds, check_first, assessment=assessment)


def _check_first(component: str, signal: str, sensor_suspected: bool) -> str:
    if is_vibration(signal):
        return f"Check the mounting of {signal}, then have the vibration's spectrum measured."
    places = _SOURCES_OF_HEAT.get(component, "the part's cooling, and what lies next to the sensor")
    if sensor_suspected:
        return f"Compare {signal} with a hand-held thermometer, and check its wiring. If it reads true, check {places}."
    return f"Check {places}."


KIND = Kind(
    "component",
    "C",
    lambda settings: Rule(12, forget_h=24, clear_h=WEEK_H, merge_h=4 * WEEK_H),
    observe,
    describe,
    ends_with_repair=True,
)
