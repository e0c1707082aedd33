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
from windpipe.alerts.turbine_month import TurbineMonth
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings

_TRACKERS = TypeAdapter(list[tuple[tuple[str, str, str], Tracker]])


class IncidentBook:
    """The trackers by turbine, kind and subject. `alerts` collects what they raise or change."""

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
        month.already_raised = partial(self._already_raised, turbine)
        is_farm = turbine == WHOLE_FARM
        for kind in (kind for kind in KINDS if kind.on_whole_farm or not is_farm):
            spanned = month.under_alert[kind.key] = np.zeros(len(month.start), dtype=bool)
            for subject, rows in kind.observe(month, self._followed.get((turbine, kind.key), set())):
                for incident in self.follow(turbine, kind, subject or WHOLE_FARM * is_farm, rows):
                    spanned |= (month.start >= incident.start) & (month.end <= incident.last_bad)

    def follow(self, turbine: str, kind: Kind, subject: str, rows: Observations) -> list[Incident]:
        tracker, rule = self._trackers.setdefault((turbine, kind.key, subject), Tracker()), self._rules[kind.key]
        incidents = []
        for change, moment, note, _ in self._changes if kind.ends_with_repair else ():
            if change.covers(turbine, subject) or change.covers(turbine, kind.name):
                incidents += tracker.follow(rows.part(rows.start < moment), rule) + tracker.close(moment, note)
                rows = rows.part(rows.start >= moment)
        incidents += tracker.follow(rows, rule)
        self.alerts += [_alert(turbine, kind, subject, incident) for incident in incidents]
        return incidents

    def to_state(self) -> list[Any]:
        busy = [
            (key, tracker)
            for key, tracker in sorted(self._trackers.items())
            if not tracker.is_idle(self._data_until, self._rules[key[1]])
        ]
        return _TRACKERS.dump_python(busy, mode="json")

    def _already_raised(self, turbine: str, key: str, subject: str, rows: Observations) -> NDArray:
        found = np.zeros(len(rows.start), dtype=bool)
        deepcopy(self._trackers.get((turbine, key, subject), Tracker())).follow(rows, self._rules[key], found)
        return found


def _alert(turbine: str, kind: Kind, subject: str, incident: Incident) -> Alert:
    assert incident.raised
    wording, totals = kind.describe(subject, incident), incident.totals
    if incident.spells > 1:
        wording = wording._replace(evidence=f"{wording.evidence} It came in {incident.spells} spells.")
    of_kind = f"MWh of {kind.name} "
    owners = [name.removeprefix(of_kind) for name in totals if name.startswith(of_kind)]
    shares = {name: (totals[f"hours of {kind.name} {name}"], totals[of_kind + name]) for name in owners}
    if "lost_mwh" in totals and turbine != WHOLE_FARM:
        shares[turbine] = (totals.get("own_hours", totals["hours"]), totals["lost_mwh"])
    claims = tuple(Claim(name, f"short_{kind.name}", kind.name, *share) for name, share in shares.items())
    times = incident.start, incident.raised, incident.end
    return Alert(turbine, kind.name, kind.letter, subject, *times, wording, incident.note, claims=claims)
