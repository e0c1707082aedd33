"""The assets of the stages. Those that share partitions are one step, as a step each would cost more than the maths."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import dagster as dg

from windpipe.engine.build import build
from windpipe.engine.history import Selection
from windpipe.engine.stage import Stage
from windpipe.errors import StagesFailed
from windpipe.farm.build import build_turbines
from windpipe.farm.folder import STORE_LOCK, Farm
from windpipe.farm.plan import months_to_run
from windpipe.farm.told import months_of_data
from windpipe.pipeline import internals
from windpipe.pipeline.events import Announcer, Event
from windpipe.pipeline.namespace import Namespace
from windpipe.pipeline.partitions import Partitions, is_by_turbine, months_by_turbine, register_turbines
from windpipe.pipeline.requests import CHANGES_ONLY_TAG, PART_OF_TAG, WITHOUT_STUDIES_TAG
from windpipe.pipeline.resources import as_failure, farm_of
from windpipe.pipeline.retraining import log_retraining
from windpipe.pipeline.specs import asset_spec, checks_of
from windpipe.progress import progress
from windpipe.stages.graph import GRAPH, STAGES

Months = Mapping[str | None, set[str]]
"""The months of a run, by turbine. Those of farm-wide assets come under None."""
Work = Callable[[Announcer, set[str], Months], Iterator[Event]]


def turbine_assets(names: Namespace, farm: Farm) -> dg.AssetsDefinition:
    stages = [stage for stage in STAGES if stage.scope == "turbine"]
    return _step(names, farm, "turbine_analyses", stages, _analyse_turbines)


def farm_assets(names: Namespace, farm: Farm) -> dg.AssetsDefinition:
    return _step(names, farm, "farm_analyses", [stage for stage in STAGES if not is_by_turbine(stage)], _analyse_farm)


def farm_assets_by_turbine(names: Namespace, farm: Farm) -> list[dg.AssetsDefinition]:
    """A step has one kind of partition, so these need their own. An update computes them with the farm's step."""
    stages = [stage for stage in STAGES if stage.stored_by_turbine]
    return [_step(names, farm, "farm_analyses_by_turbine", stages, _analyse_farm)] if stages else []


def _step(names: Namespace, farm: Farm, name: str, stages: list[Stage], work: Work) -> dg.AssetsDefinition:
    by_turbine, months = is_by_turbine(stages[0]), Partitions.of(farm)
    partitions = months.by_turbine_and_month(names) if by_turbine else months.monthly

    @dg.multi_asset(
        name=names.name(name),
        specs=[asset_spec(names, stage, partitions) for stage in stages],
        check_specs=[
            internals.partitioned_check_spec(check, names.key(stage.name), description, partitions)
            for stage in stages
            for check, description in checks_of(stage, farm).items()
        ],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
        required_resource_keys={names.farm_resource_key},
    )
    def analyses(context: dg.AssetExecutionContext):  # type: ignore[no-untyped-def]  # Dagster would read an output type
        with as_failure():
            yield from _execute(context, names, work, by_turbine)

    return analyses


def _execute(context: dg.AssetExecutionContext, names: Namespace, work: Work, by_turbine: bool) -> Iterator[Any]:
    farm = farm_of(context, names)
    is_partitioned = context.has_partition_key or context.has_partition_key_range
    months: Months
    if is_partitioned:
        # The run's time window and key range are wrong for two dimensions; its keys are right.
        months = months_by_turbine(farm, context.partition_keys)
    else:
        turbines = register_turbines(context.instance, names, farm)
        months = {owner: set(months_of_data(farm)) for owner in (turbines if by_turbine else [None])}
    # A backfill waits for each of its partitions, and whoever re-executes a run expects to see its results.
    is_update = CHANGES_ONLY_TAG in context.run.tags and not context.run.parent_run_id
    announcer = Announcer(context, names, farm, {} if is_update else months)
    keys = context.selected_asset_keys | {check.asset_key for check in context.selected_asset_check_keys}
    stages = {key.path[-1] for key in keys}
    if is_update and WITHOUT_STUDIES_TAG in context.run.tags:
        stages &= GRAPH.before_studies
    if any(months.values()):
        yield from work(announcer, stages, months)
    yield from announcer.finish(is_partitioned=is_partitioned)
    if PART_OF_TAG not in context.run.tags or not is_update:
        log_retraining(context.op_execution_context, names, [context.run.run_id])
    if not is_update:
        sound = [names.key(stage.name) for stage in STAGES if stage.name not in announcer.failed]
        yield from internals.outputs_without_events(context, [k for k in sound if k in context.selected_asset_keys])
    if failures := [failure for of_stage in announcer.failed.values() for failure in of_stage]:
        raise StagesFailed(f"{len(failures)} partitions failed, and the others are stored. The first is {failures[0]}")


def _analyse_turbines(announcer: Announcer, stages: set[str], months: Months) -> Iterator[Event]:
    selections = {name: Selection(stages, min(own), max(own)) for name, own in months.items() if name}
    yield from _build_turbines(announcer, selections, sum(map(len, months.values())))


def _analyse_farm(announcer: Announcer, stages: set[str], months: Months) -> Iterator[Event]:
    farm, all_months = announcer.farm, set().union(*months.values())
    if announcer.asked:
        # Each turbine is judged against the others, so all are brought up to date first. An update has done that.
        needed = Selection(GRAPH.with_needs(stages), last_month=max(all_months))
        behind = [name for name in farm.sources.turbines if months_to_run(farm, farm.turbine_history(name), needed)]
        yield from _build_turbines(announcer, dict.fromkeys(behind, needed), len(behind) * len(all_months))
    else:
        stages = stages | {stage.name for stage in STAGES if stage.stored_by_turbine}
    with farm.locks.hold(STORE_LOCK):
        farm.forget_cached()
        farm_history = farm.farm_history()
        processes = farm.processes_for_building(len(farm_history.members) * len(all_months))
        build(farm_history, Selection(stages, min(all_months), max(all_months)), progress, processes)
        yield from announcer.events(farm_history)


def _build_turbines(announcer: Announcer, selections: Mapping[str, Selection], turbine_months: int) -> Iterator[Event]:
    farm = announcer.farm
    with farm.locks.hold(STORE_LOCK, shared=True):
        farm.forget_cached()
        for history in build_turbines(farm, selections, farm.processes_for_building(turbine_months), progress):
            yield from announcer.events(history)
