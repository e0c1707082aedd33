"""The Methods panels of a built farm, for the tests of the stages behind them."""

import json

from windpipe.report.methods import FARM_TOPICS, TURBINE_TOPICS


def drawn(farm, turbine=None):
    """That turbine's panels by title, or the farm's. Every chart must be JSON that a browser can read."""
    history = farm.history()
    topics, history = (TURBINE_TOPICS, history.of(turbine)) if turbine else (FARM_TOPICS, history)
    panels = [panel for draw in topics.values() for panel in draw(history)]
    json.dumps([chart.as_json() for panel in panels for chart in panel.charts], allow_nan=False)
    return {panel.title: panel for panel in panels}


def trace(chart, name):
    (found,) = (trace for trace in chart.traces if trace.get("name") == name)
    return found
