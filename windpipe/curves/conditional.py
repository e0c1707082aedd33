"""windpipe's own power curve: a mean that follows the weather, and a band that follows the wind."""

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import logit

from windpipe.curves.base import Curve, Distribution, Floats
from windpipe.curves.covariates import COVARIATES, covariate_values, hours_since_1970
from windpipe.curves.distributions import TabulatedShape
from windpipe.curves.pilot import WIND_GRID_MS, pilot_curve, wind_groups
from windpipe.curves.splines import Basis, evaluate, fit_by_blocks, hat_basis, roughness, tensor_basis

_CORRECTION_KNOTS_MS = np.linspace(0, 20, 41)
# A condition may act differently near cut-in, on the slope and at the knee.
_REGIME_KNOTS_MS = np.array([4.0, 7.0, 10.0, 13.0])
# In rows: a step between neighbouring knots must be backed by about this many.
_SMOOTHING = 30.0
# Neighbouring rows are nearly copies, so a long window is thinned towards this many. Rare strong winds are all kept.
_ENOUGH_ROWS, _RARE_WIND_QUANTILE = 10_000, 0.95
_OUTLIER_SIGMAS = 4.0
_MIN_KNOWN_SHARE = 0.5
_LEVELS = np.array([0.002, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.98, 0.998])


class ConditionalCurve(Curve):
    """Power given wind speed and, where `X` has them, direction, temperature, turbulence and time of day.

    The optional columns are `wind_direction_deg`, `ambient_temp_c`, `wind_speed_ms_std` and `time`. Each adds a
    penalised spline to a robust rising curve. The band comes from the residuals of held-out blocks of time, by wind
    speed, so its width and skew vary along the curve. A condition that is missing from a row has its average effect,
    and widens the band. With `rated_power_kw`, the curve rises to it above the winds that were seen.
    """

    name = "conditional"
    learns_nightly = True

    def __init__(self, rated_power_kw: float | None = None) -> None:
        self.rated_power_kw = rated_power_kw

    def _fit(self, x: Floats, y: Floats, rows: pd.DataFrame) -> None:
        pilot_kw, spread_kw = pilot_curve(x, y, self.rated_power_kw)
        self.spread_kw_ = np.maximum(spread_kw, self.smallest_spread_)
        order = np.argsort(hours_since_1970(rows), kind="stable")
        step = len(x) // _ENOUGH_ROWS or 1
        order = order[(np.arange(len(x)) % step == 0) | (x[order] > np.quantile(x, _RARE_WIND_QUANTILE))]
        wind_ms, power_kw = x[order], y[order]
        conditions = covariate_values(wind_ms, rows.iloc[order])
        on_grid = hat_basis(wind_ms, WIND_GRID_MS)
        standardised = (power_kw - evaluate(on_grid, pilot_kw)) / evaluate(on_grid, self.spread_kw_)

        self.knots_ = {
            name: COVARIATES[name].knots(values)
            for name, values in conditions.items()
            if np.mean(~np.isnan(values)) >= _MIN_KNOWN_SHARE
        }
        regimes = hat_basis(wind_ms, _REGIME_KNOTS_MS)
        bases = {name: self._effect_basis(name, conditions[name], regimes) for name in self.knots_}
        (correction, *effects), held_out = fit_by_blocks(
            [hat_basis(wind_ms, _CORRECTION_KNOTS_MS), *bases.values()],
            [len(_CORRECTION_KNOTS_MS), *(COVARIATES[name].knot_count * len(_REGIME_KNOTS_MS) for name in bases)],
            np.clip(standardised, -_OUTLIER_SIGMAS, _OUTLIER_SIGMAS),
            self._penalty() / step,
        )
        residuals = standardised - held_out
        self._fit_shapes(wind_ms, residuals)

        # Effects are centred, so that leaving one out gives the curve under average conditions.
        offset = np.interp(WIND_GRID_MS, _CORRECTION_KNOTS_MS, correction)
        self.effects_, self.variance_shares_ = {}, {}
        for (name, basis), coefficients in zip(bases.items(), effects, strict=True):
            effect = coefficients.reshape(-1, len(_REGIME_KNOTS_MS))
            seen = np.bincount(basis[0].ravel(), basis[1].ravel(), effect.size).reshape(effect.shape) + 1e-9
            average = np.average(effect, axis=0, weights=seen)
            offset += np.interp(WIND_GRID_MS, _REGIME_KNOTS_MS, average)
            self.effects_[name] = effect - average
            variance = np.average(self.effects_[name] ** 2, weights=seen)
            self.variance_shares_[name] = float(variance / max(float(np.minimum(residuals**2, 16).mean()), 0.1))
        self.curve_kw_ = pilot_kw + self.spread_kw_ * offset

    def _effect_basis(self, name: str, values: Floats, regimes: Basis) -> Basis:
        basis = hat_basis(values, self.knots_[name], periodic=COVARIATES[name].period is not None)
        return tensor_basis(basis, regimes, len(_REGIME_KNOTS_MS))

    def _penalty(self) -> Floats:
        size, regimes = len(_CORRECTION_KNOTS_MS), len(_REGIME_KNOTS_MS)
        correction = 20 * roughness(size) + 2 * np.eye(size)
        effects = []
        for name in self.knots_:
            knots, periodic = COVARIATES[name].knot_count, COVARIATES[name].period is not None
            along = np.kron(roughness(knots, periodic), np.eye(regimes))
            across = np.kron(np.eye(knots), roughness(regimes))
            effects.append(along + 0.3 * across + 0.1 * np.eye(knots * regimes))
        return block_diag(correction, *(_SMOOTHING * effect for effect in effects))

    def _fit_shapes(self, wind_ms: Floats, residuals: Floats) -> None:
        groups = wind_groups(wind_ms, width_ms=1.0, min_rows=150)
        shapes = np.array([np.quantile(residuals[group], _LEVELS) for group in groups])
        # Training rows have lost their tails to the outlier filter: continue them as wide as the body implies.
        median, stretch = shapes[:, len(_LEVELS) // 2], logit(_LEVELS[0]) / logit(_LEVELS[1])
        shapes[:, 0] = median + stretch * (shapes[:, 1] - median)
        shapes[:, -1] = median + stretch * (shapes[:, -2] - median)
        steps = np.maximum(np.diff(shapes, axis=1), 0.02 * np.diff(logit(_LEVELS)))
        rising = np.concatenate([np.zeros((len(groups), 1)), np.cumsum(steps, axis=1)], axis=1)
        shapes = rising + (median - rising[:, len(_LEVELS) // 2])[:, None]
        # The last row is repeated so that there are always two to blend.
        self.shapes_ = np.vstack([shapes, shapes[-1]])
        self.shape_winds_ms_ = np.array([wind_ms[group].mean() for group in groups])

    def _distribution(self, x: Floats, rows: pd.DataFrame) -> Distribution:
        conditions = covariate_values(x, rows)
        regimes = hat_basis(x, _REGIME_KNOTS_MS)
        effect, variance = np.zeros(len(x)), np.ones(len(x))
        for name in sorted(self.effects_):
            effect += evaluate(self._effect_basis(name, conditions[name], regimes), self.effects_[name])
            variance += np.isnan(conditions[name]) * self.variance_shares_[name]
        on_grid = hat_basis(x, WIND_GRID_MS)
        spread_kw = evaluate(on_grid, self.spread_kw_)
        mean_kw = evaluate(on_grid, self.curve_kw_) + spread_kw * effect
        if self.rated_power_kw:
            # Above the winds that were seen the spread is doubt, which must not lift the mean past rated power.
            mean_kw = np.where(x > self.range_[1], np.minimum(mean_kw, self._ceiling_kw()), mean_kw)
        position = np.interp(x, self.shape_winds_ms_, np.arange(len(self.shape_winds_ms_)))
        return TabulatedShape(mean_kw, spread_kw * np.sqrt(variance), _LEVELS, self.shapes_, position)

    def _ceiling_kw(self) -> float:
        return max(self.rated_power_kw or 0, float(np.interp(self.range_[1], WIND_GRID_MS, self.curve_kw_)))
