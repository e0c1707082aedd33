"""Comparing tables stamp by stamp. A stamp is a row's time, or a log entry's start, in nanoseconds since 1970."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

DAY_NS = 86_400 * 10**9
NEVER = np.iinfo("int64").min
"""A stamp before all others."""
NO_STAMPS = np.empty(0, "int64")
NO_ROWS = pd.DataFrame({"time": pd.Series(dtype="datetime64[ns, UTC]")})


def time_column(rows: pd.DataFrame) -> str:
    return "start" if "start" in rows else "time"


def stamps_of(rows: pd.DataFrame) -> np.ndarray:
    return rows[time_column(rows)].to_numpy("datetime64[ns]").view("int64")


def at(rows: pd.DataFrame, stamps: np.ndarray) -> pd.DataFrame:
    return rows[np.isin(stamps_of(rows), stamps)] if len(stamps) else rows.iloc[:0]


def without(rows: pd.DataFrame, stamps: np.ndarray) -> pd.DataFrame:
    return rows[~np.isin(stamps_of(rows), stamps)] if len(stamps) else rows


def within(stamps: np.ndarray, period: tuple[int, int]) -> np.ndarray:
    return stamps[(stamps >= period[0]) & (stamps <= period[1])]


def in_time_order(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The parts as one table. Rows that share a stamp keep their order."""
    parts = [part for part in parts if len(part)] or [NO_ROWS]
    rows = pd.concat(parts, ignore_index=True) if len(parts) > 1 else parts[0]
    stamps = stamps_of(rows)
    return rows.iloc[np.argsort(stamps, kind="stable")] if (np.diff(stamps) < 0).any() else rows


def row_digests(rows: pd.DataFrame) -> np.ndarray:
    """A number for the values of each row. It is 0 for a blank row, and an empty column does not change it."""
    labels = {"start"} if "start" in rows else {"time", "turbine", "interval_min"}
    digests = np.zeros(len(rows), "uint64")
    names = [name for name in rows.columns if name not in labels]
    for name, salt in zip(names, pd.util.hash_array(np.array(names, object), categorize=False), strict=True):
        column = rows[name]
        if column.dtype.kind == "f":
            values = column.to_numpy("float64")
            # Adding zero turns -0.0 into 0.0, which has other bits.
            cells, has_value = (values + 0.0).view("uint64"), ~np.isnan(values)
        else:
            cells, has_value = pd.util.hash_pandas_object(column, index=False).to_numpy(), has_values(column)
        digests += pd.util.hash_array(cells ^ salt) * has_value
    return digests


def has_values(column: pd.Series) -> np.ndarray:
    values = column.to_numpy()
    return pd.notna(values) & (values != "") if values.dtype == object else pd.notna(values)


class Digests(NamedTuple):
    """A table's stamps in order, each once, with a number for all that its rows hold."""

    stamps: np.ndarray = NO_STAMPS
    values: np.ndarray = np.empty(0, "uint64")

    @classmethod
    def of(cls, rows: pd.DataFrame, *, with_values: bool = True) -> "Digests":
        """The rows are in time order."""
        if rows.empty:
            return cls()
        stamps, firsts = np.unique(stamps_of(rows), return_index=True)
        if not with_values:
            return cls(stamps, np.ones(len(stamps), "uint64"))
        minutes = rows["interval_min"].to_numpy("float64").view("uint64") if "interval_min" in rows else np.uint64(1)
        return cls(stamps, np.add.reduceat(row_digests(rows) + minutes, firsts))

    def at(self, stamps: np.ndarray) -> np.ndarray:
        """0 where the table has no row."""
        if not len(self.stamps):
            return np.zeros(len(stamps), "uint64")
        places = np.searchsorted(self.stamps, stamps).clip(max=len(self.stamps) - 1)
        return self.values[places] * (self.stamps[places] == stamps)

    def differences(self, other: "Digests") -> np.ndarray:
        """The stamps that only one of the two has, or at which their values differ."""
        stamps = np.union1d(self.stamps, other.stamps)
        return stamps[self.at(stamps) != other.at(stamps)]


def main_period(stamps: np.ndarray, gap_days: float) -> tuple[int, int]:
    """The first and last stamp, but for up to a third that lie beyond such a gap: a wrong date must not cover years."""
    after_gaps = np.flatnonzero(np.diff(stamps) > gap_days * DAY_NS) + 1
    first = max(after_gaps[after_gaps <= len(stamps) / 3], default=0)
    stop = min(after_gaps[after_gaps >= 2 * len(stamps) / 3], default=len(stamps))
    return int(stamps[first]), int(stamps[stop - 1])
