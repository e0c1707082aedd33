"""What each turbine normally does, learned only from days that turned out to be normal."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


class FadingSums:
    """Sums in which old days count less. New days are held apart until it is known that no fault began in them."""

    def __init__(self, owners: tuple[int, ...], shape: tuple[int, ...], fading_days: float) -> None:
        """There are sums of that `shape` for each of the `owners`: turbines, or pairs of them."""
        self.fading_days = fading_days
        self.sums = np.zeros((*owners, *shape))
        self.held = np.zeros((*owners, *shape))
        self.days = np.zeros(owners)
        self.held_days = np.zeros(owners)

    def hold(self, day_sums: NDArray, had_data: ArrayLike) -> None:
        self.held += day_sums
        self.held_days += np.asarray(had_data)

    def settle(self, normal: NDArray, faulty: NDArray) -> None:
        """Learn the held days of the `normal` owners, and drop those of the `faulty`."""
        fading = np.exp(-self.held_days[normal] / self.fading_days)
        fading = fading.reshape(-1, *[1] * (self.sums.ndim - self.days.ndim))
        self.sums[normal] = self.sums[normal] * fading + self.held[normal]
        self.days[normal] += self.held_days[normal]
        settled = normal | faulty
        self.held[settled] = self.held_days[settled] = 0

    def forget(self, owners: NDArray | int) -> None:
        for array in self.arrays().values():
            array[owners] = 0

    def arrays(self) -> dict[str, NDArray]:
        return {"sums": self.sums, "held": self.held, "days": self.days, "held_days": self.held_days}


class Regression(FadingSums):
    """A ridge regression for each turbine, kept as its normal equations. Terms are by slot, turbine and term."""

    def __init__(self, turbines: int, penalty: NDArray, fading_days: float) -> None:
        super().__init__((turbines,), (len(penalty), len(penalty) + 1), fading_days)
        self.penalty = penalty

    def solve(self) -> tuple[NDArray, NDArray]:
        """Return each turbine's coefficients, and their covariance for rows of unit variance."""
        covariance = np.linalg.inv(self.sums[:, :, :-1] + self.penalty)
        return (covariance @ self.sums[:, :, -1:])[..., 0], covariance

    def observe(self, terms: NDArray, target: NDArray, chosen: NDArray) -> None:
        both = np.concatenate([terms, np.where(chosen, target, 0)[..., None]], axis=2) * chosen[..., None]
        by_turbine = np.ascontiguousarray(both.transpose(1, 0, 2))
        self.hold(by_turbine[..., :-1].transpose(0, 2, 1) @ by_turbine, chosen.any(axis=0))

    def move(self, turbine: int, change: NDArray) -> None:
        """Alter the sums so that the turbine's coefficients move by about `change`."""
        self.sums[turbine, :, -1] += self.sums[turbine, :, :-1] @ change


def predicted(terms: NDArray, coefficients: NDArray) -> NDArray:
    return np.einsum("stp,tp->st", terms, coefficients)


def smooth_curve_penalty(knots: int) -> NDArray:
    """Return a ridge penalty by which a knot with few rows follows those beside it, and else the typical curve."""
    steps = np.diff(np.eye(knots), axis=0)
    return 0.3 * steps.T @ steps + 0.03 * np.eye(knots)
