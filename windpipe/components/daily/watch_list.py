"""What is worth knowing and raises no alert: temperatures that stand high, creep up, or rose on the whole farm."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from windpipe.components.daily.explanation import above
from windpipe.components.parts import are_phases, component_of, sibling_groups
from windpipe.schema.signals import signal_in_words
from windpipe.settings.alerts import WHOLE_FARM

_RECENT = pd.Timedelta(days=30)
_MIN_DAYS, _MIN_TREND_WEEKS, _SHARED_DAYS_IN_TEN = 3, 6, 7
_HIGH_ABOVE_SISTERS_C, _HIGH_ABOVE_PHASE_C, _SHARED_RISE_C = 5.0, 10.0, 3.0
# With no sister to cancel it, a season that the model has not seen can look like a small rise.
_CREEP_C = {"sisters": 0.75, "own past": 2.0}
_CREEP_C_PER_MONTH, _CREEP_RISING_SHARE, _CREEP_WARM_SHARE = 0.2, 0.75, 0.8
_SERIES = ["measured_c", "above_own_past_c", "above_sisters_c", "level_at_low_load_c", "level_at_high_load_c"]
COLUMNS_READ = ["time", "signal", "shared", "alarm_since", *_SERIES]


class Entry(NamedTuple):
    signal: str
    finding: str
    against: str
    difference: float
    trend_c_per_month: float
    note: str


class _Days:
    """One turbine's `component_days`, with a column for each signal."""

    def __init__(self, table: pd.DataFrame, end: pd.Timestamp) -> None:
        self.end = end
        table = table.assign(shared_rise_c=table["above_own_past_c"].where(table["shared"]))
        self.series = table.pivot(index="time", columns="signal", values=[*_SERIES, "shared_rise_c"])
        self.recent = self.series[self.series.index >= end - _RECENT]
        self.level_c = self.recent.median().where(self.recent.count() >= _MIN_DAYS)
        latest = table.drop_duplicates("signal", keep="last")
        self.in_alarm = set(map(component_of, latest.loc[latest["alarm_since"].notna(), "signal"]))

    def trend(self, daily_c: pd.Series) -> tuple[float, float]:
        """Theil and Sen's slope through weekly medians, per month, and the share of pairs of weeks that rise."""
        daily_c = daily_c.dropna()
        weekly_c = daily_c.groupby(-((self.end - daily_c.index).days // 7)).median()
        if len(weekly_c) < _MIN_TREND_WEEKS:
            return np.nan, np.nan
        earlier, later = np.triu_indices(len(weekly_c), 1)
        values, weeks = weekly_c.to_numpy(), weekly_c.index.to_numpy()
        slopes = (values[later] - values[earlier]) / (weeks[later] - weeks[earlier])
        return float(np.median(slopes)) * 30.44 / 7, float((slopes > 0).mean())


def watch_list(turbines: Iterable[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    """From some months of each turbine's `component_days`: the list for the 30 days up to its latest day."""
    entries: list[tuple[str, Entry]] = []
    shared: dict[str, list[float]] = {}
    for turbine, table in turbines:
        if table.empty:
            continue
        days = _Days(table, table["time"].max() + pd.Timedelta(days=1))
        entries += [(turbine, entry) for find in (_above_sisters, _above_a_phase, _creeping) for entry in find(days)]
        rises_c = days.recent["shared_rise_c"].where(lambda rise_c: rise_c >= _SHARED_RISE_C)
        lasting = rises_c.notna().rolling(10, min_periods=1).sum().max() >= _SHARED_DAYS_IN_TEN
        for signal, rise_c in rises_c.median()[lasting].items():
            shared.setdefault(str(signal), []).append(rise_c)
    entries += [(WHOLE_FARM, _shared(signal, rises_c)) for signal, rises_c in shared.items() if len(rises_c) > 1]
    rows = [(turbine, component_of(entry.signal), *entry) for turbine, entry in entries]
    table = pd.DataFrame(rows, columns=["turbine", "component", *Entry._fields])
    return table.round(2).sort_values(["turbine", "signal", "finding", "against"], ignore_index=True)


def _above_sisters(days: _Days) -> Iterator[Entry]:
    bands = pd.DataFrame({band: days.level_c[f"level_at_{band}_load_c"] for band in ("high", "low")})
    for signal, levels_c in bands[bands.max(axis=1) >= _HIGH_ABOVE_SISTERS_C].iterrows():
        band = levels_c.idxmax()
        trend = days.trend(days.series[f"level_at_{band}_load_c"][signal])[0]
        sizes = " and ".join(f"{above(level_c)} them at {name} load" for name, level_c in levels_c.dropna().items())
        note = f"Against the same sensor on its sisters, it reads {sizes}.{_trend_words(trend)}"
        yield Entry(str(signal), "high", "sisters", levels_c[band], trend, note)


def _above_a_phase(days: _Days) -> Iterator[Entry]:
    means_c = days.level_c["measured_c"].dropna()
    for group in filter(are_phases, sibling_groups(means_c.index)):
        hottest, coolest = means_c[group].idxmax(), means_c[group].idxmin()
        daily_c = days.series["measured_c"][hottest] - days.series["measured_c"][coolest]
        gap_c = daily_c[days.recent.index].median()
        # The middle limb of a transformer runs warmer by design: what the sisters show too is no finding.
        levels_c = days.level_c["level_at_low_load_c"]
        as_on_sisters = levels_c[hottest] - levels_c[coolest] < _HIGH_ABOVE_SISTERS_C
        if gap_c >= _HIGH_ABOVE_PHASE_C and not as_on_sisters:
            trend = days.trend(daily_c)[0]
            note = f"It reads {above(gap_c)} the {signal_in_words(coolest)}, though both carry the same current."
            note += _trend_words(trend)
            yield Entry(hottest, "high", coolest, gap_c, trend, note)


def _creeping(days: _Days) -> Iterator[Entry]:
    for signal, above_sisters_c in days.level_c["above_sisters_c"].items():
        against = "own past" if np.isnan(above_sisters_c) else "sisters"
        column = f"above_{against.replace(' ', '_')}_c"
        rise_c = days.level_c[column][signal]
        if rise_c >= _CREEP_C[against] and component_of(str(signal)) not in days.in_alarm:
            stands_out = (days.recent[column][signal].dropna() > 0).mean() >= _CREEP_WARM_SHARE
            trend, rising_share = days.trend(days.series[column][signal])
            if stands_out and trend >= _CREEP_C_PER_MONTH and rising_share >= _CREEP_RISING_SHARE:
                note = f"It has crept {rise_c:.1f} °C above its usual level against its {against}.{_trend_words(trend)}"
                yield Entry(str(signal), "creeping", against, rise_c, trend, note)


def _shared(signal: str, rises_c: list[float]) -> Entry:
    rise_c = float(np.median(rises_c))
    note = (
        f"For a week or more it ran {rise_c:.1f} °C above what load and weather explain, on {len(rises_c)} turbines at "
        "once. Look for a common cause, such as a changed setting, a service, or weather that the farm had not seen."
    )
    return Entry(signal, "shared", "own past", rise_c, np.nan, note)


def _trend_words(trend_c_per_month: float) -> str:
    if np.isnan(trend_c_per_month):
        return ""
    if abs(trend_c_per_month) < _CREEP_C_PER_MONTH:
        return " The gap is steady."
    return f" The gap {'grows' if trend_c_per_month > 0 else 'shrinks'} by {abs(trend_c_per_month):.1f} °C a month."
