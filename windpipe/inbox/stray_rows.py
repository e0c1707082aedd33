"""Rows that must not move the farm's present: those from the future, and a few far ahead of all the others."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

FUTURE_AFTER = pd.Timedelta(hours=15)
"""Local time that was taken for UTC is up to 14 hours ahead, and is no reason to hold rows back."""

_GAP_DAYS = 2
_DAY_S = 86_400
_WRONG_YEAR_DAYS = 300


class Stretch(NamedTuple):
    """One turbine's rows in one file, up to a gap of days. Times are seconds since 1970."""

    first_s: int
    last_s: int
    rows: int
    measured_s: int
    """The sum of the rows' intervals."""


def as_time(seconds: int) -> pd.Timestamp:
    return pd.Timestamp(seconds, unit="s", tz="UTC")


def stretches_of(rows: pd.DataFrame, *, by_month: bool) -> list[Stretch]:
    """The rows are in time order. `by_month` also ends a stretch with each month, so that one month can be replaced."""
    times_s = rows["time"].to_numpy("datetime64[s]").astype("int64")
    is_new_month = np.diff(rows["time"].to_numpy("datetime64[M]").view("int64")) > 0
    starts = np.flatnonzero((np.diff(times_s) > _GAP_DAYS * _DAY_S) | (is_new_month & by_month)) + 1
    parts = zip(np.split(times_s, starts), np.split(rows["interval_min"].to_numpy(), starts), strict=True)
    return [
        Stretch(int(times[0]), int(times[-1]), len(times), int(np.nansum(minutes) * 60)) for times, minutes in parts
    ]


def last_believable_s(stretches: Mapping[str, Sequence[Stretch]]) -> int | None:
    """Where the farm's data ends, if only a few rows come after a long gap in all of it. `stretches` is by turbine.

    A farm that comes back from an outage looks the same at first. So "a few" is less than a day of the whole farm's
    data, and less still after a short gap; but up to a week after a gap that is as long as a slip in the year.
    """
    in_order = sorted((stretch, turbine) for turbine, own in stretches.items() for stretch in own)
    total_s = sum(stretch.measured_s for stretch, _ in in_order)
    before_s, ends_s = 0, dict[str, int]()
    end_s = in_order[0][0].last_s if in_order else 0
    for stretch, turbine in in_order:
        if (gap_days := (stretch.first_s - end_s) / _DAY_S) > _GAP_DAYS:
            reporting = sum(end_s - own_end_s < 30 * _DAY_S for own_end_s in ends_s.values())
            few_days = 7 if gap_days >= _WRONG_YEAR_DAYS else min(gap_days / 30, 0.9)
            if total_s - before_s < min(few_days * _DAY_S * reporting, before_s / 2):
                return end_s
        before_s += stretch.measured_s
        ends_s[turbine] = max(ends_s.get(turbine, stretch.last_s), stretch.last_s)
        end_s = max(end_s, stretch.last_s)
    return None
