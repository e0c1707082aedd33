"""The Frank copula (García-Vaca et al., eq. 6, with eta = 1 - exp(-delta)).

It is written in logarithms because turbines need a delta of 35 to 75, and `copulae` overflows from 40.
"""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit

from windpipe.curves.base import Floats
from windpipe.curves.copula import CopulaCurve

_DELTA_RANGE = (0.01, 5000.0)
# Beyond this, the rank correlation of `copulae` overflows. It is 1 to four places there.
_LARGEST_COPULAE_DELTA = 700.0


def _log_denominator_terms(u: Floats, v: Floats, delta: float) -> tuple[Floats, Floats]:
    """eta - (1 - e^(-delta u))(1 - e^(-delta v)) as a sum of two positive terms, so that nothing cancels."""
    return -delta * u + np.log(-np.expm1(-delta * v)), -delta * v + np.log(-np.expm1(-delta * (1 - v)))


def _mirrored(u: Floats, delta: float) -> Floats:
    """The copula of a negative delta is that of the positive one, with `u` counted from the other end."""
    return u if delta > 0 else 1 - u


def frank_log_density(u: Floats, v: Floats, delta: float) -> Floats:
    u, size = _mirrored(u, delta), abs(delta)
    log_numerator = np.log(size) + np.log(-np.expm1(-size)) - size * (u + v)
    return log_numerator - 2 * np.logaddexp(*_log_denominator_terms(u, v, size))


class FrankCopulaCurve(CopulaCurve):
    """A Frank copula on smooth marginals.

    `delta_` is its maximum-likelihood parameter, which is negative where power falls as the wind rises.
    """

    name = "frank"

    def fitted_figures(self) -> dict[str, float]:
        from copulae import FrankCopula

        spearman = FrankCopula(np.clip(self.delta_, -_LARGEST_COPULAE_DELTA, _LARGEST_COPULAE_DELTA)).rho
        return {"delta": self.delta_, "spearman_rho": float(spearman)}

    def _fit_copula(self, u: Floats, v: Floats) -> None:
        # The slope of the likelihood at delta = 0 is proportional to this covariance, so it gives the sign.
        sign = 1.0 if (u - 0.5) @ (v - 0.5) >= 0 else -1.0
        best = minimize_scalar(
            lambda log_size: -frank_log_density(u, v, sign * np.exp(log_size)).mean(), bounds=np.log(_DELTA_RANGE)
        )
        self.delta_ = sign * float(np.exp(best.x))

    def _conditional_cdf(self, u: Floats, v: Floats) -> Floats:
        below, above = _log_denominator_terms(_mirrored(u, self.delta_), v, abs(self.delta_))
        return expit(below - above)

    def _conditional_quantile(self, u: Floats, levels: Floats) -> Floats:
        size = abs(self.delta_)
        log_level, rest = np.log(levels), np.log1p(-levels) - size * _mirrored(u, self.delta_)
        return (np.logaddexp(log_level, rest) - np.logaddexp(log_level - size, rest)) / size
