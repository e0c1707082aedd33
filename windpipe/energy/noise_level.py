"""How much each series of shortfalls varies when nothing is wrong."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.arrays import ratio
from windpipe.energy.fading_sums import FadingSums

_FADING_DAYS = 180.0
_CARRIED_OVER = 0.7
_OUTLYING_SIGMAS = 3.0

# Until a series has its own history, it counts as this many days of a rather noisy farm.
_PRIOR_DAYS = 10.0
_PRIOR_DAY_WEIGHT = 4.0
# For each series in `evidence`: of a single day, and of days in a row.
_PRIOR_SIGMAS = np.array([[0.03, 0.04], [0.08, 0.10], [0.03, 0.04]])
_LEAST_SIGMAS = np.array([[0.02, 0.03], [0.06, 0.09], [0.03, 0.04]])
# The farm's series has the weather in it, with seasons that a short history does not show.
_FARM_FACTORS = np.array([3.0, 4.0])
_REFERENCE_ERROR_SIGMAS = 0.17
"""The error of a frozen reference, which no length of fault averages out."""
# Trees, crops and the stability of the air change how the wind is shared out between turbines.
_SEASON_ERRORS = np.array([0.01, 0.045, 0.0])
_DAYS_OF_A_SEASON, _DAYS_OF_ALL_SEASONS = 60, 365


class NoiseLevel(NamedTuple):
    """Day-to-day noise of one turbine's shortfall, learned from healthy days."""

    day_weight: float
    day_sigma: float
    """Standard deviation of an ordinary day's mean shortfall."""
    lasting_sigma: float
    """The same, widened so that it also holds for sums over many correlated days."""
    season_error: float
    """How far a season that the reference has not seen may move it."""

    def error(self, weight: float) -> float:
        """The standard error of a mean shortfall that has that weight."""
        if weight <= 1e-9:
            return math.inf
        scatter = self.lasting_sigma * math.sqrt(self.day_weight / weight + _REFERENCE_ERROR_SIGMAS**2)
        return math.hypot(scatter, self.season_error * min(weight / self.day_weight / _DAYS_OF_A_SEASON, 1))


class NoiseLearner(FadingSums):
    """Variances of daily sums, and of sums that fade over several days and so include the autocorrelation.

    They are kept by turbine and series. The farm counts as the last turbine.
    """

    def __init__(self, turbines: int) -> None:
        owners = (turbines + 1, len(_PRIOR_SIGMAS))
        super().__init__(owners, (3, 2), _FADING_DAYS)
        self.running = np.zeros((*owners, 2))
        self._factors = np.vstack([np.ones((turbines, 2)), _FARM_FACTORS])[:, None]

    def levels(self) -> list[list[NoiseLevel]]:
        season_errors = _SEASON_ERRORS * np.maximum(1 - self.days / _DAYS_OF_ALL_SEASONS, 0)
        return [
            [NoiseLevel(*level) for level in each] for each in np.dstack([*self._estimates(), season_errors]).tolist()
        ]

    def observe(self, weight: NDArray, weighted_shortfall: NDArray, faulty: NDArray) -> None:
        """Take in one day's sums."""
        day_weight, sigmas = self._estimates()
        had_data = (weight > 0) & ~faulty[:, None]
        limit = _OUTLYING_SIGMAS * sigmas[..., 0] * np.sqrt(weight * day_weight)
        today = np.dstack([np.clip(weighted_shortfall, -limit, limit), weight])
        carried = self.running * [_CARRIED_OVER, _CARRIED_OVER**2] + today
        self.running[:] = np.where(had_data[..., None], carried, self.running) * ~faulty[:, None, None]
        squares = np.dstack([today[..., 0], self.running[..., 0]]) ** 2
        weights = np.dstack([weight, self.running[..., 1]])
        self.hold(np.stack([squares, weights, np.ones_like(weights)], axis=2) * had_data[..., None, None], had_data)

    def settle(self, normal: NDArray, faulty: NDArray) -> None:
        super().settle(*(np.broadcast_to(mask[:, None], self.days.shape) for mask in (normal, faulty)))

    def arrays(self) -> dict[str, NDArray]:
        return {**super().arrays(), "running": self.running}

    def _estimates(self) -> tuple[NDArray, NDArray]:
        squares, weights, days = np.moveaxis(self.sums, 2, 0)
        day_weight = (weights[..., 0] + _PRIOR_DAYS * _PRIOR_DAY_WEIGHT) / (days[..., 0] + _PRIOR_DAYS)
        seen = ratio(squares, weights) / day_weight[..., None]
        variances = (seen * days + (_PRIOR_SIGMAS * self._factors) ** 2 * _PRIOR_DAYS) / (days + _PRIOR_DAYS)
        sigmas = np.maximum(np.sqrt(variances), _LEAST_SIGMAS * self._factors)
        return day_weight, np.maximum.accumulate(sigmas, axis=2)
