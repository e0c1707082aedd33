"""What the Methods panels share: the rows that they show, and their tables and histograms."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from windpipe.report.chart import Chart
from windpipe.report.panel import FarmHistory, TurbineHistory

WIND_LABEL = "Corrected wind speed (m/s)"
POWER_LABEL = "Power (kW)"
DAYS_ROW_BY_ROW = 7

_WORDS = {"_ms": "m/s", "_kw": "kW", "_deg": "°", "_rpm": "rpm", "_c": "°C", "_ms2": "m/s²"}


def study_table(history: TurbineHistory | FarmHistory, name: str, stage: str = "") -> pd.DataFrame:
    """A table of the last closed month, or of the only month of a farm that has one."""
    return history.table(name, -1, 0, stage=stage)


def last_days(rows: pd.DataFrame, days: int = DAYS_ROW_BY_ROW) -> pd.DataFrame:
    return rows[rows["time"] > rows["time"].max() - pd.Timedelta(days=days)]


def thinned(rows: pd.DataFrame, most: int = 500) -> pd.DataFrame:
    """Few enough rows for a scatter plot, on a page that has dozens of them."""
    return rows.iloc[:: len(rows) // most + 1]


def period(rows: pd.DataFrame) -> str:
    return f"{rows['time'].min():%Y-%m-%d} to {rows['time'].max():%Y-%m-%d}"


def signal_label(signal: str) -> str:
    """`Gearbox oil temp (°C)` for `gearbox_oil_temp_c`."""
    name = signal.removesuffix("_std")
    ending = next((ending for ending in _WORDS if name.endswith(ending)), "")
    words = name.removesuffix(ending).replace("_", " ").capitalize() + (", deviation" if name != signal else "")
    return f"{words} ({_WORDS[ending]})" if ending else words


def shown(rows: pd.DataFrame, headings: Mapping[str, str], decimals: int = 1) -> pd.DataFrame:
    """Those columns under those headings, rounded. A column with no value is left out."""
    table = rows.reindex(columns=list(headings)).dropna(axis=1, how="all").round(decimals)
    # Adding zero turns -0.0 into 0.0.
    table = table.assign(**(table.select_dtypes(float) + 0.0))
    return table.rename(columns=headings).rename_axis(columns=None).reset_index(drop=True)


def histogram(chart: Chart, values: pd.Series, edges: Sequence[float] | np.ndarray, name: str, colour: str) -> Chart:
    """The share of the values in each bin, in per cent, as steps."""
    counts, edges = np.histogram(values.dropna(), edges)
    line = {"color": colour, "width": 1.5, "shape": "hv"}
    shares = 100 * counts / max(values.count(), 1)
    return chart.line(edges, np.append(shares, shares[-1]), name, line=line, fill="tozeroy", fillcolor=f"{colour}30")
