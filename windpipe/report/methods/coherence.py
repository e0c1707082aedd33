"""The farm's wind power index in the report: the heat map, the filtered indices and the pairs that disagree."""

import numpy as np
import pandas as pd

from windpipe.performance.neighbours import natural_order
from windpipe.report.chart import BLUE, GREY, INK, RED, SERIES, Chart
from windpipe.report.methods.parts import thinned
from windpipe.report.methods.power_index import parameters_of
from windpipe.report.panel import FarmHistory, Panel, month_offset

_DAYS_FILTERED = 14
_FILTER = "3h"
_USUAL_GAP = 0.03
_MOST_LINES = 6
_MOST_PAIRS_DRAWN = 3


def farm_panels(history: FarmHistory) -> list[Panel]:
    days = history.table("daily_index", -11)
    if not days["wpi"].notna().any():
        return []
    return [_heat_map(days), *_filtered_indices(history), *_pairs(history)]


def _heat_map(days: pd.DataFrame) -> Panel:
    names = sorted(days["turbine"].unique(), key=natural_order)
    calendar = pd.date_range(end=days["day"].max(), periods=366, freq="D")
    calendar = calendar[calendar >= days["day"].min()]
    grid = days.pivot(index="turbine", columns="day", values="wpi").reindex(index=names, columns=calendar)
    chart = Chart(height_px=min(100 + 24 * len(names), 1200))
    chart.heat_map(calendar, names, grid.round(2), "WPI", (-0.3, 0.3), (RED, "#f4f4f4", BLUE))
    caption = (
        f"{_lowest(grid.iloc[:, -30:].mean(axis=1), 'In the last 30 days')} "
        "Daily mean. Red is less power than the wind should give, stops included; a blank is calm or no data. A red "
        "stretch in one row is that turbine's. A stripe across all rows is shared: the weather, the grid, or the "
        "quadratic curve's misfit around rated wind."
    )
    return Panel("Wind power index by turbine and day", caption, charts=[chart])


def _lowest(means: pd.Series, when: str) -> str:
    if means.count() < 2:
        return "No two turbines can be compared, so a low index may be the weather."
    gap = means.median() - means.min()
    verdict = "is ordinary" if gap < _USUAL_GAP else "may be a stop, a loss or its anemometer: see its alerts"
    size = f"{100 * gap:.1f} % of rated power under the typical turbine"
    return f"{when} {means.idxmin()} was lowest, {size}, which {verdict}."


def _filtered_indices(history: FarmHistory) -> list[Panel]:
    farm = history.table("farm_index", -1).set_index("time")["wpi"]
    if not farm.notna().any():
        return []
    start = farm.index.max() - pd.Timedelta(days=_DAYS_FILTERED)

    def filtered(wpi: pd.Series) -> pd.Series:
        return wpi[wpi.index > start].astype(float).resample(_FILTER).mean()

    farm = filtered(farm)
    lines = {}
    for name in sorted(history.turbines, key=natural_order):
        rows = history.of(name).table("wpi", -1, columns=["time", "wpi"])
        lines[name] = filtered(rows.set_index("time")["wpi"]).reindex(farm.index)
    indices = pd.DataFrame(lines).dropna(axis="columns", how="all")
    furthest = indices.sub(farm, axis="index").abs().mean().nlargest(_MOST_LINES).index
    named = [name for name in indices if name in furthest]

    chart = Chart(y="WPI")
    for name, colour in zip(named, SERIES, strict=False):
        chart.line(indices.index, indices[name], name, colour, width=1)
    chart.line(farm.index, farm, "the farm", INK, width=2.5)
    caption = f"{_lowest(indices.mean(), 'In these days')} "
    caption += f"Three-hour means of the last {_DAYS_FILTERED} days. The farm's index leaves out stopped turbines."
    if len(named) < indices.shape[1]:
        caption += f" Only the {len(named)} turbines furthest from it are drawn."
    return [Panel("Each turbine's index against the farm's", caption, charts=[chart])]


def _pairs(history: FarmHistory) -> list[Panel]:
    months = history.table("coherence", -11)
    months = months[(months["period"] == "month") & (months["verdict"] != "too_little_data")]
    if months.empty:
        return []
    apart = months[months["verdict"] != "coherent"]
    pairs = _latest_of_each_pair(apart if len(apart) else months)
    drawn = pairs.drop_duplicates("turbine").head(_MOST_PAIRS_DRAWN if len(apart) else 1)
    charts = [chart for _, pair in drawn.iterrows() for chart in _pair_charts(history, pair)]
    caption = (
        "One turbine against its neighbour: normalised wind, normalised power, and the index less its usual value in "
        "that wind. Points to one side of the diagonal are one turbine's doing; points along it are shared. The red "
        "box is the paper's MaxError, which a loss of 15 % hardly leaves."
    )
    if apart.empty:
        finding = "No turbine departed from a neighbour, so nothing needs doing. This is one pair of the latest month."
        return [Panel("Every pair was coherent", f"{finding} {caption}", charts=charts)]
    first = pairs.iloc[0]
    caption = (
        f"{first['turbine']} and {first['neighbour']} were the last to disagree, in {first['month']}, which matters if "
        f"one of them had an alert then. {caption}"
        " The table has each pair's last incoherent month. Output is against what is typical for each turbine in the "
        "same wind, while both ran freely."
    )
    table = pd.DataFrame(
        {
            "Month": pairs["month"],
            "Turbine": pairs["turbine"],
            "Neighbour": pairs["neighbour"],
            "Departs": pairs["turbine"].where(pairs["verdict"] != "common_cause", "both"),
            "Turbine's output, %": pairs["deviation_pct"].round(1),
            "Neighbour's output, %": pairs["neighbour_deviation_pct"].round(1),
            "Hours compared": pairs["hours"].round().astype(int),
        }
    )
    return [Panel("Pairs that are not coherent", caption, charts=charts, table=table.reset_index(drop=True))]


def _latest_of_each_pair(pairs: pd.DataFrame) -> pd.DataFrame:
    """With the departing turbine first; the latest months first, and in them the largest departures."""
    swap = {"turbine": "neighbour", "deviation_pct": "neighbour_deviation_pct"}
    turned = pairs[pairs["verdict"] == "neighbour"].rename(columns=swap | {new: old for old, new in swap.items()})
    pairs = pd.concat([pairs[pairs["verdict"] != "neighbour"], turned], ignore_index=True)
    pairs = pairs.assign(
        month=pairs["start"].dt.strftime("%Y-%m"),
        size=pairs["deviation_pct"].abs(),
        pair=list(map(frozenset, zip(pairs["turbine"], pairs["neighbour"], strict=True))),
    )
    return pairs.sort_values(["month", "size"], ascending=False).drop_duplicates("pair")


def _pair_charts(history: FarmHistory, pair: pd.Series) -> list[Chart]:
    offset = month_offset(history, pair["month"])
    indices, limits = [], []
    for name in (pair["turbine"], pair["neighbour"]):
        turbine = history.of(name)
        rows = turbine.table("wpi", offset, offset, columns=["time", "wsn", "wpi", "epn", "typical_epn"])
        indices.append(rows[["time", "wsn", "epn"]].assign(wpi=(rows["epn"] - rows["typical_epn"]).fillna(rows["wpi"])))
        limits.append(parameters_of(turbine.table("index_parameters", offset, offset).iloc[-1]).max_error())
    both = thinned(pd.merge_asof(*indices, on="time", tolerance=pd.Timedelta(hours=1)).dropna(), 800)
    charts = []
    for column, label in (("wsn", "Wind (WSn)"), ("epn", "Power (EPn)"), ("wpi", "Index")):
        x, y = both[[f"{column}_x", f"{column}_y"]].to_numpy().T
        ends = [np.min([x, y], initial=0), np.max([x, y], initial=0)]
        chart = Chart(f"{label}, {pair['month']}", x=pair["turbine"], y=pair["neighbour"], height_px=280)
        charts.append(chart.points(x, y, size=3, opacity=0.4).line(ends, ends, colour=GREY, width=1))
    (left, right), (bottom, top) = limits
    charts[-1].line([-left, right, right, -left, -left], [-bottom, -bottom, top, top, -bottom], colour=RED, width=1)
    return charts
