"""The sensors: of the inbox, of the farm's status, and of failed runs. They outlast a mistake in farm.yaml."""

import json
import time

import dagster as dg

from windpipe.engine.store.files import digest_json
from windpipe.errors import UserError
from windpipe.farm.folder import STORE_LOCK, Farm
from windpipe.farm.told import ToldOfWhole
from windpipe.inbox.scanning import inbox_stamps
from windpipe.notifications.failure import notify_of_failure
from windpipe.notifications.watch import keep_watch
from windpipe.pipeline import internals
from windpipe.pipeline.automation import UPDATE_OP, UpdateConfig, definitions_digest, unread_files
from windpipe.pipeline.inbox import inbox_verdicts
from windpipe.pipeline.liveness import fail_dead_runs
from windpipe.pipeline.namespace import Namespace
from windpipe.pipeline.requests import PART_OF_TAG, UPDATE
from windpipe.pipeline.resources import failure_of
from windpipe.pipeline.specs import INBOX, REPORT
from windpipe.stages.graph import STAGES

_INCIDENT_TAG = internals.hidden_tag("inbox_state")
_INTERVAL_S = 15
_STATUS_INTERVAL_S = 60
_WATCH_EVERY_S = 300
_WATCH_IN_ANY_CASE_S = 3600
_TRIES = 3
_UNFINISHED = ("QUEUED", "NOT_STARTED", "STARTING", "STARTED")


def sensors(names: Namespace, farm: Farm) -> dg.Definitions:
    loaded, running = definitions_digest(farm), dg.DefaultSensorStatus.RUNNING

    @dg.sensor(
        name=names.name("inbox_sensor"),
        job_name=names.name(UPDATE),
        description="Updates the farm when exports or settings have changed, and the files have stopped growing.",
        minimum_interval_seconds=_INTERVAL_S,
        default_status=running,
    )
    def inbox_sensor(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        return _watch_inbox(context, names, loaded)

    @dg.sensor(
        name=names.name("status_sensor"),
        description="Keeps the inbox's checks current between runs, and sends the messages that are due.",
        minimum_interval_seconds=_STATUS_INTERVAL_S,
        default_status=running,
    )
    def status_sensor(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        return _watch_status(context, names)

    @dg.run_failure_sensor(
        name=names.name("failure_sensor"),
        description="Sends a message for each of the farm's runs that fails.",
        monitor_all_code_locations=True,
        minimum_interval_seconds=_INTERVAL_S,
        default_status=running,
    )
    def failure_sensor(context: dg.RunFailureSensorContext) -> None:
        _report_failure(context, names)

    return dg.Definitions(sensors=[inbox_sensor, status_sensor, failure_sensor])


def _watch_inbox(context: dg.SensorEvaluationContext, names: Namespace, loaded: str) -> dg.RunRequest | dg.SkipReason:
    farm = names.open(context.instance)

    def skip(reason: str) -> dg.SkipReason:
        return dg.SkipReason(
            f"{reason} On the last good settings: {farm.settings_error}" if farm.settings_error else reason
        )

    def updates(statuses: tuple[str, ...], **tags: str) -> int:
        wanted = [dg.DagsterRunStatus[status] for status in statuses]
        runs = dg.RunsFilter(job_name=names.name(UPDATE), statuses=wanted, tags=names.run_tags | tags)
        return len(context.instance.get_run_records(runs, limit=_TRIES))

    fail_dead_runs(names, farm, context.instance)
    unread, seen = unread_files(farm), json.loads(context.cursor or "{}")
    context.update_cursor(json.dumps(unread))
    settled = {name: stamp for name, stamp in unread.items() if seen.get(name) == stamp}
    removed = sorted(farm.catalogue.keys() - inbox_stamps(farm).keys())
    last_update, fitting = ToldOfWhole(farm, "updated"), definitions_digest(farm)
    incident = {_INCIDENT_TAG: digest_json([settled, removed, last_update.digest, loaded, fitting])}
    # An update reloads the definitions. Where it cannot, asking again would not help.
    needs_reload = loaded != fitting and not updates(("SUCCESS",), **incident)
    is_behind = bool(farm.catalogue) and (needs_reload or not last_update.is_told())
    # A file that is seen for the first time gets one look more, so that one update takes it along.
    if not (settled or removed or (is_behind and unread.keys() <= seen.keys())):
        return skip(f"Waiting for {len(unread)} files to stop growing." if unread else "Nothing new.")
    if updates(_UNFINISHED):
        return skip("An update is under way.")
    if updates(("FAILURE", "CANCELED"), **incident) >= _TRIES:
        return skip(f"The update failed {_TRIES} times. It is tried again tonight, or when the inbox changes.")
    config = dg.RunConfig(ops={names.name(UPDATE_OP): UpdateConfig(settled=settled)})
    return dg.RunRequest(run_config=config, tags=incident)


def _watch_status(context: dg.SensorEvaluationContext, names: Namespace) -> dg.SensorResult:
    """When the feed stops or farm.yaml breaks, no run may come to evaluate the checks."""
    farm, key = names.open(context.instance), names.key(INBOX)
    verdicts = inbox_verdicts(farm)
    latest = next(iter(context.instance.fetch_materializations(key, limit=1).records), None)
    digests = {name: digest_json([str(verdict), latest and latest.storage_id]) for name, verdict in verdicts.items()}
    cursor = json.loads(context.cursor or "{}")
    logged, watched_at = cursor.get("logged", {}), cursor.get("watched_at", 0)
    # Waiting for a run to let go of the store could outlast the tick, so that is put off for a while.
    if time.time() - watched_at > (_WATCH_IN_ANY_CASE_S if farm.locks.is_held(STORE_LOCK) else _WATCH_EVERY_S):
        keep_watch(farm, context.log.warning)
        watched_at = time.time()
    context.update_cursor(json.dumps({"logged": digests, "watched_at": watched_at}))
    return dg.SensorResult(
        skip_reason=" ".join(verdict.detail for verdict in verdicts.values() if not verdict.passed) or "All is well.",
        asset_events=[
            dg.AssetCheckEvaluation(
                key,
                name,
                verdict.passed,
                metadata={"detail": verdict.detail},
                target_materialization_data=internals.check_target(latest),
            )
            for name, verdict in verdicts.items()
            if logged.get(name) != digests[name]
        ],
    )


def _report_failure(context: dg.RunFailureSensorContext, names: Namespace) -> None:
    run = context.dagster_run
    assets = {names.key(name) for name in (INBOX, REPORT, *(stage.name for stage in STAGES))}
    if not names.owns(run, context.instance) and assets.isdisjoint(run.asset_selection or ()):
        return
    # The update that launched it fails with it, and speaks for both.
    if PART_OF_TAG in run.tags and not run.parent_run_id:
        return
    error = failure_of(context.instance, run.run_id)
    cause = str(error) if isinstance(error, UserError) else f"run {run.run_id} of {run.job_name}; see its log."
    incident = run.tags.get("dagster/backfill") or run.tags.get(_INCIDENT_TAG) or run.run_id
    notify_of_failure(names.open(context.instance), incident, run.run_id, cause, context.log.warning)
