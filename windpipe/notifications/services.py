"""Sending a message through Apprise: e-mail, Teams, Slack and its other services."""

import json
import subprocess
import sys
from functools import cache
from http import HTTPStatus
from pathlib import Path
from typing import Any

from windpipe.notifications.message import Message, Undelivered

_LINES_IN_TEXT = 40
_PAUSE_AFTER_TOO_MANY_REQUESTS_S = 600
"""Apprise does not pass on Retry-After. Chat services count their limits by the minute, so this outlasts them."""
_LONGEST_CALL_S = 300
"""Each request has a time limit of its own. This one ends a server that trickles out its answer."""


@cache
def describe(url: str) -> dict[str, Any]:
    """The recipients and size limit of an address, as `apprise_process.describe` gives them."""
    return _call_apprise({"url": url})


def send(url: str, recipient: int | None, farm_name: str, message: Message) -> None:
    """`recipient` is a place in the address's list of recipients, or None for the address as a whole."""
    service = describe(url)
    title = " ".join(f"windpipe, {farm_name}: {message.subject}".split())
    footer = f"\n\nMessage {message.id}, written {message.created[:16].replace('T', ' ')} UTC."
    room = service["most_characters"] - len(footer) - (len(f"# {title}\r\n") if service["title_counts"] else 0)
    # In a text message of 160 characters, the news matters more than the id.
    if room < 2 * len(footer):
        room, footer = room + len(footer), ""
    body = message.text(_LINES_IN_TEXT, room, "\n\n") + footer
    _call_apprise({"url": url, "recipient": recipient, "title": title, "body": body})


def _call_apprise(request: dict[str, Any]) -> dict[str, Any]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("apprise_process.py"))]
    try:
        # The address goes in by a pipe, since other users of the machine can read a command line.
        call = subprocess.run(command, input=json.dumps(request).encode(), capture_output=True, timeout=_LONGEST_CALL_S)
        answer: dict[str, Any] = json.loads(call.stdout.splitlines()[-1])
    except subprocess.TimeoutExpired:
        raise Undelivered("it did not answer in time", may_have_arrived=True) from None
    except (OSError, IndexError, ValueError):
        raise Undelivered("Apprise could not be run") from None
    if "cause" in answer:
        pause_s = _PAUSE_AFTER_TOO_MANY_REQUESTS_S if answer.get("status") == HTTPStatus.TOO_MANY_REQUESTS else 0
        raise Undelivered(**answer, retry_after=str(pause_s))
    return answer
