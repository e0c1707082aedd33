"""A program written against a release keeps working. Each surface_*.json says what one offered: never edit it."""

import json
from functools import cache
from pathlib import Path

import pytest

from windpipe.farm.tables import PUBLIC_TABLES
from windpipe_tests.released import release, surface

TODAY = {
    "commands": surface.commands,
    "settings": surface.settings,
    "dagster": cache(surface.dagster_names),
    "tables": lambda: {name: list(table.columns) for name, table in PUBLIC_TABLES.items()},
    "registries": surface.registries,
}


@pytest.fixture(params=release.STORE_FORMATS)
def offered(request):
    return json.loads(Path(__file__).with_name(f"surface_{request.param}.json").read_text())


@pytest.mark.parametrize("section", TODAY)
def test_nothing_that_was_released_is_gone(offered, section):
    released, today = offered[section], TODAY[section]()
    if section == "settings":
        # A choice that has become free text is held against a registry, whose names are a section of their own.
        today = {path: words or released.get(path, []) for path, words in today.items()}
    gone = [name for name in released if name not in today]
    gone += [
        f"{name}: {item}" for name in released if name in today for item in released[name] if item not in today[name]
    ]
    assert gone == []


def broken_calls(released, today):
    """Why a call that fitted the released arguments might not fit today's."""
    names = [argument.strip("*=") for argument in today]
    for place, argument in enumerate(released):
        name = argument.strip("*=")
        if name not in names:
            yield f"{name} is gone"
        elif not argument.startswith("*") and (names.index(name) != place or today[place].startswith("*")):
            yield f"{name} has moved"
    required = {argument.strip("*") for argument in released}
    yield from (
        f"{each} is now required" for each in today if not each.endswith("=") and each.strip("*") not in required
    )


def test_the_documented_python_names_take_the_released_arguments(offered):
    broken = []
    for name, released in offered["python"].items():
        try:
            broken += [f"{name}: {cause}" for cause in broken_calls(released, surface.arguments(surface.find(name)))]
        except (ImportError, AttributeError, KeyError):
            broken.append(f"{name} is gone")
    assert broken == []


@pytest.mark.parametrize(
    ("today", "causes"),
    [
        (["rows", "size=", "seed=", "*extra="], []),
        (["rows", "size="], ["seed is gone"]),
        (["rows", "extra=", "size=", "*seed="], ["size has moved"]),
        (["rows", "*size=", "*seed="], ["size has moved"]),
        (["rows", "size", "*seed="], ["size is now required"]),
    ],
)
def test_a_changed_signature_is_noticed(today, causes):
    assert list(broken_calls(["rows", "size=", "*seed="], today)) == causes
