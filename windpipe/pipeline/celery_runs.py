"""Runs on Celery workers, through dagster-celery's launcher."""

import os
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import dagster as dg
from dagster_celery.launcher import CeleryRunLauncher

from windpipe.errors import RunCutShort
from windpipe.farm.folder import Farm
from windpipe.pipeline import internals
from windpipe.pipeline.liveness import fail_dead_runs
from windpipe.pipeline.namespace import Namespace
from windpipe.pipeline.requests import UPDATE, Request
from windpipe.pipeline.resources import failure_of
from windpipe.progress import progress

_TRIES = 3
_POLL_S = 0.5
_STARTS_WITHIN_S = 60
_PROGRESS_EVERY_S = 30


class FarmRunLauncher(internals.LaunchesOneJobLocally, CeleryRunLauncher):
    """An update only waits for the runs it launches, so it stays by the daemon and takes no worker's slot."""

    local_job = UPDATE

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Mapping[str, Any]) -> "FarmRunLauncher":
        return cls(inst_data=inst_data, **config_value)


def execute_on_workers(
    names: Namespace,
    farm: Farm,
    instance: dg.DagsterInstance,
    create_run: Callable[[Request], dg.DagsterRun],
    requests: Sequence[Request],
) -> list[str]:
    """Launch the runs and wait for them. One whose worker dies is launched again, and resumes from the store."""

    def launch(request: Request) -> str:
        run = create_run(request)
        internals.launch(instance, run)
        return run.run_id

    unfinished = {launch(request): (request, 1) for request in requests}
    finished: list[str] = []
    queued_at = told_at = time.monotonic()
    while unfinished:
        time.sleep(_POLL_S)
        fail_dead_runs(names, farm, instance)
        if waiting := _waiting_runs(instance):
            queued_at = time.monotonic()
        for record in instance.get_run_records(dg.RunsFilter(run_ids=list(unfinished))):
            run = record.dagster_run
            if run.status == dg.DagsterRunStatus.STARTING and time.monotonic() - queued_at > _STARTS_WITHIN_S:
                internals.mark_as_failed(instance, run, "A worker took it from the queue and did not start it.")
            elif run.is_finished:
                request, tries = unfinished.pop(run.run_id)
                was_killed = run.status == dg.DagsterRunStatus.FAILURE and isinstance(
                    failure_of(instance, run.run_id), RunCutShort
                )
                if was_killed and tries < _TRIES:
                    progress("A run lost its worker, and is sent again")
                    unfinished[launch(request)], queued_at = (request, tries + 1), time.monotonic()
                else:
                    finished.append(run.run_id)
                    progress(f"Run {len(finished)} of {len(requests)} has ended")
        if waiting and time.monotonic() - told_at > _PROGRESS_EVERY_S:
            progress(f"{waiting} runs are waiting for a worker (`windpipe worker FARM` starts one)")
            told_at = time.monotonic()
    return finished


def _waiting_runs(instance: dg.DagsterInstance) -> int:
    app, queue = internals.celery_of(instance)
    with app.connection_for_read() as connection:
        return int(connection.default_channel.queue_declare(queue).message_count)


def work(instance: dg.DagsterInstance, slots: int) -> None:
    """Take runs from the queue until stopped."""
    with instance:
        app, _ = internals.celery_of(instance)
    internals.declare_celery_task(app)
    app.conf.update(
        # Dagster keeps loaded definitions for the life of a process, and a farm's months change.
        worker_max_tasks_per_child=1,
        # A run reserved by a worker that then dies would be lost for an hour.
        worker_disable_prefetch=True,
        broker_connection_retry_on_startup=True,
    )
    name = f"windpipe-{os.getpid()}@%h"
    app.worker_main(["--quiet", "worker", f"--concurrency={slots}", f"--hostname={name}", "--without-mingle"])
