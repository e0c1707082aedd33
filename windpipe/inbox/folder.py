"""The part of a farm folder that getting rows in needs: its settings, inbox, store and locks."""

import os
from functools import cached_property
from pathlib import Path

from windpipe.engine.store.files import Store
from windpipe.engine.store.locks import FileLocks, Locks, PostgresLocks
from windpipe.errors import UserError
from windpipe.inbox.catalogue import InboxFile, load_catalogue
from windpipe.inbox.sources import Sources
from windpipe.scada.contracts.suites import load_contracts
from windpipe.settings import Settings

_PARALLEL_READING_BYTES = 30_000_000


def secret(name: str, purpose: str) -> str:
    if not os.environ.get(name):
        raise UserError(f"The farm's engine is `celery`, so set {name} in the environment to {purpose}.")
    return os.environ[name]


class FarmFolder:
    def __init__(self, folder: Path, settings: Settings) -> None:
        self.folder = folder
        self.settings = settings
        self.inbox = folder / "inbox"
        self.kept = folder / "kept"
        location = settings.deployment.store or "store"
        self.store = Store(location if "://" in location else folder / location)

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
    def catalogue(self) -> dict[str, InboxFile]:
        """The files whose rows are in use."""
        return {name: source for name, source in load_catalogue(self.store).items() if not source.is_absent}

    @cached_property
    def sources(self) -> Sources:
        return Sources(self.store, self.settings, self.catalogue, load_contracts(self.folder / "data_contracts"))

    def forget_cached(self) -> None:
        """Call this after taking a lock, since another run may have read the inbox meanwhile."""
        vars(self).pop("catalogue", None)
        vars(self).pop("sources", None)

    def processes_for_reading(self, paths: list[Path]) -> int:
        """Starting workers takes longer than reading a few small files, and one file is read by one process."""
        sizes_bytes = sorted(path.stat().st_size for path in paths if path.exists())
        return self.processes if sum(sizes_bytes[:-1]) > _PARALLEL_READING_BYTES else 1
