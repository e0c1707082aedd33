"""The change in a turbine's energy across a date, measured against its neighbours' power and no anemometer.

After RES's wind-up: untouched references, like compared with like, a block bootstrap, and a floor on the error from
testing the references against each other.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.clock import DAY_NS, stamps_ns

_LEVEL_EDGES = np.array([0.04, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97])
"""Of the pair's mean share of rated power. Below the first, whether a turbine runs at all is chance."""
_SECTOR_DEG = 10
_SECTORS = 360 // _SECTOR_DEG + 1
"""The last is for rows with no direction."""
_LEAST_CELL_ROWS = 3
_SORTINGS = 3
"""Each leaves about a fifth of the last one's bias."""
_BLOCKS, _DRAWS = 10, 400
_T_90 = 1.734
"""Student's t for a 90 % interval, with 2 (`_BLOCKS` - 1) degrees of freedom."""
_LEAST_SIGMA = 0.003
"""No placebo on a real farm is steadier than this, although a few blocks or references may agree by chance."""
_USUAL_DRIFT = 0.01
"""Untouched turbines drift apart by about this much. It is the floor where no two references can be compared."""


class FarmRows(NamedTuple):
    """Turbines side by side. The one under test is the first column."""

    stamps: NDArray
    power: NDArray
    """As a share of rated power; NaN where the turbine did not run freely."""
    direction_deg: NDArray
    standing: NDArray
    """The first column that is stopped or limited, and so casts another wake; 0 where none is."""

    def part(self, chosen: NDArray) -> "FarmRows":
        return FarmRows(*(array[chosen] for array in self))

    def days_compared(self) -> NDArray:
        """The days, since 1970, on which the first turbine ran beside another."""
        is_paired = ~np.isnan(self.power[:, 0]) & ~np.isnan(self.power[:, 1:]).all(axis=1)
        return np.unique(self.stamps[is_paired] // DAY_NS)


class Gain(NamedTuple):
    share: float
    half_width: float
    """Of the 90 % interval."""
    references: list[int]
    """The columns that it rests on."""


POTENTIAL_COLUMNS = ("time", "power_kw", "state", "planned", "iced", "wind_direction_deg")


def side_by_side(potentials: list[pd.DataFrame], rated_power_kw: list[float]) -> FarmRows:
    """Turbines' `potential` rows at the stamps of the first."""
    stamps = stamps_ns(potentials[0])
    power, held = np.full((len(stamps), len(potentials)), np.nan), np.zeros((len(stamps), len(potentials)), bool)
    for column, (rows, rated_kw) in enumerate(zip(potentials, rated_power_kw, strict=True)):
        _, here, there = np.intersect1d(stamps, stamps_ns(rows), assume_unique=True, return_indices=True)
        is_held = rows["state"].isin(("stopped", "limited")).to_numpy()
        beside = np.pad(rows["state"].isin(("stopped", "storm")).to_numpy(), 1)
        free = (rows["state"] == "running").to_numpy() & ~beside[:-2] & ~beside[2:] & ~rows["planned"].to_numpy(bool)
        # Ice is found with the anemometer, which the work may have moved on the turbine under test.
        free &= ~rows["iced"].to_numpy(bool) | (column == 0)
        power[here, column] = np.where(free, rows["power_kw"].to_numpy(float) / rated_kw, np.nan)[there]
        held[here, column] = is_held[there]
    return FarmRows(stamps, power, potentials[0]["wind_direction_deg"].to_numpy(float), held.argmax(axis=1))


def measure_gain(before: FarmRows, after: FarmRows) -> Gain | None:
    """None if no reference ran beside the turbine in like conditions on both sides."""
    random = np.random.default_rng(0)
    # The first draw takes each block once, and so is the estimate itself.
    draws = [np.vstack([np.ones(_BLOCKS), random.multinomial(_BLOCKS, [1 / _BLOCKS] * _BLOCKS, _DRAWS)]) for _ in "ab"]
    columns = range(1, before.power.shape[1])
    against = {column: _pair_gains(before, after, 0, column, draws) for column in columns}
    against = {column: gains for column, gains in against.items() if not np.isnan(gains[0])}
    if not against:
        return None
    gains = _weighted(against)
    placebos: dict[int, dict[int, NDArray]] = {column: {} for column in against}
    for one in against:
        for other in against:
            if one < other and not np.isnan((pair := _pair_gains(before, after, one, other, draws))[0]):
                placebos[one][other], placebos[other][one] = pair, 1 / (1 + pair) - 1
    # What the untouched references seem to gain on each other is error that no bootstrap sees.
    seeming = [abs(_weighted(others)[0]) for others in placebos.values() if others]
    sigma = max(_sigma(gains), float(np.mean(seeming or [_USUAL_DRIFT])))
    return Gain(float(gains[0]), _T_90 * sigma, list(against))


def _sigma(gains: NDArray) -> float:
    return max(float(np.nanstd(gains)) * np.sqrt(_BLOCKS / (_BLOCKS - 1)), _LEAST_SIGMA)


def _weighted(gains: Mapping[int, NDArray]) -> NDArray:
    """Draw by draw, so that the error which references share stays in the result."""
    return np.average(list(gains.values()), axis=0, weights=[_sigma(each) ** -2 for each in gains.values()])


def _pair_gains(before: FarmRows, after: FarmRows, test: int, reference: int, draws: list[NDArray]) -> NDArray:
    """The test turbine's gain on one reference, in each draw of blocks.

    Rows are compared within cells of power level, wind direction and standing neighbour. The level is the mean of both
    turbines' power, since sorting by one of them alone would turn its noise into a bias. A gain lifts the later rows
    into higher levels, where the two turbines' ratio is another. So it is estimated, and taken out before sorting.
    """
    earlier, gain = _cells_and_blocks(before, test, reference), 0.0
    for _ in range(_SORTINGS):
        sides = [earlier, _cells_and_blocks(after, test, reference, gain)]
        gain = float(np.nan_to_num(_gains_in_cells(sides, [weights[:1] for weights in draws])[0]))
    return _gains_in_cells(sides, draws)


def _gains_in_cells(sides: list[tuple[NDArray, NDArray, NDArray]], draws: list[NDArray]) -> NDArray:
    """`sides` are the rows before and after, as `_cells_and_blocks` gives them."""
    filled = [np.flatnonzero(np.bincount(cell) >= _LEAST_CELL_ROWS) for cell, _, _ in sides]
    cells = np.intersect1d(filled[0], filled[1])
    if not len(cells):
        return np.full(len(draws[0]), np.nan)
    ratios, counts, energy = [], [], np.zeros(len(_LEVEL_EDGES))
    for (cell, block, power), weights in zip(sides, draws, strict=True):
        kept = np.isin(cell, cells)
        place = block[kept] * len(cells) + np.searchsorted(cells, cell[kept])
        count, own, theirs = (
            weights @ np.bincount(place, values, _BLOCKS * len(cells)).reshape(_BLOCKS, -1)
            for values in (None, *power[kept].T)
        )
        ratios.append(own / np.where(count > 0, theirs, 1))
        counts.append(count)
        energy += np.bincount(cell % len(energy), power[:, 0], len(energy))
    # A cell counts as far as both sides have seen it, and a level by its share of the energy.
    weight = counts[0] * counts[1] / np.maximum(counts[0] + counts[1], 1)
    in_level = np.eye(len(energy))[cells % len(energy)]
    was, became = ((weight * ratio) @ in_level for ratio in ratios)
    level_weight = energy * (was > 0)
    with np.errstate(invalid="ignore"):
        return (level_weight * became / np.where(was > 0, was, 1)).sum(axis=1) / level_weight.sum(axis=1) - 1


def _cells_and_blocks(rows: FarmRows, test: int, reference: int, gain: float = 0.0) -> tuple[NDArray, NDArray, NDArray]:
    """For the rows in which both ran: the cell, the block of time, and the two powers."""
    power = rows.power[:, [test, reference]]
    mean_power = (power[:, 0] / (1 + gain) + power[:, 1]) / 2
    both = mean_power >= _LEVEL_EDGES[0]
    level = np.searchsorted(_LEVEL_EDGES, mean_power[both], "right") - 1
    sector = np.nan_to_num(rows.direction_deg[both] // _SECTOR_DEG, nan=_SECTORS - 1).astype(int)
    # All pairs share the blocks of time.
    block = np.flatnonzero(both) * _BLOCKS // max(len(both), 1)
    return (rows.standing[both] * _SECTORS + sector) * len(_LEVEL_EDGES) + level, block, power[both]
