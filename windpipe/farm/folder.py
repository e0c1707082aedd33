"""A farm folder: its settings, inbox, store and locks."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Self

import pandas as pd

from windpipe.engine import workers
from windpipe.engine.history import History
from windpipe.engine.results import TABLES, Results
from windpipe.engine.stage import ALL_HISTORY
from windpipe.engine.store.files import Store, write_atomically
from windpipe.engine.store.locks import FileLocks, Locks, PostgresLocks
from windpipe.errors import UserError
from windpipe.inbox.catalogue import Source, load_catalogue
from windpipe.inbox.sources import Sources
from windpipe.scada.contracts.suites import load_contracts
from windpipe.settings import Settings
from windpipe.settings.farm_file import load_settings, parse_settings

STORE_LOCK = "store"
"""Shared while turbines are computed, each under its own lock; exclusive for the inbox and farm-wide results."""

_LAST_GOOD_SETTINGS = ".last-good-farm.yaml"
_PARALLEL_READING_BYTES = 30_000_000
_PARALLEL_TURBINE_MONTHS = 12


def secret(name: str, purpose: str) -> str:
    if not os.environ.get(name):
        raise UserError(f"The farm's engine is `celery`, so set {name} in the environment to {purpose}.")
    return os.environ[name]


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None


class Farm:
    def __init__(self, folder: Path, settings: Settings, settings_error: str = "") -> None:
        self.folder = folder
        self.settings = settings
        self.settings_error = settings_error
        """What is wrong with farm.yaml, if `settings` are the last good ones and not the file's."""
        self.inbox = folder / "inbox"
        self.kept = folder / "kept"
        self.last_read = folder / ".last-read"
        self.report_path = folder / "report" / "index.html"
        self.dagster_home = folder / "dagster"
        self.told_folder = self.dagster_home / "told" / settings.deployment.engine
        """The record of what Dagster was told. Each other Dagster instance that shows the farm has one of its own."""
        location = settings.deployment.store or "store"
        self.store = Store(location if "://" in location else folder / location)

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
        path, copy = folder / "farm.yaml", folder / _LAST_GOOD_SETTINGS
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
        path, copy = self.folder / "farm.yaml", self.folder / _LAST_GOOD_SETTINGS
        content = _content(path)
        with suppress(UserError):
            if content and content != _content(copy) and parse_settings(content, path) == self.settings:
                write_atomically(copy, content, private=True)

    @cached_property
    def processes(self) -> int:
        from joblib import cpu_count

        return self.settings.deployment.processes or cpu_count()

    @property
    def locks(self) -> Locks:
        if self.settings.deployment.engine == "celery":
            return PostgresLocks(secret("WINDPIPE_POSTGRES_URL", "the database's URL"))
        return FileLocks(self.folder / ".locks")

    @cached_property
    def catalogue(self) -> dict[str, Source]:
        return load_catalogue(self.store)

    @cached_property
    def sources(self) -> Sources:
        return Sources(self.store, self.settings, self.catalogue, load_contracts(self.folder / "data_contracts"))

    def forget_cached(self) -> None:
        """After taking a lock: another run may have read the inbox meanwhile."""
        vars(self).pop("catalogue", None)
        vars(self).pop("sources", None)

    def processes_for_reading(self, paths: list[Path]) -> int:
        """Starting workers takes longer than reading a few small files, and one file is read by one process."""
        sizes_bytes = sorted(path.stat().st_size for path in paths if path.exists())
        return self.processes if sum(sizes_bytes[:-1]) > _PARALLEL_READING_BYTES else 1

    def processes_for_building(self, turbine_months: int) -> int:
        """A Celery worker has a process per core already."""
        is_worth_it = workers.were_started_early() or turbine_months >= _PARALLEL_TURBINE_MONTHS
        return self.processes if is_worth_it and self.settings.deployment.engine != "celery" else 1

    def prepare_workers(self) -> None:
        """Have another core import the analyses, while this process reads the inbox."""
        if self.processes_for_building(_PARALLEL_TURBINE_MONTHS) > 1:
            workers.start_early()

    def turbine_history(self, turbine: str) -> History:
        sources = self.sources
        return History(sources.months(turbine), self.settings, sources.inbox_inputs(turbine), sources.turbines[turbine])

    def farm_history(self) -> History:
        members = {name: self.turbine_history(name) for name in self.sources.turbines}
        return History(self.sources.months(), self.settings, self.sources.inbox_inputs(), members=members)

    def history(self, farm_history: History | None = None) -> Results:
        """Everything stored, seen from the latest month that was computed."""
        farm_history = farm_history or self.farm_history()
        month = max(filter(None, (member.latest_month() for member in farm_history.members.values())), default=None)
        if month is None:
            raise UserError(f"{self.folder}: nothing has been computed yet. Use `windpipe run` first.")
        return farm_history.results(month)

    def table_parts(self, name: str) -> Iterator[pd.DataFrame]:
        """A table, one turbine at a time and then the farm's own rows."""
        farm_history = self.farm_history()
        for history in (*farm_history.members.values(), farm_history):
            if month := history.latest_month():
                rows = history.results(month).table(name, 0 if TABLES[name].cumulative else ALL_HISTORY)
                if len(rows):
                    yield rows

    def table(self, name: str) -> pd.DataFrame:
        parts = list(self.table_parts(name))
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=list(TABLES[name].columns))
