"""The months of one turbine, or of the farm: which results should exist, and which are out of date."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

from pydantic_core import to_jsonable_python

from windpipe.engine.graph import Graph
from windpipe.engine.results import OutsideInputs, Results
from windpipe.engine.stage import Need, Stage
from windpipe.engine.store.files import digest_json
from windpipe.engine.store.keys import turbine_folder
from windpipe.engine.store.ledger import Entry, Ledger
from windpipe.engine.store.table_files import TableCache
from windpipe.settings import Settings
from windpipe.settings.section import Section
from windpipe.settings.turbine import Turbine

FARM_FOLDER = "farm"


@dataclass(frozen=True)
class Selection:
    """The results that were asked for. What they need is brought up to date too."""

    stages: Collection[str] | None = None
    first_month: str = "0000-00"
    last_month: str = "9999-99"


@dataclass
class History:
    """The stored results of one turbine or of the farm, and what they should be by today's inputs."""

    graph: Graph
    timeline: list[str]
    """The months with data, in order."""
    settings: Settings
    inbox_inputs: OutsideInputs
    turbine: Turbine | None = None
    members: Mapping[str, "History"] = field(default_factory=dict)
    """For the farm: each turbine's history."""
    farm: "History | None" = field(default=None, repr=False, compare=False)
    """For one of those members: the farm's history."""
    _settings: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for member in self.members.values():
            member.farm = self

    @property
    def folder(self) -> str:
        return turbine_folder(self.turbine.name) if self.turbine else FARM_FOLDER

    @property
    def name(self) -> str:
        return self.turbine.name if self.turbine else "the farm"

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.inbox_inputs.store, self.folder)

    @property
    def scope(self) -> str:
        return "turbine" if self.turbine else "farm"

    @property
    def stages(self) -> list[Stage]:
        return [stage for stage in self.graph.stages if stage.scope == self.scope]

    def without_ledgers(self) -> "History":
        """A copy that is quick to send to a worker, which reads the ledgers for itself."""
        return replace(self, members={name: replace(member) for name, member in self.members.items()})

    def results(self, month: str, reader: Stage | None = None, cache: TableCache | None = None) -> Results:
        members = {name: member.results(month, reader) for name, member in self._ready(month, reader).items()}
        return Results(
            self.graph,
            self.ledger,
            self.timeline,
            month,
            self.settings,
            self.inbox_inputs,
            reader,
            self.turbine,
            members,
            cache,
            self.farm.ledger if self.farm else None,
        )

    def latest_month(self) -> str | None:
        """The last month for which something is stored."""
        return max(self.ledger.months().intersection(self.timeline), default=None)

    def wanted(self, selection: Selection) -> list[tuple[Stage, str]]:
        """The selected results and all that they need, each after its needs."""
        selected = [
            position
            for position, month in enumerate(self.timeline)
            if selection.first_month <= month <= selection.last_month
        ]
        if not selected:
            return []
        spans = {
            stage.name: [selected[0], selected[-1]]
            for stage in self.stages
            if selection.stages is None or stage.name in selection.stages
        }
        existing = self._existing(selection)
        for stage in reversed(self.stages):
            if stage.name not in spans:
                continue
            span = spans[stage.name]
            if any(need.stage == stage.name for need in stage.needs):
                span[0] = 0
            span[:] = max(span[0], existing[stage.name].start), min(span[1], existing[stage.name].stop - 1)
            for need in stage.needs if span[0] <= span[1] else ():
                first, last = spans.get(need.stage, (len(self.timeline), -1))
                if need.stage != stage.name:
                    spans[need.stage] = [min(first, span[0] + need.first), max(last, span[1] + need.last)]
        return [
            (stage, month)
            for position, month in enumerate(self.timeline)
            for stage in self.stages
            if stage.name in spans and spans[stage.name][0] <= position <= spans[stage.name][1]
            if self.turbine or self._ready(month, stage)
        ]

    def obsolete(self, selection: Selection) -> list[tuple[str, str]]:
        """Stored results whose month has left the inbox, or is no longer the latest."""
        existing = self._existing(selection)
        positions = {month: position for position, month in enumerate(self.timeline)}
        return [
            (stage, month) for stage, month, _ in self.ledger if positions.get(month, -1) not in existing.get(stage, ())
        ]

    def stale(self, selection: Selection) -> Iterator[tuple[Stage, str, str]]:
        """Each wanted result that is out of date, with its fingerprint."""
        for stage, month in self.wanted(selection):
            if fingerprint := self.new_fingerprint(stage, month):
                yield stage, month, fingerprint

    def new_fingerprint(self, stage: Stage, month: str) -> str:
        """The fingerprint that the result should have, or an empty string if the stored result is up to date."""
        fingerprint, entry = self.fingerprint(stage, month), self.ledger.get(stage.name, month)
        is_current = entry and entry.fingerprint == fingerprint and not entry.error and not entry.turbine_errors
        return "" if is_current else fingerprint

    def fingerprint(self, stage: Stage, month: str) -> str:
        members = self._ready(month, stage).values()
        return digest_json(
            [
                stage.version,
                self.settings_of(stage),
                [self.inbox_inputs.digest(name, month) for name in stage.inbox_inputs],
                self.digests(stage, month),
                [(member.settings_of(stage)["turbine"], member.digests(stage, month)) for member in members],
                *self.failed_inputs(stage, month).items(),
            ]
        )

    def blocked_by(self, stage: Stage, month: str) -> str:
        """The failed stage, if any, without which this result would be wrong and is not computed.

        A farm-wide result is not blocked by the failure of single turbines: it is computed from what there is.
        """
        return "" if stage.tolerates_failed_needs else self._failed_need(stage, month)

    def failed_inputs(self, stage: Stage, month: str) -> dict[str, str]:
        """For a result that is not blocked: the turbines whose inputs are old or missing, and the stage that failed."""
        if self.turbine:
            return {self.name: failed} if (failed := self._failed_need(stage, month)) else {}
        found: dict[str, str] = {}
        for name, entry in self._latest_inputs(stage, month):
            if name != stage.name:
                found |= entry.failed_inputs
        for member in self.members.values():
            if month in member.timeline:
                found |= member.failed_inputs(stage, month)
        return found

    def _failed_need(self, stage: Stage, month: str) -> str:
        # A turbine's stage can start afresh without its own previous month, so one bad month stops no later one.
        # A farm-wide stage cannot: it would forget the open alerts.
        for name, entry in self._latest_inputs(stage, month):
            if entry.error and not (self.turbine and name == stage.name):
                return entry.blocked_by or name
        return ""

    def _latest_inputs(self, stage: Stage, month: str) -> Iterator[tuple[str, Entry]]:
        """For each stage that this one needs, the entry of the last month that it reads."""
        for need in stage.needs:
            for needed in self.window(need, month)[-1:]:
                if entry := self.ledger.get(need.stage, needed):
                    yield need.stage, entry

    def digests(self, stage: Stage, month: str) -> list[str]:
        """The digest of each result of this history that the stage can read."""
        return [
            f"{name} {needed} {entry.digest if (entry := self.ledger.get(name, needed)) else ''}"
            for name, needed in self.results_read(stage, month)
        ]

    def results_read(self, stage: Stage, month: str) -> list[tuple[str, str]]:
        """The stage and month of each result of this history that the stage can read."""
        return [
            (need.stage, needed)
            for need in stage.needs
            if self.graph.by_name[need.stage].scope == self.scope
            for needed in self.window(need, month)
        ]

    def window(self, need: Need, month: str) -> list[str]:
        position = self.timeline.index(month)
        return self.timeline[max(position + need.first, 0) : max(position + need.last + 1, 0)]

    def settings_of(self, stage: Stage) -> dict[str, Any]:
        if stage.name not in self._settings:
            sections = {path: reduce(getattr, path.split("."), self.settings) for path in stage.sections}
            for path, section in sections.items():
                if self.turbine and isinstance(section, Section):
                    sections[path] = section.for_turbine(self.turbine.name)
            self._settings[stage.name] = to_jsonable_python(sections | {"turbine": self.turbine})
        return self._settings[stage.name]

    def _existing(self, selection: Selection) -> dict[str, range]:
        """For each stage, the positions in the timeline at which it has a result."""
        # After a run with `--to`, the latest month is the latest that was computed.
        horizon = max(selection.last_month, self.latest_month() or "")
        count = sum(month <= horizon for month in self.timeline)
        ranges = {
            "every_month": range(count),
            "latest_month": range(max(count - 1, 0), count),
            "last_closed_month": range(max(count - 2, 0), count - 1),
            "study_month": range(max(count - 2, 0), max(count - 1, min(count, 1))),
        }
        return {stage.name: ranges[stage.when] for stage in self.stages}

    def _ready(self, month: str, stage: Stage | None) -> dict[str, "History"]:
        """The turbines whose results a farm-wide stage gets for the month.

        A turbine that has not been computed yet, or whose computation failed, is left out. If it were handed over
        without rows, the stage would report that it has stopped sending data.
        """
        current = {
            self.graph.first_stage,
            *(self.graph.needed_of_each_turbine(stage.name) if stage and self.members else ()),
        }
        ready = {
            name: member
            for name, member in self.members.items()
            if month in member.timeline and all(member.ledger.get(need, month) for need in current)
        }
        if not stage or not ready:
            return ready
        earlier = (entry for name, entry in self._latest_inputs(stage, month) if name != stage.name)
        lost = {name for entry in earlier for name in entry.turbine_errors}
        lost.update(name for name, member in ready.items() if member._lost_its_rows(month))
        return {name: member for name, member in ready.items() if name not in lost} or ready

    def _lost_its_rows(self, month: str) -> bool:
        entry = self.ledger.get(self.graph.rows_stage, month)
        return bool(entry and entry.error and not entry.files)
