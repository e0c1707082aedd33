"""The thesis's model of one target: an aerodynamic feature, PCA, and an RBF support vector regression."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from windpipe.components.aerodynamics import betz_power_kw, cubic_power_kw, fit_cubic
from windpipe.components.indices import rbf_arrays, rbf_expansion
from windpipe.components.parts import TEMPERATURE, by_component, component_of, is_vibration, monitored_signals
from windpipe.scada.filters import mad_outliers

_STATISTICS = ("", "_min", "_max", "_std")
_OPERATING = (
    "wind_speed_ms",
    "ambient_temp_c",
    "pitch_deg",
    "blade_position_deg",
    "rotor_speed_rpm",
    "shaft_speed_rpm",
)
_EXPLAINED_VARIANCE = 0.9
_MOST_STUDY_TARGETS = 4
_DRIVE_TRAIN = ("gearbox", "generator", "rotor_bearing")


def chain_inputs(columns: Iterable[str]) -> list[str]:
    """The thesis's inputs among `columns`: every statistic of the operating signals, gear oil and one main bearing."""
    names = sorted(map(str, columns))
    signals = [*_OPERATING] if "rotor_speed_rpm" in names else [*_OPERATING, "generator_speed_rpm"]
    for parts in (("gearbox_oil",), ("rotor_bearing", "main_bearing", "gearbox_bearing")):
        sensors = [name for part in parts for name in names if name.startswith(part) and name.endswith(TEMPERATURE)]
        signals += sensors[:1]
    return [signal + statistic for signal in signals for statistic in _STATISTICS if signal + statistic in names]


def inputs_for(target: str, inputs: Iterable[str]) -> list[str]:
    """Without the target's own component: a fault that heats the target heats those too, and would hide behind them."""
    return [name for name in inputs if component_of(name) != component_of(target)]


def study_targets(rows: pd.DataFrame) -> list[str]:
    """Up to four vibrations, as in the thesis. Without any, one temperature each of up to four components."""
    signals = monitored_signals(rows.columns[(rows.notna().mean() > 0.5) & (rows.nunique() > 1)])
    components = by_component(signals)
    temperatures = [components[name][0] for name in sorted(components, key=lambda name: name not in _DRIVE_TRAIN)]
    return (list(filter(is_vibration, signals)) or temperatures)[:_MOST_STUDY_TARGETS]


def fit_target(
    rows: pd.DataFrame, signal: str, inputs: list[str], aerodynamic: str, rotor_diameter_m: float | None
) -> dict[str, Any]:
    """The model as plain values and arrays, from rows that have the signal and all the inputs."""
    from sklearn.decomposition import PCA
    from sklearn.svm import SVR

    if signal != "power_kw" and not signal.endswith(TEMPERATURE):
        rows = rows[~mad_outliers(rows[signal])]
    model: dict[str, Any] = {"signal": signal, "inputs": inputs}
    if aerodynamic == "cubic":
        model["cubic"] = fit_cubic(_wind(rows, inputs), rows["power_kw"])
    features, target = _features(rows, model, rotor_diameter_m), rows[signal].to_numpy(float)
    centre, spread = features.mean(axis=0), np.where(features.std(axis=0) > 1e-9, features.std(axis=0), np.inf)
    pca = PCA(svd_solver="full").fit((features - centre) / spread)
    explained = np.cumsum(pca.explained_variance_ratio_)
    kept = int(np.searchsorted(explained, _EXPLAINED_VARIANCE, side="right")) + 1
    projection = (pca.components_[:kept] / spread).T
    level, scale = float(target.mean()), float(target.std()) or 1.0
    machine = SVR(gamma=1 / pca.explained_variance_[:kept].sum(), C=1.0, epsilon=0.1)
    machine.fit((features - centre) @ projection, (target - level) / scale)
    fitted = {"centre": centre, "projection": projection, "explained": explained, "level": level, "scale": scale}
    return model | fitted | rbf_arrays(machine)


def expected_values(rows: pd.DataFrame, models: list[dict[str, Any]], rotor_diameter_m: float | None) -> pd.DataFrame:
    """A column for each model's target; NaN in a row that lacks an input."""
    columns = {}
    for model in models:
        scores = (_features(rows, model, rotor_diameter_m) - model["centre"]) @ model["projection"]
        expected = model["level"] + model["scale"] * rbf_expansion(scores, model)
        columns[model["signal"]] = np.where(np.isfinite(scores).all(axis=1), expected, np.nan)
    return pd.DataFrame(columns, rows.index)


def _features(rows: pd.DataFrame, model: dict[str, Any], rotor_diameter_m: float | None) -> np.ndarray:
    inputs = rows.reindex(columns=model["inputs"]).astype(float)
    if "cubic" in model:
        power_kw = cubic_power_kw(_wind(inputs, model["inputs"]), model["cubic"])
    else:
        power_kw = betz_power_kw(inputs["wind_speed_ms"], rotor_diameter_m or 0.0)
    return np.column_stack([inputs, power_kw])


def _wind(rows: pd.DataFrame, inputs: list[str]) -> pd.DataFrame:
    return rows[[name for name in inputs if name.startswith("wind_speed_ms")]]
