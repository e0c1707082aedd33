"""Fetching what is new in each of the farm's databases."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from windpipe import clock
from windpipe.errors import UserError
from windpipe.inbox.databases.failures import record_pull_failures
from windpipe.inbox.databases.reconciling import Rota
from windpipe.inbox.folder import FarmFolder
from windpipe.phrases import counted, listed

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
                    "its time column has one type."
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
    start = settings.start or _BEFORE_ANY_SCADA
    # A row with a wrong year must not become the newest, from which the next pull would look back.
    # The margin is for local times east of Greenwich.
    stop = (clock.now() + timedelta(hours=14)).date() + timedelta(days=1)
    fetched, changed = 0, 0
    with connect(settings, farm.folder) as connection:
        source = DatabaseRows(connection, settings)
        files = MonthFiles(farm.inbox, name, source.time_column)
        resume = since or _resume_from(source, files, start, settings.look_back_days)
        for first, until in _months(source, resume, stop):
            rows, has_changed = files.update(first, source.chunks(first, until), drop_absent_rows=bool(since))
            fetched, changed = fetched + rows, changed + has_changed
        sentences = [f"fetched {counted(fetched, 'row')}, which changed {counted(changed, 'file')} in inbox/{name}."]
        if not since:
            sentences.append(_reconcile(farm.folder, name, source, files, start, resume))
        if future := source.first_day(stop):
            sentences.append(f"Rows dated in the future, from {future} on, were left there.")
    if files.columns_gone:
        sentences.append(
            f"It no longer has {listed(sorted(files.columns_gone))}, so its rows go on in new files. If a column was "
            "renamed, check with `windpipe read` that the new name is understood, or add it to input.columns."
        )
    return " ".join(filter(None, sentences))


def _months(source: "DatabaseRows", first: date, stop: date) -> Iterator[tuple[date, date]]:
    """For each month that has rows from `first` up to the day before `stop`: its first such day, and where it stops."""
    while (day := source.first_day(first)) and day < stop:
        first = min((day.replace(day=1) + timedelta(days=32)).replace(day=1), stop)
        yield day, first


def _reconcile(folder: Path, name: str, source: "DatabaseRows", files: "MonthFiles", start: date, stop: date) -> str:
    """Fetch again the months before `stop` whose turn it is, and say what that changed."""
    rota = Rota.load(folder, name, str(clock.now().date()))
    if rota.is_done_for_today:
        return ""
    checked, changed = 0, 0
    for first, until in _months(source, max(date.fromisoformat(rota.next_day or str(start)), start), stop):
        rows, has_changed = files.update(first, source.chunks(first, until), drop_absent_rows=False)
        checked, changed = checked + 1, changed + has_changed
        rota.next_day, rota.values_today = str(until), rota.values_today + rows * source.column_count
        if rota.is_done_for_today and until < stop:
            break
    else:
        rota.next_day = ""
    rota.save(folder, name)
    return f"It also checked {counted(checked, 'older month')}, of which {changed} had changed." if checked else ""


def _resume_from(source: "DatabaseRows", files: "MonthFiles", start: date, look_back_days: int) -> date:
    newest, oldest = files.newest_day(), source.first_day(start)
    if newest is None or oldest is None:
        return start
    resume = max(newest - timedelta(days=look_back_days), start)
    # A turbine that was offline for weeks uploads its buffer at once. Counting rows finds that cheaply.
    earlier = max(newest - _LATE_ROWS_ARE_SOUGHT_FOR, oldest)
    return earlier if earlier < resume and source.count(earlier, resume) > files.count(earlier, resume) else resume
