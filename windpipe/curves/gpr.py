"""Gaussian process regression with a linear basis (García-Vaca et al., eqs. 14 to 16), on weighted bins."""

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from windpipe.curves.base import Curve, Distribution, Floats
from windpipe.curves.cells import cell_means, cell_numbers
from windpipe.curves.distributions import Gaussian
from windpipe.curves.tuning import bayesian_minimum, require_tuning

_CELLS = 200
_TABLE_POINTS = 401


class _Posterior:
    """The process given bin means. The mean of n rows is one observation with 1/n of the noise variance."""

    def __init__(self, counts: Floats, x: Floats, y: Floats, length: float, signal: float, noise: float) -> None:
        self.x, self.length, self.signal = x, length, signal
        self.factor = cho_factor(self._kernel(x) + np.diag(noise**2 / counts + 1e-10 * signal**2), lower=True)
        basis = np.vander(x, 2)
        self.weighted_basis = cho_solve(self.factor, basis)
        self.precision = basis.T @ self.weighted_basis
        self.beta = np.linalg.solve(self.precision, self.weighted_basis.T @ y)
        residual = y - basis @ self.beta
        self.alpha = cho_solve(self.factor, residual)
        self.negative_log_likelihood = residual @ self.alpha / 2 + np.log(np.diag(self.factor[0])).sum()

    def mean_and_variance(self, x: Floats) -> tuple[Floats, Floats]:
        kernel, basis = self._kernel(x), np.vander(x, 2)
        unexplained = basis - kernel @ self.weighted_basis
        variance = self.signal**2 - np.einsum("ij,ji->i", kernel, cho_solve(self.factor, kernel.T))
        variance += np.einsum("ij,ji->i", unexplained, np.linalg.solve(self.precision, unexplained.T))
        return basis @ self.beta + kernel @ self.alpha, np.maximum(variance, 0)

    def _kernel(self, x: Floats) -> Floats:
        return self.signal**2 * np.exp(-0.5 * ((x[:, None] - self.x) / self.length) ** 2)


class GaussianProcessCurve(Curve):
    """A squared-exponential kernel plus a linear basis, with Gaussian noise.

    Hyperparameters left as None maximise the marginal likelihood: by a gradient search if `tuning` is `fast`, or by
    Bayesian optimisation if it is `bayesian`. The values used are `length_ms_`, `signal_kw_` and `noise_kw_`.
    """

    name = "gpr"

    def __init__(
        self,
        length_ms: float | None = None,
        signal_kw: float | None = None,
        noise_kw: float | None = None,
        tuning: str = "fast",
        random_state: int = 0,
    ) -> None:
        self.length_ms = length_ms
        self.signal_kw = signal_kw
        self.noise_kw = noise_kw
        self.tuning = tuning
        self.random_state = random_state

    def _fit(self, x: Floats, y: Floats, rows: pd.DataFrame) -> None:
        require_tuning(self.tuning)
        bins = cell_means(cell_numbers(x, _CELLS), x, y)
        # The scatter about the line through the bins estimates the noise nearly whatever the kernel is.
        scatter = np.sqrt(np.sum((y - np.interp(x, bins[1], bins[2])) ** 2) / max(len(x) - len(bins[0]), 1))
        self.noise_kw_ = float(self.noise_kw or max(scatter, self.smallest_spread_))
        self.length_ms_, self.signal_kw_ = self._kernel_parameters(bins, y.std())
        posterior = _Posterior(bins[0], bins[1], bins[2], self.length_ms_, self.signal_kw_, self.noise_kw_)
        self.mean_kw_, variance = posterior.mean_and_variance(self.seen_values(_TABLE_POINTS))
        self.sigma_kw_ = np.sqrt(variance + self.noise_kw_**2)

    def _kernel_parameters(self, bins: tuple[Floats, ...], power_sigma_kw: float) -> tuple[float, float]:
        given = np.array([self.length_ms or np.nan, self.signal_kw or np.nan])
        free = np.isnan(given)
        bounds = np.log([[0.5, 10], [0.01 * power_sigma_kw, 3 * power_sigma_kw]])[free]

        def completed(logs: Floats) -> tuple[float, float]:
            values = given.copy()
            values[free] = np.exp(logs)
            return float(values[0]), float(values[1])

        def loss(logs: Floats) -> float:
            return _Posterior(bins[0], bins[1], bins[2], *completed(logs), self.noise_kw_).negative_log_likelihood

        if not free.any():
            return completed(np.empty(0))
        if self.tuning == "bayesian":
            return completed(bayesian_minimum(loss, bounds, self.random_state))
        return completed(minimize(loss, bounds.mean(axis=1), bounds=bounds, options={"eps": 1e-4, "ftol": 1e-5}).x)

    def fitted_figures(self) -> dict[str, float]:
        return {"length_ms": self.length_ms_, "signal_kw": self.signal_kw_, "noise_kw": self.noise_kw_}

    def _distribution(self, x: Floats, rows: pd.DataFrame) -> Distribution:
        table = self.seen_values(len(self.mean_kw_))
        return Gaussian(np.interp(x, table, self.mean_kw_), np.interp(x, table, self.sigma_kw_))
