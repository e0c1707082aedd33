"""Deciding when a condition that rows show plainly, such as a stop, has lasted long enough to be an incident."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.clock import HOUR_NS, NEVER
from windpipe.energy.episodes import Episode, LifeCycle

WEEK_H = 168.0
# Twelve rows of ten minutes must count as two hours, though their sum in floating point is a little less.
_ROUNDING_H = 1e-6

Amounts = Mapping[str, NDArray | Mapping[str, NDArray]]
"""Values for each row, by name. A nested mapping breaks one quantity down, such as lost MWh by turbine."""


class Rule(NamedTuple):
    """How many hours of bad rows raise an alert, and how many hours of good rows undo that."""

    raise_h: float
    """The hours of bad rows that raise the alert."""
    forget_h: float
    """Before it is raised: the hours of good rows that cancel `raise_h` hours of bad ones."""
    clear_h: float
    """After it is raised: the hours of good rows that close it. Time with no good rows closes nothing."""
    merge_h: float
    """A repeat that begins within this many hours of the end reopens the same incident."""


class Observations(NamedTuple):
    """Rows in the order in which they end. A row that is neither bad nor good, such as a stop in a calm, is ignored."""

    start: NDArray
    end: NDArray
    known_at: NDArray
    """The stamp at which each row could first be judged, which becomes the alert's `raised`."""
    bad: NDArray
    good: NDArray
    counted: NDArray
    """How far each bad row counts towards raising the alert. At 1, its hours count as they are."""
    amounts: Amounts
    """What to sum over the bad rows."""
    labels: NDArray | None = None
    """A text for each row, such as the log's entry. The incident keeps the hours of each."""
    good_weights: NDArray | None = None
    """How far each good row counts towards closing the alert, from 0 to 1. By default it counts in full."""
    background: Amounts | None = None
    """What to sum over the good and the bad rows alike."""

    def part(self, chosen: NDArray) -> "Observations":
        def of(values: Any) -> Any:
            if isinstance(values, Mapping):
                return {name: of(each) for name, each in values.items()}
            return None if values is None else values[chosen]

        return Observations._make(map(of, self))


@dataclass(kw_only=True)
class Incident(Episode):
    last_bad: int
    """The end of its latest bad row."""
    totals: dict[str, float] = field(default_factory=dict)
    """The sums of the rows' amounts, with the `hours` of its bad rows and the `counted_h` among them."""
    breakdowns: dict[str, dict[str, float]] = field(default_factory=dict)
    """The sums of the nested amounts."""
    label_hours: dict[str, float] = field(default_factory=dict)

    def commonest_label(self) -> str:
        return max(sorted(filter(None, self.label_hours)), key=self.label_hours.__getitem__, default="")

    def add(self, sums: Mapping[str, Any]) -> None:
        for name, value in sums.items():
            if isinstance(value, Mapping):
                _add_to(self.breakdowns.setdefault(name, {}), value)
            else:
                _add_to(self.totals, {name: value})


@dataclass
class Tracker:
    """Follows one condition of one turbine from month to month."""

    level_h: float = 0.0
    """Rises with bad hours and falls with good ones. The alert is raised at the rule's `raise_h`, and closes at 0."""
    suspected: Incident | None = None
    """The bad rows that have not lasted long enough to raise an alert yet."""
    incidents: LifeCycle[Incident] = field(default_factory=LifeCycle)

    def follow(self, rows: Observations, rule: Rule) -> NDArray:
        """Take in later rows. Returns which of them are in a run of bad rows that began with the alert already open."""
        began_under_alert = np.zeros(len(rows.start), dtype=bool)
        places = np.flatnonzero((rows.bad | rows.good) & (rows.known_at != NEVER))
        if not (len(places) and (self._current or rows.bad.any())):
            return began_under_alert
        rows = rows.part(places)
        hours = (rows.end - rows.start) / HOUR_NS
        good_h = hours if rows.good_weights is None else hours * rows.good_weights
        firsts = np.append(0, np.flatnonzero(np.diff(rows.bad)) + 1)
        amounts, background = (_sums_by_run(values or {}, firsts) for values in (rows.amounts, rows.background))
        for run, (first, stop) in enumerate(pairwise([*firsts, len(hours)])):
            if rows.bad[first]:
                began_under_alert[places[first:stop]] = self.incidents.open is not None
                self._worsen(rows, slice(first, stop), hours[first:stop], amounts[run] | background[run], rule)
            elif self._current:
                self._current.add(background[run])
                self._recover(float(good_h[first:stop].sum()), rule)
        return began_under_alert

    def close(self, moment: int, note: str) -> list[Incident]:
        """End it for a repair, and start afresh. Returns the incidents up to the repair, which nothing can reopen."""
        self.incidents.close(moment, note)
        ended = self.incidents.closed
        self.level_h, self.suspected, self.incidents = 0.0, None, LifeCycle()
        return ended

    def forget_closed(self, now: int, rule: Rule) -> None:
        self.incidents.forget_closed(self.suspected.start if self.suspected else now, rule.merge_h * HOUR_NS)

    @property
    def is_idle(self) -> bool:
        return not (self._current or self.incidents.closed)

    @property
    def _current(self) -> Incident | None:
        return self.incidents.open or self.suspected

    def _worsen(self, rows: Observations, run: slice, hours: NDArray, sums: dict[str, Any], rule: Rule) -> None:
        incident = self._current
        if incident is None:
            incident = self.suspected = Incident(start=int(rows.start[run][0]), raised=0, last_bad=0)
        incident.last_bad = int(rows.end[run][-1])
        counted_h = np.cumsum(hours * rows.counted[run])
        incident.add(sums | {"hours": float(hours.sum()), "counted_h": float(counted_h[-1])})
        if rows.labels is not None:
            for label, row_h in zip(rows.labels[run], hours.tolist(), strict=True):
                incident.label_hours[label] = incident.label_hours.get(label, 0.0) + row_h
        crossing = np.searchsorted(self.level_h + counted_h, rule.raise_h - _ROUNDING_H)
        self.level_h = min(self.level_h + float(counted_h[-1]), rule.raise_h)
        if self.suspected and crossing < len(hours):
            incident.raised, self.suspected = int(rows.known_at[run][crossing]), None
            opened = self.incidents.begin(incident, rule.merge_h * HOUR_NS)
            if opened is not incident:
                opened.last_bad = incident.last_bad
                opened.add(incident.totals | incident.breakdowns)
                _add_to(opened.label_hours, incident.label_hours)

    def _recover(self, good_h: float, rule: Rule) -> None:
        opened = self.incidents.open
        self.level_h -= good_h * rule.raise_h / (rule.clear_h if opened else rule.forget_h)
        if self.level_h <= _ROUNDING_H:
            self.level_h, self.suspected = 0.0, None
            if opened:
                self.incidents.close(opened.last_bad)


def _add_to(totals: dict[str, float], more: Mapping[str, float]) -> None:
    for name, value in more.items():
        totals[name] = totals.get(name, 0.0) + value


def _sums_by_run(amounts: Amounts, firsts: NDArray) -> list[dict[str, Any]]:
    """The amounts summed over each run of rows. `firsts` are the places at which the runs begin."""
    runs: list[dict[str, Any]] = [{} for _ in firsts]
    for name, values in amounts.items():
        if isinstance(values, Mapping):
            sums = _sums_by_run(values, firsts)
        else:
            sums = np.add.reduceat(np.nan_to_num(np.asarray(values, dtype=float)), firsts).tolist()
        for run, total in zip(runs, sums, strict=True):
            run[name] = total
    return runs
