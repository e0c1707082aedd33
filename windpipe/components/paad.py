"""PAAD, performance analysis and anomaly detection: a network finds abnormal power, and PCA traces it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windpipe.components import network
from windpipe.components.parts import TEMPERATURE
from windpipe.components.root_cause import RootCause, normal_bands, trace
from windpipe.components.screening import pearson_screening
from windpipe.components.timeline import evenly, logged_columns, timeline
from windpipe.errors import TooLittleData

_MIN_ROWS = 100
_MAX_BAND_ROWS = 6000
_LONGEST_FILLED_GAP = pd.Timedelta(hours=1)
_WIND_MARGIN_MS = 1.0


def paad_signals(columns: Iterable[str]) -> list[str]:
    """The paper's six inputs, as far as `columns` has them: wind, pitch, speed, ambient, gear oil and gearbox."""
    names = sorted(map(str, columns))
    gearbox = [name for name in names if name.startswith("gearbox") and name.endswith(TEMPERATURE)]
    choices = (
        ["wind_speed_ms"],
        ["pitch_deg"],
        ["rotor_speed_rpm", "generator_speed_rpm"],
        ["ambient_temp_c"],
        [name for name in gearbox if "oil" in name and "inlet" not in name],
        [name for name in gearbox if "oil" not in name],
    )
    return [name for choice in choices for name in [name for name in choice if name in names][:1]]


class Paad:
    """Predicts power from `inputs`, and calls a row anomalous when it is off by over `error_share` of rated power.

    By default the inputs are wind and pitch, and those of the paper's other four whose correlation with power is at
    least weak. `loss` is `mse`, `mae`, `sse` or `sae`. `rows` are one turbine's, with the `scada` column names.
    Unless `usable` says which rows count, those that produce do: a feathered rotor at a stop is no pitch fault.
    """

    def __init__(
        self,
        rated_power_kw: float,
        inputs: Sequence[str] | None = None,
        *,
        hidden: int = 10,
        loss: str = "mse",
        error_share: float = 0.1,
        max_rows: int = 1500,
        iterations: int = 100,
        seed: int = 0,
    ) -> None:
        if loss not in network.LOSSES:
            raise ValueError(f"{loss!r} is not a loss; use one of {', '.join(network.LOSSES)}")
        if not (rated_power_kw > 0 and error_share > 0 and hidden > 0):
            raise ValueError("rated_power_kw, error_share and hidden must be above 0")
        self.rated_power_kw = rated_power_kw
        self.inputs = None if inputs is None else list(inputs)
        self.hidden = hidden
        self.loss = loss
        self.error_share = error_share
        self.max_rows = max_rows
        self.iterations = iterations
        self.seed = seed

    def fit(self, rows: pd.DataFrame, usable: ArrayLike | None = None, validation: pd.DataFrame | None = None) -> Self:
        """Train on the usable rows, which should be normal running. Later `validation` rows stop it early."""
        line = _line(rows, usable, self.inputs or ())
        chosen = line["usable"].to_numpy() & np.isfinite(line[["wind_speed_ms", "power_kw"]].to_numpy(float)).all(
            axis=1
        )
        if chosen.sum() < _MIN_ROWS:
            raise TooLittleData(f"there are {chosen.sum()} rows of normal running, and the network needs {_MIN_ROWS}")
        signals = logged_columns(line, chosen, paad_signals(line.columns))
        filled = _filled(line, list(dict.fromkeys([*signals, *(self.inputs or ())])))
        normal = filled.assign(power_kw=line["power_kw"]).iloc[evenly(chosen, max(_MAX_BAND_ROWS, self.max_rows))]
        strength = pearson_screening(normal, signals)["strength"]
        inputs = self.inputs or [
            name for name in signals if name in ("wind_speed_ms", "pitch_deg") or strength[name] != "none"
        ]
        complete = normal[inputs].notna().all(axis=1).to_numpy()
        if complete.sum() < _MIN_ROWS:
            raise TooLittleData(f"only {complete.sum()} rows of normal running have all of {', '.join(inputs)}")
        self.model_: dict[str, Any] = {
            "inputs": inputs,
            "low": normal[inputs].min().to_numpy(),
            "high": normal[inputs].max().to_numpy(),
            "strongest_wind_ms": float(normal["wind_speed_ms"].max()),
            "bands": normal_bands(normal, signals, self.rated_power_kw),
        }
        # Strong wind is rare, and thinning evenly would leave the network almost none of it.
        windiest = np.argsort(-normal["wind_speed_ms"].to_numpy(), kind="stable")[: self.max_rows // 30]
        sample = normal.iloc[np.union1d(evenly(complete, self.max_rows), windiest[complete[windiest]])]
        held = (
            None if validation is None else self._scaled(validation[validation["power_kw"] > 0].dropna(subset=inputs))
        )
        self.model_["weights"] = network.train(
            *self._scaled(sample), self.hidden, self.loss, self.iterations, self.seed, held
        )
        return self

    def score(self, rows: pd.DataFrame, usable: ArrayLike | None = None) -> pd.DataFrame:
        """By time: `expected_power_kw`, `error_kw` (measured less expected) and `anomaly`.

        Rows that are not usable, lack an input, or have stronger wind than was trained on get no expected power.
        """
        line = _line(rows, usable)
        inputs, _ = self._scaled(_filled(line, self.model_["inputs"]).assign(power_kw=line["power_kw"]))
        expected_kw = network.forward(self.model_["weights"], inputs)[0] * self.rated_power_kw
        unseen = line["wind_speed_ms"] > self.model_["strongest_wind_ms"] + _WIND_MARGIN_MS
        expected_kw = np.where(line["usable"] & ~unseen, expected_kw, np.nan)
        error_kw = line["power_kw"].to_numpy(float) - expected_kw
        anomaly = np.abs(error_kw) > self.error_share * self.rated_power_kw
        return pd.DataFrame({"expected_power_kw": expected_kw, "error_kw": error_kw, "anomaly": anomaly}, line.index)

    def root_cause(self, rows: pd.DataFrame, usable: ArrayLike | None = None) -> RootCause:
        """Trace the anomalous rows among these to a subsystem."""
        return trace(timeline(rows), self.score(rows, usable), self.model_["bands"], self.rated_power_kw)

    def to_state(self) -> dict[str, Any]:
        """Plain values and arrays, for `Paad.from_state`."""
        return {
            "settings": {name: value for name, value in vars(self).items() if name != "model_"},
            "model": self.model_,
        }

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        paad = cls(**state["settings"])
        paad.model_ = state["model"]
        return paad

    def _scaled(self, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Inputs on -1 to 1 over their training range, and held there: beyond it the network's output is arbitrary."""
        low, high = self.model_["low"], self.model_["high"]
        inputs = np.clip(rows[self.model_["inputs"]].to_numpy(float), low, high)
        scaled = (2 * inputs - low - high) / np.where(high > low, high - low, 1)
        return scaled, rows["power_kw"].to_numpy(float) / self.rated_power_kw


def _line(rows: pd.DataFrame, usable: ArrayLike | None, needed: Sequence[str] = ()) -> pd.DataFrame:
    line = timeline(rows, usable)
    if absent := [name for name in ("wind_speed_ms", *needed) if name not in line]:
        raise ValueError(f"the rows have no {' or '.join(absent)} column")
    return line.assign(usable=line["power_kw"] > 0) if usable is None else line


def _filled(line: pd.DataFrame, signals: list[str]) -> pd.DataFrame:
    """The signals, with each short gap set to the mean of the values before and after it."""
    values = line.reindex(columns=signals).to_numpy(float, copy=True)
    time = line.index.asi8
    for column in values.T:
        present = np.isfinite(column)
        known, gaps = np.flatnonzero(present), np.flatnonzero(~present)
        column[gaps] = np.nan
        after = np.searchsorted(known, gaps)
        inside = (after > 0) & (after < len(known))
        gaps, before, after = gaps[inside], known[after[inside] - 1], known[after[inside]]
        short = time[after] - time[before] <= _LONGEST_FILLED_GAP.value
        column[gaps[short]] = (column[before[short]] + column[after[short]]) / 2
    return pd.DataFrame(values, line.index, signals)
