"""Rotor curves: wind speed to rotor speed, and rotor speed to power, with bands and p-values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windpipe.curves.base import Curve
from windpipe.curves.covariates import curve_inputs
from windpipe.curves.registry import configured
from windpipe.curves.scoring import score_rows
from windpipe.scada.filters import bin_outliers

ROTOR_COLUMNS = (
    "time",
    "interval_min",
    "wind_speed_ms",
    "wind_speed_corrected_ms",
    "power_kw",
    "rotor_speed_rpm",
    "excluded",
)
ROTOR_MODELS = ("svr", "bins")
_BELOW_RATED_SHARE, _LIGHT_WIND_SHARE = 0.97, 0.2


@dataclass(frozen=True)
class RotorRelation:
    """One of the two rotor curves. Its methods take rows with the `scada` names, cleaned or not."""

    predictor: str
    target: str
    unit: str
    bin_width: float

    @property
    def ends_at_rated_speed(self) -> bool:
        """At rated speed the controller holds the rotor while power doubles, so speed says nothing about power."""
        return self.predictor == "rotor_speed_rpm"

    def fit(self, rows: pd.DataFrame, model: str = "svr", tuning: str = "fast") -> Curve:
        """Fit `svr` or `bins` on rows of normal running, less those over 2.5 sigma from their bin's mean."""
        if model not in ROTOR_MODELS:
            raise ValueError(f"model must be one of {', '.join(ROTOR_MODELS)}, not {model!r}")
        if self.ends_at_rated_speed:
            rows = rows[rows[self.predictor] < _BELOW_RATED_SHARE * rows[self.predictor].quantile(0.995)]
        X, y = self.inputs(rows), rows[self.target]
        kept = ~bin_outliers(X[self.predictor], y, 2.5, self.bin_width)
        blank = configured(model, predictor=self.predictor, bin_width=self.bin_width, tuning=tuning)
        return blank.fit(X[kept], y[kept])

    def score(self, curve: Curve, rows: pd.DataFrame) -> pd.DataFrame:
        """As `score_rows`, but `p_value` is two-sided: a capped rotor is slow for its wind, strong for its speed."""
        X = self.inputs(rows)
        if self.ends_at_rated_speed:
            X = X.where(X.le(curve.range_[1]))
        scored = score_rows(curve, X, rows[self.target])
        return scored.assign(p_value=2 * np.minimum(scored["p_value"], 1 - scored["p_value"]))

    def inputs(self, rows: pd.DataFrame) -> pd.DataFrame:
        return curve_inputs(rows) if self.predictor == "wind_speed_ms" else rows[[self.predictor]]


ROTOR_CURVES = {
    "rotor_speed": RotorRelation("wind_speed_ms", "rotor_speed_rpm", "rpm", bin_width=0.5),
    "rotor_power": RotorRelation("rotor_speed_rpm", "power_kw", "kw", bin_width=0.25),
}


def above_lowest_speed(scores: pd.DataFrame, unit: str) -> pd.DataFrame:
    """The binned curve's scores, less light wind, in which the rotor is held at its lowest speed whatever the power."""
    expected = scores[f"expected_{unit}"]
    return scores[(scores["model"] == "bins") & (expected > _LIGHT_WIND_SHARE * expected.max())]


def residual_checks(residuals: ArrayLike) -> dict[str, float]:
    """How Gaussian the residuals are: skew and excess kurtosis (both 0), and the largest gap between the CDFs (0).

    There is no p-value: neighbouring rows are correlated, and thousands of them reject any distribution.
    """
    from scipy import stats

    values = np.asarray(residuals, dtype=float)
    values = values[np.isfinite(values)]
    if len(values) < 8 or np.ptp(values) == 0:
        return {}
    standard = (values - values.mean()) / values.std()
    return {
        "residual_skew": float(np.mean(standard**3)),
        "residual_excess_kurtosis": float(np.mean(standard**4) - 3),
        "residual_ks_distance": float(stats.ks_1samp(standard, stats.norm.cdf, method="asymp").statistic),
    }
