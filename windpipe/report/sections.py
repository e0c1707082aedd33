"""The pictures and tables of the report's sections."""

from dataclasses import fields, replace
from functools import partial

import pandas as pd

from windpipe.report import alert_panels, component_panels, methods, quality_panels
from windpipe.report.overview import Overview
from windpipe.report.panel import FarmHistory, TurbineHistory
from windpipe.report.rendering import RenderedPanel, render_topic

RECENT_DAYS = 30

_TURBINE_TOPICS = {
    "components": component_panels.turbine_panels,
    **methods.TURBINE_TOPICS,
    "yaw": alert_panels.turbine_panels,
    "data quality": quality_panels.turbine_panels,
}
_FARM_TOPICS = {
    "losses": alert_panels.farm_panels,
    **methods.FARM_TOPICS,
}
_MOST_OPEN_PLOTS = 20
_LATEST_CLOSED_PLOTS = 4
_MOST_CLOSED_PLOTS = 8
# Base64 adds a third, and the rest of the page takes up to 4 MB.
_TURBINE_PICTURE_BYTES = 15_000_000


def draw_turbine(history: TurbineHistory) -> list[RenderedPanel]:
    return [panel for topic, draw in _TURBINE_TOPICS.items() for panel in render_topic(topic, partial(draw, history))]


def draw_farm(history: FarmHistory) -> list[RenderedPanel]:
    return [panel for topic, draw in _FARM_TOPICS.items() for panel in render_topic(topic, partial(draw, history))]


def draw_alerts(history: FarmHistory, farm: Overview) -> dict[str, RenderedPanel]:
    """By id: the plots of the first open alerts, and of the last year's latest and costliest closed ones."""
    closed = farm.closed_alerts[farm.closed_alerts["end"] >= pd.Timestamp(history.months(-11)[0], tz="UTC")]
    costliest = closed.iloc[_LATEST_CLOSED_PLOTS:].sort_values("lost_energy_mwh", ascending=False, kind="stable")
    chosen = (
        farm.open_alerts.head(_MOST_OPEN_PLOTS),
        closed.head(_LATEST_CLOSED_PLOTS),
        costliest.head(_MOST_CLOSED_PLOTS - _LATEST_CLOSED_PLOTS),
    )

    def draw(alert: pd.Series) -> RenderedPanel:
        return render_topic(f"alert {alert['id']}", lambda: [alert_panels.alert_panel(history, alert)])[0]

    return {alert["id"]: draw(alert) for alerts in chosen for _, alert in alerts.iterrows()}


def stored_pages(history: FarmHistory, farm: Overview) -> dict[str, list[RenderedPanel]]:
    """Each turbine's panels. On a large farm the pictures that matter least are left out, to bound the page's size."""
    names = [field.name for field in fields(RenderedPanel)]
    pages = {
        turbine.name: [
            RenderedPanel(**row) for row in history.of(turbine.name).table("_panels", columns=names).to_dict("records")
        ]
        for turbine in farm.turbines
    }
    # Turbines with an alert come first; then every turbine's first picture, every turbine's second, and so on.
    queue = sorted(
        (turbine.state != "alert", not panel.essential, position, order, turbine.name)
        for order, turbine in enumerate(farm.turbines)
        for position, panel in enumerate(pages[turbine.name])
    )
    total_bytes = 0
    for _, _, position, _, name in queue:
        panel = pages[name][position]
        total_bytes += len(panel.picture_webp)
        if panel.picture_webp and total_bytes > _TURBINE_PICTURE_BYTES:
            caption = (
                "This plot is left out to keep the report small. A turbine with an open alert gets its plots first."
            )
            pages[name][position] = replace(panel, picture_webp=b"", caption=caption)
    return pages


def recent_figures(history: TurbineHistory, last_time: pd.Timestamp | None) -> dict[str, float]:
    """Those known of `energy_mwh`, `capacity_pct`, `complete_pct` and `against_curve_pct`, over the last days."""
    rows = history.table("clean", -2, columns=["time", "interval_min", "wind_speed_ms", "power_kw"])
    if last_time is None or rows.empty:
        return {}
    start = last_time - pd.Timedelta(days=RECENT_DAYS)
    expected_h = (last_time - max(start, rows["time"].iloc[0])) / pd.Timedelta(hours=1)
    rows = rows[rows["time"] > start].dropna(subset="power_kw").drop_duplicates("time")
    if rows.empty:
        return {"complete_pct": 0.0}
    hours = rows["interval_min"] / 60
    energy_kwh = (rows["power_kw"] * hours).sum()
    figures = {
        "energy_mwh": energy_kwh / 1000,
        "capacity_pct": 100 * energy_kwh / (history.turbine.rated_power_kw * hours.sum()),
        "complete_pct": min(100 * hours[rows["wind_speed_ms"].notna()].sum() / max(expected_h, hours.iloc[0]), 100),
    }
    scores = history.table("scores", -2, columns=["time", "expected_power_kw", "residual_kw"]).dropna()
    scores = scores[scores["time"] > start]
    if scores["expected_power_kw"].sum() > 0:
        figures["against_curve_pct"] = 100 * scores["residual_kw"].sum() / scores["expected_power_kw"].sum()
    return figures
