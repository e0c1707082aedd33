"""Saving what the series carry from one version to the next, apart from their rows."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from windpipe.engine.store.formats import decode_table, encode_table, to_arrow, to_frame
from windpipe.inbox.record.changes import Change
from windpipe.inbox.record.entries import SeriesKey
from windpipe.inbox.record.holding_back import Hold
from windpipe.inbox.record.series import Series
from windpipe.inbox.record.stamps import NO_ROWS


def as_state(all_series: Mapping[SeriesKey, Series]) -> list[dict[str, Any]]:
    """For `encode_model`. Each series' changes lie end to end, and their stamps as steps, which compress well."""
    state = []
    for key, series in sorted(all_series.items()):
        changes = series.changes
        stamps = [each for change in changes for each in (change.stamps, change.revised)]
        displaced = [change.displaced for change in changes if len(change.displaced)]
        parquet = encode_table(to_arrow(pd.concat(displaced))) if displaced else b""
        state.append(
            {
                "key": key,
                "hold": series.hold and asdict(series.hold),
                "peak_kw": series.peak_kw,
                "strays": [series.too_early.tolist(), series.too_late.tolist()],
                "changes": [[c.number, len(c.stamps), len(c.revised), len(c.displaced), c.was_held] for c in changes],
                "stamps": np.diff(np.concatenate([[0], *stamps])),
                "displaced": np.frombuffer(parquet, "uint8"),
            }
        )
    return state


def restore_state(all_series: defaultdict[SeriesKey, Series], state: list[dict[str, Any]]) -> None:
    for saved in state:
        series = all_series[tuple(saved["key"])]
        series.hold, series.peak_kw = saved["hold"] and Hold(**saved["hold"]), saved["peak_kw"]
        series.too_early, series.too_late = (np.array(stamps, "int64") for stamps in saved["strays"])
        stamps, parquet = np.cumsum(saved["stamps"]), saved["displaced"].tobytes()
        displaced = to_frame([decode_table(parquet)]) if parquet else NO_ROWS
        for number, count, revised_count, rows, was_held in saved["changes"]:
            own, revised, stamps = np.split(stamps, [count, count + revised_count])
            series.changes.append(Change(number, own, revised, displaced.iloc[:rows], was_held))
            displaced = displaced.iloc[rows:]
