"""Is the farm being watched? The one answer that `windpipe status`, Dagster, the messages and the report all give."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from windpipe.engine.history import History, Selection
from windpipe.errors import UserError
from windpipe.farm.failures import Failure, failed_stages
from windpipe.farm.folder import Farm
from windpipe.inbox.databases.failures import pull_failures
from windpipe.inbox.scanning import changed_files, has_been_live
from windpipe.phrases import counted, listed

ALERTS_STAGE = "alerts"
_HOUR = pd.Timedelta(hours=1)

State = Literal["watched", "failed", "out_of_date", "stale", "no_data", "warming_up"]


@dataclass(frozen=True)
class TurbineStatus:
    state: State
    """Only a turbine that is `watched` may be shown green."""
    reason: str
    """Why it is not watched, in a sentence."""
    judged_until: pd.Timestamp | None
    """The last row that the alerts held against a reference."""


@dataclass(frozen=True)
class Problem:
    kind: Literal["settings", "stale", "failed", "set_aside", "database", "out_of_date"]
    key: str
    """The same for as long as this problem lasts, so that it is told once."""
    text: str


@dataclass(frozen=True)
class FarmStatus:
    newest_row: pd.Timestamp | None
    stale_at: pd.Timestamp | None
    """When the farm counts as stale, unless newer rows come."""
    data_age_h: float | None
    is_live: bool
    """False for a farm of purely historical data, whose age is no news."""
    failures: list[Failure]
    problems: list[Problem]
    turbines: dict[str, TurbineStatus]

    @property
    def is_watching(self) -> bool:
        return not self.problems


def farm_status(farm: Farm, now: pd.Timestamp | None, farm_history: History | None = None) -> FarmStatus:
    """The farm's state at `now`. The caller holds the store's lock, at least shared.

    With no `now`, neither the clock nor the inbox is looked at, so the answer follows from the store alone.
    """
    farm_history = farm_history or farm.farm_history()
    newest_row = farm.sources.newest_row
    stale_at = None if newest_row is None else newest_row + farm.settings.monitoring.stale_after_h * _HOUR
    data_age_h = None if now is None or newest_row is None else (now - newest_row) / _HOUR
    is_stale = now is not None and stale_at is not None and now > stale_at
    inbox_problem = "" if now is None else _inbox_problem(farm)
    behind = [name for name, member in farm_history.members.items() if _is_behind(member)]
    farm_is_behind = bool(inbox_problem) or _is_behind(farm_history)
    turbines = {
        name: _turbine_status(farm, member, farm_is_behind or name in behind, is_stale)
        for name, member in farm_history.members.items()
    }
    failures = failed_stages(farm_history)

    problems = []
    if farm.settings_error:
        text = f"Running on the last good settings, because farm.yaml cannot be used. {farm.settings_error}"
        problems.append(Problem("settings", f"settings {farm.settings_error}", text))
    if is_stale:
        text = (
            f"No data since {newest_row:%Y-%m-%d %H:%M} UTC, {age_in_words(data_age_h or 0)} ago. Check the export "
            "to the inbox, or raise monitoring.stale_after_h in farm.yaml if files come less often."
        )
        problems.append(Problem("stale", f"stale {newest_row}", text))
    problems += _only_useless_rows_come(farm, turbines, now)
    problems += [Problem("failed", f"failed {each.turbine} {each.stage}", str(each)) for each in failures]
    problems += [Problem("set_aside", f"set aside {text}", text) for text in farm.sources.problems()]
    if now is not None:
        problems += [Problem("database", f"database {name}", text) for name, text in pull_failures(farm).items()]
    if behind or farm_is_behind:
        whose = listed(behind) if behind else "the farm"
        text = inbox_problem or f"The results of {whose} are behind the data or the settings. Use `windpipe run`."
        problems.append(Problem("out_of_date", "out of date", text))
    return FarmStatus(newest_row, stale_at, data_age_h, has_been_live(farm), failures, problems, turbines)


def age_in_words(hours: float) -> str:
    if hours < 1:
        return counted(round(hours * 60), "minute")
    return counted(round(hours), "hour") if hours < 72 else counted(round(hours / 24), "day")


def _only_useless_rows_come(farm: Farm, turbines: dict[str, TurbineStatus], now: pd.Timestamp | None) -> list[Problem]:
    """A logger that goes on writing blank or frozen rows for every turbine is a feed that has stopped."""
    if not turbines or any(turbine.state != "no_data" for turbine in turbines.values()):
        return []
    last = max(filter(None, (turbine.judged_until for turbine in turbines.values())), default=None)
    present = now or farm.sources.newest_row
    if last and present and present - last <= farm.settings.monitoring.stale_after_h * _HOUR:
        return []
    since = f" since {last:%Y-%m-%d %H:%M} UTC" if last else ""
    text = f"Rows still come, but none that can be judged{since}. Check the export for blank or frozen values."
    return [Problem("stale", f"stale {last}", text)]


def _inbox_problem(farm: Farm) -> str:
    try:
        if changed := changed_files(farm):
            return f"Changes in the inbox have not been read yet ({listed(changed, 3)}). Use `windpipe run`."
    except UserError as error:
        return str(error)
    return "" if farm.sources.turbines else f"{farm.inbox}: holds no turbine's data that can be used."


def _is_behind(history: History) -> bool:
    """Whether a run would compute anything but another try at what failed."""
    for stage, month, fingerprint in history.stale(Selection(history.graph.before_studies)):
        entry = history.ledger.get(stage.name, month)
        # The report's pages are drawn from the verdicts, and change none of them.
        if stage.group != "report" and (entry is None or entry.fingerprint != fingerprint):
            return True
    return False


def _turbine_status(farm: Farm, turbine: History, is_behind: bool, is_stale: bool) -> TurbineStatus:
    assert turbine.farm and farm.sources.newest_row
    recent_from = farm.sources.newest_row - farm.settings.cleaning.silent_after_h * _HOUR
    judged_until, is_warming_up = _last_judged_row(turbine, recent_from)

    def status(state: State, reason: str = "") -> TurbineStatus:
        return TurbineStatus(state, reason, judged_until)

    entries = [turbine.farm.ledger.get(ALERTS_STAGE, month) for month in reversed(turbine.timeline)]
    if failure := next(filter(None, (entry and entry.failure_for(turbine.name) for entry in entries)), ""):
        return status("failed", failure)
    if file := farm.sources.newest_file_set_aside(turbine.name):
        return status("failed", f"Its newest data may be in {file}, which was set aside.")
    if is_behind:
        return status("out_of_date", "Its latest data or settings have not been analysed yet.")
    if is_stale:
        return status("stale", "The farm's data has stopped coming.")
    if judged_until and judged_until >= recent_from:
        return status("watched")
    if is_warming_up:
        return status("warming_up", "It has too little history yet to say what it should produce.")
    since = f" since {judged_until:%Y-%m-%d %H:%M} UTC" if judged_until else ""
    return status("no_data", f"It has sent no data that can be judged{since}.")


def _last_judged_row(turbine: History, recent_from: pd.Timestamp) -> tuple[pd.Timestamp | None, bool]:
    """Its time, and whether the turbine has recent rows that only lack a reference."""
    assert turbine.farm
    is_warming_up = False
    for month in reversed(turbine.timeline):
        alerts = turbine.farm.ledger.get(ALERTS_STAGE, month)
        if alerts is None or (alerts.error and not alerts.data_until):
            continue
        rows = turbine.results(month).table("potential", columns=("time", "state", "basis"))
        rows = rows[rows["state"] != "no_data"]
        if alerts.error:
            rows = rows[rows["time"] <= pd.Timestamp(alerts.data_until)]
        # In a calm or a storm nothing can be lost, so that verdict needs no witness.
        is_young = rows["basis"] == "warm_up"
        is_judged = ~is_young & (~rows["basis"].isin(("none", "outside_wind")) | rows["state"].isin(("calm", "storm")))
        is_warming_up |= bool(is_young[rows["time"] >= recent_from].any())
        if is_judged.any():
            return rows["time"][is_judged].max(), is_warming_up
    return None, is_warming_up
