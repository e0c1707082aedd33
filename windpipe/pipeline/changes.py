"""Which partitions have changed since Dagster was last told, and the versions of their parents."""

from functools import cached_property

import dagster as dg
import pandas as pd

from windpipe.engine.history import History, Selection
from windpipe.engine.stage import Stage
from windpipe.engine.store.files import digest_json
from windpipe.farm.folder import Farm
from windpipe.farm.told import NO_RESULT, ToldToDagster
from windpipe.pipeline.namespace import Namespace
from windpipe.pipeline.specs import INBOX, INBOX_VERSION, parents
from windpipe.stages.graph import STAGES

_SCOPES = {stage.name: stage.scope for stage in STAGES}


class Changes:
    """One turbine's results, or the farm's, held against what Dagster knows of them."""

    def __init__(self, instance: dg.DagsterInstance, names: Namespace, farm: Farm, history: History) -> None:
        self.instance, self.names, self.history = instance, names, history
        self.told = ToldToDagster(farm, history)
        self._latest_events: dict[str, int | None] = {}
        self._versions: dict[tuple[str, str], str] = {}
        self._current: dict[tuple[str, str], bool] = {}

    def turbines(self, stage: Stage) -> list[str | None]:
        if stage.stored_by_turbine:
            return list(self.history.members)
        return [self.history.turbine.name if self.history.turbine else None]

    def months(self, stage: Stage, asked: set[str]) -> list[str]:
        """With those whose data has been removed. A lone result comes last, as the UI opens on the latest event."""
        told = {
            month for (name, month), (token, _) in self.told.marks.items() if name == stage.name and token != NO_RESULT
        }
        months = sorted({*self.told.farm_months, *asked, *told})
        if stage.when != "every_month":
            months.sort(key=lambda month: self.history.ledger.get(stage.name, month) is not None)
        return months

    def is_due(self, stage: Stage, month: str) -> bool:
        """Whether a run of everything would give a result here."""
        return month in self.history.timeline and (stage.when == "every_month" or (stage.name, month) in self._wanted)

    def why_empty(self, stage: Stage, month: str) -> str:
        if month not in self.history.timeline:
            return "There is no data in this month."
        return f"Only the {'latest' if stage.when == 'latest_month' else 'last closed'} month has this result."

    def is_current(self, stage: Stage, month: str) -> bool:
        if (stage.name, month) not in self._current:
            entry = self.history.ledger.get(stage.name, month)
            self._current[stage.name, month] = entry is None or (
                month in self.history.timeline and entry.fingerprint == self.history.fingerprint(stage, month)
            )
        return self._current[stage.name, month]

    def has_changed(self, stage: Stage, month: str) -> bool:
        """Also when a parent has changed in a way that leaves the result as it is: Dagster would show it as stale."""
        mark = self._mark(stage, month)
        if self.told.token(stage.name, month) != mark[0]:
            return True
        return self.told.marks[stage.name, month] != mark and self.is_current(stage, month)

    def mark_as_told(self, stage: Stage, month: str) -> None:
        self.told.marks[stage.name, month] = self._mark(stage, month)

    def inputs(self, stage: Stage, month: str) -> dict[dg.AssetKey, tuple[str, int | None]]:
        """Each parent's data version, and the number of its latest event."""
        return {
            self.names.key(parent): (version, self._latest_event(parent))
            for parent, version in self._parent_versions(stage, month).items()
        }

    def forget_latest_event(self, stage: Stage) -> None:
        self._latest_events.pop(stage.name, None)

    @cached_property
    def _wanted(self) -> set[tuple[str, str]]:
        return {(stage.name, month) for stage, month in self.history.wanted(Selection())}

    def _mark(self, stage: Stage, month: str) -> tuple[str, str]:
        entry = self.history.ledger.get(stage.name, month)
        inputs = digest_json([stage.version, self._parent_versions(stage, month), self.turbines(stage)])[:12]
        return entry.token if entry else NO_RESULT, inputs

    def _parent_versions(self, stage: Stage, month: str) -> dict[str, str]:
        return {
            parent: self._version(parent, str(pd.Period(month) + offset) if offset else month)
            for parent, offset in parents(stage).items()
        }

    def _version(self, stage: str, month: str) -> str:
        if stage == INBOX:
            return INBOX_VERSION
        if (stage, month) not in self._versions:
            owners = [self.history] if _SCOPES[stage] == self.history.scope else self.history.members.values()
            digests = [entry.digest if (entry := owner.ledger.get(stage, month)) else NO_RESULT for owner in owners]
            self._versions[stage, month] = digests[0] if len(digests) == 1 else digest_json(digests)
        return self._versions[stage, month]

    def _latest_event(self, stage: str) -> int | None:
        if stage not in self._latest_events:
            records = self.instance.fetch_materializations(self.names.key(stage), limit=1).records
            self._latest_events[stage] = records[0].storage_id if records else None
        return self._latest_events[stage]
