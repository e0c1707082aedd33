"""PAAD's study of input sets, network sizes and losses (its table III)."""

from itertools import product

import numpy as np
import pandas as pd

from windpipe.components.paad import Paad, paad_signals
from windpipe.components.timeline import evenly, logged_columns
from windpipe.errors import TooLittleData
from windpipe.evaluation.regression import regression_metrics

_HIDDEN_UNITS = (10, 20, 50)
# The sums SSE and SAE have the same minima as these, so the paper's 60 networks are these 30.
_LOSSES = ("mse", "mae")
_FEWEST_ROWS = 200


def network_study(normal: pd.DataFrame, rated_power_kw: float, most_rows: int, iterations: int) -> pd.DataFrame:
    """The `paad_networks` table of one turbine's normal rows, split 70/15/15 by time.

    Those of the paper's five input sets are left out that need a signal which is not logged.
    """
    signals = logged_columns(normal, np.ones(len(normal), dtype=bool), paad_signals(normal.columns))
    rows = normal.iloc[evenly(normal[signals].notna().all(axis=1).to_numpy(), most_rows)]
    if len(rows) < _FEWEST_ROWS or "wind_speed_ms" not in signals:
        raise TooLittleData(f"{len(rows)} normal rows have every signal, and {_FEWEST_ROWS} must")
    first, second = int(0.7 * len(rows)), int(0.85 * len(rows))
    parts = {"training": rows.iloc[:first], "validation": rows.iloc[first:second], "test": rows.iloc[second:]}
    gear_oil = tuple(name for name in signals if "oil" in name)
    wanted = [("pitch_deg",), gear_oil, ("wind_speed_ms",), ("wind_speed_ms", "pitch_deg"), tuple(signals)]
    input_sets = [inputs for inputs in dict.fromkeys(wanted) if inputs and set(inputs) <= set(signals)]

    networks = []
    for inputs, hidden, loss in product(input_sets, _HIDDEN_UNITS, _LOSSES):
        paad = Paad(rated_power_kw, inputs, hidden=hidden, loss=loss, max_rows=most_rows, iterations=iterations)
        scored = paad.fit(parts["training"], validation=parts["validation"]).score(rows)
        expected_kw, measured_kw = scored["expected_power_kw"], scored["expected_power_kw"] + scored["error_kw"]
        spans = dict(zip(parts, (slice(first), slice(first, second), slice(second, None)), strict=True))
        test = regression_metrics(measured_kw.iloc[second:], expected_kw.iloc[second:])
        networks.append(
            {"inputs": ", ".join(inputs), "hidden_units": hidden, "loss": loss}
            | {
                f"{name}_correlation": _correlation(measured_kw.iloc[span], expected_kw.iloc[span])
                for name, span in spans.items()
            }
            | {f"test_{name}": test.get(name, np.nan) for name in ("rmse_kw", "mae_kw")}
        )
    return pd.DataFrame(networks)


def _correlation(measured: pd.Series, expected: pd.Series) -> float:
    return measured.corr(expected) if min(measured.std(), expected.std()) > 1e-9 else np.nan
