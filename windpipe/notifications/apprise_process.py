"""The program that hands one message to Apprise. It reads a request and prints the outcome, both as JSON.

It has a process to itself because the logs of Apprise and of its HTTP libraries quote the address, which is a secret.
Here they reach no handler of Dagster's or the user's, and only a status code or a fixed phrase is taken from them.
"""

import json
import logging
import re
import sys
from typing import Any

import apprise

_HTTP_STATUS = re.compile(r"error=(\d{3})\b")
_SMTP_STATUS = re.compile(r"(?:\(|was refused: )([45]\d\d),? b['\"]")
_NETWORK_FAULT = re.compile("Connection refused|timed out|Name or service not known|certificate verify failed")


def deliver(url: str, title: str, body: str) -> dict[str, Any]:
    """Nothing if the message was delivered. Otherwise the `cause`, with the HTTP `status` if there was one."""
    # With no images, opening a message fetches nothing.
    asset = apprise.AppriseAsset(app_id="windpipe", async_mode=False, image_url_mask="", image_url_logo="")
    service = apprise.Apprise(asset=asset)
    if not service.add(url):
        return {"cause": "Apprise does not understand its address"}
    result = service.notify(body, title, body_format=apprise.NotifyFormat.TEXT, log_level=logging.DEBUG)
    if result:
        return {}
    log = "\n".join(entry.message for entry in result.logs())
    if status := _HTTP_STATUS.search(log):
        return {"cause": f"it answered {status[1]}", "status": int(status[1])}
    if status := _SMTP_STATUS.search(log):
        return {"cause": f"its mail server answered {status[1]}"}
    fault = _NETWORK_FAULT.search(log)
    return {"cause": f"it could not be reached ({fault[0]})" if fault else "it could not be reached, or refused"}


if __name__ == "__main__":
    apprise.logger.setLevel(logging.DEBUG)
    print(json.dumps(deliver(**json.load(sys.stdin))))
