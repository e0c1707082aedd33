"""What the copula curves share: smooth marginals, and the way back from ranks to power."""

from abc import abstractmethod

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from windpipe.curves.base import Curve, Distribution, Floats

# Closer together towards 0 and 1, where a step in rank is a long step in wind speed.
_RANKS = (1 - np.cos(np.linspace(0, np.pi, 201))) / 2
_QUADRATURE_LEVELS = (np.arange(100) + 0.5) / 100
_RANK_MARGIN = 1e-9


def smooth_quantiles(values: Floats) -> Floats:
    """A kernel estimate of the quantiles at `_RANKS`. It rises strictly, so it can be read both ways.

    Smoothing over ranks, not values, keeps the narrow peak at rated power that a fixed bandwidth would blur.
    """
    quantiles = np.quantile(values, _RANKS)
    steps = gaussian_filter1d(np.diff(quantiles), sigma=1.0, mode="reflect") + 1e-7 * np.ptp(values)
    return quantiles[0] + np.concatenate([[0], np.cumsum(steps)])


class CopulaCurve(Curve):
    """Sklar's decomposition (García-Vaca et al., eq. 5). `u` is the rank of wind speed and `v` that of power."""

    def _fit(self, x: Floats, y: Floats, rows: pd.DataFrame) -> None:
        from copulae.core import pseudo_obs

        self.wind_quantiles_, self.power_quantiles_ = smooth_quantiles(x), smooth_quantiles(y)
        ranks = pseudo_obs(np.column_stack([x, y]))
        self._fit_copula(ranks[:, 0], ranks[:, 1])
        u = np.repeat(self._wind_rank(self.wind_quantiles_), len(_QUADRATURE_LEVELS))
        v = self._conditional_quantile(u, np.tile(_QUADRATURE_LEVELS, len(_RANKS)))
        self.mean_kw_ = np.interp(v, _RANKS, self.power_quantiles_).reshape(len(_RANKS), -1).mean(axis=1)

    def _distribution(self, x: Floats, rows: pd.DataFrame) -> Distribution:
        return _PowerGivenRank(self, self._wind_rank(x), np.interp(x, self.wind_quantiles_, self.mean_kw_))

    def wind_cdf(self, wind_ms: Floats) -> Floats:
        return np.interp(wind_ms, self.wind_quantiles_, _RANKS)

    def _wind_rank(self, x: Floats) -> Floats:
        rank = np.interp(np.clip(x, *self.range_), self.wind_quantiles_, _RANKS)
        return np.clip(rank, _RANK_MARGIN, 1 - _RANK_MARGIN)

    @abstractmethod
    def _fit_copula(self, u: Floats, v: Floats) -> None: ...

    @abstractmethod
    def _conditional_cdf(self, u: Floats, v: Floats) -> Floats:
        """P(V <= v | U = u), for `v` strictly between 0 and 1."""

    @abstractmethod
    def _conditional_quantile(self, u: Floats, levels: Floats) -> Floats: ...


class _PowerGivenRank(Distribution):
    def __init__(self, curve: CopulaCurve, u: Floats, mean: Floats) -> None:
        self.curve, self.u, self.mean = curve, u, mean

    def cdf(self, values: Floats) -> Floats:
        v = np.interp(values, self.curve.power_quantiles_, _RANKS)
        inside = (v > 0) & (v < 1)
        v[inside] = self.curve._conditional_cdf(self.u[inside], v[inside])
        return v

    def quantile(self, levels: Floats) -> Floats:
        return np.interp(self.curve._conditional_quantile(self.u, levels), _RANKS, self.curve.power_quantiles_)
