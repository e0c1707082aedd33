"""The second witness: what a turbine usually makes for its neighbours' power, by wind direction.

Power is turned into the wind that a typical turbine would need for it. The ratio of two turbines' winds then depends
on direction, through wakes and terrain, and hardly on speed.

Turbines that stand apart catch different gusts. Rows that are chosen or binned by the neighbours' power alone therefore
regress to the mean of the season in which they were learned, and every turbine looks short in a calmer one. So whatever
depends on the wind speed is learned and judged at the mean of the turbine's and its neighbours' wind.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.anemometer_witness import WARM_UP_DAYS
from windpipe.energy.arrays import knot_weights, ratio
from windpipe.energy.fading_sums import FadingSums, Regression, predicted, smooth_curve_penalty
from windpipe.energy.farm_grid import PRODUCING_SHARE
from windpipe.energy.typical_curve import POWER_PER_WIND, equivalent_wind_ms, typical_power

_SECTOR_KNOTS_DEG = np.arange(0, 361, 10.0)
_CORRECTION_KNOTS_MS = np.array([3, 4, 5.5, 7.5, 9.5, 11, 12.5, 15])
_FADING_DAYS = 365.0
"""The reference remembers every season."""
_LEARNED_WIND_MS = (4.5, 11.0)
"""Only on the steep part of the curve does power tell the wind speed."""
_FULL_LOAD = 0.95
_WIDEST_LOG_RATIO = 0.5
"""No wake takes more of the wind than this."""
_CORRECTION_PRIOR_ROWS = 50
"""The correction for wind speed leans on zero until it has seen a few days of steady wind."""
_PRIOR_WEIGHT = 4.0
"""A direction with less weight than this, about two hours of good wind, leans on the mean of all directions."""
_UNKNOWN_WAKE_VARIANCE = 0.15**2
"""A wake takes about 15 % of the wind."""
# An unknown wake errs the same way for as long as the wind stays there, so it counts for many rows' scatter.
_WAKE_ERROR_PERSISTS = 10.0
_ORDINARY_VARIANCE, _LEAST_VARIANCE = 0.05**2, 0.02**2
"""The ten-minute winds of two near turbines differ by about 5 %, and never by less than 2 %."""


class NeighbourReading(NamedTuple):
    """What the neighbours say of one day, by slot and turbine."""

    potential: NDArray
    """As a share of rated power. NaN where no neighbour ran freely."""
    precision: NDArray
    """About 1 in a familiar direction with steady wakes, and less in others."""
    is_ready: NDArray
    """By turbine: whether its ratios have been learned. Until then the potential is a rough guess."""
    wind_ms: NDArray
    log_winds: NDArray
    sectors: NDArray


class NeighbourWitness:
    """`read` a day, `hold` it, then `settle` what is to be learned from it."""

    def __init__(self, neighbours: NDArray) -> None:
        self.neighbours = neighbours
        self.pairs = FadingSums(neighbours.shape, (len(_SECTOR_KNOTS_DEG), 3), _FADING_DAYS)
        """Weight, and weighted log ratio and its square, by direction. The last entry holds all directions."""
        penalty = smooth_curve_penalty(len(_CORRECTION_KNOTS_MS)) + _CORRECTION_PRIOR_ROWS * np.eye(
            len(_CORRECTION_KNOTS_MS)
        )
        self.correction = Regression(len(neighbours), penalty, _FADING_DAYS)
        """What the typical curve misses of this turbine's, by wind speed."""

    def learned(self) -> dict[str, FadingSums]:
        return {"pairs": self.pairs, "correction": self.correction}

    def read(
        self, power: NDArray, wind_ms: NDArray, direction_deg: NDArray, free: NDArray, usable: NDArray
    ) -> NeighbourReading:
        """`free` marks the slots in which a turbine's power shows the wind, and `usable` each one's neighbours."""
        winds_ms = equivalent_wind_ms(power)
        # At either end of the curve power says little, so the anemometer says how far beyond it the wind is.
        winds_ms = np.where(power > _FULL_LOAD, np.fmax(equivalent_wind_ms(np.array(_FULL_LOAD)), wind_ms), winds_ms)
        winds_ms = np.where(power <= PRODUCING_SHARE, np.clip(np.nan_to_num(wind_ms), 2, 3.5), winds_ms)
        log_winds = np.where(free, np.log(winds_ms), np.nan)
        sectors = knot_weights(direction_deg % 360, _SECTOR_KNOTS_DEG)
        sectors[:, 0] += sectors[:, -1]
        sectors[:, -1] = np.isnan(direction_deg)

        usual, variance, unknown = (np.tensordot(sectors, by_sector, (1, 2)) for by_sector in self._ratios())
        theirs = log_winds[:, self.neighbours] + usual
        is_ready = self.pairs.days.max(axis=1, initial=0) >= WARM_UP_DAYS
        weights = ~np.isnan(theirs) * usable * ((self.pairs.days > 0) | ~is_ready[:, None]) / variance**1.5
        total = weights.sum(axis=2)
        implied_ms = np.exp(ratio((np.nan_to_num(theirs) * weights).sum(axis=2), total, np.nan))
        correction = predicted(knot_weights(implied_ms, _CORRECTION_KNOTS_MS), self.correction.solve()[0])
        precision = ratio(
            2 * total, (weights * (1 + (variance + _WAKE_ERROR_PERSISTS * unknown) / _ORDINARY_VARIANCE)).sum(axis=2)
        )
        potential = np.maximum(typical_power(implied_ms) + correction, 0)
        return NeighbourReading(potential, precision * is_ready, is_ready, implied_ms, log_winds, sectors)

    def hold(self, power: NDArray, reading: NeighbourReading, learnable: NDArray) -> None:
        own, theirs = reading.log_winds[..., None], reading.log_winds[:, self.neighbours]
        mean_ms = np.exp((own + theirs) / 2)
        weight = np.where((mean_ms > _LEARNED_WIND_MS[0]) & (mean_ms < _LEARNED_WIND_MS[1]), typical_power(mean_ms), 0)
        log_ratio = np.clip(np.nan_to_num(own - theirs), -_WIDEST_LOG_RATIO, _WIDEST_LOG_RATIO)
        sectors = np.column_stack([reading.sectors[:, :-1], np.ones(len(power))])
        sums = np.tensordot(np.stack([weight, weight * log_ratio, weight * log_ratio**2], axis=3), sectors, (0, 0))
        self.pairs.hold(sums.swapaxes(2, 3), weight.any(axis=0))
        terms = knot_weights((reading.wind_ms + np.exp(reading.log_winds)) / 2, _CORRECTION_KNOTS_MS)
        scale, missed = np.sqrt(reading.precision), power - typical_power(reading.wind_ms)
        self.correction.observe(terms * scale[..., None], missed * scale, learnable & (reading.precision > 0))

    def settle(self, normal: NDArray, faulty: NDArray) -> None:
        self.correction.settle(normal, faulty)
        self.pairs.settle(normal[:, None] & normal[self.neighbours], faulty[:, None] | faulty[self.neighbours])

    def forget(self, turbine: int) -> None:
        self.correction.forget(turbine)
        self.pairs.forget(self._sides(turbine) != 0)

    def accept_gain(self, turbine: int, gain: float) -> None:
        step = (self._sides(turbine) * np.log1p(gain) / POWER_PER_WIND)[..., None]
        weight, first, second = np.moveaxis(self.pairs.sums, 3, 0)
        second += 2 * step * first + step**2 * weight
        first += step * weight

    def _sides(self, turbine: int) -> NDArray:
        """By pair: 1 where it is that turbine's own, -1 where that turbine is the neighbour, and else 0."""
        return (np.arange(len(self.neighbours)) == turbine)[:, None] * 1 - (self.neighbours == turbine)

    def _ratios(self) -> tuple[NDArray, NDArray, NDArray]:
        """By pair and direction: the usual log ratio, its variance, and that of a wake that is not learned yet."""
        weight, first, second = np.moveaxis(self.pairs.sums, 3, 0)
        overall = ratio(first[..., -1:], weight[..., -1:])
        mean = (first + _PRIOR_WEIGHT * overall) / (weight + _PRIOR_WEIGHT)
        squares = np.maximum(second - 2 * mean * first + mean**2 * weight, 0)
        prior_share = _PRIOR_WEIGHT / (weight + _PRIOR_WEIGHT)
        variance = squares / (weight + _PRIOR_WEIGHT) + prior_share * _UNKNOWN_WAKE_VARIANCE + _LEAST_VARIANCE
        return mean, variance, prior_share**2 * _UNKNOWN_WAKE_VARIANCE
