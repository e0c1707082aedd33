"""Where a loss falls: by wind speed, by direction and by hour of the day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.clock import HOUR_NS, stamps_ns

_WIND_EDGES_MS = (5, 6, 7.5, 9, 11, 13)
_SECTORS, _SECTOR_DEG = 12, 30
_HOUR_BINS, _BIN_H = 8, 3
_BIN_COUNTS = {"wind_speed": len(_WIND_EDGES_MS) + 1, "direction": _SECTORS, "hour": _HOUR_BINS}
BINS = sum(_BIN_COUNTS.values())

_LEAST_SHARE_OF_LOSS, _MOST_SHARE_OF_POTENTIAL, _LEAST_CONTRAST = 0.75, 0.5, 5.0
"""A range stands out if it has most of the loss in at most half of the energy, and loses at five times the rate of the
rest. The scatter of a healthy turbine does not do that."""


class Concentration(NamedTuple):
    """A range of one quantity that holds most of a loss, and little of the energy."""

    by: str
    low: float
    high: float
    share_of_loss: float
    share_of_potential: float

    def in_words(self) -> str:
        if self.by == "direction":
            where = f"in wind from {self.low:.0f}° to {self.high:.0f}°"
        elif self.by == "hour":
            where = f"between {self.low:02.0f}:00 and {self.high:02.0f}:00 UTC"
        elif not self.low:
            where = f"in wind below {self.high:g} m/s"
        else:
            where = (
                f"in wind above {self.low:g} m/s"
                if np.isinf(self.high)
                else f"in wind of {self.low:g} to {self.high:g} m/s"
            )
        of_loss, of_energy = min(self.share_of_loss, 1), self.share_of_potential
        return f"{of_loss:.0%} of the loss came {where}, which held {of_energy:.0%} of the energy"


def concentration_in(rows: pd.DataFrame) -> Concentration | None:
    """Find the range that sets a loss apart best, if any does.

    `rows` need `time`, `wind_speed_ms`, `wind_direction_deg`, `lost_mwh` and `potential_mwh`.
    """
    bins = bins_of(rows["wind_speed_ms"].to_numpy(), rows["wind_direction_deg"].to_numpy(), stamps_ns(rows))
    lost, potential = (
        np.bincount(bins.ravel(), np.tile(rows[name].fillna(0), len(bins)), BINS).tolist()
        for name in ("lost_mwh", "potential_mwh")
    )
    return concentration(lost, potential)


def bins_of(wind_ms: NDArray, direction_deg: NDArray, times_ns: NDArray) -> NDArray:
    """Return each row's three bins, along a new first axis. A missing quantity gets the spare bin `BINS`."""
    first_sector = _BIN_COUNTS["wind_speed"]
    by_wind = np.where(np.isnan(wind_ms), BINS, np.searchsorted(_WIND_EDGES_MS, wind_ms, side="right"))
    sector = (np.nan_to_num(direction_deg) / _SECTOR_DEG).astype(int) % _SECTORS
    by_direction = np.where(np.isnan(direction_deg), BINS, first_sector + sector)
    by_hour = first_sector + _SECTORS + times_ns // (_BIN_H * HOUR_NS) % _HOUR_BINS
    return np.stack(np.broadcast_arrays(by_wind, by_direction, by_hour))


def concentration(lost: Sequence[float], potential: Sequence[float]) -> Concentration | None:
    """Find the range that sets a loss apart best, if any does, from the lost and the potential energy by bin."""
    found, first_bin = [], 0
    for by, count in _BIN_COUNTS.items():
        own_lost, own_potential = (np.array(sums[first_bin : first_bin + count]) for sums in (lost, potential))
        first_bin += count
        if own_lost.sum() <= 0 or own_potential.sum() <= 0:
            continue
        for first in range(count):
            widest = count - first if by == "wind_speed" else count // 2
            of_loss, of_potential = (
                np.cumsum(np.roll(sums, -first))[:widest] / sums.sum() for sums in (own_lost, own_potential)
            )
            stands_out = of_loss * (1 - of_potential) >= _LEAST_CONTRAST * (1 - of_loss) * of_potential
            fits = stands_out & (of_loss >= _LEAST_SHARE_OF_LOSS) & (of_potential <= _MOST_SHARE_OF_POTENTIAL)
            found += [
                Concentration(
                    by, *_edges(by, first, first + int(last) + 1), float(of_loss[last]), float(of_potential[last])
                )
                for last in np.flatnonzero(fits)
            ]
    return max(found, key=lambda each: each.share_of_loss - each.share_of_potential, default=None)


def _edges(by: str, first: int, after: int) -> tuple[float, float]:
    if by == "wind_speed":
        edges_ms = (0, *_WIND_EDGES_MS, np.inf)
        return edges_ms[first], edges_ms[after]
    width, count = (_SECTOR_DEG, _SECTORS) if by == "direction" else (_BIN_H, _HOUR_BINS)
    return first * width, after % count * width
