"""One day of the account, summed into the three-hour blocks that the detectors judge."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.anemometer_witness import CurveReading, CurveShortfall, in_partial_load
from windpipe.energy.arrays import by_block, nan_median, ratio
from windpipe.energy.clock import BLOCKS_PER_DAY, SLOT_H
from windpipe.energy.evidence import QUARTERS, Evidence, Shortfall
from windpipe.energy.neighbour_witness import NeighbourReading
from windpipe.energy.potential import PricedDay
from windpipe.energy.row_states import RUNNING

_STRONG_WIND_SHARE = 0.3
"""About half of the energy in partial load is made above this share of rated power."""
_FULL_LOAD_SHARE = 0.9
"""From this share of rated power on, the controller sets the power, so a shortfall is a limit and no inefficiency."""


class BlockSums(NamedTuple):
    """The fields of `Evidence` as arrays by block and turbine. Each shortfall is multiplied by its weight."""

    anemometer_weight: NDArray
    anemometer_shortfall: NDArray
    neighbour_weight: NDArray
    neighbour_shortfall: NDArray
    strong_wind_weight: NDArray
    strong_wind_shortfall: NDArray
    full_load_weight: NDArray
    full_load_shortfall: NDArray
    own_past_shortfall: NDArray
    weighted_neighbour_count: NDArray
    running_h: NDArray
    potential_mwh: NDArray
    lost_mwh: NDArray

    def evidence(self, block: int, turbine: int) -> Evidence:
        def at(sums: NDArray) -> float:
            return float(sums[block, turbine])

        neighbours = Shortfall(at(self.neighbour_weight), at(self.neighbour_shortfall))
        quarter = block * QUARTERS // BLOCKS_PER_DAY
        return Evidence(
            Shortfall(at(self.anemometer_weight), at(self.anemometer_shortfall)),
            neighbours,
            Shortfall(at(self.full_load_weight), at(self.full_load_shortfall)),
            Shortfall(at(self.anemometer_weight), at(self.own_past_shortfall)),
            at(self.weighted_neighbour_count),
            at(self.running_h),
            at(self.potential_mwh),
            at(self.lost_mwh),
            Shortfall(at(self.strong_wind_weight), at(self.strong_wind_shortfall)),
            tuple(neighbours if place == quarter else Shortfall() for place in range(QUARTERS)),
        )


def turbine_sums(
    power: NDArray,
    priced: PricedDay,
    own: CurveReading,
    curve: CurveShortfall,
    others: NeighbourReading,
    steady: NDArray,
    free: NDArray,
    rated_kw: NDArray,
) -> BlockSums:
    """Sum each turbine's day. In `free` slots nothing held it back; in `steady` ones its anemometer worked too."""

    def shortfall(weight: NDArray, expected: NDArray) -> tuple[NDArray, NDArray]:
        energies = (np.where(weight, weight * share, 0) * SLOT_H for share in (expected, expected - power))
        expected_h, missing_h = map(by_block, energies)
        return expected_h, missing_h

    # Choosing rows by the neighbours' power alone would pick their gusts, and make the turbine look short.
    load = (others.potential + power) / 2
    precision = np.where(free & in_partial_load(load), others.precision, 0)
    running = priced.state == RUNNING
    potential_mwh, made_mwh = (
        by_block(np.where(running, share, 0)) * rated_kw / 1000 * SLOT_H for share in (priced.potential, power)
    )
    return BlockSums(
        curve.weight,
        curve.weight * curve.shortfall,
        *shortfall(precision, others.potential),
        *shortfall(precision * (load >= _STRONG_WIND_SHARE), others.potential),
        *shortfall(steady & (own.own_past_expected >= _FULL_LOAD_SHARE), own.own_past_expected),
        curve.weight * curve.own_past_shortfall,
        curve.weight * curve.neighbour_count,
        by_block(running) * SLOT_H,
        potential_mwh,
        potential_mwh - made_mwh,
    )


def against_own_past(sums: BlockSums, curve: CurveShortfall) -> BlockSums:
    """Judge a turbine that has no neighbours by its own past."""
    shortfall = curve.own_past_weight * (curve.own_past_shortfall - curve.season_margin)
    return sums._replace(anemometer_weight=curve.own_past_weight, anemometer_shortfall=shortfall)


def with_the_farm(sums: BlockSums, curve: CurveShortfall, sound: NDArray) -> BlockSums:
    """Add a last column for the farm: the median of its `sound` turbines, each against its own past."""
    present = (curve.own_past_weight > 0) & sound
    weight = ratio((curve.own_past_weight * present).sum(axis=1), present.sum(axis=1))
    shortfall = np.nan_to_num(nan_median(np.where(present, curve.own_past_shortfall - curve.season_margin, np.nan)))
    farm = BlockSums(*[np.zeros(len(weight))] * len(sums))._replace(
        anemometer_weight=weight,
        anemometer_shortfall=weight * shortfall,
        running_h=ratio(sums.running_h @ sound, (sums.running_h > 0) @ sound.astype(int)),
        potential_mwh=sums.potential_mwh @ sound,
        lost_mwh=sums.lost_mwh @ sound,
    )
    return BlockSums(*map(np.column_stack, zip(sums, farm, strict=True)))
