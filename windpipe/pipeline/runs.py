"""Carrying out an update's runs: in this process, or on Celery workers."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import dagster as dg
from sqlalchemy.exc import DatabaseError

from windpipe.engine.runtime import is_command, release_memory
from windpipe.errors import StagesFailed
from windpipe.farm.folder import Farm
from windpipe.pipeline import internals
from windpipe.pipeline.jobs import asset_definitions
from windpipe.pipeline.liveness import fail_dead_runs
from windpipe.pipeline.namespace import LOCATION, Namespace
from windpipe.pipeline.partitions import Partitions, key_of, register_turbines
from windpipe.pipeline.requests import CHANGES_ONLY_TAG, WITHOUT_STUDIES_TAG, Request
from windpipe.pipeline.resources import failure_of
from windpipe.pipeline.storage import damaged_history, is_damage
from windpipe.progress import progress

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@contextmanager
def known_warnings_silenced() -> Iterator[None]:
    with warnings.catch_warnings():
        # Dagster derives this mapping by itself for farm-wide assets, and then warns of its own use of it.
        warnings.filterwarnings("ignore", ".*MultiToSingleDimensionPartitionMapping", dg.BetaWarning)
        # dagster-celery declares its task again for each run that it launches.
        warnings.filterwarnings("ignore", "Task name 'execute_job' is already registered")
        yield


class Runs:
    """The runs of one update. Under the daemon, that update is itself a run: their `parent`."""

    def __init__(
        self,
        farm: Farm,
        instance: dg.DagsterInstance,
        tags: Mapping[str, str],
        names: Namespace | None = None,
        parent: dg.DagsterRun | None = None,
    ) -> None:
        self.farm, self.instance, self.parent = farm, instance, parent
        self.names = names or Namespace(farm.folder)
        # The next update tries again what failed, so an instance that retries runs need not.
        self.tags = {CHANGES_ONLY_TAG: "true", "dagster/max_retries": "0", **tags}
        self._definitions: dict[Partitions, dg.Definitions] = {}
        with self._explaining_damage():
            fail_dead_runs(self.names, farm, instance)

    def turbines_in_order(self) -> list[str]:
        with self._explaining_damage():
            return register_turbines(self.instance, self.names, self.farm)

    def execute(self, requests: Sequence[Request]) -> None:
        """Results that failed are in the store's record. Any other failure is raised, and starts no further run."""
        has_workers = self.farm.settings.deployment.engine == "celery" and self.names.is_farms_own(self.instance)
        with known_warnings_silenced(), self._explaining_damage():
            run_ids: Iterable[str]
            if has_workers and requests[0].months:
                from windpipe.pipeline.celery_runs import execute_on_workers

                run_ids = execute_on_workers(self.names, self.farm, self.instance, self._create_run, requests)
            else:
                run_ids = self._execute_here(requests)
            for run_id in run_ids:
                self.farm.forget_cached()
                run = self.instance.get_run_by_id(run_id)
                assert run
                if not run.is_success and not isinstance(error := failure_of(self.instance, run_id), StagesFailed):
                    raise error

    @contextmanager
    def _explaining_damage(self) -> Iterator[None]:
        try:
            yield
        except DatabaseError as error:
            if is_damage(error.orig):
                raise damaged_history(self.farm.dagster_home, str(error.orig)) from error
            raise

    def _execute_here(self, requests: Sequence[Request]) -> Iterator[str]:
        for number, request in enumerate(requests, 1):
            if len(requests) > 1:
                progress(f"Part {number} of {len(requests)}")
            release_memory(thorough=is_command())
            run = self._create_run(request)
            internals.execute_here(self.instance, self._job(request.job), run)
            yield run.run_id

    def _create_run(self, request: Request) -> dg.DagsterRun:
        ops = {self.names.name(op): config for op, config in request.config.get("ops", {}).items()}
        config = _QUIET | ({"ops": ops} if ops else {})
        return internals.create_run(
            self.instance, self._job(request.job), config, self._tags(request), self.parent, LOCATION
        )

    def _job(self, name: str) -> dg.JobDefinition:
        partitions = Partitions.of(self.farm)
        if partitions not in self._definitions:
            self._definitions[partitions] = asset_definitions(self.names, self.farm)
        return self._definitions[partitions].resolve_job_def(self.names.name(name))

    def _tags(self, request: Request) -> dict[str, str]:
        if not request.months:
            return self.tags
        first, last = map(key_of, request.turbines or (None, None), request.months)
        return self.tags | {
            **({WITHOUT_STUDIES_TAG: "true"} if request.without_studies else {}),
            "dagster/asset_partition_range_start": first,
            "dagster/asset_partition_range_end": last,
            # Else Dagster would log a plan for every partition and check, and show those left as they are as skipped.
            internals.NO_AUTOMATIC_EVENTS_TAG: "true",
        }
