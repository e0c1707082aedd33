"""One turbine's rows from exports that overlap, repeat or correct one another."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windpipe.schema.signals import ESSENTIAL_SIGNALS, in_glossary_order, is_signal

_KEYS = ["turbine", "time", "interval_min"]


@dataclass
class Merged:
    rows: pd.DataFrame
    conflicts: dict[str, int] = field(default_factory=dict)
    """By column, the values that lost to a different one."""
    example: str = ""
    coarser_rows: int = 0
    """Rows dropped because finer rows cover the same time."""

    @property
    def conflicting_cells(self) -> int:
        return sum(self.conflicts.values())


def in_table_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Keys, signals and text in one order, without columns that are empty. Wind and power always stay."""
    signals = [name for name in rows if is_signal(name) and rows[name].notna().any()]
    texts = {name: rows[name].fillna("") for name in sorted(rows) if not is_signal(name) and name not in _KEYS}
    columns = [key for key in _KEYS if key in rows] + in_glossary_order(list({*signals, *ESSENTIAL_SIGNALS}))
    return rows.reindex(columns=columns).assign(**{name: text for name, text in texts.items() if (text != "").any()})


def without_repeats(rows: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, int]]:
    """One file's rows of one turbine by time, and how many were dropped, by reason.

    Rows with one stamp become one if no value contradicts another. Otherwise they stay, for validation to flag.
    """
    rows = rows.sort_values("time", kind="stable", ignore_index=True)
    shares_stamp = rows["time"].duplicated(keep=False)
    if not shares_stamp.any():
        return rows, {}
    distinct = _with_nan_for_no_text(rows[shares_stamp].drop_duplicates())
    groups = distinct.groupby("time")
    agrees = (groups.nunique() <= 1).all(axis="columns")
    has_value = distinct.drop(columns=_KEYS, errors="ignore").notna().any(axis="columns")
    contradicting = distinct[~distinct["time"].map(agrees).astype(bool) & has_value]
    pieces = [rows[~shares_stamp], groups.first()[agrees].reset_index(), contradicting]
    kept = pd.concat([piece for piece in pieces if len(piece)]).sort_values("time", kind="stable", ignore_index=True)
    exact = int(shares_stamp.sum()) - len(distinct)
    return kept, {"exact repeat": exact, "merged with a row of the same stamp": len(rows) - len(kept) - exact}


def merge_exports(exports: Sequence[tuple[str, pd.DataFrame]]) -> Merged:
    """Merge one turbine's (file name, rows). A value beats an empty cell; between values, the last file wins."""
    if len(exports) == 1:
        return Merged(in_table_order(exports[0][1].sort_values("time", kind="stable", ignore_index=True)))
    stacked = pd.concat([in_table_order(rows) for _, rows in exports], keys=range(len(exports)), names=["file", None])
    stacked = _with_nan_for_no_text(stacked.reset_index("file").sort_values("time", kind="stable", ignore_index=True))
    columns = list(stacked.columns.drop([*_KEYS, "file"], errors="ignore"))
    is_coarser = _is_covered_by_finer_rows(stacked, stacked[columns].notna().any(axis="columns"))
    stacked = stacked[~is_coarser]
    merged = Merged(stacked, coarser_rows=int(is_coarser.sum()))
    if stacked["time"].duplicated().any():
        stacked = stacked.assign(repeat=stacked.groupby(["time", "file"]).cumcount())
        groups = stacked.groupby(["time", "repeat"])
        winners = groups[columns].transform("last")
        lost = stacked[columns].notna() & (stacked[columns] != winners)
        numeric = [name for name in columns if is_signal(name)]
        # One value saved as CSV and as xlsx can differ in its last digits.
        lost[numeric] &= ~np.isclose(stacked[numeric], winners[numeric], rtol=1e-9, atol=0)
        merged.conflicts = {name: int(count) for name, count in lost.sum().items() if count}
        if merged.conflicts:
            column = next(iter(merged.conflicts))
            row = lost[column].idxmax()
            merged.example = (
                f"{column} at {stacked.at[row, 'time']:%Y-%m-%d %H:%M} is {winners.at[row, column]}, "
                f"not {stacked.at[row, column]} as in {exports[stacked.at[row, 'file']][0]}"
            )
        # A later file that has the stamp once settles an earlier file's doubled stamp.
        with_power = stacked["file"].where(stacked["power_kw"].notna()).groupby(stacked["time"]).transform("max")
        rows = groups.last()
        is_settled = groups["file"].max() < with_power.groupby([stacked["time"], stacked["repeat"]]).max()
        merged.rows = rows[~is_settled].reset_index().drop(columns="repeat")
    merged.rows = in_table_order(merged.rows.drop(columns="file").reset_index(drop=True))
    return merged


def _with_nan_for_no_text(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(**{name: rows[name].where(rows[name] != "") for name in rows.select_dtypes(object)})


def _is_covered_by_finer_rows(rows: pd.DataFrame, has_value: pd.Series) -> np.ndarray:
    """An hourly mean beside the ten-minute rows of its hour would count that energy twice."""
    starts, minutes = pd.DatetimeIndex(rows["time"]).asi8, rows["interval_min"].to_numpy()
    ends = starts + (minutes * 60e9).astype("int64")
    covered = np.zeros(len(rows), bool)
    for interval_min in np.unique(minutes)[:-1]:
        finer = (minutes == interval_min) & has_value.to_numpy()
        overlaps = np.searchsorted(starts[finer], ends) > np.searchsorted(ends[finer], starts, side="right")
        covered |= (minutes > interval_min) & overlaps
    return covered
