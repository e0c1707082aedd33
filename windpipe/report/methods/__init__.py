"""The report's Methods tabs: the papers' own views. Each topic is a heading, and a function that gives its panels."""

from collections.abc import Callable

from windpipe.report import curve_panels, index_panels
from windpipe.report.panel import FarmHistory, Panel, TurbineHistory

TURBINE_TOPICS: dict[str, Callable[[TurbineHistory], list[Panel]]] = {
    "Power curves": curve_panels.turbine_panels,
    "Wind power index": index_panels.turbine_panels,
}
"""Computed in the `turbine_page` stage, which can read the turbine's own stages and no farm-wide one."""

FARM_TOPICS: dict[str, Callable[[FarmHistory], list[Panel]]] = {
    "Power curves": curve_panels.farm_panels,
    "Wind power index": index_panels.farm_panels,
}
