"""`windpipe worker`."""

import argparse
from pathlib import Path

from windpipe.commands.options import add_farm_argument
from windpipe.errors import UserError

SUMMARY = "take a farm's runs from Celery's queue"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)
    parser.add_argument("--slots", metavar="N", type=int, help="runs at once; default: one per core")


def execute(folder: Path, slots: int | None) -> int:
    from windpipe.farm.folder import Farm
    from windpipe.pipeline.instance import open_instance

    farm = Farm.open_with_last_good_settings(folder)
    if farm.settings.deployment.engine != "celery":
        raise UserError(f"{folder}: the embedded engine needs no workers. Set `deployment.engine: celery` to use them.")
    instance = open_instance(farm)

    # Imported once here, and not by the process that is forked for each run.
    import windpipe.definitions  # noqa: F401
    from windpipe.pipeline.celery_runs import work
    from windpipe.scada.contracts.expectations import warm_up

    warm_up()
    work(instance, slots or farm.processes)
    return 0
