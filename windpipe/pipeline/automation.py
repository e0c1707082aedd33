"""The jobs that are not assets: `update` with its nightly schedule, and `answer_alert`."""

import time
from enum import Enum

import dagster as dg
from pydantic import Field

from windpipe.engine.store.files import digest_json
from windpipe.errors import StagesFailed
from windpipe.farm.answers import ANSWERS, answer_alert
from windpipe.farm.failures import failures
from windpipe.farm.folder import Farm
from windpipe.inbox.databases.pull import pull_databases
from windpipe.inbox.scanning import inbox_stamps
from windpipe.pipeline import internals
from windpipe.pipeline.namespace import Namespace
from windpipe.pipeline.partitions import Partitions
from windpipe.pipeline.requests import PART_OF_TAG, UPDATE
from windpipe.pipeline.resources import as_failure, farm_of
from windpipe.pipeline.retraining import log_retraining
from windpipe.pipeline.runs import Runs
from windpipe.pipeline.specs import checks_of
from windpipe.pipeline.update import update
from windpipe.stages.graph import STAGES

UPDATE_OP = "update_farm"
_DEFINITIONS_TAG = internals.hidden_tag("definitions")
_WATCH_GROWTH_S = 5

Answer = Enum("Answer", {answer: answer for answer in ANSWERS})  # type: ignore[misc]


class UpdateConfig(dg.Config):
    settled: dict[str, str] | None = None
    """The stamps of new files that the sensor saw stand still. Without them, the run watches the inbox itself."""


class AnswerConfig(dg.Config):
    alert_id: str = Field(description="The alert's id, as the report shows it.")
    answer: Answer
    date: str | None = Field(default=None, description="The day of the repair or the change, as YYYY-MM-DD.")
    note: str = ""


def definitions_digest(farm: Farm) -> str:
    """Changes when the loaded definitions no longer fit the farm."""
    checks = [checks_of(stage, farm) for stage in STAGES]
    return digest_json([Partitions.of(farm), farm.settings.schedule.model_dump(), checks])


def unread_files(farm: Farm) -> dict[str, str]:
    """The stamp of each file that is new or has changed."""
    known = {name: source.stamp for name, source in farm.catalogue.items()}
    return {name: stamp for name, stamp in inbox_stamps(farm).items() if known.get(name) != stamp}


def automation(names: Namespace, farm: Farm) -> dg.Definitions:
    @dg.op(
        name=names.name(UPDATE_OP),
        description="Pulls from the databases, reads the inbox, and launches the runs that it calls for.",
        required_resource_keys={names.farm_resource_key},
        out=dg.Out(dg.Nothing, io_manager_key=names.io_manager_key),
    )
    def update_farm(context: dg.OpExecutionContext, config: UpdateConfig) -> None:
        with as_failure():
            # What stood still for the first run says nothing of the inbox when that run is re-executed.
            _update(context, names, None if context.run.parent_run_id else config.settled)

    @dg.job(
        name=names.name(UPDATE),
        description="Brings the whole farm up to date, as `windpipe run` does.",
        tags=names.run_tags | {_DEFINITIONS_TAG: definitions_digest(farm), "dagster/priority": "10"},
        executor_def=dg.in_process_executor,
    )
    def update_job() -> None:
        update_farm()

    @dg.op(
        name=names.name("answer"),
        description="Writes the answer into farm.yaml.",
        out=dg.Out(dg.Nothing, io_manager_key=names.io_manager_key),
    )
    def answer(context: dg.OpExecutionContext, config: AnswerConfig) -> None:
        with as_failure():
            context.log.info(answer_alert(names.folder, config.alert_id, config.answer.value, config.date, config.note))

    @dg.job(
        name=names.name("answer_alert"),
        description="Acknowledges an alert, records a repair or accepts a change, as `windpipe answer` does.",
        tags=names.run_tags,
        executor_def=dg.in_process_executor,
    )
    def answer_job() -> None:
        answer()

    nightly = dg.ScheduleDefinition(
        name=names.name("nightly"),
        job=update_job,
        description="Retrains the models that are due, scores new rows, and updates the alerts and the report.",
        cron_schedule=f"0 {farm.settings.schedule.hour} * * *",
        execution_timezone=farm.settings.schedule.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    return dg.Definitions(jobs=[update_job, answer_job], schedules=[nightly])


def _update(context: dg.OpExecutionContext, names: Namespace, settled: dict[str, str] | None) -> None:
    farm, part_of = farm_of(context, names), {PART_OF_TAG: context.run_id}
    before_pull = unread_files(farm)
    for problem in pull_databases(farm, context.log.info):
        context.log.error(problem)
    # A pull's files are whole once they are there.
    whole = dict(unread_files(farm).items() - before_pull.items())
    if settled is None and before_pull:
        time.sleep(_WATCH_GROWTH_S)
    whole = (before_pull if settled is None else settled) | whole

    def growing() -> list[str]:
        return [name for name, stamp in unread_files(farm).items() if whole.get(name) != stamp]

    try:
        has_run = update(farm, lambda: Runs(farm, context.instance, part_of, names, context.run), growing=growing)
    finally:
        _reload_definitions_if_outdated(context, farm)
    context.log.info("The farm is up to date." if has_run else "Nothing new: everything was up to date.")
    parts = context.instance.get_run_records(dg.RunsFilter(tags=part_of))
    log_retraining(context, names, {record.dagster_run.run_id for record in parts})
    for problem in farm.sources.problems():
        context.log.warning(problem)
    if failed := failures(farm.farm_history()):
        raise StagesFailed(failed[0])


def _reload_definitions_if_outdated(context: dg.OpExecutionContext, farm: Farm) -> None:
    """So that the UI shows months that the data has just reached, and follows farm.yaml and the contracts."""
    is_outdated = context.run.tags.get(_DEFINITIONS_TAG) != definitions_digest(farm)
    if is_outdated and not internals.reload_location_of(context.run):
        context.log.warning("The farm's months, schedule or contracts have changed. Press 'Reload definitions'.")
