"""Reading farm.yaml, with errors that name the setting and the remedy."""

import codecs
import difflib
import os
import typing
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, ValidationError

from windpipe.errors import UserError
from windpipe.settings import Settings
from windpipe.settings.operations import DeploymentSettings


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text for pydantic to type: YAML would read turbine 010 as 8, NO as false and 22:00 as 1320."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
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
        raise UserError(f"{place}: {problem}. Write `name: value`, once each, and indent with spaces.") from error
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
    name = ".".join(map(str, mistake["loc"]))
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
        return f"`{name}`: {mistake['msg'].removeprefix('Value error, ').rstrip('.')}."
    return f"`{name}` is {mistake['input']!r}, but {mistake['msg'].replace('Input', 'it', 1)}."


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
