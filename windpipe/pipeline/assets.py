"""The assets. Those that share partitions are one step, as a step per asset would cost more than its maths."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator

import dagster as dg
from threadpoolctl import threadpool_limits

from windpipe.errors import StagesFailed
from windpipe.farm.computing.build import build, build_turbine
from windpipe.farm.computing.history import History, Selection
from windpipe.farm.computing.plan import departed_folders
from windpipe.farm.computing.workers import in_parallel
from windpipe.farm.folder import STORE_LOCK, Farm
from windpipe.farm.inbox.scanning import read_inbox
from windpipe.farm.notifications.news import notify_of_findings
from windpipe.farm.output.publish import report_is_current, write_report
from windpipe.pipeline.events import Event, announce
from windpipe.pipeline.partitions import Partitions, register_turbines
from windpipe.pipeline.resources import as_failure
from windpipe.pipeline.specs import INBOX, asset_spec, check_specs
from windpipe.progress import progress
from windpipe.runtime import release_memory
from windpipe.stages.graph import STAGES
from windpipe.store.keys import partition_key

Step = Callable[[dg.AssetExecutionContext, Farm], Iterator[Event]]


class InboxConfig(dg.Config):
    growing: list[str] = []  # noqa: RUF012
    """Files that are still being written, and are left for a later run."""


@dg.multi_asset(
    specs=[
        dg.AssetSpec(INBOX, group_name="input", description="The exports in the inbox, read into one set of names.")
    ],
    check_specs=[dg.AssetCheckSpec("files_readable", asset=INBOX, description="No file had to be set aside.")],
    required_resource_keys={"farm"},
)
def inbox(context: dg.AssetExecutionContext, config: InboxConfig) -> dg.MaterializeResult:
    farm: Farm = context.resources.farm
    with as_failure(), farm.locks.hold(STORE_LOCK):
        farm.forget_cached()
        read = read_inbox(farm, progress, growing=frozenset(config.growing))
        for folder in departed_folders(farm):
            farm.store.remove(folder)
        turbines = register_turbines(context.instance, farm)
    release_memory()
    problems, sources = farm.sources.problems(), farm.catalogue.values()
    metadata = {
        "files": len(sources),
        "files read now": len(read),
        "turbines": len(turbines),
        "rows in files": sum(source.rows_in for source in sources),
        "rows set aside": sum(sum(source.set_aside.values()) for source in sources),
    }
    check = dg.AssetCheckResult(check_name="files_readable", passed=not problems, metadata={"set aside": problems})
    return dg.MaterializeResult(metadata=metadata, check_results=[check])


def _build_turbines(context: dg.AssetExecutionContext, farm: Farm) -> Iterator[Event]:
    months = defaultdict(set)
    # The run's time window and key range are wrong for two dimensions; its keys are right.
    for key in context.partition_keys:
        month, turbine_key = key.split("|")
        months[turbine_key].add(month)
    failed = []
    with farm.locks.hold(STORE_LOCK, shared=True):
        farm.forget_cached()
        tasks = [
            (farm.turbine_history(name), _selection(context, months[partition_key(name)]), farm.locks, progress)
            for name in farm.sources.turbines
            if partition_key(name) in months
        ]
        processes = farm.processes_for_building(len(context.partition_keys))
        for count, history in enumerate(in_parallel(build_turbine, tasks, processes), 1):
            run_months = months[partition_key(history.name)]
            yield from announce(context, farm, history, run_months)
            failed += _failures(history, run_months)
            progress(f"{history.name}: done ({count} of {len(tasks)})")
    _raise_if_any(failed)


def _build_farm(context: dg.AssetExecutionContext, farm: Farm) -> Iterator[Event]:
    months = set(context.partition_keys)
    with farm.locks.hold(STORE_LOCK):
        farm.forget_cached()
        farm_history = farm.farm_history()
        with threadpool_limits(1):
            build(farm_history, _selection(context, months), progress)
        yield from announce(context, farm, farm_history, months)
    _raise_if_any(_failures(farm_history, months))


def _selection(context: dg.AssetExecutionContext, months: set[str]) -> Selection:
    assets = context.selected_asset_keys | {check.asset_key for check in context.selected_asset_check_keys}
    return Selection({key.to_user_string() for key in assets}, min(months), max(months))


def _failures(history: History, months: set[str]) -> list[str]:
    return [f"{stage} ({history.name}, {at})" for stage, at, entry in history.ledger if entry.error and at in months]


def _raise_if_any(failures: list[str]) -> None:
    if failures:
        raise StagesFailed(f"{len(failures)} results failed, first {failures[0]}. The others are stored.")


def _stage_assets(scope: str, partitions: dg.PartitionsDefinition, step: Step) -> dg.AssetsDefinition:
    stages = [stage for stage in STAGES if stage.scope == scope]
    with warnings.catch_warnings():
        # Partitioned checks are a preview; pyproject.toml bounds Dagster's version for that reason.
        warnings.simplefilter("ignore", dg.PreviewWarning)
        checks = [check for stage in stages for check in check_specs(stage, partitions)]

    @dg.multi_asset(
        name=f"{scope}_analyses",
        specs=[asset_spec(stage, partitions) for stage in stages],
        check_specs=checks,
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
        required_resource_keys={"farm"},
    )
    def analyses(context: dg.AssetExecutionContext):  # type: ignore[no-untyped-def]  # Dagster would read an output type
        with as_failure():
            yield from step(context, context.resources.farm)

    return analyses


def turbine_assets(partitions: Partitions) -> dg.AssetsDefinition:
    return _stage_assets("turbine", partitions.by_turbine_and_month, _build_turbines)


def farm_assets(partitions: Partitions) -> dg.AssetsDefinition:
    return _stage_assets("farm", partitions.monthly, _build_farm)


@dg.asset(
    deps=[stage.name for stage in STAGES if not any(n.stage == stage.name != s.name for s in STAGES for n in s.needs)],
    group_name="report",
    description="The morning report: which turbine needs a visit, why, since when, and what it costs.",
    required_resource_keys={"farm"},
)
def report(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    farm: Farm = context.resources.farm
    with as_failure(), farm.locks.hold(STORE_LOCK), threadpool_limits(1):
        farm.forget_cached()
        farm_history = farm.farm_history()
        if not report_is_current(farm, farm_history):
            write_report(farm, farm_history)
        notify_of_findings(farm, farm_history, context.log.warning)
    size_mb = round(farm.report_path.stat().st_size / 1e6, 2)
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(farm.report_path), "size, MB": size_mb})
