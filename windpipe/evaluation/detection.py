"""How well a detector or a fault classifier does, in the measures of the vibration thesis."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def f_score(hits: float, misses: float, false_alarms: float, beta: float = 1.0) -> float:
    """F-beta from counts; 0 where there is nothing to find and nothing was flagged."""
    weighted_hits = (1 + beta**2) * hits
    total = weighted_hits + beta**2 * misses + false_alarms
    return float(weighted_hits / total) if total else 0.0


def detection_metrics(faulty: ArrayLike, flagged: ArrayLike, beta: float = 1.0) -> dict[str, float]:
    """Shares from 0 to 1; NaN where undefined. `missed_alarms` and `false_alarms` are shares of all rows."""
    truth, called = np.asarray(faulty, dtype=bool), np.asarray(flagged, dtype=bool)
    if truth.shape != called.shape:
        raise ValueError(f"there are {truth.size} labels for {called.size} flags")
    hits, misses = int((truth & called).sum()), int((truth & ~called).sum())
    false_alarms, quiet = int((~truth & called).sum()), int((~truth & ~called).sum())
    return {
        "accuracy": _share(hits + quiet, truth.size),
        "precision": _share(hits, hits + false_alarms),
        "recall": _share(hits, hits + misses),
        "specificity": _share(quiet, quiet + false_alarms),
        "f_score": f_score(hits, misses, false_alarms, beta),
        "missed_alarms": _share(misses, truth.size),
        "false_alarms": _share(false_alarms, truth.size),
    }


def roc(faulty: ArrayLike, index: ArrayLike, most_points: int | None = None) -> pd.DataFrame:
    """The `false_positive_rate` and `true_positive_rate` of flagging above each `threshold`. NaN rows are left out."""
    from sklearn.metrics import roc_curve

    truth, values = np.asarray(faulty, dtype=bool), np.asarray(index, dtype=float)
    known = np.isfinite(values)
    if len(set(truth[known])) < 2:
        raise ValueError("a ROC curve needs both faulty and healthy rows with an index")
    false_rate, true_rate, at_least = roc_curve(truth[known], values[known], drop_intermediate=False)
    above = np.append(at_least[1:], np.nextafter(at_least[-1], -np.inf))
    curve = pd.DataFrame({"threshold": above, "false_positive_rate": false_rate, "true_positive_rate": true_rate})
    if not most_points:
        return curve
    # Points are spread evenly along the curve, so that its steep start keeps its shape when faulty rows are few.
    along = false_rate + true_rate
    return curve.iloc[np.unique(np.searchsorted(along, np.linspace(0, along[-1], most_points)))]


def auc(faulty: ArrayLike, index: ArrayLike) -> float:
    """The area under the ROC curve: the chance that a faulty row has a higher index than a healthy one."""
    curve = roc(faulty, index)
    return float(np.trapezoid(curve["true_positive_rate"], curve["false_positive_rate"]))


def youden_threshold(faulty: ArrayLike, index: ArrayLike) -> float:
    """The threshold with the largest true less false positive rate. On the rows that chose it, it is an upper bound."""
    curve = roc(faulty, index)
    return float(curve["threshold"][(curve["true_positive_rate"] - curve["false_positive_rate"]).idxmax()])


def classification_metrics(confusion: ArrayLike) -> dict[str, float]:
    """Shares from a confusion matrix with the true class in rows and the healthy class first.

    `class_error_rate` is the share of wrong fault types among the faulty rows that were called faulty.
    `performance_index` is accuracy (1 - missed_alarms)(1 - false_alarms)(1 - class_error_rate).
    """
    counts = np.asarray(confusion, dtype=float)
    if counts.ndim != 2 or counts.shape[0] != counts.shape[1] or not counts.sum() > 0:
        raise ValueError("a confusion matrix must be square and count at least one row")
    total, found = counts.sum(), counts[1:, 1:]
    accuracy, missed, false = np.trace(counts) / total, counts[1:, 0].sum() / total, counts[0, 1:].sum() / total
    wrong_type = 1 - np.trace(found) / found.sum() if found.sum() else 0.0
    return {
        "accuracy": float(accuracy),
        "missed_alarms": float(missed),
        "false_alarms": float(false),
        "class_error_rate": float(wrong_type),
        "performance_index": float(accuracy * (1 - missed) * (1 - false) * (1 - wrong_type)),
    }


def _share(part: int, whole: int) -> float:
    return part / whole if whole else float("nan")
