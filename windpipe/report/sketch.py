"""An alert's most telling plot, reduced to a few lines that print without JavaScript."""

import json
from collections.abc import Iterable
from html import unescape
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from windpipe.report.chart import decode_times
from windpipe.report.rendering import RenderedPanel

WIDTH, HEIGHT = 300, 70
"""The drawing's size, in the units of its paths."""

_MOST_LINES = 2


class Line(TypedDict):
    name: str
    path: str
    """For SVG."""


class Sketch(TypedDict):
    axis: str
    low: str
    high: str
    first_day: str
    last_day: str
    onset_x: float
    lines: list[Line]


def sketch_of(panels: Iterable[RenderedPanel], onset: pd.Timestamp) -> Sketch | None:
    """Of the first chart over time that has lines or points to show."""
    for chart in (chart for panel in panels for chart in json.loads(panel.charts_json or "[]")):
        traces = [trace for trace in chart["data"] if _is_drawable(trace)]
        traces = [trace for trace in traces if trace["showlegend"]] or traces
        # The turbine's own line is the solid one, and its measured power tells more than its potential.
        traces.sort(key=lambda trace: (trace.get("role") != "power", trace.get("line", {}).get("dash") != "solid"))
        if traces:
            return _sketch(traces[:_MOST_LINES], unescape(chart["layout"]["yaxis"]["title"]["text"]), onset)
    return None


def _is_drawable(trace: dict[str, Any]) -> bool:
    is_over_time, is_band = trace["type"] == "scatter" and isinstance(trace["x"], dict), "hoverinfo" in trace
    return is_over_time and not is_band and sum(isinstance(value, int | float) for value in trace["y"]) > 1


def _sketch(traces: list[dict[str, Any]], axis: str, onset: pd.Timestamp) -> Sketch:
    series = [pd.Series(trace["y"], decode_times(trace["x"]), dtype=float) for trace in traces]
    everything = pd.concat(series)
    first_s, last_s, low, high = everything.index.min(), everything.index.max(), everything.min(), everything.max()

    def path(values: pd.Series) -> str:
        means = values.groupby(np.interp(values.index, (first_s, last_s), (0, WIDTH)).round()).mean()
        heights = np.interp(means, (low, high), (HEIGHT, 0))
        # After a gap the pen moves without drawing. The `h0` leaves a dot where a value stands alone.
        pens = np.where(means.shift().isna(), "M{:.0f} {:.1f}h0", "L{:.0f} {:.1f}")
        return "".join(pen.format(x, y) for pen, x, y in zip(pens, means.index, heights, strict=True) if y == y)

    decimals = 0 if high - low >= 10 else 1
    return Sketch(
        axis=axis,
        low=f"{low:z,.{decimals}f}",
        high=f"{high:z,.{decimals}f}",
        first_day=f"{pd.Timestamp(first_s, unit='s'):%Y-%m-%d}",
        last_day=f"{pd.Timestamp(last_s, unit='s'):%Y-%m-%d}",
        onset_x=round(float(np.interp(onset.timestamp(), (first_s, last_s), (0, WIDTH))), 1),
        lines=[Line(name=unescape(trace["name"]), path=path(each)) for trace, each in zip(traces, series, strict=True)],
    )
