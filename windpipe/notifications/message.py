"""A message, and the failure to deliver one."""

import uuid
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from typing import Any

import pandas as pd

from windpipe import clock

_LONGEST_PAUSE_S = 86_400
_FAULTS_OF_THE_MESSAGE = (400, 413, 422, 552, 554)
"""The statuses of HTTP, and the last two of SMTP, that reject one message's size or content."""


@dataclass
class Message:
    event: str
    subject: str
    lines: list[str]
    details: dict[str, Any] = field(default_factory=dict)
    """The fields that a webhook gets besides `text`, `farm`, `event` and `id`."""
    id: str = field(default_factory=lambda: uuid.uuid4().hex[:16])
    """It is the same at every try and for every destination, so that a receiver can drop a second copy."""
    created: str = field(default_factory=lambda: clock.now().isoformat(timespec="seconds"))

    def text(self, most_lines: int, most_characters: int, separator: str) -> str:
        """As many whole lines as fit, and how many are left out. A first line that is too long by itself is cut."""
        for count in range(min(most_lines, len(self.lines)), 0, -1):
            left_out = len(self.lines) - count
            ending = f"{separator}... and {left_out} more in the report." if left_out else ""
            if len(text := separator.join(self.lines[:count]) + ending) <= most_characters:
                return text
        return f"{self.lines[0][: max(most_characters - len(ending) - 3, 0)]}...{ending}"


class Undelivered(Exception):
    """A destination did not take a message. The text never quotes the address, which often holds a secret."""

    def __init__(
        self, cause: str, *, status: int | None = None, retry_after: str | None = None, may_have_arrived: bool = False
    ) -> None:
        super().__init__(cause)
        self.may_have_arrived = may_have_arrived
        self.concerns_this_message = status in _FAULTS_OF_THE_MESSAGE
        self.retry_after_s = min(_seconds_to_wait((retry_after or "").strip()), _LONGEST_PAUSE_S)


def _seconds_to_wait(retry_after: str) -> float:
    """The wait that a Retry-After header asks for. The header holds either seconds or a date."""
    try:
        if retry_after.replace(".", "", 1).isdecimal():
            return float(retry_after)
        return max((pd.to_datetime(parsedate_to_datetime(retry_after), utc=True) - clock.now()).total_seconds(), 0)
    except (ValueError, OverflowError):
        return 0
