"""The sequential test of one series of shortfalls: Page's CUSUM, for a large, a small and a creeping change."""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from windpipe.energy.clock import DAY_NS
from windpipe.energy.evidence import NEIGHBOURS, Checkpoint
from windpipe.energy.noise_level import NoiseLevel

DAYS_PER_YEAR = 365.25

# An allowance is half the change that a sum is quickest to find, in standard deviations of an ordinary day.
_SMALL_ALLOWANCE, _LARGE_ALLOWANCE = 0.4, 1.1
_GAIN_ALLOWANCE = 0.8
_NEIGHBOUR_ALLOWANCE = 0.55
"""Weather moves the neighbours' series for days on end, so it has this one sum and none for a sudden change."""
_LEAST_SIGMAS = 0.7
"""A smaller shift is within the wander of healthy turbines, unless it lasts for months."""

# The sum for a creeping change counts in days of a loss that is just material.
_CREEP_ALLOWANCE, _CREEP_LIMIT_DAYS, _CREEP_ENDS_AFTER_DAYS = 0.75, 30.0, 12.0

_CLIP_SIGMAS, _CLIP_NEIGHBOURS = 4.5, 0.35
_SUSPICIOUS_SHARE = 0.4
_CLEAR_SIGMAS = 2.0
_SETTLING_NS = 10 * DAY_NS
_FALSE_ENDS_PER_YEAR = {"clear": 0.05, "faint": 2.0}


def threshold(allowance: float, alarms_per_year: float) -> float:
    """The limit at which a CUSUM of Brownian motion, with unit variance a day, gives that many false alarms.

    Its mean run is (exp(b) - b - 1) / (2 k^2) days for allowance k and limit b / (2 k).
    """
    scaled_run_days = 2 * allowance**2 * DAYS_PER_YEAR / alarms_per_year
    exponent = 1.0
    for _ in range(8):
        exponent = math.log(1 + exponent + scaled_run_days)
    return exponent / (2 * allowance)


class Limits(NamedTuple):
    small: float
    large: float
    material: float
    """The least share of energy that is worth an alert."""


@cache
def limits_for(alerts_per_year: float, material_loss_pct: float) -> Limits:
    """The sums for a small and for a large change share that rate."""
    small, large = (threshold(allowance, alerts_per_year / 2) for allowance in (_SMALL_ALLOWANCE, _LARGE_ALLOWANCE))
    return Limits(small, large, material_loss_pct / 100)


class Block(NamedTuple):
    """Three hours of one turbine, and what they are judged by."""

    before: Checkpoint
    after: Checkpoint
    noise: list[NoiseLevel]
    limits: Limits


@dataclass
class Cusum:
    value: float = 0.0
    since: Checkpoint | None = None
    """Where it last left zero."""

    def add(self, step: float, before: Checkpoint) -> float:
        self.value = max(self.value + step, 0.0)
        self.since = (self.since or before) if self.value else None
        return self.value


@dataclass
class ShiftDetector:
    """Looks for a shift of one series in one direction, and then for its end."""

    series: int
    sign: int = 1
    """1 for a loss, -1 for a gain."""
    small: Cusum = field(default_factory=Cusum)
    large: Cusum = field(default_factory=Cusum)
    creep: Cusum = field(default_factory=Cusum)
    recovery: Cusum = field(default_factory=Cusum)
    onset: Checkpoint | None = None
    """Set while a shift is going on."""
    has_crept: bool = False

    def sees(self, block: Block) -> bool:
        return block.after.sums[2 * self.series] - block.before.sums[2 * self.series] > 1e-9

    def suspicious_since(self, limits: Limits) -> Checkpoint | None:
        """The onset of the shift, or of a sum that is well on its way to finding one."""
        if self.onset:
            return self.onset
        for cusum, limit in (
            (self.small, limits.small),
            (self.large, limits.large),
            (self.creep, _CREEP_LIMIT_DAYS / 2),
        ):
            if cusum.value > _SUSPICIOUS_SHARE * limit:
                return cusum.since
        return None

    def reset(self) -> None:
        self.small, self.large, self.creep, self.recovery = Cusum(), Cusum(), Cusum(), Cusum()
        self.onset, self.has_crept = None, False

    def begin(self, onset: Checkpoint) -> None:
        has_crept = self.creep.value >= _CREEP_LIMIT_DAYS
        self.reset()
        self.onset, self.has_crept = onset, has_crept

    def finds_shift(self, block: Block, *, may_creep: bool) -> Checkpoint | None:
        """The likeliest onset, once a sum is over its limit."""
        noise, limits = block.noise[self.series], block.limits
        days, shift = self._worth_and_shift(block)
        allowance = (
            _NEIGHBOUR_ALLOWANCE
            if self.series == NEIGHBOURS
            else _SMALL_ALLOWANCE
            if self.sign > 0
            else _GAIN_ALLOWANCE
        )
        small = self.small.add(days * (shift / noise.lasting_sigma - allowance), block.before)
        large = self.large.add(
            days * (shift / noise.day_sigma - _LARGE_ALLOWANCE) * (self.series != NEIGHBOURS), block.before
        )
        if may_creep:
            self.creep.add(days * (shift / limits.material - _CREEP_ALLOWANCE), block.before)
        if small < limits.small and large < limits.large:
            return self.creep.since if self.creep.value >= _CREEP_LIMIT_DAYS else None

        def likelihood(onset: Checkpoint) -> float:
            return self._size(onset, block.after) ** 2 * onset.until(block.after)[2 * self.series]

        onset = max(filter(None, (self.small.since, self.large.since)), key=likelihood)
        if self._size(onset, block.after) >= max(
            _LEAST_SIGMAS * noise.lasting_sigma, limits.material + noise.season_error
        ):
            return onset
        self.small = Cusum()
        return None

    def finds_end(self, block: Block) -> Checkpoint | None:
        """Take in a block of the shift. Its end, once the series has stayed nearer to normal than to the shift."""
        assert self.onset
        sigma = block.noise[self.series].lasting_sigma
        size = self._size(self.onset, self.recovery.since or block.before) / sigma
        allowance = min(max(size / 2, _LEAST_SIGMAS), _LARGE_ALLOWANCE)
        # A clear fault must not be split in two; a faint one may well be a false alert, and must not linger.
        limit = threshold(allowance, _FALSE_ENDS_PER_YEAR["clear" if size > _CLEAR_SIGMAS else "faint"])
        if self.has_crept and size <= _CLEAR_SIGMAS:
            material = block.limits.material / sigma
            allowance, limit = _CREEP_ALLOWANCE * material, _CREEP_ENDS_AFTER_DAYS * material
        days, shift = self._worth_and_shift(block)
        return (
            self.recovery.since
            if self.recovery.add(days * (allowance - shift / sigma), block.before) >= limit
            else None
        )

    def finds_worsening(self, block: Block) -> Checkpoint | None:
        """Take in a block of the shift. The onset of a second one, if a settled loss has more than doubled."""
        assert self.onset
        if block.before.time - self.onset.time < _SETTLING_NS:
            return None
        sigma, size = block.noise[self.series].day_sigma, self._size(self.onset, self.large.since or block.before)
        days, further = self._worth_and_shift(block, size)
        worsening = self.large.add(days * (further / sigma - max(_LARGE_ALLOWANCE, size / sigma)), block.before)
        return self.large.since if worsening >= block.limits.large else None

    def _size(self, since: Checkpoint, until: Checkpoint) -> float:
        weight, shortfall = (
            until.sums[2 * self.series + place] - since.sums[2 * self.series + place] for place in (0, 1)
        )
        return self.sign * shortfall / weight if weight else 0.0

    def _worth_and_shift(self, block: Block, level: float = 0.0) -> tuple[float, float]:
        """Its worth in ordinary days, and its shift from `level`, clipped so that no single block raises an alert."""
        noise, place = block.noise[self.series], 2 * self.series
        weight = block.after.sums[place] - block.before.sums[place]
        shift = self.sign * (block.after.sums[place + 1] - block.before.sums[place + 1]) / weight - level
        widest = _CLIP_NEIGHBOURS if self.series == NEIGHBOURS else _CLIP_SIGMAS * noise.day_sigma
        return weight / noise.day_weight, min(max(shift, -widest), widest)
