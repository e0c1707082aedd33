"""An alert together with the time around it, as its plots need it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

from windpipe.report.account import DAY, Account, Rows, Span
from windpipe.report.chart import GREY, RED, Chart, Style
from windpipe.report.panel import Panel, TurbineHistory
from windpipe.report.wording import AlertRow
from windpipe.settings.alerts import WHOLE_FARM

BEFORE, DURING = Style("Before", GREY, "dash", "circle"), Style("During", RED, "solid", "diamond")
MARKS = "The incident is shaded, and the dashed line is when the alert was raised."


@dataclass(frozen=True)
class Incident:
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

    @property
    def at_turbine(self) -> str:
        """For a title: which turbine's rows stand for an alert on the whole farm."""
        return f" at {self.turbine}" if self.alert["turbine"] == WHOLE_FARM else ""

    @property
    def history(self) -> TurbineHistory:
        return self.account.history.of(self.turbine)

    def rows(self, first: pd.Timestamp, last: pd.Timestamp) -> Rows:
        return self.account.rows(self.turbine, first, last)

    def span(self, least_margin: pd.Timedelta) -> Span:
        """The time to plot. It begins no earlier than the farm's data."""
        margin = max(least_margin, min((self.end - self.start) / 3, 60 * DAY))
        return max(self.start - margin, self.account.first_time), max(self.end, self.alert["raised"]) + margin / 2

    def days(self, table: str) -> pd.DataFrame:
        days = self.account.table(table, self.alert["turbine"])
        return days[days["time"].between(*self.span(45 * DAY))]

    def marked(self, *charts: Chart) -> list[Chart]:
        """With the incident on each chart over time."""
        colour = shade_colour(self.alert)
        for chart in charts:
            if chart.layout["xaxis"].get("type", "date") == "date":
                chart.shade(self.start, self.end, colour).vertical_line(self.alert["raised"], "", colour)
        return list(charts)

    def with_marks(self, panels: Iterable[Panel]) -> list[Panel]:
        """For panels that were drawn without knowing of the incident."""
        return [replace(each, caption=f"{each.caption} {MARKS}", charts=self.marked(*each.charts)) for each in panels]


def shade_colour(alert: AlertRow) -> str:
    """Time with no data must not look like a loss, and nor must a note."""
    return GREY if alert["kind"] == "no_data" or alert["priority"] == "note" else RED


def spans_in_full(alert: AlertRow, last_time: pd.Timestamp) -> list[Span]:
    """The days around an alert's onset and end, which are plotted row by row."""
    end = last_time if pd.isna(alert["end"]) else alert["end"]
    return [(alert["start"] - DAY, alert["start"] + 2 * DAY), (end - DAY, end + DAY / 2)]
