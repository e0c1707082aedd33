"""The rows that farm.yaml declares to be in a planned period."""

from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.settings.alerts import PlannedPeriod

OPEN_ENDED_EXCUSES_DAYS = 3
"""A service takes a day or two. An entry that nobody ended must not hide a turbine that fails afterwards."""


def stops_excused_until(period: PlannedPeriod) -> datetime | None:
    """When an entry with a start and no other bound stops excusing a standstill. None for any other entry."""
    if period.start and not (period.end or period.hours or period.months):
        return period.start + timedelta(days=OPEN_ENDED_EXCUSES_DAYS)
    return None


def in_planned_period(
    time: pd.Series, turbine: str, periods: Iterable[PlannedPeriod], is_producing: NDArray | bool = True
) -> NDArray:
    """An entry with no end goes on covering the rows that produce, as it may describe a noise mode."""
    planned = np.zeros(len(time), dtype=bool)
    for period in periods:
        if period.turbines and turbine not in period.turbines:
            continue
        local = pd.DatetimeIndex(time).tz_convert(period.timezone)
        minute, (first, last) = local.hour * 60 + local.minute, period.minutes_of_day()
        inside = (minute >= first) & (minute < last) if first < last else (minute >= first) | (minute < last)
        if period.months:
            inside &= local.month.isin(period.months)
        if period.start:
            inside &= local >= period.start
        if period.end:
            inside &= local < period.end
        if lapse := stops_excused_until(period):
            inside &= (local < lapse) | is_producing
        planned |= inside
    return planned
