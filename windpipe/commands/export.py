"""`windpipe export`."""

import argparse
import sys
from pathlib import Path

from windpipe.commands.options import add_farm_argument
from windpipe.progress import progress

SUMMARY = "print a table as CSV"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)
    parser.add_argument("table", metavar="TABLE", help="alerts, scores, scada, clean, quality, wpi, metrics, ...")
    parser.add_argument(
        "--turbine", dest="turbines", metavar="T", action="append", default=[], help="only this turbine"
    )
    parser.add_argument("--from", dest="start", metavar="WHEN", help="start, in UTC: 2024, 2024-03 or 2024-03-15")
    parser.add_argument("--to", dest="end", metavar="WHEN", help="end, which is included")


def execute(folder: Path, table: str, turbines: list[str], start: str | None = None, end: str | None = None) -> int:
    from windpipe.farm.folder import Farm
    from windpipe.farm.output.export import export_table

    for warning in export_table(Farm.open(folder), table, sys.stdout, turbines, start, end):
        progress(f"Warning: {warning}")
    return 0
