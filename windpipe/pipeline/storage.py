"""Dagster's SQLite storage, inside the farm folder."""

import shutil
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any, Self

from dagster import StringSource
from filelock import FileLock

from windpipe.errors import UserError
from windpipe.pipeline import internals

_DATABASES = ("history/runs.db", "history/runs/index.db", "schedules/schedules.db")


class FarmStorage(internals.SqliteStorage):
    """Found from the farm's path alone, so that the UI, the daemon and the command line share one history."""

    def __init__(self, farm: Path, inst_data: Any = None) -> None:
        if not (farm / "farm.yaml").is_file() and not (farm / "dagster").is_dir():
            raise UserError(f"{farm}: not a farm, as it has no farm.yaml. Set WINDPIPE_FARM to a farm's folder.")
        home = farm / "dagster"
        home.mkdir(exist_ok=True)
        with FileLock(home / "creating.lock"):
            if not (home / "history").exists():
                _create_databases(home)
        for name in _DATABASES:
            if cause := _damage_in(home / name):
                raise damaged_history(home, f"{name}: {cause}")
        super().__init__(home, inst_data)

    @classmethod
    def config_type(cls) -> dict[str, Any]:
        return {"farm": StringSource}

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Mapping[str, Any]) -> Self:
        return cls(Path(config_value["farm"]).expanduser().absolute(), inst_data)


def damaged_history(home: Path, cause: str) -> UserError:
    return UserError(
        f"{home}: Dagster's history is damaged ({cause}). Stop `windpipe ui`, delete that folder and run again. "
        "Only the logs of past runs are lost: no result is kept there."
    )


def is_damage(error: BaseException | None) -> bool:
    """Whether SQLite found a damaged file, as against a busy or a full one."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def _damage_in(path: Path) -> str:
    """SQLite holds a file's size against its header when it first reads it, so this finds any truncation."""
    if not path.exists():
        return "the file is missing"
    try:
        with closing(sqlite3.connect(path, timeout=120)) as database:
            return "" if database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0] else "the file is empty"
    except sqlite3.DatabaseError as error:
        if is_damage(error):
            return str(error)
        raise UserError(f"{path}: cannot be opened ({error}). Check its permissions and the disk.") from error


def _create_databases(home: Path) -> None:
    """Aside, then moved into place: Dagster cannot open databases whose creation was cut short."""
    unfinished = home / "unfinished"
    for leftover in (unfinished, home / "schedules", home / "told" / "embedded"):
        shutil.rmtree(leftover, ignore_errors=True)
    internals.create_sqlite_databases(unfinished)
    (unfinished / "schedules").rename(home / "schedules")
    (unfinished / "history").rename(home / "history")
    unfinished.rmdir()
