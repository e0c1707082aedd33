"""`windpipe notify`."""

import argparse
from pathlib import Path

from windpipe.commands.options import add_farm_argument
from windpipe.errors import UserError
from windpipe.progress import progress

SUMMARY = "send the messages that are due, or a test message"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)
    parser.add_argument("--test", action="store_true", help="send only a test message, to each destination")


def execute(folder: Path, test: bool) -> int:
    from windpipe.farm.folder import Farm
    from windpipe.notifications.destinations import destinations_of
    from windpipe.notifications.message import Message, Undelivered
    from windpipe.notifications.watch import keep_watch

    farm = Farm.open(folder) if test else Farm.open_with_last_good_settings(folder)
    if not (destinations := destinations_of(farm.settings)):
        raise UserError(
            f"{farm.folder}: has nowhere to send to. Set WINDPIPE_NOTIFY_URLS or WINDPIPE_WEBHOOK_URL in the "
            "environment, or `notifications.urls` or `webhook.url` in farm.yaml."
        )
    failures: list[str] = []
    if test:
        message = Message("test", "test message", ["This is a test. The farm's alerts will come this way."])
        for destination in destinations:
            try:
                destination.send(message)
                print(f"Delivered to {destination.label}.")
            except Undelivered as error:
                failures.append(f"Not delivered to {destination.label}: {error}. Check the address.")
    else:
        keep_watch(farm, failures.append)
    for failure in failures:
        progress(failure)
    return 1 if failures else 0
