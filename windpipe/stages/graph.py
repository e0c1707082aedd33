"""Every stage, in an order in which each comes after those it needs."""

import importlib
import pkgutil

from windpipe import stages
from windpipe.engine.stage import Stage
from windpipe.stages.pages import page_stages


def _declared() -> dict[str, Stage]:
    names = (module.name for module in pkgutil.iter_modules(stages.__path__) if module.name != "graph")
    modules = (importlib.import_module(f"{stages.__name__}.{name}") for name in names)
    return {stage.name: stage for module in modules for stage in getattr(module, "STAGES", ())}


def _in_order(declared: dict[str, Stage]) -> tuple[Stage, ...]:
    ordered: dict[str, Stage] = {}

    def add(stage: Stage) -> None:
        for need in stage.needs:
            if need.stage not in (stage.name, *ordered):
                add(declared[need.stage])
        ordered.setdefault(stage.name, stage)

    for stage in sorted(declared.values(), key=lambda stage: (stage.scope == "farm", stage.when != "every_month")):
        add(stage)
    return tuple(ordered.values())


_ANALYSES = _declared()
STAGES = _in_order(_ANALYSES | {stage.name: stage for stage in page_stages(_in_order(_ANALYSES))})
