"""The program that calls Apprise. It reads one request and prints the answer, both as JSON.

It has a process to itself because the logs of Apprise and of its HTTP libraries quote the address, which is a secret.
Here they reach no handler of Dagster's or the user's, and only a status code or a fixed phrase is taken from them.
"""

import json
import logging
import re
import sys
from typing import Any

import apprise
from apprise.plugins.email import NotifyEmail

_TIMEOUT_S = 30
"""Apprise would wait 4 s, and Teams or a mail server often takes longer. `rto` and `cto` in the address override it."""
_HTTP_STATUS = re.compile(r"error=(\d{3})\b")
_SMTP_STATUS = re.compile(r"\(([45]\d\d), b['\"]")
_NO_ANSWER = re.compile("Read timed out|unexpectedly closed: timed out")
_NETWORK_FAULT = re.compile("Connection refused|timed out|Name or service not known|certificate verify failed")


def describe(service: apprise.NotifyBase) -> dict[str, Any]:
    """The address's recipients, and the most characters that the service takes in a message."""
    is_mail = isinstance(service, NotifyEmail)
    return {
        "recipients": [target[1].lower() if is_mail else repr(target) for target in _targets(service)],
        "is_mail": is_mail,
        "most_characters": service.body_maxlen,
        "title_counts": service.title_maxlen <= 0 or service.overflow_amalgamate_title,
    }


def deliver(service: apprise.NotifyBase, recipient: int | None, title: str, body: str) -> dict[str, Any]:
    """Send to the recipient with that place in `describe`'s list, or to all. Return what went wrong, if anything."""
    if recipient is not None:
        setattr(service, _list_of_targets(service), [_targets(service)[recipient]])
        if isinstance(service, NotifyEmail):
            service.cc, service.bcc = set(), set()
    result = apprise.Apprise(service, asset=service.asset).notify(
        body, title, body_format=apprise.NotifyFormat.TEXT, log_level=logging.DEBUG
    )
    if result:
        return {}
    # Some services log the message, whose own words must not be taken for a status.
    log = "\n".join(entry.message for entry in result.logs() if "Payload" not in entry.message)
    if status := _HTTP_STATUS.search(log):
        return {"cause": f"it answered {status[1]}", "status": int(status[1])}
    if status := _SMTP_STATUS.search(log):
        return {"cause": f"its mail server answered {status[1]}", "status": int(status[1])}
    if _NO_ANSWER.search(log):
        return {"cause": "it did not answer in time", "may_have_arrived": True}
    fault = _NETWORK_FAULT.search(log)
    return {"cause": f"it could not be reached ({fault[0]})" if fault else "it could not be reached, or refused"}


def _list_of_targets(service: apprise.NotifyBase) -> str:
    return "targets" if hasattr(service, "targets") else "channels"


def _targets(service: apprise.NotifyBase) -> list[Any]:
    """The recipients that can be sent to one by one. Empty for a service that has none, or keeps them in other ways."""
    targets = getattr(service, _list_of_targets(service), None)
    if isinstance(service, NotifyEmail):
        return [*service.targets, *((False, address) for address in sorted(service.cc | service.bcc))]
    return targets if isinstance(targets, list) and len(targets) == len(service) > 1 else []


def _service_at(url: str) -> apprise.NotifyBase | None:
    # With no images, opening a message fetches nothing.
    asset = apprise.AppriseAsset(
        app_id="windpipe", async_mode=False, image_url_mask="", image_url_logo="", service_timeout=0
    )
    if (service := apprise.Apprise.instantiate(url, asset=asset)) is not None:
        if "rto=" not in url:
            service.socket_read_timeout = _TIMEOUT_S
        if "cto=" not in url:
            service.socket_connect_timeout = _TIMEOUT_S
        # The body is cut to fit already, but a service's own markup can lengthen it again.
        if "overflow=" not in url:
            service.overflow_mode = apprise.OverflowMode.TRUNCATE
    return service


if __name__ == "__main__":
    apprise.logger.setLevel(logging.DEBUG)
    request = json.load(sys.stdin)
    if (found := _service_at(request.pop("url"))) is None:
        print(json.dumps({"cause": "Apprise does not understand its address"}))
    else:
        print(json.dumps(deliver(found, **request) if request else describe(found)))
