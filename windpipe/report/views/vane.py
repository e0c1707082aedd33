"""Power by vane angle through time, and each turbine's power curve against its sisters' and the warranted curve."""

from collections.abc import Iterator

import pandas as pd

from windpipe.performance.neighbours import natural_order
from windpipe.report.account import Account
from windpipe.report.chart import BLUE, DAY_FORMAT, GREY, RED, SERIES, Chart, Style
from windpipe.report.methods.annual_energy import warranted_panels
from windpipe.report.panel import Panel

_ANEMOMETER = "A poor curve may be an anemometer: one that reads 1 % high takes about 2.7 % off."
_MOST_LINES = 6
"""With more turbines than this, lines cannot be told apart, and the ranking is a heat map."""
_HEAT_RANGE_PCT = (-8, 8)
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star")
_RANKED_MONTHS = 12


def slope_panels(account: Account, turbine: str, first: pd.Timestamp, last: pd.Timestamp) -> Iterator[Panel]:
    """The turbine against the farm's middle. For the whole farm, the middle and the range of its turbines."""
    everyone = account.table("vane_slope")
    everyone = everyone[everyone["time"].between(first, last)]
    own = everyone[everyone["turbine"] == turbine]
    if everyone.empty or (own.empty and turbine in account.history.turbines):
        return
    slope, angle = Chart(y="Power per degree of vane (%)"), Chart(y="Yaw error by the vane (°)", height_px=220)
    for chart, column in ((slope, "slope_pct_per_deg"), (angle, "yaw_angle_deg")):
        chart.horizontal_line(0)
        farm = everyone.groupby("time")[column].agg(["min", "median", "max"]).asfreq("D")
        if own.empty:
            chart.band(farm.index, farm["min"], farm["max"], "all turbines")
            chart.line(farm.index, farm["median"], "middle turbine", xhoverformat=DAY_FORMAT)
            continue
        days = own.set_index("time")[[column, "margin_pct_per_deg"]].asfreq("D")
        if chart is slope:
            margin = days["margin_pct_per_deg"]
            chart.band(days.index, days[column] - margin, days[column] + margin, "90 % interval")
        if everyone["turbine"].nunique() > 1:
            chart.line(farm.index, farm["median"], "middle turbine", GREY, dash="dash", xhoverformat=DAY_FORMAT)
        chart.line(days.index, days[column], turbine, xhoverformat=DAY_FORMAT)
    caption = (
        "How much power rises, at equal wind, for each degree more that the vane reads, over the 21 days up to each "
        "date. A yaw error of 20° gives about 1.3 %. The anemometer adds a slope of its own, so trust a change, a "
        "difference from the other turbines, or a yaw error of 10° or more."
    )
    yield Panel("Power by vane angle, through time", caption, charts=[slope, angle])


def standing_panels(account: Account, turbine: str) -> Iterator[Panel]:
    """The turbine's curve month by month. For the whole farm, the middle turbine's against the warranted curve."""
    if turbine in account.history.turbines:
        months = account.table("turbine_ranking", turbine).set_index("month")
    else:
        months = account.table("turbine_ranking").groupby("month")[["against_warranted_pct"]].median()
    chart = Chart(y="Energy above the reference (%)").horizontal_line(0)
    for name, style in (("sisters", Style("its sisters", BLUE)), ("warranted", Style("warranted", RED, "dash", "x"))):
        if (column := f"against_{name}_pct") in months and months[column].notna().any():
            middles = _mid_month(months.index)
            if (margin := months.get(f"against_{name}_margin_pct")) is not None:
                chart.band(middles, months[column] - margin, months[column] + margin, colour=style.colour)
            chart.marked_line(middles, months[column], style._replace(name=f"against {style.name}"))
    if chart.traces:
        caption = f"The power curve in partial load. A band is the month's 90 % interval. {_ANEMOMETER}"
        yield Panel("Power curve, month by month", caption, charts=[chart])


def ranking_panels(account: Account) -> Iterator[Panel]:
    if len(ranking := account.table("turbine_ranking").dropna(subset="against_sisters_pct")):
        yield _ranking_panel(ranking)
    yield from warranted_panels(account.history)


def _ranking_panel(ranking: pd.DataFrame) -> Panel:
    by_month = ranking.pivot(index="month", columns="turbine", values="against_sisters_pct")
    charts = [_ranking_chart(by_month[sorted(by_month, key=natural_order)])]
    months = sorted(set(ranking["month"]))[-_RANKED_MONTHS:]
    recent = ranking[ranking["month"].isin(months)].groupby("turbine")
    columns = {
        "Against sisters (%)": recent["against_sisters_pct"].mean(),
        "Worst month (%)": recent["against_sisters_pct"].min(),
        "Mean rank": recent["rank"].mean(),
    }
    table = pd.DataFrame(columns).round(1)
    caption = (
        "Each turbine's power curve in partial load, against the middle sister's on the same days. Healthy sisters "
        f"are seldom more than 3 % below. {_ANEMOMETER} "
        f"The table has the means from {months[0]} to {months[-1]}, poorest first."
    )
    table = table.sort_values(table.columns[0]).rename_axis("Turbine").reset_index()
    return Panel("How the turbines have ranked", caption, charts=charts, table=table)


def _ranking_chart(by_month: pd.DataFrame) -> Chart:
    middles, label = _mid_month(by_month.index), "Against sisters (%)"
    if len(by_month.columns) > _MOST_LINES:
        poorest_first = by_month[by_month.mean().sort_values(kind="stable").index]
        chart = Chart(height_px=120 + 16 * len(by_month.columns))
        return chart.heat_map(
            middles, poorest_first.columns, poorest_first.T, label, _HEAT_RANGE_PCT, (RED, "white", BLUE)
        )
    chart = Chart(y=label).horizontal_line(0)
    for name, colour, symbol in zip(by_month, SERIES, _SYMBOLS, strict=False):
        chart.marked_line(middles, by_month[name], Style(name, colour, symbol=symbol))
    return chart


def _mid_month(months: pd.Index) -> pd.DatetimeIndex:
    return pd.to_datetime(months, format="%Y-%m", utc=True) + pd.Timedelta(days=14)
