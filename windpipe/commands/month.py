"""`windpipe month`."""

import argparse
from pathlib import Path

from windpipe.commands.options import add_farm_argument, month_argument
from windpipe.errors import UserError
from windpipe.progress import printable, progress

SUMMARY = "write a month's report: a page to print, and an xlsx workbook"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)
    parser.add_argument(
        "month", metavar="MONTH", nargs="?", type=month_argument, help="such as 2024-03; default: the last closed month"
    )


def execute(folder: Path, month: str | None) -> int:
    from windpipe.engine.history import Selection
    from windpipe.engine.store.files import write_atomically
    from windpipe.farm.failures import old_results
    from windpipe.farm.folder import STORE_LOCK, Farm
    from windpipe.report.monthly import default_month, monthly_files
    from windpipe.report.panel import ALL_HISTORY

    farm = Farm.open(folder)
    with farm.locks.hold(STORE_LOCK, shared=True):
        history = farm.history(farm_history := farm.farm_history())
        month = month or default_month(history)
        if month not in (months := history.months(ALL_HISTORY)):
            raise UserError(f"There are no results for {month}. The farm has them from {months[0]} to {months[-1]}.")
        warnings = old_results(farm_history, "waterfall")
        if any(farm_history.stale(Selection(("waterfall", "gains"), last_month=history.month))):
            warnings.append("These figures are out of date with farm.yaml or the data. Use `windpipe run` first.")
        files = list(monthly_files(history, month, warnings))
    for warning in warnings:
        progress(f"Warning: {warning}")
    for name, content in files:
        write_atomically(farm.report_path.parent / name, content)
        print(printable(str(farm.report_path.parent / name)))
    return 1 if warnings else 0
