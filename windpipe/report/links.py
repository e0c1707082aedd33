"""The addresses of the report's views, after the `#`."""

import hashlib
import re


def turbine_view(name: str) -> str:
    """Also the name of its file. It stays the same as turbines come and go, so that a bookmark keeps working."""
    readable = re.sub(r"[^a-z0-9]+", "-", name.lower())[:24].strip("-")
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
    return "-".join(filter(None, ("turbine", readable, digest)))


def alert_view(alert_id: str) -> str:
    return f"alert-{alert_id}"
