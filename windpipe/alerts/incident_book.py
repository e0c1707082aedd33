"""All the row-level incidents of a farm: which rule each follows, and how its energy is booked."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from windpipe.alerts.alert import Alert
from windpipe.alerts.incidents import Incident, Observations, Tracker
from windpipe.alerts.kinds.registry import KINDS
from windpipe.energy.clock import HOUR_NS
from windpipe.energy.row_states import RowStates
from windpipe.settings.alerts import AlertSettings

_TRACKERS = TypeAdapter(list[tuple[tuple[str, str, str], Tracker]])

Loss = tuple[str, str, float, float]
"""Turbine, category, hours and MWh."""


class IncidentBook:
    """The trackers, by turbine, kind and subject, during one month. `alerts` collects what they raise or change."""

    def __init__(self, state: list[Any], settings: AlertSettings, previous_end: int, month_end: int) -> None:
        self.alerts: list[Alert] = []
        self._trackers = dict(_TRACKERS.validate_python(state))
        self._rules = {name: kind.rule(settings) for name, kind in KINDS.items()}
        self._followed: dict[tuple[str, str], set[str]] = {}
        for turbine, kind, subject in self._trackers:
            self._followed.setdefault((turbine, kind), set()).add(subject)
        self._changes = settings.changes_between(previous_end, month_end)
        self._month_end = month_end

    def follow_turbine(self, turbine: str, month: RowStates) -> list[Loss]:
        losses: list[Loss] = []
        affected = {"stop": month.stopped, "curtailment": month.curtailed}
        for name, kind in KINDS.items():
            for subject, rows in kind.observe(month, self._followed.get((turbine, name), set())):
                incidents = self.follow(turbine, name, subject, rows)
                if name in affected:
                    losses += _losses(turbine, name, rows, affected[name], incidents)
        return losses

    def follow(self, turbine: str, kind: str, subject: str, rows: Observations) -> list[Incident]:
        tracker, rule = self._trackers.setdefault((turbine, kind, subject), Tracker()), self._rules[kind]
        incidents = []
        for change, moment, note, _ in self._changes if KINDS[kind].ends_with_repair else ():
            if change.covers(turbine, subject):
                incidents += tracker.follow(rows.part(rows.start < moment), rule) + tracker.close(moment, note)
                rows = rows.part(rows.start >= moment)
        incidents += tracker.follow(rows, rule)
        self.alerts += [_describe(turbine, kind, subject, incident) for incident in incidents]
        return incidents

    def to_state(self) -> list[Any]:
        busy = [
            (key, tracker)
            for key, tracker in sorted(self._trackers.items())
            if not tracker.is_idle(self._month_end, self._rules[key[1]])
        ]
        return _TRACKERS.dump_python(busy, mode="json")


def _describe(turbine: str, kind: str, subject: str, incident: Incident) -> Alert:
    assert incident.raised
    signal, cause, evidence, grounds = KINDS[kind].describe(subject, incident)
    if incident.spells > 1:
        evidence += f" It came in {incident.spells} spells."
    totals = incident.totals
    has_price = totals.get("unknown_wind_h", 0) < totals["hours"] - 1e-6
    lost, low, high = (
        totals.get(name, math.nan) if has_price else math.nan for name in ("lost_mwh", "lost_low_mwh", "lost_high_mwh")
    )
    times = incident.start, incident.raised, incident.end
    return Alert(turbine, kind, subject, signal, cause, *times, evidence, grounds, incident.note, lost, low, high)


def _losses(
    turbine: str, kind: str, rows: Observations, affected: NDArray, incidents: list[Incident]
) -> Iterator[Loss]:
    alerted = np.zeros(len(rows.start), dtype=bool)
    for incident in incidents:
        alerted |= (rows.start >= incident.start) & (rows.end <= (incident.end or rows.end))
    for category, chosen in (
        (kind, rows.bad & alerted),
        (f"short_{kind}", rows.bad & ~alerted),
        (f"planned_{kind}", affected & ~rows.bad),
    ):
        if chosen.any():
            hours = (rows.end - rows.start)[chosen].sum() / HOUR_NS
            yield turbine, category, float(hours), float(rows.amounts["lost_mwh"][chosen].sum())
