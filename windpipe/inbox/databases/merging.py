"""Laying the rows of a pull over those that earlier pulls brought."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_MOST_STRUCK_OUT = 12
_MOST_SHARE_STRUCK_OUT = 0.1
"""A few rows or values that go were struck out by someone. More than two hours' worth, or this share, is a mishap."""
_LEAST_GAIN_OF_A_KEY = 1.2
"""A column that names turbines or tags tells many rows of one stamp apart. One that only tells the two passes through
the autumn's repeated hour apart is a measurement."""


def joined(parts: list[pa.Table]) -> pa.Table:
    """Join tables whose columns may differ. A column that is text in some, as SQLite allows, becomes text in all."""
    parts = [pa.table([_untyped_if_empty(column) for column in part.columns], part.column_names) for part in parts]
    text = {field.name for part in parts for field in part.schema if field.type == pa.string()}
    parts = [
        part.cast(pa.schema((field.name, pa.string()) if field.name in text else field for field in part.schema))
        for part in parts
    ]
    return pa.concat_tables(parts, promote_options="permissive")


def merged(held: pa.Table, fetched: pa.Table, time_column: str, *, drop_absent_rows: bool) -> pa.Table:
    """The fetched rows, with the held rows outside their period, and with what a mishap has taken from within it."""
    both = joined([held, fetched])
    held, fetched = both[: len(held)], both[len(held) :]
    stamps = pd.factorize(both[time_column].to_pandas(), sort=True)[0]
    is_fetched = np.arange(len(both)) >= len(held)
    keys = pd.Series(_series(both.drop_columns(time_column), stamps, is_fetched) * len(both) + stamps)
    held_keys, fetched_keys = keys[~is_fetched], keys[is_fetched]

    is_covered = (stamps[~is_fetched] >= stamps[is_fetched].min()) & (stamps[~is_fetched] <= stamps[is_fetched].max())
    is_absent = is_covered & ~held_keys.isin(fetched_keys).to_numpy()
    keeps_absent = not drop_absent_rows and _is_a_mishap(is_absent.sum(), is_covered.sum())
    staying = held.filter(~is_covered | is_absent if keeps_absent else ~is_covered)

    unambiguous = held_keys.drop_duplicates(keep=False)
    place_in_held = fetched_keys.map(pd.Series(unambiguous.index, unambiguous)).astype("Int64")
    before = held.take(pa.array(place_in_held))
    restored = [_with_lost_values(now, then) for now, then in zip(fetched.columns, before.columns, strict=True)]
    return pa.concat_tables([staying, pa.table(restored, both.schema)])


def _series(rows: pa.Table, stamps: np.ndarray, is_fetched: np.ndarray) -> np.ndarray:
    """A number for each row's turbine or tag. Their columns are those that best tell apart the rows of one stamp."""
    moments = 2 * stamps + is_fetched
    most_values = 2 * np.bincount(moments).max()
    candidates = [
        pd.factorize(column.to_pandas(), use_na_sentinel=False)[0]
        # Of two columns that do equally well, text is more likely a name.
        for column in sorted(rows.columns, key=lambda column: column.type != pa.string())
        if not column[: np.sum(~is_fetched)].null_count and 1 < pc.count_distinct(column, "all").as_py() <= most_values
    ]

    def rows_told_apart(series: np.ndarray) -> int:
        return len(pd.unique(series * (moments.max() + 1) + moments))

    series = np.zeros(len(rows), int)
    while candidates:
        finer = max((pd.factorize(series * most_values + codes)[0] for codes in candidates), key=rows_told_apart)
        if rows_told_apart(finer) < _LEAST_GAIN_OF_A_KEY * rows_told_apart(series):
            break
        series = finer
    return series


def _with_lost_values(now: pa.ChunkedArray, before: pa.ChunkedArray) -> pa.ChunkedArray:
    lost = pc.sum(pc.and_(pc.is_null(now), pc.is_valid(before))).as_py()
    return pc.coalesce(now, before) if _is_a_mishap(lost, len(before) - before.null_count) else now


def _is_a_mishap(lost: int, held: int) -> bool:
    return bool(lost > min(_MOST_STRUCK_OUT, _MOST_SHARE_STRUCK_OUT * held))


def _untyped_if_empty(column: pa.ChunkedArray) -> pa.ChunkedArray | pa.Array:
    """A column that has only ever been NULL can still turn out to hold anything."""
    return pa.nulls(len(column)) if column.null_count == len(column) else column
