"""The farm at a glance: the last 30 days, the costliest incidents, and the heat map of turbines by day."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from windpipe.energy.arrays import ratio
from windpipe.report import links
from windpipe.report.account import DAY, Account
from windpipe.report.chart import DAY_FORMAT, INK, Chart, encode, plain
from windpipe.report.overview import Overview
from windpipe.report.panel import Panel
from windpipe.report.views.account_charts import LOSSES, daily_losses
from windpipe.report.wording import AlertRow
from windpipe.report.work_list import in_one_line

RECENT_DAYS = 30

_MAP_DAYS = 366
_MAP_DAYS_SHOWN_FIRST = 90
_COSTLIEST = 5
_LONGEST_LABEL = 16
# A share of a calm day's potential says nothing, so it is taken of this capacity factor at least.
_LEAST_CAPACITY_FACTOR = 0.1
_LEAST_JUDGED_HOURS = 12
_CLASSES = {
    5: ("Under 5 % lost", "#d5ebe1"),
    10: ("5 to 10 %", "#fbdc9a"),
    25: ("10 to 25 %", "#f2a154"),
    50: ("25 to 50 %", "#d4503a"),
    np.inf: ("Over 50 %", "#7d1620"),
}


def recent_energy(account: Account, farm: Overview) -> pd.DataFrame:
    """The sums of `daily_energy` over the last days, by turbine, with `lost_mwh` and the `hours` in that time."""
    days = account.table("daily_energy")
    if days.empty or farm.last_time is None:
        return pd.DataFrame()
    days = days[days["time"] > farm.last_time - RECENT_DAYS * DAY]
    sums = days.groupby("turbine")[["energy_mwh", "potential_mwh", *LOSSES, "judged_hours"]].sum()
    hours = (farm.last_time.ceil("h") - days["time"].min()) / pd.Timedelta(hours=1)
    return sums.reindex(list(farm.turbines), fill_value=0).assign(lost_mwh=sums[list(LOSSES)].sum(axis=1), hours=hours)


def costliest_incidents(farm: Overview) -> list[AlertRow]:
    """Of the closed alerts of the last year."""
    since = farm.last_time - _MAP_DAYS * DAY if farm.last_time else None
    priced = [alert for alert in farm.alerts.closed if alert["lost_energy_mwh"] > 0 and since and alert["end"] > since]
    return sorted(priced, key=lambda alert: -alert["lost_energy_mwh"])[:_COSTLIEST]


def heat_map_panels(account: Account, farm: Overview) -> Iterator[Panel]:
    days = account.table("daily_energy")
    if days.empty or farm.last_time is None:
        return
    calendar = pd.date_range(end=farm.last_time.floor("D"), periods=_MAP_DAYS, freq="D")
    calendar = calendar[calendar >= days["time"].min()]
    days = days[days["time"].isin(calendar)]
    chart = _heat_map(account, farm, days, calendar)
    shown = calendar[-_MAP_DAYS_SHOWN_FIRST:] if farm.alerts.work_list else calendar
    chart.show_range(shown[0], shown[-1] + DAY)
    totals = days.groupby("time", as_index=False)[["energy_mwh", *LOSSES]].sum()
    caption = (
        "Each cell is the share of a turbine's potential that it lost that day. Click one to open the turbine at that "
        "time. A dark row is one turbine's trouble, and a dark column is the farm's. "
        "The bars are the whole farm, and a shortfall below zero is a day above normal."
    )
    yield Panel("Turbines by day", caption, charts=[chart, daily_losses(totals, with_production=True)])


def _heat_map(account: Account, farm: Overview, days: pd.DataFrame, calendar: pd.DatetimeIndex) -> Chart:
    names = list(farm.turbines)
    days = days.assign(lost_mwh=days[list(LOSSES)].sum(axis=1)).set_index(["turbine", "time"])
    days = days.reindex(pd.MultiIndex.from_product([names, calendar]))
    lost_mwh, potential_mwh, judged_hours = (
        days[column].to_numpy(dtype=float).reshape(len(names), -1)
        for column in ("lost_mwh", "potential_mwh", "judged_hours")
    )
    facts = account.history.turbines
    rated_mwh = np.array([[24 * facts[name].rated_power_kw / 1000 if name in facts else np.nan] for name in names])
    classes = np.digitize(
        100 * ratio(lost_mwh, np.fmax(potential_mwh, _LEAST_CAPACITY_FACTOR * rated_mwh), np.nan), list(_CLASSES)
    )
    # A loss shows however little of the day was judged. An all-clear needs half of it, or of what there is of today.
    hours_so_far = np.minimum((farm.last_time - calendar) / pd.Timedelta(hours=1), 24).to_numpy()
    judged = ((lost_mwh > 0) & (classes > 0)) | (judged_hours > _LEAST_JUDGED_HOURS * hours_so_far / 24)

    row_px = 26 if len(names) <= 12 else 18 if len(names) <= 40 else 12
    chart, noon, rows = Chart(height_px=40 + row_px * len(names)), calendar + DAY / 2, np.arange(len(names))
    shared = {"showscale": False, "day_links": [links.turbine_view(name) for name in names]}
    where = "%{y}, %{x|" + DAY_FORMAT + "}<br>"
    colours = [colour for _, colour in _CLASSES.values()]
    chart.heat_map(noon, names, np.where(judged, np.nan, 0), "", (0, 1), ["rgba(0,0,0,0)"] * 2)
    chart.traces[-1] |= shared | {"hovertemplate": f"{where}Not judged<extra></extra>"}
    chart.heat_map(noon, names, np.where(judged, classes, np.nan), "", (0, len(colours) - 1), colours)
    chart.traces[-1] |= shared | {
        "customdata": [encode(row) for row in lost_mwh.round(1)],
        "hovertemplate": f"{where}%{{customdata}} MWh lost<extra></extra>",
    }
    labels = [plain(name if len(name) <= _LONGEST_LABEL else f"{name[:6]}…{name[-9:]}") for name in names]
    font = {"size": 12 if row_px > 12 else 10}
    chart.layout["yaxis"] |= {"tickvals": rows, "ticktext": labels, "tickfont": font, "ticks": "", "showgrid": False}
    # Lines, since with gaps between its cells plotly.js paints a heat map many times slower.
    for row in rows[1:] if row_px > 12 else ():
        chart.horizontal_line(row - 0.5, colour="white")
    chart.layout["yaxis"] |= {"autorange": False, "range": [len(names) - 0.5, -0.5]}
    chart.layout["xaxis"] |= {"showgrid": False}
    chart.layout |= {"hovermode": "closest", "key": [*_CLASSES.values(), ("Not judged", "hatched")]}

    problems = [problem for problem in farm.alerts.problems if problem["priority"] != "note"]
    alerts = [alert for problem in problems for alert in (problem, *problem["parts"])]
    alerts = [alert for alert in alerts if alert["turbine"] in names and alert["start"] >= calendar[0]]
    if alerts:
        chart.points(
            pd.DatetimeIndex([alert["start"] for alert in alerts]),
            [alert["turbine"] for alert in alerts],
            "Onset of an alert",
            INK,
            size=9 if row_px > 12 else 7,
            symbol="diamond",
            opacity=1,
            links=[links.alert_view(alert["id"]) for alert in alerts],
            hovertext=[plain(in_one_line(alert)) for alert in alerts],
            hovertemplate=f"{where}%{{hovertext}}<extra></extra>",
        )
        chart.traces[-1]["marker"]["line"] = {"color": "white", "width": 1}
        chart.layout["hoverdistance"] = 1
    return chart
