"""What is measured outside the turbines: its panels in the Month view, and the plots of its alerts."""

from collections.abc import Iterator

import pandas as pd

from windpipe.report.chart import BLUE, RED, Chart
from windpipe.report.methods.parts import shown
from windpipe.report.panel import FarmHistory, Panel
from windpipe.report.site import meter_sentence, wind_sentence
from windpipe.report.views.incident import MARKS, Incident
from windpipe.site.meter import LEAST_TELLING_LOAD_PCT


def month_panels(history: FarmHistory, months: list[str]) -> Iterator[Panel]:
    if sentence := meter_sentence(history, months):
        headings = {
            "month": "Month",
            "scada_mwh": "Turbines (MWh)",
            "meter_mwh": "Meter (MWh)",
            "electrical_loss_pct": "Loss (%)",
            "coverage_pct": "Time compared (%)",
        }
        yield Panel("At the revenue meter", sentence, table=_by_month(history.table("metering"), months, headings))
    if sentence := wind_sentence(history, months):
        headings = {"month": "Month", "index_pct": "Wind index (%)", "coverage_pct": "Time covered (%)"}
        yield Panel("Was it the wind?", sentence, table=_by_month(history.table("wind_index"), months, headings))


def _by_month(rows: pd.DataFrame, months: list[str], headings: dict[str, str]) -> pd.DataFrame | None:
    return shown(rows[rows["month"].isin(months)], headings) if len(months) > 1 else None


def electrical_loss(incident: Incident) -> Iterator[Panel]:
    periods = incident.account.history.table("meter_periods")
    periods = periods[(periods["load_pct"] >= LEAST_TELLING_LOAD_PCT) | (periods["hours"] > 48)]
    periods = periods[periods["end"].between(*incident.span(pd.Timedelta(days=180)))]
    if len(periods):
        loss_pct = 100 * (1 - periods["meter_mwh"] / periods["scada_mwh"])
        middles = periods["start"] + (periods["end"] - periods["start"]) / 2
        chart = Chart(y="Electrical loss (%)").line(middles, loss_pct, mode="markers")
        caption = f"The share of the turbines' energy that did not reach the meter. Calm days are left out. {MARKS}"
        yield Panel("Loss between the turbines and the meter", caption, charts=incident.marked(chart))


def against_outside_wind(incident: Incident) -> Iterator[Panel]:
    rows = incident.account.history.table("against_outside_wind")
    if len(months := rows.groupby("month")[["wind_pct", "power_pct"]].median()):
        middles = pd.Series(pd.to_datetime(months.index, utc=True) + pd.Timedelta(days=14))
        chart = Chart(y="Against its first year (%)")
        chart.line(middles, months["power_pct"], "Power", RED, mode="lines+markers")
        chart.line(middles, months["wind_pct"], "Measured wind", BLUE, dash="dash", mode="lines+markers")
        caption = f"Each month in the same outside wind. Of several turbines, this is the middle one. {MARKS}"
        yield Panel("Against the outside wind", caption, charts=incident.marked(chart))
