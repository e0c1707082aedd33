"""The checks, what became of the rows, and the analyses that were not done."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windpipe.performance.neighbours import natural_order
from windpipe.phrases import listed
from windpipe.report.panel import ALL_HISTORY, FarmHistory, Panel, TurbineHistory
from windpipe.scada.cleaning import REASONS

_MONTHS_IN_GRID = 24
_HEADINGS = {"": "Trained on", "status": "Logged stop", "missing": "Empty", "duplicate": "Repeated stamp"}


@dataclass(frozen=True)
class QualityCell:
    grade: str
    """`passed`, `warning`, `error`, or `none` where nothing was checked."""
    failed: tuple[str, ...] = ()


@dataclass(frozen=True)
class DataQuality:
    checks: int
    months: list[str]
    grid: dict[str, list[QualityCell]]
    failures: pd.DataFrame
    """The failed rows of `quality`, the latest month first."""


@dataclass(frozen=True)
class Skip:
    analysis: str
    reason: str
    turbines: str
    months: str


def data_quality(history: FarmHistory) -> DataQuality:
    months = history.months(1 - _MONTHS_IN_GRID)
    names = sorted(history.turbines, key=natural_order)
    tables = {name: history.of(name).table("quality", ALL_HISTORY) for name in names}
    grid = {}
    for name, table in tables.items():
        cells = dict.fromkeys(table["month"], QualityCell("passed"))
        for month, failed in table[~table["passed"]].groupby("month"):
            grade = "error" if (failed["severity"] == "error").any() else "warning"
            cells[month] = QualityCell(grade, tuple(failed["check"]))
        grid[name] = [cells.get(month, QualityCell("none")) for month in months]
    quality = _joined([*tables.values(), history.table("quality", ALL_HISTORY)])
    failures = quality[~quality["passed"]].sort_values("month", ascending=False, kind="stable")
    return DataQuality(len(quality), months, grid, failures)


def skipped_analyses(history: FarmHistory) -> tuple[list[Skip], list[Skip]]:
    """What is skipped in the latest month, and what was skipped only before. One entry per analysis and reason."""
    names = sorted(history.turbines, key=natural_order)
    readers: list[FarmHistory | TurbineHistory] = [*map(history.of, names), history]
    skipped = _joined([reader.table("skipped", ALL_HISTORY) for reader in readers])
    # Reasons that differ only in their counts and dates are one entry, with the latest as its example.
    skipped = skipped.assign(gist=skipped["reason"].str.replace(r"[\d,.]+", "", regex=True))
    skipped = skipped.sort_values("month", ascending=False, kind="stable")
    now: list[Skip] = []
    earlier: list[Skip] = []
    for _, rows in skipped.groupby(["analysis", "gist"], sort=False):
        latest = rows[rows["month"] == history.month]
        turbines = [name or "the farm" for name in (latest if len(latest) else rows)["turbine"].unique()]
        who = "all" if len(turbines) == len(names) > 1 else listed(turbines, most=12)
        months = _month_ranges(set(rows["month"]), history.months(ALL_HISTORY))
        (now if len(latest) else earlier).append(Skip(rows["analysis"].iloc[0], rows["reason"].iloc[0], who, months))
    return now, earlier


def turbine_panels(history: TurbineHistory) -> Iterator[Panel]:
    rows = history.table("clean", -11, columns=["time", "excluded"])
    if rows.empty:
        return
    months = history.months(-11)[::-1]
    month_starts = np.array(months[::-1], dtype="datetime64[ns]")
    month = len(months) - np.searchsorted(month_starts, rows["time"].to_numpy(dtype="datetime64[ns]"), side="right")
    reason, reasons = pd.factorize(rows["excluded"])
    table = {"Month": months, "Rows": np.bincount(month, minlength=len(months))}
    for name in (name for name in ("", *REASONS) if name in reasons):
        heading = _HEADINGS.get(name, name.replace("_", " ").capitalize())
        table[heading] = np.bincount(month[reason == reasons.get_loc(name)], minlength=len(months))
    caption = "Each row counts once, under the first reason not to train on it. Outliers are still scored."
    yield Panel("What became of its rows", caption, table=pd.DataFrame(table))

    quality = history.table("quality", ALL_HISTORY)
    failed = quality.loc[~quality["passed"], ["month", "check", "severity", "detail"]].iloc[::-1]
    caption = f"{len(failed):,} of its {len(quality):,} checks failed."
    yield Panel("Checks", caption, table=failed.rename(columns=str.capitalize) if len(failed) else None)


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def _month_ranges(months: set[str], timeline: list[str]) -> str:
    runs: list[list[str]] = []
    for before, month in zip(["", *timeline], timeline, strict=False):
        if month in months:
            if before not in months:
                runs.append([])
            runs[-1].append(month)
    return listed([run[0] if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs], most=4)
