"""Steps in a turbine's direction signal, found against its sisters' and taken out (after wind-up's northing)."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.arrays import nan_median
from windpipe.energy.clock import SLOT_NS
from windpipe.energy.episodes import Episode, LifeCycle

SIGNALS = ("nacelle_direction_deg", "wind_direction_deg")
LEAST_STEP_DEG = 10.0
"""Terrain and wakes turn a day's wind by a few degrees between sisters."""
LARGEST_YAW_STEP_DEG = 45.0
"""A turbine could not run this far out of the wind, so a larger step is in the signal alone."""

_LEAST_SLOTS = 18
"""A day's difference between two turbines counts if both ran for three hours."""
_CONFIRMING_DAYS, _MOST_WAITING_DAYS = 3, 10
"""A step must hold for three days. It waits up to ten for a suspected loss, which 15° of yaw shows by then."""
_FOLLOWED_PER_DAY = 0.03
"""The offset follows small departures over about a month, so that a slow drift never adds up to a step."""
_MENDED_SHARE = 2 / 3
"""A nacelle that is set to north again seldom gets its old offset back, so undoing this much of a step ends it."""


def wrap(angle_deg: NDArray) -> NDArray:
    # Several times faster than the remainder, where many values are NaN.
    return angle_deg - 360 * np.round(angle_deg / 360)


def circular_median(angles_deg: NDArray) -> NDArray:
    """Return the median direction along the last axis, leaving out NaN."""
    present = ~np.isnan(angles_deg)
    radians = np.radians(np.where(present, angles_deg, 0)).astype(np.float32)
    centre = np.degrees(np.arctan2(np.sin(radians).sum(axis=-1), (np.cos(radians) * present).sum(axis=-1))).round()
    return wrap(centre + nan_median(wrap(angles_deg - centre[..., None])))


@dataclass
class DirectionStep(Episode):
    turbine: str
    signal: str
    size_deg: float
    is_certain: bool
    """False where the turbine has a single sister, either of which may have turned."""


@dataclass
class Heading:
    """How one turbine's signal stands to the farm's."""

    offset_deg: float | None = None
    """Taken off the signal. It includes every step so far."""
    departures_deg: list[float] = field(default_factory=list)
    """Of the days in a row on which it has been off."""
    off_since: int = 0
    steady_until: int = 0
    """The end of the last slot in which it was seen where it should be."""
    steps: LifeCycle[DirectionStep] = field(default_factory=LifeCycle)


class Northing:
    """One direction signal of the whole farm. Without an outside reference, north is that of most turbines."""

    def __init__(self, signal: str, names: list[str], neighbours: NDArray, headings: dict[str, Heading]) -> None:
        self.signal = signal
        self.neighbours = neighbours
        self.headings = {name: headings.get(name, Heading()) for name in names}
        for heading in self.headings.values():
            heading.steps.closed.clear()

    def aligned(self, directions_deg: NDArray) -> NDArray:
        return wrap(directions_deg - [heading.offset_deg or 0 for heading in self.headings.values()])

    def steps(self) -> list[DirectionStep]:
        """Return the steps that ended since this object was made, and those that are open."""
        return [step for heading in self.headings.values() for step in heading.steps.episodes()]

    def judge_day(self, directions_deg: NDArray, midnight: int, known_at: int, may_be_losing: list[bool]) -> NDArray:
        """Take in a day of the producing turbines' directions, and return each one's offset from where it stood.

        The step of a turbine that `may_be_losing` power waits some days, as both may be one fault of its yaw.
        """
        aligned = self.aligned(directions_deg)
        is_placed = np.array([heading.offset_deg is not None for heading in self.headings.values()])
        if not is_placed.all():
            self._place(aligned, is_placed)
        apart = wrap(aligned[..., None] - np.where(is_placed, aligned, np.nan)[:, self.neighbours]).transpose(1, 2, 0)
        from_each = np.where((~np.isnan(apart)).sum(axis=2) >= _LEAST_SLOTS, circular_median(apart), np.nan)
        departures = circular_median(from_each)
        sisters = (~np.isnan(from_each)).sum(axis=1)
        # One sister's step must not turn the others, so most sisters have to see it.
        apart_from = (np.abs(from_each) >= LEAST_STEP_DEG).sum(axis=1)
        is_pair = self.neighbours.shape[1] == 1
        offsets = np.full(len(departures), np.nan)
        for place, (name, heading) in enumerate(self.headings.items()):
            if not is_placed[place] or not (place == 1 and sisters[place] if is_pair else sisters[place] >= 2):
                continue
            departure = float(departures[place])
            offsets[place] = departure + (heading.steps.open.size_deg if heading.steps.open else 0)
            if apart_from[place] <= sisters[place] / 2:
                heading.departures_deg = []
                heading.steady_until = midnight + int(np.flatnonzero(~np.isnan(aligned[:, place]))[-1] + 1) * SLOT_NS
                if not apart_from[place]:
                    heading.offset_deg = (heading.offset_deg or 0) + _FOLLOWED_PER_DAY * departure
                continue
            if not heading.departures_deg:
                first_off = np.argmax(np.abs(circular_median(apart[place].T)) > abs(departure) / 2)
                heading.off_since = midnight + int(first_off) * SLOT_NS
                if len(seen := np.flatnonzero(~np.isnan(aligned[:first_off, place]))):
                    heading.steady_until = midnight + int(seen[-1] + 1) * SLOT_NS
            heading.departures_deg.append(departure)
            recent = np.array(heading.departures_deg[-_CONFIRMING_DAYS:])
            size = circular_median(recent)
            is_steady = np.abs(wrap(recent - size)).max() < max(abs(size) / 2, LEAST_STEP_DEG)
            waits = (
                may_be_losing[place]
                and abs(size) <= LARGEST_YAW_STEP_DEG
                and len(heading.departures_deg) < _MOST_WAITING_DAYS
            )
            if len(recent) == _CONFIRMING_DAYS and is_steady and not waits and abs(size) >= LEAST_STEP_DEG:
                self._take_step(name, float(size), known_at, is_certain=not is_pair)
        return wrap(offsets)

    def start_afresh(self, turbine: str, moment: int, note: str) -> None:
        """After work on the turbine, its signal counts as right wherever it stands."""
        steps = self.headings[turbine].steps
        steps.close(moment, note)
        self.headings[turbine] = Heading(steps=steps)

    def _place(self, aligned: NDArray, is_placed: NDArray) -> None:
        """Give each new turbine its offset from those that have one, or on the first day from all."""
        farm = circular_median(aligned[:, is_placed] if is_placed.any() else aligned)
        apart = wrap(aligned - farm[:, None]).T
        for heading, own, placed in zip(self.headings.values(), apart, is_placed, strict=True):
            if not placed and (~np.isnan(own)).sum() >= 2 * _LEAST_SLOTS:
                heading.offset_deg = float(circular_median(own))

    def _take_step(self, turbine: str, size_deg: float, known_at: int, *, is_certain: bool) -> None:
        heading = self.headings[turbine]
        heading.offset_deg, heading.departures_deg = (heading.offset_deg or 0) + size_deg, []
        if not (step := heading.steps.open):
            step = DirectionStep(turbine, self.signal, size_deg, is_certain, start=heading.off_since, raised=known_at)
            heading.steps.begin(step, repeat_within_ns=-np.inf)
            return
        left_deg = float(wrap(np.array(step.size_deg + size_deg)))
        if abs(left_deg) < max(LEAST_STEP_DEG, (1 - _MENDED_SHARE) * abs(step.size_deg)):
            heading.steps.close(max(heading.steady_until, step.raised))
        else:
            step.size_deg = left_deg
