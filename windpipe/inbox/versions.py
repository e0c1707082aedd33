"""Two versions of one export: which rows of the earlier has the new one left behind, and which has it corrected?

A row within the time that the new version covers for its turbine is corrected, even if the new version lacks it.
Any other row is left behind: the window has moved past it, or the new version was cut short or lacks the turbine.
"""

import numpy as np
import pandas as pd

ROLLING_TABLES = ("scada", "events", "mast")
"""The others are lists that people edit, where a missing row was removed on purpose."""

_DETACHED = pd.Timedelta(days=2)
_WRONG_YEAR = pd.Timedelta(days=300)
_WRONG_ZONE = pd.Timedelta(hours=15)
_FEW = 0.05


def time_column(table: str) -> str:
    return "start" if table == "events" else "time"


def is_left_behind(table: str, earlier: pd.DataFrame, new: pd.DataFrame) -> np.ndarray:
    """For each row of the earlier version."""
    if new.empty or earlier.empty:
        return np.ones(len(earlier), bool)
    outside = _outside_the_log(earlier, new) if table == "events" else _outside_the_series(earlier, new)
    return outside & ~is_replaced(table, earlier, new)


def is_replaced(table: str, rows: pd.DataFrame, new: pd.DataFrame) -> np.ndarray:
    """For each of the rows, whether the new version has one of the same turbine and time."""
    if new.empty or rows.empty:
        return np.zeros(len(rows), bool)

    def matches(*names: str) -> np.ndarray:
        keys = [name for name in names if name in rows and name in new]
        return pd.MultiIndex.from_frame(rows[keys]).isin(pd.MultiIndex.from_frame(new[keys]))

    if table != "events":
        return matches("turbine", "time", "interval_min")
    # Of entries that began together, the short ones can leave the log before a long one does.
    is_over = (rows["end"] < _log_opens(new)).to_numpy()
    return matches("turbine", "start", "code", "message") | (matches("turbine", "start") & ~is_over)


def _log_opens(log: pd.DataFrame) -> pd.Timestamp:
    """A log may list a long stop that began well before its window, so its first start says little."""
    return log["end"].min() if log["end"].notna().any() else log["start"].min()


def _outside_the_log(earlier: pd.DataFrame, new: pd.DataFrame) -> np.ndarray:
    return ((earlier["start"] < _log_opens(new)) | (earlier["start"] > new["start"].max())).to_numpy()


def _outside_the_series(earlier: pd.DataFrame, new: pd.DataFrame) -> np.ndarray:
    before, now = _by_turbine(earlier), _by_turbine(new)
    newcomers = [new.iloc[now[name]] for name in now.keys() - before.keys()]
    outside = np.zeros(len(earlier), bool)
    for name, positions in before.items():
        rows = earlier.iloc[positions]
        successors = [new.iloc[now[name]]] if name in now else newcomers
        if any(_is_relabelled(rows, successor) for successor in successors):
            continue
        outside[positions] = rows["time"].between(*_main_period(rows["time"], _WRONG_YEAR))
        if name in now:
            outside[positions] &= ~rows["time"].between(*_main_period(successors[0]["time"], _DETACHED))
    return outside


def _by_turbine(rows: pd.DataFrame) -> dict[str, np.ndarray]:
    return rows.groupby("turbine", observed=True).indices if "turbine" in rows else {"": np.arange(len(rows))}


def _main_period(times: pd.Series, gap: pd.Timedelta) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last stamp, but for a few that lie beyond such a gap: one wrong date must not cover years."""
    times = times.sort_values()
    after_gaps = np.flatnonzero(times.diff() > gap)
    few = _FEW * len(times)
    first = max(after_gaps[after_gaps <= few], default=0)
    stop = min(after_gaps[len(times) - after_gaps <= few], default=len(times))
    return times.iloc[first], times.iloc[stop - 1]


def _is_relabelled(earlier: pd.DataFrame, new: pd.DataFrame) -> bool:
    """Whether these are the same measurements, with their name, year, time zone or order of dates put right."""
    columns = [name for name in ("wind_speed_ms", "power_kw") if name in earlier and name in new]
    values = earlier[columns].to_numpy(float)
    if not np.array_equal(values, new[columns].to_numpy(float), equal_nan=True) or len(np.unique(values, axis=0)) < 3:
        return False
    shifts = abs(pd.DatetimeIndex(new["time"]) - pd.DatetimeIndex(earlier["time"])).unique()
    return len(shifts) > 1 or not _WRONG_ZONE < shifts[0] < _WRONG_YEAR
