"""What users' programs can rely on, as described by whichever windpipe is imported.

As a script, in the folder of a release and given its commit, it prints that release's surface.
"""

import argparse
import ast
import dataclasses
import inspect
import json
import os
import pkgutil
import re
import sys
import tempfile
import typing
from pathlib import Path
from unittest import mock

from pydantic import BaseModel

from windpipe.cli import build_parser
from windpipe.settings import Settings

# What the release's docs name in prose, and the classes of the results that their examples use.
NAMED_IN_PROSE = {
    "windpipe.components": "Health RootCause SvrChain from_state regression_screening",
    "windpipe.components.fault_log": "LogComparison",
    "windpipe.components.screening": "RegressionScreening",
    "windpipe.curves": "Curve ROTOR_CURVES from_state",
    "windpipe.definitions": "defs",
    "windpipe.performance": "IndexParameters MODES ModeClassifier availability daily_index farm_index "
    "fit_polynomial_curve mode_confusion nearest_neighbours operating_modes",
    "windpipe.performance.yaw": "static_yaw",
    "windpipe.scada.cleaning": "bin_outliers curtailed mad_outliers out_of_range",
    "windpipe.scada.reading": "Export",
    "windpipe.simulation": "plant_yaw_loss",
}
NAMED_SINCE_THE_SECOND_RELEASE = {
    "windpipe": "FarmResults analyse open_farm read",
    "windpipe.components.fault_log": "compare_with_log",
    "windpipe.errors": "StagesFailed UserError",
    "windpipe.simulation": "DEMO_FAULTS plant_fault",
}
REGISTRIES = ("windpipe.curves:MODELS", "windpipe.curves:ROTOR_CURVES")


def commands():
    """Each command's flags, and its positional arguments by their place."""
    (subparsers,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    return {
        name: [flag for action in parser._actions for flag in action.option_strings]
        + [f"argument {place}" for place, _ in enumerate(parser._get_positional_actions(), 1)]
        for name, parser in subparsers.choices.items()
    }


def settings(section=Settings, prefix=""):
    """Each setting's path, with the words that it takes if it is a choice."""
    found = {}
    for name, field in section.model_fields.items():
        path, parts = prefix + (field.alias or name), list(_parts_of(field.annotation))
        found[path] = [part for part in parts if isinstance(part, str)]
        for part in parts:
            if isinstance(part, type) and issubclass(part, BaseModel):
                found |= settings(part, f"{path}.")
    return found


def _parts_of(annotation):
    yield annotation
    for argument in typing.get_args(annotation):
        yield from _parts_of(argument)


def dagster_names():
    from windpipe.definitions import defs

    with tempfile.TemporaryDirectory() as farm, mock.patch.dict(os.environ, WINDPIPE_FARM=farm):
        Path(farm, "inbox").mkdir()
        Path(farm, "farm.yaml").write_text("defaults: {rated_power_kw: 2000}")
        repository = defs().get_repository_def()
        graph = repository.asset_graph
        return {
            "assets": sorted(key.to_user_string() for key in graph.get_all_asset_keys()),
            "checks": sorted(key.to_user_string() for key in graph.asset_check_keys),
            "jobs": sorted(name for name in repository.job_names if not name.startswith("__")),
            "schedules": sorted(schedule.name for schedule in repository.schedule_defs),
            "sensors": sorted(sensor.name for sensor in repository.sensor_defs),
        }


def registries():
    return {name: list(pkgutil.resolve_name(name)) for name in REGISTRIES}


def find(name):
    """The object called `module:name` or `module:class.attribute`, where `MODELS[bins]` is a registry's entry."""
    module, path, key, attribute = re.fullmatch(r"(.+):(\w+)(?:\[(\w+)])?(?:\.(\w+))?", name).groups()
    found = pkgutil.resolve_name(f"{module}:{path}")
    found = found[key] if key else found
    return None if attribute in _fields(found) else getattr(found, attribute) if attribute else found


def _fields(owner):
    if dataclasses.is_dataclass(owner):
        return [field.name for field in dataclasses.fields(owner)]
    return list(getattr(owner, "model_fields", ()))


def arguments(function):
    """In order: `name`, `name=` if it has a default, and with `*` first if it must be given by name."""
    is_error = inspect.isclass(function) and issubclass(function, Exception)
    if is_error or not (inspect.isroutine(function) or inspect.isclass(function)):
        return []
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + each.name + "=" * (each.default is not each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def _documented_python(commit):
    in_prose = [*NAMED_IN_PROSE.items(), *(NAMED_SINCE_THE_SECOND_RELEASE.items() if commit != "4053335" else ())]
    names = {f"{module}:{name}" for module, listed in in_prose for name in listed.split()}
    for page in Path().rglob("*.md"):
        for block in re.findall(r"^```py(?:thon)?\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL):
            for node in ast.walk(ast.parse(block)):
                if isinstance(node, ast.ImportFrom) and node.module.startswith("windpipe"):
                    names |= {f"{node.module}:{alias.name}" for alias in node.names}
    for name in list(names):
        if inspect.isclass(shown := find(name)):
            own = [base for base in shown.__mro__ if base.__module__.startswith("windpipe")]
            methods = [method for base in own for method, value in vars(base).items() if hasattr(value, "__get__")]
            names |= {f"{name}.{member}" for member in (*methods, *_fields(shown)) if not member.startswith("_")}
    names |= {f"windpipe.curves:MODELS[{key}]" for key in find("windpipe.curves:MODELS")}
    return {name: arguments(find(name)) for name in sorted(names)}


def _documented_tables():
    sections = re.findall(r"^## `(\w+)`\n(.*?)(?=^## )", Path("docs/tables.md").read_text(), re.MULTILINE | re.DOTALL)
    return {name: re.findall(r"^\| `(\w+)`", text, re.MULTILINE) for name, text in sections}


if __name__ == "__main__":
    assert Path(inspect.getfile(build_parser)).is_relative_to(Path.cwd()), "Another windpipe was imported"
    surface = {
        "commands": commands(),
        "settings": settings(),
        "dagster": dagster_names(),
        "tables": _documented_tables(),
        "registries": registries(),
        "python": _documented_python(sys.argv[1]),
    }
    print(json.dumps(surface))
