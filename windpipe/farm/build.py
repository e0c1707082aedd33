"""Bringing a farm's results up to date: first each turbine's, and then those of the whole farm.

Dagster's steps do it in parts, and tell Dagster of each. `build_all` takes the same steps without Dagster.
"""

from collections.abc import Callable, Collection, Iterator, Mapping

from windpipe.engine.build import build, build_turbine
from windpipe.engine.history import History, Selection
from windpipe.engine.workers import Outcome, in_parallel
from windpipe.errors import DamagedFile, StagesFailed
from windpipe.farm.failures import failed_stages
from windpipe.farm.folder import STORE_LOCK, Farm
from windpipe.inbox.scanning import inbox_is_read, read_inbox
from windpipe.progress import no_progress, progress
from windpipe.stages.graph import GRAPH


def build_turbines(
    farm: Farm, selections: Mapping[str, Selection], processes: int, say: Callable[[str], None] = no_progress
) -> Iterator[History]:
    """Yield each turbine's history as it is finished. The caller holds the store's lock, and may share it."""
    tasks = [
        (farm.turbine_history(name), selections[name], farm.locks, say)
        for name in farm.sources.turbines
        if name in selections
    ]
    for count, history in enumerate(in_parallel(build_turbine, tasks, processes), 1):
        yield history
        say(f"{history.name}: done ({count} of {len(tasks)})")


def build_all(farm: Farm, stages: Collection[str] | None = None, processes: int = 1) -> History:
    """Read the inbox, compute those stages and all that they need, and raise if any of them fails."""
    needed = GRAPH.with_needs(GRAPH.by_name if stages is None else stages)
    with farm.locks.hold(STORE_LOCK):
        farm.forget_cached()
        if not inbox_is_read(farm):
            read_inbox(farm)
        list(build_turbines(farm, dict.fromkeys(farm.sources.turbines, Selection(needed)), processes))
        build(farm_history := farm.farm_history(), Selection(needed), processes=processes)
    failed = [*failed_stages(farm_history), *failed_stages(farm_history, studies=True)]
    if failures := [each for each in failed if each.stage in needed]:
        lines = (
            f"`{each.stage}` failed for {each.turbine or 'the farm'} in {', '.join(each.months)}: {each.cause}"
            for each in failures
        )
        raise StagesFailed("\n".join(lines)) from RuntimeError(failures[0].traceback)
    return farm_history


def repairing_if_damaged(farm: Farm, work: Callable[[], Outcome]) -> Outcome:
    try:
        return work()
    except DamagedFile as error:
        progress(f"{error} Checking the whole store.")
        repair(farm)
        return work()


def repair(farm: Farm) -> None:
    """Read every stored file, and forget those that are damaged, so that the next run rebuilds them."""
    with farm.locks.hold(STORE_LOCK):
        farm.forget_cached()
        read_inbox(farm, progress, read_all=True)
        farm_history = farm.farm_history()
        for history in (*farm_history.members.values(), farm_history):
            history.ledger.drop_damaged(read_all=True)
            history.ledger.save()
