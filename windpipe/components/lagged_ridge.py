"""The default detector: a ridge model on lagged load, speed and ambient temperature for every signal."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from windpipe.components.detector import MIN_LOADED_DAYS, ComponentDetector, Judgement, residual_unit
from windpipe.components.drivers import OPTIONAL_DRIVERS, driver_names, drivers, source_of, stand_in_thermometer
from windpipe.components.parts import TEMPERATURE, by_component, is_vibration, monitored_signals
from windpipe.components.substitutes import UNKNOWN_WEATHER_C, SubstituteFitter, substitute_drivers, with_substitutes
from windpipe.components.timeline import days_of, evenly, lagged, logged_columns, running_clock
from windpipe.scada.filters import mad_outliers

_FOLDS = 5
_PENALTY = 1e-3
_MIN_TRAINING_ROWS, _MAX_TRAINING_ROWS = 20, 6000
_RECENT_HOURS, _LASTING_HOURS = 3.0, 24.0
_NORMAL_QUANTILES = {0.8: 0.8416, 0.98: 2.0537}
# Healthy sensors drift by about this much over a year, however well a few weeks can be fitted.
_DRIFT_C = 1.0
_DRIFT_SHARE_OF_VIBRATION = 0.04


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
        known = drivers(line, wanted, self.rated_power_kw)
        # Row by row in memory, as each signal picks its own rows.
        inputs = {group: np.ascontiguousarray(known[list(group)]) for group in set(map(tuple, names.values()))}
        complete = {group: np.isfinite(values).all(axis=1) for group, values in inputs.items()}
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
            if not is_vibration(signal) and not any(source_of(name).endswith(TEMPERATURE) for name in group):
                model["scatter"] = max(model["scatter"], UNKNOWN_WEATHER_C)
            weights = dict(zip(group, model["weights"], strict=True))
            model["substitutes"] = substitutes.fit(weights, spare[signal])
            models[signal] = {"signal": signal, "drivers": names[signal], **model}
        return {
            component: {"signals": [models[signal] for signal in signals]}
            for component, signals in by_component(models).items()
        }

    def _judge(self, line: pd.DataFrame, loaded: np.ndarray) -> Iterator[Judgement]:
        models = [model for component in self.components_.values() for model in component["signals"]]
        wanted = (name for model in models for name in (*model["drivers"], *substitute_drivers(model)))
        known = drivers(line, wanted, self.rated_power_kw)[loaded]
        inputs = {group: known[list(group)].to_numpy() for group in {tuple(model["drivers"]) for model in models}}
        signals = [model["signal"] for model in models]
        measured = line.reindex(columns=signals).to_numpy(float)[loaded]
        excess, unit, scatter = (np.empty_like(measured) for _ in range(3))
        for column, model in enumerate(models):
            values, expected, doubt = with_substitutes(inputs[tuple(model["drivers"])], known, model)
            excess[:, column] = measured[:, column] - expected
            unit[:, column] = residual_unit(expected, model["level"], is_vibration(model["signal"]))
            allowance = _extrapolation_allowance(values, model)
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


def _fit_signal(inputs: np.ndarray, measured: np.ndarray, minutes: np.ndarray, vibration: bool) -> dict[str, Any]:
    sample = evenly(np.ones(len(measured), dtype=bool), _MAX_TRAINING_ROWS)
    sampled = inputs[sample]
    centre, spread = sampled.mean(axis=0), sampled.std(axis=0)
    spread[spread < 1e-9] = np.inf
    design = np.column_stack([(sampled - centre) / spread, np.ones(len(sample))])
    target, fold = measured[sample], sample * _FOLDS // len(measured)

    def solve(gram: np.ndarray, moment: np.ndarray) -> tuple[np.ndarray, float]:
        penalty = np.diag([*[_PENALTY * gram[-1, -1]] * len(centre), 0.0]) + 1e-9 * np.eye(len(gram))
        solution = np.linalg.solve(gram + penalty, moment)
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
    # Only the upper side counts, or cold spells would blunt the index. The tail allows for a signal's habitual
    # episodes; the cap keeps a fault in the training rows from passing for one.
    drift = _DRIFT_SHARE_OF_VIBRATION if vibration else _DRIFT_C
    # Neighbours in a smoothed series are nearly equal, so a sample gives its quantiles.
    excess = excess[evenly(np.isfinite(excess[:, 0]), _MAX_TRAINING_ROWS)]
    upper = np.quantile(excess, list(_NORMAL_QUANTILES)).clip(0) if len(excess) else np.zeros(2)
    body, tail_scatter = np.hypot(upper / list(_NORMAL_QUANTILES.values()), drift)

    weights, intercept = solve(grams.sum(axis=0), moments.sum(axis=0))
    ordered = np.sort(sampled[:: 1 + len(sampled) // 2000], axis=0)
    tail = len(ordered) // 200
    return {
        "weights": weights,
        "intercept": intercept,
        "level": level,
        "scatter": float(min(tail_scatter, 3 * body)),
        "low": ordered[tail].copy(),
        "high": ordered[-1 - tail].copy(),
    }


def _extrapolation_allowance(inputs: np.ndarray, model: dict[str, Any]) -> np.ndarray:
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
