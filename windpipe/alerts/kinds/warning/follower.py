"""Following each text in each turbine's log from day to day, against how often the sister turbines have it."""

from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import TypeAdapter

from windpipe.alerts.alert import Alert, Assessment, Wording, duration
from windpipe.alerts.kinds.warning.entries import warnings_in
from windpipe.alerts.turbine_month import TurbineMonth
from windpipe.energy.clock import DAY_NS, HOUR_NS, NEVER, Clock
from windpipe.energy.episodes import Episode, LifeCycle
from windpipe.phrases import counted
from windpipe.settings.alerts import AlertSettings

_MOST_POINTS_A_DAY = 5.0
"""Each entry is a point, and so is each fifth of a day that it stays on. One day of chatter earns no more than this."""
_RAISING_POINTS = 15.0
"""So a warning that stays on raises an alert on its fourth day."""
_SISTERS_FACTOR = 1.5
"""Only what a turbine has beyond this multiple of its sisters' mean counts, since the weather drives many warnings."""
_USUAL_POINTS_A_DAY, _USUAL_POINTS_WITH_NO_SISTER = 1 / 7, 3 / 7
"""A warning about once a week is no finding. With no sister to show what is usual, it may come three times as often."""
_QUIET_DAYS_TO_CLOSE = 21
_REPEAT_WITHIN_NS = 90 * DAY_NS
_LEAST_SHARE_WITH_AN_END = 0.5
"""Where this share of the warnings have an end, one with none is still on. In other logs it is a moment."""


@dataclass(kw_only=True)
class WarningEpisode(Episode):
    last_seen: int
    times: float = 0.0
    hours: float = 0.0
    sisters_times: float = 0.0
    """The mean over the sisters, on the same days."""


class Day(NamedTuple):
    """One text in one turbine's log on one day."""

    end: int
    known_at: int
    first_seen: int
    last_seen: int
    """0 if it was not seen."""
    times: float
    hours: float
    sisters_times: float
    excess_points: float


@dataclass
class WarningFollower:
    """Page's CUSUM on the points that one text earns in one turbine's log."""

    points: float = 0.0
    suspected: WarningEpisode | None = None
    episodes: LifeCycle[WarningEpisode] = field(default_factory=LifeCycle)

    def follow(self, day: Day) -> None:
        self.points = min(max(self.points + day.excess_points, 0), _RAISING_POINTS)
        episode = self.episodes.open or self.suspected
        if episode is None and self.points:
            episode = self.suspected = WarningEpisode(start=day.first_seen, raised=0, last_seen=0)
        if episode is None:
            return
        _add(episode, day)
        if not self.points or day.end - episode.last_seen >= _QUIET_DAYS_TO_CLOSE * DAY_NS:
            self.close(episode.last_seen)
        elif self.suspected and self.points == _RAISING_POINTS:
            episode.raised, self.suspected = day.known_at, None
            if (opened := self.episodes.begin(episode, _REPEAT_WITHIN_NS)) is not episode:
                _add(opened, episode)

    def close(self, end: int, note: str = "") -> None:
        self.episodes.close(end, note)
        self.points, self.suspected = 0.0, None


def _add(episode: WarningEpisode, more: Day | WarningEpisode) -> None:
    episode.last_seen = max(episode.last_seen, more.last_seen)
    episode.times += more.times
    episode.hours += more.hours
    episode.sisters_times += more.sisters_times


@dataclass
class _TurbineLog:
    """What is remembered of a turbine that has a log."""

    entries: int = 0
    entries_with_an_end: int = 0
    still_on: list[str] = field(default_factory=list)
    followers: dict[str, WarningFollower] = field(default_factory=dict)


class _TextByDay(NamedTuple):
    first_seen: NDArray
    last_seen: NDArray
    times: NDArray
    hours: NDArray
    points: NDArray


_STATE = TypeAdapter(dict[str, _TurbineLog])


class WarningWatch:
    """One month of the farm's warnings. Call `add` for each turbine, then `alerts`, and then `to_state`."""

    def __init__(self, state: dict[str, Any], month_bounds: tuple[int, int], clock: Clock) -> None:
        self._logs = _STATE.validate_python(state)
        self._midnights = np.arange(month_bounds[0], month_bounds[1] + 1, DAY_NS)
        self._known_at = clock.known_at(self._midnights[1:])
        self._by_text: dict[str, dict[str, _TextByDay]] = defaultdict(dict)

    def add(self, turbine: str, month: TurbineMonth) -> None:
        events = month.tables.events
        if events.empty and turbine not in self._logs:
            return
        log, warnings = self._logs.setdefault(turbine, _TurbineLog()), warnings_in(events)
        # Some logs give ends for their stops and none for their warnings, so only warnings are counted.
        log.entries += len(warnings)
        log.entries_with_an_end += int(warnings["end"].notna().sum())
        has_run = np.histogram(month.start[month.running], self._midnights)[0] > 0
        entries = dict(iter(warnings.groupby("text")))
        was_on, log.still_on = log.still_on, []
        for text in sorted({*entries, *was_on}):
            periods = self._periods(log, text, entries.get(text, warnings.iloc[:0]), text in was_on)
            self._by_text[text][turbine] = self._by_day(*periods, has_run)

    def has_log(self, turbine: str) -> bool:
        return turbine in self._logs

    def alerts(self, settings: AlertSettings) -> list[Alert]:
        """Those that are new or changed."""
        found = []
        changes = settings.changes_between(0, self._midnights[-1])
        for turbine, log in sorted(self._logs.items()):
            texts = {text for text, by_turbine in self._by_text.items() if turbine in by_turbine}
            for text in sorted({*texts, *log.followers}):
                follower = log.followers.setdefault(text, WarningFollower())
                before = deepcopy(follower.episodes.episodes())
                answers = [each for each in changes if each[0].covers(turbine, text)]
                for day in self._days(turbine, text):
                    for _, moment, note, _ in answers:
                        if day.end - DAY_NS <= moment < day.end:
                            follower.close(moment, note)
                            day = day._replace(first_seen=max(day.first_seen, moment))
                    is_normal = any(
                        is_accepted and change.component == text and moment < day.end
                        for change, moment, _, is_accepted in answers
                    )
                    if not is_normal:
                        follower.follow(day)
                changed = [episode for episode in follower.episodes.episodes() if episode not in before]
                found += [_describe(turbine, text, episode, len(self._logs) > 1) for episode in changed]
        return found

    def to_state(self) -> dict[str, Any]:
        for log in self._logs.values():
            for follower in log.followers.values():
                now = follower.suspected.start if follower.suspected else int(self._midnights[-1])
                follower.episodes.forget_closed(now, _REPEAT_WITHIN_NS)
            log.followers = {text: each for text, each in log.followers.items() if each != WarningFollower()}
        return _STATE.dump_python(dict(sorted(self._logs.items())), mode="json")

    def _periods(self, log: _TurbineLog, text: str, entries: pd.DataFrame, was_on: bool) -> tuple[NDArray, NDArray]:
        """When each entry of one text began and ended. One that is still on lasts until the text is logged again."""
        start, end = (entries[name].to_numpy("datetime64[ns]").view(np.int64) for name in ("start", "end"))
        has_no_end = entries["end"].isna().to_numpy()
        if was_on:
            start, end, has_no_end = (
                np.append(self._midnights[0], start),
                np.append(0, end),
                np.append(True, has_no_end),
            )
        if log.entries_with_an_end < _LEAST_SHARE_WITH_AN_END * log.entries:
            return start, np.where(has_no_end, start, end)
        if has_no_end[-1]:
            log.still_on.append(text)
        return start, np.where(has_no_end, np.append(start[1:], self._midnights[-1]), end)

    def _by_day(self, start: NDArray, end: NDArray, has_run: NDArray) -> _TextByDay:
        day_start, day_end = self._midnights[:-1, None], self._midnights[1:, None]
        touches = (start < day_end) & ((end > day_start) | (start >= day_start))
        first, last = np.maximum(start, day_start), np.minimum(end, day_end)
        hours = np.minimum(((last - first) * touches).sum(axis=1) / HOUR_NS, 24)
        # The log's table cuts an entry at each month's end, so one that begins with the month is no new one.
        times = np.histogram(start[start > self._midnights[0]], self._midnights)[0].astype(float)
        # A turbine that is down shows many warnings as a matter of course.
        points = np.minimum(times + _MOST_POINTS_A_DAY * hours / 24, _MOST_POINTS_A_DAY) * has_run
        seen = first.min(axis=1, where=touches, initial=NEVER), last.max(axis=1, where=touches, initial=0)
        return _TextByDay(*seen, times, hours, points)

    def _days(self, turbine: str, text: str) -> list[Day]:
        """The month's complete days."""
        nothing = np.zeros(len(self._known_at), dtype=int)
        own = self._by_text[text].get(turbine, _TextByDay._make([nothing] * len(_TextByDay._fields)))
        others = [each for name, each in self._by_text[text].items() if name != turbine]
        sisters = len(self._logs) - 1
        sisters_times = sum((each.times for each in others), nothing) / max(sisters, 1)
        sisters_points = sum((each.points for each in others), nothing) / max(sisters, 1)
        usual = _SISTERS_FACTOR * sisters_points + (_USUAL_POINTS_A_DAY if sisters else _USUAL_POINTS_WITH_NO_SISTER)
        columns = self._midnights[1:], self._known_at, *own[:-1], sisters_times, own.points - usual
        days = map(Day._make, zip(*(column.tolist() for column in columns), strict=True))
        return [day for day in days if day.known_at != NEVER]


def _describe(turbine: str, text: str, episode: WarningEpisode, has_sisters: bool) -> Alert:
    span_h = (episode.last_seen - episode.start) / HOUR_NS
    if episode.hours > span_h / 4:
        evidence = f'The log has warned of "{text}" for {duration(episode.hours)}.'
        grounds = "A warning that stays on does not stop the turbine, so it is easily overlooked until the part fails."
    else:
        evidence = f'The log has warned of "{text}" {counted(round(episode.times), "time")} in {duration(span_h)}.'
        if has_sisters:
            evidence += f" The other turbines had it {counted(round(episode.sisters_times), 'time')} on average."
        grounds = "A warning that keeps coming often goes before a stop for the same reason."
    check_first = "The part that the warning names, as the maker's manual directs for that entry."
    assessment = Assessment(("log",), risk="wear", log_entry=text)
    wording = Wording(text, "logged", evidence, grounds, check_first, assessment=assessment)
    return Alert(turbine, "warning", "W", text, episode.start, episode.raised, episode.end, wording, episode.note)
