"""`windpipe rows`."""

import argparse
from pathlib import Path

from windpipe.commands.options import add_farm_argument, month_argument
from windpipe.errors import UserError
from windpipe.progress import printable

SUMMARY = "take a file's version that was held back, or drop its rows for good"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)
    parser.add_argument("file", metavar="FILE", help="its path from the inbox; it need not be there any more")
    choice = parser.add_mutually_exclusive_group(required=True)
    choice.add_argument("--take", action="store_true", help="use the version that the last run held back")
    choice.add_argument("--drop", action="store_true", help="delete all that was ever read from it; cannot be undone")
    parser.add_argument("--month", metavar="YYYY-MM", type=month_argument, help="with --drop: only this month")


def execute(folder: Path, file: str, take: bool, drop: bool, month: str | None) -> int:
    from windpipe.farm.folder import STORE_LOCK, Farm
    from windpipe.inbox.record import decisions

    if month and not drop:
        raise UserError("--month goes with --drop. A version is taken whole.")
    farm = Farm.open(folder)
    with farm.locks.hold(STORE_LOCK):
        outcome = decisions.take(farm, file) if take else decisions.drop(farm, file, month)
    print(printable(f"{outcome} `windpipe run` brings the results up to date."))
    return 0
