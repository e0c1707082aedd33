"""What the two witnesses say of a period, taken together."""

import math
from typing import Literal, NamedTuple

from windpipe.energy.evidence import ANEMOMETER, NEIGHBOURS, Evidence
from windpipe.energy.noise_level import NoiseLevel
from windpipe.energy.typical_curve import POWER_PER_WIND

Finding = Literal["loss", "anemometer", "open"]

_DECISIVE_LOG_ODDS = 3.0
_CLEAR_SIGMAS = 2.5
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
        if self.by_neighbours >= _CLEAR_SIGMAS * self.neighbour_error:
            return "loss"
        if self.log_odds_of_real_change <= -_DECISIVE_LOG_ODDS:
            return "anemometer"
        return "loss" if self.log_odds_of_real_change >= _DECISIVE_LOG_ODDS and self.by_anemometer > 0 else "open"

    @property
    def blames_anemometer(self) -> bool:
        """More power than the wind explains, with no clear loss against the neighbours, is never a loss."""
        return self.finding == "anemometer" or (
            self.finding == "open" and self.by_anemometer < 0 >= self.by_neighbours - self.neighbour_error
        )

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

    @property
    def log_odds_of_real_change(self) -> float:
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
