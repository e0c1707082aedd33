"""Data time: when a row could first have been acted on. Times are integer nanoseconds, UTC."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

MINUTE_NS = 60 * 10**9
HOUR_NS = 60 * MINUTE_NS
DAY_NS = 24 * HOUR_NS
SLOT_NS = 10 * MINUTE_NS
"""Turbines are compared on a common grid of ten-minute slots, whatever their own intervals."""
BLOCK_NS = 3 * HOUR_NS
"""Losses are tested on sums over three hours, as single rows are too noisy."""
SLOTS_PER_DAY, BLOCKS_PER_DAY = DAY_NS // SLOT_NS, DAY_NS // BLOCK_NS
SLOT_H = SLOT_NS / HOUR_NS
NEVER = np.iinfo(np.int64).max


def stamps_ns(rows: pd.DataFrame) -> NDArray:
    return rows["time"].to_numpy(dtype="datetime64[ns]").view(np.int64)


def intervals_ns(rows: pd.DataFrame) -> NDArray:
    return np.round(rows["interval_min"].to_numpy(dtype=float) * MINUTE_NS).astype(np.int64)


def month_bounds_ns(month: str) -> tuple[int, int]:
    period = pd.Period(month, "M")
    return period.start_time.value, (period + 1).start_time.value


@dataclass(frozen=True)
class Clock:
    """The stamps at which any turbine has a row in one month."""

    stamps: NDArray
    reach: NDArray
    """The time up to which the rows so far have covered."""
    month_end: int

    def known_at(self, moments: NDArray) -> NDArray:
        """Return the stamp of the first row with which the data reach each moment, or NEVER if none has come.

        Nothing waits for the next month, as a month's flags are final once it is complete.
        """
        return np.append(self.stamps, NEVER)[np.searchsorted(self.reach, np.minimum(moments, self.month_end))]


def settling_ns(rows: pd.DataFrame) -> int:
    """Return how long a row's flags take to settle: later rows may yet show a shelf of power or a frozen signal."""
    intervals = intervals_ns(rows)
    return max(HOUR_NS, 3 * int(intervals[intervals < DAY_NS].max(initial=0)))
