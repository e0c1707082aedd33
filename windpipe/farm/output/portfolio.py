"""Reading farms for the portfolio. It takes what each farm's last run stored, and needs no lock."""

import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from windpipe.errors import UserError
from windpipe.farm.folder import Farm
from windpipe.farm.output.report_files import stored_snapshot
from windpipe.farm.status import age_in_words
from windpipe.inbox.databases.failures import pull_failures
from windpipe.report.portfolio import FarmLine
from windpipe.settings import Settings

_HOUR = pd.Timedelta(hours=1)


def by_folder_name(folders: Iterable[Path]) -> dict[str, Path]:
    """A farm is known by its folder's name, which must tell it from the others."""
    named: dict[str, Path] = {}
    for given in folders:
        # Unlike `resolve`, this keeps the name of a link.
        folder = Path(os.path.normpath(given.expanduser().absolute()))
        if named.setdefault(folder.name, folder).resolve() != folder.resolve():
            raise UserError(
                f"{named[folder.name]} and {folder} have the same name, which is their address. Rename one, or give "
                "a link to it that has another name."
            )
    return named


def farm_line(folder: Path, now: pd.Timestamp) -> FarmLine:
    """Whatever is wrong with the farm is said in its line, so that it hides no other."""
    if not os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises where there is no permission)
        return FarmLine(folder.name, folder.name, "Missing", [f"{folder}: the folder is not there. Check the path."])
    try:
        return _read(Farm.open_with_last_good_settings(folder), now)
    except (UserError, OSError) as error:
        return FarmLine(folder.name, folder.name, "Broken", [str(error)])


def _read(farm: Farm, now: pd.Timestamp) -> FarmLine:
    settings, folder_name = farm.settings, farm.folder.name
    name = folder_name if settings.name == Settings.model_fields["name"].default else settings.name
    snapshot = stored_snapshot(farm)
    if snapshot is None:
        text = "It has no results of this release of windpipe, or they are damaged. Use `windpipe run`."
        return FarmLine(folder_name, name, "No results", [text])

    problems = [*snapshot.problems, *pull_failures(farm).values()]
    if farm.settings_error and not any(farm.settings_error in problem for problem in problems):
        problems.insert(0, f"farm.yaml cannot be used, so nor can it be answered. {farm.settings_error}")
    if not farm.inbox.is_dir():
        problems.append(f"{farm.inbox}: the folder is missing, so no data can come. Put it back.")
    if not farm.report_path.is_file():
        problems.append("Its report is missing. Use `windpipe run`.")
    recent_from = now - settings.monitoring.stale_after_h * _HOUR
    watched = sum(until >= recent_from for until in snapshot.judged_until)
    if snapshot.last_time and snapshot.last_time < recent_from:
        age = age_in_words((now - snapshot.last_time) / _HOUR)
        problems.insert(0, f"Its newest results are {age} old. Check the export, and that the runs go on.")
        state = "Stale"
    elif problems:
        state = "Needs attention"
    else:
        state = "Watched" if watched == snapshot.turbine_count else "Partly watched" if watched else "Not watched"
    snapshot.apply_answers(settings.alerts)
    return FarmLine(folder_name, name, state, problems, watched, snapshot, settings.budget.currency)
