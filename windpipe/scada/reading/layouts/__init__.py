"""The export layouts that are known by their headers. Each vendor or publisher has one file."""

import re
from collections.abc import Sequence
from importlib import import_module

from windpipe.scada.reading.layouts.layout import UNKNOWN_LAYOUT, Layout
from windpipe.scada.reading.words import header_key

__all__ = ["REGISTRY", "Layout", "layout_of"]

REGISTRY = ["engie", "edp", "greenbyte", "care", "alpha_ventus", "siemens", "sdwpf"]
"""The modules of this folder whose `LAYOUTS` are tried, in this order."""


def layout_of(headers: Sequence[str]) -> Layout:
    """The first layout whose signature these headers fit."""
    keys = [header_key(header) for header in headers]
    for module in REGISTRY:
        for layout in import_module(f"{__name__}.{module}").LAYOUTS:
            if all(any(map(re.compile(pattern).fullmatch, keys)) for pattern in layout.signature):
                return layout
    return UNKNOWN_LAYOUT
