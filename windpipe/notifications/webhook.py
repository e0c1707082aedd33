"""Posting a message to the user's webhook."""

import html
import http.client
import json
import urllib.error
import urllib.request
from typing import Any

from windpipe.notifications.message import Message, Undelivered

_LINES_IN_TEXT = 10


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirected POST would arrive as an empty GET, at an address that the user did not give."""

    def redirect_request(self, *_: Any) -> None:
        return None


def post(url: str, timeout_s: float, farm_name: str, message: Message) -> None:
    if not url.lower().startswith(("http://", "https://")):
        raise Undelivered("its address must start with https:// or http://")
    # Chat services read &, < and > as markup, and a turbine's name must stay a name.
    text = html.escape("\n".join([f"windpipe, {farm_name}", *message.first_lines(_LINES_IN_TEXT)]), quote=False)
    # A receiver that was written for `findings` alone finds its two lists in the later kinds of message too.
    lists: dict[str, Any] = {} if message.event == "run_failed" else {"alerts": [], "problems": []}
    payload = {"text": text, "farm": farm_name, "event": message.event, "id": message.id} | lists | message.details
    headers = {"Content-Type": "application/json", "Idempotency-Key": message.id}
    try:
        request = urllib.request.Request(url, json.dumps(payload).encode(), headers)
        urllib.request.build_opener(_NoRedirects).open(request, timeout=timeout_s).close()
    except urllib.error.HTTPError as error:
        retry_after = error.headers.get("Retry-After")
        raise Undelivered(f"it answered {error.code}", status=error.code, retry_after=retry_after) from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise Undelivered(f"it could not be reached ({type(getattr(error, 'reason', error)).__name__})") from None
