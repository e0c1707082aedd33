"""`windpipe status`."""

import argparse
from pathlib import Path

from windpipe.commands.options import add_farm_argument
from windpipe.errors import DamagedFile
from windpipe.progress import printable

SUMMARY = "say whether a farm is being watched: data age, failed analyses and open alerts"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)


def execute(folder: Path) -> int:
    from windpipe import clock
    from windpipe.farm.folder import STORE_LOCK, Farm
    from windpipe.farm.output.status_text import status_text, with_report_checked
    from windpipe.farm.status import farm_status

    farm = Farm.open_with_last_good_settings(folder)
    try:
        with farm.locks.hold(STORE_LOCK, shared=True):
            farm_history = farm.farm_history()
            status = with_report_checked(farm_status(farm, clock.now(), farm_history), farm, farm_history)
            text = status_text(status, farm, farm_history)
    except DamagedFile as error:
        print(printable(f"{farm.settings.name}: needs attention. {error}"))
        return 1
    print(printable(text))
    return 0 if status.is_watching else 1
