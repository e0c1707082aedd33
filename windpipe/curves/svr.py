"""Epsilon-insensitive support vector regression with Laplace residuals (García-Vaca et al., eqs. 8 to 13)."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from windpipe.curves.base import Curve, Distribution, Floats
from windpipe.curves.cells import cell_means, cell_numbers
from windpipe.curves.distributions import Laplace
from windpipe.curves.tuning import bayesian_minimum, require_tuning

_FOLDS = 5
_LANDMARKS = 64
_TABLE_POINTS = 401
_SHARPEST_CORNER = 1e-3
# C, gamma and epsilon, for standardised x and y.
_GRID = ((10.0, 100.0), (0.5, 2.0, 8.0), (0.01,))
_BOUNDS = np.log([(0.1, 1000.0), (0.1, 30.0), (0.001, 0.2)])


class _Cells:
    """Rows as weighted points: the loss is linear on either side of the tube, so a small cell acts as its mean."""

    def __init__(self, x: Floats, y: Floats, x_cells: int, y_cells: int) -> None:
        column = np.unique(cell_numbers(x, x_cells), return_inverse=True)[1]
        _, self.x = cell_means(column, x)
        cell = np.unique(column * y_cells + cell_numbers(y, y_cells), return_inverse=True)[1]
        self.counts, columns, self.y = cell_means(cell, column, y)
        self.column = np.rint(columns).astype(int)
        # Folds are blocks of consecutive rows: neighbours in time are nearly copies.
        self.fold_counts = [np.bincount(part, minlength=len(self.y)) for part in np.array_split(cell, _FOLDS)]

    def solve(self, features: Floats, costs: Floats, epsilon: float, iterations: int) -> Floats:
        """Minimise |w|^2 / 2 + sum(cost * max(|residual| - epsilon, 0)) by primal-dual Newton steps.

        The loss is (|r - epsilon| + |r + epsilon|) / 2 less a constant. Its corners are rounded, less at each step,
        and carrying each term's slope as a variable of its own does away with a line search.
        """
        ridge = np.append(np.ones(features.shape[1] - 1), 0)
        coefficients = np.zeros(features.shape[1])
        gaps = self.y + np.array([[epsilon], [-epsilon]])
        slopes = np.zeros_like(gaps)
        for iteration in range(iterations):
            sizes = np.sqrt(gaps**2 + max(0.3**iteration, _SHARPEST_CORNER) ** 2)
            signs = gaps / sizes
            curvatures = (1 - slopes * signs) / sizes
            weights, pull = (np.bincount(self.column, costs * term.mean(axis=0)) for term in (curvatures, signs))
            hessian = (features.T * weights) @ features + np.diag(ridge)
            step = np.linalg.solve(hessian, features.T @ pull - ridge * coefficients)
            rise = (features @ step)[self.column]
            slopes = np.clip(signs - curvatures * rise, -1, 1)
            coefficients += step
            gaps -= rise
        return coefficients


def _nystrom_features(x: Floats, span: Floats, gamma: float) -> Floats:
    """Features whose inner products are the RBF kernel over `span`, and a last column for the intercept."""
    landmarks = np.linspace(span.min(), span.max(), _LANDMARKS)
    values, vectors = np.linalg.eigh(np.exp(-gamma * (landmarks[:, None] - landmarks) ** 2))
    kept = values > 1e-9 * values[-1]
    features = np.exp(-gamma * (x[:, None] - landmarks) ** 2) @ (vectors[:, kept] / np.sqrt(values[kept]))
    return np.column_stack([features, np.ones(len(x))])


class SupportVectorCurve(Curve):
    """RBF epsilon-SVR on Nyström features. The Laplace scale `scale_` is the mean absolute 5-fold residual.

    `C`, `gamma` and `epsilon` mean what they do in scikit-learn's SVR on standardised `predictor` and `y`. Those left
    as None minimise the 5-fold error: over a grid if `tuning` is `fast`, or by Bayesian optimisation if it is
    `bayesian`. The values used are `C_`, `gamma_` and `epsilon_`.
    """

    name = "svr"

    def __init__(
        self,
        C: float | None = None,
        gamma: float | None = None,
        epsilon: float | None = None,
        tuning: str = "fast",
        random_state: int = 0,
        predictor: str = "wind_speed_ms",
    ) -> None:
        self.C = C
        self.gamma = gamma
        self.epsilon = epsilon
        self.tuning = tuning
        self.random_state = random_state
        self.predictor = predictor

    def _fit(self, x: Floats, y: Floats, rows: pd.DataFrame) -> None:
        require_tuning(self.tuning)
        x_standard, y_standard = (x - x.mean()) / x.std(), (y - y.mean()) / y.std()
        self.C_, self.gamma_, self.epsilon_ = self._search(_Cells(x_standard, y_standard, 128, 256))

        cells = _Cells(x_standard, y_standard, 512, 512)
        features = _nystrom_features(cells.x, cells.x, self.gamma_)
        coefficients = cells.solve(features, self.C_ * cells.counts, self.epsilon_, iterations=20)
        table = (self.seen_values(_TABLE_POINTS) - x.mean()) / x.std()
        self.mean_ = y.mean() + y.std() * _nystrom_features(table, cells.x, self.gamma_) @ coefficients
        error = _held_out_error(cells, features, self.C_, self.epsilon_)
        self.scale_ = float(max(y.std() * error, self.smallest_spread_))

    def _search(self, cells: _Cells) -> tuple[float, float, float]:
        given = (self.C, self.gamma, self.epsilon)
        free = [index for index, value in enumerate(given) if value is None]
        features_at = cache(lambda gamma: _nystrom_features(cells.x, cells.x, gamma))

        def completed(found: Floats) -> tuple[float, float, float]:
            values = iter(found)
            cost, gamma, epsilon = (float(next(values) if value is None else value) for value in given)
            return cost, gamma, epsilon

        def loss(found: Floats) -> float:
            cost, gamma, epsilon = completed(found)
            return _held_out_error(cells, features_at(gamma), cost, epsilon)

        if not free:
            return completed(np.empty(0))
        if self.tuning == "bayesian":
            logs = bayesian_minimum(lambda logs: loss(np.exp(logs)), _BOUNDS[free], self.random_state)
            return completed(np.exp(logs))
        return completed(min(np.array(list(product(*(_GRID[index] for index in free)))), key=loss))

    def fitted_figures(self) -> dict[str, float]:
        return {"laplace_scale_kw": self.scale_, "cost": self.C_, "gamma": self.gamma_, "epsilon": self.epsilon_}

    def _distribution(self, x: Floats, rows: pd.DataFrame) -> Distribution:
        return Laplace(np.interp(x, self.seen_values(len(self.mean_)), self.mean_), self.scale_)


def _held_out_error(cells: _Cells, features: Floats, cost: float, epsilon: float) -> float:
    total = 0.0
    for held_out in cells.fold_counts:
        trained = cells.counts - held_out
        coefficients = cells.solve(features, cost * trained, epsilon, iterations=6)
        # The fitted curve is held beyond the values that it has seen, so a fold's is too.
        seen = cells.column[trained > 0]
        fitted = (features @ coefficients)[np.clip(cells.column, seen.min(), seen.max())]
        total += held_out @ np.abs(cells.y - fitted)
    return total / cells.counts.sum()
