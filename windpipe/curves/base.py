"""The interface that every curve shares."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import NotFittedError

from windpipe.errors import TooLittleData

Floats = NDArray[np.float64]

MIN_ROWS = 100
MIN_DISTINCT_VALUES = 8
# The fastest and slowest few rows are too few to say what is normal there.
_EDGE_ROWS = 5
_SMALLEST_SPREAD_SHARE = 5e-4


class Distribution(ABC):
    """One distribution per row, before it is restricted to values of 0 or more."""

    mean: Floats

    @abstractmethod
    def cdf(self, values: Floats) -> Floats: ...

    @abstractmethod
    def quantile(self, levels: Floats) -> Floats: ...


class _Adjusted(Distribution):
    """Another distribution, moved by `shift` and stretched about its mean by `width`."""

    def __init__(self, law: Distribution, shift: Floats, width: Floats) -> None:
        self.law, self.width, self.mean = law, width, np.maximum(law.mean + shift, 0)

    def cdf(self, values: Floats) -> Floats:
        return self.law.cdf(self.law.mean + (values - self.mean) / self.width)

    def quantile(self, levels: Floats) -> Floats:
        return self.mean + self.width * (self.law.quantile(levels) - self.law.mean)


class RowDistributions:
    """A `Distribution` of the `known` rows, restricted to values of 0 or more. Missing input gives NaN."""

    def __init__(self, law: Distribution | None, known: NDArray[np.bool_]) -> None:
        self._law, self._known = law, known

    def adjusted(self, shift: Floats, width: Floats) -> "RowDistributions":
        """Each row's distribution moved by its `shift`, and made `width` times as wide."""
        return RowDistributions(self._law and _Adjusted(self._law, shift[self._known], width[self._known]), self._known)

    def mean(self) -> Floats:
        return self._read(np.zeros(len(self._known)), lambda law, _: np.maximum(law.mean, 0))

    def quantile(self, q: ArrayLike) -> Floats:
        levels = _per_row(q, len(self._known), "q")
        if ((levels <= 0) | (levels >= 1)).any():
            raise ValueError("q must lie between 0 and 1, such as 0.05")

        def read(law: Distribution, levels: Floats) -> Floats:
            unrestricted = self._below_zero + levels * (1 - self._below_zero)
            return np.maximum(law.quantile(np.minimum(unrestricted, 1 - 1e-16)), 0)

        return self._read(levels, read)

    def cdf(self, y: ArrayLike) -> Floats:
        def read(law: Distribution, values: Floats) -> Floats:
            return np.clip((law.cdf(values) - self._below_zero) / (1 - self._below_zero), 0, 1)

        return self._read(_per_row(y, len(self._known), "y"), read)

    @cached_property
    def _below_zero(self) -> Floats:
        assert self._law
        return np.minimum(self._law.cdf(np.zeros(self._known.sum())), 1 - 1e-9)

    def _read(self, values: Floats, read: Callable[[Distribution, Floats], Floats]) -> Floats:
        result, given = np.full(len(values), np.nan), np.isfinite(values)
        if self._law:
            result[self._known] = read(self._law, np.where(given, values, 0.5)[self._known])
        return np.where(given, result, np.nan)


class Curve(RegressorMixin, BaseEstimator, ABC):
    """The distribution of power (kW) given the wind speed corrected for air density (m/s).

    `X` is a DataFrame with `wind_speed_ms`. Rows with a missing wind speed or power are left out of a fit, and give
    NaN otherwise. Quantiles and the CDF are renormalised to power >= 0 (García-Vaca et al., eq. 18).
    """

    name: ClassVar[str]
    predictor = "wind_speed_ms"
    learns_nightly: ClassVar[bool] = False
    """The published models stay as they were fitted, so that their scores are the papers' own."""

    def fit(self, X: pd.DataFrame, y: ArrayLike) -> Self:
        """Learn from rows of normal running, in order of time. Raises `TooLittleData` below 100 usable rows."""
        x, target = self._predictor_of(X), _per_row(y, len(X), "y", allow_scalar=False)
        usable = np.isfinite(x) & np.isfinite(target)
        x, target = x[usable], target[usable]
        if len(x) < MIN_ROWS:
            raise TooLittleData(f"{self.name} needs {MIN_ROWS} rows with {self.predictor} and y, and got {len(x)}")
        ordered = np.sort(x)
        inner = ordered[_EDGE_ROWS:-_EDGE_ROWS]
        if np.count_nonzero(np.diff(inner)) + 1 < MIN_DISTINCT_VALUES or np.ptp(target) == 0 or target.max() <= 0:
            raise TooLittleData(f"{self.name} needs rows in which {self.predictor} and y vary, and y is above 0")
        self.range_ = np.array([inner[0], inner[-1]])
        self.smallest_spread_ = _SMALLEST_SPREAD_SHARE * float(np.quantile(np.abs(target), 0.99) or target.max())
        self._fit(x, target, X if usable.all() else X[usable])
        return self

    def predict(self, X: pd.DataFrame) -> Floats:
        """The expected power of each row, in kW."""
        return self.given(X).mean()

    def quantile(self, X: pd.DataFrame, q: ArrayLike) -> Floats:
        """The power that is not exceeded with probability `q`: one level between 0 and 1, or one per row."""
        return self.given(X).quantile(q)

    def cdf(self, X: pd.DataFrame, y: ArrayLike) -> Floats:
        """The probability of power at or below `y` (kW): the p-value of the Fisher test."""
        return self.given(X).cdf(y)

    def given(self, X: pd.DataFrame) -> RowDistributions:
        """The distribution of each row's power. To ask several things of the same rows, this is the quicker way."""
        self._require_fit()
        x = self._predictor_of(X)
        known = np.isfinite(x)
        return RowDistributions(
            self._distribution(x[known], X if known.all() else X[known]) if known.any() else None, known
        )

    def score(self, X: pd.DataFrame, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """R2 over the rows that have both values, so that scikit-learn's searches work on data with gaps."""
        from sklearn.metrics import r2_score

        expected, measured = self.predict(X), _per_row(y, len(X), "y", allow_scalar=False)
        weights = _per_row(1 if sample_weight is None else sample_weight, len(X), "sample_weight")
        known = np.isfinite(expected + measured)
        return float(r2_score(measured[known], expected[known], sample_weight=weights[known]))

    def seen_values(self, points: int) -> Floats:
        """Evenly spaced values of the predictor over `range_`, the range that the fit has seen."""
        return np.linspace(self.range_[0], self.range_[1], points)

    def wind_cdf(self, wind_ms: Floats) -> Floats | None:
        """The probability of this wind or less, for a model of wind and power together. None for the others."""
        return None

    def fitted_figures(self) -> dict[str, float]:
        """The fitted parameters that are worth a row in the comparison's metrics."""
        return {}

    def to_state(self) -> dict[str, Any]:
        """The fitted model as JSON values and numpy arrays, which `from_state` reads."""
        self._require_fit()
        fitted = {name: value for name, value in vars(self).items() if name.endswith("_")}
        return {"model": self.name, "parameters": self.get_params(), "fitted": fitted}

    @abstractmethod
    def _fit(self, x: Floats, y: Floats, rows: pd.DataFrame) -> None:
        """Set the fitted attributes, whose names end in an underscore, from finite `x` and `y`."""

    @abstractmethod
    def _distribution(self, x: Floats, rows: pd.DataFrame) -> Distribution: ...

    def _predictor_of(self, X: pd.DataFrame) -> Floats:
        if not isinstance(X, pd.DataFrame) or self.predictor not in X:
            raise ValueError(f"X must be a DataFrame with a column named {self.predictor}")
        return X[self.predictor].to_numpy(dtype=float, na_value=np.nan)

    def _require_fit(self) -> None:
        if not hasattr(self, "range_"):
            raise NotFittedError(f"This {self.name} model is not fitted: call fit(X, y) first")


def _per_row(values: ArrayLike, rows: int, name: str, allow_scalar: bool = True) -> Floats:
    if isinstance(values, pd.Series):
        values = values.to_numpy(dtype=float, na_value=np.nan)
    array = np.asarray(values, dtype=float)
    if allow_scalar and array.ndim == 0:
        return np.full(rows, float(array))
    if array.shape != (rows,):
        raise ValueError(f"{name} must have one value for each of the {rows} rows of X, and has shape {array.shape}")
    return array
