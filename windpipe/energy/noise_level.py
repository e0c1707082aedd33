"""How much each series of shortfalls varies when nothing is wrong."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.arrays import ratio
from windpipe.energy.block_sums import BlockSums
from windpipe.energy.evidence import SERIES, Series
from windpipe.energy.fading_sums import FadingSums


class _Prior(NamedTuple):
    """Shares of energy. Each pair is the standard deviation of a single day, and of days in a row."""

    sigmas: tuple[float, float]
    """Those of a rather noisy farm, which stand in until the series has a history of its own."""
    least_sigmas: tuple[float, float]
    """A quiet month must not make the detectors so keen that the next ordinary weather trips them."""
    season_error: float
    """Trees, crops and the stability of the air change how the wind is shared out between turbines."""


_PRIORS: dict[Series, _Prior] = {
    "anemometer": _Prior((0.03, 0.04), (0.02, 0.03), 0.01),
    "neighbours": _Prior((0.08, 0.10), (0.06, 0.09), 0.045),
    "full_load": _Prior((0.03, 0.04), (0.03, 0.04), 0.0),
}
_PRIOR_SIGMAS, _LEAST_SIGMAS, _SEASON_ERRORS = map(np.array, zip(*(_PRIORS[name] for name in SERIES), strict=True))
_PRIOR_DAYS, _PRIOR_DAY_WEIGHT = 10.0, 4.0
"""The prior counts as ten days, each with an ordinary site's four hours at rated power in partial load."""
_WITHOUT_NEIGHBOURS_FACTORS = (3.0, 4.0)
"""With no neighbours to take it out, a series has the weather in it, and seasons that a short history does not show."""
_FADING_DAYS = 180.0
"""Summer is noisier than winter, so the scatter is that of about the last half year."""
_CARRIED_OVER = 0.7
"""Sums that keep this share from one day to the next span about three days, as a spell of weather does."""
_OUTLYING_SIGMAS = 3.0
"""A day is clipped to this, so that one odd day does not blunt the detectors for months."""
_REFERENCE_ERROR_SIGMAS = 0.17
"""The error of a frozen reference, which no length of fault averages out: that of a mean over 35 days."""
_DAYS_OF_A_SEASON, _DAYS_OF_ALL_SEASONS = 60, 365


class NoiseLevel(NamedTuple):
    """The day-to-day scatter of one series of one turbine, as shares of energy, learned from healthy days."""

    day_weight: float
    """The weight of an ordinary day, in hours at rated power."""
    day_sigma: float
    """The standard deviation of an ordinary day's mean shortfall."""
    lasting_sigma: float
    """The same, widened so that it also holds for sums over many correlated days."""
    season_error: float
    """How far a season that the reference has not seen may move the series."""

    def error(self, weight: float) -> float:
        """Return the standard error of a mean shortfall that has that weight."""
        if weight <= 1e-9:
            return math.inf
        scatter = self.lasting_sigma * math.sqrt(self.day_weight / weight + _REFERENCE_ERROR_SIGMAS**2)
        return math.hypot(scatter, self.season_error * min(weight / self.day_weight / _DAYS_OF_A_SEASON, 1))


Noise = dict[Series, NoiseLevel]


class NoiseLearner(FadingSums):
    """Learns the variance of daily sums, and of sums over a few days, which includes their autocorrelation.

    Its sums are by follower, series, quantity (squares, weights, days) and span (one day, a few days).
    """

    def __init__(self, against_neighbours: list[bool]) -> None:
        owners = (len(against_neighbours), len(SERIES))
        super().__init__(owners, (3, 2), _FADING_DAYS)
        self.recent = np.zeros((*owners, 2))
        """The weighted shortfall and the weight of the last few days."""
        self._factors = np.where(np.array(against_neighbours)[:, None, None], 1.0, _WITHOUT_NEIGHBOURS_FACTORS)

    def levels(self) -> list[Noise]:
        season_errors = _SEASON_ERRORS * np.maximum(1 - self.days / _DAYS_OF_ALL_SEASONS, 0)
        return [
            {series: NoiseLevel(*level) for series, level in zip(SERIES, levels, strict=True)}
            for levels in np.dstack([*self._estimates(), season_errors]).tolist()
        ]

    def observe(self, day: BlockSums, faulty: NDArray) -> None:
        """Hold a day for learning. Its sums are by follower."""
        weight = np.column_stack([day.anemometer_weight, day.neighbour_weight, day.full_load_weight])
        shortfall = np.column_stack([day.anemometer_shortfall, day.neighbour_shortfall, day.full_load_shortfall])
        day_weight, sigmas = self._estimates()
        had_data = (weight > 0) & ~faulty[:, None]
        widest = _OUTLYING_SIGMAS * sigmas[..., 0] * np.sqrt(weight * day_weight)
        shortfall = np.clip(shortfall, -widest, widest)
        carried = self.recent * [_CARRIED_OVER, _CARRIED_OVER**2] + np.dstack([shortfall, weight])
        self.recent[:] = np.where(had_data[..., None], carried, self.recent)
        self.recent[faulty] = 0
        recent_shortfall, recent_weight = np.moveaxis(self.recent, 2, 0)
        squares, weights = np.dstack([shortfall, recent_shortfall]) ** 2, np.dstack([weight, recent_weight])
        self.hold(np.stack([squares, weights, np.ones_like(weights)], axis=2) * had_data[..., None, None], had_data)

    def settle(self, normal: NDArray, faulty: NDArray) -> None:
        super().settle(*(np.broadcast_to(mask[:, None], self.days.shape) for mask in (normal, faulty)))

    def arrays(self) -> dict[str, NDArray]:
        return {**super().arrays(), "recent": self.recent}

    def _estimates(self) -> tuple[NDArray, NDArray]:
        """Return an ordinary day's weight, and the standard deviation for each span."""
        squares, weights, days = np.moveaxis(self.sums, 2, 0)
        day_weight = (weights[..., 0] + _PRIOR_DAYS * _PRIOR_DAY_WEIGHT) / (days[..., 0] + _PRIOR_DAYS)
        seen = ratio(squares, weights) / day_weight[..., None]
        variances = (seen * days + (_PRIOR_SIGMAS * self._factors) ** 2 * _PRIOR_DAYS) / (days + _PRIOR_DAYS)
        sigmas = np.maximum(np.sqrt(variances), _LEAST_SIGMAS * self._factors)
        return day_weight, np.maximum.accumulate(sigmas, axis=2)
