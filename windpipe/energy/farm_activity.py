"""What the rest of the farm was doing at each stamp of a month."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.clock import Clock, intervals_ns, stamps_ns
from windpipe.energy.three_hour_blocks import signal

COLUMNS = ("time", "interval_min", "wind_speed_ms", "power_kw", "excluded")


def has_reported(rows: pd.DataFrame) -> NDArray:
    """Rows with a wind speed or a power, even one that was set aside."""
    blank = np.isnan(signal(rows, "wind_speed_ms")) & np.isnan(signal(rows, "power_kw"))
    return ~(blank & (rows["excluded"] == "missing").to_numpy())


@dataclass(frozen=True)
class FarmActivity:
    """Arrays over the clock's stamps."""

    clock: Clock
    wind_ms: NDArray
    """The mean of the anemometers; NaN where none reported."""
    reporting: NDArray
    producing: NDArray

    @classmethod
    def of(cls, turbines: Iterable[pd.DataFrame], month_end: int) -> "FarmActivity":
        """From each turbine's `clean` rows with `COLUMNS`, of which only running totals are kept."""
        totals, shortest = pd.DataFrame(columns=range(4), dtype=float), pd.Series(dtype=float)
        for rows in turbines:
            rows = rows.drop_duplicates("time")
            wind_ms, stamps = signal(rows, "wind_speed_ms"), stamps_ns(rows)
            counts = [np.nan_to_num(wind_ms), ~np.isnan(wind_ms), has_reported(rows), signal(rows, "power_kw") > 0]
            totals = totals.add(pd.DataFrame(np.column_stack(counts), stamps), fill_value=0)
            shortest = np.fmin(*shortest.align(pd.Series(intervals_ns(rows), stamps, dtype=float)))
        wind_sum, anemometers, reporting, producing = totals.sort_index().to_numpy(dtype=float).T
        shortest = shortest.sort_index()
        stamps = shortest.index.to_numpy(dtype=np.int64)
        # The finest turbine sets the pace: an hourly row says nothing of the others' next five rows.
        clock = Clock(stamps, np.maximum.accumulate(stamps + shortest.to_numpy(dtype=np.int64)), month_end)
        return cls(clock, wind_sum / np.where(anemometers > 0, anemometers, np.nan), reporting, producing)

    def places(self, stamps: NDArray) -> NDArray:
        return np.searchsorted(self.clock.stamps, stamps)
