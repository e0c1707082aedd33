"""The thesis's experiment: models of one healthy turbine, judged on its later rows and on other turbines."""

from typing import Any

import numpy as np
import pandas as pd

from windpipe.components.indices import INDICES, fit_index, index_values
from windpipe.components.svr_regression import chain_inputs, expected_values, fit_target, inputs_for, study_targets
from windpipe.components.timeline import logged_columns
from windpipe.errors import TooLittleData
from windpipe.evaluation.detection import auc, detection_metrics, youden_threshold
from windpipe.evaluation.regression import accuracy_by_column
from windpipe.scada.filters import mad_outliers

POWER_INDEX = "power"
"""The two-sided residual of power alone, which the thesis tried and found useless."""

_FEWEST_ROWS = 200


class ChainStudy:
    """The models and all the indices of the thesis, fitted to `training`: a bounded sample of healthy, loaded rows.

    `aerodynamic` is `cubic` or `betz`. Where no vibration or temperature is logged, power is the only target.
    """

    def __init__(
        self, training: pd.DataFrame, aerodynamic: str, rotor_diameter_m: float | None, false_alarm_share: float
    ) -> None:
        self._rotor_diameter_m = rotor_diameter_m
        targets = study_targets(training)
        inputs = logged_columns(training, np.ones(len(training), dtype=bool), chain_inputs(training.columns))
        training = training.dropna(subset=[*inputs, *targets, "power_kw"])
        if len(training) < _FEWEST_ROWS or "wind_speed_ms" not in inputs:
            raise TooLittleData(f"{len(training)} healthy rows under load have every signal, and {_FEWEST_ROWS} must")
        self.models = [
            fit_target(training, name, inputs_for(name, inputs), aerodynamic, rotor_diameter_m)
            for name in (*targets, "power_kw")
        ]
        residuals = self.residuals(training)
        residuals = residuals.mask(residuals.apply(mad_outliers))
        self._centre, self._spread = residuals.mean(), residuals.std().clip(lower=1e-9)
        kinds = {kind: (kind, targets or ["power_kw"]) for kind in INDICES} | {
            POWER_INDEX: ("univariate", ["power_kw"])
        }
        self._indices: dict[str, tuple[list[str], dict[str, Any]]] = {
            name: (signals, fit_index(kind, self._standardised(residuals, signals), false_alarm_share))
            for name, (kind, signals) in kinds.items()
        }

    def residuals(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Measured less expected, with a column per target, for the rows that have every input and target."""
        expected = expected_values(rows, self.models, self._rotor_diameter_m)
        return (rows.reindex(columns=expected.columns) - expected).dropna()

    def indices(self, residuals: pd.DataFrame) -> pd.DataFrame:
        """A column per index, scaled so that 1 is the threshold from training."""
        ratios = {}
        for name, (signals, index) in self._indices.items():
            excess = index_values(index, self._standardised(residuals, signals)) - index["threshold"]
            ratios[name] = 1 + excess / max(abs(index["threshold"]), 1e-9)
        return pd.DataFrame(ratios, residuals.index)

    def explained_variance(self) -> pd.DataFrame:
        """For each `target` and number of principal `components`: `explained_pct`, and whether the last is `kept`."""
        return pd.DataFrame(
            (model["signal"], place + 1, 100 * share, place < model["projection"].shape[1])
            for model in self.models
            for place, share in enumerate(model["explained"])
        ).set_axis(["target", "components", "explained_pct", "kept"], axis=1)

    def _standardised(self, residuals: pd.DataFrame, signals: list[str]) -> np.ndarray:
        return ((residuals - self._centre) / self._spread)[signals].fillna(0).to_numpy()


def target_accuracy(rows: pd.DataFrame, residuals: pd.DataFrame) -> pd.DataFrame:
    """r2, rmse, mae and bias of each `target`."""
    measured = rows.loc[residuals.index, residuals.columns]
    return accuracy_by_column(measured, measured - residuals).rename_axis("target").reset_index()


def detection_scores(indices: pd.DataFrame, faulty: np.ndarray) -> pd.DataFrame:
    """Each index's `flagged_pct`. Given faulty and healthy rows, its metrics too, also at Youden's threshold."""
    scores = []
    for name, index in indices.items():
        labelled = faulty.any() and not faulty.all()
        thresholds = {"training": 1.0} | ({"youden": youden_threshold(faulty, index)} if labelled else {})
        for source, threshold in thresholds.items():
            metrics = detection_metrics(faulty, index > threshold) | {"auc": auc(faulty, index)} if labelled else {}
            scores.append(
                {"index": name, "threshold": source, "flagged_pct": 100 * (index > threshold).mean()} | metrics
            )
    return pd.DataFrame(scores)
