"""`windpipe run`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from windpipe.commands.options import add_farm_argument, month_argument
from windpipe.engine.runtime import importing_libraries
from windpipe.progress import printable, progress

if TYPE_CHECKING:
    from windpipe.pipeline.runs import Runs


SUMMARY = "bring a farm up to date, and print the findings"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_farm_argument(parser)
    parser.add_argument(
        "--turbine", dest="turbines", metavar="T", action="append", default=[], help="only this turbine"
    )
    parser.add_argument("--from", dest="first_month", metavar="YYYY-MM", type=month_argument, help="first month")
    parser.add_argument("--to", dest="last_month", metavar="YYYY-MM", type=month_argument, help="last month")


def execute(folder: Path, turbines: list[str], first_month: str | None = None, last_month: str | None = None) -> int:
    with importing_libraries():
        from windpipe.engine.history import Selection
        from windpipe.farm.build import repairing_if_damaged
        from windpipe.farm.failures import failed_stages, problems
        from windpipe.farm.folder import STORE_LOCK, Farm
        from windpipe.farm.output.likely_mistakes import likely_mistakes
        from windpipe.farm.output.run_summary import summary
        from windpipe.notifications.failure import telling_of_failure
        from windpipe.pipeline.update import update

    def start_runs() -> "Runs":
        farm.prepare_workers()
        with importing_libraries():
            from windpipe.pipeline.instance import open_instance
            from windpipe.pipeline.runs import Runs

        return Runs(farm, open_instance(farm), {})

    def update_and_summarise() -> list[str]:
        if not update(farm, start_runs, turbines, selection):
            progress("Nothing new: everything was up to date.")
        with farm.locks.hold(STORE_LOCK, shared=True):
            farm.forget_cached()
            farm_history = farm.farm_history()
            findings, doubts = summary(farm, farm_history), likely_mistakes(farm, farm_history)
            print(printable(findings))
            for doubt in (*doubts, *failed_stages(farm_history, studies=True)):
                progress(f"Warning: {doubt}")
            return problems(farm, farm_history)

    selection = Selection(None, first_month or Selection.first_month, last_month or Selection.last_month)
    with telling_of_failure(folder, progress):
        farm = Farm.open(folder)
        # The summary reads files that an update with nothing new does not.
        left_undone = repairing_if_damaged(farm, update_and_summarise)
    for problem in left_undone:
        progress(f"windpipe: {problem}")
    return 1 if left_undone else 0
