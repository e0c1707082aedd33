"""An operator's fault log as labels, and a detector's record against it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windpipe.components.classifier import HEALTHY
from windpipe.components.detector import threshold_ratio
from windpipe.components.parts import logged_component
from windpipe.components.timeline import sustained_spells, usual_interval_min, within
from windpipe.evaluation.detection import auc, detection_metrics, roc

ANY_COMPONENT = "any"
_ROC_POINTS = 200
_LOGGED_WITHIN = pd.Timedelta(days=1)


@dataclass(frozen=True)
class LogComparison:
    """A detector against a fault log."""

    metrics: pd.DataFrame
    """A row for `any` fault against the worst index, and one for each logged component that has an index."""
    roc: pd.DataFrame
    """component, threshold (as a multiple of the detector's own), false_positive_rate, true_positive_rate."""
    warnings: pd.DataFrame
    """A row per fault with judged rows: start, end, component, remark, first_flag, warning_hours."""


def fault_periods(faults: pd.DataFrame, lead_days: float) -> pd.DataFrame:
    """The log with the period, `begins` to `fails`, in which each fault was there, and components named as ours are.

    A fault with no `end` failed at its `start` (or `time`), and is taken to have developed over the `lead_days` before.
    """
    if "start" not in faults:
        if "time" not in faults:
            raise ValueError("the fault log needs a `start` or `time` column")
        faults = faults.rename(columns={"time": "start"})
    faults = faults.reindex(columns=["start", "end", "component", "remark"]).reset_index(drop=True)
    start, end = (pd.to_datetime(faults[name], utc=True, format="ISO8601") for name in ("start", "end"))
    lasting = end > start
    named = [logged_component(str(text)) for text in faults["component"].fillna("")]
    return faults.assign(
        start=start,
        end=end,
        component=["unknown" if name in ("", HEALTHY, ANY_COMPONENT) else name for name in named],
        remark=faults["remark"].fillna(""),
        begins=start.where(lasting, start - pd.Timedelta(days=lead_days)),
        fails=end.where(lasting, start),
    ).sort_values("fails", kind="stable")


def fault_labels(times: ArrayLike, faults: pd.DataFrame, lead_days: float = 30.0) -> pd.Series:
    """The faulty component at each of the `times`, or `healthy`. Of overlapping faults, the first to end counts.

    `faults` has `start` or `time`, `component` and optionally `end`. Times without a zone are taken as UTC.
    """
    index = pd.DatetimeIndex(times)
    utc = pd.to_datetime(index, utc=True)
    labels = pd.Series(HEALTHY, index, dtype=object)
    for fault in fault_periods(faults, lead_days).iloc[::-1].itertuples():
        labels[(utc >= fault.begins) & (utc <= fault.fails)] = fault.component
    return labels


def compare_with_log(health: pd.DataFrame, faults: pd.DataFrame, lead_days: float = 30.0) -> LogComparison:
    """Judge a `component_health` table by one turbine's fault log."""
    judged = health[health["loaded"]]
    ratios = judged.assign(ratio=threshold_ratio(judged)).pivot(index="time", columns="component", values="ratio")
    periods = fault_periods(faults, lead_days)
    indices = {ANY_COMPONENT: ratios.max(axis=1)}
    indices |= {name: ratios[name].dropna() for name in sorted(set(periods["component"]) & set(ratios.columns))}

    metrics, curves = {}, []
    for component, index in indices.items():
        own = periods if component == ANY_COMPONENT else periods[periods["component"] == component]
        faulty = within(pd.DatetimeIndex(index.index), list(zip(own["begins"], own["fails"], strict=True)))
        if not faulty.any():
            continue
        metrics[component] = detection_metrics(faulty, index > 1)
        if not faulty.all():
            curve = roc(faulty, index)
            metrics[component] |= {
                "auc": auc(faulty, index),
                "youden_index": metrics[component]["recall"] + metrics[component]["specificity"] - 1,
                "youden_index_upper_bound": (curve["true_positive_rate"] - curve["false_positive_rate"]).max(),
            }
            curves.append(roc(faulty, index, _ROC_POINTS).assign(component=component))

    warnings = []
    for fault in periods.itertuples():
        index = indices.get(fault.component, indices[ANY_COMPONENT])
        during = index[(index.index >= fault.begins) & (index.index <= fault.fails)] if len(index) else index
        # Flags up to the component's previous failure warned of that one.
        earlier = periods["fails"][(periods["component"] == fault.component) & (periods["fails"] < fault.start)]
        if len(earlier) and len(during):
            during = during[during.index > earlier.max()]
        # A failure after the data's end may have had a healthy spell first.
        if len(during) and fault.start <= health["time"].max() + _LOGGED_WITHIN:
            spells = sustained_spells(during > 1, np.full(len(during), usual_interval_min(index.index)))
            first = spells[0][0] if spells else pd.NaT
            hours = (fault.fails - first) / pd.Timedelta(hours=1) if spells else 0.0
            warnings.append((fault.start, fault.end, fault.component, fault.remark, first, hours))
    table = pd.DataFrame(warnings, columns=["start", "end", "component", "remark", "first_flag", "warning_hours"])
    return LogComparison(
        pd.DataFrame(metrics).T,
        pd.concat(curves, ignore_index=True) if curves else pd.DataFrame(),
        table.assign(**{name: pd.to_datetime(table[name], utc=True) for name in ("start", "end", "first_flag")}),
    )
