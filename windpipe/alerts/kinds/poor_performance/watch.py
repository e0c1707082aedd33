"""Opening and closing the findings of poor performance, one day at a time."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import TypeAdapter

from windpipe.alerts.kinds.poor_performance.day_sums import DAY, MonthSums
from windpipe.alerts.kinds.poor_performance.reading import SUSPECT, Measures, Reading, overall_strength, read, strengths
from windpipe.energy.clock import DAY_NS, HOUR_NS, NEVER, Clock, month_bounds_ns
from windpipe.energy.episodes import Episode, LifeCycle
from windpipe.energy.loss_follower import Shift
from windpipe.performance.neighbours import sister_groups
from windpipe.scada.stuck import SETTLING_H
from windpipe.settings.alerts import POWER_PARTS, WHOLE_FARM, AlertSettings, Change
from windpipe.settings.turbine import Turbine

LONG_DAYS, _LEAST_LONG_DAYS = 60, 24
"""A finding opens on this window, once that many of its days had wind enough. Fewer may be one spell of weather."""
SHORT_DAYS, LEAST_SHORT_DAYS = 21, 8
"""This window says whether it is still so, and closes the finding."""
_SURE_ERRORS = 2.0
_REPEAT_WITHIN_NS = 90 * DAY_NS
"""A turbine near a limit may pass it in one season and not in the next. That is one finding."""
_AVERAGED_DAYS = 180
"""A finding's figures are means over about this many of its latest days, which evens out the seasons."""
_NOT_LEARNED = Measures(np.nan, np.nan, np.nan, np.nan)


@dataclass(kw_only=True)
class Finding(Episode):
    standing: bool
    seen: Reading
    """The mean reading while it was open."""
    strengths: Measures
    """The same for each measure's multiple of its limit."""
    last_seen_day: int
    """The last day on which the short window still showed it."""
    days: int = 0
    """How many days' readings the means hold."""
    after: Reading | None = None
    """The reading over the days since it ended by itself."""

    @property
    def supporting(self) -> NDArray:
        """Which of the measures speak for it. The strongest always does."""
        return np.array(self.strengths) >= min(SUSPECT, np.nanmax(self.strengths))


@dataclass
class _Followed:
    """One turbine, or the whole farm. Days count from 1970."""

    since_day: int
    """Its first day, or that of its last repair."""
    left_out: list[tuple[int, int]] = field(default_factory=list)
    """The first and last day of each span that came before a repair, or that the energy account has told of."""
    well_on_day: Measures = Measures(0, 0, 0, 0)  # noqa: RUF009
    """The last day on which each measure was clearly normal, or 0."""
    accepted: Measures = Measures(0.0, 0.0, 0.0, 0.0)  # noqa: RUF009
    """What the user has accepted as normal. NaN until that has been learned."""
    findings: LifeCycle[Finding] = field(default_factory=LifeCycle)

    @property
    def last_day_left_out(self) -> int:
        return max((last for _, last in self.left_out), default=0)

    def leave_out(self, first_day: int, last_day: int) -> None:
        others = [span for span in self.left_out if span[0] != first_day and span[1] > last_day - LONG_DAYS]
        self.left_out = [*others, (first_day, last_day)]


_FOLLOWED = TypeAdapter(dict[str, _Followed])


class PerformanceWatch:
    """Takes a farm through one month. `state` is the last month's."""

    def __init__(
        self, turbines: Mapping[str, Turbine], month: str, warranted: pd.DataFrame | None, state: Mapping[str, Any]
    ) -> None:
        month_day, next_month_day = (moment // DAY_NS for moment in month_bounds_ns(month))
        self.turbines, self.groups = list(turbines), sister_groups(list(turbines.values()))
        self.sums = MonthSums(range(month_day, next_month_day), turbines, self.groups, warranted)
        """Each turbine's rows are added to it before `follow`."""
        self._names = [*turbines, WHOLE_FARM]
        self._before = state or {"followed": {}, "turbines": [], "days": [], "next_day": 0, "answered_until": 0}
        self._followed = _FOLLOWED.validate_python(self._before["followed"])
        self._answered_until: int = self._before["answered_until"]
        self.days = np.zeros((len(turbines), 0), DAY)
        """The `LONG_DAYS` before the month, and then those of its days that are complete."""
        self.first_day = month_day - LONG_DAYS
        """The day of the first of `days`."""

    def follow(self, clock: Clock, shifts: Sequence[Shift], settings: AlertSettings) -> list[tuple[str, Finding]]:
        """Returns the findings that are open or have changed, each with its turbine."""
        month_days, month_day = self.sums.days(), self.first_day + LONG_DAYS
        day_ends = (month_day + 1 + np.arange(month_days.shape[1])) * DAY_NS
        known_at = clock.known_at(day_ends + int(SETTLING_H * HOUR_NS))
        known_at = known_at[known_at != NEVER]
        self.days = np.concatenate([self._earlier_days(), month_days[:, : len(known_at)]], axis=1)
        has_run = self.days[:, LONG_DAYS:]["responsive"]["reference_mwh"] > 0
        for name, on_day in zip(self._names, [*has_run, has_run.any(axis=0)], strict=True):
            if on_day.any() and name not in self._followed:
                own = self._followed[name] = _Followed(month_day + int(on_day.argmax()))
                earlier = settings.changes_between(0, own.since_day * DAY_NS)
                if any(is_accepted and _concerns(change, name) for change, _, _, is_accepted in earlier):
                    own.accepted = _NOT_LEARNED

        before = {name: deepcopy(each.findings.episodes()) for name, each in self._followed.items()}
        answered: list[tuple[str, Finding]] = []
        for day, now in enumerate(known_at.tolist(), month_day):
            answered += self._answer(settings, now)
            self._leave_out_what_is_told(shifts, day, now)
            self._judge(day, now)
        answered += self._answer(settings, int(clock.reach.max(initial=0)))
        current = [(name, each) for name, own in self._followed.items() for each in own.findings.episodes()]
        return [(name, each) for name, each in answered + current if each.end is None or each not in before[name]]

    def to_state(self) -> dict[str, Any]:
        next_day = self.first_day + self.days.shape[1]
        for each in self._followed.values():
            each.findings.forget_closed(next_day * DAY_NS, _REPEAT_WITHIN_NS)
        return {
            "followed": _FOLLOWED.dump_python(self._followed),
            "turbines": self.turbines,
            "days": np.ascontiguousarray(self.days[:, -LONG_DAYS:]).view(float),
            "next_day": next_day,
            "answered_until": self._answered_until,
        }

    def _earlier_days(self) -> NDArray:
        days = np.zeros((len(self.turbines), LONG_DAYS), DAY)
        kept = self._before["next_day"] - self.first_day
        for name, own in zip(self._before["turbines"], self._before["days"], strict=True):
            if kept > 0 and name in self._names:
                days[self._names.index(name), :kept] = np.ascontiguousarray(own).view(DAY)[-kept:]
        return days

    def _answer(self, settings: AlertSettings, now: int) -> list[tuple[str, Finding]]:
        """An answer closes the finding and starts the window afresh. After an acceptance, normal is learned again."""
        ended, since = [], self._answered_until
        self._answered_until = max(since, now)
        for change, moment, note, is_accepted in settings.changes_between(since, now):
            for name, own in self._followed.items():
                if _concerns(change, name) and moment >= own.since_day * DAY_NS:
                    own.findings.close(moment, note)
                    ended += [(name, finding) for finding in own.findings.closed]
                    own.findings, own.since_day = LifeCycle(), moment // DAY_NS
                    own.leave_out(0, own.since_day)
                    if is_accepted:
                        own.accepted = _NOT_LEARNED
        return ended

    def _leave_out_what_is_told(self, shifts: Sequence[Shift], day: int, now: int) -> None:
        """A change is the energy account's to tell, and it must not be told a second time as poor performance."""
        for shift in shifts:
            own = self._followed.get(shift.turbine)
            is_open = shift.raised <= now and (shift.end is None or day * DAY_NS < shift.end)
            is_in_partial_load = shift.series != "full_load"
            if own and is_open and is_in_partial_load and shift.turbine != WHOLE_FARM and not own.findings.open:
                own.leave_out(shift.start // DAY_NS, day)

    def _judge(self, day: int, now: int) -> None:
        followed = [self._followed.get(name) or _Followed(day) for name in self._names]
        long = read(self._window(day + 1 - LONG_DAYS, day), self.groups, _LEAST_LONG_DAYS)
        short = read(self._window(day + 1 - SHORT_DAYS, day), self.groups, LEAST_SHORT_DAYS)
        for place, own in enumerate(followed):
            if np.isnan(own.accepted).any():
                own.accepted = _learned(own.accepted, long.of(place))
        accepted = Measures(*np.array([own.accepted for own in followed]).T)

        lasting, at_least = strengths(long, accepted), strengths(long, accepted, -_SURE_ERRORS)
        lately, at_most = strengths(short, accepted), strengths(short, accepted, _SURE_ERRORS)
        is_still_so = overall_strength(lately, short) >= SUSPECT
        is_poor = np.minimum(overall_strength(lasting, long), overall_strength(lately, short)) >= 1
        # When two turbines that once agreed part, either may have moved. Only their own pasts can say which.
        was_level = np.array([own.well_on_day.below_sisters > 0 for own in followed]) & (long.sister_count == 1)
        at_least = at_least._replace(below_sisters=np.where(was_level, np.nan, at_least.below_sisters))
        is_poor &= overall_strength(at_least, long) >= SUSPECT
        # The account knows that its alert has ended only days later, and may reopen it for three weeks.
        is_poor &= [bool(own.findings.open) or day - own.last_day_left_out >= SHORT_DAYS for own in followed]
        is_surely_over = overall_strength(at_most, short) < SUSPECT
        has_recovered = is_surely_over | (~is_still_so & (overall_strength(lasting, long) < SUSPECT))
        lasting_by_place, is_judged = np.array(lasting).T, ~np.isnan(lately).T
        is_normal = ((np.array(lately) < SUSPECT) & (np.array(at_most) < 1)).T
        for place, own in enumerate(followed):
            own.well_on_day = Measures(*np.where(is_normal[place], day, own.well_on_day).tolist())
            finding = own.findings.open
            if is_poor[place]:
                _open_or_update(own, long.of(place), Measures(*lasting_by_place[place].tolist()), day, now)
            # A measure that has gone blind is no sign of recovery.
            elif finding and has_recovered[place] and is_judged[place][finding.supporting].all():
                own.findings.close(max(_middle_of_short_window(finding.last_seen_day), finding.raised))
            if own.findings.open and is_still_so[place]:
                own.findings.open.last_seen_day = day
            elif not own.findings.open and own.findings.closed:
                self._measure_after(own, place, day)

    def _measure_after(self, own: _Followed, place: int, day: int) -> None:
        """Follow what the end of a finding gained, for one long window or until another fault comes."""
        finding = own.findings.closed[-1]
        end_day = (finding.end or 0) // DAY_NS
        if end_day > day - LONG_DAYS and end_day > own.last_day_left_out:
            finding.after = read(self._window(end_day, day), self.groups, LEAST_SHORT_DAYS).of(place)

    def _window(self, first_day: int, last_day: int) -> NDArray:
        """Each turbine's sums on those days, with zeros for the days that are left out."""
        numbers = np.arange(first_day, last_day + 1)
        window = self.days[:, numbers - self.first_day]
        for place, name in enumerate(self.turbines):
            for first, last in self._followed[name].left_out if name in self._followed else ():
                window[place, (numbers >= first) & (numbers <= last)] = 0
        return window


def _concerns(change: Change, turbine: str) -> bool:
    return any(change.covers(turbine, part) for part in POWER_PARTS)


def _learned(accepted: Measures, reading: Reading) -> Measures:
    """The first full reading after an acceptance is the new normal. Being better than the reference earns no credit."""
    seen = np.maximum(Measures.of(reading), 0)
    return Measures(*np.where(np.isnan(accepted), seen, accepted).tolist())


def _open_or_update(own: _Followed, reading: Reading, measures: Measures, day: int, now: int) -> None:
    if not own.findings.open:
        well_on_day = own.well_on_day[int(np.nanargmax(measures))]
        start = max(_middle_of_short_window(well_on_day), own.since_day * DAY_NS)
        new = Finding(
            start=start, raised=now, standing=not well_on_day, seen=reading, strengths=measures, last_seen_day=day
        )
        own.findings.begin(new, _REPEAT_WITHIN_NS)
    finding = own.findings.open
    assert finding
    finding.days, finding.after = finding.days + 1, None
    weight = 1 / min(finding.days, _AVERAGED_DAYS)
    finding.seen = Reading(*_moved_towards(finding.seen, reading, weight))
    finding.strengths = Measures(*_moved_towards(finding.strengths, measures, weight))


def _moved_towards(means: Sequence[float], values: Sequence[float], weight: float) -> list[float]:
    moved = np.add(means, weight * np.subtract(values, means))
    return np.where(np.isnan(moved), np.fmax(means, values), moved).tolist()


def _middle_of_short_window(day: int) -> int:
    """A window's reading turns about when a change reaches its middle."""
    return (day - SHORT_DAYS // 2) * DAY_NS
