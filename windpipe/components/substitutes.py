"""Keeps a ridge model judging when one of its inputs is lost, by estimating that input's effect from the rest."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from windpipe.components.drivers import source_of
from windpipe.components.parts import TEMPERATURE

UNKNOWN_WEATHER_C = 4.0
"""The least scatter of a temperature whose model has no thermometer: past months say little of the next."""


def fit_substitutes(
    sample: pd.DataFrame, weights: Mapping[str, float], spare_thermometer: Sequence[str]
) -> list[dict[str, Any]]:
    """For each input but power, regressions of its effect on load. The weather's first tries a spare thermometer."""
    load = [name for name in weights if source_of(name) == "power_kw"]
    columns = dict(zip(sample.columns, sample.to_numpy().T, strict=True))
    substitutes = []
    for source in sorted(set(map(source_of, weights)) - {"power_kw"}):
        effect = sum(columns[name] * weight for name, weight in weights.items() if source_of(name) == source)
        is_weather = source.endswith(TEMPERATURE)
        spare = [name for name in spare_thermometer if is_weather and name not in weights]
        for names in [[*load, *spare], load] if spare else [load]:
            design = np.column_stack([*(columns[name] for name in names), np.ones(len(sample))])
            complete = np.isfinite(design).all(axis=1)
            if complete.mean() < 0.5:
                continue
            design, target = design[complete], np.asarray(effect)[complete]
            solution = np.linalg.solve(design.T @ design + 1e-3 * np.eye(design.shape[1]), design.T @ target)
            error = float(np.std(target - design @ solution))
            if is_weather and names is load:
                error = max(error, UNKNOWN_WEATHER_C)
            substitutes.append({"source": source, "drivers": names, "weights": solution, "error": error})
    return substitutes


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
