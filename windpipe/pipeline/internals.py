"""Every use of a part of Dagster that is not public. `test_internals.py` fails, by name, if one of them changes."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy
from dagster._core.definitions.asset_checks.asset_check_evaluation import AssetCheckEvaluationTargetMaterializationData
from dagster._core.definitions.job_base import InMemoryJob
from dagster._core.definitions.reconstruct import ReconstructableRepository
from dagster._core.events import AssetMaterializationPlannedData
from dagster._core.execution.api import execute_run
from dagster._core.remote_origin import RegisteredCodeLocationOrigin, RemoteJobOrigin, RemoteRepositoryOrigin
from dagster._core.storage.event_log.sqlite.sqlite_event_log import SqliteEventLogStorage
from dagster._core.storage.sqlite_storage import DagsterSqliteStorage

NO_AUTOMATIC_EVENTS_TAG = "dagster/defer_asset_events"
"""With it, Dagster logs neither that a run plans each partition and check, nor a materialisation for an output."""

_BUSY_TIMEOUT_S = 120


# Events


def version_tags(
    data_version: str, code_version: str, inputs: Mapping[dg.AssetKey, tuple[str, int | None]]
) -> dict[str, str]:
    """The tags from which Dagster works out staleness. `inputs` has each parent's data version and latest event.

    The public way gives all partitions of a run one data version.
    """
    tags = {"dagster/data_version": data_version, "dagster/code_version": code_version}
    for key, (version, storage_id) in inputs.items():
        tags[f"dagster/input_data_version/{key.to_user_string()}"] = version
        tags[f"dagster/input_event_pointer/{key.to_user_string()}"] = str(storage_id or "NULL")
    return tags


def check_target(record: dg.EventLogRecord | None) -> AssetCheckEvaluationTargetMaterializationData | None:
    """Dagster shows a check's result only while it points at the partition's latest materialisation."""
    if record is None:
        return None
    return AssetCheckEvaluationTargetMaterializationData(
        storage_id=record.storage_id, run_id=record.run_id, timestamp=record.timestamp
    )


def mark_as_attempted(context: dg.AssetExecutionContext, key: dg.AssetKey, partition: str) -> None:
    """Dagster shows a partition as failed when a run that failed planned it, and did not materialise it."""
    planned = AssetMaterializationPlannedData(key, partition=partition, partitions_subset=None)
    step_key = context.get_step_execution_context().step.key
    event = dg.DagsterEvent.build_asset_materialization_planned_event(context.job_name, step_key, planned)
    context.instance.report_dagster_event(event, context.run.run_id)


def outputs_without_events(context: dg.AssetExecutionContext, keys: Iterable[dg.AssetKey]) -> Iterator[Any]:
    """Outputs, without which the run's later steps are skipped, but no second materialisation of each partition."""
    tags: Any = context.run.tags
    was_set = NO_AUTOMATIC_EVENTS_TAG in tags
    # Only this process sees the tag, and only until these outputs are handled.
    tags[NO_AUTOMATIC_EVENTS_TAG] = "true"
    try:
        for key in keys:
            yield dg.MaterializeResult(asset_key=key)
    finally:
        if not was_set:
            del tags[NO_AUTOMATIC_EVENTS_TAG]


def partitioned_check_spec(
    name: str, asset: dg.AssetKey, description: str, partitions: dg.PartitionsDefinition
) -> dg.AssetCheckSpec:
    """Partitioned checks are a preview."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dg.PreviewWarning)
        return dg.AssetCheckSpec(name, asset=asset, description=description, partitions_def=partitions)


# Runs


def hidden_tag(name: str) -> str:
    """The key of a run tag that the UI does not show. It lists only three tags for each run."""
    return f".dagster/windpipe_{name}"


def create_run(
    instance: dg.DagsterInstance,
    job: dg.JobDefinition,
    config: Mapping[str, Any],
    tags: Mapping[str, str],
    beside: dg.DagsterRun | None,
    location: str,
) -> dg.DagsterRun:
    """A run in the code location of the run `beside`, or else in `location`.

    `execute_in_process` gives its run no code location, and the UI cannot re-execute such a run.
    """
    if beside and beside.remote_job_origin:
        repository = beside.remote_job_origin.repository_origin
    else:
        repository = RemoteRepositoryOrigin(RegisteredCodeLocationOrigin(location), "__repository__")
    code = ReconstructableRepository.for_module("windpipe.definitions", "defs").get_reconstructable_job(job.name)
    return instance.create_run_for_job(
        job,
        run_config=config,
        tags={**job.run_tags, **tags},
        remote_job_origin=RemoteJobOrigin(repository, job.name),
        job_code_origin=code.get_python_origin(),
    )


def execute_here(instance: dg.DagsterInstance, job: dg.JobDefinition, run: dg.DagsterRun) -> None:
    """Dagster records Ctrl-C as a failure of the run, and swallows it."""
    for event in execute_run(InMemoryJob(job), run, instance, raise_on_error=False).all_events:
        error = getattr(event.event_specific_data, "error", None)
        if error and error.cls_name in ("DagsterExecutionInterruptedError", "KeyboardInterrupt"):
            raise KeyboardInterrupt


def launch(instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    """Straight to the launcher: in Dagster's queue, the update that waits for the run would hold its place."""
    instance.launch_run(run.run_id, None)  # type: ignore[arg-type]  # Celery needs no workspace


def location_of(run: dg.DagsterRun) -> str | None:
    return run.remote_job_origin.location_name if run.remote_job_origin else None


def reload_location_of(run: dg.DagsterRun) -> bool:
    """Whether it worked, as it does under `dagster code-server`. The public way needs the web server's address."""
    origin: Any = run.remote_job_origin
    try:
        origin.repository_origin.code_location_origin.create_client().reload_code(timeout=180)
    except (AttributeError, dg.DagsterError):
        return False
    return True


def add_run_tags(instance: dg.DagsterInstance, run_id: str, tags: Mapping[str, str]) -> None:
    instance.add_run_tags(run_id, tags)


def mark_as_failed(instance: dg.DagsterInstance, run: dg.DagsterRun, reason: str) -> None:
    instance.report_run_failed(run, reason)


def step_failures(instance: dg.DagsterInstance, run_id: str) -> list[tuple[str, dict[str, Any]]]:
    """For each step that failed: the description and metadata of its `dg.Failure`, or else its traceback."""
    found = []
    for entry in instance.all_logs(run_id, of_type=dg.DagsterEventType.STEP_FAILURE):
        failure = entry.get_dagster_event().step_failure_data
        stated = failure.user_failure_data
        metadata = {name: value.value for name, value in stated.metadata.items()} if stated else {}
        found.append((str(stated.description if stated else failure.error), metadata))
    return found


def run_failure_cause(instance: dg.DagsterInstance, run_id: str) -> str | None:
    for entry in instance.all_logs(run_id, of_type=dg.DagsterEventType.RUN_FAILURE):
        return str(getattr(entry.get_dagster_event().event_specific_data, "error", None) or entry.message)
    return None


# Celery


class LaunchesOneJobLocally:
    """For a subclass of a run launcher: the runs of `local_job` stay on the daemon's machine."""

    local_job: str
    _instance: Any

    @cached_property
    def _local(self) -> dg.DefaultRunLauncher:
        launcher = dg.DefaultRunLauncher()
        launcher.register_instance(self._instance)
        return launcher

    def launch_run(self, context: Any) -> None:
        is_local = context.dagster_run.job_name == self.local_job
        (self._local if is_local else super()).launch_run(context)  # type: ignore[union-attr]

    def terminate(self, run_id: str) -> bool:
        run = self._instance.get_run_by_id(run_id)
        is_local = run and run.job_name == self.local_job
        return bool((self._local if is_local else super()).terminate(run_id))  # type: ignore[union-attr]


def celery_of(instance: dg.DagsterInstance) -> tuple[Any, str]:
    """The Celery application of the instance's launcher, and the name of its queue."""
    launcher: Any = instance.run_launcher
    return launcher.celery, launcher.default_queue


def declare_celery_task(app: Any) -> None:
    from dagster_celery.tasks import create_execute_job_task

    create_execute_job_task(app)


# Storage


def open_instance_in(home: Path) -> dg.DagsterInstance:
    """The public `DagsterInstance.get` would keep to the first home that the environment named."""
    return dg.DagsterInstance.from_config(str(home))


def is_kept_in(instance: dg.DagsterInstance, home: Path) -> bool:
    """Whether the instance has its settings or its history in that folder."""
    events = instance.event_log_storage
    folder = events.home if isinstance(events, _ReusingEventLog) else Path(instance.root_directory)
    return folder.resolve() == home.resolve()


class SqliteStorage(DagsterSqliteStorage):
    """Dagster's SQLite storage in `home`, with a faster event log."""

    def __init__(self, home: Path, inst_data: Any = None) -> None:
        super().__init__(str(home), inst_data)
        self._event_log_storage = _ReusingEventLog(home)


def create_sqlite_databases(home: Path) -> None:
    DagsterSqliteStorage.from_local(str(home)).dispose()


class _ReusingEventLog(SqliteEventLogStorage):
    """Dagster's SQLite event log, with connections that stay open. Dagster itself writes and reads every row.

    The stock log connects anew and reads the schema again for each statement, which is most of what an event costs.
    """

    def __init__(self, home: Path) -> None:
        self.home = home
        self._engine = lru_cache(maxsize=8)(self._new_engine)
        self._in_schema: set[str] = set()
        super().__init__(str(home / "history" / "runs"))

    def _new_engine(self, shard: str) -> sqlalchemy.Engine:
        engine = sqlalchemy.create_engine(
            self.conn_string_for_shard(shard),
            poolclass=sqlalchemy.StaticPool,
            connect_args={"timeout": _BUSY_TIMEOUT_S, "check_same_thread": False},
        )
        self._initdb(engine)
        # With a write-ahead log, a power cut can then lose the last events but not damage the database.
        with engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA synchronous=NORMAL")
        return engine

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        with self._db_lock, self._engine(shard).begin() as connection:
            yield connection

    def store_event(self, event: dg.EventLogEntry) -> None:
        super().store_event(event)
        # The UI follows a run by watching its file, and an open connection writes only to the log beside it.
        os.utime(self.path_for_shard(event.run_id))

    def has_table(self, table_name: str) -> bool:
        if table_name not in self._in_schema and super().has_table(table_name):
            self._in_schema.add(table_name)
        return table_name in self._in_schema

    def _has_asset_key_col_on_connection(self, conn: sqlalchemy.Connection, column_name: str) -> bool:
        if column_name not in self._in_schema and super()._has_asset_key_col_on_connection(conn, column_name):
            self._in_schema.add(column_name)
        return column_name in self._in_schema

    @property
    def supports_asset_checks(self) -> bool:
        return self.has_table("asset_check_executions")
