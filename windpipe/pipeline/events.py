"""Telling Dagster what is stored: for each partition, a materialisation with its versions, and its checks' results.

Events are logged one by one, because an output or a check result would stand for the run's whole range.
"""

import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import dagster as dg

from windpipe.engine.history import History
from windpipe.engine.stage import Stage
from windpipe.engine.store.files import digest_json
from windpipe.engine.store.ledger import Entry
from windpipe.farm.folder import Farm
from windpipe.farm.told import NO_RESULT
from windpipe.pipeline import internals
from windpipe.pipeline.changes import Changes
from windpipe.pipeline.metadata import ROW_COUNT, files_of, partition_metadata, shown_figures
from windpipe.pipeline.namespace import Namespace
from windpipe.pipeline.partitions import key_of
from windpipe.pipeline.specs import checks_of

Event = dg.AssetMaterialization | dg.AssetCheckEvaluation
TELLING_TAG = internals.hidden_tag("logging_events_s")

_OUT_OF_DATE = "out of date"
"""The code version of a stored result that a run would recompute, which makes Dagster show it as stale."""


@dataclass(frozen=True)
class _Partition:
    turbine: str | None
    month: str
    entry: Entry | None
    is_materialised: bool
    """Whether this run logs a materialisation, or else a failure. If not, it only repeats the checks' results."""

    @property
    def key(self) -> str:
        return key_of(self.turbine, self.month)

    @property
    def failure(self) -> str:
        return self.entry.failure_for(self.turbine) if self.entry else ""


class Announcer:
    """The events of one step: for all that has changed, and for the partitions that the user `asked` for."""

    def __init__(
        self, context: dg.AssetExecutionContext, names: Namespace, farm: Farm, asked: Mapping[str | None, set[str]]
    ) -> None:
        self.context, self.names, self.farm, self.asked = context, names, farm, asked
        self.failed: dict[str, list[str]] = defaultdict(list)
        """By stage: the partitions that failed, each with its cause."""
        self._assets = {key.path[-1] for key in context.selected_asset_keys}
        self._checks = {(key.asset_key.path[-1], key.name) for key in context.selected_asset_check_keys}
        self._failed_checks: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._seconds = 0.0

    def events(self, history: History) -> Iterator[Event]:
        started = time.perf_counter()
        changes = Changes(self.context.instance, self.names, self.farm, history)
        for stage in history.stages:
            partitions = []
            for month in changes.months(stage, set().union(*self.asked.values())):
                for partition in self._partitions(changes, stage, month):
                    partitions.append(partition)
                    if partition.is_materialised:
                        yield from self._materialise(changes, stage, partition)
            yield from self._check_results(stage, partitions)
        changes.told.save()
        self._seconds += time.perf_counter() - started

    def finish(self, *, is_partitioned: bool) -> Iterator[Event]:
        """A run with no partition, as "Execute all" launches, expects one result of each check for the whole asset."""
        for stage, name in sorted(() if is_partitioned else self._checks):
            failed = self._failed_checks[stage, name]
            yield dg.AssetCheckEvaluation(
                self.names.key(stage),
                name,
                passed=not failed,
                metadata={"failed partitions": ", ".join(failed[:100])} if failed else {},
                severity=dg.AssetCheckSeverity.WARN,
                description=f"Failed for {len(failed)} of the partitions." if failed else "Passed for all partitions.",
            )
        internals.add_run_tags(self.context.instance, self.context.run.run_id, {TELLING_TAG: f"{self._seconds:.2f}"})

    def _partitions(self, changes: Changes, stage: Stage, month: str) -> Iterator[_Partition]:
        entry = changes.history.ledger.get(stage.name, month)
        if entry is None and changes.is_due(stage, month):
            return
        has_changed = changes.has_changed(stage, month)
        is_checked = any(asset == stage.name for asset, _ in self._checks)
        for turbine in changes.turbines(stage):
            is_asked = month in self.asked.get(turbine, ())
            is_materialised = has_changed or (is_asked and stage.name in self._assets)
            if is_materialised or (is_asked and is_checked):
                yield _Partition(turbine, month, entry, is_materialised)
        if has_changed:
            changes.mark_as_told(stage, month)

    def _materialise(self, changes: Changes, stage: Stage, partition: _Partition) -> Iterator[Event]:
        key, month, entry = self.names.key(stage.name), partition.month, partition.entry
        if partition.failure:
            self.failed[stage.name].append(f"`{stage.name}` for {partition.key}: {partition.failure}")
            internals.mark_as_attempted(self.context, key, partition.key)
            assert entry
            tracebacks = [text for name, text in entry.turbine_errors.items() if partition.turbine in (None, name)]
            for traceback in [entry.error] if entry.error and not entry.blocked_by else tracebacks:
                self.context.log.error(f"`{stage.name}` failed for {partition.key}:\n{traceback}")
            return
        metadata: dict[str, Any]
        if entry is None:
            version, metadata = NO_RESULT, {ROW_COUNT: 0, "empty": changes.why_empty(stage, month)}
        else:
            files = files_of(stage, entry, partition.turbine)
            version = digest_json([file.digest for file in files.values()]) if stage.stored_by_turbine else entry.digest
            metadata = partition_metadata(changes.history, stage, month, entry, partition.turbine)
            metadata["recomputed"] = changes.told.token(stage.name, month) != entry.token
        code_version = str(stage.version) if changes.is_current(stage, month) else _OUT_OF_DATE
        tags = internals.version_tags(version, code_version, changes.inputs(stage, month))
        yield dg.AssetMaterialization(key, partition=partition.key, metadata=metadata, tags=tags)
        changes.forget_latest_event(stage)

    def _check_results(self, stage: Stage, partitions: list[_Partition]) -> Iterator[Event]:
        declared = checks_of(stage, self.farm) if partitions else {}
        if not declared:
            return
        key = self.names.key(stage.name)
        targets = self._latest_materialisations(key, partitions)
        for partition in partitions:
            found = {check["name"]: check for check in partition.entry.checks} if partition.entry else {}
            for name in declared:
                # A new materialisation clears the results of all the partition's checks.
                if not partition.is_materialised and (stage.name, name) not in self._checks:
                    continue
                check = {"passed": True, "severity": "warning", "detail": "Nothing to check.", "figures": {}}
                check |= found.get(name, {})
                if partition.failure:
                    check = {"passed": False, "severity": "error", "detail": partition.failure, "figures": {}}
                if not check["passed"]:
                    self._failed_checks[stage.name, name].append(partition.key)
                yield dg.AssetCheckEvaluation(
                    key,
                    name,
                    passed=bool(check["passed"]),
                    metadata={"detail": check["detail"]} | shown_figures(check["figures"], partition.turbine),  # type: ignore[arg-type]
                    target_materialization_data=internals.check_target(targets.get(partition.key)),
                    severity=dg.AssetCheckSeverity.ERROR
                    if check["severity"] == "error"
                    else dg.AssetCheckSeverity.WARN,
                    partition=partition.key,
                )

    def _latest_materialisations(
        self, key: dg.AssetKey, partitions: list[_Partition]
    ) -> dict[str | None, dg.EventLogRecord]:
        """Those that were just logged are the newest, and come in one query."""
        latest: dict[str | None, dg.EventLogRecord] = {}
        missing = {partition.key for partition in partitions}
        while missing:
            wanted = dg.AssetRecordsFilter(key, asset_partitions=sorted(missing))
            records = self.context.instance.fetch_materializations(wanted, limit=min(len(missing), 1000)).records
            latest |= {record.partition_key: record for record in reversed(records)}
            missing = missing - latest.keys() if records else set()
        return latest
