"""The charts of the energy account that an alert's view and a turbine's view share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from windpipe.energy.arrays import ratio
from windpipe.report.account import DAY, Rows
from windpipe.report.chart import BLUE, DAY_FORMAT, GREY, LIGHT_BLUE, ORANGE, PURPLE, RED, Chart, Range, Style
from windpipe.schema.signals import signal_in_words, split_statistic

LOSSES = {
    "stopped_mwh": ("Stops", RED, ""),
    "limited_mwh": ("Power limits", PURPLE, "/"),
    "running_lost_mwh": ("Shortfall while running", "#f0b04f", ""),
}
"""The losses of `daily_energy`, each with its name, colour and hatching."""

PATTERNS = {
    "wind_speed": ("wind speed", "Wind speed (m/s)", 1),
    "direction": ("wind direction", "Wind direction (°)", 15),
    "hour": ("hour of the day", "Hour (UTC)", 1),
}
"""What a loss can be plotted against: its name, its axis and the width of a bin."""

_SHARED_AXES = {"_temp_c": "Temperature (°C)", "_accel_ms2": "Vibration (m/s²)", "_direction_deg": "Direction (°)"}
_UNITS = {"ms": "m/s", "kw": "kW", "deg": "°", "rpm": "rpm", "hpa": "hPa", "pct": "%"}
_CURVE_BIN_MS = 0.5
_FEWEST_ROWS_IN_BIN = 6
_SMOOTHED_DAYS = 7
_WITNESSES = {
    "performance_pct": Style("By its own anemometer", BLUE, "solid", "circle"),
    "neighbour_performance_pct": Style("By its neighbours' power", ORANGE, "dash", "diamond"),
}


def axis_title(signal: str) -> str:
    """Such as `Temperature (°C)`, which all temperatures share, or `Rotor speed (rpm)`."""
    mean, _ = split_statistic(signal)
    if shared := next((title for ending, title in _SHARED_AXES.items() if mean.endswith(ending)), None):
        return shared
    unit = _UNITS.get(mean.rpartition("_")[2])
    return signal_in_words(mean).capitalize() + (f" ({unit})" if unit else "")


def power_and_wind(summary: Mapping[str, np.ndarray], x_range: Range | None = None) -> tuple[Chart, Chart]:
    """Of `Rows.summarised`. The power's area hides the potential's, so that only what was lost is orange."""
    power = Chart(y="Power (kW)", x_range=x_range, height_px=270)
    power.line(summary["time"], summary["potential_kw"], "Potential", ORANGE, width=0.6, area="#f8d9a6")
    power.line(summary["time"], summary["power_kw"], "Power", BLUE, width=1.4, area="#dcebf7", role="power")
    wind = Chart(y="Wind (m/s)", height_px=130)
    return power, wind.line(summary["time"], summary["wind_speed_ms"].round(1), "", GREY, width=1.2, hover="Wind")


def daily_losses(days: pd.DataFrame, *, with_production: bool = False, **attributes: Any) -> Chart:
    """Of rows of `daily_energy`, one for each day."""
    chart = Chart(y="MWh a day" if with_production else "Lost (MWh a day)", height_px=190)
    noon = days["time"].to_numpy(dtype="datetime64[ns]") + np.timedelta64(12, "h")
    chart.layout["xaxis"]["type"] = "date"
    attributes |= {"width": 0.85 * DAY.total_seconds() * 1000, "xhoverformat": DAY_FORMAT}
    if with_production:
        chart.bars(noon, days["energy_mwh"], "Produced", LIGHT_BLUE, **attributes)
    for column, (name, colour, hatching) in LOSSES.items():
        # A browser draws even a bar of no height, and most days have no stop.
        mwh = days[column].to_numpy(dtype=float).round(2)
        chart.bars(noon[mwh != 0], mwh[mwh != 0], name, colour, hatching=hatching, role="loss", **attributes)
    return chart


def daily_performance(days: pd.DataFrame) -> Chart:
    """Of one turbine's rows of `performance`."""
    chart = Chart(y="Output against normal (%)", height_px=280)
    for column, style in _WITNESSES.items():
        add_daily_series(chart, days, column, style)
    return chart.horizontal_line(0)


def add_daily_series(chart: Chart, days: pd.DataFrame, column: str, style: Style) -> None:
    """A dot for each day, sized by its weight as evidence, and the weighted mean of the week around it."""
    if column not in days or not (known := days[column].notna().to_numpy()).any():
        return
    time = days["time"].to_numpy(dtype="datetime64[ns]")[known]
    values, hours = days[column].to_numpy(dtype=float)[known], np.nan_to_num(days["hours"].to_numpy(dtype=float)[known])
    # A day with hardly any wind can be tens of per cent off, and would set the scale.
    shown = hours >= 0.2 * np.median(hours)
    group: dict[str, Any] = {"legendgroup": column, "xhoverformat": DAY_FORMAT}
    noon = np.timedelta64(12, "h")
    size = (3 + 1.5 * np.sqrt(hours[shown])).round()
    dots = {"size": size, "symbol": style.symbol, "opacity": 0.35, "hover": f"{style.name}, day"}
    chart.points(time[shown] + noon, values[shown].round(1), "", style.colour, **dots, **group)

    place = (time - time[0]) // np.timedelta64(1, "D")
    half = _SMOOTHED_DAYS // 2
    sums, weights = (
        np.convolve(np.bincount(place, amounts), np.ones(_SMOOTHED_DAYS))[half:-half]
        for amounts in (values * hours, hours)
    )
    means = np.where(weights >= np.median(hours), ratio(sums, weights, np.nan), np.nan)
    calendar = time[0] + noon + np.arange(len(means)).astype("timedelta64[D]")
    chart.line(calendar, means.round(1), style.name, style.colour, dash=style.dash, width=2, **group)


def add_binned_curve(chart: Chart, rows: Rows, style: Style) -> None:
    """Mean power in bins of wind speed, while the turbine ran freely."""
    rows = rows[rows.in_state("running", "calm") & (rows.wind_speed_ms >= 0) & ~np.isnan(rows.power_kw)]
    bins = np.round(rows.wind_speed_ms / _CURVE_BIN_MS).astype(int)
    counts = np.bincount(bins)
    full = counts >= _FEWEST_ROWS_IN_BIN
    wind_ms, power_kw = (
        np.bincount(bins, values)[full] / counts[full] for values in (rows.wind_speed_ms, rows.power_kw)
    )
    if full.any():
        chart.marked_line(wind_ms, power_kw, style)


def loss_against(pattern: str, periods: Mapping[Style, Rows]) -> Chart:
    """Lost energy as a share of the potential, in bins of one of `PATTERNS`."""
    name, axis, width = PATTERNS[pattern]
    chart = Chart(f"Loss by {name}", x=axis, y="Lost (% of potential)")
    for style, rows in periods.items():
        against = {"wind_speed": rows.wind_speed_ms, "direction": rows.wind_direction_deg % 360}.get(pattern)
        if against is None:
            against = rows.time.astype("datetime64[h]").astype(np.int64) % 24
        known = (against >= 0) & ~np.isnan(rows.lost_kw + rows.potential_kw)
        if not known.any():
            continue
        bins = (against[known] // width).astype(int)
        lost, potential = (np.bincount(bins, values[known]) for values in (rows.lost_kw, rows.potential_kw))
        # In near calm the potential is nearly nil, and a share of it means nothing.
        telling = (np.bincount(bins) >= _FEWEST_ROWS_IN_BIN) & (potential >= 0.002 * potential.sum())
        shares = np.where(telling, 100 * ratio(lost, potential, np.nan), np.nan)
        chart.marked_line((np.arange(len(shares)) + 0.5) * width, shares.round(1), style)
    return chart.horizontal_line(0)
