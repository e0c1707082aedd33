"""The sequential test of one series of shortfalls: Page's CUSUM, for a small and for a large change."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from windpipe.energy.clock import DAY_NS
from windpipe.energy.references import Evidence

DAYS_PER_YEAR = 365.25

# An allowance is half the change that a sum is quickest to find, in standard deviations of an ordinary day.
_SMALL_ALLOWANCE, _LARGE_ALLOWANCE = 0.4, 1.1
_GAIN_ALLOWANCE = 0.8
_LEAST_SIGMAS = 0.7
"""A smaller shift is within the wander of healthy turbines: it raises no alert, and ends one that is open."""

_CLIP_SIGMAS = 4.5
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


def limits_for(alerts_per_year: float) -> tuple[float, float]:
    """The limits of the sums for a small and for a large change, which share that rate."""
    return threshold(_SMALL_ALLOWANCE, alerts_per_year / 2), threshold(_LARGE_ALLOWANCE, alerts_per_year / 2)


class NoiseLevel(NamedTuple):
    """Day-to-day noise of one turbine's shortfall, learned from healthy days."""

    day_weight: float
    day_sigma: float
    """Standard deviation of an ordinary day's mean shortfall."""
    lasting_sigma: float
    """The same, widened so that it also holds for sums over many correlated days."""


@dataclass
class Checkpoint:
    """A moment, and the evidence summed up to it."""

    time: int
    sums: list[float]

    def until(self, later: "Checkpoint") -> Evidence:
        return Evidence(*(after - before for before, after in zip(self.sums, later.sums, strict=True)))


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
    """Looks for a shift in one direction, and then for its end."""

    sign: int = 1
    """1 for a loss, -1 for a gain."""
    small: Cusum = field(default_factory=Cusum)
    large: Cusum = field(default_factory=Cusum)
    recovery: Cusum = field(default_factory=Cusum)
    onset: Checkpoint | None = None
    """Set while a shift is going on."""

    def is_suspicious(self, limits: tuple[float, float]) -> bool:
        return self.small.value > _SUSPICIOUS_SHARE * limits[0] or self.large.value > _SUSPICIOUS_SHARE * limits[1]

    def reset(self) -> None:
        self.small, self.large, self.recovery, self.onset = Cusum(), Cusum(), Cusum(), None

    def finds_shift(
        self, before: Checkpoint, after: Checkpoint, scale: NoiseLevel, limits: tuple[float, float]
    ) -> Checkpoint | None:
        """Take in the block between the marks. The likeliest onset, once either sum is over its limit."""
        days, shift = self._block(before, after, scale, 0.0)
        allowance = _SMALL_ALLOWANCE if self.sign > 0 else _GAIN_ALLOWANCE
        small = self.small.add(days * (shift / scale.lasting_sigma - allowance), before)
        large = self.large.add(days * (shift / scale.day_sigma - _LARGE_ALLOWANCE), before)
        if small < limits[0] and large < limits[1]:
            return None

        def likelihood(onset: Checkpoint) -> float:
            period = onset.until(after)
            return period.shortfall**2 / period.weight

        onset = max(filter(None, (self.small.since, self.large.since)), key=likelihood)
        if self.sign * onset.until(after).loss >= _LEAST_SIGMAS * scale.lasting_sigma:
            return onset
        self.small = Cusum()
        return None

    def begin(self, onset: Checkpoint) -> None:
        self.reset()
        self.onset = onset

    def finds_end(self, before: Checkpoint, after: Checkpoint, scale: NoiseLevel) -> Checkpoint | None:
        """Take in a block of the shift. Its end, once the series has stayed nearer to normal than to the shift."""
        size = self._size(self.recovery.since or before) / scale.lasting_sigma
        allowance = min(max(size / 2, _LEAST_SIGMAS), _LARGE_ALLOWANCE)
        days, shift = self._block(before, after, scale, 0.0)
        recovery = self.recovery.add(days * (allowance - shift / scale.lasting_sigma), before)
        # A clear fault must not be split in two; a faint one may well be a false alert, and must not linger.
        limit = threshold(allowance, _FALSE_ENDS_PER_YEAR["clear" if size > _CLEAR_SIGMAS else "faint"])
        return self.recovery.since if recovery >= limit else None

    def finds_worsening(
        self, before: Checkpoint, after: Checkpoint, scale: NoiseLevel, limit: float
    ) -> Checkpoint | None:
        """Take in a block of the shift. The onset of a second one, if a settled loss has more than doubled."""
        assert self.onset
        if before.time - self.onset.time < _SETTLING_NS:
            return None
        size = self._size(self.large.since or before)
        days, further = self._block(before, after, scale, size)
        allowance = max(_LARGE_ALLOWANCE, size / scale.day_sigma)
        worsening = self.large.add(days * (further / scale.day_sigma - allowance), before)
        return self.large.since if worsening >= limit else None

    def _size(self, until: Checkpoint) -> float:
        assert self.onset
        weight, shortfall = (until.sums[place] - self.onset.sums[place] for place in (0, 1))
        return self.sign * shortfall / weight if weight else 0.0

    def _block(self, before: Checkpoint, after: Checkpoint, scale: NoiseLevel, level: float) -> tuple[float, float]:
        """Its worth in ordinary days, and its shift from `level`, clipped so that no single block raises an alert."""
        weight = after.sums[0] - before.sums[0]
        shift = self.sign * (after.sums[1] - before.sums[1]) / weight - level
        return weight / scale.day_weight, min(
            max(shift, -_CLIP_SIGMAS * scale.day_sigma), _CLIP_SIGMAS * scale.day_sigma
        )
