"""Running unattended: the update job, its nightly schedule, the inbox sensor and the sensor for failed runs."""

import json
import time
from pathlib import Path

import dagster as dg

from windpipe.errors import StagesFailed, UserError
from windpipe.farm.computing.plan import LastUpdate
from windpipe.farm.folder import Farm
from windpipe.farm.inbox.scanning import inbox_stamps
from windpipe.farm.notifications.news import notify_of_failure
from windpipe.farm.output.publish import failures
from windpipe.pipeline.liveness import fail_dead_runs
from windpipe.pipeline.partitions import Partitions
from windpipe.pipeline.requests import UPDATE
from windpipe.pipeline.resources import as_failure, failure_of
from windpipe.pipeline.runs import Runs
from windpipe.pipeline.update import update
from windpipe.store.files import digest_json

_PARENT_TAG = "windpipe/part_of"
_INCIDENT_TAG = "windpipe/inbox_state"
_DEFINITIONS_TAG = ".dagster/windpipe_definitions"
_SENSOR_INTERVAL_S = 15
_WATCH_GROWTH_S = 5
_TRIES = 3
_UNFINISHED = [getattr(dg.DagsterRunStatus, name) for name in ("QUEUED", "NOT_STARTED", "STARTING", "STARTED")]


class UpdateConfig(dg.Config):
    settled: dict[str, str] | None = None
    """The stamps of new files that the sensor saw stand still. Without them, the run watches the inbox itself."""


def _definitions_digest(farm: Farm) -> str:
    """Changes when the loaded definitions no longer fit the farm."""
    return digest_json([Partitions.of(farm), farm.settings.schedule.model_dump()])


def _unread(farm: Farm) -> dict[str, str]:
    known = {name: source.stamp for name, source in farm.catalogue.items()}
    return {name: stamp for name, stamp in inbox_stamps(farm).items() if known.get(name) != stamp}


@dg.op(required_resource_keys={"farm"}, description="Reads the inbox, and launches the runs that it calls for.")
def update_farm(context: dg.OpExecutionContext, config: UpdateConfig) -> None:
    farm: Farm = context.resources.farm
    with as_failure():
        settled = config.settled
        if settled is None and (settled := _unread(farm)):
            time.sleep(_WATCH_GROWTH_S)

        def growing() -> list[str]:
            return [name for name, stamp in _unread(farm).items() if (settled or {}).get(name) != stamp]

        try:
            has_run = update(farm, lambda: Runs(farm, context.instance, {_PARENT_TAG: context.run_id}), growing=growing)
        finally:
            _reload_definitions_if_outdated(context, farm)
        context.log.info("The farm is up to date." if has_run else "Nothing new: everything was up to date.")
        for problem in farm.sources.problems():
            context.log.warning(problem)
        if failed := failures(farm.farm_history()):
            raise StagesFailed(failed[0])


def _reload_definitions_if_outdated(context: dg.OpExecutionContext, farm: Farm) -> None:
    """So that the UI shows months that the data has just reached, and the schedule follows farm.yaml."""
    origin = context.run.remote_job_origin
    if origin is None or context.run.tags.get(_DEFINITIONS_TAG) == _definitions_digest(farm):
        return
    try:
        origin.repository_origin.code_location_origin.create_client().reload_code(timeout=180)  # type: ignore[attr-defined]
    except (AttributeError, dg.DagsterError):
        context.log.warning("The farm's months or schedule have changed. Press 'Reload definitions' to see them.")


def automation(farm: Farm) -> dg.Definitions:
    folder, loaded = farm.folder, _definitions_digest(farm)

    @dg.job(
        name=UPDATE,
        description="Brings the whole farm up to date, as `windpipe run` does.",
        tags={_DEFINITIONS_TAG: loaded, "dagster/priority": "10"},
    )
    def update_job() -> None:
        update_farm()

    nightly = dg.ScheduleDefinition(
        name="nightly",
        job=update_job,
        description="Retrains the open month's models, scores new rows, and updates the alerts and the report.",
        cron_schedule=f"0 {farm.settings.schedule.hour} * * *",
        execution_timezone=farm.settings.schedule.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )

    @dg.sensor(
        job=update_job,
        description="Updates the farm when exports or settings have changed, and the files have stopped growing.",
        minimum_interval_seconds=_SENSOR_INTERVAL_S,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def inbox_sensor(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        return _watch_inbox(context, Farm.open(folder), loaded)

    @dg.run_failure_sensor(
        description="Posts each failed run to the webhook, if there is one.",
        monitor_all_code_locations=True,
        minimum_interval_seconds=_SENSOR_INTERVAL_S,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def failure_sensor(context: dg.RunFailureSensorContext) -> None:
        _report_failure(context, folder)

    return dg.Definitions(jobs=[update_job], schedules=[nightly], sensors=[inbox_sensor, failure_sensor])


def _watch_inbox(context: dg.SensorEvaluationContext, farm: Farm, loaded: str) -> dg.RunRequest | dg.SkipReason:
    fail_dead_runs(farm, context.instance)
    unread, seen = _unread(farm), json.loads(context.cursor or "{}")
    context.update_cursor(json.dumps(unread))
    settled = {name: stamp for name, stamp in unread.items() if seen.get(name) == stamp}
    removed = sorted(farm.catalogue.keys() - inbox_stamps(farm).keys())
    mark = LastUpdate(farm)
    is_behind = bool(farm.catalogue) and not (mark.is_current() and loaded == _definitions_digest(farm))
    if not (settled or removed or is_behind):
        return dg.SkipReason(f"Waiting for {len(unread)} files to stop growing." if unread else "Nothing new.")
    if context.instance.get_runs_count(dg.RunsFilter(job_name=UPDATE, statuses=_UNFINISHED)):
        return dg.SkipReason("An update is under way.")
    state = digest_json([settled, removed, mark.state(), loaded])
    failed = dg.RunsFilter(
        tags={_INCIDENT_TAG: state}, statuses=[dg.DagsterRunStatus.FAILURE, dg.DagsterRunStatus.CANCELED]
    )
    if context.instance.get_runs_count(failed) >= _TRIES:
        return dg.SkipReason(f"The update failed {_TRIES} times. It is tried again tonight, or when the inbox changes.")
    config = dg.RunConfig(ops={"update_farm": UpdateConfig(settled=settled)})
    return dg.RunRequest(run_config=config, tags={_INCIDENT_TAG: state})


def _report_failure(context: dg.RunFailureSensorContext, folder: Path) -> None:
    run = context.dagster_run
    # The update that launched it fails with it, and speaks for both.
    if _PARENT_TAG in run.tags:
        return
    error = failure_of(context.instance, run.run_id)
    cause = str(error) if isinstance(error, UserError) else f"run {run.run_id} of {run.job_name}; see its log."
    incident = run.tags.get("dagster/backfill") or run.tags.get(_INCIDENT_TAG) or run.run_id
    notify_of_failure(Farm.open(folder), incident, run.run_id, cause, context.log.warning)
