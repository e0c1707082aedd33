"""Where the energy went in a month or a year: waterfall, availability, causes of stops, and gains from repairs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windpipe.month_end.totals import (
    STOPS_AND_ENTRIES,
    category_label,
    pool_availability,
    rank_stop_causes,
    sum_waterfall,
)
from windpipe.month_end.waterfall import NOT_LOSSES
from windpipe.performance.neighbours import natural_order
from windpipe.report.account import Account
from windpipe.report.chart import BLUE, GREY, LIGHT_BLUE, RED, Chart, encode
from windpipe.report.methods.parts import shown
from windpipe.report.monthly.figures import NO_UNLOGGED_STOPS, views_explained
from windpipe.report.panel import ALL_HISTORY, Panel
from windpipe.report.rendering import RenderedPanel, render_topic
from windpipe.report.views import site
from windpipe.report.wording import NEGLIGIBLE_MWH, energy, money

_SINGLE_MONTHS = 24
_CAUSES_IN_CHART = 10
_MOST_UNLOGGED_STOPS = 50
_WITHOUT_CAUSE = ("warm_up", "no_data", "unexplained")
_AVAILABILITY = {
    "energy_mwh": "Produced (MWh)",
    "lost_energy_mwh": "Lost to stops (MWh)",
    "operational_time_pct": "Operational, by time (%)",
    "operational_energy_pct": "Operational, by energy (%)",
    "technical_time_pct": "Technical, by time (%)",
    "technical_energy_pct": "Technical, by energy (%)",
    "contract_time_pct": "Contract, by time (%)",
    "contract_energy_pct": "Contract, by energy (%)",
    "stops": "Stops",
    "mean_repair_h": "Mean repair (h)",
    "coverage_pct": "Time known (%)",
}


@dataclass(frozen=True)
class Period:
    view: str
    label: str
    months: list[str]


@dataclass(frozen=True)
class PeriodView:
    steps: Mapping[str, Mapping[str, Any]]
    """The waterfall's `energy_mwh` and `value`, by step."""
    lost_mwh: float
    availability: Mapping[str, float]
    panels: list[RenderedPanel]


def periods(account: Account, first_month: str) -> list[Period]:
    """The latest months, then the longer periods. The view opens at `first_month`."""
    months = account.history.months(ALL_HISTORY)
    single = [
        Period("month" if month == first_month else f"month/{month}", f"{pd.Timestamp(month):%B %Y}", [month])
        for month in months[::-1][:_SINGLE_MONTHS]
    ]
    if len(months) == 1:
        return single
    year_ago = str(pd.Period(months[-1]) - 12)
    longer = [Period("month/last-12", "The last 12 months", [month for month in months if month > year_ago])]
    for year in sorted({month[:4] for month in months}, reverse=True):
        longer.append(Period(f"month/{year}", f"The year {year}", [month for month in months if month[:4] == year]))
    return [*single, *longer]


def period_view(account: Account, period: Period, gains: pd.DataFrame) -> PeriodView:
    def rows(table: str) -> pd.DataFrame:
        return _in_months(account.table(table), period.months)

    currency = account.history.settings.budget.currency
    steps, availability = sum_waterfall(rows("waterfall")), rows("availability")
    total = pool_availability(availability)
    panels = render_topic("the waterfall", _waterfall, steps, currency)
    panels += render_topic("the meter and the wind", site.month_panels, account.history, period.months)
    panels += render_topic("availability", _availability_by_turbine, availability)
    panels += render_topic("stops", _stop_causes, rows("stop_causes"), currency)
    panels += render_topic("unlogged stops", _unlogged_stops, rows("unlogged_stops"), availability, True)
    period_end = pd.Timestamp(period.months[-1], tz="UTC") + pd.offsets.MonthBegin()
    panels += render_topic("gains", gain_panels, gains[gains["date"] < period_end], currency)
    lost_mwh = -steps.loc[~steps["step"].isin(NOT_LOSSES), "energy_mwh"].sum()
    by_step = steps.set_index("step").to_dict("index")
    return PeriodView(by_step, lost_mwh, total.iloc[0].to_dict() if len(total) else {}, panels)


def turbine_panels(account: Account, name: str) -> Iterator[Panel]:
    """The turbine's last 12 months."""
    months = account.history.months(-11)
    availability = _in_months(account.table("availability", name), months)
    if len(availability):
        table = shown(availability.iloc[::-1], {"month": "Month"} | _AVAILABILITY)
        yield Panel("Availability", views_explained(availability), table=table)
    causes = _in_months(account.table("stop_causes", name), months)
    yield from _stop_causes(causes, account.history.settings.budget.currency, " in the last 12 months")
    yield from _unlogged_stops(_in_months(account.table("unlogged_stops", name), months), availability, False)


def gain_panels(gains: pd.DataFrame, currency: str) -> Iterator[Panel]:
    if gains.empty:
        return
    headings = {
        "turbine": "Turbine",
        "date": "Date",
        "work": "Work",
        "gain_pct": "Gain (%)",
        "gain_low_pct": "90 % from",
        "gain_high_pct": "to",
        "gain_mwh_per_year": "MWh a year",
        "value_per_year": f"{currency} a year",
        "note": "Verdict",
    }
    gains = gains.sort_values("date", ascending=False, kind="stable").round({"value_per_year": 0})
    table = shown(gains.assign(date=gains["date"].dt.strftime("%Y-%m-%d")), headings)
    yield Panel("Gains from repairs", "Measured against the neighbours' power, from all data so far.", table=table)


def _waterfall(steps: pd.DataFrame, currency: str) -> Iterator[Panel]:
    steps = steps[steps["is_total"].astype(bool) | (steps["energy_mwh"].abs() >= NEGLIGIBLE_MWH)]
    if steps.empty:
        return
    mwh, is_total = steps["energy_mwh"].to_numpy(), steps["is_total"].to_numpy(dtype=bool)
    ends = np.where(steps["step"] == "produced", mwh, mwh.cumsum())
    starts = np.where(is_total, 0, ends - mwh)
    # From zero, a loss of one per cent would be a hairline.
    reach = max(np.ptp(ends), 0.02 * abs(ends.max()), 1)
    left = max(ends.min() - 0.6 * reach, min(ends.min(), 0))
    chart = Chart(x="Energy (MWh)", x_range=(left, ends.max() + 0.3 * reach), height_px=60 + 30 * len(steps))
    kinds = [is_total, steps["step"].isin(_WITHOUT_CAUSE), steps["step"].isin(NOT_LOSSES)]
    colours = np.select(kinds, [BLUE, GREY, LIGHT_BLUE], RED)
    numbers = [
        ("+" if value > 0 and not total else "") + energy(value) for value, total in zip(mwh, is_total, strict=True)
    ]
    values = [money(value, currency) for value in steps["value"]]
    # Each bar runs to the right, so that its number is always beyond its right end.
    bars = {"base": np.where(is_total, 0, np.minimum(starts, ends)).round(2), "marker": {"color": colours}}
    _add_labelled_bars(chart, np.where(is_total, mwh, np.abs(mwh)), steps["label"], numbers, values, **bars)
    caption = "The steps add up to what was produced. Red steps are losses with a known cause."
    if left > 0:
        caption += " The axis does not start at zero."
    yield Panel("Where the energy went", caption, charts=[chart])


def _availability_by_turbine(availability: pd.DataFrame) -> Iterator[Panel]:
    if len(availability):
        if availability["turbine"].duplicated().any():
            availability = pool_availability(availability, "turbine")
        in_order = availability.set_index("turbine").loc[sorted(availability["turbine"], key=natural_order)]
        table = shown(in_order.reset_index(), {"turbine": "Turbine"} | _AVAILABILITY)
        yield Panel("Availability", views_explained(availability), table=table)


def _stop_causes(stop_causes: pd.DataFrame, currency: str, when: str = "") -> Iterator[Panel]:
    if stop_causes.empty:
        return
    ranked = rank_stop_causes(stop_causes)
    ranked["cause"] = (ranked["code"] + " " + ranked["text"]).str.strip()
    ranked["category"] = ranked["category"].map(category_label)
    top = ranked[ranked["lost_energy_mwh"] >= NEGLIGIBLE_MWH].head(_CAUSES_IN_CHART)
    charts = []
    if len(top) > 1:
        mwh, values = top["lost_energy_mwh"], [money(value, currency) for value in top["value"]]
        chart = Chart(x="Lost energy (MWh)", x_range=(0, 1.25 * mwh.max()), height_px=60 + 26 * len(top))
        charts.append(
            _add_labelled_bars(chart, mwh, top["cause"], list(map(energy, mwh)), values, marker={"color": RED})
        )
    headings = {
        "cause": "Cause",
        "category": "Category",
        "lost_energy_mwh": "Lost (MWh)",
        "value": f"Lost ({currency})",
        "share_pct": "Share (%)",
        "hours": "Hours",
        "count": "Entries",
        "longest_hours": "Longest (h)",
    }
    caption = f"The costliest first. A cause without a code is a stop that only the data shows. {STOPS_AND_ENTRIES}"
    yield Panel(f"Causes of stops{when}", caption, charts=charts, table=shown(ranked.round({"value": 0}), headings))


def _unlogged_stops(stops: pd.DataFrame, availability: pd.DataFrame, with_turbine: bool) -> Iterator[Panel]:
    if stops.empty:
        if len(availability) and availability["unlogged_hours"].notna().any():
            yield Panel("Stops that are not in the log", NO_UNLOGGED_STOPS)
        return
    headings = {"turbine": "Turbine"} if with_turbine else {}
    headings |= {"start": "Began (UTC)", "hours": "Hours", "lost_energy_mwh": "Lost (MWh)", "note": "Note"}
    caption = (
        f"Downtime that the data has and the status log lacks: {energy(stops['lost_energy_mwh'].sum())} MWh in all."
    )
    if len(stops) > _MOST_UNLOGGED_STOPS:
        caption += f" These are the {_MOST_UNLOGGED_STOPS} costliest of {len(stops):,} stops."
    costliest = stops.nlargest(_MOST_UNLOGGED_STOPS, "lost_energy_mwh")
    yield Panel("Stops that are not in the log", caption, table=shown(costliest, headings))


def _add_labelled_bars(
    chart: Chart, lengths: Any, labels: pd.Series, numbers: list[str], values: list[str], **attributes: Any
) -> Chart:
    """From the top down. Bars are placed by number, since two labels may be the same. `values` are money."""
    places = np.arange(len(labels))
    attributes |= {"text": numbers, "textposition": "outside", "cliponaxis": False, "hoverinfo": "text"}
    hover = [
        f"{label}: {mwh} MWh{value and f', {value}'}" for label, mwh, value in zip(labels, numbers, values, strict=True)
    ]
    chart.bars(lengths, places, orientation="h", hovertext=encode(hover), **attributes)
    chart.layout["barmode"] = "overlay"
    chart.layout["yaxis"] |= {"tickvals": places, "ticktext": encode(labels), "showgrid": False, "fixedrange": True}
    chart.layout["yaxis"]["range"] = [len(labels) - 0.5, -0.5]
    return chart


def _in_months(rows: pd.DataFrame, months: list[str]) -> pd.DataFrame:
    return rows[rows["month"].isin(months)] if len(rows) else rows
