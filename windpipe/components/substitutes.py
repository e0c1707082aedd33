"""Keeps a ridge model judging when one of its inputs is lost, by estimating that input's effect from the rest."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from windpipe.components.drivers import source_of
from windpipe.components.parts import TEMPERATURE

UNKNOWN_WEATHER_C = 4.0
"""The least scatter of a temperature whose model has no thermometer: past months say little of the next."""


class SubstituteFitter:
    """Regresses the effect of a model's inputs on load. `sample` has the drivers of some training rows."""

    def __init__(self, sample: pd.DataFrame) -> None:
        self._values, self._places = sample.to_numpy(), {name: place for place, name in enumerate(sample.columns)}

    def fit(self, weights: Mapping[str, float], spare_thermometer: Sequence[str]) -> list[dict[str, Any]]:
        """A substitute for each input but power. The weather has a first one that also reads a spare thermometer."""
        by_source: dict[str, list[str]] = {}
        for name in weights:
            by_source.setdefault(source_of(name), []).append(name)
        load = by_source.pop("power_kw")
        substitutes = []
        for source, own in by_source.items():
            effect = self._columns(own) @ [weights[name] for name in own]
            is_weather = source.endswith(TEMPERATURE)
            spare = [name for name in spare_thermometer if is_weather and name not in weights]
            for names in [[*load, *spare], load] if spare else [load]:
                design = np.column_stack([self._columns(names), np.ones(len(effect))])
                complete = np.isfinite(design.sum(axis=1) + effect)
                if complete.sum() > len(names):
                    design, target = design[complete], effect[complete]
                    solution = np.linalg.solve(design.T @ design + 1e-3 * np.eye(design.shape[1]), design.T @ target)
                    least_error = UNKNOWN_WEATHER_C if is_weather and names is load else 0.0
                    error = max(float(np.std(target - design @ solution)), least_error)
                    substitutes.append(
                        {"source": source, "drivers": names, "weights": solution.tolist(), "error": error}
                    )
        return substitutes

    def _columns(self, names: Sequence[str]) -> np.ndarray:
        return self._values[:, [self._places[name] for name in names]]


def substitute_drivers(model: Mapping[str, Any]) -> list[str]:
    return [name for substitute in model.get("substitutes", ()) for name in substitute["drivers"]]


def with_substitutes(
    inputs: np.ndarray, known: pd.DataFrame, model: Mapping[str, Any]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The inputs with lost ones at mid-range, the expected values, and the error that the substitutes add to each."""
    weights, variance = np.asarray(model["weights"]), np.zeros(len(inputs))
    correction = np.zeros(len(inputs))
    if np.isnan(inputs).any():
        inputs, middle = inputs.copy(), (np.asarray(model["low"]) + model["high"]) / 2
        for substitute in model.get("substitutes", ()):
            own = np.array([source_of(name) == substitute["source"] for name in model["drivers"]])
            effect = known[substitute["drivers"]].to_numpy() @ substitute["weights"][:-1] + substitute["weights"][-1]
            lost = np.isnan(inputs[:, own]).any(axis=1) & np.isfinite(effect)
            inputs[np.ix_(lost, own)] = middle[own]
            correction[lost] += effect[lost] - middle[own] @ weights[own]
            variance[lost] += substitute["error"] ** 2
    return inputs, inputs @ weights + model["intercept"] + correction, np.sqrt(variance)
