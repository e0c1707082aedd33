"""The chain of the vibration thesis: aerodynamic feature, PCA, one SVR per target, and an index of the residuals."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windpipe.components.detector import MIN_LOADED_DAYS, ComponentDetector, Judgement, residual_unit
from windpipe.components.indices import INDICES, fit_index, index_values
from windpipe.components.parts import by_component, is_vibration
from windpipe.components.svr_regression import chain_inputs, expected_values, fit_target, inputs_for
from windpipe.components.timeline import days_of, evenly, logged_columns, timeline
from windpipe.errors import TooLittleData
from windpipe.evaluation.detection import youden_threshold
from windpipe.evaluation.regression import accuracy_by_column
from windpipe.scada.filters import mad_outliers

_MAX_INDEX_ROWS = 5000


class SvrChain(ComponentDetector):
    """The thesis's normal-behaviour models and one of its indices.

    `index` is `univariate`, `mahalanobis`, `one_class_linear` or `one_class_rbf`. `aerodynamic` is `cubic`, or `betz`
    with a `rotor_diameter_m`. `targets` defaults to every vibration and component temperature. With `joint`, one
    index covers all targets, as in the thesis, under the component `turbine`; otherwise each component has its own.
    The threshold is exceeded by `false_alarm_share` of the training rows, until `calibrate` moves it.
    """

    name = "svr_chain"

    def __init__(
        self,
        rated_power_kw: float,
        index: str = "mahalanobis",
        *,
        aerodynamic: str = "cubic",
        rotor_diameter_m: float | None = None,
        targets: Sequence[str] | None = None,
        joint: bool = False,
        false_alarm_share: float = 0.01,
        max_rows: int = 1500,
        min_loaded_days: float = MIN_LOADED_DAYS,
    ) -> None:
        if index not in INDICES:
            raise ValueError(f"{index!r} is not an index; use one of {', '.join(INDICES)}")
        if aerodynamic not in ("cubic", "betz") or (aerodynamic == "betz" and not rotor_diameter_m):
            raise ValueError("aerodynamic must be 'cubic', or 'betz' with a rotor_diameter_m")
        if not rated_power_kw > 0 or not 0 < false_alarm_share < 0.5:
            raise ValueError("rated_power_kw must be above 0, and false_alarm_share between 0 and 0.5")
        self.rated_power_kw = rated_power_kw
        self.index = index
        self.aerodynamic = aerodynamic
        self.rotor_diameter_m = rotor_diameter_m
        self.targets = None if targets is None else list(targets)
        self.joint = joint
        self.false_alarm_share = false_alarm_share
        self.max_rows = max_rows
        self.min_loaded_days = min_loaded_days

    def predict(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each target's expected value, by time."""
        line = timeline(rows)
        models = [model for component in self.components_.values() for model in component["signals"]]
        return expected_values(line, models, self.rotor_diameter_m)

    def accuracy(self, rows: pd.DataFrame, usable: ArrayLike | None = None) -> pd.DataFrame:
        """R2, RMSE and MAE of each target on the loaded rows, in the target's unit."""
        residuals, line = self.score(rows, usable).residuals, timeline(rows)
        measured = line.reindex(columns=residuals.columns)
        return accuracy_by_column(measured, measured - residuals)[["r2", "rmse", "mae"]]

    def calibrate(
        self, rows: pd.DataFrame, faulty: ArrayLike, usable: ArrayLike | None = None, component: str | None = None
    ) -> Self:
        """Move a threshold to Youden's on labelled rows. Judged on those same rows, the result is an upper bound.

        Where there are several indices, `component` says which one the labels are about.
        """
        if component is None and len(self.components_) == 1:
            (component,) = self.components_
        if component not in self.components_:
            raise ValueError(f"name the faulty component: one of {', '.join(self.components_)}")
        labels = timeline(rows, faulty)["usable"]
        table = self.score(rows, usable).table
        judged = table[table["loaded"] & (table["component"] == component)]
        self.components_[component]["index"]["threshold"] = youden_threshold(labels[judged["time"]], judged["index"])
        return self

    def _targets(self, columns: Sequence[str]) -> list[str]:
        if self.targets is None:
            return super()._targets(columns)
        if absent := [name for name in self.targets if name not in columns]:
            raise TooLittleData(f"the rows have no values of {', '.join(absent)}")
        return self.targets

    def _fit(self, line: pd.DataFrame, training: dict[str, np.ndarray]) -> dict[str, dict[str, Any]]:
        logged = logged_columns(line, np.logical_or.reduce(list(training.values())), chain_inputs(line.columns))
        if "wind_speed_ms" not in logged:
            raise TooLittleData("wind_speed_ms is missing from too many rows")
        models = {}
        for signal, chosen in training.items():
            inputs = inputs_for(signal, logged)
            chosen = chosen & np.isfinite(line[inputs].to_numpy(float)).all(axis=1)
            if days_of(line, chosen) < self.min_loaded_days:
                self.skipped_[signal] = "an input is missing from too many rows"
            else:
                sample = line.iloc[evenly(chosen, self.max_rows)]
                models[signal] = fit_target(sample, signal, inputs, self.aerodynamic, self.rotor_diameter_m)
        components = {}
        for component, signals in (
            {"turbine": list(models)} if self.joint and models else by_component(models)
        ).items():
            members = [models[signal] for signal in signals]
            rows = evenly(np.logical_or.reduce([training[signal] for signal in signals]), _MAX_INDEX_ROWS)
            residuals = self._residuals(line.iloc[rows], members)
            residuals = residuals.mask(residuals.apply(mad_outliers)).dropna(how="all")
            centre, spread = residuals.mean().fillna(0).to_numpy(), residuals.std().fillna(1).clip(1e-9).to_numpy()
            index = fit_index(
                self.index, np.nan_to_num((residuals.to_numpy() - centre) / spread), self.false_alarm_share
            )
            components[component] = {"signals": members, "centre": centre, "spread": spread, "index": index}
        return components

    def _residuals(self, line: pd.DataFrame, models: list[dict[str, Any]]) -> pd.DataFrame:
        expected = expected_values(line, models, self.rotor_diameter_m)
        residuals = line.reindex(columns=expected.columns) - expected
        return residuals.where(np.isfinite(residuals))

    def _judge(self, line: pd.DataFrame, loaded: np.ndarray) -> Iterator[Judgement]:
        judged = line[loaded]
        for component in self.components_.values():
            residuals = self._residuals(judged, component["signals"])
            standardised = (residuals - component["centre"]) / component["spread"]
            # A silent sensor counts as normal, so that it does not blind the others.
            index = index_values(component["index"], standardised.fillna(0).to_numpy())
            expected = judged.reindex(columns=residuals.columns) - residuals
            units = [
                residual_unit(expected[name].to_numpy(float), model["level"], is_vibration(name))
                for name, model in zip(residuals, component["signals"], strict=True)
            ]
            index = np.where(residuals.notna().any(axis=1), index, np.nan)
            yield Judgement(index, residuals, residuals / np.column_stack(units), standardised.abs())

    def _threshold(self, model: dict[str, Any]) -> float:
        return model["index"]["threshold"]
