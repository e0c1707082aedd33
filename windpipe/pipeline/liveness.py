"""Finding runs whose process was killed. Dagster would count them as running for ever, and its queue would fill."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from windpipe.farm.folder import Farm
from windpipe.pipeline import internals
from windpipe.pipeline.namespace import Namespace

_ALIVE_TAG = internals.hidden_tag("alive")
_ALIVE_IN_FIRST_RELEASE = "true"
_STARTS_WITHIN_S = 900
_ENDS_WITHIN_S = 3


@contextmanager
def showing_alive(farm: Farm, instance: dg.DagsterInstance, run_id: str) -> Iterator[None]:
    with farm.locks.hold(f"run-{run_id}", keep=False):
        # The id tells a run's own tag from one that it inherits when it is re-executed.
        internals.add_run_tags(instance, run_id, {_ALIVE_TAG: run_id})
        yield


def fail_dead_runs(names: Namespace, farm: Farm, instance: dg.DagsterInstance) -> None:
    """Only among the farm's own runs."""
    running = dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED, dg.DagsterRunStatus.STARTING])
    is_farms_own = names.is_farms_own(instance)

    def is_dead(record: dg.RunRecord) -> bool:
        run = record.dagster_run
        alive = run.tags.get(_ALIVE_TAG)
        if alive == _ALIVE_IN_FIRST_RELEASE and is_farms_own and not run.parent_run_id:
            return not farm.locks.is_held(f"run-{run.run_id}")
        if not names.owns(run, instance):
            return False
        if alive == run.run_id:
            return not farm.locks.is_held(f"run-{run.run_id}")
        # A worker of Celery's, or of the user's own launcher, may take any time to come.
        launches_at_once = is_farms_own and farm.settings.deployment.engine == "embedded"
        may_wait = run.status == dg.DagsterRunStatus.STARTING and not launches_at_once
        return not may_wait and time.time() - record.update_timestamp.timestamp() > _STARTS_WITHIN_S

    suspects = {record.dagster_run.run_id for record in instance.get_run_records(running) if is_dead(record)}
    if suspects:
        # A run lets go of its lock just before it reports its end.
        time.sleep(_ENDS_WITHIN_S)
        for record in instance.get_run_records(running):
            if record.dagster_run.run_id in suspects:
                reason = "Its process was killed. The next run finishes its work."
                internals.mark_as_failed(instance, record.dagster_run, reason)
