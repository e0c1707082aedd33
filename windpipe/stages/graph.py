"""Windpipe's graph: the `STAGES` of every module in this package, and the pages that draw their results."""

import importlib
import pkgutil

from windpipe import stages
from windpipe.engine.graph import Graph, in_order_of_needs
from windpipe.stages.pages import page_stages

_MODULES = (module.name for module in pkgutil.iter_modules(stages.__path__) if module.name != "graph")
_ANALYSES = [
    stage for name in _MODULES for stage in getattr(importlib.import_module(f"windpipe.stages.{name}"), "STAGES", ())
]
GRAPH = Graph(
    [*_ANALYSES, *page_stages(in_order_of_needs(_ANALYSES))],
    first_stage="raw",
    rows_stage="clean",
    former_writers={"availability": "wpi", "performance": "alerts"},
)
STAGES, TABLES = GRAPH.stages, GRAPH.tables
