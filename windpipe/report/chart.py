"""Charts as plain JSON, which plotly.js draws in the reader's browser. All text given here stays plain text."""

from collections.abc import Sequence
from html import escape
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

INK = "#1d2733"
GREY = "#8a94a0"
BLUE = "#1f6fb2"
LIGHT_BLUE = "#9cc5e6"
ORANGE = "#d98200"
RED = "#c4362c"
GREEN = "#1b8a6b"
PURPLE = "#8a5fb0"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, "#56b4e9", "#8c6d31", GREY)

MOST_POINTS = 2000
"""Per series of a scatter plot. A browser draws each point as an element of its own."""

DAY_FORMAT = "%a %e %b %Y"
"""For the hover label of a daily value."""

Dash = Literal["solid", "dash", "dot", "dashdot"]
Range = tuple[Any, Any]

_SIGNIFICANT_DIGITS = 4


class Style(NamedTuple):
    """A series' name and look. Series differ in dash or symbol too, so that colour is not the only sign."""

    name: str
    colour: str
    dash: Dash = "solid"
    symbol: str = "circle"


NEIGHBOUR_STYLES = (Style("", GREEN, "dot"), Style("", PURPLE, "dash", "square"))


class Chart:
    """One pair of axes. Each method adds to it and returns it.

    Values are numbers, times or text, as arrays, Series or lists; a missing value breaks a line. A series with a
    `name` is in the legend, where a click hides it. Further keywords go to plotly.js as they are, as attributes of
    the trace, and so does `layout`: escape any text of the user's in them with `plain`.

    `charts.js` knows five more keywords:

    - `area`: a colour to fill with below a line.
    - `hover`: the name of a series that is not in the legend.
    - `links`: for each point, the view that a click opens.
    - `day_links`: for each row, the view that opens at the day that was clicked.
    - `role`: a name by which a script finds the series.

    In a panel, charts over time are stacked and zoom together, and the others stand side by side.
    """

    def __init__(
        self,
        title: str = "",
        *,
        x: str = "",
        y: str = "",
        x_range: Range | None = None,
        y_range: Range | None = None,
        height_px: int = 300,
    ) -> None:
        self.title = title
        self.traces: list[dict[str, Any]] = []
        self.layout: dict[str, Any] = {
            "height": height_px,
            "xaxis": _axis(x, x_range),
            "yaxis": _axis(y, y_range),
            "shapes": [],
            "annotations": [],
        }

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        name: str = "",
        colour: str = BLUE,
        *,
        dash: Dash = "solid",
        width: float = 1.5,
        **attributes: Any,
    ) -> Self:
        trace = {"type": "scatter", "mode": "lines", "line": _line(colour, dash, width)}
        return self._add(x, y, name, trace | attributes)

    def marked_line(self, x: ArrayLike, y: ArrayLike, style: Style) -> Self:
        marks = {"mode": "lines+markers", "marker": {"symbol": style.symbol, "size": 6}}
        return self._add(x, y, style.name, {"type": "scatter", "line": _line(style.colour, style.dash, 2)} | marks)

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        name: str = "",
        colour: str = BLUE,
        *,
        size: ArrayLike = 4,
        symbol: str = "circle",
        opacity: float = 0.6,
        **attributes: Any,
    ) -> Self:
        """Thinned evenly to `MOST_POINTS`. Give each series its own `symbol`, so that colour is not the only sign."""
        kept = slice(None, None, np.size(y) // (MOST_POINTS + 1) + 1)
        sizes = encode(np.asarray(size)[kept]) if np.ndim(size) else size
        marker = {"color": colour, "size": sizes, "symbol": symbol, "opacity": opacity}
        trace = {"type": "scatter", "mode": "markers", "marker": marker} | attributes
        return self._add(_array(x)[kept], _array(y)[kept], name, trace)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str = "", colour: str = BLUE) -> Self:
        group: dict[str, Any] = {"legendgroup": f"band {len(self.traces)}", "hoverinfo": "skip"}
        self.line(x, low, "", colour, width=0, **group)
        return self.line(x, high, name, colour, width=0, fill="tonexty", fillcolor=f"{colour}40", **group)

    def bars(
        self, x: ArrayLike, y: ArrayLike, name: str = "", colour: str = BLUE, *, hatching: str = "", **attributes: Any
    ) -> Self:
        """Several series are stacked. With `orientation="h"`, `y` has the labels. `hatching` is one of `/ x - .`"""
        marker = {"color": colour, "line": {"width": 0}}
        if hatching:
            marker["pattern"] = {"shape": hatching, "fillmode": "overlay", "fgcolor": "white", "size": 5}
        self.layout["barmode"] = "relative"
        return self._add(x, y, name, {"type": "bar", "marker": marker} | attributes)

    def spans(self, starts: ArrayLike, ends: ArrayLike, lanes: Sequence[str], style: Style, **attributes: Any) -> Self:
        """Periods in named lanes: a bar for each, and a mark at its start so that a short one shows too."""
        first, last = pd.DatetimeIndex(starts), pd.DatetimeIndex(ends)
        bars: dict[str, Any] = {"orientation": "h", "base": list(first.strftime("%Y-%m-%d %H:%M:%S")), "width": 0.3}
        self.points(first, lanes, style.name, style.colour, size=8, symbol=style.symbol, opacity=1, **attributes)
        self.bars((last - first).total_seconds() * 1000, lanes, "", style.colour, **bars, **attributes)
        self.layout |= {"barmode": "overlay", "hovermode": "closest"}
        return self

    def heat_map(
        self, x: ArrayLike, y: ArrayLike, z: ArrayLike, label: str, z_range: Range, colours: Sequence[str]
    ) -> Self:
        """`z` has a row for each of `y`, the first on top. `colours` run from the low end of `z_range` to the high."""
        self.layout["yaxis"]["autorange"] = "reversed"
        trace = {
            "type": "heatmap",
            "z": [encode(row) for row in np.asarray(z, dtype=float)],
            "zmin": z_range[0],
            "zmax": z_range[1],
            "colorscale": [[place / (len(colours) - 1), colour] for place, colour in enumerate(colours)],
            "colorbar": {"title": {"text": plain(label), "side": "right"}, "thickness": 12, "outlinewidth": 0},
            "hoverongaps": False,
        }
        return self._add(x, y, "", trace)

    def horizontal_line(self, y: float, label: str = "", colour: str = GREY, *, dash: Dash = "solid") -> Self:
        where = {"xref": "paper", "x0": 0, "x1": 1, "y0": _scalar(y), "y1": _scalar(y)}
        return self._shape("line", where, label, "end", line=_line(colour, dash, 1))

    def vertical_line(self, x: Any, label: str = "", colour: str = GREY, *, dash: Dash = "dash") -> Self:
        where = {"yref": "paper", "y0": 0, "y1": 1, "x0": _scalar(x), "x1": _scalar(x)}
        return self._shape("line", where, label, "end", line=_line(colour, dash, 1))

    def shade(self, first: Any, last: Any, colour: str = RED) -> Self:
        """A stretch of the x axis."""
        where = {"yref": "paper", "y0": 0, "y1": 1, "x0": _scalar(first), "x1": _scalar(last)}
        return self._shape("rect", where, "", "", fillcolor=colour, opacity=0.08, line={"width": 0}, layer="below")

    def label(self, x: Any, y: float, text: str, colour: str = INK) -> Self:
        note = {"x": _scalar(x), "y": _scalar(y), "text": plain(text), "showarrow": False}
        self.layout["annotations"].append(note | {"font": {"color": colour, "size": 11}})
        return self

    def show_range(self, first: Any, last: Any) -> Self:
        """The stretch of the x axis to show at first. The first chart over time sets it for its whole panel."""
        self.layout["xaxis"]["range"] = [_scalar(first), _scalar(last)]
        return self

    def as_json(self) -> dict[str, Any]:
        return {"title": self.title, "data": self.traces, "layout": self.layout}

    def _add(self, x: ArrayLike, y: ArrayLike, name: str, trace: dict[str, Any]) -> Self:
        for axis, values in (("x", _array(x)), ("y", _array(y))):
            trace[axis] = encode(values)
            # Left to guess, plotly.js reads a turbine called 01 as a number.
            if len(values):
                kind = {"M": "date", "O": "category", "U": "category"}.get(values.dtype.kind, "linear")
                self.layout[f"{axis}axis"].setdefault("type", kind)
        self.traces.append({"name": plain(trace.pop("hover", name)), "showlegend": bool(name)} | trace)
        return self

    def _shape(self, kind: str, where: dict[str, Any], label: str, position: str, **look: Any) -> Self:
        if label:
            font = {"size": 11, "color": look["line"]["color"]}
            look["label"] = {"text": plain(label), "textposition": position, "font": font}
        self.layout["shapes"].append({"type": kind} | where | look)
        return self


def plain(text: str) -> str:
    """Text that plotly.js will not read as markup."""
    return escape(text, quote=False)


def encode(values: ArrayLike) -> list[Any] | dict[str, Any]:
    """Numbers rounded to what a plot can show, with null for a missing one; text escaped; times as runs of steps."""
    values = _array(values)
    if values.dtype.kind == "M":
        return _encode_times(values)
    if values.dtype.kind in "OU":
        return [plain(str(value)) for value in values]
    numbers = values.astype(float)
    missing = ~np.isfinite(numbers)
    numbers[missing] = 0
    whole_digits = int(np.floor(np.log10(np.abs(numbers).max(initial=0) or 1))) + 1
    decimals = _SIGNIFICANT_DIGITS - whole_digits
    numbers = numbers.round(max(decimals, 0))
    encoded = (numbers if (numbers % 1).any() else numbers.astype(np.int64)).tolist()
    for position in np.flatnonzero(missing).tolist():
        encoded[position] = None
    return encoded


def _encode_times(times: np.ndarray) -> list[Any] | dict[str, Any]:
    """SCADA stamps are nearly regular, so a year of them takes a few numbers. `charts.js` expands them."""
    if not len(times):
        return []
    seconds = times.astype("datetime64[s]").astype(np.int64)
    steps = np.diff(seconds)
    starts = np.flatnonzero(np.r_[True, steps[1:] != steps[:-1]][: len(steps)])
    counts = np.diff(np.r_[starts, len(steps)])
    return {"first_s": int(seconds[0]), "steps_s": steps[starts].tolist(), "counts": counts.tolist()}


def decode_times(encoded: dict[str, Any]) -> np.ndarray:
    """Seconds since 1970, from what `encode` made of times."""
    return encoded["first_s"] + np.r_[0, np.repeat(encoded["steps_s"], encoded["counts"])].cumsum()


def _array(values: ArrayLike) -> np.ndarray:
    if isinstance(values, np.ndarray) and values.dtype.kind != "O":
        return values
    if isinstance(values, pd.Series) and isinstance(values.dtype, np.dtype) and values.dtype.kind in "iuf":
        return values.to_numpy()
    index = pd.Index(values, tupleize_cols=False)
    if isinstance(index, pd.DatetimeIndex):
        return index.to_numpy(dtype="datetime64[ns]")
    return index.to_numpy(dtype=float, na_value=np.nan) if index.dtype.kind in "iufb" else index.to_numpy(dtype=object)


def _scalar(value: Any) -> float | str | None:
    if isinstance(value, np.datetime64 | pd.Timestamp):
        return f"{pd.Timestamp(value):%Y-%m-%d %H:%M:%S}"
    return float(f"{value:.6g}") if np.isfinite(value) else None


def _line(colour: str, dash: Dash, width: float) -> dict[str, Any]:
    return {"color": colour, "dash": dash, "width": width}


def _axis(title: str, limits: Range | None) -> dict[str, Any]:
    return {"title": {"text": plain(title)}} | ({"range": [_scalar(limit) for limit in limits]} if limits else {})
