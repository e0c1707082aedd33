"""How close predictions and their bands come to what was measured."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def regression_metrics(measured: ArrayLike, expected: ArrayLike, unit: str = "kw") -> dict[str, float]:
    """RMSE, MAE and bias (measured - expected) in `unit`, SMAPE and R2, over the rows that have both values.

    SMAPE divides each error by the mean of the two sizes, and is 0 where both are 0. Empty if there are no rows.
    """
    y, predicted = np.asarray(measured, dtype=float), np.asarray(expected, dtype=float)
    both = np.isfinite(y) & np.isfinite(predicted)
    if not both.any():
        return {}
    y, predicted = y[both], predicted[both]
    error, size = y - predicted, (np.abs(y) + np.abs(predicted)) / 2
    return {
        f"rmse_{unit}": float(np.sqrt(np.mean(error**2))),
        f"mae_{unit}": float(np.mean(np.abs(error))),
        f"bias_{unit}": float(np.mean(error)),
        "smape_pct": float(100 * np.mean(np.abs(error) / np.where(size > 0, size, 1))),
        "r2": float(1 - np.mean(error**2) / np.var(y)) if np.ptp(y) > 0 else float("nan"),
    }


def accuracy_by_column(measured: pd.DataFrame, expected: pd.DataFrame) -> pd.DataFrame:
    """A row for each column of `expected`: its r2, and its rmse, mae and bias in its own unit."""
    metrics = pd.DataFrame({name: regression_metrics(measured[name], expected[name], "") for name in expected}).T
    return metrics.rename(columns=lambda name: name.rstrip("_")).reindex(columns=["r2", "rmse", "mae", "bias"])


def qq_points(residuals: ArrayLike) -> pd.DataFrame:
    """A QQ plot: the standardised `residual_quantile` at each `normal_quantile` that so many residuals reach."""
    from scipy.special import ndtr

    values = np.asarray(residuals, dtype=float)
    values = values[np.isfinite(values)]
    normal = np.arange(-3, 3.1, 0.25)
    normal = normal[ndtr(-np.abs(normal)) * len(values) >= 0.5]
    standardised = (values - values.mean()) / (values.std() or 1)
    return pd.DataFrame({"normal_quantile": normal, "residual_quantile": np.quantile(standardised, ndtr(normal))})


def coverage_pct(measured: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> float:
    """The share of rows inside their interval, ends included, among those that have one."""
    y, low, high = (np.asarray(values, dtype=float) for values in (measured, lower, upper))
    known = ~np.isnan(y + low + high)
    return float(100 * np.mean(((low <= y) & (y <= high))[known])) if known.any() else float("nan")


def crps(measured: ArrayLike, quantiles: ArrayLike, levels: ArrayLike) -> float:
    """The mean continuous ranked probability score, in the unit of `measured`: twice the mean pinball loss.

    `quantiles` has a row per level. The levels must be the midpoints of equal steps from 0 to 1.
    """
    error = np.asarray(measured, dtype=float) - np.asarray(quantiles, dtype=float)
    return float(2 * np.nanmean(error * (np.asarray(levels, dtype=float)[:, None] - (error < 0))))
