"""The first witness: each turbine's reference curve, at the wind that its own anemometer measures."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.arrays import by_block, knot_weights, nan_median, ratio
from windpipe.energy.clock import BLOCKS_PER_DAY, DAY_NS, SLOT_H, SLOTS_PER_DAY
from windpipe.energy.fading_sums import FadingSums, Regression, predicted, smooth_curve_penalty
from windpipe.energy.farm_grid import FarmGrid
from windpipe.energy.typical_curve import responsive_power, typical_power

WARM_UP_DAYS = 14
PARTIAL_LOAD = (0.04, 0.8)
"""Shares of rated power. Below them power is mostly noise; above them, the controller hides a loss."""

_KNOTS_MS = np.array([*np.arange(2.5, 13.6, 0.5), 14.5, 16, 19, 22, 25])
_TYPICAL = typical_power(_KNOTS_MS)
_DIRECTION_HARMONICS = 5
"""Five harmonics resolve about 35°, the width of a wake."""
_CONDITION_PENALTY, _SEASON_PENALTY = 6.0, 30.0
"""Ridge penalties. Direction, hour and temperature need about a day of rows to move the curve, and the season more."""
_FADING_DAYS = 365.0
"""The reference remembers every season."""
_WIDEST_LEARNED_DEPARTURE = 0.25
"""A row is clipped to this share of the curve before it is learned, so that an unflagged stop cannot bend the curve."""
_NEIGHBOUR_SPREAD = 0.06
"""Healthy neighbours' three-hour performances agree to about this share. One that is further off counts for less."""
_SHARED_PART = 0.9
"""Taking out all the weather that the farm shares would leave the references free to drift together."""
_MOST_WEATHER, _WEATHER_KEPT_PER_DAY = 0.06, 0.6
"""Turbulence and shear move a whole farm by up to this share for two or three days. More may be a common fault."""
_UNFAMILIAR_BLOCKS = 4.0
"""The reference's error in unfamiliar conditions persists from block to block, so it counts for several."""
_FAMILIAR_ROWS = 6
"""An hour at a wind speed places the curve there to within a few per cent."""
_DENSITY_SWING = 0.07
"""Air density changes by this share from the year's mean to midwinter, at a site with strong seasons."""
_COLDEST_DAY_OF_YEAR = 20


class CurveReading(NamedTuple):
    """What the reference curves say of one day, by slot and turbine, in shares of rated power."""

    terms: NDArray
    """The regression's terms, along a third axis."""
    typical: NDArray
    expected: NDArray
    """From the curve that was learned without the weather that the neighbours shared."""
    own_past_expected: NDArray
    """From the curve that was learned as measured."""
    is_familiar: NDArray
    """Whether the curve has seen that wind speed, and is more than the typical turbine's there."""
    covariance: NDArray
    season: float
    season_margin: NDArray
    """By turbine: how far air density may have moved its power, where no temperature corrects for it."""


class CurveShortfall(NamedTuple):
    """By block and turbine. A weight is about the block's partial-load energy, in hours at rated power."""

    weight: NDArray
    shortfall: NDArray
    """Less the shortfall that the neighbours have against their own curves."""
    own_past_weight: NDArray
    own_past_shortfall: NDArray
    """Against the turbine's own past, with the weather left in."""
    season_margin: NDArray
    """The part of `own_past_shortfall` that the season's air density may explain, which is no evidence of a loss."""
    neighbour_count: NDArray


class AnemometerWitness:
    """`read` a day, `compare` it with what was made, then `settle` what is to be learned from it."""

    def __init__(self, neighbours: NDArray) -> None:
        """`neighbours` holds, for each turbine, the places of those that it is compared with."""
        count, knots = len(neighbours), len(_KNOTS_MS)
        penalty = np.diag([0] * knots + [_CONDITION_PENALTY] * (2 * _DIRECTION_HARMONICS + 3) + [_SEASON_PENALTY])
        penalty[:knots, :knots] = smooth_curve_penalty(knots)
        self.neighbours = neighbours
        self.curve = Regression(count, penalty, _FADING_DAYS)
        self.own_past_curve = Regression(count, penalty, _FADING_DAYS)
        self.seasons = FadingSums((count,), (2,), _FADING_DAYS)
        self.weather = np.zeros((count, 2))
        """The neighbours' recent gain against their curves, times its weight; and that weight."""

    def learned(self) -> dict[str, FadingSums]:
        return {"curve": self.curve, "own_past_curve": self.own_past_curve, "seasons": self.seasons}

    def is_ready(self) -> NDArray:
        return self.own_past_curve.days >= WARM_UP_DAYS

    def read(self, wind_ms: NDArray, temp_c: NDArray, direction_deg: NDArray, midnight: int) -> CurveReading:
        """Predict power from wind speed, with small terms for direction, hour, and temperature or else the season."""
        coefficients, covariance = self.curve.solve()
        own_past_coefficients, own_past_covariance = self.own_past_curve.solve()
        knots = knot_weights(wind_ms, _KNOTS_MS)
        typical = np.where(np.isnan(wind_ms), np.nan, knots @ _TYPICAL)
        responsive = np.nan_to_num(responsive_power(typical + predicted(knots, coefficients[:, : len(_KNOTS_MS)])))
        season = float(np.cos(2 * np.pi * (midnight / DAY_NS - _COLDEST_DAY_OF_YEAR) / 365.25))
        angles = np.column_stack(
            [
                np.radians(direction_deg)[:, None] * np.arange(1, _DIRECTION_HARMONICS + 1),
                2 * np.pi * np.arange(SLOTS_PER_DAY) / SLOTS_PER_DAY,
            ]
        )
        harmonics = np.nan_to_num(np.hstack([np.sin(angles), np.cos(angles)]))
        # Warmth is in units of 10 °C from a mild 10 °C, so that it is about as large as the other terms.
        warmth, no_temp = np.nan_to_num(temp_c / 10 - 1), np.isnan(temp_c)
        terms = np.dstack(
            [knots, responsive[..., None] * harmonics[:, None], responsive * warmth, responsive * season * no_temp]
        )
        # The season is the last term. Its variance, as a share of the prior's, says how much of it is still unlearned.
        unlearned = np.sqrt(own_past_covariance[:, -1, -1] * _SEASON_PENALTY)
        season_sum, days = self.seasons.sums.T
        season_change = np.abs(season - ratio(season_sum, days))
        return CurveReading(
            terms,
            typical,
            np.maximum(typical + predicted(terms, coefficients), 0),
            np.maximum(typical + predicted(terms, own_past_coefficients), 0),
            predicted(knots, self.curve.sums.diagonal(axis1=1, axis2=2)[:, : len(_KNOTS_MS)]) >= _FAMILIAR_ROWS,
            covariance,
            season,
            _DENSITY_SWING * season_change * unlearned * no_temp.all(axis=0),
        )

    def potential(self, reading: CurveReading, has_sound_neighbours: NDArray) -> NDArray:
        """Return the curve's power, moved by the weather that the neighbours have shown in the last few days."""
        weighted_gain, weight = self.weather.T
        # An hour's weight is added, so that the weather fades to nothing in a calm.
        weather = np.clip(ratio(weighted_gain, weight + 1), -_MOST_WEATHER, _MOST_WEATHER)
        with_weather = reading.expected + weather * responsive_power(reading.expected)
        return np.where(has_sound_neighbours, with_weather, reading.own_past_expected)

    def compare(
        self, day: FarmGrid, reading: CurveReading, judged: NDArray, learnable: NDArray, sound: NDArray
    ) -> CurveShortfall:
        """Sum the `judged` slots, and hold the `learnable` ones. Neighbours count only while they are `sound`."""
        partial = judged & in_partial_load(reading.expected)
        summed_terms = by_block(reading.terms * partial[..., None]).transpose(1, 0, 2)
        leverage = ratio(((summed_terms @ reading.covariance) * summed_terms).sum(axis=2).T, by_block(partial))
        made, expected, own_past_expected = (
            by_block(np.where(partial, values, 0)) * SLOT_H
            for values in (day.power, reading.expected, reading.own_past_expected)
        )
        performance, weight = ratio(made, expected, 1.0), expected / (1 + _UNFAMILIAR_BLOCKS * leverage)
        shared, shared_weight = self._of_neighbours(performance, weight, sound)

        gain = np.clip(shared - 1, -_WIDEST_LEARNED_DEPARTURE, _WIDEST_LEARNED_DEPARTURE)
        today = np.column_stack([(gain * shared_weight).sum(axis=0), shared_weight.sum(axis=0)])
        self.weather[:] = self.weather * _WEATHER_KEPT_PER_DAY + today
        by_weather = np.repeat(gain, SLOTS_PER_DAY // BLOCKS_PER_DAY, axis=0) * responsive_power(reading.expected)
        for curve, power, centre in (
            (self.curve, day.power - _SHARED_PART * by_weather, reading.expected),
            (self.own_past_curve, day.power, reading.own_past_expected),
        ):
            widest = np.where(self.is_ready(), _WIDEST_LEARNED_DEPARTURE * centre + PARTIAL_LOAD[0], 1)
            curve.observe(reading.terms, np.clip(power, centre - widest, centre + widest) - reading.typical, learnable)
        self.seasons.hold(np.outer(learnable.any(axis=0), [reading.season, 1]), learnable.any(axis=0))
        return CurveShortfall(
            ratio(weight * shared_weight, weight + shared_weight),
            np.clip(1 - performance / shared, -1, 1),
            weight,
            np.clip(1 - ratio(made, own_past_expected, 1.0), -1, 1),
            reading.season_margin,
            ((weight > 0) & sound)[:, self.neighbours].sum(axis=2),
        )

    def settle(self, normal: NDArray, faulty: NDArray, farm_is_normal: bool, farm_is_faulty: bool) -> None:
        """Learn or drop the held days. A loss on the whole farm freezes the curves that are learned as measured."""
        self.curve.settle(normal, faulty)
        own_past_normal = normal & (farm_is_normal | ~self.is_ready())
        for sums in (self.own_past_curve, self.seasons):
            sums.settle(own_past_normal, faulty | farm_is_faulty)

    def accept_gain(self, turbine: int, gain: float, *, against_neighbours: bool) -> None:
        """Raise the turbine's reference by that share in partial load."""
        for curve in (self.own_past_curve, self.curve) if against_neighbours else (self.own_past_curve,):
            change = curve.solve()[0][turbine]
            change[: len(_KNOTS_MS)] = gain * responsive_power(_TYPICAL + change[: len(_KNOTS_MS)])
            change[len(_KNOTS_MS) :] = 0
            curve.move(turbine, change)

    def _of_neighbours(self, values: NDArray, weights: NDArray, sound: NDArray) -> tuple[NDArray, NDArray]:
        """Return the neighbours' robust weighted mean, or 1 where there is none, and their total weight."""
        theirs = values[:, self.neighbours]
        their_weights = weights[:, self.neighbours] * usable_neighbours(self.neighbours, sound)
        present = their_weights > 0
        # Of two neighbours that disagree, the odd one is that which also disagrees with this turbine.
        breaks_tie = (present.sum(axis=2) % 2 == 0) & (weights > 0)
        voters = np.where(np.dstack([present, breaks_tie]), np.dstack([theirs, values]), np.nan)
        middle = np.nan_to_num(nan_median(voters), nan=1.0)[..., None]
        credible = their_weights / (1 + ((theirs / middle - 1) / _NEIGHBOUR_SPREAD) ** 4)
        return ratio((theirs * credible).sum(axis=2), credible.sum(axis=2), 1.0), their_weights.sum(axis=2)


def in_partial_load(power: NDArray) -> NDArray:
    return (power >= PARTIAL_LOAD[0]) & (power <= PARTIAL_LOAD[1])


def usable_neighbours(neighbours: NDArray, sound: NDArray) -> NDArray:
    """Return, by turbine and neighbour, whether that neighbour may serve as a yardstick."""
    usable = sound[neighbours]
    # A turbine under an alert must be able to recover, even if all its neighbours are under one too.
    usable[~sound & ~usable.any(axis=1)] = True
    return usable
