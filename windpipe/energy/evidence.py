"""The few sums on which a loss of a running turbine is detected."""

import math
from itertools import repeat
from typing import Literal, NamedTuple

Series = Literal["anemometer", "neighbours", "full_load"]
SERIES: tuple[Series, ...] = ("anemometer", "neighbours", "full_load")
"""The series of shortfalls that are watched. Each is a field of `Evidence`."""


class Shortfall(NamedTuple):
    """How far power fell below a reference, as two sums that can be added and subtracted over periods."""

    weight: float = 0.0
    """The expected energy in hours at rated power, counted for less where the reference is uncertain."""
    weighted: float = 0.0
    """The share of that energy which was missing, times the weight."""

    @property
    def was_seen(self) -> bool:
        # Subtracting running totals leaves a rounding error in place of zero.
        return self.weight > 1e-9

    @property
    def share(self) -> float:
        """The share of energy that was lost. It is negative for a gain, and NaN if nothing was seen."""
        return self.weighted / self.weight if self.was_seen else math.nan

    def plus(self, other: "Shortfall", sign: int = 1) -> "Shortfall":
        return Shortfall(self.weight + sign * other.weight, self.weighted + sign * other.weighted)


QUARTERS = 4
"""Of the day, by UTC. Wherever the farm is, two neighbouring quarters hold its day and the other two its night."""
_LEAST_PART_OF_WEIGHT = 0.15
"""A half of the rows that holds less of the energy than this is too noisy to speak."""
_ONE_NEIGHBOUR_BELOW, _LEAST_SHARE_IN_OWN_PAST = 1.2, 0.4
"""A single neighbour's gain looks like this turbine's loss, so its own past must then show much of that loss too."""


class Evidence(NamedTuple):
    """One turbine's sums over a period of running."""

    anemometer: Shortfall = Shortfall()
    """In partial load, against its curve for the measured wind, less what the neighbours lose against their curves."""
    neighbours: Shortfall = Shortfall()
    """In partial load, against its usual output for its neighbours' power."""
    full_load: Shortfall = Shortfall()
    """In strong wind, against its curve."""
    own_past: Shortfall = Shortfall()
    """As `anemometer`, with nothing taken off for the neighbours."""
    weighted_neighbour_count: float = 0.0
    """The number of neighbours that it was compared with, times the anemometer's weight."""
    running_h: float = 0.0
    potential_mwh: float = 0.0
    lost_mwh: float = 0.0
    neighbours_in_strong_wind: Shortfall = Shortfall()
    neighbours_by_quarter: tuple[Shortfall, ...] = (Shortfall(),) * QUARTERS

    @property
    def evenness(self) -> float:
        """The least shortfall against the neighbours by day, night, light and strong wind, as a part of the mean.

        A fault costs the same share at all of these, which gives about 1. Still air, which leaves one turbine less
        wind, gives about 0.
        """
        quarters, whole = self.neighbours_by_quarter, self.neighbours
        halves = [quarters[place - 1].plus(quarters[place]) for place in range(QUARTERS)]
        halves += [self.neighbours_in_strong_wind, whole.plus(self.neighbours_in_strong_wind, -1)]
        least = min((half.share for half in halves if half.weight > _LEAST_PART_OF_WEIGHT * whole.weight), default=0)
        return least / whole.share if whole.share > 0 else 0.0

    @property
    def may_be_neighbours_gain(self) -> bool:
        """Whether the shift rests on a single neighbour, and the turbine's own past shows little of it."""
        size = self.anemometer.share
        has_one_neighbour = 0 < self.weighted_neighbour_count < _ONE_NEIGHBOUR_BELOW * self.anemometer.weight
        return has_one_neighbour and self.own_past.share * size < _LEAST_SHARE_IN_OWN_PAST * size**2

    def of(self, series: Series) -> Shortfall:
        shortfall: Shortfall = getattr(self, series)
        return shortfall

    def plus(self, other: "Evidence", sign: int = 1) -> "Evidence":
        return Evidence(
            self.anemometer.plus(other.anemometer, sign),
            self.neighbours.plus(other.neighbours, sign),
            self.full_load.plus(other.full_load, sign),
            self.own_past.plus(other.own_past, sign),
            self.weighted_neighbour_count + sign * other.weighted_neighbour_count,
            self.running_h + sign * other.running_h,
            self.potential_mwh + sign * other.potential_mwh,
            self.lost_mwh + sign * other.lost_mwh,
            self.neighbours_in_strong_wind.plus(other.neighbours_in_strong_wind, sign),
            tuple(map(Shortfall.plus, self.neighbours_by_quarter, other.neighbours_by_quarter, repeat(sign))),
        )


class Checkpoint(NamedTuple):
    """A moment in nanoseconds, and the running totals up to it."""

    time: int = 0
    totals: Evidence = Evidence()

    def until(self, later: "Checkpoint") -> Evidence:
        return later.totals.plus(self.totals, -1)
