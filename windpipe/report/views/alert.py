"""For each alert, the plots that prove it, the most telling first; and the answers that it has had."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from windpipe.alerts.kinds.sensor import ALL_SIGNALS
from windpipe.alerts.table import alert_meant
from windpipe.report.account import DAY, Account, Rows, Span
from windpipe.report.chart import BLUE, GREEN, GREY, PURPLE, RED, Chart, Style
from windpipe.report.panel import Panel, rows_between
from windpipe.report.views import account_charts, components
from windpipe.report.wording import AlertRow, has_learned_reference, in_words
from windpipe.settings.alerts import WHOLE_FARM, AlertNote, AlertSettings, Change

_MARKS = "The incident is shaded, and the dashed line is when the alert was raised."
_BEFORE, _DURING = Style("Before", GREY, "dash", "circle"), Style("During", RED, "solid", "diamond")
_NEIGHBOUR_STYLES = (Style("", GREEN, "dot"), Style("", PURPLE, "dash"))
_SECOND_SIGNS = {
    "anemometer": ("wind_excess_pct", "Measured wind against its neighbours'", "Wind (%)"),
    "yaw_or_anemometer": ("wind_excess_pct", "Measured wind against its neighbours'", "Wind (%)"),
    "pitch": ("pitch_excess_deg", "Pitch in light wind, less its usual value", "Pitch (°)"),
}
_LONGEST_RAW_SIGNAL = 21 * DAY


@dataclass(frozen=True)
class _Incident:
    """An alert and the time around it."""

    account: Account
    alert: AlertRow
    end: pd.Timestamp
    """For an open alert, the end of the data."""

    @property
    def start(self) -> pd.Timestamp:
        return self.alert["start"]

    @property
    def turbine(self) -> str:
        """For the farm's alerts, the first turbine."""
        turbines = self.account.history.turbines
        return self.alert["turbine"] if self.alert["turbine"] in turbines else next(iter(turbines))

    def span(self, least_margin: pd.Timedelta) -> Span:
        margin = max(least_margin, min((self.end - self.start) / 3, 60 * DAY))
        return self.start - margin, max(self.end, self.alert["raised"]) + margin / 2

    def days(self, table: str) -> pd.DataFrame:
        days = self.account.table(table, self.alert["turbine"])
        return days[days["time"].between(*self.span(45 * DAY))]

    def marked(self, *charts: Chart) -> list[Chart]:
        return [chart.shade(self.start, self.end).vertical_line(self.alert["raised"], "", RED) for chart in charts]


def spans_in_full(alert: AlertRow, last_time: pd.Timestamp) -> list[Span]:
    """The days around an alert's onset and end, which are plotted row by row."""
    end = last_time if pd.isna(alert["end"]) else alert["end"]
    return [(alert["start"] - DAY, alert["start"] + 2 * DAY), (end - DAY, end + DAY / 2)]


def alert_panels(account: Account, alert: AlertRow, last_time: pd.Timestamp) -> Iterator[Panel]:
    incident = _Incident(account, alert, max(last_time, alert["raised"]) if pd.isna(alert["end"]) else alert["end"])
    if alert["kind"] == "component":
        yield from _component(incident)
        return
    if alert["cause"] == "northing":
        yield _northing(incident)
        return
    if has_learned_reference(alert):
        yield from _performance_by_day(incident)
    elif alert["kind"] == "sensor":
        yield _signal_as_exported(incident)
    elif alert["kind"] != "no_data" and incident.end - incident.start > 7 * DAY:
        yield _losses_by_day(incident)
    if has_learned_reference(alert) or alert["pattern"] or alert["kind"] == "curtailment":
        yield from _before_and_during(incident)
    yield _power_around_onset(incident)


def answers_given(settings: AlertSettings, alert: AlertRow, ids: list[str]) -> list[tuple[str, str, str]]:
    """What farm.yaml says of this alert: each answer with its date and note. `ids` are those of all alerts."""
    entries: dict[str, Sequence[AlertNote | Change]] = {
        "Acknowledged": settings.notes,
        "Repaired": settings.repairs,
        "Accepted as normal": settings.accepted,
    }
    code = alert["id"].split("-")[2]
    answers = [
        (answer, f"{entry.date:%Y-%m-%d}", entry.note)
        for answer, answered in entries.items()
        for entry in answered
        if entry.alert.split("-")[2:3] == [code] and alert_meant(entry.alert, ids) == alert["id"]
    ]
    if alert["acknowledged"] and not any(answer == "Acknowledged" for answer, _, _ in answers):
        answers.append(("Acknowledged", "", ""))
    return sorted(answers, key=lambda answer: answer[1])


def _power_around_onset(incident: _Incident) -> Panel:
    account, name = incident.account, incident.turbine
    first, last = incident.span(DAY / 2)
    shown = None
    if has_learned_reference(incident.alert) or last - first > 14 * DAY:
        shown = max(first, incident.start - 4 * DAY), min(last, incident.start + 7 * DAY)
    in_full = [*spans_in_full(incident.alert, incident.end), shown or (first, last)]

    def summary(turbine: str) -> dict:
        return account.rows(turbine, first, last).summarised(in_full)

    power, wind = account_charts.power_and_wind(summary(name), shown)
    for neighbour, style in zip(account.neighbours[name], _NEIGHBOUR_STYLES, strict=False):
        rows = summary(neighbour)
        power.line(rows["time"], rows["power_kw"], neighbour, style.colour, dash=style.dash, width=1)
    whose = f" at {name}" if incident.alert["turbine"] == WHOLE_FARM else ""
    neighbours = " The thin lines are its nearest neighbours' power." if account.neighbours[name] else ""
    caption = f"Potential is what a healthy turbine would have made, so orange is energy lost.{neighbours} {_MARKS}"
    return Panel(f"Power against potential{whose}", caption, charts=incident.marked(power, wind))


def _performance_by_day(incident: _Incident) -> Iterator[Panel]:
    days = incident.days("performance")
    if days.empty:
        return
    charts = [account_charts.daily_performance(days)]
    if incident.alert["cause"] in _SECOND_SIGNS:
        column, name, axis = _SECOND_SIGNS[incident.alert["cause"]]
        charts.append(Chart(y=axis, height_px=180).horizontal_line(0))
        account_charts.add_daily_series(charts[-1], days, column, Style(name, PURPLE))
    caption = f"A dot is a day, larger with more wind; a line is the mean of the week around it. {_MARKS}"
    yield Panel("Output against normal, day by day", caption, charts=incident.marked(*charts))


def _losses_by_day(incident: _Incident) -> Panel:
    days = incident.days("daily_energy")
    if incident.alert["turbine"] == WHOLE_FARM:
        days = incident.account.table("daily_energy")
        days = days[days["time"].between(*incident.span(45 * DAY))]
        days = days.groupby("time", as_index=False)[list(account_charts.LOSSES)].sum()
    return Panel("Lost energy, day by day", _MARKS, charts=incident.marked(account_charts.daily_losses(days)))


def _before_and_during(incident: _Incident) -> Iterator[Panel]:
    def rows(first: pd.Timestamp, last: pd.Timestamp) -> Rows:
        return incident.account.rows(incident.turbine, first, last)

    periods = {_BEFORE: rows(incident.start - 45 * DAY, incident.start), _DURING: rows(incident.start, incident.end)}
    curve = Chart("Power curve", x="Wind speed (m/s)", y="Power (kW)")
    if incident.alert["kind"] == "underperformance" or incident.alert["cause"] == "anemometer":
        for style, part in periods.items():
            account_charts.add_binned_curve(curve, part, style)
    else:
        account_charts.add_binned_curve(curve, periods[_BEFORE], _BEFORE)
        curve.points(periods[_DURING].wind_speed_ms, periods[_DURING].power_kw, "During", RED, symbol="diamond")
    charts = [curve]
    if incident.alert["kind"] != "sensor":
        if incident.alert["kind"] == "underperformance":
            periods = {style: part[part.in_state("running")] for style, part in periods.items()}
        pattern = incident.alert["pattern"] if incident.alert["pattern"] in account_charts.PATTERNS else "wind_speed"
        charts.append(account_charts.loss_against(pattern, periods))
    whose = f" at {incident.turbine}" if incident.alert["turbine"] == WHOLE_FARM else ""
    if charts := [chart for chart in charts if chart.traces]:
        yield Panel(f"Before and during{whose}", "Before is the 45 days up to the onset.", charts=charts)


def _signal_as_exported(incident: _Incident) -> Panel:
    signal = "wind_speed_ms" if incident.alert["signal"] == ALL_SIGNALS else incident.alert["signal"]
    first, last = replace(incident, end=min(incident.end, incident.start + _LONGEST_RAW_SIGNAL)).span(DAY)
    rows = rows_between(incident.account.history.of(incident.turbine), "scada", first, last, [signal])
    chart = Chart(y=signal, height_px=240).line(rows["time"], rows[signal], "", BLUE, hover=in_words(signal))
    return Panel(f"The {in_words(signal)} as exported", _MARKS, charts=incident.marked(chart))


def _northing(incident: _Incident) -> Panel:
    days = incident.days("direction_offsets")
    chart = Chart(y="Offset (°)").horizontal_line(0)
    for signal, own in days.groupby("signal"):
        colour, symbol = (RED, "diamond") if signal == incident.alert["signal"] else (GREY, "circle")
        chart.points(own["time"] + DAY / 2, own["offset_deg"], in_words(signal), colour, size=7, symbol=symbol)
    return Panel("Direction against the farm's, day by day", _MARKS, charts=incident.marked(chart))


def _component(incident: _Incident) -> Iterator[Panel]:
    history, signal = incident.account.history.of(incident.turbine), incident.alert["signal"]
    first, last = incident.span(30 * DAY)
    charts = components.signal_charts(history, signal, first, last)
    yield Panel(
        f"The {in_words(signal)} against normal", f"Daily means under load. {_MARKS}", charts=incident.marked(*charts)
    )

    rows = rows_between(history, "clean", first, incident.end, [signal, "power_kw"])
    rows = rows[rows["power_kw"] > 0]
    chart = Chart(x="Power (kW)", y=components.axis_title(signal))
    for style, part in (
        (_BEFORE, rows[rows["time"] < incident.start]),
        (_DURING, rows[rows["time"] >= incident.start]),
    ):
        chart.points(part["power_kw"], part[signal], style.name, style.colour, symbol=style.symbol, opacity=0.45)
    yield Panel("At equal power, before and during", "Each point is one row of SCADA data.", charts=[chart])
