"""One month of a farm through the daily comparisons, as each turbine's `component_days` table."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from windpipe.components.daily.comparison import TESTS, DayResult, FarmComparison
from windpipe.components.daily.means import DRIVER_COUNT, DailyMeans
from windpipe.settings.alerts import Change

_DAY = pd.Timedelta(days=1)

TurbineMeans = tuple[list[str], DailyMeans]
"""A turbine's signals, and their means."""


def compare_days(
    days: pd.DatetimeIndex,
    means: Mapping[str, TurbineMeans],
    rated_power_kw: Mapping[str, float],
    state: Mapping[str, Any] | None,
    repairs: Iterable[Change] = (),
    accepted: Iterable[Change] = (),
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """Each turbine's table for those days, and the state to go on from. `means` may run beyond the last day."""
    ratings_kw = {name: rated_power_kw[name] for name in means}
    comparison = FarmComparison(ratings_kw, [name for signals, _ in means.values() for name in signals], state)
    judged_to = state["judged_to"] if state else 0
    if days.empty or not comparison.signals:
        return {}, comparison.to_state() | {"judged_to": judged_to}
    farm = side_by_side(comparison, means, len(days))
    changes = [(change, False) for change in repairs] + [(change, True) for change in accepted]
    verdicts = []
    for place, day in enumerate(days.as_unit("ns").asi8 // _DAY.value):
        today = farm.on_day(place)
        for change, relearn in changes:
            if judged_to <= (changed_on := change.date.timestamp() // _DAY.total_seconds()) <= day:
                covered = np.array(
                    [[change.covers(name, part) for part in comparison.components] for name in comparison.turbines]
                )
                comparison.restart(covered, relearn=relearn)
                today.loaded_c[covered & (changed_on == day)] = np.nan
        verdicts.append(comparison.judge(day, today))
        judged_to = int(day) + 1

    verdict = DayResult(*map(np.stack, zip(*verdicts, strict=True)))
    tables = {}
    for place, turbine in enumerate(comparison.turbines):
        own = DayResult(*(values[:, place] for values in verdict))
        table = _table(days, comparison, own, farm.loaded_c[:, place])
        if len(table):
            table.insert(0, "turbine", turbine)
            tables[turbine] = table
    return tables, comparison.to_state() | {"judged_to": judged_to}


def side_by_side(comparison: FarmComparison, means: Mapping[str, TurbineMeans], day_count: int) -> DailyMeans:
    """The turbines' means as arrays by day, turbine and signal, in the comparison's order."""
    size = (day_count, len(comparison.turbines))
    widths = [DRIVER_COUNT, *[len(comparison.signals)] * (len(DailyMeans._fields) - 1)]
    farm = DailyMeans(*(np.full((*size, width), np.nan) for width in widths))
    for turbine, (signals, own) in means.items():
        row, columns = comparison.turbines.index(turbine), [comparison.signals.index(name) for name in signals]
        farm.drivers[:, row] = own.drivers[:day_count]
        for all_turbines, values in zip(farm[1:], own[1:], strict=True):
            all_turbines[:, row, columns] = values[:day_count]
    return farm


def _table(
    days: pd.DatetimeIndex, comparison: FarmComparison, verdict: DayResult, measured_c: np.ndarray
) -> pd.DataFrame:
    kept = np.isfinite(measured_c) | verdict.alarm | np.isfinite(verdict.hot_since_day)
    day, signal = np.nonzero(kept)
    degrees = {
        "measured_c": measured_c,
        "above_own_past_c": verdict.above_own_past_c,
        "above_sisters_c": verdict.above_sisters_c,
        "above_siblings_c": verdict.above_siblings_c,
        "idle_gap_c": verdict.idle_gap_c,
        "level_at_low_load_c": verdict.level_at_low_load_c,
        "level_at_high_load_c": verdict.level_at_high_load_c,
        "standing_excess_c": verdict.standing_excess_c,
    }
    return pd.DataFrame(
        {
            "time": days[day],
            "component": comparison.components[signal],
            "signal": np.array(comparison.signals, dtype=object)[signal],
            **{name: values[kept].round(2) for name, values in degrees.items()},
            "shared": verdict.shared[kept],
            "alarm_since": _as_times(np.where(verdict.alarm, verdict.onset_day, np.nan)[kept]),
            "hot_since": _as_times(verdict.hot_since_day[kept]),
            "flagged": verdict.test[kept] >= 0,
            "flagged_against": np.array([*(test.against for test in TESTS), ""], dtype=object)[verdict.test[kept]],
        }
    )


def _as_times(days: np.ndarray) -> pd.DatetimeIndex:
    """Days since 1970, or NaN. `pd.to_datetime` with a unit can overflow on NaN."""
    return pd.to_datetime(np.nan_to_num(days).astype(np.int64) * _DAY.value, utc=True).where(~np.isnan(days))
