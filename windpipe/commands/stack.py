"""`windpipe stack`."""

import argparse
from pathlib import Path

from windpipe.commands.options import add_farm_argument

SUMMARY = "start PostgreSQL, Redis, an S3 server and two workers on loopback, to try the distributed mode"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)


def execute(folder: Path) -> int:
    from windpipe.farm.folder import Farm
    from windpipe.pipeline.local_stack import serve_stack

    serve_stack(Farm.open(folder).folder)
    return 0
