"""The sequential test of one series of shortfalls: Page's CUSUM, for a large, a small and a creeping change.

A CUSUM adds up by how much each block's shortfall exceeds an allowance, and never falls below zero. A shift is found
when the sum passes a limit, and it began where the sum last left zero. Shortfalls are in standard deviations of an
ordinary day, and a block counts by its weight, in ordinary days. A large change shows within a day or two, so its sum
uses `day_sigma`. A small one takes many correlated days, so its sum uses the wider `lasting_sigma`.
"""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from windpipe.energy.clock import DAY_NS
from windpipe.energy.evidence import Checkpoint, Evidence, Series
from windpipe.energy.noise_level import Noise

DAYS_PER_YEAR = 365.25

_SMALL_ALLOWANCE, _LARGE_ALLOWANCE = 0.4, 1.1
"""A CUSUM is quickest to find a change of twice its allowance: here about 2.5 % and 5 % on a quiet turbine."""
_GAIN_ALLOWANCE = 0.8
"""A small gain harms nobody, so only one that is twice as large is looked for."""
_NEIGHBOUR_ALLOWANCE = 0.55
"""Weather moves the neighbours' series for days on end, so it has this one sum and none for a sudden change."""
_LEAST_SHIFT_SIGMAS = 0.7
"""A smaller shift is within the wander of healthy turbines, unless it lasts for months."""

_CREEP_ALLOWANCE, _CREEP_LIMIT_DAYS, _CREEP_ENDS_AFTER_DAYS = 0.75, 30.0, 12.0
"""The sum for a creeping change counts in days of a just material loss. Such a loss passes the limit in four months,
which no spell of weather lasts, and its alert ends after about two weeks without it."""

_WIDEST_BLOCK_SIGMAS, _WIDEST_NEIGHBOUR_SHORTFALL = 4.5, 0.35
"""A block's shortfall is clipped to these, so that a few odd hours raise no alert."""
_SUSPICIOUS_SHARE = 0.4
"""From this share of its limit on, a sum holds back learning, so that a fault's first days do not enter a reference."""
_CLEAR_SHIFT_SIGMAS = 2.0
"""A shift of this size shows on nearly every single day."""
_CLEAR_FALSE_ENDS_PER_YEAR, _FAINT_FALSE_ENDS_PER_YEAR = 0.05, 2.0
"""A clear fault must not be split in two. A faint one may well be a false alert, and must not linger."""
_SIZE_IS_KNOWN_AFTER_NS = 10 * DAY_NS
"""Until then a loss cannot be said to have grown."""


def threshold(allowance: float, alarms_per_year: float) -> float:
    """Return the limit at which a CUSUM of Brownian motion, with unit variance a day, gives that many false alarms.

    Its mean run is (exp(b) - b - 1) / (2 k^2) days for allowance k and limit b / (2 k). Iteration solves it for b.
    """
    scaled_run_days = 2 * allowance**2 * DAYS_PER_YEAR / alarms_per_year
    exponent = 1.0
    for _ in range(8):
        exponent = math.log(1 + exponent + scaled_run_days)
    return exponent / (2 * allowance)


class Limits(NamedTuple):
    """The limits of the sums for a small and a large change, and the least share of energy that is worth an alert."""

    small: float
    large: float
    material: float


@cache
def limits_for(alerts_per_year: float, material_loss_pct: float) -> Limits:
    """The sums for a small and for a large change share that rate of false alerts."""
    small, large = (threshold(allowance, alerts_per_year / 2) for allowance in (_SMALL_ALLOWANCE, _LARGE_ALLOWANCE))
    return Limits(small, large, material_loss_pct / 100)


class Block(NamedTuple):
    """Three hours of one turbine, and what they are judged by."""

    before: Checkpoint
    after: Checkpoint
    evidence: Evidence
    noise: Noise
    limits: Limits
    known_at: int
    """The stamp of the last row that the block needs."""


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

    series: Series
    sign: int = 1
    """1 for a loss, -1 for a gain."""
    small: Cusum = field(default_factory=Cusum)
    large: Cusum = field(default_factory=Cusum)
    creep: Cusum = field(default_factory=Cusum)
    recovery: Cusum = field(default_factory=Cusum)
    onset: Checkpoint | None = None
    """It is set while a shift is going on."""
    has_crept: bool = False
    """Whether the sum for a creeping change found it. Such a shift is too faint for the usual test of its end."""

    def suspicious_since(self, limits: Limits) -> Checkpoint | None:
        """Return the onset of the shift, or of a sum that is well on its way to finding one."""
        if self.onset:
            return self.onset
        # A creep is suspected sooner, as the reference would otherwise follow it down.
        sums = ((self.small, limits.small), (self.large, limits.large), (self.creep, _CREEP_LIMIT_DAYS / 2))
        return next((cusum.since for cusum, limit in sums if cusum.value > _SUSPICIOUS_SHARE * limit), None)

    def reset(self) -> None:
        self.small, self.large, self.creep, self.recovery = Cusum(), Cusum(), Cusum(), Cusum()
        self.onset, self.has_crept = None, False

    def begin(self, onset: Checkpoint) -> None:
        has_crept = self.creep.value >= _CREEP_LIMIT_DAYS
        self.reset()
        self.onset, self.has_crept = onset, has_crept

    def finds_shift(self, block: Block, *, may_creep: bool) -> Checkpoint | None:
        """Take in a block. Once a sum is over its limit, return the likeliest onset."""
        noise, limits = block.noise[self.series], block.limits
        days, shift = self._days_and_shift(block)
        if self.series == "neighbours":
            self.small.add(days * (shift / noise.lasting_sigma - _NEIGHBOUR_ALLOWANCE), block.before)
        else:
            allowance = _SMALL_ALLOWANCE if self.sign > 0 else _GAIN_ALLOWANCE
            self.small.add(days * (shift / noise.lasting_sigma - allowance), block.before)
            self.large.add(days * (shift / noise.day_sigma - _LARGE_ALLOWANCE), block.before)
        if may_creep:
            self.creep.add(days * (shift / limits.material - _CREEP_ALLOWANCE), block.before)
        if self.small.value < limits.small and self.large.value < limits.large:
            return self.creep.since if self.creep.value >= _CREEP_LIMIT_DAYS else None

        def likelihood(onset: Checkpoint) -> float:
            return self._size(onset, block.after) ** 2 * onset.until(block.after).of(self.series).weight

        onset = max(filter(None, (self.small.since, self.large.since)), key=likelihood)
        least = max(_LEAST_SHIFT_SIGMAS * noise.lasting_sigma, limits.material + noise.season_error)
        if self._size(onset, block.after) >= least:
            return onset
        self.small = Cusum()
        return None

    def finds_end(self, block: Block) -> Checkpoint | None:
        """Take in a block of the shift. Return its end, once the series has stayed nearer to normal than to it."""
        assert self.onset
        sigma = block.noise[self.series].lasting_sigma
        size = self._size(self.onset, self.recovery.since or block.before) / sigma
        is_clear = size > _CLEAR_SHIFT_SIGMAS
        if self.has_crept and not is_clear:
            material = block.limits.material / sigma
            allowance, limit = _CREEP_ALLOWANCE * material, _CREEP_ENDS_AFTER_DAYS * material
        else:
            allowance = min(max(size / 2, _LEAST_SHIFT_SIGMAS), _LARGE_ALLOWANCE)
            limit = threshold(allowance, _CLEAR_FALSE_ENDS_PER_YEAR if is_clear else _FAINT_FALSE_ENDS_PER_YEAR)
        days, shift = self._days_and_shift(block)
        recovery = self.recovery.add(days * (allowance - shift / sigma), block.before)
        return self.recovery.since if recovery >= limit else None

    def finds_worsening(self, block: Block) -> Checkpoint | None:
        """Take in a block of the shift. Return the onset of a second one, if the loss has more than doubled."""
        assert self.onset
        if block.before.time - self.onset.time < _SIZE_IS_KNOWN_AFTER_NS:
            return None
        sigma, size = block.noise[self.series].day_sigma, self._size(self.onset, self.large.since or block.before)
        # The sum for a large change is idle during a shift, so it now watches for a step from the shift's own level.
        days, further = self._days_and_shift(block, size)
        worsening = self.large.add(days * (further / sigma - max(_LARGE_ALLOWANCE, size / sigma)), block.before)
        return self.large.since if worsening >= block.limits.large else None

    def _size(self, since: Checkpoint, until: Checkpoint) -> float:
        shortfall = until.totals.of(self.series).plus(since.totals.of(self.series), -1)
        return self.sign * shortfall.share if shortfall.was_seen else 0.0

    def _days_and_shift(self, block: Block, level: float = 0.0) -> tuple[float, float]:
        """Return the block's weight in ordinary days, and its clipped shift from `level` as a share of energy."""
        noise, shortfall = block.noise[self.series], block.evidence.of(self.series)
        widest = _WIDEST_NEIGHBOUR_SHORTFALL if self.series == "neighbours" else _WIDEST_BLOCK_SIGMAS * noise.day_sigma
        return shortfall.weight / noise.day_weight, min(max(self.sign * shortfall.share - level, -widest), widest)
