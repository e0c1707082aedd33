"""What the two witnesses say of a period, taken together."""

import math
from typing import Literal, NamedTuple

from windpipe.energy.evidence import Evidence
from windpipe.energy.noise_level import Noise
from windpipe.energy.typical_curve import wind_excess

Finding = Literal["loss", "anemometer", "open"]

CERTAIN = 0.8
"""From this chance on, one witness is believed alone and the other is not blended in."""

_DECISIVE_LOG_ODDS = 3.0
"""These are odds of 20 to 1."""
_CONFIRMING_ERRORS, _HINTING_ERRORS = 2.5, 1.5
"""A shortfall against the neighbours of so many standard errors shows a loss, or at least leaves the question open."""
_LEAST_LOSS_BY_NEIGHBOURS = 0.045
"""Seasons move a turbine by nearly this much against its neighbours, however long it is watched."""
_EVEN, _UNEVEN = 0.5, 0.2
"""The season can add to a real loss by night and take from it by day, so between these the question stays open."""
_MOST_GAIN_BY_YAW = 0.15
"""An anemometer that reads only the wind along the axis feigns this gain at 35° of yaw. More is its own fault."""
_FAULTY_ANEMOMETER_SIGMA = 0.10
"""A faulty anemometer is typically off by 4 %, which moves the power that is expected from it by this much."""


class Testimony(NamedTuple):
    """Shares of partial-load energy lost, with their standard errors. A witness that saw nothing has NaN."""

    by_anemometer: float
    anemometer_error: float
    by_neighbours: float
    neighbour_error: float
    evenness: float = 1.0
    """See `Evidence.evenness`."""

    @classmethod
    def of(cls, evidence: Evidence, noise: Noise) -> "Testimony":
        return cls(
            evidence.anemometer.share,
            noise["anemometer"].error(evidence.anemometer.weight),
            evidence.neighbours.share,
            noise["neighbours"].error(evidence.neighbours.weight),
            evidence.evenness,
        )

    @property
    def finding(self) -> Finding:
        """A real loss, an anemometer that alone has moved, or a question that the neighbours cannot settle yet."""
        if self.neighbours_confirm:
            return "loss"
        may_be_losing = self.by_neighbours >= max(_HINTING_ERRORS * self.neighbour_error, _LEAST_LOSS_BY_NEIGHBOURS)
        # Weather can hide a small real loss from the neighbours, so their silence does not clear it.
        may_be_losing |= 0 < self.by_anemometer < _LEAST_LOSS_BY_NEIGHBOURS
        is_explained = self.is_beyond_yaw or (self.anemometer_has_moved and not may_be_losing)
        return "anemometer" if is_explained else "open"

    @property
    def neighbours_confirm(self) -> bool:
        """Whether the neighbours match the anemometer's loss, or show a clear one that is not the weather's."""
        is_clear = self.by_neighbours >= _CONFIRMING_ERRORS * self.neighbour_error
        is_matched = self._log_odds_of_agreement() >= _DECISIVE_LOG_ODDS and self.by_anemometer > 0
        return is_matched or (is_clear and (self.evenness >= _EVEN or self.curve_has_moved))

    @property
    def looks_like_weather(self) -> bool:
        """Whether the shortfall against the neighbours all but vanishes at some hours or winds, on an unmoved curve."""
        return self.evenness < _UNEVEN and not self.curve_has_moved

    @property
    def curve_has_moved(self) -> bool:
        """Whether the turbine has left its own curve, either way. Weather that only takes its wind does not do that."""
        return abs(self.by_anemometer) >= _CONFIRMING_ERRORS * self.anemometer_error

    @property
    def is_beyond_yaw(self) -> bool:
        """Whether it gains more against its own curve than a yaw error could feign, and the neighbours see no gain."""
        gain = -self.by_anemometer
        return gain >= _MOST_GAIN_BY_YAW and self.by_neighbours > -gain / 2

    @property
    def anemometer_has_moved(self) -> bool:
        """Whether the neighbours have the precision to see what the anemometer shows, and do not see it."""
        return self._log_odds_of_agreement() <= -_DECISIVE_LOG_ODDS or self.is_beyond_yaw

    @property
    def anemometer_is_suspect(self) -> bool:
        """Whether the anemometer has probably moved, or has seen nothing."""
        return self.chance_that_anemometer_moved() > CERTAIN

    @property
    def wind_excess(self) -> float:
        """The share by which the anemometer must read high for both witnesses to be right."""
        return float(wind_excess(self.by_anemometer, self.by_neighbours))

    def best_estimate(self) -> tuple[float, float]:
        """Return the share that was lost and its standard error, allowing for an anemometer that may have moved."""
        if math.isnan(self.by_neighbours):
            return (0.0, 0.0) if math.isnan(self.by_anemometer) else (self.by_anemometer, self.anemometer_error)
        if math.isnan(self.by_anemometer):
            return self.by_neighbours, self.neighbour_error
        chance, difference = self.chance_that_anemometer_moved(), self.by_neighbours - self.by_anemometer
        variance = (1 - chance) * (self.anemometer_error**2 + chance * difference**2) + chance * self.neighbour_error**2
        return self.by_anemometer + chance * difference, math.sqrt(variance)

    def chance_that_anemometer_moved(self, prior: float = 0.5) -> float:
        """Apply Bayes' rule to the gap between the witnesses, which a faulty anemometer would widen."""
        difference = self.by_anemometer - self.by_neighbours
        if math.isnan(difference):
            return 0.0 if math.isnan(self.by_neighbours) else 1.0
        agreeing, moved = self.neighbour_error**2, self.neighbour_error**2 + _FAULTY_ANEMOMETER_SIGMA**2
        log_odds = math.log(agreeing / moved) / 2 + difference**2 * (1 / agreeing - 1 / moved) / 2
        return 1 / (1 + (1 - prior) / prior * math.exp(-log_odds))

    def _log_odds_of_agreement(self) -> float:
        """Return the log odds that the neighbours see what the anemometer sees, against that they see nothing."""
        return (self.by_neighbours**2 - (self.by_neighbours - self.by_anemometer) ** 2) / (2 * self.neighbour_error**2)
