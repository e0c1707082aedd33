"""How large an input may be. A Greenbyte year is 150 MB with 299 columns; CARE to Compare has 957 columns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

MAX_TABLE_BYTES = 1_000_000_000
MAX_ARCHIVE_BYTES = 4_000_000_000
MAX_ARCHIVE_MEMBERS = 5_000
MAX_COLUMNS = 5_000
MAX_ROWS = 20_000_000
MAX_CELLS = 250_000_000
MAX_WORKBOOK_CELLS = 30_000_000
MAX_TURBINES = 1_000
MAX_EXPANSION = 200
# Small files may expand freely: a month of empty rows packs very well.
FREE_EXPANSION_BYTES = 20_000_000


class Unreadable(Exception):
    """The cause and remedy of a refusal. `settings` would settle it. The reader adds the file's name to both."""

    def __init__(self, cause: str, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(cause)
        self.settings = dict(settings or {})


class NotData(Unreadable):
    """A sheet in which no signal is recognised, such as a cover page. The rest of its file is still read."""


class LacksWindOrPower(NotData):
    """A sheet with some signals, in which wind or power may hide under another name."""


@dataclass
class Corrected(Exception):
    """The values correct a guess. The sheet must be read again, with these columns or this signal set."""

    columns: dict[str, str]
    notes: list[str]
    signal: str | None = None


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise Unreadable(f"it has {count:,} {what}, and the limit is {limit:,}. Export it in smaller pieces.")


def check_expansion(packed_bytes: int, unpacked_bytes: int) -> None:
    if unpacked_bytes > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed_bytes):
        raise Unreadable(
            f"it unpacks to over {MAX_EXPANSION} times its size, the limit. If it is an export, unpack it first."
        )
