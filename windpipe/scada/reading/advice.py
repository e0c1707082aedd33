"""The lines of farm.yaml that would settle a doubt, ready to paste."""

import glob
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

INTRODUCTION = "Check these lines, and add them to `input` in farm.yaml (for init and read: --settings FILE):"


@dataclass(frozen=True)
class Guess:
    """A setting's likeliest value, with a comment on what else it could be."""

    value: str
    comment: str


def lines_to_paste(settings: Mapping[str, Any]) -> str:
    """Those `input` settings as YAML, to follow a message. Empty if there are none."""
    return "\n".join(["", INTRODUCTION, *_lines({"input": settings}, "")]) if settings else ""


def for_file(file_name: str, **settings: Any) -> dict[str, Any]:
    """Settings that hold for this file alone."""
    return {"files": {glob.escape(file_name): settings}}


def _lines(settings: Mapping[str, Any], indent: str) -> Iterator[str]:
    for key, value in settings.items():
        start = f"{indent}{_scalar(key)}:"
        if isinstance(value, Mapping):
            yield start
            yield from _lines(value, indent + "  ")
        elif isinstance(value, Guess):
            yield f"{start} {_scalar(value.value)}  # {' '.join(value.comment.split())}"
        else:
            yield f"{start} {_scalar(value)}"


def _scalar(text: str) -> str:
    is_plain = re.fullmatch("[a-z_]{4,}", text) and text not in ("true", "false", "null")
    return text if is_plain else json.dumps(text, ensure_ascii=not text.isprintable())
