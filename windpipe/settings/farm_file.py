"""Reading farm.yaml, with errors that name the setting and the remedy."""

import codecs
import difflib
import os
import reprlib
import typing
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, ValidationError

from windpipe.errors import UserError
from windpipe.settings import Settings
from windpipe.settings.operations import DeploymentSettings

_MOST_LEVELS = 32
_MOST_REPEATED_CHARACTERS = 1_000_000
"""Aliases of aliases multiply, so a few lines can stand for billions of values. A curve for 1,000 turbines fits."""
_MOST_QUOTED_CHARACTERS = 300


class _TooLarge(yaml.MarkedYAMLError):
    pass


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text for pydantic to type: YAML would read turbine 010 as 8, NO as false and 22:00 as 1320."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._sizes: dict[yaml.Node | None, int] = {}
        """The characters in each finished node, with its aliases written out."""
        self._level = self._characters = self._repeated = 0

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        event, characters_before = self.peek_event(), self._characters
        if self._level > _MOST_LEVELS:
            raise _TooLarge(problem=f"it is nested over {_MOST_LEVELS} levels deep", problem_mark=self.get_mark())
        self._level += 1
        node = super().compose_node(parent, index)
        self._level -= 1
        if isinstance(event, yaml.AliasEvent):
            # An alias inside its own anchor has no end.
            size = self._sizes.get(node, _MOST_REPEATED_CHARACTERS + 1)
            self._characters, self._repeated = self._characters + size, self._repeated + size
            if self._repeated > _MOST_REPEATED_CHARACTERS:
                problem = f"its aliases stand for more than the limit of {_MOST_REPEATED_CHARACTERS:,} characters"
                raise _TooLarge(problem=problem, problem_mark=self.get_mark())
        else:
            self._characters += 1 + len(getattr(event, "value", ""))
            self._sizes[node] = self._characters - characters_before
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"`{key.value}` is given twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        # A key with nothing under it, such as a section whose lines are all comments, means the default.
        return {key: value for key, value in super().construct_mapping(node, deep).items() if value is not None}


def _as_text(_: _TextLoader, node: yaml.Node) -> str:
    return str(node.value)


for _kind in ("int", "float", "bool", "timestamp"):
    _TextLoader.add_constructor(f"tag:yaml.org,2002:{_kind}", _as_text)


def load_settings(path: Path) -> Settings:
    try:
        return parse_settings(path.read_bytes(), path)
    except OSError as error:
        raise UserError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from error


def parse_settings(content: bytes, path: Path) -> Settings:
    """The settings in that text, with the environment's overrides. `path` is for the messages."""
    try:
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        given = yaml.load(content.decode("utf-16" if is_utf16 else "utf-8-sig"), _TextLoader)
    except UnicodeDecodeError as error:
        raise UserError(f"{path}: is not UTF-8 text. Save it as UTF-8.") from error
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else str(path)
        problem = getattr(error, "problem", None) or "it is not YAML"
        remedy = "Write `name: value`, once each, and indent with spaces."
        if isinstance(error, _TooLarge):
            remedy = "Write the values out, and put what turbines share under `defaults`."
        raise UserError(f"{place}: {_cut(problem)}. {remedy}") from error
    try:
        settings = Settings.model_validate({} if given is None else given)
    except ValidationError as error:
        raise UserError(f"{path}: {explain(error, Settings)}") from None
    overrides = {name: text for name in ("engine", "store") if (text := os.environ.get(f"WINDPIPE_{name.upper()}"))}
    try:
        deployment = DeploymentSettings.model_validate(settings.deployment.model_dump() | overrides)
    except ValidationError as error:
        raise UserError(f"WINDPIPE_ENGINE in the environment: {explain(error, DeploymentSettings)}") from None
    return settings.model_copy(update={"deployment": deployment})


def explain(error: ValidationError, section: type[BaseModel]) -> str:
    """The first mistake, in a sentence."""
    mistake = error.errors()[0]
    name = _cut(".".join(map(str, mistake["loc"])))
    if mistake["type"] == "extra_forbidden":
        known = _names_at(section, mistake["loc"][:-1])
        close = difflib.get_close_matches(str(mistake["loc"][-1]), known, n=1)
        remedy = f"Did you mean `{close[0]}`?" if close else f"The settings there are: {', '.join(known)}."
        return f"`{name}` is not a setting. {remedy}"
    if mistake["type"] == "missing":
        return f"`{name}` is missing. Add it."
    if mistake["type"] in ("model_type", "dict_type"):
        return f"{f'`{name}`' if name else 'the file'} must hold indented lines of `name: value`."
    if mistake["type"] == "tuple_type":
        return f"`{name}` must be a list: put it in square brackets, or start each entry with `- `."
    if mistake["type"] == "value_error":
        return f"`{name}`: {_cut(mistake['msg'].removeprefix('Value error, ').rstrip('.'))}."
    return f"`{name}` is {_cut(reprlib.repr(mistake['input']))}, but {mistake['msg'].replace('Input', 'it', 1)}."


def _cut(text: str) -> str:
    """Leave out the middle of a long text. It is a quoted value, and the cause and the remedy stand at the ends."""
    half = _MOST_QUOTED_CHARACTERS // 2
    return text if len(text) <= _MOST_QUOTED_CHARACTERS else f"{text[:half]}...{text[-half:]}"


def sections_in(annotation: Any) -> list[type[BaseModel]]:
    """The sections inside a type such as `dict[str, Section] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for argument in typing.get_args(annotation) for section in sections_in(argument)]


def _names_at(section: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    for step in location:
        if step in section.model_fields:
            section = next(iter(sections_in(section.model_fields[str(step)].annotation)), section)
    return [field.alias or name for name, field in section.model_fields.items()]
