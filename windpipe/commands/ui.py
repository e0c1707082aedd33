"""`windpipe ui`."""

import argparse
from pathlib import Path

from windpipe.commands.options import add_farm_argument, port_argument

SUMMARY = "serve Dagster's UI on loopback, watch the inbox, and run every night"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)
    parser.add_argument("--port", metavar="N", type=port_argument, default=3000, help="default: 3000")


def execute(folder: Path, port: int) -> int:
    from windpipe.farm.folder import Farm
    from windpipe.pipeline.serving import serve

    return serve(Farm.open_with_last_good_settings(folder), port)
