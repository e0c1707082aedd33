"""What each turbine normally does, learned only from days that turned out to be normal."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


class FadingSums:
    """Fading sums for each turbine. New days are held apart until it is known that no fault began in them."""

    def __init__(self, turbines: int, shape: tuple[int, ...], fading_days: float) -> None:
        self.fading_days = fading_days
        self.sums = np.zeros((turbines, *shape))
        self.held = np.zeros((turbines, *shape))
        self.days = np.zeros(turbines)
        self.held_days = np.zeros(turbines)

    def hold(self, day_sums: NDArray, had_data: ArrayLike) -> None:
        self.held += day_sums
        self.held_days += np.asarray(had_data)

    def settle(self, normal: NDArray, faulty: NDArray) -> None:
        """Learn the held days of the `normal` turbines, and drop those of the `faulty`."""
        fading = np.exp(-self.held_days[normal] / self.fading_days).reshape(-1, *[1] * (self.sums.ndim - 1))
        self.sums[normal] = self.sums[normal] * fading + self.held[normal]
        self.days[normal] += self.held_days[normal]
        settled = normal | faulty
        self.held[settled] = self.held_days[settled] = 0

    def forget(self, turbine: int) -> None:
        for array in self.arrays().values():
            array[turbine] = 0

    def arrays(self) -> dict[str, NDArray]:
        return {"sums": self.sums, "held": self.held, "days": self.days, "held_days": self.held_days}


class Regression(FadingSums):
    """A weighted ridge regression for each turbine, kept as its normal equations."""

    def __init__(self, turbines: int, penalty: NDArray, fading_days: float) -> None:
        super().__init__(turbines, (len(penalty), len(penalty) + 1), fading_days)
        self.penalty = penalty

    def predict(self, terms: NDArray) -> tuple[NDArray, NDArray]:
        """For terms by block and turbine: the prediction, and its variance relative to a block of weight 1."""
        by_turbine = terms.transpose(1, 2, 0)
        solved = np.linalg.solve(self.sums[:, :, :-1] + self.penalty, by_turbine)
        return np.einsum("tpb,tp->bt", solved, self.sums[:, :, -1]), np.einsum("tpb,tpb->bt", solved, by_turbine)

    def observe(self, terms: NDArray, target: NDArray, weight: NDArray) -> None:
        both = np.concatenate([terms, np.where(weight > 0, target, 0)[..., None]], axis=2)
        self.hold((terms * weight[..., None]).transpose(1, 2, 0) @ both.transpose(1, 0, 2), weight.any(axis=0))

    def scale(self, turbine: int, factor: float) -> None:
        self.sums[turbine, :, -1] *= factor
