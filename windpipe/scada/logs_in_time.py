"""When a log's entries end, where the log does not say, and whether its clock is that of the SCADA data."""

import numpy as np
import pandas as pd

from windpipe.schema.tables.exports import EVENTS

# How a log records an entry, in the column `logged_as`.
PERIOD = ""
"""With its own end, or as a remark that changes no state."""
STATE, RUNNING = "state", "running"
"""With no end. It lasts until the next one, if the log also records when the turbine runs again."""
ON, OFF = "on", "off"
"""One row when an alarm comes, and one when it goes."""

SHIFTS_H = np.arange(-14, 14.5, 0.5)
"""The differences between two clocks that are tried."""

_LEAST_RUNNING_SHARE = 0.1
_LONGEST_STATE_ACROSS_FILES = pd.Timedelta(days=7)
_FEWEST_EDGES = 4
_HOUR_NS = 3600 * 10**9


def with_ends(events: pd.DataFrame, *, one_file: bool = False) -> pd.DataFrame:
    """One turbine's entries by start. States and alarms get their ends, and the rows that only end an alarm go.

    Across files, a week without an entry more likely means a missing file than a state that lasted.
    """
    if "logged_as" not in events or (events["logged_as"] == PERIOD).all():
        return events
    events = events.sort_values("start", kind="stable", ignore_index=True)
    # An earlier export left open what a later one has closed.
    is_known = events.groupby(["start", "code", "message", "logged_as"])["end"].transform("count") > 0
    events = events[events["end"].notna() | ~is_known]
    ends = pd.Series(pd.NaT, events.index, events["end"].dtype)

    states = events[events["logged_as"].isin((STATE, RUNNING))]
    if len(states) and (states["logged_as"] == RUNNING).mean() >= _LEAST_RUNNING_SHARE:
        changes = states["start"].drop_duplicates()
        following = np.searchsorted(pd.DatetimeIndex(changes).asi8, pd.DatetimeIndex(states["start"]).asi8)
        ends[states.index] = changes.shift(-1).array[following]
        if one_file:
            # Of several states with one stamp, the last in the file holds.
            superseded = states.index[states["start"].duplicated(keep="last")]
            ends[superseded] = states["start"][superseded]

    alarms = events[events["logged_as"].isin((ON, OFF))]
    same_alarm = alarms.groupby(alarms["code"].where(alarms["code"] != "", alarms["message"]))
    goes_next = (alarms["logged_as"] == ON) & (same_alarm["logged_as"].shift(-1) == OFF)
    ends[alarms.index] = same_alarm["start"].shift(-1).where(goes_next)
    has_ended_one = (alarms["logged_as"] == OFF) & ((same_alarm["logged_as"].shift(1) == ON) | (not one_file))

    if not one_file:
        ends = ends.where(ends - events["start"] <= _LONGEST_STATE_ACROSS_FILES)
    events = events.assign(end=events["end"].where(events["end"].notna(), ends))
    return events.drop(alarms.index[has_ended_one]).reset_index(drop=True)


def events_of_month(events: pd.DataFrame, month: str) -> pd.DataFrame:
    """The entries that touch the month, cut at its ends, as the `events` table holds them."""
    if events.empty:
        return EVENTS.empty()
    first = pd.Timestamp(month, tz="UTC")
    after = first + pd.offsets.MonthBegin()
    events = events.reindex(columns=list(EVENTS.columns), fill_value="")
    events = events[(events["start"] < after) & ((events["start"] >= first) | (events["end"] > first))]
    # A later export of the log may know the end of an entry that an earlier one left open.
    entry = ["turbine", "start", "status", "message", "code"]
    events = events[events["end"].notna() | (events.groupby(entry)["end"].transform("count") == 0)]
    events = events.assign(
        start=events["start"].clip(lower=first), end=events["end"].mask(events["end"] > after, after)
    )
    return events.drop_duplicates().sort_values(
        [*entry, "end", "category", "kind", "contract_category"], ignore_index=True
    )


def edges_matched(rows: pd.DataFrame, events: pd.DataFrame) -> np.ndarray:
    """For each of `SHIFTS_H` by which the log might be ahead: how many of its stops begin or end as power does.

    `rows` are one turbine's, in time order.
    """
    matched = np.zeros(len(SHIFTS_H), int)
    if len(rows) < 2 or events.empty or not rows["power_kw"].max() > 0:
        return matched
    interval = pd.Timedelta(minutes=rows["interval_min"].median())
    stops = events[
        events["status"].isin(("", "stop", "planned_stop")) & (events["end"] - events["start"] > 2 * interval)
    ]
    stamps = pd.DatetimeIndex(rows["time"]).asi8
    share = (rows["power_kw"] / rows["power_kw"].quantile(0.99).clip(min=1)).to_numpy()

    def share_at(moments: np.ndarray) -> np.ndarray:
        row = np.searchsorted(stamps, moments, side="right") - 1
        return np.where((row >= 0) & (moments - stamps[row] < interval.value), share[row], np.nan)

    for edge, inwards in (("start", interval.value), ("end", -interval.value)):
        moments = np.unique(pd.DatetimeIndex(stops[edge]).asi8) - (SHIFTS_H[:, None] * _HOUR_NS).astype(np.int64)
        matched += ((share_at(moments + inwards) < 0.002) & (share_at(moments - inwards) > 0.05)).sum(axis=1)
    return matched


def log_clock_ahead_h(matched: np.ndarray) -> float:
    """The hours by which the log's clock is ahead of the data's, from `edges_matched`; 0 unless that is clear."""
    best_h = SHIFTS_H[matched == matched.max()].mean()
    best_h = float(round(best_h) if matched[round(best_h) == SHIFTS_H][0] == matched.max() else round(best_h * 2) / 2)
    elsewhere = matched[np.abs(SHIFTS_H - best_h) > 1].max()
    is_clear = matched.max() >= max(_FEWEST_EDGES, 3 * matched[SHIFTS_H == 0][0], 2 * elsewhere + 1)
    return best_h if is_clear else 0.0


def describe_clock(ahead_h: float) -> str:
    return (
        f"The log's clock seems to be {abs(ahead_h):g} h {'ahead of' if ahead_h > 0 else 'behind'} the data's: "
        "power falls and returns that long from its stops, so they mark the wrong rows. "
        "Give the log or the data its own timezone under input.files in farm.yaml."
    )
