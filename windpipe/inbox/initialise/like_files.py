"""One message for all the files that have the same trouble, so that one paste settles them all."""

from collections import defaultdict

from windpipe.phrases import listed
from windpipe.scada.reading.advice import INTRODUCTION


def for_like_files(messages: list[str]) -> list[str]:
    """Each message starts with its file's name, and may end in lines to paste, whose third names the file again."""
    groups: dict[str, list[tuple[str, str, list[str]]]] = defaultdict(list)
    for message in messages:
        file, _, rest = message.partition(": ")
        text, _, advice = rest.partition(f"\n{INTRODUCTION}\n")
        lines = advice.splitlines()
        groups["\n".join(lines[3:]) or text].append((file, text, lines))
    joined = []
    for group in groups.values():
        _, text, first_lines = group[0]
        entries = dict.fromkeys("\n".join(lines[2:]) for _, _, lines in group)
        advice_lines = [INTRODUCTION, *first_lines[:2], *entries] if first_lines else []
        joined.append("\n".join([f"{listed([file for file, _, _ in group], 4)}: {text}", *advice_lines]))
    return joined
