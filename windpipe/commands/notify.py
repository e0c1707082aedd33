"""`windpipe notify`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from windpipe.commands.options import add_farm_argument
from windpipe.errors import UserError
from windpipe.progress import progress

if TYPE_CHECKING:
    from windpipe.farm.folder import Farm

SUMMARY = "send the messages that are due, or a test message"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)
    parser.add_argument("--test", action="store_true", help="send only a test message, to each destination")


def execute(folder: Path, test: bool) -> int:
    from windpipe.farm.folder import Farm
    from windpipe.notifications.destinations import send_at_once
    from windpipe.notifications.failure import full_disk_error, telling_of_failure
    from windpipe.notifications.message import Message
    from windpipe.notifications.watch import keep_watch

    failures: list[str] = []
    if test:
        message = Message("test", "test message", ["This is a test. The farm's alerts will come this way."])
        for label in send_at_once(_with_a_destination(Farm.open(folder)).settings, message, failures.append):
            print(f"Delivered to {label}.")
    else:
        with telling_of_failure(folder, progress):
            farm = _with_a_destination(Farm.open_with_last_good_settings(folder))
            if error := full_disk_error(farm.folder):
                raise error
            keep_watch(farm, failures.append)
    for failure in failures:
        progress(failure)
    return 1 if failures else 0


def _with_a_destination(farm: "Farm") -> "Farm":
    from windpipe.notifications.destinations import destinations_of

    if not destinations_of(farm.settings):
        raise UserError(
            f"{farm.folder}: has nowhere to send to. Set WINDPIPE_NOTIFY_URLS or WINDPIPE_WEBHOOK_URL in the "
            "environment, or `notifications.urls` or `webhook.url` in farm.yaml."
        )
    return farm
