"""The component detectors by name."""

from collections.abc import Mapping
from typing import Any

from windpipe.components.detector import ComponentDetector
from windpipe.components.indices import INDICES
from windpipe.components.lagged_ridge import LaggedRidge
from windpipe.components.nightly import NightlyRidge
from windpipe.components.svr_chain import SvrChain

DETECTOR_NAMES = ("default", *INDICES)


def from_state(state: Mapping[str, Any]) -> ComponentDetector:
    """The detector that `to_state` described. It runs no code from the state."""
    kinds = {kind.name: kind for kind in (LaggedRidge, NightlyRidge, SvrChain)}
    detector: ComponentDetector = kinds[state["detector"]](**state["settings"])
    detector.components_, detector.skipped_ = dict(state["components"]), {}
    return detector
