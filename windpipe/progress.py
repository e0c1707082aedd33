"""Lines for the person who is waiting."""

import re
import sys


def printable(text: str) -> str:
    """Names come from users' files, and must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def progress(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def no_progress(line: str) -> None:
    """Say nothing. Unlike a lambda, this can be sent to a worker."""
