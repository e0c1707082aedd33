"""LDA and QDA pooled over the farm's logged faults, and the type that they suggest for each component alert."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

import pandas as pd

from windpipe.components.classifier import METHODS, FaultClassifier, classifier_inputs
from windpipe.components.fault_log import fault_periods
from windpipe.components.fault_types import FEWEST_ROWS, UNKNOWN, LoggedFault, pooled_rows, suggest_type
from windpipe.components.timeline import within
from windpipe.engine.stage import ALL_HISTORY, FarmInputs, Inputs, Need, Result, Stage
from windpipe.errors import TooLittleData
from windpipe.report.panel import month_offsets
from windpipe.schema.tables.fault_log import ALERT_TYPES, FARM_FAULT_CONFUSION, FARM_FAULT_METRICS
from windpipe.stages.curves import stacked

_ANALYSIS = "fault types pooled over the farm"
_HEALTHY_SPAN, _ALERT_SPAN = pd.Timedelta(days=60), pd.Timedelta(days=7)
# These bound the cost of each fit, however long the log grows.
_MOST_FAULTS, _FAULTY_ROWS, _HEALTHY_ROWS = 40, 200, 300


def suggest_alert_types(inputs: FarmInputs) -> Result:
    log = inputs.from_inbox("faults")
    if log.empty:
        return Result(skipped={_ANALYSIS: "There is no fault log in the inbox."})
    faults = sorted(_logged_faults(inputs, log), key=lambda fault: (fault.fails, fault.turbine, fault.component))
    alerts = inputs.table("alerts", columns=("id", "turbine", "kind", "start", "raised"))
    suggestions = []
    for alert in alerts[(alerts["kind"] == "component") & alerts["turbine"].isin(inputs.turbines)].itertuples():
        residuals = _residuals(inputs.of(alert.turbine), max(alert.start, alert.raised - _ALERT_SPAN), alert.raised)
        for method in METHODS:
            suggestion = suggest_type(residuals, _known_at(faults, alert.raised), method)
            suggestions.append({"id": alert.id, "turbine": alert.turbine, "model": method} | asdict(suggestion))
    result = Result({ALERT_TYPES.name: pd.DataFrame(suggestions)}, figures={"faults_learned": len(faults)})
    try:
        result.tables |= _record(faults)
    except TooLittleData as shortage:
        result.skipped[_ANALYSIS] = f"Too little data to judge the classifiers: {shortage}."
    return result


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


def _logged_faults(inputs: FarmInputs, log: pd.DataFrame) -> Iterator[LoggedFault]:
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
                yield LoggedFault(name, fault.component, fault.remark, fault.fails, faulty, healthy)


def _residuals(turbine: Inputs, first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame:
    offsets = month_offsets(turbine, first, last)
    if not offsets:
        return pd.DataFrame(index=pd.DatetimeIndex([], tz="UTC"))
    rows = turbine.table("component_residuals", offsets[0], offsets[-1])
    return classifier_inputs(rows[rows["time"].between(first, last)])


STAGES = (
    Stage(
        "alert_types",
        "alerts",
        "The fault type that LDA and QDA suggest for each component alert, from the farm's earlier logged faults.",
        suggest_alert_types,
        needs=(Need("component_scores", ALL_HISTORY), Need("alerts")),
        sections=("components.fault_lead_days",),
        inbox_inputs=("faults",),
        tables=(ALERT_TYPES, FARM_FAULT_CONFUSION, FARM_FAULT_METRICS),
        scope="farm",
        when="latest_month",
    ),
)
