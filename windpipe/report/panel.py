"""The unit that report pages are made of, and what a panel's author may read."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from windpipe.engine.stage import ALL_HISTORY as ALL_HISTORY
from windpipe.engine.stage import FarmInputs, Inputs

if TYPE_CHECKING:
    from windpipe.report.chart import Chart


@dataclass(frozen=True)
class Panel:
    """Charts, a small table or both, under a title. All text is plain: the page escapes it."""

    title: str
    caption: str
    _: KW_ONLY
    table: pd.DataFrame | None = None
    charts: "Sequence[Chart]" = ()


TurbineHistory: TypeAlias = Inputs
FarmHistory: TypeAlias = FarmInputs


def rows_between(
    history: FarmHistory | TurbineHistory, table: str, first: pd.Timestamp, last: pd.Timestamp, columns: Sequence[str]
) -> pd.DataFrame:
    """Those rows of a table that has a `time`. A column that it lacks is empty."""
    offsets = month_offsets(history, first, last) or range(1)
    rows = history.table(table, offsets[0], offsets[-1], columns=("time", *columns))
    return rows[rows["time"].between(first, last)].reindex(columns=["time", *columns])


def month_offset(history: FarmHistory | TurbineHistory, month: str) -> int:
    """The offset by which `history.table` reads that month: 0 for the latest, -1 for the one before, and so on."""
    return -sum(later > month for later in history.months(ALL_HISTORY))


def month_offsets(history: FarmHistory | TurbineHistory, first: pd.Timestamp, last: pd.Timestamp) -> range:
    """The offsets of the months that hold the times from `first` to `last`."""
    month_before = str(pd.Period(f"{first:%Y-%m}") - 1)
    return range(month_offset(history, month_before) + 1, month_offset(history, f"{last:%Y-%m}") + 1)
