"""`windpipe init`."""

import argparse
from pathlib import Path
from typing import Any

from windpipe.commands.options import add_farm_argument, add_reading_options, input_settings
from windpipe.progress import printable, progress

SUMMARY = "make a farm folder from SCADA exports"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)
    parser.add_argument("files", metavar="FILE", type=Path, nargs="+", help="exports, logs, or folders of them")
    parser.add_argument("--rated-power", dest="rated_power_kw", metavar="KW", type=float, help="else it is estimated")
    add_reading_options(parser)


def execute(folder: Path, files: list[Path], rated_power_kw: float | None = None, **options: Any) -> int:
    from windpipe.inbox.initialise.new_farm import initialise

    settings = input_settings(**options)
    print(printable(initialise(folder, files, rated_power_kw, options.get("timezone"), progress, settings)))
    return 0
