"""The rows that farm.yaml declares to be in a planned period."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.settings.alerts import PlannedPeriod


def in_planned_period(time: pd.Series, turbine: str, periods: Iterable[PlannedPeriod]) -> NDArray:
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
        planned |= inside
    return planned
