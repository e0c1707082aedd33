"""Posting a message to the user's webhook."""

import http.client
import json
import os
import time
import urllib.error
import urllib.request
from typing import Any

from windpipe.settings.connections import WebhookSettings

_PAUSES_S = (1.0, 3.0)


class Undelivered(Exception):
    """Its text never holds the address, which is often the secret itself."""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirected POST would arrive as an empty GET, at an address that the user did not give."""

    def redirect_request(self, *_: Any) -> None:
        return None


def address(settings: WebhookSettings) -> str:
    return (os.environ.get("WINDPIPE_WEBHOOK_URL") or (settings.url.get_secret_value() if settings.url else "")).strip()


def post(settings: WebhookSettings, message: dict[str, Any]) -> None:
    if not address(settings).lower().startswith(("http://", "https://")):
        raise Undelivered("its address must start with https:// or http://")
    body = json.dumps(message).encode()
    for pause_s in (0, *_PAUSES_S):
        time.sleep(pause_s)
        try:
            request = urllib.request.Request(address(settings), body, {"Content-Type": "application/json"})
            urllib.request.build_opener(_NoRedirects).open(request, timeout=settings.timeout_s).close()
        except urllib.error.HTTPError as error:
            cause = f"it answered {error.code}"
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = f"it could not be reached ({type(getattr(error, 'reason', error)).__name__})"
        else:
            return
    raise Undelivered(cause)
