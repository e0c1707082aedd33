"""`windpipe pull`."""

import argparse
from datetime import date
from pathlib import Path

from windpipe.commands.options import add_farm_argument
from windpipe.errors import UserError
from windpipe.progress import progress

SUMMARY = "fetch new rows from the databases in farm.yaml into the inbox"


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a day; write it as 2024-03-31") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)
    parser.add_argument("--since", metavar="DAY", type=_day, help="fetch again from this day on, such as 2024-03-31")


def execute(folder: Path, since: date | None) -> int:
    from windpipe.farm.folder import Farm
    from windpipe.inbox.databases.pull import pull_databases

    farm = Farm.open(folder)
    if not farm.settings.databases:
        raise UserError(
            f"{farm.folder / 'farm.yaml'}: names no database. Add one, such as "
            "`databases: {scada: {url_variable: SCADA_URL, table: ten_minute, time_column: stamp}}`."
        )
    failures = pull_databases(farm, progress, since)
    for failure in failures:
        progress(failure)
    return 1 if failures else 0
