"""Where a farm's messages go."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from windpipe.engine.store.files import digest_bytes
from windpipe.notifications import services, webhook
from windpipe.notifications.message import Message, Undelivered
from windpipe.settings import Settings

_PASSWORD = re.compile(r"(?<=://)([^:/@]*):[^/]*(?=@)|(?<=[?&])pass(?:word)?=[^&]*")


@dataclass(frozen=True)
class Recipient:
    """One mailbox, channel or webhook. It takes or refuses a message apart from all others."""

    key: str
    """Its name in the outbox, which gives no secret away."""
    label: str
    send: Callable[[Message], None] = field(repr=False)


@dataclass(frozen=True)
class Destination:
    """One address that the user gave."""

    key: str
    """Its name in the outbox: a digest of the address without its password, so that a new password keeps the name."""
    recipients: Callable[[], list[Recipient]] = field(repr=False)
    """Finding them starts Apprise, so this is called only when there is something to send."""


def destinations_of(settings: Settings) -> list[Destination]:
    found = []
    in_file = settings.webhook.url.get_secret_value() if settings.webhook.url else ""
    if url := (os.environ.get("WINDPIPE_WEBHOOK_URL") or in_file).strip():
        post = partial(webhook.post, url, settings.webhook.timeout_s, settings.name)
        found.append(Destination("webhook", lambda: [Recipient("webhook", "the webhook", post)]))
    urls = os.environ.get("WINDPIPE_NOTIFY_URLS", "").split()
    urls = urls or [url.get_secret_value().strip() for url in settings.notifications.urls]
    for number, url in enumerate(dict.fromkeys(urls), start=1):
        scheme = re.match(r"(\w{1,20})://", url)
        label = f"notification address {number}" + (f" ({scheme[1]})" if scheme else "")
        key = digest_bytes(_PASSWORD.sub(r"\1", url).encode())
        while any(key == other.key for other in found):
            key += "+"
        found.append(Destination(key, partial(_recipients_at, url, key, label, settings.name)))
    return found


def send_at_once(settings: Settings, message: Message, warn: Callable[[str], None]) -> list[str]:
    """One try for each recipient, past the outbox. Return the labels of those that took the message."""
    delivered = []
    for recipient in (each for destination in destinations_of(settings) for each in destination.recipients()):
        try:
            recipient.send(message)
            delivered.append(recipient.label)
        except Undelivered as error:
            warn(f"Not delivered to {recipient.label}: {error}. Check the address.")
    return delivered


def _recipients_at(url: str, key: str, label: str, farm_name: str) -> list[Recipient]:
    """Apprise only says whether all recipients of an address have a message, so each is sent to on its own."""
    try:
        service = services.describe(url)
    except Undelivered:
        # Sending will fail in the same way, and report it.
        service = {"recipients": []}
    if not (names := service["recipients"]):
        return [Recipient(key, label, partial(services.send, url, None, farm_name))]
    return [
        Recipient(
            # A mailbox keeps its key when the rest of the address is corrected, and so gets no second copy.
            digest_bytes((name if service["is_mail"] else key + name).encode()),
            f"recipient {place + 1} of {label}" if len(names) > 1 else label,
            partial(services.send, url, place, farm_name),
        )
        for place, name in enumerate(names)
    ]
