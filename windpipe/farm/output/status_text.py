"""What `windpipe status` prints."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from windpipe.engine.history import History
from windpipe.farm.folder import Farm
from windpipe.farm.output.report_files import report_is_current
from windpipe.farm.status import FarmStatus, Problem, age_in_words
from windpipe.inbox.renaming import likely_renamings
from windpipe.phrases import counted, listed
from windpipe.report.overview import overview
from windpipe.report.summary import work_list_text

_HEADINGS = {
    "settings": "Settings",
    "stale": "Stale",
    "failed": "Failed",
    "set_aside": "Set aside",
    "database": "Database",
    "out_of_date": "Out of date",
}


def with_report_checked(status: FarmStatus, farm: Farm, farm_history: History) -> FarmStatus:
    """A run that is killed just before its end leaves sound results, and a report that does not show them."""
    if status.problems or report_is_current(farm, farm_history):
        return status
    text = "The report is missing, or does not show the latest results. Use `windpipe run`."
    return replace(status, problems=[Problem("out_of_date", "out of date", text)])


def status_text(status: FarmStatus, farm: Farm, farm_history: History) -> str:
    watched = sum(turbine.state == "watched" for turbine in status.turbines.values())
    verdict = f"needs attention ({counted(len(status.problems), 'problem')})" if status.problems else "up to date"
    lines = [f"{farm.settings.name}: {verdict}. Watching {watched} of {counted(len(status.turbines), 'turbine')}."]
    if status.newest_row is not None and status.data_age_h is not None:
        age = f"{age_in_words(status.data_age_h)} old" if status.data_age_h >= 0 else "ahead of this machine's clock"
        history = "" if status.is_live else " The data is historical, so nobody is notified of its age."
        lines.append(f"Newest row: {status.newest_row:%Y-%m-%d %H:%M} UTC, {age}.{history}")
    problems = [f"{_HEADINGS[problem.kind]}: {problem.text}" for problem in status.problems]
    hints = [f"Warning: {hint}" for hint in likely_renamings(farm.sources)]
    parts = [lines, _work_list(status, farm_history), problems + hints, list(_turbine_lines(status))]
    return "\n\n".join("\n".join(part) for part in parts if part)


def _turbine_lines(status: FarmStatus) -> Iterator[str]:
    """One line for all turbines of which the same is true."""
    alike = defaultdict(list)
    for name, turbine in status.turbines.items():
        until = turbine.judged_until
        judged = f"Judged up to {until:%Y-%m-%d %H:%M} UTC." if until else "Not judged yet."
        state = turbine.state.replace("_", " ")
        said = f"{state}. {turbine.reason} {'' if turbine.state == 'no_data' else judged}"
        alike[turbine.state == "watched", " ".join(said.split())].append(name)
    for (is_watched, said), names in sorted(alike.items()):
        yield f"{listed(names, 6 if is_watched else 20)}: {said}"


def _work_list(status: FarmStatus, farm_history: History) -> list[str]:
    month = farm_history.latest_month()
    return [work_list_text(overview(farm_history.results(month), status))] if month else []
