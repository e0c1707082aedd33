"""The monthly report to hand on: one printable page, and the same figures as a workbook."""

from collections.abc import Iterator, Sequence

import pandas as pd

from windpipe.report.panel import FarmHistory

FOLDER = "monthly"


def default_month(history: FarmHistory) -> str:
    """The latest month if the data spans all of it, and else the one before, if there is one."""
    is_complete = history.table("availability")["period_hours"].max() >= 24 * pd.Period(history.month).days_in_month
    return history.month if is_complete else history.months(-1)[0]


def monthly_files(
    history: FarmHistory, month: str | None = None, warnings: Sequence[str] = ()
) -> Iterator[tuple[str, bytes]]:
    """The page and then the workbook, each with its path in the report's folder. `warnings` are shown in both."""
    from windpipe.report.monthly.figures import month_figures
    from windpipe.report.monthly.page import render_page
    from windpipe.report.monthly.workbook import render_workbook

    figures = month_figures(history, month or default_month(history), warnings)
    yield f"{FOLDER}/{figures.month}.html", render_page(figures).encode(errors="replace")
    yield f"{FOLDER}/{figures.month}.xlsx", render_workbook(figures)
