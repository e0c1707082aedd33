"""One turbine's rows summed into three-hour blocks, which is all that the detector sees."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.clock import HOUR_NS, intervals_ns, stamps_ns

BLOCK_NS = 3 * HOUR_NS
BLOCKS_PER_DAY = 8

# Below this range power is mostly noise; above it, the controller hides a loss.
LOWEST_WIND_MS, HIGHEST_WIND_MS = 4.5, 11.0
BELOW_RATED_SHARE = 0.9
WIND_KNOTS_MS = np.linspace(LOWEST_WIND_MS, HIGHEST_WIND_MS, 8)
POWER_HARMONICS, WIND_HARMONICS = 5, 10
POWER_TERMS = len(WIND_KNOTS_MS) + 2 * POWER_HARMONICS + 3
WIND_TERMS = 1 + 2 * WIND_HARMONICS

_TYPICAL_RATED_WIND_MS = 11.0
_FINE_PITCH_BELOW_MS = 8.5
_STRONG_WIND_MS = 14.0
_NOMINAL_TEMP_C = 10.0


class Blocks(NamedTuple):
    """Arrays over blocks; after `stack`, over blocks and turbines. A mean is NaN where the block has no such row."""

    offered: NDArray
    """Wind energy in the partial-load rows, roughly in hours at rated power. Their means are weighted by it."""
    efficiency: NDArray
    """Their energy, in hours at rated power, over `offered`."""
    power_terms: NDArray
    """What efficiency may depend on: wind speed, direction, temperature and time of day."""
    wind_ms: NDArray
    """Mean measured wind, where the turbine ran for the whole block."""
    wind_terms: NDArray
    pitch_deg: NDArray
    vane_deg: NDArray
    temp_c: NDArray
    below_rated_mwh: NDArray
    """Energy of all operating rows that an aerodynamic loss would touch."""
    operating_h: NDArray
    strong_wind_h: NDArray
    strong_wind_capped_h: NDArray
    """Hours in strong wind in which power stayed below rated."""


def stack(turbines: Sequence[Blocks]) -> Blocks:
    return Blocks(*(np.stack(field, axis=1) for field in zip(*turbines, strict=True)))


def signal(rows: pd.DataFrame, *names: str) -> NDArray:
    """The first of those signals that has a value in each row; NaN if none has."""
    values = np.full(len(rows), np.nan)
    for name in names:
        if name in rows:
            values = np.where(np.isnan(values), rows[name].to_numpy(dtype=float), values)
    return values


def sum_into_blocks(rows: pd.DataFrame, operating: NDArray, rated_power_kw: float, start_ns: int, days: int) -> Blocks:
    """The blocks of `days` days from midnight `start_ns`. `operating` marks the rows of normal running."""
    stamps, hours = stamps_ns(rows), intervals_ns(rows) / HOUR_NS
    block, count = (stamps - start_ns) // BLOCK_NS, days * BLOCKS_PER_DAY
    wind_ms = signal(rows, "wind_speed_corrected_ms", "wind_speed_ms")
    power = signal(rows, "power_kw") / rated_power_kw
    direction_rad = np.radians(signal(rows, "wind_direction_deg", "nacelle_direction_deg"))
    temp_c = signal(rows, "ambient_temp_c")

    def total(values: NDArray, chosen: NDArray) -> NDArray:
        return np.bincount(block[chosen], values[chosen], count)

    def mean(values: NDArray, weights: NDArray, chosen: NDArray) -> NDArray:
        chosen = chosen & ~np.isnan(values)
        return ratio(total(values * weights, chosen), total(weights, chosen), np.nan)

    def mean_terms(terms: NDArray, weights: NDArray, chosen: NDArray) -> NDArray:
        sums = np.column_stack([total(term * weights, chosen) for term in terms])
        return ratio(sums, total(weights, chosen)[:, None])

    # A row next to a stop holds part of the start or the shutdown.
    steady = operating & np.append(True, operating[:-1]) & np.append(operating[1:], True)
    below_rated = operating & (power < BELOW_RATED_SHARE)
    partial = steady & below_rated & (wind_ms >= LOWEST_WIND_MS) & (wind_ms <= HIGHEST_WIND_MS)
    strong = steady & (wind_ms >= _STRONG_WIND_MS) & (wind_ms < _STRONG_WIND_MS + 6)
    offered = hours * (wind_ms / _TYPICAL_RATED_WIND_MS) ** 3
    knot_step_ms = WIND_KNOTS_MS[1] - WIND_KNOTS_MS[0]
    power_terms = np.vstack(
        [
            np.maximum(1 - np.abs(wind_ms - WIND_KNOTS_MS[:, None]) / knot_step_ms, 0),
            _harmonics(direction_rad, POWER_HARMONICS),
            _harmonics(2 * np.pi * (stamps / HOUR_NS % 24) / 24, 1),
            np.nan_to_num(temp_c - _NOMINAL_TEMP_C) / 10,
        ]
    )
    wind_terms = np.vstack([np.ones(len(rows)), _harmonics(direction_rad, WIND_HARMONICS)])
    operating_h = total(hours, operating)
    ran_throughout = operating_h > 0.9 * BLOCK_NS / HOUR_NS
    return Blocks(
        offered=total(offered, partial),
        efficiency=ratio(total(power * hours, partial), total(offered, partial), np.nan),
        power_terms=mean_terms(power_terms, offered, partial),
        wind_ms=np.where(ran_throughout, mean(signal(rows, "wind_speed_ms"), hours, operating), np.nan),
        wind_terms=mean_terms(wind_terms, hours, operating),
        pitch_deg=mean(signal(rows, "pitch_deg"), offered, partial & (wind_ms < _FINE_PITCH_BELOW_MS)),
        vane_deg=mean((signal(rows, "vane_deg") + 180) % 360 - 180, offered, partial),
        temp_c=mean(temp_c, hours, operating),
        below_rated_mwh=total(power * hours, below_rated) * rated_power_kw / 1000,
        operating_h=operating_h,
        strong_wind_h=total(hours, strong),
        strong_wind_capped_h=total(hours, strong & below_rated),
    )


def ratio(numerator: NDArray, denominator: NDArray, otherwise: float = 0.0) -> NDArray:
    """The quotient where the denominator is positive."""
    return np.divide(numerator, denominator, out=np.full(numerator.shape, otherwise), where=denominator > 0)


def _harmonics(angle_rad: NDArray, count: int) -> NDArray:
    multiples = np.arange(1, count + 1)[:, None] * angle_rad
    return np.nan_to_num(np.vstack([np.sin(multiples), np.cos(multiples)]))
