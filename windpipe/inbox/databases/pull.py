"""Fetching what is new in each of the farm's databases."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import TYPE_CHECKING

from windpipe import clock
from windpipe.errors import UserError
from windpipe.inbox.databases.failures import record_pull_failures
from windpipe.inbox.folder import FarmFolder
from windpipe.phrases import counted

if TYPE_CHECKING:
    from windpipe.inbox.databases.month_files import MonthFiles
    from windpipe.inbox.databases.source import DatabaseRows

_LOCK = "pull"
_BEFORE_ANY_SCADA = date(1980, 1, 1)
_LATE_ROWS_ARE_SOUGHT_FOR = timedelta(days=60)


def pull_databases(farm: FarmFolder, say: Callable[[str], None], since: date | None = None) -> list[str]:
    """Pull every database, and return the failures with their remedies. One that fails stops no other."""
    if not farm.settings.databases:
        return []
    failures = {}
    with farm.locks.hold(_LOCK):
        for name in farm.settings.databases:
            try:
                say(f"{name}: {_pull(farm, name, since)}")
            except UserError as error:
                failures[name] = f"The database `{name}` was not pulled: {error}"
            # A driver can raise anything, with the address in its text, and the files that are there must still be run.
            except Exception as error:
                failures[name] = (
                    f"The database `{name}` was not pulled ({type(error).__name__}). Check its address, and that "
                    "its time column has one type, the same as in earlier pulls."
                )
        record_pull_failures(farm, failures)
    return list(failures.values())


def _pull(farm: FarmFolder, name: str, since: date | None) -> str:
    """Pull one database and say what changed. The oldest month goes first, so a pull that is cut off leaves no gap."""
    from windpipe.inbox.databases.connecting import connect
    from windpipe.inbox.databases.month_files import MonthFiles
    from windpipe.inbox.databases.source import DatabaseRows

    if not farm.inbox.is_dir():
        raise UserError(f"{farm.inbox} is missing. Put the folder back.")
    settings = farm.settings.databases[name]
    # A row with a wrong year must not become the newest, from which the next pull would look back.
    # The margin is for local times east of Greenwich.
    stop = (clock.now() + timedelta(hours=14)).date() + timedelta(days=1)
    fetched, changed = 0, 0
    with connect(settings, farm.folder) as connection:
        source = DatabaseRows(connection, settings)
        files = MonthFiles(farm.inbox, name, source.time_column)
        day = source.first_day(since or _resume_from(source, files, settings.start, settings.look_back_days))
        while day and day < stop:
            until = min((day.replace(day=1) + timedelta(days=32)).replace(day=1), stop)
            rows, has_changed = files.update(day, source.chunks(day, until))
            fetched, changed = fetched + rows, changed + has_changed
            day = source.first_day(until)
    future = f" Rows dated in the future, from {day} on, were left there." if day else ""
    return f"fetched {counted(fetched, 'row')}, which changed {counted(changed, 'file')} in inbox/{name}.{future}"


def _resume_from(source: "DatabaseRows", files: "MonthFiles", start: date | None, look_back_days: int) -> date:
    start = start or _BEFORE_ANY_SCADA
    newest, oldest = files.newest_day(), source.first_day(start)
    if newest is None or oldest is None:
        return start
    resume = max(newest - timedelta(days=look_back_days), start)
    # A turbine that was offline for weeks uploads its buffer at once. Counting rows finds that cheaply.
    earlier = max(newest - _LATE_ROWS_ARE_SOUGHT_FOR, oldest)
    return earlier if earlier < resume and source.count(earlier, resume) > files.count(earlier, resume) else resume
