"""For each alert, the plots that prove it: those of its kind, the most telling first, and then one for each sign."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from windpipe.alerts.kinds.sensor import ALL_SIGNALS
from windpipe.components.parts import is_vibration
from windpipe.report.account import DAY, Account
from windpipe.report.chart import BLUE, GREY, NEIGHBOUR_STYLES, PURPLE, RED, Chart, Style
from windpipe.report.methods.signs import SIGN_PANELS
from windpipe.report.panel import Panel, rows_between
from windpipe.report.views import account_charts, components, log, site, vane
from windpipe.report.views.incident import BEFORE, DURING, MARKS, Incident, spans_in_full
from windpipe.report.wording import AlertRow, has_learned_reference
from windpipe.schema.signals import signal_in_words
from windpipe.settings.alerts import WHOLE_FARM

Plot = Callable[[Incident], Iterable[Panel]]

_WIND_EXCESS = ("wind_excess_pct", "Measured wind against its neighbours'", "Wind (%)")
_DAILY_SERIES_OF_CAUSE = {
    "anemometer": _WIND_EXCESS,
    "yaw_or_anemometer": _WIND_EXCESS,
    "pitch": ("pitch_excess_deg", "Pitch in light wind, less its usual value", "Pitch (°)"),
}
_LONGEST_RAW_SIGNAL = 21 * DAY
_LONGEST_SCATTER = 90 * DAY
_POWER_BINS = 20
_FULL_LOAD = 0.9
"""As a share of rated power. The curve is nearly flat above it, so a fall in power is not the wind's doing."""


def alert_panels(account: Account, alert: AlertRow, last_time: pd.Timestamp) -> Iterator[Panel]:
    incident = Incident(account, alert, max(last_time, alert["raised"]) if pd.isna(alert["end"]) else alert["end"])
    sources = dict.fromkeys(_plots_of_kind(incident), incident)
    for sign in alert["signs"].split(","):
        source = _incident_that_shows(sign, incident)
        if plot := _plot_of_sign(sign, source.alert):
            sources.setdefault(plot, source)
    for plot, source in sources.items():
        yield from plot(source)


def _incident_that_shows(sign: str, incident: Incident) -> Incident:
    """A problem has the signs of its symptoms too, and each is best seen when that symptom was there."""
    top = incident.alert
    symptoms = [part for part in top["parts"] if part["turbine"] == top["turbine"] and part["kind"] != top["kind"]]
    part = next((part for part in symptoms if sign in part["signs"].split(",")), None)
    return Incident(incident.account, part, incident.end if pd.isna(part["end"]) else part["end"]) if part else incident


def _plot_of_sign(sign: str, alert: AlertRow) -> Plot | None:
    if _is_held_against_others(alert) and sign in ("anemometer", "neighbours"):
        return _curve_by_month if sign == "anemometer" else _curve_beside_neighbours
    if alert["kind"] == "component" and sign == "power":
        return _power_by_temperature
    return PLOT_OF_SIGN.get(sign)


def _plots_of_kind(incident: Incident) -> list[Plot]:
    alert = incident.alert
    if alert["kind"] == "component":
        return [_component, _power_by_temperature] if "power" in alert["signs"] else [_component]
    if alert["kind"] == "meter" or alert["signal"] == "outside_wind":
        return []
    if alert["kind"] == "warning":
        return [log.warning_against_neighbours]
    if alert["cause"] == "northing":
        return [_direction]
    if _is_held_against_others(alert):
        return (
            [_vane_slope, _curve_by_month] if "vane" in alert["signs"] else [_curve_by_month, _curve_beside_neighbours]
        )
    plots: list[Plot] = []
    if has_learned_reference(alert):
        plots.append(_performance_by_day)
    elif alert["kind"] == "sensor":
        plots.append(_signal_as_exported)
    elif alert["kind"] != "no_data" and incident.end - incident.start > 7 * DAY:
        plots.append(_losses_by_day)
    if has_learned_reference(alert) or alert["pattern"] or alert["kind"] == "curtailment":
        plots.append(_before_and_during)
    return [*plots, _power_around_onset]


def _is_held_against_others(alert: AlertRow) -> bool:
    """A finding from the sisters, the warranted curve or the vane. The energy account shows no loss for it."""
    return alert["kind"] == "underperformance" and not alert["basis"]


def _vane_slope(incident: Incident) -> Iterable[Panel]:
    return incident.with_marks(vane.slope_panels(incident.account, incident.alert["turbine"], *incident.span(90 * DAY)))


def _curve_by_month(incident: Incident) -> Iterable[Panel]:
    return incident.with_marks(vane.standing_panels(incident.account, incident.alert["turbine"]))


def _curve_beside_neighbours(incident: Incident) -> Iterator[Panel]:
    chart, name = Chart(x="Wind speed (m/s)", y="Power (kW)", x_range=(3, 15), height_px=340), incident.turbine
    first = max(incident.start, incident.end - _LONGEST_SCATTER)
    for turbine, style in zip((name, *incident.account.neighbours[name]), (DURING, *NEIGHBOUR_STYLES), strict=False):
        rows = incident.account.rows(turbine, first, incident.end)
        account_charts.add_binned_curve(chart, rows, style._replace(name=turbine))
    if chart.traces:
        caption = f"Each against its own anemometer, while it ran freely from {first:%Y-%m-%d} on."
        yield Panel(f"Power curve beside its neighbours'{incident.at_turbine}", caption, charts=[chart])


def _power_around_onset(incident: Incident) -> Iterator[Panel]:
    account, name = incident.account, incident.turbine
    first, last = incident.span(DAY / 2)
    shown = None
    if has_learned_reference(incident.alert) or last - first > 14 * DAY:
        shown = max(first, incident.start - 4 * DAY), min(last, incident.start + 7 * DAY)
    in_full = [*spans_in_full(incident.alert, incident.end), shown or (first, last)]

    def summary(turbine: str) -> dict:
        return account.rows(turbine, first, last).summarised(in_full)

    power, wind = account_charts.power_and_wind(summary(name), shown)
    for neighbour, style in zip(account.neighbours[name], NEIGHBOUR_STYLES, strict=False):
        rows = summary(neighbour)
        power.line(rows["time"], rows["power_kw"], neighbour, style.colour, dash=style.dash, width=1)
    caption = "Potential is what a healthy turbine would have made, so orange is energy lost."
    if incident.alert["kind"] == "no_data":
        caption = "Where it sent no data, it is not known whether energy was lost, and the wind is its neighbours'."
    caption += " The thin lines are its nearest neighbours' power." if account.neighbours[name] else ""
    title = f"Power against potential{incident.at_turbine}"
    yield Panel(title, f"{caption} {MARKS}", charts=incident.marked(power, wind))


def _performance_by_day(incident: Incident) -> Iterator[Panel]:
    days = incident.days("performance")
    if days.empty:
        return
    charts = [account_charts.daily_performance(days)]
    if incident.alert["cause"] in _DAILY_SERIES_OF_CAUSE:
        column, name, axis = _DAILY_SERIES_OF_CAUSE[incident.alert["cause"]]
        charts.append(Chart(y=axis, height_px=180).horizontal_line(0))
        account_charts.add_daily_series(charts[-1], days, column, Style(name, PURPLE))
    caption = f"A dot is a day, larger with more wind; a line is the mean of the week around it. {MARKS}"
    yield Panel("Output against normal, day by day", caption, charts=incident.marked(*charts))


def _losses_by_day(incident: Incident) -> Iterator[Panel]:
    days = incident.days("daily_energy")
    if incident.alert["turbine"] == WHOLE_FARM:
        days = incident.account.table("daily_energy")
        days = days[days["time"].between(*incident.span(45 * DAY))]
        days = days.groupby("time", as_index=False)[list(account_charts.LOSSES)].sum()
    yield Panel("Lost energy, day by day", MARKS, charts=incident.marked(account_charts.daily_losses(days)))


def _before_and_during(incident: Incident) -> Iterator[Panel]:
    start = incident.start
    periods = {BEFORE: incident.rows(start - 45 * DAY, start), DURING: incident.rows(start, incident.end)}
    curve = Chart("Power curve", x="Wind speed (m/s)", y="Power (kW)")
    if incident.alert["kind"] == "underperformance" or incident.alert["cause"] == "anemometer":
        for style, part in periods.items():
            account_charts.add_binned_curve(curve, part, style)
    else:
        account_charts.add_binned_curve(curve, periods[BEFORE], BEFORE)
        curve.points(periods[DURING].wind_speed_ms, periods[DURING].power_kw, "During", RED, symbol="diamond")
    charts = [curve]
    if incident.alert["kind"] != "sensor":
        if incident.alert["kind"] == "underperformance":
            periods = {style: part[part.in_state("running")] for style, part in periods.items()}
        pattern = incident.alert["pattern"] if incident.alert["pattern"] in account_charts.PATTERNS else "wind_speed"
        charts.append(account_charts.loss_against(pattern, periods))
    if charts := [chart for chart in charts if chart.traces]:
        yield Panel(f"Before and during{incident.at_turbine}", "Before is the 45 days up to the onset.", charts=charts)


def _signal_as_exported(incident: Incident) -> Iterator[Panel]:
    if incident.alert["kind"] != "sensor":
        return
    signal = "wind_speed_ms" if incident.alert["signal"] == ALL_SIGNALS else incident.alert["signal"]
    first, last = replace(incident, end=min(incident.end, incident.start + _LONGEST_RAW_SIGNAL)).span(DAY)
    rows, words = rows_between(incident.history, "scada", first, last, [signal]), signal_in_words(signal)
    chart = Chart(y=account_charts.axis_title(signal), height_px=240)
    chart.line(rows["time"], rows[signal], "", BLUE, hover=words).show_range(first, last)
    yield Panel(f"The {words} as exported{incident.at_turbine}", MARKS, charts=incident.marked(chart))


def _direction(incident: Incident) -> Iterator[Panel]:
    days = incident.days("direction_offsets")
    chart = Chart(y="Offset (°)").horizontal_line(0)
    for signal, own in days.groupby("signal"):
        is_meant = signal == incident.alert["signal"] or incident.alert["cause"] != "northing"
        symbol = "diamond" if signal == "nacelle_direction_deg" else "circle"
        colour = (RED if symbol == "diamond" else PURPLE) if is_meant else GREY
        chart.points(own["time"] + DAY / 2, own["offset_deg"], signal_in_words(signal), colour, size=7, symbol=symbol)
    yield Panel("Direction against the farm's, day by day", MARKS, charts=incident.marked(chart))


def _component(incident: Incident) -> Iterator[Panel]:
    """Of the alert's own signal, or of its part's if the alert is the loss that the heat causes."""
    alerts = (incident.alert, *incident.alert["parts"])
    signal = next((alert["signal"] for alert in alerts if alert["signal"].endswith(("_temp_c", "_accel_ms2"))), None)
    if signal is None:
        yield from components.temperature_panels(incident.history)
        return
    if incident.alert["standing"]:
        # A part that has always run hot has no normal of its own to leave.
        names = incident.turbine, *incident.account.neighbours[incident.turbine]
        histories = [incident.account.history.of(name) for name in names]
        against, charts = "its neighbours'", [components.beside_neighbours(histories, signal, *incident.span(DAY))]
    else:
        against, charts = "normal", components.signal_charts(incident.history, signal, *incident.span(30 * DAY))
    title = f"The {signal_in_words(signal)} against {against}"
    yield Panel(title, f"Daily means under load. {MARKS}", charts=incident.marked(*charts))
    yield from _against_power(incident, signal, with_neighbours=not is_vibration(signal))


def _power_by_temperature(incident: Incident) -> Iterator[Panel]:
    signal, span = incident.alert["signal"], (max(incident.start, incident.end - 365 * DAY), incident.end)
    rows = rows_between(incident.history, "potential", *span, ["power_kw", "anemometer_potential_kw", "state"])
    has_strong_wind = rows["anemometer_potential_kw"] >= _FULL_LOAD * incident.history.turbine.rated_power_kw
    rows = rows[has_strong_wind & rows["state"].isin(("running", "limited"))]
    if len(rows):
        rows = rows.merge(rows_between(incident.history, "clean", *span, [signal]), on="time")
        chart = Chart(x=f"{signal_in_words(signal).capitalize()} (°C)", y="Power (kW)")
        caption = (
            "Each point is a row with wind enough for about full power. If heat limits it, power falls on the right."
        )
        chart.points(rows[signal], rows["power_kw"], "", RED, hover="Row")
        yield Panel("Power in strong wind, by temperature", caption, charts=[chart])


def _against_power(incident: Incident, signal: str, *, with_neighbours: bool = False) -> Iterator[Panel]:
    during = max(incident.start, incident.end - _LONGEST_SCATTER), incident.end
    chart = Chart(x="Power (kW)", y=account_charts.axis_title(signal))

    def loaded_rows(turbine: str, first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame:
        rows = rows_between(incident.account.history.of(turbine), "clean", first, last, [signal, "power_kw"]).dropna()
        return rows if signal == "pitch_deg" else rows[rows["power_kw"] > 0]

    for style, span in ((BEFORE, (incident.start - 45 * DAY, incident.start)), (DURING, during)):
        if len(rows := loaded_rows(incident.turbine, *span)) > 1:
            chart.points(rows["power_kw"], rows[signal], style.name, style.colour, symbol=style.symbol, opacity=0.4)
    if not chart.traces:
        return
    caption = "Each point is one row of SCADA data."
    neighbours = incident.account.neighbours[incident.turbine] if with_neighbours else ()
    for name, style in zip(neighbours, NEIGHBOUR_STYLES, strict=False):
        if len(rows := loaded_rows(name, *during)):
            means = rows[["power_kw", signal]].groupby(pd.cut(rows["power_kw"], _POWER_BINS), observed=True).mean()
            chart.marked_line(means["power_kw"], means[signal], style._replace(name=name))
            caption = "Each point is one row of SCADA data. The lines are its neighbours' means at the same time."
    yield Panel(f"The {signal_in_words(signal)} at equal power{incident.at_turbine}", caption, charts=[chart])


def _pitch(incident: Incident) -> Iterator[Panel]:
    return _against_power(incident, "pitch_deg")


def _published_method(sign: str, incident: Incident) -> Iterable[Panel]:
    first, last = incident.span(45 * DAY)
    return incident.with_marks(SIGN_PANELS[sign](incident.history, first, incident.start, last))


PLOT_OF_SIGN: dict[str, Plot] = {
    "anemometer": _performance_by_day,
    "neighbours": _performance_by_day,
    "warranted_curve": _curve_by_month,
    "vane": _vane_slope,
    "direction": _direction,
    "pitch": _pitch,
    "power": _power_around_onset,
    "temperature": _component,
    "vibration": _component,
    "log": log.entries_around,
    "outside_wind": site.against_outside_wind,
    "meter": site.electrical_loss,
    "data": _signal_as_exported,
    **{sign: partial(_published_method, sign) for sign in SIGN_PANELS},
}
"""A plot that several signs share is drawn once."""
