"""`windpipe ui`."""

import argparse
from pathlib import Path

from windpipe.commands.options import add_farm_argument


def _port(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 65536:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port; give a number from 1 to 65535")
    return int(text)


SUMMARY = "serve Dagster's UI on loopback, watch the inbox, and run every night"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)
    parser.add_argument("--port", metavar="N", type=_port, default=3000, help="default: 3000")


def execute(folder: Path, port: int) -> int:
    from windpipe.farm.folder import Farm
    from windpipe.pipeline.serving import serve

    return serve(Farm.open_with_last_good_settings(folder), port)
