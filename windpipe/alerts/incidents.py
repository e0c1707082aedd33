"""The life of an incident that rows show plainly, such as a stop: it opens, closes, recurs, or is answered."""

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
    """Good hours that close it. Time without good rows closes nothing."""
    merge_h: float
    """A repeat that begins this soon after the end is the same incident."""


class Observations(NamedTuple):
    """Rows in the order in which they end. One that is neither bad nor good, such as a stop in calm, says nothing."""

    start: NDArray
    end: NDArray
    known_at: NDArray
    bad: NDArray
    good: NDArray
    counted: NDArray
    """How far each bad row counts towards raising it, from 0 to 1."""
    amounts: dict[str, NDArray]
    """What to sum over the bad rows."""
    labels: NDArray | None = None
    good_weights: NDArray | None = None
    """How far each good row counts, if not in full."""
    background: dict[str, NDArray] | None = None
    """What to sum over the good and the bad rows alike."""

    def part(self, chosen: NDArray) -> "Observations":
        def of(values: NDArray | dict[str, NDArray] | None) -> object:
            if isinstance(values, dict):
                return {name: each[chosen] for name, each in values.items()}
            return None if values is None else values[chosen]

        return Observations._make(map(of, self))


@dataclass
class Incident:
    start: int
    last_bad: int
    raised: int | None = None
    end: int | None = None
    spells: int = 1
    totals: dict[str, float] = field(default_factory=dict)
    """The sums of the rows' amounts and background, with `hours` and `counted_h`."""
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
    """Rises with bad hours and falls with good ones. The alert is raised at the rule's `raise_h`, and closes at 0."""
    current: Incident | None = None
    previous: Incident | None = None
    """The last closed one, which a repeat may open again."""

    def follow(self, rows: Observations, rule: Rule, found_raised: NDArray | None = None) -> list[Incident]:
        """Take in later rows. Gives the raised incidents that they touched, and the open one.

        Each run of bad rows that begins while the alert is raised is marked in `found_raised`.
        """
        touched: list[Incident] = []
        places = np.flatnonzero((rows.bad | rows.good) & (rows.known_at != NEVER))
        if len(places) and (self.current or rows.bad.any()):
            rows = rows.part(places)
            hours = (rows.end - rows.start) / HOUR_NS
            good_h = hours if rows.good_weights is None else hours * rows.good_weights
            firsts = np.append(0, np.flatnonzero(np.diff(rows.bad)) + 1)
            amounts, background = (_sums_by_run(values or {}, firsts) for values in (rows.amounts, rows.background))
            for run, (first, stop) in enumerate(pairwise([*firsts, len(hours)])):
                if rows.bad[first]:
                    if found_raised is not None and self.current and self.current.raised:
                        found_raised[places[first:stop]] = True
                    self._worsen(rows, slice(first, stop), hours[first:stop], amounts[run] | background[run], rule)
                elif self.current:
                    self.current.absorb(background[run], {})
                    self._recover(float(good_h[first:stop].sum()), rule)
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

    def _worsen(self, rows: Observations, run: slice, hours: NDArray, totals: dict[str, float], rule: Rule) -> None:
        incident = self.current = self.current or Incident(int(rows.start[run][0]), 0)
        incident.last_bad = int(rows.end[run][-1])
        counted_h = np.cumsum(hours * rows.counted[run])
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


def _sums_by_run(amounts: dict[str, NDArray], firsts: NDArray) -> list[dict[str, float]]:
    if not amounts:
        return [{}] * len(firsts)
    sums = np.add.reduceat(np.nan_to_num(np.array(list(amounts.values()), dtype=float)), firsts, axis=1)
    return [dict(zip(amounts, run, strict=True)) for run in sums.T.tolist()]
