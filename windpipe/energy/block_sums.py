"""One day of the account summed into three-hour blocks of evidence, for each turbine and for the farm."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.anemometer_witness import CurveReading, CurveShortfall, in_partial_load
from windpipe.energy.arrays import by_block, median_of, ratio
from windpipe.energy.clock import BLOCK_NS, BLOCKS_PER_DAY, DAY_NS, SLOT_H, SLOT_NS, SLOTS_PER_DAY
from windpipe.energy.evidence import Evidence
from windpipe.energy.fading_sums import FadingSums
from windpipe.energy.farm_grid import FarmGrid
from windpipe.energy.loss_pattern import BINS, bins_of
from windpipe.energy.neighbour_witness import NeighbourReading
from windpipe.energy.row_states import FREEZING_C
from windpipe.energy.typical_curve import responsive_power

_FULL_LOAD = 0.9
_FINE_PITCH_BELOW = 0.45
# Days count from the year 2020, as the squares of larger numbers would lose the trend to rounding.
_FIRST_DAY = 18262


class PricedDay(NamedTuple):
    """The account of one day, by slot and turbine. Power is a share of the rating."""

    state: NDArray
    potential: NDArray
    neighbours_share: NDArray
    """How much of the potential rests on the neighbours. NaN where it rests on no witness."""
    is_warming_up: NDArray
    by_anemometer: NDArray
    by_neighbours: NDArray
    wind_ms: NDArray
    direction_deg: NDArray


def witness_sums(
    day: FarmGrid, own: CurveReading, curve: CurveShortfall, others: NeighbourReading, steady: NDArray, free: NDArray
) -> dict[str, NDArray]:
    """The three series that are watched. `steady` slots have a working anemometer; `free` ones need none."""
    precision = np.where(free & in_partial_load(others.potential), others.precision, 0)
    at_full_load = steady & (own.expected_alone >= _FULL_LOAD)
    sums = {"weight": curve.weight, "shortfall": curve.weight * curve.shortfall}
    for name, weight, expected in (
        ("neighbour", precision, others.potential),
        ("full_load", at_full_load, own.expected_alone),
    ):
        sums[f"{name}_weight"] = by_block(np.where(weight, weight * expected, 0)) * SLOT_H
        sums[f"{name}_shortfall"] = by_block(np.where(weight, weight * (expected - day.power), 0)) * SLOT_H
    return sums


def angle_sums(day: FarmGrid, own: CurveReading, steady: NDArray, usual: FadingSums) -> dict[str, NDArray]:
    """How far pitch in light wind, and the vane, stand from their `usual` angles. The day is held for learning."""
    partial = steady & in_partial_load(own.expected)
    angles_deg = np.dstack([np.where(own.expected < _FINE_PITCH_BELOW, day.pitch_deg, np.nan), day.vane_deg])
    weight = np.where(partial, own.expected, 0)[..., None] * ~np.isnan(angles_deg) * SLOT_H
    weight, weighted = by_block(weight), by_block(weight * np.nan_to_num(angles_deg))
    usual_weight, usual_sum = usual.sums[:, 0], usual.sums[:, 1]
    usual.hold(np.stack([weight.sum(axis=0), weighted.sum(axis=0)], axis=1), partial.any(axis=0))
    shift, weight = (
        (weighted - weight * ratio(usual_sum, usual_weight)) * (usual_weight > 0),
        weight * (usual_weight > 0),
    )
    return {
        "pitch_weight": weight[..., 0],
        "pitch_excess_deg": shift[..., 0],
        "vane_weight": weight[..., 1],
        "vane_shift_deg": shift[..., 1],
    }


def energy_sums(
    day: FarmGrid, priced: PricedDay, running: NDArray, rated_kw: NDArray
) -> tuple[dict[str, NDArray], NDArray]:
    """The account's own figures over the running slots; and lost and potential energy in each bin of the pattern.

    The pattern is the anemometer's, as the neighbours' errors follow wind speed and direction.
    """
    to_mwh = rated_kw / 1000 * SLOT_H
    potential, made, responsive = (
        np.where(running, power, 0) * to_mwh
        for power in (priced.potential, day.power, responsive_power(priced.potential))
    )
    lost = potential - made
    sums = {
        "running_h": running * SLOT_H,
        "potential_mwh": potential,
        "responsive_mwh": responsive,
        "lost_mwh": lost,
        "priced_by_neighbours_mwh": responsive * np.fmax(priced.neighbours_share, 0),
        "iced_h": running * day.iced * SLOT_H,
        "iced_lost_mwh": lost * day.iced,
    }
    slots, turbines = np.arange(SLOTS_PER_DAY)[:, None], len(rated_kw)
    owners = slots * SLOT_NS // BLOCK_NS * turbines + np.arange(turbines)
    places = (owners * (BINS + 1) + bins_of(priced.wind_ms, priced.direction_deg, slots * SLOT_NS)).ravel()
    by_curve = np.where(running & ~np.isnan(priced.by_anemometer), priced.by_anemometer - day.power, 0) * to_mwh
    binned = [
        np.bincount(places, np.tile(energy.ravel(), 3), BLOCKS_PER_DAY * turbines * (BINS + 1))
        for energy in (by_curve, potential)
    ]
    pattern = np.dstack([energy.reshape(BLOCKS_PER_DAY, turbines, -1)[..., :BINS] for energy in binned])
    return {name: by_block(values) for name, values in sums.items()}, pattern


def with_the_farm(
    sums: dict[str, NDArray],
    pattern: NDArray,
    curve: CurveShortfall,
    season_margin: NDArray,
    temp_c: NDArray,
    sound: NDArray,
    neighbours: NDArray,
    midnight: int,
) -> NDArray:
    """All the sums, by block and turbine. The farm comes last: its median sound turbine, against its own past."""
    present = (curve.weight_alone > 0) & sound
    count = present.sum(axis=1)
    # What the season's air density may explain is no evidence of a loss.
    farm_shortfall = median_of(curve.shortfall_alone - season_margin, present, 0.0)
    farm = {name: (values * sound).sum(axis=1) for name, values in sums.items()}
    farm |= dict.fromkeys(
        ("neighbour_weight", "neighbour_shortfall", "full_load_weight", "full_load_shortfall"), 0 * count
    )
    farm["weight"] = ratio((curve.weight_alone * present).sum(axis=1), count)
    farm["shortfall"] = farm["weight"] * farm_shortfall
    farm["running_h"] = ratio(farm["running_h"], ((sums["running_h"] > 0) & sound).sum(axis=1))
    if len(sound) == 1:
        farm |= {name: sums[name][:, 0] for name in ("full_load_weight", "full_load_shortfall")}
        sums = {name: 0 * values for name, values in sums.items()}
    sums = {name: np.column_stack([values, farm[name]]) for name, values in sums.items()}

    cold = by_block(temp_c <= FREEZING_C) > by_block(temp_c > FREEZING_C)
    weight, weighted = sums["weight"], sums["shortfall"]
    day = midnight // DAY_NS - _FIRST_DAY
    sums |= {
        "shortfall_squared": weighted * np.column_stack([curve.shortfall, farm_shortfall]),
        "shortfall_alone": weight * np.column_stack([curve.shortfall_alone, farm_shortfall]),
        "neighbours": weight * np.column_stack([present[:, neighbours].sum(axis=2), count - 1]),
        "day": weight * day,
        "day_squared": weight * day**2,
        "day_shortfall": weighted * day,
        "cold_shortfall": weighted * np.column_stack([cold, (cold & present).sum(axis=1) > count / 2]),
    }
    pattern = np.concatenate([pattern, (pattern * sound[:, None]).sum(axis=1, keepdims=True)], axis=1)
    return np.dstack([*(sums[name] for name in Evidence._fields), pattern])
