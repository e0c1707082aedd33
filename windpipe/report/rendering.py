"""Panels turned into text, ready to store or to put on a page."""

import json
import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windpipe.errors import StoreError
from windpipe.report.panel import Panel


@dataclass(frozen=True)
class RenderedPanel:
    topic: str
    title: str
    caption: str
    charts_json: str = ""
    table_json: str = ""
    failed: bool = False

    @property
    def table(self) -> dict[str, Any] | None:
        """`headings`, `rows` of text, and for each column whether it is `numeric`."""
        return json.loads(self.table_json) if self.table_json else None


def render_topic(topic: str, build: Callable[..., Iterable[Panel]], *arguments: Any) -> list[RenderedPanel]:
    """The panels that `build` gives. A failure becomes a notice, so that one plot never costs the morning's report."""
    panels = []
    try:
        for panel in build(*arguments):
            charts_json = script_json([chart.as_json() for chart in panel.charts]) if panel.charts else ""
            table_json = "" if panel.table is None else _table_json(panel.table)
            panels.append(RenderedPanel(topic, panel.title, panel.caption, charts_json, table_json))
    except (StoreError, MemoryError):
        raise
    except Exception as error:
        logging.getLogger(__name__).exception("The report's part on %s could not be drawn", topic)
        caption = f"This is a fault in windpipe, and the tables are not affected ({type(error).__name__}: {error})."
        panels.append(RenderedPanel(topic, f"The part on {topic} could not be drawn", caption, failed=True))
    return panels


def script_json(value: Any) -> str:
    """JSON that cannot end the script element that holds it."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False, default=lambda numbers: numbers.tolist())
    return text.replace("<", "\\u003c")


def _table_json(table: pd.DataFrame) -> str:
    columns = [column for _, column in table.items()]
    return json.dumps(
        {
            "headings": [str(heading) for heading in table.columns],
            "numeric": [column.dtype.kind in "iuf" for column in columns],
            "rows": list(zip(*map(_as_text, columns), strict=True)),
        }
    )


def _as_text(column: pd.Series) -> list[str]:
    if column.dtype.kind in "iuf":
        values = column.to_numpy(dtype=float, na_value=np.nan)
        known = values[~np.isnan(values)]
        fewest = int(column.dtype.kind == "f" and str(column.name).endswith(("(%)", "(MWh)")))
        decimals = next((digits for digits in range(fewest, 3) if np.array_equal(known, known.round(digits))), 3)
        return ["–" if np.isnan(value) else f"{value:z,.{decimals}f}" for value in values.tolist()]
    if column.dtype.kind == "M":
        column = column.dt.strftime("%Y-%m-%d %H:%M")
    return ["–" if pd.isna(value) else str(value) for value in column]
