"""The energy account of a whole farm, kept one day at a time. A day is priced by what earlier days have taught."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from windpipe.energy import northing
from windpipe.energy.anemometer_witness import AnemometerWitness, usable_neighbours
from windpipe.energy.block_sums import BlockSums, against_own_past, turbine_sums, with_the_farm
from windpipe.energy.clock import BLOCK_NS, BLOCKS_PER_DAY, DAY_NS, NEVER, SLOT_H, SLOTS_PER_DAY
from windpipe.energy.evidence import Checkpoint, Evidence
from windpipe.energy.farm_grid import TRACKING_SHARE, FarmGrid
from windpipe.energy.loss_follower import LossFollower, Shift
from windpipe.energy.neighbour_witness import NeighbourWitness
from windpipe.energy.noise_level import Noise, NoiseLearner
from windpipe.energy.northing import DirectionStep, Heading, Northing, circular_median
from windpipe.energy.potential import PricedDay, price_day
from windpipe.energy.row_states import RUNNING, ran_freely, states_of, working_wind
from windpipe.energy.shift_detector import limits_for
from windpipe.energy.usual_pitch import UsualPitch
from windpipe.performance.neighbours import nearest_neighbours
from windpipe.settings.alerts import DIRECTION_PARTS, POWER_PARTS, WHOLE_FARM, AlertSettings
from windpipe.settings.turbine import Turbine

_MOST_NEIGHBOURS = 6
"""Turbines beyond the nearest ring see another wind, and would add more work than precision."""
_SMALL_FARM_TURBINES = 3
"""Up to this size, one turbine's gain moves the yardstick of the others."""
_GAIN_BY_WEATHER = 0.03
"""With one neighbour or none, two weeks can overstate a gain by this share, and a reference that is raised too far
makes a false loss of all that follows. So this much of a gain, or at most half, is left to be learned day by day."""
_SHOWS_WIND_ABOVE = 0.6
"""A turbine that makes less than this share of its curve tells its neighbours nothing about the wind."""

_FOLLOWERS = TypeAdapter(list[LossFollower])
_HEADINGS = TypeAdapter(dict[str, dict[str, Heading]])


class AccountDays(NamedTuple):
    priced: PricedDay
    """All the days, end to end."""
    sums: BlockSums
    """By day and follower."""
    pitch_excess_deg: NDArray
    """By day and turbine."""
    direction_offsets_deg: NDArray
    """By day, direction signal and turbine."""


class Account:
    """Feed it days in order. It keeps its own references, so no retraining elsewhere can teach it a fault.

    Arrays have a column for each of `names`. Each turbine has a follower, in the same order. On a farm of two or more,
    a last follower watches the farm as a whole.
    """

    def __init__(
        self,
        turbines: Mapping[str, Turbine],
        settings: AlertSettings,
        restart_margin_ms: float,
        state: Mapping[str, Any] | None = None,
    ) -> None:
        nearest = nearest_neighbours(turbines, _MOST_NEIGHBOURS)
        self.names, self._count = list(nearest), len(nearest)
        self._places = {name: place for place, name in enumerate(self.names)}
        self._neighbours = np.array([[self._places[other] for other in near] for near in nearest.values()], dtype=int)
        self._rated_kw = np.array([turbines[name].rated_power_kw for name in self.names])
        self._storm_ms = np.array([turbines[name].cut_out_ms - restart_margin_ms for name in self.names])
        self._settings = settings
        self._limits = limits_for(settings.false_alerts_per_turbine_year, settings.material_loss_pct)
        self._anemometers = AnemometerWitness(self._neighbours)
        self._power = NeighbourWitness(self._neighbours)
        self._pitch = UsualPitch(self._count)
        self._local_calm_h = np.zeros(self._count)
        self.followers = [LossFollower(name, against_neighbours=self._count > 1) for name in self.names]
        if self._count > 1:
            self.followers.append(LossFollower(WHOLE_FARM, against_neighbours=False))
        self._noise = NoiseLearner([follower.against_neighbours for follower in self.followers])
        headings = _HEADINGS.validate_python(state["headings"] if state else {})
        self._northings = [
            Northing(name, self.names, self._neighbours, headings.get(name, {})) for name in northing.SIGNALS
        ]
        self._judged_to = 0
        if state:
            self._restore(state)
        self._ended_before = {(shift.turbine, shift.end) for each in self.followers for shift in each.shifts.closed}

    def run(self, grid: FarmGrid, start_ns: int, known_at: NDArray) -> AccountDays:
        """Price and judge whole days from midnight `start_ns`.

        `known_at` is the stamp of the last row that each block needs, or NEVER where that row has not come.
        """
        days = [
            self._run_day(
                grid.part(slice(day * SLOTS_PER_DAY, (day + 1) * SLOTS_PER_DAY)),
                start_ns + day * DAY_NS,
                [stamp for stamp in stamps if stamp != NEVER],
            )
            for day, stamps in enumerate(known_at.reshape(-1, BLOCKS_PER_DAY).tolist())
        ]
        priced, sums, pitch_excess_deg, offsets_deg = zip(*days, strict=True)
        return AccountDays(
            PricedDay(*map(np.concatenate, zip(*priced, strict=True))),
            BlockSums(*map(np.array, zip(*sums, strict=True))),
            np.array(pitch_excess_deg),
            np.array(offsets_deg),
        )

    def shifts(self) -> list[Shift]:
        """Return the shifts that are open, and those that ended since this object was made."""
        shifts = (shift for follower in self.followers for shift in follower.shifts.episodes())
        return [shift for shift in shifts if (shift.turbine, shift.end) not in self._ended_before]

    def direction_steps(self) -> list[DirectionStep]:
        return [step for each in self._northings for step in each.steps()]

    def warming_up(self) -> list[str]:
        return [self.names[place] for place in np.flatnonzero(~self._anemometers.is_ready())]

    def _run_day(self, day: FarmGrid, midnight: int, known_at: list[int]) -> AccountDays:
        noise = self._noise.levels()
        worked_on = self._apply_changes(midnight + DAY_NS) if known_at else np.zeros(len(self.followers), dtype=bool)
        sound = ~(self._shifted() | worked_on)[: self._count]
        directions_deg = [
            np.where(day.power > TRACKING_SHARE, getattr(day, each.signal), np.nan) for each in self._northings
        ]
        priced, sums, pitch_excess_deg = self._price(day, midnight, self._farm_direction(directions_deg), sound, noise)
        # Blocks whose rows have not all come are not judged, and nor is a day of work on the turbine.
        sums = BlockSums(*(values[: len(known_at)] * ~worked_on for values in sums))
        day_sums = BlockSums(*(values.sum(axis=0) for values in sums))
        if known_at:
            self._judge(sums, midnight, known_at, noise)
            self._learn(day_sums, worked_on)
        may_be_losing = [not each.open and each.suspects_a_loss(self._limits) for each in self.followers]
        offsets_deg = np.full((len(directions_deg), self._count), np.nan)
        for place, (each, own_deg) in enumerate(zip(self._northings, directions_deg, strict=True)):
            if len(known_at) == BLOCKS_PER_DAY and not np.isnan(own_deg).all():
                offsets_deg[place] = each.judge_day(own_deg, midnight, known_at[-1], may_be_losing)
        return AccountDays(priced, day_sums, pitch_excess_deg, offsets_deg)

    def _farm_direction(self, directions_deg: list[NDArray]) -> NDArray:
        """Take the median turbine's, so that one faulty signal moves no reference even before its step is found."""
        nacelle_deg, wind_deg = (
            circular_median(each.aligned(own)) for each, own in zip(self._northings, directions_deg, strict=True)
        )
        return np.where(np.isnan(wind_deg), nacelle_deg, wind_deg) % 360

    def _price(
        self, day: FarmGrid, midnight: int, direction_deg: NDArray, sound: NDArray, noise: list[Noise]
    ) -> tuple[PricedDay, BlockSums, NDArray]:
        """Ask both witnesses, give each slot its state and potential, and sum the shortfalls by block and follower.

        Only `sound` turbines, which are under no shift, serve as neighbours.
        """
        followers, is_ready = self.followers[: self._count], self._anemometers.is_ready()
        wind = working_wind(day, self._neighbours, self._local_calm_h)
        self._local_calm_h += wind.is_local_calm.sum(axis=0) * SLOT_H
        self._local_calm_h[(day.power > TRACKING_SHARE).any(axis=0)] = 0
        own = self._anemometers.read(wind.corrected_ms, day.temp_c, direction_deg, midnight)
        state = states_of(day, wind, own.expected, self._storm_ms, np.array([each.wind_excess() for each in followers]))
        free = ran_freely(day, wind, state)
        shows_wind = free & ~(wind.is_own & (day.power < _SHOWS_WIND_ABOVE * own.expected - TRACKING_SHARE))
        usable = usable_neighbours(self._neighbours, sound)
        others = self._power.read(day.power, wind.corrected_ms, direction_deg, shows_wind, usable)

        # A loss on the whole farm fools whatever rests on the neighbours.
        farm_is_sound = not any(each.open for each in self.followers[self._count :])
        by_curve = self._anemometers.potential(own, (usable.sum(axis=1) > 0) & farm_is_sound)
        doubt = np.array([each.doubt_in_anemometer(noise[place], self._limits) for place, each in enumerate(followers)])
        # Unlearned neighbours are still a better guess than a curve that has never seen such a wind.
        by_neighbours = np.where(others.is_ready | ((state != RUNNING) & ~own.is_familiar), others.potential, np.nan)
        priced = price_day(day, state, wind, direction_deg, by_curve, by_neighbours, is_ready, doubt, farm_is_sound)

        steady = free & wind.is_own & (state == RUNNING) & is_ready & ~day.is_daily
        curve = self._anemometers.compare(day, own, steady, free & wind.is_own, sound)
        self._power.hold(day.power, others, free)
        sums = turbine_sums(day.power, priced, own, curve, others, steady, free, self._rated_kw)
        sums = with_the_farm(sums, curve, sound) if self._count > 1 else against_own_past(sums, curve)
        return priced, sums, self._pitch.excess_deg(day.pitch_deg, own.expected, steady)

    def _judge(self, sums: BlockSums, midnight: int, known_at: list[int], noise: list[Noise]) -> None:
        for place, follower in enumerate(self.followers):
            had_gain = follower.gain.onset
            for block, stamp in enumerate(known_at):
                start = midnight + block * BLOCK_NS
                follower.judge(start, sums.evidence(block, place), noise[place], self._limits, stamp)
            has_new_gain = follower.gain.onset and not had_gain and follower.against_neighbours
            if has_new_gain and self._count <= _SMALL_FARM_TURBINES:
                # The others' detectors have been counting this gain as their own loss.
                for other in self.followers[: self._count]:
                    if not other.has_shifted:
                        other.close(other.now)
            if gain := follower.take_lasting_gain(self._limits):
                self._accept_gain(place, gain)

    def _accept_gain(self, place: int, evidence: Evidence) -> None:
        follower, seen = self.followers[place], -evidence.anemometer.share
        gain = seen if follower.against_neighbours and self._count > 2 else max(seen - _GAIN_BY_WEATHER, seen / 2)
        for turbine in range(self._count) if follower.turbine == WHOLE_FARM else [place]:
            self._anemometers.accept_gain(turbine, gain, against_neighbours=follower.against_neighbours)
        if -evidence.neighbours.share > seen / 2:
            self._power.accept_gain(place, gain)
        gained = np.arange(len(self.followers)) == place
        self._settle(normal=np.zeros_like(gained), faulty=gained)

    def _learn(self, day_sums: BlockSums, worked_on: NDArray) -> None:
        faulty = worked_on | [follower.open is not None for follower in self.followers]
        is_suspected = np.array([follower.suspects_a_loss(self._limits) for follower in self.followers])
        self._noise.observe(day_sums, faulty)
        self._settle(~self._shifted() & ~worked_on & ~is_suspected, faulty)

    def _settle(self, normal: NDArray, faulty: NDArray) -> None:
        """Learn the held days of the `normal` followers, and drop those of the `faulty`. The rest stay held."""
        self._noise.settle(normal, faulty)
        farm_is_normal, farm_is_faulty = all(normal[self._count :]), any(faulty[self._count :])
        normal, faulty = normal[: self._count], faulty[: self._count]
        self._anemometers.settle(normal, faulty, farm_is_normal, farm_is_faulty)
        self._power.settle(normal, faulty)
        self._pitch.settle(normal, faulty)

    def _shifted(self) -> NDArray:
        return np.array([follower.has_shifted for follower in self.followers])

    def _apply_changes(self, day_end: int) -> NDArray:
        """Act on the repairs and accepted changes dated since the last day. Return which followers they touched."""
        worked_on = np.zeros(len(self.followers), dtype=bool)
        for change, moment, note, accepted in self._settings.changes_between(self._judged_to, day_end):
            for place, follower in enumerate(self.followers):
                is_turbine = follower.turbine != WHOLE_FARM
                if is_turbine and any(change.covers(follower.turbine, part) for part in DIRECTION_PARTS):
                    for each in self._northings:
                        each.start_afresh(follower.turbine, moment, note)
                if any(change.covers(follower.turbine, part) for part in POWER_PARTS):
                    worked_on[place] = True
                    follower.close(Checkpoint(max(moment, follower.now.time), follower.now.totals), note)
                    if accepted and is_turbine:
                        self._power.forget(place)
                        for sums in (*self._anemometers.learned().values(), self._pitch):
                            sums.forget(place)
        self._judged_to = day_end
        return worked_on

    def to_state(self) -> dict[str, Any]:
        followers = _FOLLOWERS.dump_python(self.followers, mode="json")
        for follower in followers:
            # Only the last closed shift can open again.
            del follower["shifts"]["closed"][:-1]
        return {
            "names": self.names,
            "neighbours": self._neighbours,
            "judged_to": self._judged_to,
            "followers": followers,
            "headings": _HEADINGS.dump_python({each.signal: each.headings for each in self._northings}, mode="json"),
            "arrays": {name: array.copy() for name, array in self._arrays().items()},
        }

    def _arrays(self) -> dict[str, NDArray]:
        learned = self._anemometers.learned() | self._power.learned() | {"pitch": self._pitch, "noise": self._noise}
        arrays = {f"{name} {key}": array for name, sums in learned.items() for key, array in sums.arrays().items()}
        return arrays | {"weather": self._anemometers.weather, "local calm": self._local_calm_h}

    def _restore(self, state: Mapping[str, Any]) -> None:
        """Load a saved state. Turbines may have joined since, and so changed the others' places and neighbours."""
        self._judged_to = state["judged_to"]
        followers = _FOLLOWERS.validate_python(state["followers"])
        # Noise that was learned against a follower's own past goes to the last follower, which is judged that way.
        noise_at = [self._places[each.turbine] if each.against_neighbours else -1 for each in followers]
        for follower in followers:
            place = self._places.get(follower.turbine, -1)
            follower.against_neighbours = self.followers[place].against_neighbours
            self.followers[place] = follower
        now_at = np.array([self._places[name] for name in state["names"]])
        same_pair = now_at[state["neighbours"]][:, :, None] == self._neighbours[now_at][:, None, :]
        turbine, old_pair, new_pair = np.nonzero(same_pair)
        for name, array in self._arrays().items():
            saved = state["arrays"][name]
            if name.startswith("pairs"):
                array[now_at[turbine], new_pair] = saved[turbine, old_pair]
            else:
                array[noise_at if name.startswith("noise") else now_at] = saved
