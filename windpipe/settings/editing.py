"""Adding or replacing an entry of a list in farm.yaml, and leaving every other character of the file as it is.

A YAML library that keeps comments still writes the whole file anew, with its own indentation and quoting.
"""

import codecs
from collections.abc import Sequence
from typing import Any

import yaml

_BYTE_ORDER_MARKS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be", codecs.BOM_UTF8: "utf-8"}
_NULL = "tag:yaml.org,2002:null"


def with_entry(content: bytes, keys: Sequence[str], entry: Any, replacing: int | None = None) -> bytes:
    """The file with `entry` at the end of the list under those keys, which are made if they are missing.

    With `replacing`, it takes the place of the list's entry at that position.
    """
    mark = next((mark for mark in _BYTE_ORDER_MARKS if content.startswith(mark)), b"")
    encoding = _BYTE_ORDER_MARKS.get(mark, "utf-8")
    text = content.removeprefix(mark).decode(encoding)
    root = yaml.compose(text, yaml.SafeLoader)
    if root is None or root.tag == _NULL:
        first, last, new = _lines_after(text, len(text), _as_block(keys, entry, 0))
    elif replacing is not None and (old := _entry_at(root, keys, replacing)):
        first, new = old.start_mark.index, _inline([entry])[1:-1]
        last = len(text[: _end_of_last_value(old)].rstrip())
    else:
        first, last, new = _edit(text, root, keys, entry)
    new = new.replace("\n", "\r\n") if "\r\n" in text else new
    return mark + (text[:first] + new + text[last:]).encode(encoding)


def _entry_at(node: yaml.Node, keys: Sequence[str], position: int) -> yaml.Node | None:
    """None if the list is not written under those keys, as when it is merged in from elsewhere."""
    if not keys:
        return node.value[position]
    return next((_entry_at(value, keys[1:], position) for key, value in node.value if key.value == keys[0]), None)


def _edit(text: str, node: yaml.Node, keys: Sequence[str], entry: Any) -> tuple[int, int, str]:
    """The stretch of the text to replace, and its replacement."""
    in_brackets = getattr(node, "flow_style", False)
    for key, value in node.value if keys else ():
        if key.value == keys[0]:
            if value.tag != _NULL:
                return _edit(text, value, keys[1:], entry)
            if value.value or in_brackets:
                inline = _inline(_nested(keys[1:], entry))
                return value.start_mark.index, value.end_mark.index, inline if value.value else f" {inline}"
            return _lines_after(text, key.end_mark.index, _as_block(keys[1:], entry, key.start_mark.column + 2))
    if not in_brackets:
        is_new_section = bool(keys) and node.start_mark.column == 0
        end = node.end_mark.index if is_new_section else _end_of_last_value(node)
        return _lines_after(text, end, _as_block(keys, entry, node.start_mark.column))
    inside_brackets = _inline(_nested(keys, entry))[1:-1]
    if not node.value:
        return node.start_mark.index + 1, node.start_mark.index + 1, inside_brackets
    end = _last_child(node).end_mark.index
    return end, end, f", {inside_brackets}"


def _last_child(node: yaml.Node) -> yaml.Node:
    return node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]


def _end_of_last_value(node: yaml.Node) -> int:
    """An indented block itself ends only after the comments that follow it, which belong to what comes next."""
    while isinstance(node, yaml.CollectionNode) and not node.flow_style:
        node = _last_child(node)
    return node.end_mark.index


def _lines_after(text: str, position: int, lines: str) -> tuple[int, int, str]:
    next_line = text.find("\n", max(position - 1, 0)) + 1
    if next_line:
        return next_line, next_line, lines
    return len(text), len(text), f"\n{lines}" if text else lines


def _nested(keys: Sequence[str], entry: Any) -> Any:
    return {keys[0]: _nested(keys[1:], entry)} if keys else [entry]


def _as_block(keys: Sequence[str], entry: Any, indent: int) -> str:
    lines = [*(f"{key}:" for key in keys), f"- {_inline([entry])[1:-1]}"]
    return "".join(f"{' ' * (indent + 2 * depth)}{line}\n" for depth, line in enumerate(lines))


class _OneLineDumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", text, style=None if text.isprintable() else '"')


_OneLineDumper.add_representer(str, _OneLineDumper.represent_text)


def _inline(value: Any) -> str:
    options: dict[str, Any] = {"default_flow_style": True, "allow_unicode": True, "sort_keys": False, "width": 10**9}
    return yaml.dump(value, Dumper=_OneLineDumper, **options).strip()
