"""Where a farm's messages go."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from windpipe.engine.store.files import digest_bytes
from windpipe.notifications import services, webhook
from windpipe.notifications.message import Message
from windpipe.settings import Settings

_PASSWORD = re.compile(r"(?<=://)([^:/@]*):[^/]*(?=@)|(?<=[?&])pass(?:word)?=[^&]*")


@dataclass(frozen=True)
class Destination:
    key: str
    """Its name in the outbox: a digest of the address without its password, so that a new password keeps the name."""
    label: str
    send: Callable[[Message], None] = field(repr=False)


def destinations_of(settings: Settings) -> list[Destination]:
    found = []
    in_file = settings.webhook.url.get_secret_value() if settings.webhook.url else ""
    if url := (os.environ.get("WINDPIPE_WEBHOOK_URL") or in_file).strip():
        post = partial(webhook.post, url, settings.webhook.timeout_s, settings.name)
        found.append(Destination("webhook", "the webhook", post))
    urls = os.environ.get("WINDPIPE_NOTIFY_URLS", "").split()
    urls = urls or [url.get_secret_value().strip() for url in settings.notifications.urls]
    for number, url in enumerate(dict.fromkeys(urls), start=1):
        scheme = re.match(r"(\w{1,20})://", url)
        label = f"notification address {number}" + (f" ({scheme[1]})" if scheme else "")
        key = digest_bytes(_PASSWORD.sub(r"\1", url).encode())
        while any(key == other.key for other in found):
            key += "+"
        found.append(Destination(key, label, partial(services.send, url, settings.name)))
    return found
