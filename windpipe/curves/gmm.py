"""A Gaussian mixture of wind speed and power, conditioned on wind speed (García-Vaca et al., eq. 4)."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from windpipe.curves.base import Curve, Distribution, Floats
from windpipe.curves.distributions import GaussianMixture

_MIN_START_ROWS = 5


def conditioned_mixture(weights: Floats, means: Floats, covariances: Floats, first: Floats) -> GaussianMixture:
    """The law of a bivariate mixture's second variable, given each value of its first."""
    variance, covariance = covariances[:, 0, :1], covariances[:, 0, 1:]
    distance = first - means[:, :1]
    log_weights = np.log(weights)[:, None] - 0.5 * (distance**2 / variance + np.log(variance))
    return GaussianMixture(
        softmax(log_weights, axis=0),
        means[:, 1:] + covariance / variance * distance,
        np.sqrt(covariances[:, 1, 1:] - covariance**2 / variance),
    )


class GaussianMixtureCurve(Curve):
    """A mixture of `components` bivariate Gaussians, fitted by EM.

    EM starts from the turbine's regimes (near cut-in, the slope, near rated power), which needs no seed and reaches a
    higher likelihood than a start from k-means.
    """

    name = "gmm"

    def __init__(self, components: int = 3) -> None:
        self.components = components

    def _fit(self, x: Floats, y: Floats, rows: pd.DataFrame) -> None:
        from sklearn import mixture

        scale = np.array([x.std(), y.std()])
        order = np.argsort(y, kind="stable")
        points = np.column_stack([x, y])[order] / scale
        ends = np.searchsorted(y[order], np.linspace(0.15, 0.85, self.components - 1) * np.quantile(y, 0.999))
        # Every regime gets a few rows, also where the turbine was never in it.
        reserved = _MIN_START_ROWS * np.arange(1, self.components)
        regimes = np.split(points, reserved + ends * (len(y) - _MIN_START_ROWS * self.components) // len(y))
        fitted = mixture.GaussianMixture(
            self.components,
            max_iter=500,
            tol=3e-4,
            weights_init=[len(regime) / len(y) for regime in regimes],
            means_init=[regime.mean(axis=0) for regime in regimes],
            precisions_init=[np.linalg.inv(np.cov(regime.T) + 1e-4 * np.eye(2)) for regime in regimes],
            init_params="random_from_data",
            random_state=0,
        ).fit(points)
        self.weights_ = fitted.weights_
        self.means_ = fitted.means_ * scale
        self.covariances_ = fitted.covariances_ * np.outer(scale, scale)

    def wind_cdf(self, wind_ms: Floats) -> Floats:
        sigmas = np.sqrt(self.covariances_[:, 0, :1])
        return GaussianMixture(self.weights_[:, None], self.means_[:, :1], sigmas).cdf(wind_ms)

    def _distribution(self, x: Floats, rows: pd.DataFrame) -> Distribution:
        return conditioned_mixture(self.weights_, self.means_, self.covariances_, np.clip(x, *self.range_))
