"""The sums from which a loss of a running turbine is found, priced and explained."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from windpipe.energy.loss_pattern import BINS

ANEMOMETER, NEIGHBOURS, FULL_LOAD = range(3)
"""The three series of shortfalls that are watched. Series `n` has its weight and sum at `2 n` and `2 n + 1`."""


class Evidence(NamedTuple):
    """Sums over blocks. Each quantity is multiplied by the weight that precedes it, so periods add and subtract."""

    weight: float
    shortfall: float
    """In partial load, by the turbine's own anemometer."""
    neighbour_weight: float
    neighbour_shortfall: float
    """In partial load, by the neighbours' power."""
    full_load_weight: float
    full_load_shortfall: float
    shortfall_squared: float
    shortfall_alone: float
    """By its anemometer, without taking out what the neighbours share."""
    neighbours: float
    day: float
    day_squared: float
    day_shortfall: float
    """These three give the shortfall's trend."""
    cold_shortfall: float
    pitch_weight: float
    pitch_excess_deg: float
    vane_weight: float
    vane_shift_deg: float
    running_h: float
    potential_mwh: float
    responsive_mwh: float
    """The part of the potential that a loss in partial load touches."""
    lost_mwh: float
    """The account's `lost_kw` over the running rows."""
    priced_by_neighbours_mwh: float
    iced_h: float
    iced_lost_mwh: float

    def loss(self, series: int = ANEMOMETER) -> float:
        """The share of energy that this series shows as lost; negative for a gain, and NaN if it saw nothing."""
        return self[2 * series + 1] / self[2 * series] if self[2 * series] > 1e-9 else math.nan


SUMS = len(Evidence._fields) + 2 * BINS
"""`Evidence` is followed by lost and by potential energy in each bin of the loss pattern."""


@dataclass
class Checkpoint:
    """A moment, and the sums up to it."""

    time: int
    sums: list[float]

    def until(self, later: "Checkpoint") -> Evidence:
        return Evidence(*(later.sums[place] - self.sums[place] for place in range(len(Evidence._fields))))

    def pattern_until(self, later: "Checkpoint") -> tuple[list[float], list[float]]:
        """Lost and potential energy by bin."""
        sums = [after - before for before, after in zip(self.sums, later.sums, strict=True)]
        return sums[-2 * BINS : -BINS], sums[-BINS:]
