"""Posting a message to the user's webhook."""

import base64
import html
import http.client
import json
import urllib.error
import urllib.parse
import urllib.request
from typing import Any

from windpipe.notifications.message import Message, Undelivered

_LINES_IN_TEXT = 10
_CHARACTERS_IN_TEXT = 12_000
"""Mattermost takes 16,383 and Slack 40,000. The margin is for the escaped characters."""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirected POST would arrive as an empty GET, at an address that the user did not give."""

    def redirect_request(self, *_: Any) -> None:
        return None


def post(url: str, timeout_s: float, farm_name: str, message: Message) -> None:
    if not url.lower().startswith(("http://", "https://")):
        raise Undelivered("its address must start with https:// or http://")
    # Chat services read &, < and > as markup, and a turbine's name must stay a name.
    lines = message.text(_LINES_IN_TEXT, _CHARACTERS_IN_TEXT, "\n")
    text = html.escape(f"windpipe, {farm_name}\n{lines}", quote=False)
    # A receiver that was written for `findings` alone finds its two lists in the later kinds of message too.
    lists: dict[str, Any] = {} if message.event == "run_failed" else {"alerts": [], "problems": []}
    payload = {"text": text, "farm": farm_name, "event": message.event, "id": message.id} | lists | message.details
    headers = {"Content-Type": "application/json", "Idempotency-Key": message.id}
    try:
        address = urllib.parse.urlsplit(url)
        if address.username is not None:
            credentials = urllib.parse.unquote_to_bytes(f"{address.username}:{address.password or ''}")
            headers["Authorization"] = f"Basic {base64.b64encode(credentials).decode()}"
            url = address._replace(netloc=address.netloc.rpartition("@")[2]).geturl()
        request = urllib.request.Request(url, json.dumps(payload).encode(), headers)
        urllib.request.build_opener(_NoRedirects).open(request, timeout=timeout_s).close()
    except urllib.error.HTTPError as error:
        retry_after = error.headers.get("Retry-After")
        raise Undelivered(f"it answered {error.code}", status=error.code, retry_after=retry_after) from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise Undelivered(f"it could not be reached ({type(getattr(error, 'reason', error)).__name__})") from None
