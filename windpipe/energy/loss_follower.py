"""Following one turbine's shifts in performance from onset to end, by both witnesses."""

import math
from dataclasses import dataclass, field

from windpipe.energy.clock import BLOCK_NS, DAY_NS
from windpipe.energy.episodes import Episode, LifeCycle
from windpipe.energy.evidence import Checkpoint, Evidence, Series
from windpipe.energy.noise_level import Noise
from windpipe.energy.shift_detector import Block, Limits, ShiftDetector
from windpipe.energy.testimony import CERTAIN, Finding, Testimony

_LASTING_GAIN_NS = 14 * DAY_NS
"""A gain that outlasts any spell of weather becomes the level from which losses count."""
_WEATHER_AFTER_NS = 21 * DAY_NS
"""A shortfall against the neighbours alone that is still uneven after this long is the season, and must be learned."""
_SEPARATE_FAULT_ERRORS, _LEAST_SEPARATE_FAULT = 2.5, 0.05
"""A step within an open shift is a fault of its own from so many standard errors and this share of energy. A smaller
one is more often the second witness catching up."""
_REPEAT_WITHIN_NS = 21 * DAY_NS
"""A loss in one wind direction goes unseen until the wind returns there, which can take three weeks."""
_REPEAT_LEAST_SIGMAS, _REPEAT_LEAST_DAYS_LOST, _REPEAT_MOST_GROWTH = 1.5, 0.3, 3.0
"""A faint or brief alert may have been false, and must not swallow a later, larger fault as its repeat."""
_LASTING_LOSS_H = 168
"""A loss that has held for a week of running is unlikely to have healed by itself."""
_LOW_READING_LASTS_H, _GROSS_READING_LASTS_H = 120, 24
"""An anemometer that reads a little low costs nothing and can wait. One that is far off spoils every figure."""
_LEAST_MATERIAL_DAYS = 7
"""A shift is told once it has cost as much as a just material loss does in this many days."""
_PRIOR_WITHOUT_SHIFT = 0.3
"""While a shift is only suspected, the anemometer has the benefit of the doubt."""


@dataclass
class Shift(Episode):
    """A lasting departure of a running turbine from its references."""

    turbine: str
    kind: str
    """As it was raised: `underperformance`, or `sensor` if the anemometer explained it by then."""
    series: Series
    """The series that raised it."""
    onset: Checkpoint
    until: Checkpoint
    """Its end, or while it is open, the last block that was judged."""
    noise: Noise
    was_confirmed: bool = False
    was_superseded: bool = False
    """Whether it was closed because a later shift took over."""

    @property
    def evidence(self) -> Evidence:
        return self.onset.until(self.until)

    @property
    def testimony(self) -> Testimony:
        return Testimony.of(self.evidence, self.noise)

    @property
    def finding(self) -> Finding:
        """A loss that the neighbours once confirmed stays so as their reference ages, while they still see half."""
        testimony = self.testimony
        still_seen = self.was_confirmed and testimony.by_neighbours >= abs(testimony.by_anemometer) / 2
        return "loss" if testimony.finding == "open" and still_seen else testimony.finding


@dataclass
class LossFollower:
    """Follows a turbine against its neighbours, or a farm or a lone turbine against its own past."""

    turbine: str
    against_neighbours: bool
    now: Checkpoint = field(default_factory=Checkpoint)
    loss: ShiftDetector = field(default_factory=lambda: ShiftDetector("anemometer"))
    gain: ShiftDetector = field(default_factory=lambda: ShiftDetector("anemometer", sign=-1))
    by_neighbours: ShiftDetector = field(default_factory=lambda: ShiftDetector("neighbours"))
    at_full_load: ShiftDetector = field(default_factory=lambda: ShiftDetector("full_load"))
    shifts: LifeCycle[Shift] = field(default_factory=LifeCycle)
    gain_found: Checkpoint | None = None
    recovered: Checkpoint | None = None
    """When one witness saw the open shift end, while the other is still in doubt."""

    @property
    def open(self) -> Shift | None:
        return self.shifts.open

    @property
    def detectors(self) -> tuple[ShiftDetector, ...]:
        return self.loss, self.gain, self.by_neighbours, self.at_full_load

    @property
    def has_shifted(self) -> bool:
        return bool(self.open or self.gain.onset)

    def suspects_a_loss(self, limits: Limits) -> bool:
        return any(detector.suspicious_since(limits) for detector in (self.loss, self.by_neighbours))

    def doubt_in_anemometer(self, noise: Noise, limits: Limits) -> float:
        """Return the chance that the anemometer has moved, which is how much the neighbours count in the potential."""
        onsets = [self.open.onset] if self.open else [each.suspicious_since(limits) for each in self.detectors]
        since = min(filter(None, onsets), key=lambda onset: onset.time, default=None)
        if not since:
            return 0.0
        testimony = Testimony.of(since.until(self.now), noise)
        chance = testimony.chance_that_anemometer_moved(0.5 if self.has_shifted else _PRIOR_WITHOUT_SHIFT)
        return chance if 1 - CERTAIN <= chance <= CERTAIN else float(round(chance))

    def wind_excess(self) -> float:
        """Return the share by which its anemometer is known to read high, or 0."""
        testimony = self.open.testimony if self.open else None
        return max(testimony.wind_excess, 0) if testimony and testimony.anemometer_has_moved else 0.0

    def judge(self, start: int, evidence: Evidence, noise: Noise, limits: Limits, known_at: int) -> None:
        """Take in the three hours from `start`, and open, follow or close a shift."""
        before = Checkpoint(start, self.now.totals)
        self.now = Checkpoint(start + BLOCK_NS, before.totals.plus(evidence))
        block = Block(before, self.now, evidence, noise, limits, known_at)
        for detector in self.detectors:
            if not evidence.of(detector.series).was_seen:
                continue
            if detector.onset:
                self._look_for_end(detector, block)
            elif detector.series != "anemometer" or not (self.loss.onset or self.gain.onset):
                onset = detector.finds_shift(block, may_creep=self.against_neighbours and detector is self.loss)
                if onset and self._is_worth_telling(detector, onset.until(self.now), block):
                    self._begin(detector, onset, block)
        if self.open:
            self.open.until, self.open.noise = self.now, noise
            self.open.was_confirmed = self.open.finding == "loss"
            if self.recovered and not self.by_neighbours.suspicious_since(limits):
                self.close(self.recovered)
            else:
                self._look_for_fault_under(self.open, block)
        elif self.gain.onset:
            self._tell_of_low_reading(self.gain.onset, block)
        self._let_weather_go(block)

    def take_lasting_gain(self, limits: Limits) -> Evidence | None:
        """Return the evidence of a gain that has lasted and that the anemometer does not explain, and forget it."""
        if self.open or not (self.gain.onset and self.gain_found) or self.gain.recovery.value:
            return None
        if self.now.time - self.gain_found.time < _LASTING_GAIN_NS or self.by_neighbours.suspicious_since(limits):
            return None
        self.gain.reset()
        # The days that raised the gain overstate it, so its size is taken from the days since.
        evidence = self.gain_found.until(self.now)
        return evidence if evidence.anemometer.was_seen else None

    def close(self, end: Checkpoint, note: str = "") -> None:
        """Close the open shift, if there is one, and start all detectors afresh."""
        if self.open:
            self.open.until = end
        self.shifts.close(end.time, note)
        self.recovered = None
        for detector in self.detectors:
            detector.reset()

    def _is_worth_telling(self, detector: ShiftDetector, evidence: Evidence, block: Block) -> bool:
        material = block.limits.material
        if detector is self.at_full_load:
            return not self.open and evidence.lost_mwh >= material * evidence.potential_mwh
        if detector is self.loss and _days_lost(evidence, "anemometer", block.noise) < _LEAST_MATERIAL_DAYS * material:
            return False
        if detector is self.by_neighbours:
            return not Testimony.of(evidence, block.noise).looks_like_weather
        return not evidence.may_be_neighbours_gain

    def _begin(self, detector: ShiftDetector, onset: Checkpoint, block: Block) -> None:
        detector.begin(onset)
        self.recovered = None
        if detector.series == "anemometer":
            (self.loss if detector is self.gain else self.gain).reset()
        if detector is self.gain:
            self.gain_found = self.now
        elif not self.open:
            self._open(detector.series, onset, block)

    def _look_for_fault_under(self, shift: Shift, block: Block) -> None:
        """A shift must not hide a fault that begins under it, so a clear later step in another series takes over."""
        detectors = [self.loss]
        # Weather steps the neighbours' series too, and must not split a loss that is confirmed or comes in spells.
        if not shift.was_confirmed and shift.spells == 1:
            detectors.append(self.by_neighbours)
        for detector in detectors:
            if not detector.onset or detector.onset.time <= shift.raised or detector.series == shift.series:
                continue
            # In a gale a derating reaches down into partial load, so a loss under one must outlast the gale.
            if shift.series == "full_load" and detector.onset.until(self.now).running_h < 2 * _LASTING_LOSS_H:
                continue
            series, onset, noise = detector.series, detector.onset, block.noise[detector.series]
            before, after = shift.onset.until(onset).of(series), onset.until(self.now).of(series)
            error = math.hypot(noise.error(before.weight), noise.error(after.weight))
            if after.share - before.share >= max(_SEPARATE_FAULT_ERRORS * error, _LEAST_SEPARATE_FAULT):
                self._take_over(detector, onset, block, "Another fault began, and a new alert took over.")
                return

    def _take_over(self, detector: ShiftDetector, onset: Checkpoint, block: Block, note: str) -> None:
        assert self.open
        self.open.was_superseded = True
        self.close(onset, note)
        self._begin(detector, onset, block)

    def _let_weather_go(self, block: Block) -> None:
        """Drop an old, uneven shortfall against the neighbours, so that its days can correct their reference."""
        since = self.by_neighbours.suspicious_since(block.limits)
        if not since or self.now.time - since.time < _WEATHER_AFTER_NS:
            return
        if not Testimony.of(since.until(self.now), block.noise).looks_like_weather:
            return
        self.by_neighbours.reset()
        if self.open and not any(detector.onset for detector in self.detectors):
            self.recovered = self.recovered or self.now

    def _tell_of_low_reading(self, onset: Checkpoint, block: Block) -> None:
        """Open a shift for a gain against the turbine's own curve that its neighbours do not see."""
        evidence = onset.until(self.now)
        testimony = Testimony.of(evidence, block.noise)
        waits_h = _GROSS_READING_LASTS_H if testimony.is_beyond_yaw else _LOW_READING_LASTS_H
        is_due = testimony.finding != "anemometer" or evidence.running_h >= waits_h
        if testimony.anemometer_has_moved and is_due:
            self._open("anemometer", onset, block)

    def _open(self, series: Series, onset: Checkpoint, block: Block) -> None:
        finding = Testimony.of(onset.until(self.now), block.noise).finding
        kind = "sensor" if series == "anemometer" and finding == "anemometer" else "underperformance"
        shift = Shift(self.turbine, kind, series, onset, self.now, block.noise, start=onset.time, raised=block.known_at)
        self.shifts.begin(shift, _REPEAT_WITHIN_NS, lambda earlier: _repeats(shift, earlier)).until = self.now

    def _look_for_end(self, detector: ShiftDetector, block: Block) -> None:
        if end := detector.finds_end(block):
            detector.reset()
            if not self.open:
                return
            witnesses_agree = Testimony.of(self.open.onset.until(end), block.noise).chance_that_anemometer_moved() < 0.5
            if detector is self.loss and witnesses_agree and self.open.series == "anemometer":
                self.close(end)
            elif not any(each.onset for each in self.detectors):
                self.recovered = end
            return
        may_worsen = detector is self.loss and self.open and self.open.spells == 1
        if may_worsen and (onset := detector.finds_worsening(block)):
            self._take_over(detector, onset, block, "The loss grew, and a new alert took over.")


def _days_lost(evidence: Evidence, series: Series, noise: Noise) -> float:
    """Return the shortfall in units of an ordinary day's energy."""
    return evidence.of(series).weighted / noise[series].day_weight


def _repeats(shift: Shift, earlier: Shift) -> bool:
    """Whether a clear loss has come back at much the same size, as one in a single wind direction does."""
    series, was = shift.series, earlier.testimony
    before, again = earlier.evidence.of(series).share, shift.evidence.of(series).share
    is_alike = before * again > 0 and abs(again) < _REPEAT_MOST_GROWTH * abs(before)
    if earlier.was_confirmed and was.curve_has_moved and earlier.evidence.running_h >= _LASTING_LOSS_H and is_alike:
        # A spell of weather can hide a real loss from one witness, and either may be the first to see it again.
        return True
    if series != earlier.series or series == "neighbours":
        return False
    was_clear = before >= _REPEAT_LEAST_SIGMAS * earlier.noise[series].day_sigma
    was_costly = _days_lost(earlier.evidence, series, earlier.noise) >= _REPEAT_LEAST_DAYS_LOST
    # A faint loss sinks into the scatter now and then. One that held for as long as a repeat may take has not gone.
    has_resurfaced = earlier.until.time - earlier.start >= _REPEAT_WITHIN_NS and 0 < again < 2 * before
    return earlier.spells > 1 or (was_clear and was_costly and is_alike) or has_resurfaced
