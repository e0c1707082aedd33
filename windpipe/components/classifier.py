"""The thesis's fault-type classifiers: linear and quadratic discriminant analysis of the residuals."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windpipe.errors import TooLittleData
from windpipe.evaluation.detection import classification_metrics

HEALTHY = "healthy"
METHODS = ("lda", "qda")
_GUARD = pd.Timedelta(hours=3)


@dataclass(frozen=True)
class Classification:
    confusion: pd.DataFrame
    """Counts of rows, with the true class in rows and the healthy class first."""
    metrics: dict[str, float]
    """accuracy, missed_alarms, false_alarms, class_error_rate and performance_index, from 0 to 1."""
    left_out: list[str]
    """Fault types with too few rows to learn."""


def classifier_inputs(component_residuals: pd.DataFrame, scores: pd.DataFrame) -> pd.DataFrame:
    """Rows of the first table by time, with the last hours' power against its curve from the second.

    Temperatures and vibrations are judged for the load that the turbine carried, so a fault that only costs power,
    such as one of pitch, leaves no trace in them. A vibration is relative to its level, as its scatter grows with that.
    """
    residuals = component_residuals.set_index("time").select_dtypes("float").dropna(axis=1, how="all")
    residuals = residuals[[name for name in residuals if f"{name}_pct" not in residuals]]
    if residuals.empty or (scored := scores.dropna()).empty:
        return residuals
    recent_kw = scored.set_index("time").rolling(_GUARD).sum()
    return residuals.assign(power_pct=100 * recent_kw["residual_kw"] / recent_kw["expected_power_kw"].clip(lower=1))


class FaultClassifier:
    """Names the fault type of a row of residuals. `method` is `lda` or `qda`; normal rows are labelled `healthy`.

    A class is taken to be as likely as its share of the training rows, unless `equal_priors` is set.
    """

    def __init__(self, method: str = "lda", *, equal_priors: bool = False) -> None:
        if method not in METHODS:
            raise ValueError(f"{method!r} is not a classifier; use lda or qda")
        self.method = method
        self.equal_priors = equal_priors

    def fit(self, residuals: pd.DataFrame, labels: ArrayLike) -> Self:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis

        spread = residuals.std()
        self.spread_ = spread[spread > 0]
        classes = len(np.unique(np.asarray(labels, dtype=str)))
        priors = np.full(classes, 1 / classes) if self.equal_priors else None
        # Sensors on one part move together, so a covariance can be singular without a little shrinkage.
        self.model_ = (
            LinearDiscriminantAnalysis(priors=priors)
            if self.method == "lda"
            else QuadraticDiscriminantAnalysis(priors=priors, reg_param=1e-3)
        )
        self.model_.fit(self._scaled(residuals), np.asarray(labels, dtype=str))
        return self

    def predict(self, residuals: pd.DataFrame) -> pd.Series:
        """Each row's class. A missing residual counts as zero."""
        return pd.Series(self.model_.predict(self._scaled(residuals)), residuals.index, dtype=object)

    def probabilities(self, residuals: pd.DataFrame) -> pd.DataFrame:
        """Each row's posterior probability of each class."""
        return pd.DataFrame(self.model_.predict_proba(self._scaled(residuals)), residuals.index, self.model_.classes_)

    def cross_validate(
        self, residuals: pd.DataFrame, labels: ArrayLike, folds: int = 10, turbines: ArrayLike | None = None
    ) -> Classification:
        """Judge it on residuals indexed by time. Each fold is one unbroken block of every class.

        Neighbouring rows are nearly copies, so those within three hours of a fold are not trained on. Where the rows
        are pooled, `turbines` has each one's turbine, and only rows of the same turbine are neighbours.
        """
        if not isinstance(residuals.index, pd.DatetimeIndex):
            raise ValueError("the residuals need a DatetimeIndex, since folds are blocks of time")
        truth = pd.Series(np.asarray(labels, dtype=str), residuals.index, dtype=object)
        order = np.argsort(residuals.index, kind="stable")
        order = order[residuals.notna().any(axis=1).to_numpy()[order]]
        residuals, truth = residuals.iloc[order], truth.iloc[order]
        turbine = np.zeros(len(order)) if turbines is None else np.asarray(turbines)[order]
        # A class must keep more rows than signals once a fold and its guard are gone.
        hours = pd.Series(truth.index.floor("h")).groupby(truth.to_numpy()).nunique()
        enough = (hours >= 24) & (truth.value_counts() >= 3 * (residuals.shape[1] + folds))
        classes = [HEALTHY, *sorted(set(enough.index[enough]) - {HEALTHY})]
        if not enough.get(HEALTHY, False) or len(classes) < 2:
            raise TooLittleData("a day or more of judged rows is needed both of healthy running and of a fault type")
        known = truth.isin(classes).to_numpy()
        residuals, truth, turbine = residuals[known], truth[known], turbine[known]

        by_class = truth.groupby(truth.to_numpy())
        fold = by_class.cumcount().to_numpy() * folds // by_class.transform("size").to_numpy(int)
        called, time = np.empty(len(truth), dtype=object), truth.index
        for number in range(folds):
            apart = np.ones(len(truth), dtype=bool)
            for own in (turbine == name for name in np.unique(turbine[fold == number])):
                tested, times = time[own & (fold == number)], time[own]
                apart[own] = tested.searchsorted(times - _GUARD) == tested.searchsorted(times + _GUARD, side="right")
            trained = FaultClassifier(self.method).fit(residuals[apart], truth[apart])
            called[fold == number] = trained.predict(residuals[fold == number])
        confusion = pd.crosstab(truth.to_numpy(), called, rownames=["true"], colnames=["called"])
        confusion = confusion.reindex(index=classes, columns=classes, fill_value=0)
        return Classification(confusion, classification_metrics(confusion), sorted(enough.index[~enough]))

    def _scaled(self, residuals: pd.DataFrame) -> np.ndarray:
        return (residuals.reindex(columns=self.spread_.index) / self.spread_).fillna(0).to_numpy()
