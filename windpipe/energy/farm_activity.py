"""When the farm reported in a month, and how many of its turbines did."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.arrays import signal
from windpipe.energy.clock import Clock, intervals_ns, settling_ns, stamps_ns

COLUMNS = ("time", "interval_min", "wind_speed_ms", "power_kw", "excluded")


def has_reported(rows: pd.DataFrame) -> NDArray:
    """Rows with a wind speed or a power, even one that was set aside."""
    blank = np.isnan(signal(rows, "wind_speed_ms")) & np.isnan(signal(rows, "power_kw"))
    return ~(blank & (rows["excluded"] == "missing").to_numpy())


@dataclass(frozen=True)
class FarmActivity:
    clock: Clock
    reporting: NDArray
    """The number of turbines that reported at each of the clock's stamps."""
    settling_ns: int

    @classmethod
    def of(cls, turbines: Iterable[pd.DataFrame], month_end: int) -> "FarmActivity":
        """From each turbine's `clean` rows with `COLUMNS`."""
        parts = ((stamps_ns(rows), intervals_ns(rows), has_reported(rows), [settling_ns(rows)]) for rows in turbines)
        own_stamps, intervals, reported, settling = map(np.concatenate, zip(*parts, strict=True))
        stamps, places = np.unique(own_stamps, return_inverse=True)
        # The finest turbine sets the pace: an hourly row says nothing of the others' next five rows.
        shortest = np.full(len(stamps), intervals.max(initial=0))
        np.minimum.at(shortest, places, intervals)
        clock = Clock(stamps, np.maximum.accumulate(stamps + shortest), month_end)
        return cls(clock, np.bincount(places, reported, len(stamps)), int(settling.max()))

    def row_ends(self) -> NDArray:
        """The end of the interval that begins at each of the clock's stamps."""
        return np.minimum(self.clock.reach, np.append(self.clock.stamps[1:], self.clock.reach[-1:]))
