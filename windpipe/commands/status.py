"""`windpipe status`."""

import argparse
from pathlib import Path

from windpipe.commands.options import add_farms_argument
from windpipe.errors import DamagedFile, UserError
from windpipe.progress import printable, progress

SUMMARY = "print the work list of one or more farms, and say whether each is being watched"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farms_argument(parser)


def execute(folders: list[Path]) -> int:
    """The exit status is the worst of the farms'. One that cannot be read hides no other."""
    worst = 0
    for place, folder in enumerate(folders):
        if place:
            print(f"\n{'-' * 80}\n", flush=True)
        try:
            worst = max(worst, _print_status(folder))
        except BrokenPipeError:
            raise
        except (UserError, OSError) as error:
            progress(f"windpipe: {error}")
            worst = 2
    return worst


def _print_status(folder: Path) -> int:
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
