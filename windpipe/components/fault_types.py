"""The likely type of a new fault, from the residuals of faults that the whole farm has logged before."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windpipe.components.classifier import HEALTHY, FaultClassifier

UNKNOWN = "unknown"
FEWEST_ROWS = 5
# The cosine between two patterns of residuals. Faults that show in different signals have about 0.
_LEAST_LIKENESS = 0.5


@dataclass(frozen=True)
class LoggedFault:
    """A fault of the log, with a sample of its turbine's residuals by time."""

    turbine: str
    component: str
    remark: str
    fails: pd.Timestamp
    faulty: pd.DataFrame
    healthy: pd.DataFrame
    """From the weeks before it began."""

    def __str__(self) -> str:
        return f"{self.turbine}, {self.fails:%Y-%m-%d}" + (f": {self.remark}" if self.remark else "")


@dataclass(frozen=True)
class Suggestion:
    suggested_type: str = UNKNOWN
    confidence: float = np.nan
    similar_fault: str = ""
    faults_of_type: int = 0
    note: str = ""


def pooled_rows(faults: Sequence[LoggedFault]) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """The residuals of all those faults and of the healthy running before them, and each row's class and turbine."""
    parts = [(fault.faulty, fault.component, fault.turbine) for fault in faults]
    parts += [(fault.healthy, HEALTHY, fault.turbine) for fault in faults if len(fault.healthy)]
    samples, labels, turbines = zip(*parts, strict=True)
    lengths = [len(sample) for sample in samples]
    return pd.concat(samples), np.repeat(labels, lengths), np.repeat(turbines, lengths)


def suggest_type(residuals: pd.DataFrame, earlier: Sequence[LoggedFault], method: str) -> Suggestion:
    """Classify those rows by `lda` or `qda`, trained on the `earlier` faults with every class equally likely.

    A classifier names one of its classes however unlike them all the rows are. So a type is suggested only if the
    rows' mean residuals also point the same way as those of one of its faults.
    """
    if not earlier:
        return Suggestion(note="No earlier logged fault has residuals to learn from.")
    if residuals.empty:
        return Suggestion(note="The turbine has no residuals in the days before the alert.")
    rows, labels, _ = pooled_rows(earlier)
    counts = pd.Series(labels).value_counts()
    # QDA estimates a covariance for each class, which takes more rows than there are signals.
    learnable = counts.index[counts > (max(rows.shape[1], FEWEST_ROWS) if method == "qda" else FEWEST_ROWS - 1)]
    if len(learnable) < 2:
        return Suggestion(note="The earlier faults have too few rows, or no healthy running before them.")
    kept = np.isin(labels, learnable)
    classifier = FaultClassifier(method, equal_priors=True).fit(rows[kept], labels[kept])
    chances = classifier.probabilities(residuals).mean()
    if (best := str(chances.idxmax())) == HEALTHY:
        return Suggestion(note="It resembles none of the earlier logged faults.")

    scatter = (rows[labels == HEALTHY] if HEALTHY in learnable else rows).std()
    scatter = scatter.where(scatter > 0)
    of_type = [fault for fault in earlier if fault.component == best]
    likeness = [_cosine(residuals.mean() / scatter, fault.faulty.mean() / scatter) for fault in of_type]
    if max(likeness) < _LEAST_LIKENESS:
        return Suggestion(note="It shows in other signals than any earlier fault did.")
    return Suggestion(best, float(chances[best]), str(of_type[int(np.argmax(likeness))]), len(of_type))


def _cosine(first: pd.Series, second: pd.Series) -> float:
    return float((first * second).sum() / max(np.sqrt((first**2).sum() * (second**2).sum()), 1e-12))
