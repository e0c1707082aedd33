"""All of a farm's row-level incidents during one month, each followed by its kind's rule."""

from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from windpipe.alerts.alert import Alert, Claim
from windpipe.alerts.incidents import Incident, Observations, Tracker
from windpipe.alerts.kinds.kind import Kind
from windpipe.alerts.kinds.registry import KINDS
from windpipe.alerts.turbine_month import NO_TABLES, TurbineMonth, TurbineTables
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings

_TRACKERS = TypeAdapter(list[tuple[tuple[str, str, str], Tracker]])


class IncidentBook:
    """A tracker for each turbine, kind and subject. `alerts` collects those that this month's rows raise or change."""

    def __init__(self, state: list[Any], settings: AlertSettings, since: int, data_until: int) -> None:
        self.alerts: list[Alert] = []
        self._trackers = dict(_TRACKERS.validate_python(state))
        self._rules = {kind.key: kind.rule(settings) for kind in KINDS}
        self._followed: dict[tuple[str, str], set[str]] = {}
        for turbine, key, subject in self._trackers:
            self._followed.setdefault((turbine, key), set()).add(subject)
        self._changes = settings.changes_between(since, data_until)
        self._data_until = data_until

    def follow_turbine(self, turbine: str, month: TurbineMonth) -> None:
        """Show the month to every kind, in the registry's order. `turbine` may be the whole farm."""
        month.already_raised = partial(self._already_raised, turbine)
        is_farm = turbine == WHOLE_FARM
        for kind in (kind for kind in KINDS if kind.on_whole_farm or not is_farm):
            spanned = month.under_alert[kind.key] = np.zeros(len(month.start), dtype=bool)
            for subject, rows in kind.observe(month, self._followed.get((turbine, kind.key), set())):
                subject = WHOLE_FARM if is_farm and not subject else subject
                for incident in self.follow(turbine, kind, subject, rows, month.tables):
                    spanned |= (month.start >= incident.start) & (month.end <= incident.last_bad)

    def follow(
        self, turbine: str, kind: Kind, subject: str, rows: Observations, tables: TurbineTables = NO_TABLES
    ) -> list[Incident]:
        """Take one tracker through the rows, and through the repairs among them. Returns its incidents."""
        tracker, rule = self._trackers.setdefault((turbine, kind.key, subject), Tracker()), self._rules[kind.key]
        before, incidents = deepcopy(tracker.incidents.episodes()), []
        for change, moment, note, _ in self._changes if kind.ends_with_repair else ():
            if change.covers(turbine, subject) or change.covers(turbine, kind.name):
                tracker.follow(rows.part(rows.start < moment), rule)
                incidents += tracker.close(moment, note)
                rows = rows.part(rows.start >= moment)
        tracker.follow(rows, rule)
        incidents += tracker.incidents.episodes()
        # An unchanged incident keeps its wording, since the rows that explain it may lie in earlier months.
        self.alerts += [_alert(turbine, kind, subject, each, tables) for each in incidents if each not in before]
        return incidents

    def to_state(self) -> list[Any]:
        for (_, key, _), tracker in self._trackers.items():
            tracker.forget_closed(self._data_until, self._rules[key])
        busy = [(key, tracker) for key, tracker in sorted(self._trackers.items()) if not tracker.is_idle]
        return _TRACKERS.dump_python(busy, mode="json")

    def _already_raised(self, turbine: str, key: str, subject: str, rows: Observations) -> NDArray:
        return deepcopy(self._trackers.get((turbine, key, subject), Tracker())).follow(rows, self._rules[key])


def _alert(turbine: str, kind: Kind, subject: str, incident: Incident, tables: TurbineTables) -> Alert:
    wording = kind.describe(subject, incident, tables)
    if incident.spells > 1:
        wording = wording._replace(evidence=f"{wording.evidence} It came in {incident.spells} spells.")
    times = incident.start, incident.raised, incident.end
    claims = _claims(turbine, kind.name, incident)
    return Alert(turbine, kind.name, kind.letter, subject, *times, wording, incident.note, claims=claims)


def _claims(turbine: str, category: str, incident: Incident) -> tuple[Claim, ...]:
    """The hours and MWh that the alert takes over from the short losses. The whole farm's are booked by turbine."""
    totals, breakdowns = incident.totals, incident.breakdowns
    if turbine == WHOLE_FARM:
        hours, lost_mwh = (breakdowns.get(f"{category}_{unit}_by_turbine", {}) for unit in ("h", "mwh"))
    elif "lost_mwh" in totals:
        hours, lost_mwh = {turbine: totals.get("own_hours", totals["hours"])}, {turbine: totals["lost_mwh"]}
    else:
        return ()
    return tuple(Claim(name, f"short_{category}", category, hours[name], lost_mwh[name]) for name in lost_mwh)
