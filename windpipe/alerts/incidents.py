"""Incidents that single rows show plainly, such as a stop: when they are long enough to tell, and when they end."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.clock import HOUR_NS, NEVER

WEEK_H = 168.0
_ROUNDING_H = 1e-6


class Rule(NamedTuple):
    raise_h: float
    """Bad hours that raise an alert."""
    forget_h: float
    """Good hours that make up for as many, before it is raised."""
    clear_h: float
    """Good hours that close it."""
    merge_h: float
    """A repeat that begins this soon after the end is the same incident."""


class Observations(NamedTuple):
    """Rows in time order. One that is neither bad nor good, such as a stop in calm, says nothing."""

    start: NDArray
    end: NDArray
    known_at: NDArray
    bad: NDArray
    good: NDArray
    counted: NDArray
    """The bad rows that count towards raising it."""
    amounts: dict[str, NDArray]
    """What to sum over the bad rows."""
    labels: NDArray | None = None

    def part(self, chosen: NDArray) -> "Observations":
        amounts = {name: values[chosen] for name, values in self.amounts.items()}
        start, end, known_at, bad, good, counted = (values[chosen] for values in self[:6])
        return Observations(
            start, end, known_at, bad, good, counted, amounts, None if self.labels is None else self.labels[chosen]
        )


@dataclass
class Incident:
    start: int
    last_bad: int
    raised: int | None = None
    end: int | None = None
    spells: int = 1
    totals: dict[str, float] = field(default_factory=dict)
    """The sums of the rows' amounts, with `hours` and `counted_h`."""
    label_hours: dict[str, float] = field(default_factory=dict)
    note: str = ""

    def commonest_label(self) -> str:
        return max(sorted(filter(None, self.label_hours)), key=self.label_hours.__getitem__, default="")

    def absorb(self, totals: dict[str, float], label_hours: dict[str, float]) -> None:
        for own, more in ((self.totals, totals), (self.label_hours, label_hours)):
            for name, value in more.items():
                own[name] = own.get(name, 0.0) + value


@dataclass
class Tracker:
    """Follows one condition of one turbine from month to month."""

    level_h: float = 0.0
    current: Incident | None = None
    previous: Incident | None = None
    """The last closed one, which a repeat may open again."""

    def follow(self, rows: Observations, rule: Rule) -> list[Incident]:
        """Take in later rows. Gives the raised incidents that they touched, and the open one."""
        touched: list[Incident] = []
        if self.current or rows.bad.any():
            rows = rows.part(np.flatnonzero((rows.bad | rows.good) & (rows.known_at != NEVER)))
            hours = (rows.end - rows.start) / HOUR_NS
            edges = [0, *(np.flatnonzero(np.diff(rows.bad)) + 1), len(hours)] if len(hours) else []
            for first, stop in pairwise(edges):
                if rows.bad[first]:
                    self._worsen(rows, slice(first, stop), hours[first:stop], rule)
                elif self.current:
                    self._recover(float(hours[first:stop].sum()), rule)
                self._note_in(touched)
        self._note_in(touched)
        return touched

    def close(self, moment: int, note: str) -> list[Incident]:
        """End it for a repair. What comes after is a new incident."""
        closed = [self.current] if self.current and self.current.raised else []
        for incident in closed:
            incident.end, incident.note = moment, note
        self.level_h, self.current, self.previous = 0.0, None, None
        return closed

    def is_idle(self, now: int, rule: Rule) -> bool:
        """Whether nothing would be lost by dropping it."""
        return not self.current and not (self.previous and now - self.previous.last_bad <= rule.merge_h * HOUR_NS)

    def _note_in(self, touched: list[Incident]) -> None:
        for incident in (self.previous, self.current):
            if incident and incident.raised and not any(incident is seen for seen in touched[-2:]):
                touched.append(incident)

    def _worsen(self, rows: Observations, run: slice, hours: NDArray, rule: Rule) -> None:
        incident = self.current = self.current or Incident(int(rows.start[run][0]), 0)
        incident.last_bad = int(rows.end[run][-1])
        counted_h = np.cumsum(hours * rows.counted[run])
        totals = {name: float(np.nansum(values[run])) for name, values in rows.amounts.items()}
        label_hours: Counter[str] = Counter()
        if rows.labels is not None:
            for label, row_h in zip(rows.labels[run], hours.tolist(), strict=True):
                label_hours[label] += row_h
        incident.absorb(totals | {"hours": float(hours.sum()), "counted_h": float(counted_h[-1])}, dict(label_hours))
        crossing = np.searchsorted(self.level_h + counted_h, rule.raise_h - _ROUNDING_H)
        self.level_h = min(self.level_h + float(counted_h[-1]), rule.raise_h)
        if incident.raised or crossing == len(hours):
            return
        incident.raised = int(rows.known_at[run][crossing])
        if (earlier := self.previous) and incident.start - earlier.last_bad <= rule.merge_h * HOUR_NS:
            earlier.absorb(incident.totals, incident.label_hours)
            earlier.last_bad, earlier.end, earlier.spells = incident.last_bad, None, earlier.spells + 1
            self.current = earlier
        self.previous = None

    def _recover(self, good_h: float, rule: Rule) -> None:
        assert self.current
        self.level_h -= good_h * rule.raise_h / (rule.clear_h if self.current.raised else rule.forget_h)
        if self.level_h <= _ROUNDING_H:
            if self.current.raised:
                self.current.end, self.previous = self.current.last_bad, self.current
            self.level_h, self.current = 0.0, None
