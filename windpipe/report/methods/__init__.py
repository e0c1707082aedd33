"""The report's Methods tabs: the papers' own views. Each topic is a heading, and a function that gives its panels.

A caption opens with what the panel shows for this turbine or farm, and whether that matters. How to read it follows.
"""

from collections.abc import Callable

from windpipe.report.methods import (
    annual_energy,
    coherence,
    curve_models,
    fault_log,
    fisher_test,
    paad,
    power_index,
    rotor_curves,
    static_yaw,
    thesis,
)
from windpipe.report.panel import FarmHistory, Panel, TurbineHistory

TURBINE_TOPICS: dict[str, Callable[[TurbineHistory], list[Panel]]] = {
    "Power curve models": curve_models.turbine_panels,
    "The Fisher test": fisher_test.turbine_panels,
    "Static yaw": static_yaw.turbine_panels,
    "Rotor curves": rotor_curves.turbine_panels,
    "Wind power index": power_index.turbine_panels,
    "PAAD": paad.turbine_panels,
    "Screening regressions": thesis.turbine_panels,
    "Against the fault log": fault_log.turbine_panels,
}
"""Computed in the `turbine_page` stage, which can read the turbine's own stages and no farm-wide one."""

FARM_TOPICS: dict[str, Callable[[FarmHistory], list[Panel]]] = {
    "Annual energy": annual_energy.farm_panels,
    "Static yaw": static_yaw.farm_panels,
    "Wind power index": coherence.farm_panels,
    "PAAD": paad.farm_panels,
    "One turbine's model on the others": thesis.farm_panels,
    "Fault types": fault_log.farm_panels,
}
