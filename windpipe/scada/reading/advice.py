"""The lines of farm.yaml that would settle a doubt, ready to paste."""

import glob
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, Self

INTRODUCTION = "Check these lines, and add them to `input` in farm.yaml (for init and read: --settings FILE):"


class Guess(str):
    """A setting's likeliest value, with a comment on what else it could be."""

    comment: str

    def __new__(cls, value: str, comment: str = "") -> Self:
        guess = super().__new__(cls, value)
        guess.comment = comment
        return guess


def lines_to_paste(settings_by_file: Mapping[str, Mapping[str, Any]]) -> str:
    """Those settings as YAML to follow a message, under `input.files` so that no other file is read differently."""
    files = {glob.escape(name): own for name, own in settings_by_file.items() if own and all(own.values())}
    return "\n".join(["", INTRODUCTION, *_lines({"input": {"files": files}}, "")]) if files else ""


def _lines(settings: Mapping[str, Any], indent: str) -> Iterator[str]:
    for key, value in settings.items():
        start = f"{indent}{_scalar(key)}:"
        if isinstance(value, Mapping):
            yield start + ("  # a * in a name matches later exports too" if indent == "  " else "")
            yield from _lines(value, indent + "  ")
        else:
            comment = " ".join(getattr(value, "comment", "").split())
            yield f"{start} {_scalar(value)}" + (f"  # {comment}" if comment else "")


def _scalar(text: str) -> str:
    is_plain = re.fullmatch("[a-z_]{4,}", text) and text not in ("true", "false", "null")
    return str(text) if is_plain else json.dumps(text, ensure_ascii=not text.isprintable())
