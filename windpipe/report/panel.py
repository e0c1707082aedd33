"""The unit that report pages are made of, and what a panel's author may read."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from windpipe.settings import Settings
from windpipe.settings.turbine import Turbine

if TYPE_CHECKING:
    from windpipe.report.chart import Chart

ALL_HISTORY = -1200
"""An offset that reaches back to the first month."""


@dataclass(frozen=True)
class Panel:
    """Charts, a small table or both, under a title. All text is plain: the page escapes it."""

    title: str
    caption: str
    _: KW_ONLY
    table: pd.DataFrame | None = None
    charts: "Sequence[Chart]" = ()


class TurbineHistory(Protocol):
    """One turbine's results. Offsets count months back from the latest, which is 0."""

    month: str
    settings: Settings

    @property
    def turbine(self) -> Turbine: ...

    def table(
        self, name: str, first: int = 0, last: int = 0, *, columns: Sequence[str] | None = None, stage: str = ""
    ) -> pd.DataFrame: ...

    def model(self, name: str, offset: int = -1) -> dict[str, Any] | None: ...

    def months(self, first: int, last: int = 0) -> list[str]: ...


class FarmHistory(Protocol):
    """The farm-wide results, and each turbine's."""

    month: str
    settings: Settings

    @property
    def turbines(self) -> Mapping[str, Turbine]: ...

    def of(self, turbine: str) -> TurbineHistory: ...

    def table(
        self, name: str, first: int = 0, last: int = 0, *, columns: Sequence[str] | None = None, stage: str = ""
    ) -> pd.DataFrame: ...

    def model(self, name: str, offset: int = -1) -> dict[str, Any] | None: ...

    def months(self, first: int, last: int = 0) -> list[str]: ...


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
