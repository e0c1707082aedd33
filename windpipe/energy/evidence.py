"""The few sums on which a loss of a running turbine is detected."""

import math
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
        )


class Checkpoint(NamedTuple):
    """A moment in nanoseconds, and the running totals up to it."""

    time: int = 0
    totals: Evidence = Evidence()

    def until(self, later: "Checkpoint") -> Evidence:
        return later.totals.plus(self.totals, -1)
