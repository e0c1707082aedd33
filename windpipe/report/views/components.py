"""Component health: temperatures against their own past and the sisters', the health index, and the watch list."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from windpipe.components.detector import threshold_ratio
from windpipe.components.parts import is_vibration
from windpipe.report.account import DAY
from windpipe.report.chart import BLUE, DAY_FORMAT, GREEN, NEIGHBOUR_STYLES, ORANGE, RED, SERIES, Chart, Dash, Style
from windpipe.report.panel import Panel, TurbineHistory, rows_between
from windpipe.schema.signals import signal_in_words

_MONTHS_OF_INDEX = 2
_MOST_SIGNALS_SHOWN = 5
_DASHES: tuple[Dash, ...] = ("solid", "dash", "dot", "dashdot")
_COMPARISONS = {
    "above_own_past_c": Style("Above its own past", BLUE),
    "above_sisters_c": Style("Above its sisters", ORANGE, "dash"),
    "above_siblings_c": Style("Above its sibling sensors", GREEN, "dot"),
}


def signal_charts(history: TurbineHistory, signal: str, first: pd.Timestamp, last: pd.Timestamp) -> list[Chart]:
    """One signal against what is normal for it, and below that all of its component's signals as measured."""
    days = rows_between(history, "component_days", first, last, ["component", "signal", "measured_c", *_COMPARISONS])
    own = days[days["signal"] == signal]
    if own.empty:
        rows = rows_between(history, "component_residuals", first, last, [signal])
        means = rows[[signal]].groupby(rows["time"].dt.floor("D")).mean()
        chart = Chart(y=f"Above normal ({'m/s²' if is_vibration(signal) else '°C'})").horizontal_line(0)
        return [_add_lines(chart, means, {signal: _COMPARISONS["above_own_past_c"]})]
    above = Chart(y="Above normal (°C)", height_px=260).horizontal_line(0)
    _add_lines(above, own.set_index("time"), _COMPARISONS)
    measured = days[days["component"] == own["component"].iloc[0]].pivot(
        index="time", columns="signal", values="measured_c"
    )
    return [
        above,
        _ranked_lines(Chart(y="Measured (°C)", height_px=200), measured[[signal, *measured.columns.drop(signal)]]),
    ]


def beside_neighbours(
    histories: Sequence[TurbineHistory], signal: str, first: pd.Timestamp, last: pd.Timestamp
) -> Chart:
    """One signal as measured. The first turbine is the one in question."""
    chart = Chart(y="Measured (°C)")
    for history, style in zip(histories, (Style("", RED), *NEIGHBOUR_STYLES), strict=False):
        days = rows_between(history, "component_days", first, last, ["signal", "measured_c"])
        own = days[days["signal"] == signal].set_index("time")
        _add_lines(chart, own, {"measured_c": style._replace(name=history.turbine.name)})
    return chart


def temperature_panels(history: TurbineHistory) -> Iterator[Panel]:
    days = history.table("component_days", -11, columns=["time", "signal", "above_own_past_c", "above_sisters_c"])
    if days.empty:
        return
    above = days.assign(above=days["above_sisters_c"].fillna(days["above_own_past_c"]))
    above = above.pivot(index="time", columns="signal", values="above").dropna(axis="columns", how="all")
    if above.empty:
        return
    warmest_first = above.tail(30).mean().sort_values(ascending=False, kind="stable").index
    caption = (
        "Daily means under load, less what is usual for this turbine beside its sisters; where it has none, less what "
        "its own past would give. The signals that are warmest now come first, and the legend switches on the others."
    )
    chart = _ranked_lines(Chart(y="Above normal (°C)", height_px=320).horizontal_line(0), above[warmest_first].round(1))
    yield Panel("Temperatures against normal", caption, charts=[chart])


def health_panels(history: TurbineHistory) -> Iterator[Panel]:
    columns = ["time", "component", "index", "threshold"]
    health = history.table("component_health", 1 - _MONTHS_OF_INDEX, columns=columns)
    if not (ratios := threshold_ratio(health)).notna().any():
        return
    day = health["time"].to_numpy(dtype="datetime64[ns]").astype("datetime64[D]")
    days = ratios.groupby([day, health["component"]]).mean().unstack().round(2)
    chart = Chart(y="Index / threshold").horizontal_line(1, "", RED, dash="dot")
    caption = (
        f"Each component against its own normal behaviour ({history.settings.components.detector} detector), as daily "
        "means under load. Above the dotted line it is flagged. Gaps are days without load."
    )
    highest_first = days.max().sort_values(ascending=False, kind="stable").index
    yield Panel("Health index", caption, charts=[_ranked_lines(chart, days[highest_first])])


def watch_list_panels(rows: pd.DataFrame, with_turbine: bool) -> Iterator[Panel]:
    """Of the latest month's rows of `watch_list`."""
    if rows.empty:
        return
    rows = rows.sort_values("difference", ascending=False, kind="stable")
    table = pd.DataFrame(
        {
            "Turbine": rows["turbine"],
            "Signal": rows["signal"].map(signal_in_words),
            "Against": rows["against"].map(signal_in_words),
            "Difference (°C)": rows["difference"].round(1),
            "Finding": rows["note"],
        }
    )
    caption = "Temperatures of the last 30 days that are worth a look at the next service. They are no alerts."
    yield Panel("Watch list", caption, table=table if with_turbine else table.drop(columns="Turbine"))


def _ranked_lines(chart: Chart, days: pd.DataFrame) -> Chart:
    """A line for each column. Those after the first few are switched off."""
    looks = zip(days, cycle(SERIES[:-1]), cycle(_DASHES))
    return _add_lines(chart, days, {name: Style(signal_in_words(name), colour, dash) for name, colour, dash in looks})


def _add_lines(chart: Chart, days: pd.DataFrame, styles: Mapping[str, Style]) -> Chart:
    if days.empty:
        return chart
    days = days.asfreq("D")
    noon = (days.index + DAY / 2).to_numpy(dtype="datetime64[ns]")
    # A day between two gaps has no line, so each has a dot too.
    dots: dict[str, Any] = {"mode": "lines+markers", "marker": {"size": 3}, "xhoverformat": DAY_FORMAT}
    for place, (column, style) in enumerate(styles.items()):
        if not np.isnan(values := days[column].to_numpy(dtype=float)).all():
            visible = True if place < _MOST_SIGNALS_SHOWN else "legendonly"
            chart.line(noon, values, style.name, style.colour, dash=style.dash, visible=visible, **dots)
    return chart
