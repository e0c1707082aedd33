"""Imports point one way, and stages declare a graph that can be computed."""

import ast
from graphlib import TopologicalSorter

import pytest

from windpipe.stages.graph import STAGES
from windpipe_tests.requirements import CHECKOUT

METHODS = {"scada", "curves", "performance", "components", "energy", "alerts", "month_end", "evaluation", "simulation"}
METHODS |= {"site"}
LAYERS = [
    {"errors", "phrases", "progress", "clock", "schema"},
    {"settings"},
    {"engine"},
    METHODS,
    {"report"},
    {"stages", "inbox"},
    {"farm"},
    {"notifications", "server"},
    {"pipeline", "api", "__init__"},
    {"commands", "definitions"},
    {"cli"},
    {"__main__"},
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts}


def imports():
    for path in sorted((CHECKOUT / "windpipe").rglob("*.py")):
        part = path.relative_to(CHECKOUT / "windpipe").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path.name, part, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path.name, part, f"{node.module}.{alias.name}".split(".")) for alias in node.names)


def test_no_package_imports_one_above_it():
    upward = [
        (part, file, module[1])
        for file, part, module in imports()
        if module[0] == "windpipe" and LEVEL.get(module[1], 0) > LEVEL[part]
    ]
    assert upward == []


def test_the_engine_imports_no_method_stage_or_report_and_none_of_its_modules_import_each_other():
    of_engine = [(file, module) for file, part, module in imports() if part == "engine" and module[0] == "windpipe"]
    assert {module[1] for _, module in of_engine} <= {"engine", "errors", "schema", "settings"}
    order = TopologicalSorter()
    for file, module in of_engine:
        if module[1] == "engine":
            order.add(file.removesuffix(".py"), module[-2])
    assert "stage" in list(order.static_order())


def test_only_the_pipeline_imports_dagster():
    assert {part for _, part, module in imports() if module[0].startswith("dagster")} == {"pipeline"}


def test_nothing_is_pickled():
    assert not [file for file, _, module in imports() if module[0] in ("pickle", "dill", "cloudpickle")]


@pytest.mark.parametrize("stage", STAGES, ids=lambda stage: stage.name)
def test_a_stage_needs_only_earlier_stages_and_no_later_month(stage):
    earlier = {other.name: other for other in STAGES[: STAGES.index(stage)]}
    for need in stage.needs:
        assert need.first <= need.last <= (-1 if need.stage == stage.name else 0)
        if need.stage != stage.name:
            assert stage.scope == "farm" or earlier[need.stage].scope == "turbine"
            assert need.stage in earlier
