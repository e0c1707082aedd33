"""Sending a message through Apprise: e-mail, Teams, Slack and its other services."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

from windpipe.notifications.message import Message, Undelivered

_LINES_IN_TEXT = 40
_ONE_AT_A_TIME = threading.Lock()


def send(url: str, farm_name: str, message: Message) -> None:
    import apprise

    footer = f"Message {message.id}, written {message.created[:16].replace('T', ' ')} UTC."
    body = "\n\n".join([*message.first_lines(_LINES_IN_TEXT), footer])
    title = " ".join(f"windpipe, {farm_name}: {message.subject}".split())
    # With no images, opening a message fetches nothing.
    asset = apprise.AppriseAsset(app_id="windpipe", async_mode=False, image_url_mask="", image_url_logo="")
    with _ONE_AT_A_TIME, _log_withheld() as errors, _answers_noted() as answers, _email_id(message):
        service = apprise.Apprise(asset=asset)
        if not service.add(url):
            raise Undelivered("Apprise does not understand its address")
        if service.notify(body, title, body_format=apprise.NotifyFormat.TEXT):
            return
    if answers and (status := answers[-1].status_code) >= 300:
        raise Undelivered(f"it answered {status}", status=status, retry_after=answers[-1].headers.get("Retry-After"))
    raise Undelivered(f"it could not be reached, or refused ({errors[-1] if errors else 'no cause given'})")


@contextmanager
def _log_withheld() -> Iterator[list[str]]:
    """The logs of Apprise and urllib3 can quote the address. Only the names of their exceptions are let out."""
    errors: list[str] = []

    class ErrorNames(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if error := sys.exc_info()[1]:
                errors.append(type(error).__name__)

    withheld: dict[str, Any] = {"handlers": [ErrorNames()], "propagate": False}
    with (
        mock.patch.multiple(logging.getLogger("apprise"), **withheld),
        mock.patch.multiple(logging.getLogger("urllib3"), **withheld),
    ):
        yield errors


@contextmanager
def _answers_noted() -> Iterator[list[Any]]:
    """Apprise says only whether it succeeded, and for most services ignores Retry-After."""
    import requests

    answers, send_request = [], requests.Session.send

    def send_and_note(*arguments: Any, **options: Any) -> Any:
        answers.append(send_request(*arguments, **options))
        return answers[-1]

    with mock.patch.object(requests.Session, "send", send_and_note):
        yield answers


def _email_id(message: Message) -> Any:
    """Apprise would draw a new Message-ID for each try. With the same one, a mailbox can drop the second copy."""
    from apprise.plugins.email import base

    return mock.patch.object(base, "make_msgid", lambda *_, **__: f"<{message.id}@windpipe.invalid>", create=True)
