"""Scores of measured rows against a curve, and their summary."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windpipe.curves.base import Curve
from windpipe.evaluation.regression import coverage_pct, regression_metrics
from windpipe.performance.fisher import fisher_test
from windpipe.performance.intervals import intervals_min, row_times

if TYPE_CHECKING:
    from windpipe.curves.nightly import DailyCurves

BAND_LEVELS = (0.05, 0.95)


def score_rows(curve: "Curve | DailyCurves", X: pd.DataFrame, measured: ArrayLike) -> pd.DataFrame:
    """`measured`, `expected`, the 90 % band (`lower`, `upper`), `residual` and `p_value`, with the index of `X`."""
    y = np.asarray(measured, dtype=float)
    power = curve.given(X)
    expected = power.mean()
    lower, upper = map(power.quantile, BAND_LEVELS)
    columns = {"measured": y, "expected": expected, "lower": lower, "upper": upper, "residual": y - expected}
    return pd.DataFrame(columns | {"p_value": power.cdf(y)}, index=X.index)


def with_fisher(
    scored: pd.DataFrame, rows: pd.DataFrame, earlier: pd.Series | None = None, *, run: int = 2, alpha: float = 0.05
) -> pd.DataFrame:
    """`scored` with the Fisher test of `run` consecutive rows; `rows` has their `time`.

    `earlier` holds the preceding p-values by time, so that a run can cross the end of a month.
    """
    p_values = pd.Series(scored["p_value"].to_numpy(), index=row_times(rows))
    interval_min = intervals_min(rows)
    if earlier is not None and len(earlier) and len(rows):
        p_values = pd.concat([earlier.iloc[-run:], p_values])
        interval_min = np.pad(interval_min, (len(p_values) - len(rows), 0), mode="edge")
    test = fisher_test(p_values, p_values.index, interval_min=interval_min, rows=run, alpha=alpha)
    return scored.assign(**{name: test[name].to_numpy()[len(test) - len(rows) :] for name in test})


def summarise(scored: pd.DataFrame, unit: str = "kw") -> dict[str, float]:
    """Errors, coverage and alarm share of `score_rows` after `with_fisher`. Undefined ones are left out."""
    tested = scored["fisher_alarm"][scored["fisher_p_value"].notna()]
    metrics = regression_metrics(scored["measured"], scored["expected"], unit) | {
        "coverage_90_pct": coverage_pct(scored["measured"], scored["lower"], scored["upper"]),
        "alarm_share_pct": float(100 * tested.mean()),
    }
    return {name: value for name, value in metrics.items() if np.isfinite(value)}


def drawn_band(curve: Curve, points: int = 120) -> pd.DataFrame:
    """The curve's predictor over the range that it has seen, with `expected`, `lower` and `upper` there."""
    X = pd.DataFrame({curve.predictor: curve.seen_values(points)})
    return X.join(score_rows(curve, X, np.full(points, np.nan))[["expected", "lower", "upper"]])


def in_unit(scored: pd.DataFrame, unit: str) -> pd.DataFrame:
    """With the unit in the names of the columns that have one, as in the stored tables."""
    return scored.rename(
        columns={name: f"{name}_{unit}" for name in ("measured", "expected", "lower", "upper", "residual")}
    )
