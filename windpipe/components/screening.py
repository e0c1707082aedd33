"""First looks at which signals matter: PAAD's correlations, and the thesis's two-input regressions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windpipe.components.svr_regression import chain_inputs
from windpipe.errors import TooLittleData
from windpipe.evaluation.regression import qq_points, regression_metrics
from windpipe.scada.filters import mad_outliers


def pearson_screening(rows: pd.DataFrame, signals: Sequence[str], target: str = "power_kw") -> pd.DataFrame:
    """Each signal's `correlation` with the target, and its `strength`: weak from 0.1, medium 0.3, strong 0.5."""
    correlation = rows[[*signals, target]].astype(float).corr().iloc[:-1, -1].fillna(0.0)
    grade = np.searchsorted([0.1, 0.3, 0.5], correlation.abs(), side="right")
    return pd.DataFrame({"correlation": correlation, "strength": np.array(["none", "weak", "medium", "strong"])[grade]})


@dataclass(frozen=True)
class RegressionScreening:
    """Regressions of one target on wind cubed and one other signal."""

    table: pd.DataFrame
    """By signal, best first: r2, rmse and mae in the target's unit, and qq_r, which is 1 for normal residuals."""
    residuals: pd.DataFrame
    """A column per signal."""

    def qq_table(self) -> pd.DataFrame:
        """The points of each `signal`'s QQ plot: `normal_quantile` and `residual_quantile`."""
        parts = [qq_points(self.residuals[signal]).assign(signal=signal) for signal in self.table.index]
        return pd.concat(parts, ignore_index=True)

    def draw_qq(self, signal: str, axes: Any) -> None:
        """That regression's residuals against the quantiles of a normal distribution, on Matplotlib axes."""
        from scipy.stats import probplot

        (normal, ordered), (slope, intercept, _) = probplot(self.residuals[signal].dropna())
        axes.plot(normal, ordered, ".", markersize=3)
        axes.plot(normal, intercept + slope * normal, color="grey", linewidth=1)
        axes.set(xlabel="Normal quantile", ylabel="Residual")
        axes.set_title(f"Wind cubed and {signal}", parse_math=False)


def regression_screening(rows: pd.DataFrame, target: str, signals: Sequence[str] | None = None) -> RegressionScreening:
    """Regress `target`, less its MAD outliers, on wind cubed and each signal (by default, the chain's inputs)."""
    from scipy.stats import probplot

    if signals is None:
        means = [name for name in chain_inputs(rows.columns) if not name.endswith(("_min", "_max", "_std"))]
        signals = [name for name in ("power_kw", *means) if name not in (target, "wind_speed_ms")]
    measured = rows[target].to_numpy(float)
    if target != "power_kw":
        measured = np.where(mad_outliers(measured), np.nan, measured)
    table, residuals = {}, {}
    for signal in signals:
        design = np.column_stack([np.ones(len(rows)), rows["wind_speed_ms"] ** 3, rows[signal]]).astype(float)
        known = np.isfinite(design).all(axis=1) & np.isfinite(measured)
        if known.sum() < 10:
            continue
        expected = design @ np.linalg.lstsq(design[known], measured[known])[0]
        residuals[signal] = measured - expected
        metrics = regression_metrics(measured, expected, "")
        normality = probplot(residuals[signal][known])[1][2]
        table[signal] = {"r2": metrics["r2"], "rmse": metrics["rmse_"], "mae": metrics["mae_"], "qq_r": normality}
    if not table:
        raise TooLittleData(f"fewer than 10 rows have {target}, wind speed and another signal")
    return RegressionScreening(pd.DataFrame(table).T.sort_values("rmse"), pd.DataFrame(residuals, rows.index))
