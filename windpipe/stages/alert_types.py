"""LDA and QDA pooled over the farm's logged faults, and the type that they suggest for each component alert."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cache
from typing import TYPE_CHECKING

import pandas as pd

from windpipe.components.classifier import METHODS, FaultClassifier
from windpipe.components.fault_log import fault_periods
from windpipe.components.fault_types import FEWEST_ROWS, UNKNOWN, LoggedFault, Suggestion, pooled_rows, suggest_type
from windpipe.components.parts import logged_component
from windpipe.components.timeline import within
from windpipe.engine.stage import ALL_HISTORY, FarmInputs, Inputs, Need, Result, Stage
from windpipe.errors import TooLittleData
from windpipe.report.panel import month_offsets
from windpipe.schema.tables.fault_log import ALERT_TYPES, FARM_FAULT_CONFUSION, FARM_FAULT_METRICS
from windpipe.stages.curves import stacked
from windpipe.stages.faults import residual_rows

if TYPE_CHECKING:
    from windpipe.alerts.alert import Alert

RESIDUAL_NEEDS = (Need("component_scores", ALL_HISTORY), Need("scores", ALL_HISTORY))
_ANALYSIS = "fault types pooled over the farm"
_HEALTHY_SPAN, _ALERT_SPAN = pd.Timedelta(days=60), pd.Timedelta(days=7)
# These bound the cost of each fit, however long the log grows.
_MOST_FAULTS, _FAULTY_ROWS, _HEALTHY_ROWS = 40, 200, 300


def suggest_alert_types(inputs: FarmInputs) -> Result:
    log = inputs.from_inbox("faults")
    if log.empty:
        return Result(skipped={_ANALYSIS: "There is no fault log in the inbox."})
    faults = _logged_faults(inputs, log)
    alerts = inputs.table("alerts", columns=("id", "turbine", "kind", "start", "raised"))
    suggestions = []
    for alert in alerts[(alerts["kind"] == "component") & alerts["turbine"].isin(inputs.turbines)].itertuples():
        for method, suggestion in _suggestions(inputs.of(alert.turbine), alert.start, alert.raised, faults).items():
            suggestions.append({"id": alert.id, "turbine": alert.turbine, "model": method} | asdict(suggestion))
    result = Result({ALERT_TYPES.name: pd.DataFrame(suggestions)}, figures={"faults_learned": len(faults)})
    try:
        result.tables |= _record(faults)
    except TooLittleData as shortage:
        result.skipped[_ANALYSIS] = f"Too little data to judge the classifiers: {shortage}."
    return result


def with_earlier_faults(alerts: Sequence["Alert"], inputs: FarmInputs) -> list["Alert"]:
    """The alerts, each with a sentence on the earlier fault of the log that fits it, if there is one."""
    log = inputs.from_inbox("faults")
    if log.empty:
        return list(alerts)
    periods = fault_periods(log, inputs.settings.components.fault_lead_days)
    periods["turbine"] = log["turbine"].to_numpy()[periods.index]
    learned_faults = cache(lambda: _logged_faults(inputs, log))

    def remembered(alert: "Alert") -> str:
        start, raised = pd.to_datetime([alert.start, alert.raised], utc=True)
        if alert.kind not in ("component", "underperformance") or not (periods["fails"] <= start).any():
            return ""
        if alert.kind == "component" and alert.turbine in inputs.turbines:
            ended = [fault for fault in learned_faults() if fault.fails <= start]
            for suggestion in _suggestions(inputs.of(alert.turbine), start, raised, ended).values():
                if suggestion.similar_fault:
                    part = suggestion.suggested_type.replace("_", " ")
                    return f"It looks like this {part} fault in your log: {suggestion.similar_fault.rstrip('.')}."
        part = logged_component(alert.wording.cause)
        same = periods[(periods["component"] == part) & (periods["fails"] <= start)]
        if same.empty or part == UNKNOWN:
            return ""
        last = same.iloc[-1]
        entry = f"{last['turbine']}, {last['fails']:%Y-%m-%d}" + (f": {last['remark']}" if last["remark"] else "")
        return f"The last {part.replace('_', ' ')} fault in your log was on {entry.rstrip('.')}."

    def extended(alert: "Alert", sentence: str) -> "Alert":
        return replace(alert, wording=alert.wording._replace(grounds=f"{alert.wording.grounds} {sentence}".strip()))

    return [extended(alert, remembered(alert)) for alert in alerts]


def _suggestions(
    turbine: Inputs, start: pd.Timestamp, raised: pd.Timestamp, faults: Sequence[LoggedFault]
) -> dict[str, Suggestion]:
    residuals = _residuals(turbine, max(start, raised - _ALERT_SPAN), raised)
    return {method: suggest_type(residuals, _known_at(faults, raised), method) for method in METHODS}


def _known_at(faults: Sequence[LoggedFault], time: pd.Timestamp) -> list[LoggedFault]:
    return [fault for fault in faults if fault.fails < time][-_MOST_FAULTS:]


def _record(faults: Sequence[LoggedFault]) -> dict[str, pd.DataFrame]:
    """The thesis's ten folds on the pooled rows, and how each fault is named from those that failed before it."""
    if not (latest := faults[-_MOST_FAULTS:]):
        raise TooLittleData("no logged fault has residuals")
    confusions, metrics = {}, []
    rows, labels, turbines = pooled_rows(latest)
    for method in METHODS:
        outcome = FaultClassifier(method).cross_validate(rows, labels, turbines=turbines)
        confusions[method] = outcome.confusion.stack().rename("rows").reset_index()
        named = []
        for fault in latest:
            earlier = _known_at(faults, fault.faulty.index[0])
            if any(other.component == fault.component for other in earlier):
                named.append((fault.component, suggest_type(fault.faulty, earlier, method).suggested_type))
        repeats = {
            "repeat_faults": len(named),
            "named_right": sum(logged == said for logged, said in named),
            "named_wrong": sum(said not in (logged, UNKNOWN) for logged, said in named),
        }
        metrics.append({"model": method} | outcome.metrics | repeats)
    return {FARM_FAULT_CONFUSION.name: stacked(confusions, "model"), FARM_FAULT_METRICS.name: pd.DataFrame(metrics)}


def _logged_faults(inputs: FarmInputs, log: pd.DataFrame) -> list[LoggedFault]:
    faults = []
    for name, own in log[log["turbine"].isin(inputs.turbines)].groupby("turbine"):
        periods = fault_periods(own, inputs.settings.components.fault_lead_days)
        for fault in periods[periods["component"] != UNKNOWN].itertuples():
            rows = _residuals(inputs.of(name), fault.begins - _HEALTHY_SPAN, fault.fails)
            # Only faults that had failed by then were known, so later ones do not change this one's rows.
            known = periods[periods["fails"] <= fault.fails]
            healthy = rows[~within(rows.index, list(zip(known["begins"], known["fails"], strict=True)))]
            if len(faulty := rows[fault.begins :]) >= FEWEST_ROWS:
                faulty, healthy = (
                    faulty[:: len(faulty) // _FAULTY_ROWS + 1],
                    healthy[:: len(healthy) // _HEALTHY_ROWS + 1],
                )
                faults.append(LoggedFault(name, fault.component, fault.remark, fault.fails, faulty, healthy))
    return sorted(faults, key=lambda fault: (fault.fails, fault.turbine, fault.component))


def _residuals(turbine: Inputs, first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame:
    offsets = month_offsets(turbine, first, last)
    if not offsets:
        return pd.DataFrame(index=pd.DatetimeIndex([], tz="UTC"))
    rows = residual_rows(turbine, offsets[0], offsets[-1])
    return rows[(rows.index >= first) & (rows.index <= last)]


STAGES = (
    Stage(
        "alert_types",
        "alerts",
        "The fault type that LDA and QDA suggest for each component alert, from the farm's earlier logged faults.",
        suggest_alert_types,
        needs=(*RESIDUAL_NEEDS, Need("alerts")),
        sections=("components.fault_lead_days",),
        inbox_inputs=("faults",),
        tables=(ALERT_TYPES, FARM_FAULT_CONFUSION, FARM_FAULT_METRICS),
        scope="farm",
        when="latest_month",
        version=2,
    ),
)
