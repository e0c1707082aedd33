"""The month as one page to print. It has no script, and loads nothing."""

from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from windpipe.month_end.waterfall import NOT_LOSSES
from windpipe.report.monthly.figures import MonthFigures

_TOTALS_LEAD = 0.25
"""The axis begins this share of its span below the lowest level, or losses of a few per cent would not show."""


def render_page(figures: MonthFigures) -> str:
    loader = PackageLoader("windpipe.report.monthly", ".")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["shown"] = _shown
    bars, axis_from_mwh = _bars(figures.waterfall.rows)
    return environment.get_template("page.html").render(figures=figures, bars=bars, axis_from_mwh=axis_from_mwh)


def _shown(value: Any, decimals: int | None) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, date):
        return f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else value.isoformat()
    return str(value) if decimals is None else f"{value:z,.{decimals}f}".replace("-", "−")


def _bars(steps: pd.DataFrame) -> tuple[list[dict[str, Any]], float]:
    """Each step's bar, in per cent of the axis, and where the axis begins."""
    if steps.empty:
        return [], 0
    mwh, is_total = steps["energy_mwh"].to_numpy(), steps["is_total"].to_numpy()
    levels = np.cumsum(mwh * (steps["step"] != "produced").to_numpy())
    first = max(np.floor(levels.min() - _TOTALS_LEAD * max(np.ptp(levels), 1)), min(levels.min(), 0))
    starts, span = np.where(is_total, first, levels - mwh), max(levels.max() - first, 1e-9)
    kinds = np.select([is_total, steps["step"].isin(NOT_LOSSES)], ["total", "other"], "loss")
    return [
        {"left": 100 * (min(start, level) - first) / span, "width": 100 * abs(level - start) / span, "kind": kind}
        for start, level, kind in zip(starts, levels, kinds, strict=True)
    ], first
