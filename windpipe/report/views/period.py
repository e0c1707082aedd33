"""Any period of one turbine, row by row. The server draws it when it is asked for."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle

import pandas as pd

from windpipe.report.account import read_rows
from windpipe.report.chart import NEIGHBOUR_STYLES, SERIES, Chart
from windpipe.report.panel import Panel, TurbineHistory, month_offsets, rows_between
from windpipe.report.views import account_charts, log
from windpipe.schema.signals import ESSENTIAL_SIGNALS, in_glossary_order, is_signal, signal_in_words, split_statistic

_MOST_LOG_ROWS = 2000


@dataclass(frozen=True)
class Period:
    history: TurbineHistory
    first: pd.Timestamp
    last: pd.Timestamp
    """The midnight at which it ends."""
    signals: Sequence[str] = ()
    neighbour: TurbineHistory | None = None


def signals_to_choose(period: Period) -> list[str]:
    """The means that its exports have at the start or the end of the period, besides wind and power."""
    offsets = month_offsets(period.history, period.first, period.last) or range(1)
    rows = [period.history.table("scada", offset, offset) for offset in {offsets[0], offsets[-1]}]
    names = {name for month in rows for name in month.columns[month.notna().any()] if is_signal(name)}
    return in_glossary_order([name for name in names - set(ESSENTIAL_SIGNALS) if not split_statistic(name)[1]])


def period_panels(period: Period) -> Iterator[Panel]:
    name, span = period.history.turbine.name, (period.first, period.last)
    power, wind = account_charts.power_and_wind(_in_full(period.history, period))
    if period.neighbour:
        rows, style = _in_full(period.neighbour, period), NEIGHBOUR_STYLES[0]
        for chart, column in ((power, "power_kw"), (wind, "wind_speed_ms")):
            chart.line(
                rows["time"], rows[column], period.neighbour.turbine.name, style.colour, dash=style.dash, width=1
            )
    entries = log.log_entries(period.history, *span)
    charts = [*([log.log_lanes(entries)] if len(entries) else []), power, wind, *_signal_charts(period)]
    for chart in charts:
        chart.layout["xaxis"]["type"] = "date"
    charts[0].show_range(*span)
    caption = "Every row. Potential is what a healthy turbine would have made, so orange is energy lost."
    if not any(value is not None for value in power.traces[1]["y"]):
        caption = "It has no power data in this period."
    caption += " The marks on top are the log's entries." if len(entries) else " The log has no entry in it."
    yield Panel(f"Power and wind at {name}", caption, charts=charts)
    if len(entries):
        cut = f"The first {_MOST_LOG_ROWS:,} of {len(entries):,} entries." if len(entries) > _MOST_LOG_ROWS else ""
        yield Panel("The controller's log", cut, table=log.log_table(entries.head(_MOST_LOG_ROWS)))


def _in_full(history: TurbineHistory, period: Period) -> dict:
    offsets = month_offsets(history, period.first, period.last) or range(1)
    rows = read_rows(history, offsets[0], offsets[-1]).between(period.first, period.last)
    return rows.summarised([(period.first, period.last)])


def _signal_charts(period: Period) -> Iterator[Chart]:
    """As exported, so that what cleaning set aside can be seen. Signals of one kind share a chart."""
    own = _exported(period.history, period)
    theirs = _exported(period.neighbour, period) if period.neighbour else pd.DataFrame()
    by_axis = defaultdict(list)
    for signal in period.signals:
        by_axis[account_charts.axis_title(signal)].append(signal)
    for axis, signals in by_axis.items():
        chart = Chart(y=axis, height_px=170)
        for signal, colour in zip(signals, cycle(SERIES)):
            words = signal_in_words(signal).capitalize()
            chart.line(own.index, own[signal], words, colour, width=1.2)
            if period.neighbour:
                label = f"{words} at {period.neighbour.turbine.name}"
                chart.line(theirs.index, theirs[signal], label, colour, dash="dot", width=1)
        yield chart


def _exported(history: TurbineHistory, period: Period) -> pd.DataFrame:
    """Indexed by time, with an empty row wherever one is missing, so that no line is drawn across a gap."""
    rows = rows_between(history, "scada", period.first, period.last, ["interval_min", *period.signals])
    rows = rows.drop_duplicates("time").set_index("time").sort_index()
    if len(rows) < 2:
        return rows
    interval = pd.to_timedelta(rows["interval_min"].to_numpy(dtype=float)[:-1], unit="min")
    is_before_gap = rows.index[1:] - rows.index[:-1] > 1.5 * interval
    return rows.reindex(rows.index.union((rows.index[:-1] + interval)[is_before_gap]))
