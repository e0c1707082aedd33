"""Sending a message through Apprise: e-mail, Teams, Slack and its other services."""

import json
import subprocess
import sys
from http import HTTPStatus
from pathlib import Path

from windpipe.notifications.message import Message, Undelivered

_LINES_IN_TEXT = 40
_PAUSE_AFTER_TOO_MANY_REQUESTS_S = 600
"""Apprise does not pass on Retry-After. Chat services count their limits by the minute, so this outlasts them."""


def send(url: str, farm_name: str, message: Message) -> None:
    footer = f"Message {message.id}, written {message.created[:16].replace('T', ' ')} UTC."
    body = "\n\n".join([*message.first_lines(_LINES_IN_TEXT), footer])
    title = " ".join(f"windpipe, {farm_name}: {message.subject}".split())
    # The address goes in by a pipe, since other users of the machine can read a command line.
    request = json.dumps({"url": url, "title": title, "body": body}).encode()
    command = [sys.executable, "-P", str(Path(__file__).with_name("apprise_process.py"))]
    try:
        outcome = json.loads(subprocess.run(command, input=request, capture_output=True).stdout.splitlines()[-1])
    except (OSError, IndexError, ValueError):
        raise Undelivered("Apprise could not be run") from None
    if outcome:
        pause_s = _PAUSE_AFTER_TOO_MANY_REQUESTS_S if outcome.get("status") == HTTPStatus.TOO_MANY_REQUESTS else 0
        raise Undelivered(**outcome, retry_after=str(pause_s))
