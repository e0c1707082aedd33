"""`windpipe data-docs`."""

import argparse
from pathlib import Path

from windpipe.commands.options import add_farm_argument, month_argument

SUMMARY = "write Great Expectations' Data Docs for the farm's data contracts"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)
    parser.add_argument("--turbine", dest="turbines", metavar="NAME", action="append", help="only this one; repeatable")
    parser.add_argument("--month", type=month_argument, help="such as 2024-03; by default the latest")


def execute(folder: Path, turbines: list[str] | None, month: str | None) -> int:
    from windpipe.farm.folder import Farm
    from windpipe.farm.output.data_docs import write_data_docs

    print(write_data_docs(Farm.open(folder), turbines or (), month))
    return 0
