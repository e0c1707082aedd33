"""The component detector and the fault-type classifiers, against the fault log."""

import numpy as np
import pandas as pd

from windpipe.components.classifier import HEALTHY
from windpipe.components.fault_log import ANY_COMPONENT
from windpipe.evaluation.detection import classification_metrics
from windpipe.phrases import counted
from windpipe.report.chart import GREY, INK, SERIES, Chart
from windpipe.report.methods.parts import shown
from windpipe.report.panel import FarmHistory, Panel, TurbineHistory

_SUGGESTION_HEADINGS = {
    "id": "Alert",
    "turbine": "Turbine",
    "model": "Classifier",
    "suggested_type": "Suggested type",
    "confidence": "Confidence",
    "grounds": "Most like, or why not",
}
_MOST_SUGGESTIONS = 60


def turbine_panels(history: TurbineHistory) -> list[Panel]:
    warnings = history.table("fault_warnings")
    if warnings.empty:
        return []
    table = pd.DataFrame(
        {
            "Logged": warnings["start"].dt.strftime("%Y-%m-%d"),
            "Component": warnings["component"].str.replace("_", " "),
            "Remark": warnings["remark"],
            "First flagged": warnings["first_flag"].dt.strftime("%Y-%m-%d").fillna("not flagged"),
            "Warning (days)": (warnings["warning_hours"] / 24).round(1),
        }
    )
    caption = (
        f"Its temperatures or vibration gave warning of {warnings['first_flag'].count()} of "
        f"{counted(len(warnings), 'logged fault')}, which shows how far to rely on them. "
        f"A fault logged with no end is looked for in the {history.settings.components.fault_lead_days:g} days before "
        "it, and after the component's previous failure. A warning cannot be longer than that."
    )
    panels = [Panel("Logged faults", caption, table=table)]
    if len(curves := history.table("fault_roc")):
        panels.append(_roc(curves, history.table("metrics", stage="fault_metrics")))
    if len(confusion := history.table("fault_confusion")):
        note = "With one fault of a type, the classifiers are tested on the fault that they learned."
        panels.append(_confusion("Fault-type classifiers", confusion, note))
    return panels


def farm_panels(history: FarmHistory) -> list[Panel]:
    panels = []
    if len(types := history.table("alert_types")):
        named = types.loc[types["similar_fault"] != "", "id"].nunique()
        caption = (
            f"Of {counted(types['id'].nunique(), 'component alert')}, {named} resembled a logged fault, whose repair "
            "is worth reading first. "
            "Each classifier learns from the farm's faults that had failed before the alert was raised. "
            "Confidence is among the types that it has seen: it is not the chance of being right."
        )
        table = shown(
            types.assign(grounds=types["similar_fault"] + types["note"]).tail(_MOST_SUGGESTIONS),
            _SUGGESTION_HEADINGS,
            2,
        )
        panels.append(Panel("Suggested types of component alerts", caption, table=table))
    if len(confusion := history.table("farm_fault_confusion")):
        records = history.table("farm_fault_metrics")
        note = "No type has been logged twice, so nothing shows yet that the next fault will be recognised."
        if repeats := records["repeat_faults"].max():
            counts = (
                f"{row.model.upper()} {row.named_right} right and {row.named_wrong} wrong"
                for row in records.itertuples()
            )
            note = f"Faults of a type seen before: {repeats}. From earlier faults alone: {'; '.join(counts)}."
        panels.append(_confusion("Classifiers pooled over the farm", confusion, note))
    return panels


def roc_chart(title: str = "") -> Chart:
    chart = Chart(title, x="Share of healthy rows flagged", y="Share of faulty rows flagged", height_px=340)
    return chart.line([0, 1], [0, 1], colour=GREY, dash="dot", width=1)


def _roc(curves: pd.DataFrame, metrics: pd.DataFrame) -> Panel:
    values, chart = metrics.drop_duplicates("metric").set_index("metric")["value"], roc_chart()
    for place, (component, curve) in enumerate(curves.groupby("component")):
        name, metric = ("any fault", "auc") if component == ANY_COMPONENT else (component, f"{component}_auc")
        healthy, faulty = curve[["false_positive_rate", "true_positive_rate"]].to_numpy().T
        chart.line(healthy, faulty, f"{name}: AUC {values[metric]:.2f}", SERIES[place % len(SERIES)])
        own = [np.abs(curve["threshold"] - 1).argmin()]
        chart.points(healthy[own], faulty[own], colour=INK, size=8, opacity=1)
    caption = (
        f"A faulty row of this turbine outranks a healthy one {100 * values.filter(like='auc').max():.0f} times in 100 "
        "at best, where 50 is chance; this rates the detector, and calls for no action. "
        "Dots mark the detector's own threshold. Rows count as faulty only in a logged fault's period, so a fault that "
        "began earlier or was never logged lowers the curve."
    )
    return Panel("ROC against the fault log", caption, charts=[chart])


def _confusion(title: str, confusion: pd.DataFrame, note: str) -> Panel:
    classes = sorted(confusion["true"].unique(), key=lambda name: name != HEALTHY)
    matrices = {
        model.upper(): own.pivot(index="true", columns="called", values="rows").reindex(index=classes, columns=classes)
        for model, own in confusion.groupby("model")
    }
    table = pd.concat(matrices).add_prefix("Called ").rename_axis(index=["Classifier", "Logged as"], columns=None)
    scores = "; ".join(
        f"{model} has a performance index of {metrics['performance_index']:.2f} and a class error rate of "
        f"{100 * metrics['class_error_rate']:.1f} %"
        for model, metrics in zip(matrices, map(classification_metrics, matrices.values()), strict=True)
    )
    # With few healthy rows, a classifier that always says the same can score well.
    true_rows = next(iter(matrices.values())).sum(axis=1)
    always = np.zeros((len(classes), len(classes)))
    always[:, true_rows.argmax()] = true_rows
    right = max(np.diag(matrix)[1:].sum() / matrix.to_numpy()[1:].sum() for matrix in matrices.values())
    caption = (
        f"The better classifier names the logged type in {100 * right:.0f} % of the faulty rows, which is the most "
        "that a suggested type can be trusted. "
        f"Rows, on ten folds of time. {scores}. Always saying {true_rows.idxmax()} would have an index of "
        f"{classification_metrics(always)['performance_index']:.2f}. {note}"
    )
    return Panel(title, caption, table=table.reset_index())
