"""A curve's density of wind and power together, and of its residuals (García-Vaca et al., figs. 10 to 15)."""

import numpy as np
import pandas as pd

from windpipe.curves.base import Curve, Floats

_CELL_MS = 0.5
_POWER_CELLS_TO_RATED = 40
# Power rises steeply within a cell, so each cell is summed over several wind speeds.
_STEPS_IN_CELL = 5
_SMALLEST_KEPT_SHARE = 1e-5
_RESIDUAL_ROWS = 300


def joint_density(curve: Curve, wind_ms: Floats, rated_power_kw: float) -> pd.DataFrame:
    """`density` at the centre (`wind_speed_ms`, `power_kw`) of each cell that is not all but empty, per m/s and kW.

    It is the curve's distribution of power given wind, times its distribution of wind. A curve that has none of the
    latter takes that of `wind_ms`.
    """
    first_cell, last_cell = np.floor(curve.range_ / _CELL_MS)
    wind_edges = (
        np.arange(first_cell * _STEPS_IN_CELL, (last_cell + 1) * _STEPS_IN_CELL + 1) * _CELL_MS / _STEPS_IN_CELL
    )
    below = curve.wind_cdf(wind_edges)
    wind_shares = np.diff(np.searchsorted(np.sort(wind_ms), wind_edges) / len(wind_ms) if below is None else below)
    cell_kw = rated_power_kw / _POWER_CELLS_TO_RATED
    # Rated power lies in the middle of a cell, so that its narrow peak is not cut in two.
    power_edges = (np.arange(1.15 * _POWER_CELLS_TO_RATED) - 0.5) * cell_kw
    wind, power = np.meshgrid((wind_edges[1:] + wind_edges[:-1]) / 2, power_edges, indexing="ij")
    given_wind = np.diff(curve.cdf(pd.DataFrame({"wind_speed_ms": wind.ravel()}), power.ravel()).reshape(wind.shape))
    shares = (wind_shares[:, None] * given_wind).reshape(-1, _STEPS_IN_CELL, given_wind.shape[1]).sum(axis=1)
    wind_cell, power_cell = np.nonzero(shares >= _SMALLEST_KEPT_SHARE)
    return pd.DataFrame(
        {
            "wind_speed_ms": (first_cell + wind_cell + 0.5) * _CELL_MS,
            "power_kw": power_cell * cell_kw,
            "density": shares[wind_cell, power_cell] / (_CELL_MS * cell_kw),
        }
    )


def residual_density(curve: Curve, X: pd.DataFrame, power_kw: Floats, edges_kw: Floats) -> pd.DataFrame:
    """For each bin of `residual_kw`: the rows' `measured_density`, and the `model_density` that the curve claims."""
    expected_kw = curve.predict(X)
    measured = np.histogram(power_kw - expected_kw, edges_kw)[0] / len(X)
    sample = np.arange(0, len(X), len(X) // _RESIDUAL_ROWS + 1)
    below = curve.cdf(X.iloc[np.repeat(sample, len(edges_kw))], (expected_kw[sample, None] + edges_kw).ravel())
    claimed = np.diff(np.nanmean(below.reshape(len(sample), -1), axis=0))
    width_kw = np.diff(edges_kw)
    return pd.DataFrame(
        {
            "residual_kw": edges_kw[:-1] + width_kw / 2,
            "measured_density": measured / width_kw,
            "model_density": claimed / width_kw,
        }
    )
