"""The energy account of a whole farm, kept one day at a time. A day is priced by what earlier days have taught."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from windpipe.energy import northing
from windpipe.energy.anemometer_witness import AnemometerWitness, CurveReading, usable_neighbours
from windpipe.energy.block_sums import PricedDay, angle_sums, energy_sums, with_the_farm, witness_sums
from windpipe.energy.clock import BLOCK_NS, BLOCKS_PER_DAY, DAY_NS, NEVER, SLOT_H, SLOTS_PER_DAY
from windpipe.energy.evidence import NEIGHBOURS, Checkpoint, Evidence
from windpipe.energy.fading_sums import FadingSums
from windpipe.energy.farm_grid import FarmGrid
from windpipe.energy.loss_follower import LossFollower, Shift
from windpipe.energy.neighbour_witness import NeighbourReading, NeighbourWitness
from windpipe.energy.noise_level import NoiseLearner, NoiseLevel
from windpipe.energy.northing import DirectionStep, Heading, Northing, circular_median
from windpipe.energy.row_states import (
    CALM,
    LIMITED,
    NO_DATA,
    RUNNING,
    STARTING_WIND_MS,
    STOPPED,
    Wind,
    states_of,
    working_wind,
)
from windpipe.energy.shift_detector import Block, limits_for
from windpipe.performance.neighbours import nearest_neighbours
from windpipe.settings.alerts import DIRECTION_PARTS, POWER_PARTS, WHOLE_FARM, AlertSettings
from windpipe.settings.turbine import Turbine

_MOST_NEIGHBOURS = 6
_ANGLES_FADING_DAYS = 90.0
_TRACKING_ABOVE = 0.05
"""Below this share of rated power, a nacelle may not follow the wind."""
_FREE_ABOVE = 0.6
"""A turbine that makes less than this share of its curve tells its neighbours nothing about the wind."""
_LIGHT_WIND_MS = 6.0
"""Below this, a stop is priced by the turbine's own anemometer, as the neighbours' power says little."""

_FOLLOWERS = TypeAdapter(list[LossFollower])
_HEADINGS = TypeAdapter(dict[str, dict[str, Heading]])


class AccountDays(NamedTuple):
    priced: PricedDay
    """All the days, end to end."""
    evidence: NDArray
    """By day, turbine and field of `Evidence`. The farm comes after the turbines."""
    direction_offsets_deg: NDArray
    """By day, direction signal and turbine."""


class Account:
    """Feed it days in order. It keeps its own references, so no retraining elsewhere can teach it a fault."""

    def __init__(
        self,
        turbines: Mapping[str, Turbine],
        settings: AlertSettings,
        restart_margin_ms: float,
        state: Mapping[str, Any] | None = None,
    ) -> None:
        nearest = nearest_neighbours(turbines, _MOST_NEIGHBOURS)
        self.names = list(nearest)
        """In the order of the grid's columns."""
        places = {name: place for place, name in enumerate(self.names)}
        self._neighbours = np.array([[places[other] for other in near] for near in nearest.values()], dtype=int)
        self._rated_kw = np.array([turbines[name].rated_power_kw for name in self.names])
        self._storm_ms = np.array([turbines[name].cut_out_ms - restart_margin_ms for name in self.names])
        self._settings = settings
        self._limits = limits_for(settings.false_alerts_per_turbine_year, settings.material_loss_pct)
        self._anemometers = AnemometerWitness(self._neighbours)
        self._power = NeighbourWitness(self._neighbours)
        self._angles = FadingSums((len(nearest),), (2, 2), _ANGLES_FADING_DAYS)
        self._local_calm_h = np.zeros(len(nearest))
        self._noise = NoiseLearner(len(nearest))
        self._followers = [LossFollower(name, True) for name in self.names] + [LossFollower(WHOLE_FARM, False)]
        headings = _HEADINGS.validate_python(state["headings"] if state else {})
        self._northings = [
            Northing(name, self.names, self._neighbours, headings.get(name, {})) for name in northing.SIGNALS
        ]
        self._judged_to = 0
        if state:
            self._restore(state)
        self._ended_before = {(shift.turbine, shift.until.time) for each in self._followers for shift in each.closed}
        # A farm of one turbine is that turbine.
        self._followers[-1].turbine = self.names[0] if len(self.names) == 1 else WHOLE_FARM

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
        priced, evidence, offsets = zip(*days, strict=True)
        return AccountDays(
            PricedDay(*map(np.concatenate, zip(*priced, strict=True))), np.array(evidence), np.array(offsets)
        )

    def shifts(self) -> list[Shift]:
        """Those that are open, and those that ended since this object was made."""
        shifts = (shift for follower in self._followers for shift in (*follower.closed, follower.open) if shift)
        return [shift for shift in shifts if (shift.turbine, shift.until.time) not in self._ended_before]

    def direction_steps(self) -> list[DirectionStep]:
        return [step for each in self._northings for step in each.steps()]

    def warming_up(self) -> list[str]:
        return [self.names[place] for place in np.flatnonzero(~self._anemometers.is_ready())]

    def to_state(self) -> dict[str, Any]:
        followers = _FOLLOWERS.dump_python(self._followers, mode="json")
        return {
            "names": self.names,
            "neighbours": self._neighbours,
            "judged_to": self._judged_to,
            # Only the last closed shift can open again.
            "followers": [follower | {"closed": follower["closed"][-1:]} for follower in followers],
            "headings": _HEADINGS.dump_python({each.signal: each.headings for each in self._northings}, mode="json"),
            "arrays": {name: array.copy() for name, array in self._arrays().items()},
        }

    def _arrays(self) -> dict[str, NDArray]:
        learned = self._anemometers.learned() | {
            "pairs": self._power.pairs,
            "correction": self._power.correction,
            "angles": self._angles,
            "noise": self._noise,
        }
        arrays = {f"{name} {key}": array for name, sums in learned.items() for key, array in sums.arrays().items()}
        return arrays | {"weather": self._anemometers.weather, "local calm": self._local_calm_h}

    def _restore(self, state: Mapping[str, Any]) -> None:
        """Turbines may have joined since, and so changed the others' places and neighbours."""
        self._judged_to = state["judged_to"]
        places = {name: place for place, name in enumerate(self.names)}
        now_at = np.array([*(places[name] for name in state["names"]), len(self.names)])
        for place, follower in zip(now_at, _FOLLOWERS.validate_python(state["followers"]), strict=True):
            self._followers[place] = follower
        if len(state["names"]) == 1 < len(self.names):
            # A lone turbine was followed as the farm.
            self._followers[now_at[0]], self._followers[-1] = self._followers[-1], LossFollower(WHOLE_FARM, False)
            self._followers[now_at[0]].against_neighbours = True
        same_pair = now_at[state["neighbours"]][:, :, None] == self._neighbours[now_at[:-1]][:, None, :]
        turbine, old_pair, new_pair = np.nonzero(same_pair)
        for name, array in self._arrays().items():
            saved = state["arrays"][name]
            if name.startswith("pairs"):
                array[now_at[turbine], new_pair] = saved[turbine, old_pair]
            else:
                array[now_at[: len(saved)]] = saved

    def _run_day(self, day: FarmGrid, midnight: int, known_at: list[int]) -> tuple[PricedDay, NDArray, NDArray]:
        noise = self._noise.levels()
        worked_on = self._apply_changes(midnight + DAY_NS) if known_at else np.zeros(len(self._followers), dtype=bool)
        sound = ~(self._shifted() | worked_on)[:-1]
        tracking = [
            np.where(day.power > _TRACKING_ABOVE, getattr(day, each.signal), np.nan) for each in self._northings
        ]
        direction_deg = self._farm_direction(tracking)

        wind = working_wind(day, self._neighbours, self._local_calm_h)
        self._local_calm_h += wind.is_local_calm.sum(axis=0) * SLOT_H
        self._local_calm_h *= ~(day.power > _TRACKING_ABOVE).any(axis=0)
        own = self._anemometers.read(wind.corrected_ms, day.temp_c, direction_deg, midnight)
        wind_excess = np.array([follower.wind_excess() for follower in self._followers[:-1]])
        state = states_of(day, wind, own.expected, self._storm_ms, wind_excess)
        starting_or_stopping = day.beside_standstill & (wind.measured_ms >= STARTING_WIND_MS)
        free = ((state == RUNNING) | (state == CALM)) & ~np.isnan(day.power) & ~day.in_planned_period
        free &= ~starting_or_stopping & ~wind.is_local_calm
        shows_wind = free & ~(wind.is_own & (day.power < _FREE_ABOVE * own.expected - _TRACKING_ABOVE))
        usable = usable_neighbours(self._neighbours, sound)
        others = self._power.read(day.power, wind.corrected_ms, direction_deg, shows_wind, usable)
        priced = self._price(day, state, wind, own, others, direction_deg, usable.sum(axis=1) > 0, noise)

        steady = free & wind.is_own & (state == RUNNING) & self._anemometers.is_ready() & ~day.is_daily
        curve = self._anemometers.compare(day, own, steady, free & wind.is_own, sound)
        self._power.hold(day.power, others, free)
        energy, pattern = energy_sums(day, priced, state == RUNNING, self._rated_kw)
        sums = witness_sums(day, own, curve, others, steady, free) | angle_sums(day, own, steady, self._angles) | energy
        evidence = with_the_farm(sums, pattern, curve, own.season_margin, day.temp_c, sound, self._neighbours, midnight)
        evidence = evidence[: len(known_at)]
        evidence[:, worked_on] = 0
        offsets = np.full((len(tracking), len(self.names)), np.nan)
        if known_at:
            self._judge(evidence, midnight, known_at, noise)
            self._settle(evidence.sum(axis=0), worked_on)
        may_be_losing = [not each.open and each.is_suspicious(self._limits) for each in self._followers]
        for place, each in enumerate(self._northings):
            if len(known_at) == BLOCKS_PER_DAY and not np.isnan(tracking[place]).all():
                offsets[place] = each.judge_day(tracking[place], midnight, known_at[-1], may_be_losing)
        return priced, evidence.sum(axis=0)[:, : len(Evidence._fields)], offsets

    def _farm_direction(self, tracking: list[NDArray]) -> NDArray:
        """The median turbine's, so that one faulty signal moves no reference even before its step is found."""
        nacelle_deg, wind_deg = (
            circular_median(each.aligned(own)) for each, own in zip(self._northings, tracking, strict=True)
        )
        return np.where(np.isnan(wind_deg), nacelle_deg, wind_deg) % 360

    def _price(
        self,
        day: FarmGrid,
        state: NDArray,
        wind: Wind,
        own: CurveReading,
        others: NeighbourReading,
        direction_deg: NDArray,
        has_sound_neighbours: NDArray,
        noise: list[list[NoiseLevel]],
    ) -> PricedDay:
        # A loss on the whole farm fools whatever rests on the neighbours.
        farm_is_sound = not self._followers[-1].open
        by_curve = self._anemometers.potential(own, has_sound_neighbours & farm_is_sound)
        doubt = [each.neighbours_share(level, self._limits) for each, level in zip(self._followers, noise, strict=True)]
        # A rotor that stands still changes what the anemometer behind it reads.
        stands_in_wind = ~(day.power > _TRACKING_ABOVE) & (state != RUNNING) & (wind.measured_ms >= _LIGHT_WIND_MS)
        share = np.where(stands_in_wind, 1.0, doubt[:-1]) * farm_is_sound
        has_neighbours = ~np.isnan(others.potential)
        share = np.where(wind.is_own & ~day.is_daily, share, 1.0) * has_neighbours
        potential = np.where(
            share == 1, others.potential, by_curve + share * np.nan_to_num(others.potential - by_curve)
        )
        share = np.where(np.isnan(potential), np.nan, np.where(wind.is_own, share, 1.0))

        is_young = np.broadcast_to(~self._anemometers.is_ready() & ~(has_neighbours & ~wind.is_own), state.shape)
        # Its curve in the neighbours' wind is good enough to price a stop, and not to judge a running turbine.
        is_judged = (state == RUNNING) & ~is_young & ((wind.is_own & ~day.is_daily) | has_neighbours)
        made = np.nan_to_num(day.power)
        potential = np.where(is_judged | (state == STOPPED) | (state == LIMITED) | (state == NO_DATA), potential, made)
        potential = np.where(state == LIMITED, np.maximum(potential, made), potential)
        share = np.where((state == RUNNING) & ~is_judged, np.nan, share)
        by_anemometer = np.where(wind.is_own, by_curve, np.nan)
        direction = np.broadcast_to(direction_deg[:, None], state.shape)
        return PricedDay(
            state, potential, share, is_young, by_anemometer, others.potential, wind.measured_ms, direction
        )

    def _judge(self, evidence: NDArray, midnight: int, known_at: list[int], noise: list[list[NoiseLevel]]) -> None:
        totals = np.cumsum(evidence, axis=0) + [follower.now.sums for follower in self._followers]
        for place, follower in enumerate(self._followers):
            had_gain = follower.gain.onset
            for block, sums in enumerate(totals[:, place].tolist()):
                before = Checkpoint(midnight + block * BLOCK_NS, follower.now.sums)
                follower.now = Checkpoint(before.time + BLOCK_NS, sums)
                follower.judge(Block(before, follower.now, noise[place], self._limits), known_at[block])
            if follower.gain.onset and not had_gain and follower.against_neighbours and len(self.names) <= 3:
                # With so few neighbours, this gain has been counted as their loss.
                for other in self._followers[:-1]:
                    if not other.has_shifted:
                        other.close(other.now)
            if gain := follower.take_lasting_gain(self._limits):
                self._accept_gain(place, gain)

    def _accept_gain(self, place: int, evidence: Evidence) -> None:
        is_farm = place == len(self.names)
        for turbine in range(place) if is_farm else [place]:
            self._anemometers.accept_gain(turbine, -evidence.loss(), on_whole_farm=is_farm)
        if evidence.loss(NEIGHBOURS) < evidence.loss() / 2:
            self._power.accept_gain(place, -evidence.loss())
        gained = np.arange(len(self._followers)) == place
        self._settle_references(np.zeros_like(gained), gained)

    def _settle(self, day_sums: NDArray, worked_on: NDArray) -> None:
        faulty = worked_on | [follower.open is not None for follower in self._followers]
        is_suspicious = np.array([follower.is_suspicious(self._limits) for follower in self._followers])
        self._noise.observe(day_sums[:, 0:6:2], day_sums[:, 1:6:2], faulty)
        normal = ~self._shifted() & ~worked_on & ~is_suspicious
        if len(self.names) == 1:
            normal[0], faulty[0] = normal[1] or not self._anemometers.is_ready()[0], faulty[1]
        self._settle_references(normal, faulty)

    def _settle_references(self, normal: NDArray, faulty: NDArray) -> None:
        self._noise.settle(normal, faulty)
        self._anemometers.settle(normal, faulty)
        self._power.settle(normal[:-1], faulty[:-1])
        self._angles.settle(normal[:-1], faulty[:-1])

    def _shifted(self) -> NDArray:
        return np.array([follower.has_shifted for follower in self._followers])

    def _apply_changes(self, day_end: int) -> NDArray:
        """Act on the repairs and accepted changes dated since the last day. Such a day itself is not judged."""
        worked_on = np.zeros(len(self._followers), dtype=bool)
        for change, moment, note, accepted in self._settings.changes_between(self._judged_to, day_end):
            for place, follower in enumerate(self._followers):
                if follower.against_neighbours and any(
                    change.covers(follower.turbine, part) for part in DIRECTION_PARTS
                ):
                    for each in self._northings:
                        each.start_afresh(follower.turbine, moment, note)
                if not any(change.covers(follower.turbine, part) for part in POWER_PARTS):
                    continue
                worked_on[place] = True
                follower.close(Checkpoint(max(moment, follower.now.time), follower.now.sums), note)
                if accepted and follower.against_neighbours:
                    self._power.forget(place)
                    for sums in (*self._anemometers.learned().values(), self._angles):
                        sums.forget(place)
        self._judged_to = day_end
        return worked_on
