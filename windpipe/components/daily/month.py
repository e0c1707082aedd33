"""One month of a farm through the daily comparisons, as each turbine's `component_days` table."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from windpipe.components.daily.comparison import TESTS, DayResult, FarmComparison
from windpipe.components.daily.means import DRIVER_COUNT, DailyMeans
from windpipe.components.daily.medians import middle_of_others
from windpipe.settings.alerts import Change

_DAY = pd.Timedelta(days=1)
# Turbines whose ratings differ by more are of another type, with other temperatures.
_SAME_TYPE_RATIO = 1.1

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
    comparison = FarmComparison(list(means), [name for signals, _ in means.values() for name in signals], state)
    judged_to = state["judged_to"] if state else 0
    if days.empty or not comparison.signals:
        return {}, comparison.to_state() | {"judged_to": judged_to}
    farm = side_by_side(comparison, means, len(days))
    changes = [(change, False) for change in repairs] + [(change, True) for change in accepted]
    verdicts = []
    for place, day in enumerate(days.as_unit("ns").asi8 // _DAY.value):
        measured_c = farm.loaded_c[place].copy()
        for change, relearn in changes:
            if judged_to <= (changed_on := change.date.timestamp() // _DAY.total_seconds()) <= day:
                covered = np.array(
                    [[change.covers(name, part) for part in comparison.components] for name in comparison.turbines]
                )
                comparison.restart(covered, relearn=relearn)
                measured_c[covered & (changed_on == day)] = np.nan
        verdicts.append(comparison.judge(day, farm.drivers[place], measured_c, farm.idle_c[place]))
        judged_to = int(day) + 1

    verdict = DayResult(*map(np.stack, zip(*verdicts, strict=True)))
    ratings_kw = [rated_power_kw.get(name, np.nan) for name in comparison.turbines]
    levels_c = [_above_same_type(band, ratings_kw) for band in (farm.low_load_c, farm.high_load_c)]
    tables = {}
    for place, turbine in enumerate(comparison.turbines):
        own = DayResult(*(values[:, place] for values in verdict))
        table = _table(days, comparison, own, *(values[:, place] for values in (farm.loaded_c, *levels_c)))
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


def _above_same_type(measured_c: np.ndarray, ratings_kw: Sequence[float]) -> np.ndarray:
    """Raw temperatures less the median of the other turbines of about the same rating."""
    order = np.argsort(ratings_kw)
    ordered_kw = np.array(ratings_kw)[order]
    above_c = np.full(measured_c.shape, np.nan)
    for group in np.split(order, np.flatnonzero(ordered_kw[1:] > _SAME_TYPE_RATIO * ordered_kw[:-1]) + 1):
        lower, upper, _ = middle_of_others(measured_c[:, group].swapaxes(0, 1))
        above_c[:, group] = measured_c[:, group] - (lower + upper).swapaxes(0, 1) / 2
    return above_c


def _table(
    days: pd.DatetimeIndex,
    comparison: FarmComparison,
    verdict: DayResult,
    measured_c: np.ndarray,
    low_load_c: np.ndarray,
    high_load_c: np.ndarray,
) -> pd.DataFrame:
    kept = np.isfinite(measured_c) | verdict.alarm
    day, signal = np.nonzero(kept)
    degrees = {
        "measured_c": measured_c,
        "above_own_past_c": verdict.above_own_past_c,
        "above_sisters_c": verdict.above_sisters_c,
        "above_siblings_c": verdict.above_siblings_c,
        "idle_gap_c": verdict.idle_gap_c,
        "level_at_low_load_c": low_load_c,
        "level_at_high_load_c": high_load_c,
    }
    onset = np.where(verdict.alarm, verdict.onset_day, 0)[kept].astype(np.int64).astype("datetime64[D]")
    return pd.DataFrame(
        {
            "time": days[day],
            "component": comparison.components[signal],
            "signal": np.array(comparison.signals, dtype=object)[signal],
            **{name: values[kept].round(2) for name, values in degrees.items()},
            "shared": verdict.shared[kept],
            "alarm_since": pd.DatetimeIndex(onset.astype("datetime64[ns]"), tz="UTC").where(verdict.alarm[kept]),
            "flagged": verdict.test[kept] >= 0,
            "flagged_against": np.array([*(test.against for test in TESTS), ""], dtype=object)[verdict.test[kept]],
        }
    )
