"""Bringing a farm up to date: what the CLI, the schedule and the sensor all do.

Dagster is imported only when there is something to run.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

from windpipe.engine.history import History, Selection
from windpipe.errors import UserError
from windpipe.farm.build import repairing_if_damaged
from windpipe.farm.folder import STORE_LOCK, Farm
from windpipe.farm.output.report_files import report_is_current
from windpipe.farm.output.table_folder import keep_tables_current
from windpipe.farm.plan import departed_folders, months_to_run
from windpipe.farm.told import ToldOfWhole
from windpipe.inbox.scanning import inbox_is_read
from windpipe.notifications.news import notify_of_findings
from windpipe.pipeline.requests import ANALYSE_FARM, READ_INBOX, WRITE_REPORT, Request, turbine_requests
from windpipe.progress import progress

if TYPE_CHECKING:
    from windpipe.pipeline.runs import Runs

UPDATE_LOCK = "update"

_MOST_REPEATS = 2
"""A run must end even while answers keep coming."""
_TURBINE_MONTHS_PER_PROCESS = 200
"""The size of a run. Dagster holds a run's events in memory until it ends."""


def update(
    farm: Farm,
    start_runs: Callable[[], "Runs"],
    turbines: Collection[str] = (),
    selection: Selection = Selection(),  # noqa: B008
    growing: Callable[[], list[str]] = list,
) -> bool:
    """Return whether anything had to be run. With no `turbines`, all are meant.

    `growing` names the files to leave for a later run.
    """
    runs = cache(start_runs)
    farm.remember_settings()
    if farm.locks.is_held(UPDATE_LOCK):
        progress("Waiting for another run on this farm to finish")
    with farm.locks.hold(UPDATE_LOCK):
        # An answer that is given meanwhile would otherwise leave a report that says it is not up to date.
        for repeats_left in range(_MOST_REPEATS, -1, -1):
            repairing_if_damaged(farm, lambda: _update(farm, runs, turbines, selection, growing))
            if not (repeats_left and farm.take_in_new_answers()):
                break
            progress("Applying the answers that were given during this run")
        if not turbines and selection == Selection():
            ToldOfWhole(farm, "updated").save()
    return bool(runs.cache_info().currsize)


def _update(
    farm: Farm,
    runs: Callable[[], "Runs"],
    turbines: Collection[str],
    selection: Selection,
    growing: Callable[[], list[str]],
) -> None:
    farm.forget_cached()
    if not inbox_is_read(farm) or departed_folders(farm) or not ToldOfWhole(farm, "inbox").is_told():
        config = {"ops": {"inbox": {"config": {"growing": growing()}}}}
        runs().execute([Request(READ_INBOX, config=config)])
    _check_request(farm, turbines, selection)

    farm_history, studies_wait = _analyse(farm, runs, turbines, selection, studies_may_wait=True)
    if studies_wait:
        with farm.locks.hold(STORE_LOCK, shared=True):
            notify_of_findings(farm, farm_history, progress)
        del farm_history
        farm_history, _ = _analyse(farm, runs, turbines, selection, studies_may_wait=False)

    if report_is_current(farm, farm_history) and ToldOfWhole(farm, "report").is_told():
        with farm.locks.hold(STORE_LOCK, shared=True):
            notify_of_findings(farm, farm_history, progress)
            keep_tables_current(farm, farm_history, progress)
    else:
        del farm_history
        progress("Writing the report")
        runs().execute([Request(WRITE_REPORT)])


def _analyse(
    farm: Farm, runs: Callable[[], "Runs"], turbines: Collection[str], selection: Selection, *, studies_may_wait: bool
) -> tuple[History, bool]:
    """Run the turbines' stages and then the farm's. Return the history, and whether the studies were left out.

    They rest on closed months. So on a night that changes only the latest month, there is no need for a second pass.
    """
    study_month = farm.sources.months()[-2:][0] if studies_may_wait else ""
    farm_history, studies_wait = farm.farm_history(), False
    months = {
        name: span
        for name in turbines or farm.sources.turbines
        if (span := months_to_run(farm, farm_history.members[name], selection))
    }
    if months:
        # Ledgers are large, and each run reads its own.
        del farm_history
        first, last = min(span[0] for span in months.values()), max(span[1] for span in months.values())
        share = f"{len(months)} of {len(farm.sources.turbines)} turbines"
        progress(f"Analysing {share}, {first} to {last}" if studies_may_wait else f"Studies and pages for {share}")
        studies_wait = first <= study_month
        requests = turbine_requests(months, runs().turbines_in_order(), _turbines_per_run(farm, first, last))
        runs().execute([replace(request, without_studies=studies_wait) for request in requests])
        farm_history = farm.farm_history()

    if span := months_to_run(farm, farm_history, selection):
        del farm_history
        progress("Comparing the turbines, and updating the alerts" if studies_may_wait else "Studies for the farm")
        studies_wait |= span[0] <= study_month
        runs().execute([Request(ANALYSE_FARM, span, without_studies=studies_wait)])
        farm_history = farm.farm_history()
    return farm_history, studies_wait


def _turbines_per_run(farm: Farm, first_month: str, last_month: str) -> int:
    if farm.settings.deployment.engine == "celery":
        return farm.settings.deployment.turbines_per_run
    months = sum(first_month <= month <= last_month for month in farm.sources.months())
    return farm.processes * math.ceil(_TURBINE_MONTHS_PER_PROCESS / months)


def _check_request(farm: Farm, turbines: Collection[str], selection: Selection) -> None:
    known, months = farm.sources.turbines, farm.sources.months()
    if not known:
        causes = farm.sources.problems() or ["Drop SCADA exports with wind speed and power into it."]
        raise UserError(f"{farm.inbox}: holds no turbine's data that can be used. {causes[0]}")
    for name in turbines:
        if name not in known:
            raise UserError(f"{farm.folder}: has no turbine {name!r}. Its turbines are {', '.join(known)}.")
    if not any(selection.first_month <= month <= selection.last_month for month in months):
        raise UserError(f"{farm.folder}: has no data between --from and --to. It has {months[0]} to {months[-1]}.")
