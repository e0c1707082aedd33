"""The default detector: a ridge model on lagged load, speed and ambient temperature for every signal."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from windpipe.components.detector import MIN_LOADED_DAYS, ComponentDetector, Judgement, residual_unit
from windpipe.components.drivers import (
    OPTIONAL_DRIVERS,
    driver_names,
    drivers,
    source_of,
    stand_in_thermometer,
    weather_source,
)
from windpipe.components.parts import TEMPERATURE, by_component, is_vibration, monitored_signals
from windpipe.components.seen_conditions import SUSTAINED_LOAD, SUSTAINED_WIND, conditions, extremes
from windpipe.components.substitutes import UNKNOWN_WEATHER_C, SubstituteFitter, substitute_drivers, with_substitutes
from windpipe.components.timeline import days_of, evenly, lagged, logged_columns, running_clock
from windpipe.scada.filters import mad_outliers

LEVEL_MEMORY_H = 150.0
"""With no thermometer, a temperature's level over this many running hours stands in for the season."""

_FOLDS = 5
_PENALTY = 1e-3
_MIN_TRAINING_ROWS, _MAX_TRAINING_ROWS = 20, 6000
_RECENT_HOURS, _LASTING_HOURS = 3.0, 24.0
_NORMAL_QUANTILES = {0.8: 0.8416, 0.98: 2.0537}
# Healthy sensors drift by about this much over a year, however well a few weeks can be fitted.
_DRIFT_C = 1.0
_DRIFT_SHARE_OF_VIBRATION = 0.04
# A warm spell that no thermometer shows may be stronger than any in the training rows.
_WARM_SPELL_FACTOR = 1.3


class LaggedRidge(ComponentDetector):
    """Flags a component that is hotter, or shakes more, than load, speed and weather explain.

    A signal's excess is divided by its normal scatter, which is measured on blocks of time left out of the fit.
    Its index is the lower of that ratio's averages over 3 and over 24 running hours, so it must last to count and
    falls soon after a repair. A component's index is that of its worst signal; above `threshold` it is flagged.
    Outside the weather and load that were trained on, the scatter is widened by the most that the extrapolation
    could be wrong.

    With no ambient temperature, a sensor of another component stands in for it. Where an input is lost after
    training, its effect is estimated from the rest, and the scatter is widened by that estimate's error.
    """

    name = "default"

    def __init__(self, rated_power_kw: float, threshold: float = 3.0, min_loaded_days: float = MIN_LOADED_DAYS) -> None:
        if not rated_power_kw > 0 or not threshold > 0:
            raise ValueError("rated_power_kw and threshold must be above 0")
        self.rated_power_kw = rated_power_kw
        self.threshold = threshold
        self.min_loaded_days = min_loaded_days

    def _fit(self, line: pd.DataFrame, training: dict[str, np.ndarray]) -> dict[str, dict[str, Any]]:
        trained = np.logical_or.reduce(list(training.values()))
        logged = set(logged_columns(line, trained, OPTIONAL_DRIVERS))
        temperatures = [name for name in monitored_signals(line) if name.endswith(TEMPERATURE)]
        sampled = line.iloc[evenly(trained, 1000)][logged_columns(line, trained, temperatures)]
        means_c = sampled.mean()[sampled.std() > 0].to_dict()
        stand_ins = {signal: stand_in_thermometer(signal, means_c) for signal in training}
        names = {signal: driver_names(signal, logged, stand_ins[signal]) for signal in training}
        spare = {signal: [f"{name}@0"] if name else [] for signal, name in stand_ins.items()}
        wanted = (name for group in (*names.values(), *spare.values()) for name in group)
        known = drivers(line, [*wanted, SUSTAINED_WIND, SUSTAINED_LOAD], self.rated_power_kw)
        # Row by row in memory, as each signal picks its own rows.
        inputs = {group: np.ascontiguousarray(known[list(group)]) for group in set(map(tuple, names.values()))}
        complete = {group: np.isfinite(values).all(axis=1) for group, values in inputs.items()}
        around = {group: conditions(known, group) for group in inputs}
        minutes = line["interval_min"].to_numpy(float)
        substitutes = SubstituteFitter(known.iloc[evenly(trained, 1000)])
        models = {}
        for signal, chosen in training.items():
            group = tuple(names[signal])
            chosen = chosen & complete[group]
            if days_of(line, chosen) < self.min_loaded_days or chosen.sum() < _MIN_TRAINING_ROWS:
                self.skipped_[signal] = "too few rows under load have all of the model's inputs"
                continue
            measured = line[signal].to_numpy(float)[chosen]
            model = _fit_signal(inputs[group][chosen], measured, minutes[chosen], is_vibration(signal))
            if not is_vibration(signal) and not weather_source(group):
                model |= _level_of_late(inputs[group][chosen], measured, minutes[chosen], model)
                model["scatter"] = max(model["scatter"], UNKNOWN_WEATHER_C)
            model["extremes"] = extremes(around[group][chosen], line.index[chosen])
            weights = dict(zip(group, model["weights"], strict=True))
            model["substitutes"] = substitutes.fit(weights, spare[signal])
            models[signal] = {"signal": signal, "drivers": names[signal], **model}
        return {
            component: {"signals": [models[signal] for signal in signals]}
            for component, signals in by_component(models).items()
        }

    def _judge(self, line: pd.DataFrame, loaded: np.ndarray) -> Iterator[Judgement]:
        models = [model for component in self.components_.values() for model in component["signals"]]
        known = self._drivers(line)[loaded]
        signals = [model["signal"] for model in models]
        measured = line.reindex(columns=signals).to_numpy(float)[loaded]
        excess, unit, scatter = (np.empty_like(measured) for _ in range(3))
        for column, model in enumerate(models):
            values, expected, doubt = self._expected(model, known)
            excess[:, column] = measured[:, column] - expected
            unit[:, column] = residual_unit(expected, model["level"], is_vibration(model["signal"]))
            allowance = extrapolation_allowance(values, model)
            scatter[:, column] = np.hypot(model["scatter"] * unit[:, column], doubt) + allowance / self.threshold
        minutes = line["interval_min"].to_numpy(float)[loaded]
        residuals = pd.DataFrame(_smoothed(excess, minutes), known.index, signals)
        relative = pd.DataFrame(_smoothed(excess / unit, minutes), known.index, signals)
        recent, lasting = (_smoothed(excess / scatter, minutes, hours) for hours in (_RECENT_HOURS, _LASTING_HOURS))
        contributions = pd.DataFrame(np.minimum(recent, lasting), known.index, signals)
        for component in self.components_.values():
            members = [model["signal"] for model in component["signals"]]
            own = contributions[members]
            yield Judgement(np.fmax.reduce(own.to_numpy(), axis=1), residuals[members], relative[members], own)

    def _threshold(self, model: dict[str, Any]) -> float:
        return self.threshold

    def _drivers(self, line: pd.DataFrame) -> pd.DataFrame:
        models = (model for component in self.components_.values() for model in component["signals"])
        wanted = (name for model in models for name in (*model["drivers"], *substitute_drivers(model)))
        return drivers(line, [*wanted, SUSTAINED_WIND, SUSTAINED_LOAD], self.rated_power_kw)

    def _expected(self, model: dict[str, Any], known: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """One signal's inputs, its expected values, and the error that lost inputs add to them."""
        return with_substitutes(known.to_numpy()[:, known.columns.get_indexer(model["drivers"])], known, model)


def solve_ridge(gram: np.ndarray, moment: np.ndarray) -> np.ndarray:
    """The weights of standardised inputs, and last the intercept, which is not penalised."""
    penalty = np.full(len(moment), _PENALTY * gram[-1, -1] + 1e-9)
    penalty[-1] = 1e-9
    return np.linalg.solve(gram + np.diag(penalty), moment)


def _fit_signal(inputs: np.ndarray, measured: np.ndarray, minutes: np.ndarray, vibration: bool) -> dict[str, Any]:
    sample = evenly(np.ones(len(measured), dtype=bool), _MAX_TRAINING_ROWS)
    sampled = inputs[sample]
    centre, spread = sampled.mean(axis=0), sampled.std(axis=0)
    spread[spread < 1e-9] = np.inf
    design = np.column_stack([(sampled - centre) / spread, np.ones(len(sample))])
    target, fold = measured[sample], sample * _FOLDS // len(measured)

    def solve(gram: np.ndarray, moment: np.ndarray) -> tuple[np.ndarray, float]:
        solution = solve_ridge(gram, moment)
        return solution[:-1] / spread, float(solution[-1] - solution[:-1] @ (centre / spread))

    # Fit twice, the second time without the spikes and short episodes that the first fit shows.
    weights, intercept = solve(design.T @ design, design.T @ target)
    kept = ~mad_outliers(target - sampled @ weights - intercept)
    blocks = [(design[rows], target[rows]) for rows in (kept & (fold == block) for block in range(_FOLDS))]
    grams = np.array([block.T @ block for block, _ in blocks])
    moments = np.array([block.T @ values for block, values in blocks])

    out_of_fold = np.empty(len(measured))
    edges = -(-np.arange(_FOLDS + 1) * len(measured) // _FOLDS)
    for block in range(_FOLDS):
        weights, intercept = solve(grams.sum(axis=0) - grams[block], moments.sum(axis=0) - moments[block])
        rows = slice(edges[block], edges[block + 1])
        out_of_fold[rows] = inputs[rows] @ weights + intercept
    level = float(np.median(np.abs(target)) or np.std(target))
    excess = _smoothed(((measured - out_of_fold) / residual_unit(out_of_fold, level, vibration))[:, None], minutes)
    weights, intercept = solve(grams.sum(axis=0), moments.sum(axis=0))
    ordered = np.sort(sampled[:: 1 + len(sampled) // 2000], axis=0)
    tail = len(ordered) // 200
    # Short vectors are lists, since every array is a file of its own in a stored model.
    return {
        "weights": weights.tolist(),
        "intercept": intercept,
        "level": level,
        "scatter": _scatter(excess[:, 0], _DRIFT_SHARE_OF_VIBRATION if vibration else _DRIFT_C),
        "low": ordered[tail].tolist(),
        "high": ordered[-1 - tail].tolist(),
        # For nightly learning: the sums of the fit, in hours, as if it had used every row.
        "gram": (grams.sum(axis=0) * minutes.sum() / 60 / len(sample)).astype(np.float32),
        "scaling": np.array([centre, spread]),
    }


def _scatter(excess: np.ndarray, drift: float) -> float:
    """Only the upper side counts, or cold spells would blunt the index.

    The tail allows for a signal's habitual episodes; the cap keeps a fault in the training rows from passing for one.
    """
    # Neighbours in a smoothed series are nearly equal, so a sample gives its quantiles.
    excess = excess[evenly(np.isfinite(excess), _MAX_TRAINING_ROWS)]
    upper = np.quantile(excess, list(_NORMAL_QUANTILES)).clip(0) if len(excess) else np.zeros(2)
    body, tail = np.hypot(upper / list(_NORMAL_QUANTILES.values()), drift)
    return float(min(tail, 3 * body))


def _level_of_late(
    inputs: np.ndarray, measured: np.ndarray, minutes: np.ndarray, model: dict[str, Any]
) -> dict[str, float]:
    """How far above its model a temperature has run in the last weeks, and its scatter about such a level."""
    error_c = (measured - inputs @ model["weights"] - model["intercept"])[:, None]
    level_c = lagged(error_c, LEVEL_MEMORY_H, running_clock(minutes))
    scatter_c = _scatter(_smoothed(error_c - level_c, minutes)[:, 0], _DRIFT_C)
    return {"recent_level": float(level_c[-1, 0]), "level_scatter": _WARM_SPELL_FACTOR * scatter_c}


def extrapolation_allowance(inputs: np.ndarray, model: dict[str, Any]) -> np.ndarray:
    """How far above its expected value a healthy signal could be, where the drivers leave the training range.

    In colder weather a thermostat may hold a temperature where it was. In hotter weather the cooling may
    saturate, so that it rises degree for degree.
    """
    beyond = inputs - np.clip(inputs, model["low"], model["high"])
    weights = np.asarray(model["weights"])
    ambient = np.array([source_of(name).endswith(TEMPERATURE) for name in model["drivers"]])
    allowance = np.abs(beyond[:, ~ambient] @ weights[~ambient])
    if ambient.any():
        hotter = np.maximum(beyond[:, ambient].max(axis=1), 0)
        allowance += np.maximum(hotter - beyond[:, ambient] @ weights[ambient], 0)
    return allowance


def _smoothed(values: np.ndarray, minutes: np.ndarray, hours: float = _RECENT_HOURS) -> np.ndarray:
    """The mean over the last running hours, after a median of three rows has removed single spikes."""
    values = np.where(np.isfinite(values), values, np.nan)
    padded = np.vstack([np.full((2, values.shape[1]), np.nan), values])
    older, old = padded[:-2], padded[1:-1]
    median = np.maximum(np.minimum(older, old), np.minimum(np.maximum(older, old), values))
    mean = lagged(median, hours, running_clock(minutes))
    # An average of the first few rows is still as noisy as one row.
    settled = np.cumsum(np.isfinite(median) * minutes[:, None], axis=0) >= 120
    return np.where(settled & np.isfinite(values), mean, np.nan)
