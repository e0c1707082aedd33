"""The controller's log: its entries on a time line and in a table, and one warning against the neighbours'."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from windpipe.alerts.kinds.warning.entries import warnings_in
from windpipe.report.account import DAY
from windpipe.report.chart import DAY_FORMAT, GREY, NEIGHBOUR_STYLES, ORANGE, PURPLE, RED, Chart, Style, plain
from windpipe.report.panel import Panel, TurbineHistory, month_offsets
from windpipe.report.views.incident import MARKS, Incident

_HOUR = pd.Timedelta(hours=1)
_LANES = {"Stop": RED, "Limit": PURPLE, "Warning": ORANGE, "Other": GREY}
_LANE_OF_STATUS = {"stop": "Stop", "planned_stop": "Stop", "curtailed": "Limit", "planned_curtailment": "Limit"}
_MOST_IN_LANE = 400
"""A browser draws each entry as an element of its own."""
_MOST_TEXTS, _MOST_OF_ONE_WARNING = 8, 50
_TIME_LABELS_PX = 34


def log_entries(history: TurbineHistory, first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame:
    """Those that touch that time, with their `text`, their `lane`, and an `until` that is never empty."""
    offsets = month_offsets(history, first, last) or range(1)
    events = history.table("events", offsets[0], offsets[-1]).reset_index(drop=True)
    if events.empty:
        return events
    events = events.assign(until=events["end"].fillna(events["start"]))
    events = events[(events["start"] < last) & (events["until"] >= first)].sort_values("start", kind="stable")
    code, message, status = (events[name].astype(object).fillna("") for name in ("code", "message", "status"))
    texts = message.mask(message == "", "code " + code)
    other_lane = np.where(texts.isin(warnings_in(events)["text"]), "Warning", "Other")
    entries = events.assign(text=texts, lane=[*map(_LANE_OF_STATUS.get, status, other_lane)])
    # The table cuts an entry at each month's end. A piece that begins where the last one ended is joined to it.
    begins_month = entries["start"].dt.is_month_start & (entries["start"] == entries["start"].dt.floor("D"))
    is_new = ~begins_month | (entries["start"] != entries.groupby("text")["end"].shift())
    by_entry = entries.groupby([entries["text"], is_new.groupby(entries["text"]).cumsum()])
    return entries.assign(end=by_entry["end"].transform("last"), until=by_entry["until"].transform("max"))[is_new]


def log_lanes(entries: pd.DataFrame) -> Chart:
    """A mark where each entry began, and a bar for as long as it lasted. A crowded lane keeps its longest entries."""
    lanes = [lane for lane in _LANES if (entries["lane"] == lane).any()]
    chart = Chart(height_px=12 + 22 * len(lanes))
    for lane in reversed(lanes):
        own = entries[entries["lane"] == lane].assign(length=lambda rows: rows["until"] - rows["start"])
        own = own.nlargest(_MOST_IN_LANE, "length").sort_values("start", kind="stable")
        said = [
            f"{plain(row.text)}<br>{row.start:%d %b %H:%M:%S}" + (f" to {row.end:%d %b %H:%M:%S}" if row.length else "")
            for row in own.itertuples()
        ]
        hover: dict[str, Any] = {"hovertext": said, "hovertemplate": "%{hovertext}<extra></extra>"}
        chart.spans(own["start"], own["until"], [lane] * len(own), Style("", _LANES[lane], symbol="square"), **hover)
    return chart


def log_table(entries: pd.DataFrame) -> pd.DataFrame:
    """Every entry."""
    columns = {"start": "Began (UTC)", "text": "The log's text", "code": "Code", "lane": "Kind", "lasted": "Minutes"}
    minutes = (60 * (entries["end"] - entries["start"]) / _HOUR).round(1)
    return entries.assign(lasted=minutes)[list(columns)].rename(columns=columns)


def entries_around(incident: Incident) -> Iterator[Panel]:
    first, last = incident.start - DAY, incident.end + DAY / 2
    entries = log_entries(incident.history, first, last)
    if entries.empty or (entries := entries[entries["lane"] != "Other"]).empty:
        return
    if incident.alert["kind"] == "warning":
        own = entries[entries["text"] == incident.alert["signal"]].tail(_MOST_OF_ONE_WARNING)
        yield Panel("Its entries in the log", "The latest first.", table=log_table(own.iloc[::-1]))
        return
    hours = (entries["until"].clip(upper=last) - entries["start"].clip(lower=first)) / _HOUR
    by_text = entries.assign(hours=hours).groupby(["text", "lane"])
    texts = by_text.agg(times=("start", "size"), hours=("hours", "sum"), start=("start", "min")).reset_index()
    headings = {"text": "The log's text", "lane": "Kind", "times": "Times", "hours": "Hours", "start": "First (UTC)"}
    table = texts.nlargest(_MOST_TEXTS, ["hours", "times"]).round({"hours": 1}).rename(columns=headings)
    charts = incident.marked(log_lanes(entries).show_range(first, last))
    charts[0].layout["height"] += _TIME_LABELS_PX
    caption = f"Its stops, limits and warnings from a day before the onset, the longest first. {MARKS}"
    yield Panel(f"The controller's log{incident.at_turbine}", caption, charts=charts, table=table)


def warning_against_neighbours(incident: Incident) -> Iterator[Panel]:
    first, last = incident.span(30 * DAY)
    midnights = pd.date_range(first.floor("D"), min(last, incident.alert["data_until"]).ceil("D"))
    times, hours = Chart(y="Times logged so far", height_px=190), Chart(y="Days on so far", height_px=190)
    neighbours = incident.account.neighbours[incident.turbine]
    for name, style in zip((incident.turbine, *neighbours), (Style("", RED), *NEIGHBOUR_STYLES), strict=False):
        entries = log_entries(incident.account.history.of(name), first, last)
        if entries.empty:
            continue
        own = entries[entries["text"] == incident.alert["signal"]]
        start, until = (own[column].to_numpy("datetime64[ns]")[:, None] for column in ("start", "until"))
        now = midnights.to_numpy("datetime64[ns]")
        days_on = (np.clip(now, start, until) - np.clip(now[0], start, until)).sum(axis=0) / np.timedelta64(1, "D")
        for chart, values in ((times, (start < now).sum(axis=0)), (hours, days_on)):
            chart.line(midnights, values, name, style.colour, dash=style.dash, width=2, xhoverformat=DAY_FORMAT)
    if times.traces:
        # A warning that lasts shows in its time, and one that keeps coming in its count.
        is_lasting = (hours.traces[0]["y"][-1] or 0) > (times.traces[0]["y"][-1] or 0)
        charts = incident.marked(*((hours, times) if is_lasting else (times, hours)))
        caption = f"Running totals, beside those of its nearest neighbours. {MARKS}"
        yield Panel("This warning against its neighbours'", caption, charts=charts)
