"""How much each series of shortfalls varies when nothing is wrong."""

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.fading_sums import FadingSums
from windpipe.energy.shift_detector import NoiseLevel
from windpipe.energy.three_hour_blocks import ratio

_FADING_DAYS = 180.0
_CARRIED_OVER = 0.7
_OUTLYING_SIGMAS = 3.0

# Until a series has its own history, it counts as this many days of a rather noisy farm.
_PRIOR_DAYS = 10.0
_PRIOR_DAY_WEIGHT = 4.0
_PRIOR_SIGMAS = np.array([0.03, 0.04])
_LEAST_SIGMAS = np.array([0.02, 0.03])
# The farm's series has the weather in it, with seasons that a short history does not show.
_FARM_FACTORS = np.array([3.0, 4.0])


class NoiseLearner(FadingSums):
    """Variances of daily sums, and of sums that fade over several days and so include the autocorrelation.

    The last series is the farm's.
    """

    def __init__(self, series: int) -> None:
        super().__init__(series, (3, 2), _FADING_DAYS)
        self.running = np.zeros((series, 2))
        self._factors = np.vstack([np.ones((series - 1, 2)), _FARM_FACTORS])

    def scales(self) -> list[NoiseLevel]:
        day_weight, sigmas = self._estimates()
        return [NoiseLevel(*row) for row in np.column_stack([day_weight, sigmas]).tolist()]

    def observe(self, weight: NDArray, weighted_shortfall: NDArray, faulty: NDArray) -> None:
        """Take in one day's sums."""
        day_weight, sigmas = self._estimates()
        had_data = (weight > 0) & ~faulty
        limit = _OUTLYING_SIGMAS * sigmas[:, 0] * np.sqrt(weight * day_weight)
        today = np.column_stack([np.clip(weighted_shortfall, -limit, limit), weight])
        carried = self.running * [_CARRIED_OVER, _CARRIED_OVER**2] + today
        self.running = np.where(had_data[:, None], carried, self.running) * ~faulty[:, None]
        squares = np.column_stack([today[:, 0], self.running[:, 0]]) ** 2
        weights = np.column_stack([weight, self.running[:, 1]])
        self.hold(np.stack([squares, weights, np.ones_like(weights)], axis=1) * had_data[:, None, None], had_data)

    def arrays(self) -> dict[str, NDArray]:
        return {**super().arrays(), "running": self.running}

    def _estimates(self) -> tuple[NDArray, NDArray]:
        squares, weights, days = self.sums.transpose(1, 0, 2)
        day_weight = (weights[:, 0] + _PRIOR_DAYS * _PRIOR_DAY_WEIGHT) / (days[:, 0] + _PRIOR_DAYS)
        seen = ratio(squares, weights) / day_weight[:, None]
        variances = (seen * days + (_PRIOR_SIGMAS * self._factors) ** 2 * _PRIOR_DAYS) / (days + _PRIOR_DAYS)
        sigmas = np.maximum(np.sqrt(variances), _LEAST_SIGMAS * self._factors)
        return day_weight, np.maximum.accumulate(sigmas, axis=1)
