"""Computing and storing the results that are out of date."""

import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

from windpipe.engine.history import History, Selection
from windpipe.engine.isolation import compute_without_failing_turbines
from windpipe.engine.runtime import release_memory
from windpipe.engine.stage import Stage
from windpipe.engine.store.ledger import Entry
from windpipe.engine.store.locks import Locks
from windpipe.engine.store.table_files import TableCache
from windpipe.engine.storing import store_result
from windpipe.engine.workers import Workers
from windpipe.errors import StoreError

_CHECKPOINT_S = 10.0
_LARGE_FARM_TURBINES = 50
"""Above it, a farm-wide month leaves enough memory behind to be worth giving back."""


def build(
    history: History, selection: Selection, progress: Callable[[str], None] = lambda _: None, processes: int = 1
) -> None:
    """Bring one turbine's results, or the farm's, up to date. The caller holds its lock.

    A stage that fails is recorded as failed, and tried again by the next run. So are those that need it. Each
    keeps its last good result, and the others go on.
    """
    ledger = history.ledger
    for path in ledger.drop_damaged():
        progress(f"{path} was missing or damaged, and is rebuilt")
    for name, month in history.obsolete(selection):
        ledger.drop(name, month)
    ledger.save()
    saved_at = time.monotonic()
    for stage, month, entry in _computed(history, selection, processes):
        ledger.put(stage.name, month, entry)
        if time.monotonic() - saved_at > _CHECKPOINT_S:
            ledger.save()
            progress(f"{history.name}: has reached {month}, and goes on to {history.timeline[-1]}")
            saved_at = time.monotonic()
    ledger.save()
    ledger.remove_unlisted_files()


def _computed(history: History, selection: Selection, processes: int) -> Iterator[tuple[Stage, str, Entry]]:
    """Compute each result that is out of date. The caller must put each into the ledger, for later ones to read."""
    waiting = {(stage.name, month): stage for stage, month in history.wanted(selection)}
    if processes > 1:
        # The studies take longest, and nothing waits for them.
        waiting = dict(sorted(waiting.items(), key=lambda item: item[1].when != "study_month"))
    unsettled = set(waiting)
    running: dict[Future[Entry], tuple[Stage, str]] = {}

    def can_start(name: str, month: str) -> bool:
        return unsettled.isdisjoint(history.results_read(waiting[name, month], month))

    with Workers(processes, history if processes == 1 else history.without_ledgers(), TableCache()) as workers:
        # One more waits in the queue, so that no worker stands idle while its result is taken in.
        most_running = workers.processes + (workers.processes > 1)
        while unsettled:
            place = next((each for each in waiting if can_start(*each)), None)
            if place is None or len(running) == most_running:
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    stage, month = running.pop(future)
                    yield stage, month, future.result()
                    unsettled.remove((stage.name, month))
                continue
            stage, month = waiting.pop(place), place[1]
            if fingerprint := history.new_fingerprint(stage, month):
                read = {
                    each: entry for each in history.results_read(stage, month) if (entry := history.ledger.get(*each))
                }
                running[workers.submit(_timed, stage, month, fingerprint, read)] = stage, month
            else:
                unsettled.remove(place)


def _timed(
    history: History, cache: TableCache, stage: Stage, month: str, fingerprint: str, read: dict[tuple[str, str], Entry]
) -> Entry:
    """A worker's task. The results that it will `read` may be newer than the ledger that it has."""
    for place, needed in read.items():
        history.ledger.put(*place, needed)
    started = time.perf_counter()
    entry = _compute(history, stage, month, fingerprint, cache)
    entry.timings_s["compute"] = time.perf_counter() - started
    if len(history.members) > _LARGE_FARM_TURBINES:
        release_memory()
    return entry


def _compute(history: History, stage: Stage, month: str, fingerprint: str, cache: TableCache) -> Entry:
    if blocked_by := history.blocked_by(stage, month):
        error = f"Not computed, because `{blocked_by}` failed."
    else:
        try:
            result, turbine_errors = compute_without_failing_turbines(stage, history.results(month, stage, cache))
            return store_result(history, stage, month, fingerprint, result, turbine_errors, cache)
        except (StoreError, MemoryError):
            raise
        except Exception:
            error = traceback.format_exc()
    last_good = history.ledger.get(stage.name, month) or Entry("")
    kept = {name: getattr(last_good, name) for name in ("files", "checks", "figures", "skipped", "data_until")}
    return Entry(fingerprint, "failed", error=error, blocked_by=blocked_by, **kept)


def build_turbine(history: History, selection: Selection, locks: Locks, progress: Callable[[str], None]) -> History:
    """A worker's task: build one turbine under its lock, and return its history with the new ledger."""
    with locks.hold(history.folder):
        build(history, selection, progress)
    release_memory()
    return history
