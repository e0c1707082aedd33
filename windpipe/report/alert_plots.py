"""For each kind of alert, the plot that shows it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import date2num

from windpipe.alerts.kinds.sensor import ALL_SIGNALS
from windpipe.energy.row_states import USABLE_WIND_MS
from windpipe.report import style
from windpipe.report.panel import ALL_HISTORY, FarmHistory, Panel, TurbineHistory
from windpipe.scada.cleaning import is_operating
from windpipe.settings.alerts import WHOLE_FARM

_DAY = pd.Timedelta(days=1)
_LONGEST_SHOWN = 365 * _DAY
_MOST_POINTS = 1500
_CURVE_BIN_MS = 0.5
_SHADING = "Shaded: the incident. Dashed: when the alert was raised."


@dataclass(frozen=True)
class _Window:
    """An alert and the time around it."""

    history: FarmHistory
    alert: pd.Series
    first: pd.Timestamp
    last: pd.Timestamp

    @classmethod
    def around(cls, history: FarmHistory, alert: pd.Series, least_margin: pd.Timedelta) -> "_Window":
        end = alert["end"]
        if pd.isna(end):
            end = max([alert["raised"], *history.table("farm_index", columns=["time"])["time"].tail(1)])
        margin = max(least_margin, min((end - alert["start"]) / 3, 30 * _DAY))
        first = alert["start"] - margin
        return cls(history, alert, first, min(max(end, alert["raised"]) + margin / 2, first + _LONGEST_SHOWN))

    @property
    def turbine(self) -> TurbineHistory:
        """For the farm's alerts, the first turbine."""
        name = self.alert["turbine"]
        return self.history.of(name if name in self.history.turbines else next(iter(self.history.turbines)))

    def rows(self, source: FarmHistory | TurbineHistory, table: str, columns: Sequence[str]) -> pd.DataFrame:
        """Indexed by time. A column that the table lacks is empty."""
        months = source.months(ALL_HISTORY)
        first = sum(month < f"{self.first:%Y-%m}" for month in months) - len(months) + 1
        last = sum(month <= f"{self.last:%Y-%m}" for month in months) - len(months)
        rows = source.table(table, min(first, last), last, columns=("time", *columns))
        return rows[rows["time"].between(self.first, self.last)].set_index("time").reindex(columns=columns)

    def mark(self, axes: Axes) -> None:
        """Call it after plotting, since an open alert is shaded to the end of the data."""
        start, raised = date2num(self.alert["start"]), date2num(self.alert["raised"])
        last_seen = max(axes.dataLim.x1, raised)
        end = last_seen if pd.isna(self.alert["end"]) else min(date2num(self.alert["end"]), date2num(self.last))
        axes.axvspan(start, end, color=style.RED, alpha=0.08, linewidth=0)
        axes.axvline(raised, color=style.RED, linestyle="--", linewidth=1)
        axes.margins(x=0.01)
        style.label_dates(axes)


def alert_panel(history: FarmHistory, alert: pd.Series) -> Panel:
    """The plot for one row of the `alerts` table."""
    if alert["kind"] == "underperformance" or (
        alert["kind"] == "sensor" and alert["cause"] not in ("stuck", "implausible")
    ):
        return _shift_panel(_Window.around(history, alert, 30 * _DAY))
    if alert["kind"] == "component":
        return _component_panel(_Window.around(history, alert, 14 * _DAY))
    window = _Window.around(history, alert, _DAY / 2)
    return {"sensor": _sensor_panel, "no_data": _silence_panel}.get(alert["kind"], _power_panel)(window)


def _shift_panel(window: _Window) -> Panel:
    alert = window.alert
    columns = ("turbine", "hours", "performance_pct", "wind_excess_pct", "pitch_excess_deg")
    days = window.rows(window.history, "performance", columns)
    own = days["turbine"] == alert["turbine"]
    is_relative = own.any() and alert["turbine"] != WHOLE_FARM
    days = days[own if own.any() else days["turbine"] == WHOLE_FARM]
    days.index = days.index + _DAY / 2

    figure, (left, right) = style.new_figure(1, 2, height_in=3.0, width_ratios=[3, 2])
    _daily_dots(left, days, "performance_pct", style.BLUE)
    left.set(title=f"Power against {'its neighbours' if is_relative else 'its own past'}, by day", ylabel="%")
    if alert["loss_pct"] > 0 and len(days):
        end = days.index[-1] if pd.isna(alert["end"]) else alert["end"]
        left.plot([alert["start"], end], [-alert["loss_pct"]] * 2, color=style.RED)
    window.mark(left)
    witnesses = {
        "anemometer": ("wind_excess_pct", "Measured wind against its neighbours'", "%"),
        "pitch": ("pitch_excess_deg", "Pitch in light wind, less its usual value", "Degrees"),
    }
    if alert["cause"] in witnesses:
        column, title, unit = witnesses[alert["cause"]]
        _daily_dots(right, days, column, style.PURPLE)
        right.set(title=title, ylabel=unit)
        window.mark(right)
    else:
        _curves_before_and_during(right, window)
    return Panel("Performance", f"A larger dot is a day with more wind, which counts for more. {_SHADING}", figure)


def _daily_dots(axes: Axes, days: pd.DataFrame, column: str, colour: str) -> None:
    axes.scatter(days.index, days[column], s=3 + 5 * days["hours"], color=colour, alpha=0.75, linewidths=0)
    axes.axhline(0, color=style.GREY, linewidth=1)


def _curves_before_and_during(axes: Axes, window: _Window) -> None:
    rows = window.rows(window.turbine, "clean", ("wind_speed_corrected_ms", "power_kw", "excluded"))
    rows, alert = rows[is_operating(rows)], window.alert
    before = rows.index < alert["start"]
    for label, chosen, colour in (
        ("Before", before, style.GREY),
        ("During", ~before & ~(rows.index >= alert["end"]), style.RED),
    ):
        part = rows.loc[chosen, ["wind_speed_corrected_ms", "power_kw"]]
        bins = part.groupby((part["wind_speed_corrected_ms"] / _CURVE_BIN_MS).round())
        axes.plot(*bins.mean()[bins.size() >= 3].to_numpy().T, ".-", color=colour, label=label, markersize=4)
    title = f"Power curve of {window.turbine.turbine.name}" if alert["turbine"] == WHOLE_FARM else "Power curve"
    axes.set(title=title, xlabel="Wind speed (m/s)", ylabel="kW", xlim=(3, 15))
    axes.legend(loc="lower right")


def _power_panel(window: _Window) -> Panel:
    rows = window.rows(window.turbine, "clean", ("wind_speed_ms", "power_kw"))
    expected = window.rows(window.turbine, "scores", ("expected_power_kw",))["expected_power_kw"]
    figure, (top, bottom) = style.new_figure(2, height_in=3.3, bottom_in=0.45, sharex=True, height_ratios=[2, 1])
    if expected.notna().any():
        _line(top, expected, color=style.ORANGE, label="Expected")
    _line(top, rows["power_kw"], color=style.BLUE, label="Measured")
    top.set(ylabel="Power (kW)")
    top.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2)
    _line(bottom, rows["wind_speed_ms"], color=style.GREY)
    bottom.axhline(USABLE_WIND_MS, color=style.GREY, linestyle=":", linewidth=1)
    bottom.set(ylabel="Wind (m/s)")
    window.mark(top)
    window.mark(bottom)
    return Panel("Power and wind", f"Wind above the dotted line is usable. {_SHADING}", figure)


def _sensor_panel(window: _Window) -> Panel:
    signal = "wind_speed_ms" if window.alert["signal"] == ALL_SIGNALS else window.alert["signal"]
    beside = "wind_speed_ms" if signal == "power_kw" else "power_kw"
    rows = window.rows(window.turbine, "scada", (signal, beside))
    figure, (top, bottom) = style.new_figure(2, height_in=3.3, bottom_in=0.45, sharex=True, height_ratios=[2, 1])
    for axes, name, colour in ((top, signal, style.BLUE), (bottom, beside, style.GREY)):
        _line(axes, rows[name], color=colour)
        axes.set(title=name)
        window.mark(axes)
    return Panel("The signal as exported", _SHADING, figure)


def _silence_panel(window: _Window) -> Panel:
    figure, axes = style.new_figure(height_in=2.4, bottom_in=0.45)
    name = window.turbine.turbine.name
    others = [other for other in window.history.turbines if other != name][:2]
    for other, colour in zip(
        [*others, name], [*(style.GREY, style.LIGHT_GREY)[: len(others)], style.BLUE], strict=True
    ):
        _line(axes, window.rows(window.history.of(other), "scada", ("power_kw",))["power_kw"], color=colour)
    axes.set(ylabel="Power (kW)")
    window.mark(axes)
    return Panel(
        "Reported power",
        f"Blue: {name}, where it reported.{' Grey: other turbines.' if others else ''} {_SHADING}",
        figure,
    )


def _component_panel(window: _Window) -> Panel:
    alert = window.alert
    health = window.rows(window.turbine, "component_health", ("component", "index", "threshold"))
    health = health[health["component"] == alert["cause"]]
    rows = window.rows(window.turbine, "clean", (alert["signal"], "power_kw", "excluded"))
    rows = rows[is_operating(rows)]
    figure, (left, right) = style.new_figure(1, 2, height_in=3.0, width_ratios=[3, 2])
    _line(left, health["index"], color=style.BLUE, label="Index under load")
    left.axhline(health["threshold"].median(), color=style.ORANGE, label="Threshold")
    left.set(title=f"Health index of the {alert['cause'].replace('_', ' ')}")
    left.legend(loc="upper left")
    window.mark(left)
    before = rows.index < alert["start"]
    for label, chosen, colour in (
        ("During", ~before & ~(rows.index >= alert["end"]), style.RED),
        ("Before", before, style.INK),
    ):
        part = rows[chosen].iloc[:: int(np.ceil(chosen.sum() / _MOST_POINTS)) or 1]
        right.plot(part["power_kw"], part[alert["signal"]], ".", markersize=2, alpha=0.5, color=colour, label=label)
    right.set(title=alert["signal"], xlabel="Power (kW)")
    right.legend(loc="upper left", markerscale=4)
    return Panel("Component health", _SHADING, figure)


def _line(axes: Axes, values: pd.Series, **look: str) -> None:
    """Averaged down to a drawable number of points, and broken at gaps."""
    values = values[~values.index.duplicated()].astype(float)
    if len(values) > 1:
        usual_step = values.index.to_series().diff().median()
        steps = int(np.ceil((values.index[-1] - values.index[0]) / usual_step / _MOST_POINTS))
        values = values.resample(usual_step * steps).mean()
    axes.plot(values.index, values.to_numpy(), linewidth=1, **look)  # type: ignore[arg-type]
