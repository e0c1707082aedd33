"""The component detector and the fault-type classifiers, judged by the user's fault log."""

import pandas as pd

from windpipe.components.classifier import METHODS, FaultClassifier, classifier_inputs
from windpipe.components.fault_log import ANY_COMPONENT, compare_with_log, fault_labels
from windpipe.engine.stage import Inputs, Need, Result, Stage
from windpipe.errors import TooLittleData
from windpipe.schema.tables.fault_log import FAULT_CONFUSION, FAULT_ROC, FAULT_WARNINGS
from windpipe.schema.tables.runs import METRICS
from windpipe.stages.curves import metric_rows

# Two years, so that a new day costs no more as history grows.
_JUDGED = Need("component_scores", first=-23)
_MAX_CLASSIFIED_ROWS = 15_000
_DETECTION, _CLASSIFIERS = "detection metrics", "fault-type classifiers"


def judge_by_fault_log(inputs: Inputs) -> Result:
    faults, settings = inputs.from_inbox("faults"), inputs.settings.components
    if faults.empty:
        return _skipped("No fault log names this turbine. Put one in the inbox, with turbine, time and component.")
    health = inputs.table(
        "component_health", _JUDGED.first, columns=["time", "component", "index", "threshold", "loaded"]
    )
    if not health["loaded"].any():
        return _skipped("No component has been judged yet.")
    comparison = compare_with_log(health, faults, settings.fault_lead_days)
    if comparison.metrics.empty:
        return _skipped("No logged fault falls on a judged row of the last 24 months.")

    detection = {
        name if component == ANY_COMPONENT else f"{component}_{name}": value
        for component, row in comparison.metrics.iterrows()
        for name, value in row.dropna().items()
    }
    warned = comparison.warnings.dropna(subset="first_flag")
    detection |= {"faults": len(comparison.warnings), "faults_warned_of": len(warned)}
    if len(warned):
        detection["median_warning_hours"] = warned["warning_hours"].median()
    metrics = {f"components_{settings.detector}": detection}
    result = Result({"fault_warnings": comparison.warnings})
    if len(comparison.roc):
        result.tables["fault_roc"] = comparison.roc
        result.figures["auc"] = round(float(comparison.metrics["auc"].get(ANY_COMPONENT, 0.0)), 3)

    residuals = residual_rows(inputs, _JUDGED.first)
    residuals = residuals.iloc[:: 1 + len(residuals) // _MAX_CLASSIFIED_ROWS]
    labels = fault_labels(residuals.index, faults, settings.fault_lead_days)
    try:
        outcomes = {method: FaultClassifier(method).cross_validate(residuals, labels) for method in METHODS}
    except TooLittleData as shortage:
        result.skipped[_CLASSIFIERS] = f"Too little data: {shortage}."
    else:
        metrics |= {method: outcome.metrics for method, outcome in outcomes.items()}
        counts = pd.concat({method: outcome.confusion.stack() for method, outcome in outcomes.items()}, names=["model"])
        result.tables["fault_confusion"] = counts.rename("rows").reset_index()
        if left_out := outcomes["lda"].left_out:
            result.skipped[_CLASSIFIERS] = f"Too few judged rows to learn these fault types: {', '.join(left_out)}."
    result.tables["metrics"] = pd.concat([metric_rows(*item) for item in metrics.items()], ignore_index=True)
    return result


def residual_rows(turbine: Inputs, first: int, last: int = 0) -> pd.DataFrame:
    """What the classifiers read of those months, by time."""
    scores = turbine.table("scores", first, last, columns=("time", "expected_power_kw", "residual_kw"))
    return classifier_inputs(turbine.table("component_residuals", first, last), scores)


def _skipped(why: str) -> Result:
    return Result(skipped=dict.fromkeys((_DETECTION, _CLASSIFIERS), why))


STAGES = (
    Stage(
        "fault_metrics",
        "components",
        "Detection metrics, ROC, warning times and fault-type classifiers, from the fault log.",
        judge_by_fault_log,
        needs=(_JUDGED, Need("scores", _JUDGED.first)),
        sections=("components",),
        inbox_inputs=("faults",),
        tables=(FAULT_WARNINGS, FAULT_ROC, FAULT_CONFUSION, METRICS),
        when="latest_month",
        version=3,
    ),
)
