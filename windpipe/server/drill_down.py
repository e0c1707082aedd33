"""The rows that a turbine's time line asks for: any period, drawn from the store."""

from datetime import date
from pathlib import Path

import pandas as pd
from starlette.datastructures import QueryParams

from windpipe.engine.history import History
from windpipe.errors import DamagedFile, StoreError, UserError
from windpipe.farm.folder import Farm
from windpipe.performance.neighbours import nearest_neighbours
from windpipe.report.account import DAY
from windpipe.report.panel import TurbineHistory
from windpipe.report.rendering import render_topic
from windpipe.report.templating import shared_templates
from windpipe.report.views.period import Period, period_panels, signals_to_choose
from windpipe.schema.signals import signal_in_words

_MOST_DAYS = 366
"""A year has 53,000 rows of ten minutes, and a browser slows down with many more."""
_DAYS_SHOWN_FIRST = 10


def period_html(folder: Path, query: QueryParams) -> str:
    """The query has `turbine`, and may have `day` or else `from` and `to`, `neighbour`, and `signal` several times."""
    try:
        return _period_html(Farm.open_with_last_good_settings(folder), query)
    except DamagedFile:
        # Waiting for the store's lock would hold up the page for as long as a run takes.
        raise StoreError(
            "These rows cannot be read now. If a run is going on, try again after it; if not, use `windpipe run`."
        ) from None


def _period_html(farm: Farm, query: QueryParams) -> str:
    farm_history, name, neighbour = farm.farm_history(), query.get("turbine", ""), query.get("neighbour", "")
    history = _history_of(farm_history, name)
    first, last = _days(query, farm.sources.newest_row)
    choices = signals_to_choose(Period(history, first, last + DAY))
    signals = [signal for signal in choices if signal in query.getlist("signal")]
    period = Period(history, first, last + DAY, signals, _history_of(farm_history, neighbour) if neighbour else None)
    turbines = farm.sources.turbines
    return (
        shared_templates()
        .get_template("period.html")
        .render(
            first_day=first.date(),
            last_day=last.date(),
            choices={signal: signal_in_words(signal).capitalize() for signal in choices},
            signals=signals,
            neighbours=nearest_neighbours(turbines, len(turbines))[name],
            neighbour=neighbour,
            panels=render_topic("this period", period_panels, period),
        )
    )


def _history_of(farm_history: History, name: str) -> TurbineHistory:
    member = farm_history.members.get(name)
    if member is None or (month := member.latest_month()) is None:
        raise UserError(f"The farm has no results for a turbine {name!r}.")
    return member.results(month)


def _days(query: QueryParams, newest_row: pd.Timestamp) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and the last. One `day` comes with the day before it and the day after."""
    if query.get("day"):
        return _day(query["day"]) - DAY, _day(query["day"]) + DAY
    last = _day(query["to"]) if query.get("to") else newest_row.floor("D")
    first = _day(query["from"]) if query.get("from") else last - (_DAYS_SHOWN_FIRST - 1) * DAY
    if first > last:
        raise UserError(f"The period ends on {last:%Y-%m-%d}, before it begins.")
    if (last - first) / DAY >= _MOST_DAYS:
        raise UserError(f"Choose up to {_MOST_DAYS} days at a time. `windpipe export` has the rows of longer periods.")
    return first, last


def _day(text: str) -> pd.Timestamp:
    try:
        if 1970 < (day := date.fromisoformat(text)).year < 2200:
            return pd.Timestamp(day, tz="UTC").as_unit("ns")
    except ValueError:
        pass
    raise UserError(f"{text!r} is not a date such as 2024-05-31.")
