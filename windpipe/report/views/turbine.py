"""One turbine: its time line, its performance and its stops."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from windpipe.report import links
from windpipe.report.account import DAY, Account, Rows
from windpipe.report.chart import BLUE, GREY, INK, LIGHT_BLUE, ORANGE, PURPLE, RED, Chart, Style, plain
from windpipe.report.panel import Panel
from windpipe.report.views import account_charts
from windpipe.report.views.incident import shade_colour, spans_in_full
from windpipe.report.wording import AlertRow, kind_title
from windpipe.report.work_list import alert_tone, in_one_line

_DAYS_IN_FULL = 30
_DAYS_SHOWN_FIRST = 10
_RECENT_DAYS = 30
_LONGEST_STOPS = 25
_YEAR = 365 * DAY
_EARLIER, _RECENT = Style("The year before", GREY, "dash"), Style(f"Last {_RECENT_DAYS} days", BLUE, "solid", "diamond")
_ALERTS_BY_TONE = {
    "closed": Style("Closed, or a note", GREY),
    "unjudged": Style("Data missing now", INK, symbol="square"),
    "check": Style("To check", ORANGE, symbol="triangle-up"),
    "alert": Style("To act on", RED, symbol="diamond"),
}
_ROWS_BY_STATE = {
    "running": Style("Running", LIGHT_BLUE),
    "limited": Style("Limited", PURPLE, symbol="square"),
    "stopped": Style("Stopped", RED, symbol="x"),
}


def time_line_panels(
    account: Account, name: str, last_time: pd.Timestamp, alerts: Sequence[AlertRow]
) -> Iterator[Panel]:
    days = account.table("daily_energy", name)
    if days.empty:
        return
    year = max(days["time"].iloc[0], last_time - _YEAR) - DAY, last_time + 2 * DAY
    charts = [account_charts.daily_losses(days, day_links=[links.turbine_view(name)])]
    if alerts:
        charts.insert(0, _alert_lanes(alerts, last_time))
    charts[0].show_range(*year)
    caption = (
        "Click an alert to open it, or a day to see its power below. A shortfall below zero is a day above normal."
    )
    yield Panel("Alerts and losses", caption, charts=charts)

    in_full = [(last_time - _DAYS_IN_FULL * DAY, last_time + DAY)]
    in_full += [span for alert in alerts for span in spans_in_full(alert, last_time)]
    summary = account.rows(name, account.first_time, last_time + DAY).summarised(in_full, last_time - _YEAR)
    power, wind = account_charts.power_and_wind(summary)
    power.show_range(max(last_time - _DAYS_SHOWN_FIRST * DAY, days["time"].iloc[0]), last_time)
    _shade(power, alerts, last_time)
    caption = (
        f"Alerts are shaded. The last {_DAYS_IN_FULL} days, and the days around each alert's onset and end, have every "
        "row. The rest of the last year has means over three hours, and earlier years have daily means."
    )
    yield Panel(f"Power and wind at {name}", caption, charts=[power, wind])


def performance_panels(
    account: Account, name: str, last_time: pd.Timestamp, alerts: Sequence[AlertRow]
) -> Iterator[Panel]:
    chart = account_charts.daily_performance(account.table("performance", name))
    if chart.traces:
        _shade(chart, [alert for alert in alerts if alert["kind"] == "underperformance"], last_time)
        caption = (
            "A dot is a day, larger with more wind; a line is the mean of the week around it. A real loss shows by the "
            "neighbours' power. One that only the turbine's own anemometer shows may be the anemometer's fault."
        )
        yield Panel("Output against normal, day by day", caption, charts=[chart])

    since = last_time - _RECENT_DAYS * DAY
    periods = {_EARLIER: account.rows(name, since - _YEAR, since), _RECENT: account.rows(name, since, last_time + DAY)}
    recent, curve = periods[_RECENT], Chart("Power curve", x="Wind speed (m/s)", y="Power (kW)")
    for state, style in _ROWS_BY_STATE.items():
        if len(rows := recent[recent.in_state(state)]):
            curve.points(rows.wind_speed_ms, rows.power_kw, style.name, style.colour, symbol=style.symbol)
    account_charts.add_binned_curve(curve, periods[_EARLIER], _EARLIER._replace(colour=INK))
    account_charts.add_binned_curve(curve, recent, _RECENT)
    running = {style: rows[rows.in_state("running")] for style, rows in periods.items()}
    charts = [curve, *(account_charts.loss_against(pattern, running) for pattern in account_charts.PATTERNS)]
    caption = (
        "Wind speed is as measured, so a cold month lies above a warm one. Losses are those while it was running. "
        "Wakes and light wind shape both lines, so look for where they differ."
    )
    if charts := [chart for chart in charts if chart.traces]:
        yield Panel(f"The last {_RECENT_DAYS} days against the year before", caption, charts=charts)


def longest_stops(account: Account, name: str, last_time: pd.Timestamp) -> Iterator[Panel]:
    stops = _stops(account.rows(name, last_time - _YEAR, last_time + DAY))
    if len(stops):
        caption = "The spells without power in usable wind that cost most in the last 12 months."
        costliest = stops.sort_values("Lost (MWh)", ascending=False, kind="stable").head(_LONGEST_STOPS)
        yield Panel("Costliest stops", caption, table=costliest.round(1))


def _shade(chart: Chart, alerts: Sequence[AlertRow], last_time: pd.Timestamp) -> None:
    for alert in alerts:
        chart.shade(alert["start"], last_time if pd.isna(alert["end"]) else alert["end"], shade_colour(alert))


def _stops(rows: Rows) -> pd.DataFrame:
    stopped = rows.in_state("stopped")
    rows, first_rows = rows[stopped], np.flatnonzero((np.diff(stopped.astype(int), prepend=0) == 1)[stopped])
    hours = rows.interval_min.astype(float) / 60
    lost_mwh = np.nan_to_num(rows.lost_kw) * hours / 1000
    sums = {"Hours": np.add.reduceat(hours, first_rows), "Lost (MWh)": np.add.reduceat(lost_mwh, first_rows)}
    return pd.DataFrame({"Began (UTC)": rows.time[first_rows]} | sums)


def _alert_lanes(alerts: Sequence[AlertRow], last_time: pd.Timestamp) -> Chart:
    """A lane for each kind, with a bar from each alert's onset to its end."""
    chart = Chart(height_px=12 + 24 * len({alert["kind"] for alert in alerts}))
    for tone, style in _ALERTS_BY_TONE.items():
        if own := [alert for alert in alerts if alert_tone(alert) == tone]:
            shared: dict[str, Any] = {
                "links": [links.alert_view(alert["id"]) for alert in own],
                "hovertext": [plain(in_one_line(alert)) for alert in own],
                "hovertemplate": "%{hovertext}<extra></extra>",
                "legendgroup": tone,
                "role": "alerts",
            }
            starts = [alert["start"] for alert in own]
            ends = [last_time if pd.isna(alert["end"]) else alert["end"] for alert in own]
            lanes = [kind_title(alert["kind"]).partition(" in ")[0] for alert in own]
            chart.spans(starts, ends, lanes, style, **shared)
    return chart
