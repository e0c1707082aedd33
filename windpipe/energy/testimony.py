"""What the two witnesses say of a period, taken together."""

import math
from typing import Literal, NamedTuple

from windpipe.energy.evidence import ANEMOMETER, NEIGHBOURS, Evidence
from windpipe.energy.noise_level import NoiseLevel
from windpipe.energy.typical_curve import POWER_PER_WIND

Finding = Literal["loss", "anemometer", "open"]

CERTAIN = 0.8
"""A chance from which one witness alone is believed."""

_DECISIVE_LOG_ODDS = 3.0
_CLEAR_SIGMAS, _LIKELY_SIGMAS = 2.5, 1.5
_LEAST_LOSS_BY_NEIGHBOURS = 0.045
"""Seasons move a turbine by nearly this much against its neighbours, however long it is watched."""
_FAULTY_ANEMOMETER_SIGMA = 0.10
"""How far a faulty anemometer typically moves the power that is expected from it."""


class Testimony(NamedTuple):
    """Shares of partial-load energy lost, with their standard errors. NaN where a witness saw nothing."""

    by_anemometer: float
    anemometer_error: float
    by_neighbours: float
    neighbour_error: float

    @classmethod
    def of(cls, evidence: Evidence, noise: list[NoiseLevel]) -> "Testimony":
        return cls(
            evidence.loss(ANEMOMETER),
            noise[ANEMOMETER].error(evidence.weight),
            evidence.loss(NEIGHBOURS),
            noise[NEIGHBOURS].error(evidence.neighbour_weight),
        )

    @property
    def finding(self) -> Finding:
        """A real loss, an anemometer that alone has moved, or a question that the neighbours cannot settle yet."""
        if not self.anemometer_has_moved:
            is_clear = self.by_neighbours >= _CLEAR_SIGMAS * self.neighbour_error
            return "loss" if is_clear or (self._log_odds() >= _DECISIVE_LOG_ODDS and self.by_anemometer > 0) else "open"
        if self.by_neighbours < max(_LIKELY_SIGMAS * self.neighbour_error, _LEAST_LOSS_BY_NEIGHBOURS):
            return "anemometer"
        return "loss" if self.by_neighbours >= _CLEAR_SIGMAS * self.neighbour_error else "open"

    @property
    def anemometer_has_moved(self) -> bool:
        """Whether the neighbours have the precision to see what it shows, and do not."""
        return self._log_odds() <= -_DECISIVE_LOG_ODDS

    @property
    def anemometer_is_suspect(self) -> bool:
        """Whether it has probably moved, or has seen nothing."""
        return self.chance_that_anemometer_moved() > CERTAIN

    def best_estimate(self) -> tuple[float, float]:
        """The share that was lost, and its standard error, allowing for the chance that the anemometer has moved."""
        chance = self.chance_that_anemometer_moved()
        if math.isnan(self.by_anemometer - self.by_neighbours):
            known = (
                (self.by_neighbours, self.neighbour_error) if chance else (self.by_anemometer, self.anemometer_error)
            )
            return (0.0, 0.0) if math.isnan(known[0]) else known
        difference = self.by_neighbours - self.by_anemometer
        variance = (1 - chance) * (self.anemometer_error**2 + chance * difference**2) + chance * self.neighbour_error**2
        return self.by_anemometer + chance * difference, math.sqrt(variance)

    def _log_odds(self) -> float:
        """That the neighbours see what the anemometer sees, against that they see nothing."""
        return (self.by_neighbours**2 - (self.by_neighbours - self.by_anemometer) ** 2) / (2 * self.neighbour_error**2)

    @property
    def wind_excess(self) -> float:
        """By how much the anemometer must read high for both witnesses to be right."""
        return (max(1 - self.by_neighbours, 0.01) / max(1 - self.by_anemometer, 0.01)) ** (1 / POWER_PER_WIND) - 1

    def chance_that_anemometer_moved(self, prior: float = 0.5) -> float:
        difference = self.by_anemometer - self.by_neighbours
        if math.isnan(difference):
            return float(not math.isnan(self.by_neighbours))
        agreeing, moved = self.neighbour_error**2, self.neighbour_error**2 + _FAULTY_ANEMOMETER_SIGMA**2
        log_odds = math.log(agreeing / moved) / 2 + difference**2 * (1 / agreeing - 1 / moved) / 2
        return 1 / (1 + (1 - prior) / prior * math.exp(-log_odds))
