"""Opening a farm folder, and reaching its stored results."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Self

import pandas as pd

from windpipe.engine import workers
from windpipe.engine.history import History
from windpipe.engine.results import Results
from windpipe.engine.store.files import write_atomically
from windpipe.errors import UserError
from windpipe.inbox.folder import FarmFolder
from windpipe.schema.columns import NUMBER, TIME
from windpipe.settings import Settings
from windpipe.settings.farm_file import load_settings, parse_settings
from windpipe.stages.graph import GRAPH, TABLES

STORE_LOCK = "store"
"""Shared while turbines are computed, each under its own lock; exclusive for the inbox and farm-wide results."""

LAST_GOOD_SETTINGS = ".last-good-farm.yaml"
_PARALLEL_TURBINE_MONTHS = 12


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None


class Farm(FarmFolder):
    def __init__(self, folder: Path, settings: Settings, settings_error: str = "") -> None:
        super().__init__(folder, settings)
        self.settings_error = settings_error
        """What is wrong with farm.yaml, if `settings` are the last good ones and not the file's."""
        self.report_path = folder / "report" / "index.html"
        self.dagster_home = folder / "dagster"
        self.told_folder = self.dagster_home / "told" / settings.deployment.engine
        """The record of what Dagster was told. Each other Dagster instance that shows the farm has one of its own."""

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        folder = Path(folder).expanduser().absolute()
        if not (folder / "farm.yaml").is_file():
            raise UserError(
                f"{folder}: not a farm, as it has no farm.yaml. Make one with `windpipe init FARM FILE...`."
            )
        farm = cls(folder, load_settings(folder / "farm.yaml"))
        farm.store.check_format()
        return farm

    @classmethod
    def open_with_last_good_settings(cls, folder: str | Path) -> Self:
        """For what runs unattended: a slip in farm.yaml must not stop the watching. See `settings_error`."""
        folder = Path(folder).expanduser().absolute()
        path, copy = folder / "farm.yaml", folder / LAST_GOOD_SETTINGS
        try:
            if copy.exists() and _content(path) == b"":
                raise UserError(f"{path}: is empty, as after a full disk. Put its lines back from {copy.name}.")
            farm = cls.open(folder)
        except UserError as error:
            # With the same settings, it is the store that cannot be reached.
            if _content(copy) in (None, _content(path)):
                raise
            try:
                farm = cls(folder, load_settings(copy), str(error))
            except UserError:
                raise error from None
            farm.store.check_format()
        farm.remember_settings()
        return farm

    def remember_settings(self) -> None:
        """Keep a copy of farm.yaml as the last good settings. It cannot be in the store, whose place it names."""
        path, copy = self.folder / "farm.yaml", self.folder / LAST_GOOD_SETTINGS
        content = _content(path)
        with suppress(UserError):
            if content and content != _content(copy) and parse_settings(content, path) == self.settings:
                write_atomically(copy, content, private=True)

    def take_in_new_answers(self) -> bool:
        """Read the `alerts` section of farm.yaml again, and return whether it has changed."""
        try:
            alerts = load_settings(self.folder / "farm.yaml").alerts
        except UserError:
            return False
        if has_changed := alerts != self.settings.alerts:
            self.settings = self.settings.model_copy(update={"alerts": alerts})
            self.forget_cached()
        return has_changed

    def processes_for_building(self, turbine_months: int) -> int:
        """One for a small task, and under Celery, whose worker has a process for each core already."""
        is_worth_it = workers.were_started_early() or turbine_months >= _PARALLEL_TURBINE_MONTHS
        return self.processes if is_worth_it and self.settings.deployment.engine != "celery" else 1

    def prepare_workers(self) -> None:
        """Have another core import the analyses, while this process reads the inbox."""
        if self.processes_for_building(_PARALLEL_TURBINE_MONTHS) > 1:
            workers.start_early()

    def turbine_history(self, turbine: str) -> History:
        sources = self.sources
        return History(
            GRAPH, sources.months(turbine), self.settings, sources.inbox_inputs(turbine), sources.turbines[turbine]
        )

    def farm_history(self) -> History:
        members = {name: self.turbine_history(name) for name in self.sources.turbines}
        return History(GRAPH, self.sources.months(), self.settings, self.sources.inbox_inputs(), members=members)

    def history(self, farm_history: History | None = None) -> Results:
        """Everything stored, seen from the latest month that was computed."""
        farm_history = farm_history or self.farm_history()
        month = max(filter(None, (member.latest_month() for member in farm_history.members.values())), default=None)
        if month is None:
            raise UserError(f"{self.folder}: nothing has been computed yet. Use `windpipe run` first.")
        return farm_history.results(month)

    def table_parts(
        self,
        name: str,
        turbines: Collection[str] | None = None,
        months: Collection[str] | None = None,
        columns: Sequence[str] | None = None,
    ) -> Iterator[pd.DataFrame]:
        """A stored table, one turbine at a time and then the farm's own rows, as a fleet's may not fit in memory.

        A cumulative table is given as it stood in the last of `months`.
        """
        farm_history, table = self.farm_history(), TABLES[name]
        # A stored column that has no values has no type either.
        dtypes = {column: dtype for column, dtype in table.dtypes.items() if dtype in (NUMBER, TIME)}
        members = [
            member for turbine, member in farm_history.members.items() if turbines is None or turbine in turbines
        ]
        for history in (*members, farm_history):
            if not GRAPH.writers(name, history.scope):
                continue
            latest = history.latest_month() or ""
            computed = [month for month in history.timeline if month <= latest]
            runs = groupby(computed, lambda month: months is None or month in months)
            stretches = [list(run) for is_wanted, run in runs if is_wanted]
            if table.cumulative and stretches:
                stretches = [stretches[-1][-1:]]
            for stretch in stretches:
                rows = history.results(stretch[-1]).table(name, 1 - len(stretch), columns=columns)
                if len(rows):
                    untyped = rows.columns[rows.dtypes == "object"].intersection(list(dtypes))
                    yield rows.astype({column: dtypes[column] for column in untyped}) if len(untyped) else rows

    def table(self, name: str) -> pd.DataFrame:
        """The whole of a stored table. `farm.tables.read_table` checks a user's arguments, and cuts it in time."""
        return pd.concat(list(self.table_parts(name)) or [TABLES[name].empty()], ignore_index=True)
