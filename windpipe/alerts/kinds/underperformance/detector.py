"""The detector of sustained underperformance and of drifting anemometers, for a whole farm, day by day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from windpipe.alerts.kinds.underperformance.causes import anemometer_explains
from windpipe.alerts.kinds.underperformance.shift import Shift
from windpipe.energy.clock import DAY_NS, NEVER
from windpipe.energy.fading_sums import FadingSums
from windpipe.energy.noise_level import NoiseLearner
from windpipe.energy.references import WARM_UP_DAYS, Evidence, References
from windpipe.energy.shift_detector import Checkpoint, NoiseLevel, ShiftDetector, limits_for
from windpipe.energy.three_hour_blocks import BLOCK_NS, BLOCKS_PER_DAY, Blocks
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings

_LASTING_GAIN_NS = 14 * DAY_NS
POWER_PARTS = ("power", "yaw", "pitch", "blade", "anemometer")


@dataclass
class _Series:
    """One turbine against its neighbours, or the farm against its past."""

    now: Checkpoint = field(default_factory=lambda: Checkpoint(0, [0.0] * len(Evidence._fields)))
    loss: ShiftDetector = field(default_factory=ShiftDetector)
    gain: ShiftDetector = field(default_factory=lambda: ShiftDetector(sign=-1))
    gain_found: Checkpoint | None = None
    open: Shift | None = None


_SERIES = TypeAdapter(_Series)


class Detector:
    """Feed it days in order. It keeps its own references, so no retraining elsewhere can teach it a fault."""

    def __init__(
        self, neighbours: Mapping[str, Sequence[str]], settings: AlertSettings, state: Mapping[str, Any] | None = None
    ) -> None:
        """`neighbours` names the same number of turbines for each; its order is that of the blocks."""
        self.names = [*neighbours, WHOLE_FARM]
        places = {name: place for place, name in enumerate(self.names)}
        self.comparison = References(np.array([[places[n] for n in near] for near in neighbours.values()], dtype=int))
        self.noise = NoiseLearner(len(self.names))
        self.series = [_Series() for _ in self.names]
        self.closed: list[Shift] = []
        self._settings = settings
        self._limits = limits_for(settings.false_alerts_per_turbine_year)
        self._judged_to = 0
        self._has_direction: Any = np.zeros(len(neighbours), dtype=bool)
        if state:
            self._restore(state, places)

    def run(self, blocks: Blocks, start_ns: int, known_at: NDArray) -> NDArray:
        """Judge whole days of blocks from midnight `start_ns`, and give each day's `Evidence` by series.

        `known_at` is the stamp of the last row that each block needs, or NEVER where that row has not come.
        """
        daily = np.zeros((len(known_at) // BLOCKS_PER_DAY, len(self.names), len(Evidence._fields)))
        for day in range(len(daily)):
            today = slice(day * BLOCKS_PER_DAY, (day + 1) * BLOCKS_PER_DAY)
            if judged := int((known_at[today] != NEVER).sum()):
                today = slice(today.start, today.start + judged)
                day_blocks = Blocks(*(array[today] for array in blocks))
                daily[day] = self._judge_day(day_blocks, start_ns + day * DAY_NS, known_at[today].tolist())
        return daily

    def shifts(self) -> list[Shift]:
        """Those that ended since this object was made, and those that are open, with the evidence so far."""
        for series, scale in zip(self.series, self.noise.scales(), strict=True):
            if series.open:
                series.open.measure(series.now, scale)
        return self.closed + [series.open for series in self.series if series.open]

    def warming_up(self) -> list[str]:
        return [self.names[place] for place in np.flatnonzero(self.comparison.own.days < WARM_UP_DAYS)]

    def to_state(self) -> dict[str, Any]:
        return {
            "names": self.names,
            "judged_to": self._judged_to,
            "series": [_SERIES.dump_python(series) for series in self.series],
            "memories": {
                name: {key: array.copy() for key, array in memory.arrays().items()}
                for name, memory in self._memories().items()
            },
        }

    def _owner(self, place: int) -> str:
        """A farm of one turbine is that turbine."""
        return self.names[0 if len(self.names) == 2 else place]

    def _memories(self) -> dict[str, FadingSums]:
        return {**self.comparison.memories(), "noise": self.noise}

    def _restore(self, state: Mapping[str, Any], places: Mapping[str, int]) -> None:
        """Turbines may have joined since. The farm's entry is last, and only the noise has one."""
        self._judged_to = state["judged_to"]
        now_at = [places[name] for name in state["names"]]
        for place, series in zip(now_at, state["series"], strict=True):
            self.series[place] = _SERIES.validate_python(series)
        for name, memory in self._memories().items():
            for key, array in memory.arrays().items():
                saved = state["memories"][name][key]
                array[now_at[: len(saved)]] = saved

    def _judge_day(self, day: Blocks, midnight: int, known_at: list[int]) -> NDArray:
        scales = self.noise.scales()
        self._has_direction = day.wind_terms[..., 1:].any(axis=(0, 2))
        worked_on = self._apply_changes(midnight + DAY_NS, scales)
        evidence = self.comparison.compare(day, ~(self._shifted() | worked_on)[:-1])
        evidence[:, worked_on] = 0
        totals = np.cumsum(evidence, axis=0) + [series.now.sums for series in self.series]
        for place, (series, scale) in enumerate(zip(self.series, scales, strict=True)):
            for block, sums in enumerate(totals[:, place].tolist()):
                before = Checkpoint(midnight + block * BLOCK_NS, series.now.sums)
                series.now = Checkpoint(before.time + BLOCK_NS, sums)
                if sums[0] > before.sums[0]:
                    self._judge_block(place, before, scale, known_at[block])

        faulty = worked_on | [series.open is not None for series in self.series]
        normal = ~self._shifted() & ~worked_on & [not series.loss.is_suspicious(self._limits) for series in self.series]
        day_sums = evidence.sum(axis=0)
        self.noise.observe(day_sums[:, 0], day_sums[:, 1], faulty)
        self.noise.settle(normal, faulty)
        self.comparison.settle(normal, faulty)
        return day_sums

    def _shifted(self) -> NDArray:
        return np.array([bool(series.loss.onset or series.gain.onset) for series in self.series])

    def _judge_block(self, place: int, before: Checkpoint, scale: NoiseLevel, known_at: int) -> None:
        series = self.series[place]
        loss, gain, now = series.loss, series.gain, series.now
        if watch := loss if loss.onset else gain if gain.onset else None:
            if end := watch.finds_end(before, now, scale):
                self._close(series, end, scale)
            elif loss.onset and (onset := loss.finds_worsening(before, now, scale, self._limits[1])):
                self._close(series, onset, scale, "The loss grew, and a new alert took over.")
                self._open(place, loss, onset, known_at)
            elif gain.onset and not series.open:
                self._follow_gain(place, gain.onset, scale, known_at)
        elif onset := loss.finds_shift(before, now, scale, self._limits):
            if _is_its_own(onset.until(now)):
                self._open(place, loss, onset, known_at)
        elif (onset := gain.finds_shift(before, now, scale, self._limits)) and _is_its_own(onset.until(now)):
            loss.reset()
            gain.begin(onset)
            series.gain_found = now
            # With so few neighbours, this gain has been counted as their loss.
            if len(self.names) <= 4 and self.names[place] != WHOLE_FARM:
                for other in self.series[:-1]:
                    if not other.open:
                        other.loss.reset()

    def _open(self, place: int, watch: ShiftDetector, onset: Checkpoint, known_at: int) -> None:
        series = self.series[place]
        series.loss.reset()
        series.gain.reset()
        watch.begin(onset)
        kind = "sensor" if anemometer_explains(onset.until(series.now)) else "underperformance"
        is_turbine = place < len(self.names) - 1
        has_direction = is_turbine and bool(self._has_direction[place])
        series.open = Shift(self._owner(place), kind, onset, known_at, is_turbine, has_direction)

    def _close(self, series: _Series, end: Checkpoint, scale: NoiseLevel, note: str = "") -> None:
        if series.open:
            series.open.measure(end, scale)
            series.open.end, series.open.note = end.time, note
            self.closed.append(series.open)
        series.open = None
        series.loss.reset()
        series.gain.reset()

    def _follow_gain(self, place: int, onset: Checkpoint, scale: NoiseLevel, known_at: int) -> None:
        """A gain is an anemometer that reads low, or else, if it lasts, the level from which losses count."""
        series, comparison = self.series[place], self.comparison
        assert series.gain_found
        # What raised the gain overstates it, so its size is taken from the days since.
        evidence = series.gain_found.until(series.now)
        if anemometer_explains(onset.until(series.now)):
            self._open(place, series.gain, onset, known_at)
        elif series.now.time - series.gain_found.time >= _LASTING_GAIN_NS and not series.gain.recovery.value:
            factor = 1 - evidence.loss
            is_farm = place == len(self.names) - 1
            for turbine in range(place) if is_farm else [place]:
                comparison.own.scale(turbine, factor)
            if not is_farm:
                comparison.relative.scale(place, factor)
            self.noise.settle(np.zeros(len(self.names), dtype=bool), np.arange(len(self.names)) == place)
            series.gain.reset()

    def _apply_changes(self, day_end: int, scales: list[NoiseLevel]) -> NDArray:
        """Act on the repairs and accepted changes dated since the last day. Such a day itself is not judged."""
        worked_on = np.zeros(len(self.names), dtype=bool)
        for change, moment, note, accepted in self._settings.changes_between(self._judged_to, day_end):
            for place, series in enumerate(self.series):
                if not any(change.covers(self._owner(place), part) for part in POWER_PARTS):
                    continue
                worked_on[place] = True
                self._close(series, Checkpoint(max(moment, series.now.time), series.now.sums), scales[place], note)
                if accepted and self.names[place] != WHOLE_FARM:
                    for memory in self.comparison.memories().values():
                        memory.forget(place)
        self._judged_to = day_end
        return worked_on


def _is_its_own(evidence: Evidence) -> bool:
    """With a single neighbour, its gain looks like this turbine's loss. Then the turbine's own past must agree."""
    return evidence.neighbours > 1.2 * evidence.weight or evidence.own_shortfall / evidence.shortfall >= 0.4
