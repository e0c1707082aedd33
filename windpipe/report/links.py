"""The names of the report's pages, and the addresses of its views after the `#`."""

import hashlib
import re
from collections.abc import Iterable

from windpipe.performance.neighbours import natural_order

INDEX = "index.html"
CREW_SHEET = "crew.html"
PAGES_FOLDER = "pages"


def page_names(turbines: Iterable[str]) -> list[tuple[str, str]]:
    """Each page but the index, as its kind and its turbine. The slowest to write comes first.

    The last is empty. The index loads it to learn whether it has been mailed without the others.
    """
    of_turbines = [("turbine", name) for name in sorted(turbines, key=natural_order)]
    return [("month", ""), *of_turbines, ("alerts", ""), ("data", ""), ("methods", ""), ("present", "")]


def turbine_view(name: str) -> str:
    """Also the name of its file. It stays the same as turbines come and go, so that a bookmark keeps working."""
    readable = re.sub(r"[^a-z0-9]+", "-", name.lower())[:24].strip("-")
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
    return "-".join(filter(None, ("turbine", readable, digest)))


def alert_view(alert_id: str) -> str:
    return f"alert-{alert_id}"
