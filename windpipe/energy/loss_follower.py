"""Following one turbine's shifts in performance from onset to end, by both witnesses."""

import math
from dataclasses import dataclass, field

from windpipe.energy.clock import DAY_NS
from windpipe.energy.evidence import ANEMOMETER, FULL_LOAD, NEIGHBOURS, SUMS, Checkpoint, Evidence
from windpipe.energy.noise_level import NoiseLevel
from windpipe.energy.shift_detector import Block, Limits, ShiftDetector
from windpipe.energy.testimony import CERTAIN, Finding, Testimony

_LASTING_GAIN_NS = 14 * DAY_NS
_SEPARATE_FAULT_AFTER_NS = 14 * DAY_NS
_SAME_INCIDENT_WITHIN_NS = 21 * DAY_NS
_LOW_READING_LASTS_H = 120
"""An anemometer that reads low costs nothing, and ice on it passes in less time than this."""
_LEAST_DAYS = 7
"""A shift is told once it has cost as much as a just material loss does in this many days."""
_CLEAR_SIGMAS, _CLEAR_DAYS_LOST = 1.5, 0.3
_PRIOR_WITHOUT_SHIFT = 0.3


@dataclass
class Shift:
    """A lasting departure of a running turbine from its references."""

    turbine: str
    kind: str
    """As it was raised: `underperformance`, or `sensor` if the anemometer explained it by then."""
    onset: Checkpoint
    raised: int
    series: int
    """The one that raised it."""
    against_neighbours: bool
    until: Checkpoint
    noise: list[NoiseLevel]
    has_ended: bool = False
    spells: int = 1
    note: str = ""
    was_confirmed: bool = False

    @property
    def finding(self) -> Finding:
        """A loss that the neighbours once confirmed does not fall into doubt as their reference ages."""
        finding = self.testimony.finding
        return "loss" if finding == "open" and self.was_confirmed else finding

    @property
    def evidence(self) -> Evidence:
        return self.onset.until(self.until)

    @property
    def testimony(self) -> Testimony:
        return Testimony.of(self.evidence, self.noise)


@dataclass
class LossFollower:
    """One turbine against its neighbours, or the farm against its past."""

    turbine: str
    against_neighbours: bool
    now: Checkpoint = field(default_factory=lambda: Checkpoint(0, [0.0] * SUMS))
    loss: ShiftDetector = field(default_factory=lambda: ShiftDetector(ANEMOMETER))
    gain: ShiftDetector = field(default_factory=lambda: ShiftDetector(ANEMOMETER, sign=-1))
    by_neighbours: ShiftDetector = field(default_factory=lambda: ShiftDetector(NEIGHBOURS))
    at_full_load: ShiftDetector = field(default_factory=lambda: ShiftDetector(FULL_LOAD))
    gain_found: Checkpoint | None = None
    open: Shift | None = None
    recovered: Checkpoint | None = None
    """When one witness saw the open shift end, while the other is still in doubt."""
    closed: list[Shift] = field(default_factory=list)

    @property
    def detectors(self) -> tuple[ShiftDetector, ...]:
        return self.loss, self.gain, self.by_neighbours, self.at_full_load

    @property
    def has_shifted(self) -> bool:
        return bool(self.open or self.gain.onset)

    def is_suspicious(self, limits: Limits) -> bool:
        return any(detector.suspicious_since(limits) for detector in (self.loss, self.by_neighbours))

    def neighbours_share(self, noise: list[NoiseLevel], limits: Limits) -> float:
        """How much the neighbours count in today's potential: the chance that the anemometer has moved."""
        onsets = [self.open.onset] if self.open else [each.suspicious_since(limits) for each in self.detectors]
        since = min(filter(None, onsets), key=lambda onset: onset.time, default=None)
        if not since:
            return 0.0
        testimony = Testimony.of(since.until(self.now), noise)
        chance = testimony.chance_that_anemometer_moved(0.5 if self.has_shifted else _PRIOR_WITHOUT_SHIFT)
        return 1.0 if chance > CERTAIN else 0.0 if chance < 1 - CERTAIN else chance

    def wind_excess(self) -> float:
        """By how much its anemometer is known to read high."""
        testimony = self.open.testimony if self.open else None
        return max(testimony.wind_excess, 0) if testimony and testimony.anemometer_has_moved else 0.0

    def judge(self, block: Block, known_at: int) -> None:
        for detector in self.detectors:
            if not detector.sees(block):
                continue
            if detector.onset:
                self._follow(detector, block, known_at)
            elif detector.series != ANEMOMETER or not (self.loss.onset or self.gain.onset):
                onset = detector.finds_shift(block, may_creep=self.against_neighbours and detector is self.loss)
                if onset and self._is_worth_telling(detector, onset.until(self.now), block):
                    self._begin(detector, onset, block, known_at)
        if self.open:
            self.open.until, self.open.noise = self.now, block.noise
            self.open.was_confirmed = self.open.finding == "loss"
            if self.recovered and not self.by_neighbours.suspicious_since(block.limits):
                self.close(self.recovered)
        elif self.gain.onset:
            evidence = self.gain.onset.until(self.now)
            testimony = Testimony.of(evidence, block.noise)
            is_due = testimony.finding != "anemometer" or evidence.running_h >= _LOW_READING_LASTS_H
            if testimony.anemometer_has_moved and is_due:
                self._open(self.gain, self.gain.onset, block, known_at)

    def take_lasting_gain(self, limits: Limits) -> Evidence | None:
        """A gain that the anemometer does not explain becomes, once it has lasted, the level that losses count from."""
        if self.open or not (self.gain.onset and self.gain_found) or self.gain.recovery.value:
            return None
        if self.now.time - self.gain_found.time < _LASTING_GAIN_NS or self.by_neighbours.suspicious_since(limits):
            return None
        self.gain.reset()
        # What raised the gain overstates it, so its size is taken from the days since.
        evidence = self.gain_found.until(self.now)
        return None if math.isnan(evidence.loss()) else evidence

    def close(self, end: Checkpoint, note: str = "") -> None:
        if self.open:
            self.open.until, self.open.has_ended, self.open.note = end, True, note
            self.closed.append(self.open)
        self.open = self.recovered = None
        for detector in self.detectors:
            detector.reset()

    def _is_worth_telling(self, detector: ShiftDetector, evidence: Evidence, block: Block) -> bool:
        limits = block.limits
        if detector.series == FULL_LOAD:
            return not self.open and evidence.lost_mwh >= limits.material * evidence.potential_mwh
        if detector is self.loss and _days_lost(evidence, ANEMOMETER, block.noise) < _LEAST_DAYS * limits.material:
            return False
        if detector.series == NEIGHBOURS or not self.against_neighbours:
            return True
        # With a single neighbour, its gain looks like this turbine's loss. Then the turbine's own past must agree.
        return evidence.neighbours > 1.2 * evidence.weight or evidence.shortfall_alone / evidence.shortfall >= 0.4

    def _begin(self, detector: ShiftDetector, onset: Checkpoint, block: Block, known_at: int) -> None:
        is_later = self.open and onset.time - self.open.onset.time > _SEPARATE_FAULT_AFTER_NS
        if detector is self.by_neighbours and self.open and is_later and self.open.finding == "anemometer":
            self.close(onset, "A real loss began, and a new alert took over.")
        detector.begin(onset)
        self.recovered = None
        if detector.series == ANEMOMETER:
            (self.loss if detector is self.gain else self.gain).reset()
        if detector is self.gain:
            self.gain_found = self.now
        elif not self.open:
            self._open(detector, onset, block, known_at)

    def _open(self, detector: ShiftDetector, onset: Checkpoint, block: Block, known_at: int) -> None:
        if self.closed and _is_a_repeat(self.closed[-1], detector.series, onset, self.now):
            self.open = self.closed.pop()
            self.open.until, self.open.has_ended, self.open.spells = self.now, False, self.open.spells + 1
            return
        is_sensor = (
            detector.series == ANEMOMETER and Testimony.of(onset.until(self.now), block.noise).finding == "anemometer"
        )
        kind = "sensor" if is_sensor else "underperformance"
        self.open = Shift(
            self.turbine, kind, onset, known_at, detector.series, self.against_neighbours, self.now, block.noise
        )

    def _follow(self, detector: ShiftDetector, block: Block, known_at: int) -> None:
        if end := detector.finds_end(block):
            detector.reset()
            if not self.open:
                return
            witnesses_agree = Testimony.of(self.open.onset.until(end), block.noise).chance_that_anemometer_moved() < 0.5
            if detector is self.loss and witnesses_agree and self.open.series != NEIGHBOURS:
                self.close(end)
            elif not any(each.onset for each in self.detectors):
                self.recovered = end
        elif (
            detector is self.loss and self.open and self.open.spells == 1 and (onset := detector.finds_worsening(block))
        ):
            self.close(onset, "The loss grew, and a new alert took over.")
            self._begin(detector, onset, block, known_at)


def _days_lost(evidence: Evidence, series: int, noise: list[NoiseLevel]) -> float:
    """The shortfall, in ordinary days' energy."""
    return evidence[2 * series + 1] / noise[series].day_weight


def _is_a_repeat(earlier: Shift, series: int, onset: Checkpoint, now: Checkpoint) -> bool:
    """A clear loss that comes back soon, at much the same size, such as one in a single wind direction."""
    if earlier.note or series != earlier.series or onset.time - earlier.until.time > _SAME_INCIDENT_WITHIN_NS:
        return False
    before, again = earlier.evidence.loss(series), onset.until(now).loss(series)
    was_clear = before >= _CLEAR_SIGMAS * earlier.noise[series].day_sigma
    was_costly = _days_lost(earlier.evidence, series, earlier.noise) >= _CLEAR_DAYS_LOST
    return earlier.spells > 1 or (series != NEIGHBOURS and was_clear and was_costly and 0 < again < 3 * before)
