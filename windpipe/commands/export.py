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


def execute(folder: Path, table: str) -> int:
    from windpipe.farm.folder import Farm
    from windpipe.farm.output.export import export_table

    for warning in export_table(Farm.open(folder), table, sys.stdout):
        progress(f"Warning: {warning}")
    return 0
