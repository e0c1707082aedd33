"""Each day's blocks set against the turbine's own past and against its neighbours."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.fading_sums import FadingSums, Regression
from windpipe.energy.three_hour_blocks import POWER_TERMS, WIND_KNOTS_MS, WIND_TERMS, Blocks, ratio

WARM_UP_DAYS = 14
FREEZING_C = 3.0
"""Blades ice up while the nacelle's thermometer still reads a little above zero."""

_FADING_DAYS = 90.0
_OWN_FADING_DAYS = 120.0
_LEARNED_DEPARTURE = 0.25
_NEIGHBOUR_SPREAD = 0.06
# Taking out all that the farm shares would leave the references free to drift together.
_SHARED_PART = 0.9
_LEAST_WIND_MS = 4.0
# The reference's error persists from block to block, so it counts for several.
_UNFAMILIAR = 4.0


class Evidence(NamedTuple):
    """Sums over blocks. Each quantity is multiplied by the weight that precedes it, so periods add and subtract."""

    weight: float
    shortfall: float
    shortfall_squared: float
    own_shortfall: float
    neighbours: float
    blocks: float
    below_rated_mwh: float
    operating_h: float
    strong_wind_h: float
    strong_wind_capped_h: float
    cold_weight: float
    cold_shortfall: float
    wind_weight: float
    wind_excess: float
    pitch_weight: float
    pitch_excess_deg: float
    vane_weight: float
    vane_shift_deg: float

    @property
    def loss(self) -> float:
        """The share of partial-load energy that was lost; negative for a gain."""
        return self.shortfall / self.weight


def _power_penalty() -> NDArray:
    """Efficiency is smooth in wind speed, and the other terms are zero until the data say otherwise."""
    knots = len(WIND_KNOTS_MS)
    steps = np.diff(np.eye(knots), axis=0)
    penalty = np.eye(POWER_TERMS) * 4.0
    penalty[:knots, :knots] = 0.05 * steps.T @ steps + 1e-6 * np.eye(knots)
    return penalty


class References:
    """The references of all turbines. `compare` a day, judge it, then `settle` what is to be learned from it."""

    def __init__(self, neighbours: NDArray) -> None:
        """`neighbours` holds, for each turbine, the places of those it is compared with."""
        count = len(neighbours)
        self.neighbours = neighbours
        self.relative = Regression(count, _power_penalty(), _FADING_DAYS)
        self.own = Regression(count, _power_penalty(), _OWN_FADING_DAYS)
        self.wind = Regression(count, np.diag([1e-6] + [3.0] * (WIND_TERMS - 1)), 2 * _FADING_DAYS)
        self.angles = FadingSums(count, (2, 2), _FADING_DAYS)

    def memories(self) -> dict[str, FadingSums]:
        return {"relative": self.relative, "own": self.own, "wind": self.wind, "angles": self.angles}

    def compare(self, day: Blocks, trusted: NDArray) -> NDArray:
        """`Evidence` by block, for each turbine against its `trusted` neighbours and, last, for the farm."""
        ready = self.relative.days >= WARM_UP_DAYS
        performance, weight = _performance(self.relative, day, ready)
        shared, shared_weight = self._of_neighbours(performance, weight, trusted)
        own, own_weight = _performance(self.own, day, self.own.days >= WARM_UP_DAYS)
        _observe(self.relative, day, performance, 1 + _SHARED_PART * (shared - 1))
        _observe(self.own, day, own, np.ones_like(own))

        shortfall = np.clip(1 - performance / shared, -1, 1)
        weight = ratio(weight * shared_weight, weight + shared_weight)
        compared_with = ((own_weight * trusted)[:, self.neighbours] > 0).sum(axis=2)
        cold = day.temp_c <= FREEZING_C
        evidence = np.stack(
            [
                *_sums(weight, shortfall, 1 - own, compared_with),
                day.below_rated_mwh,
                day.operating_h,
                day.strong_wind_h,
                day.strong_wind_capped_h,
                weight * cold,
                weight * cold * shortfall,
                *self._wind_excess(day, trusted),
                *self._angle_shifts(day),
            ],
            axis=2,
        )
        farm = _farm_evidence(day, evidence, 1 - own, own_weight * trusted)
        return np.concatenate([evidence, farm[:, None]], axis=1)

    def settle(self, normal: NDArray, faulty: NDArray) -> None:
        """Both masks end with the farm's entry. A loss on the whole farm freezes each turbine's own curve."""
        for memory in (self.relative, self.wind, self.angles):
            memory.settle(normal[:-1], faulty[:-1])
        warming_up = self.own.days < WARM_UP_DAYS
        self.own.settle(normal[:-1] & (normal[-1] | warming_up), faulty[:-1] | faulty[-1])

    def _of_neighbours(self, values: NDArray, weights: NDArray, trusted: NDArray) -> tuple[NDArray, NDArray]:
        """The neighbours' weighted mean, discounting those far from the median, and their weight. 1 where none."""
        usable = trusted[self.neighbours]
        # A turbine under an alert must be able to recover, even if all its neighbours are under one too.
        usable[~trusted & ~usable.any(axis=1)] = True
        theirs, their_weights = values[:, self.neighbours], weights[:, self.neighbours] * usable
        present = their_weights > 0
        # Of two neighbours that disagree, the odd one is that which also disagrees with this turbine.
        breaks_tie = (present.sum(axis=2) % 2 == 0) & (weights > 0)
        middle = _median(np.dstack([theirs, values]), np.dstack([present, breaks_tie]))[..., None]
        credible = their_weights / (1 + ((theirs / middle - 1) / _NEIGHBOUR_SPREAD) ** 4)
        return ratio((theirs * credible).sum(axis=2), credible.sum(axis=2), 1.0), their_weights.sum(axis=2)

    def _wind_excess(self, day: Blocks, trusted: NDArray) -> tuple[NDArray, NDArray]:
        """By how much each anemometer reads above what the neighbours' imply for that direction."""
        usual, _ = self.wind.predict(day.wind_terms)
        measured = day.wind_ms > 0
        free_ms = np.where(measured, day.wind_ms / np.where(usual > 0, usual, 1), 1)
        shared_ms, count = self._of_neighbours(free_ms, measured * 1.0, trusted)
        weight = (measured & (shared_ms >= _LEAST_WIND_MS)) * count / (count + 1)
        self.wind.observe(day.wind_terms, day.wind_ms / shared_ms, weight)
        weight = weight * (self.wind.days >= WARM_UP_DAYS / 2)
        return weight, weight * np.clip(free_ms / shared_ms - 1, -0.5, 0.5)

    def _angle_shifts(self, day: Blocks) -> list[NDArray]:
        """Weight and weighted departure from the usual angle, for pitch and then for the vane."""
        angles_deg = np.stack([day.pitch_deg, day.vane_deg], axis=2)
        weight = day.offered[..., None] * ~np.isnan(angles_deg)
        weighted = weight * np.nan_to_num(angles_deg)
        usual_weight, usual_sum = self.angles.sums[:, 0], self.angles.sums[:, 1]
        self.angles.hold(np.stack([weight.sum(axis=0), weighted.sum(axis=0)], axis=1), day.offered.any(axis=0))
        known = usual_weight > 0
        shift = (weighted - weight * ratio(usual_sum, usual_weight)) * known
        weight = weight * known
        return [weight[..., 0], shift[..., 0], weight[..., 1], shift[..., 1]]


def _performance(reference: Regression, day: Blocks, ready: NDArray) -> tuple[NDArray, NDArray]:
    """Energy over the reference's, and its weight: expected hours at rated power, less in unfamiliar weather."""
    expected, unfamiliar = reference.predict(day.power_terms)
    known = (day.offered > 0) & (expected > 0) & ready
    performance = ratio(np.where(known, day.efficiency, 0), expected * known, 1.0)
    return performance, known * expected * day.offered / (1 + _UNFAMILIAR * unfamiliar * day.offered)


def _observe(reference: Regression, day: Blocks, performance: NDArray, shared: NDArray) -> None:
    departure = performance / shared
    tempered = np.clip(departure, 1 - _LEARNED_DEPARTURE, 1 + _LEARNED_DEPARTURE) / departure
    reference.observe(day.power_terms, day.efficiency / shared * tempered, day.offered)


def _sums(weight: NDArray, shortfall: NDArray, own_shortfall: NDArray, neighbours: NDArray) -> list[NDArray]:
    weighted = weight * shortfall
    return [weight, weighted, weighted * shortfall, weight * own_shortfall, weight * neighbours, weight > 0]


def _farm_evidence(day: Blocks, turbines: NDArray, own_shortfall: NDArray, own_weight: NDArray) -> NDArray:
    """The median turbine against its own past. Energy is summed over the turbines; the rest is their mean."""
    present = own_weight > 0
    count = present.sum(axis=1)
    weight = ratio(own_weight.sum(axis=1), count)
    shortfall = np.clip(_median(own_shortfall, present), -1, 1)
    cold = (present & (day.temp_c <= FREEZING_C)).sum(axis=1) > count / 2
    farm = Evidence(*turbines.sum(axis=1).T)
    nothing = np.zeros(len(count))
    sums = _sums(weight, shortfall, shortfall, count - 1)
    hours = ratio(farm.operating_h, (day.operating_h > 0).sum(axis=1))  # type: ignore[arg-type]
    return np.column_stack(
        [
            *sums,
            farm.below_rated_mwh,
            hours,
            farm.strong_wind_h,
            farm.strong_wind_capped_h,
            weight * cold,
            weight * cold * shortfall,
            nothing,
            nothing,
            *farm[-4:],
        ]
    )


def _median(values: NDArray, present: NDArray) -> NDArray:
    """Along the last axis, and 1 where none is present. Many times faster than `nanmedian` on small arrays."""
    count = present.sum(axis=-1)
    if not values.shape[-1]:
        return np.ones(count.shape)
    ordered = np.sort(np.where(present, values, np.inf), axis=-1)
    places = np.arange(values.shape[-1])
    middle = np.abs(2 * places + 1 - count[..., None]) <= 1
    return np.where(count > 0, np.where(middle, ordered, 0).sum(axis=-1) / (2 - count % 2), 1.0)
