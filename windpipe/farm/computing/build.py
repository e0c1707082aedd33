"""Computing and storing the results that are out of date."""

import time
import traceback
from collections.abc import Callable, Collection
from dataclasses import asdict
from typing import Any

import pandas as pd
from pydantic_core import to_jsonable_python
from threadpoolctl import threadpool_limits

from windpipe.errors import StoreError
from windpipe.farm.computing.history import History, Selection
from windpipe.farm.computing.isolation import compute_without_failing_turbines
from windpipe.farm.computing.results import TableCache
from windpipe.farm.folder import STORE_LOCK, Farm
from windpipe.farm.inbox.scanning import inbox_is_read, read_inbox
from windpipe.runtime import release_memory
from windpipe.stages.graph import STAGES
from windpipe.stages.stage import Result, Stage
from windpipe.store.files import digest_bytes, digest_json
from windpipe.store.formats import encode_model, encode_table, to_arrow
from windpipe.store.keys import table_file
from windpipe.store.ledger import Entry, StoredFile
from windpipe.store.locks import Locks

_CHECKPOINT_S = 10.0


def build(history: History, selection: Selection, progress: Callable[[str], None] = lambda _: None) -> None:
    """Bring one turbine's results, or the farm's, up to date. The caller holds its lock.

    A stage that fails is recorded as failed, and tried again by the next run. So are those that need it. Each
    keeps its last good result, and the others go on.
    """
    ledger, cache = history.ledger, TableCache()
    for path in ledger.drop_damaged():
        progress(f"{path} was missing or damaged, and is rebuilt")
    for name, month in history.obsolete(selection):
        ledger.drop(name, month)
    saved_at = time.monotonic()
    for stage, month, fingerprint in history.stale(selection):
        started = time.perf_counter()
        entry = _compute(history, stage, month, fingerprint, cache)
        entry.timings_s["compute"] = time.perf_counter() - started
        ledger.put(stage.name, month, entry)
        if time.monotonic() - saved_at > _CHECKPOINT_S:
            ledger.save()
            progress(f"{history.name}: has reached {month}, and goes on to {history.timeline[-1]}")
            saved_at = time.monotonic()
    ledger.save()
    ledger.remove_unlisted_files()


def _compute(history: History, stage: Stage, month: str, fingerprint: str, cache: TableCache) -> Entry:
    if blocked_by := history.blocked_by(stage, month):
        error = f"Not computed, because `{blocked_by}` failed."
    else:
        try:
            result, turbine_errors = compute_without_failing_turbines(stage, history.results(month, stage, cache))
            return _store_result(history, stage, month, fingerprint, result, turbine_errors)
        except (StoreError, MemoryError):
            raise
        except Exception:
            error = traceback.format_exc()
    last_good = history.ledger.get(stage.name, month) or Entry("")
    kept = {name: getattr(last_good, name) for name in ("files", "checks", "figures", "skipped", "data_until")}
    return Entry(fingerprint, "failed", error=error, blocked_by=blocked_by, **kept)


def build_turbine(history: History, selection: Selection, locks: Locks, progress: Callable[[str], None]) -> History:
    """A worker's task. The history comes back with its ledger."""
    with locks.hold(history.folder):
        build(history, selection, progress)
    release_memory()
    return history


def repair(farm: Farm, progress: Callable[[str], None]) -> None:
    """Read every stored file, and forget those that are damaged, so that the next run rebuilds them."""
    with farm.locks.hold(STORE_LOCK):
        farm.forget_cached()
        read_inbox(farm, progress, read_all=True)
        farm_history = farm.farm_history()
        for history in (*farm_history.members.values(), farm_history):
            history.ledger.drop_damaged(read_all=True)
            history.ledger.save()


def _store_result(
    history: History, stage: Stage, month: str, fingerprint: str, result: Result, turbine_errors: dict[str, str]
) -> Entry:
    entry = Entry(
        fingerprint,
        checks=_as_json([asdict(check) | {"passed": bool(check.passed)} for check in result.checks]),
        figures=_as_json(result.figures),
        skipped=result.skipped,
        timings_s=_as_json(result.timings_s),
        failed_inputs=history.failed_inputs(stage, month) | dict.fromkeys(turbine_errors, stage.name),
        turbine_errors=turbine_errors,
        data_until=history.inbox_inputs.last_times[month],
    )
    digests: dict[str, str] = {}
    # All is encoded before anything is written, so that a failure here leaves the last good files whole.
    contents: dict[str, tuple[bytes, int | None]] = {}
    declared = {table.name: table.columns for table in stage.tables}
    for turbine, tables in [(None, result.tables), *result.turbine_tables.items()]:
        owner = turbine or (history.turbine.name if history.turbine else "")
        for name, rows in tables.items():
            if len(rows):
                file, labelled = table_file(name, turbine), _labelled(rows, declared[name], owner, month)
                contents[file] = encode_table(to_arrow(labelled)), len(rows)
                digests[file.removesuffix(".parquet")] = digest_bytes(contents[file][0])
    for name, state in result.models.items():
        # Provenance stays out of the digest, so that an unchanged model recomputes nothing after it.
        state = {key: value for key, value in state.items() if key != "provenance"}
        digests[f"{name}.npz"] = digest_bytes(encode_model(state))
        contents[f"{name}.npz"] = encode_model(state | {"provenance": _provenance(history, stage, month)}), None
    if result.picture_png:
        contents["picture.png"] = result.picture_png, None
    for name, (content, count) in contents.items():
        path = f"{history.folder}/{stage.name}/{month}.{name}"
        entry.files[name] = StoredFile(path, digest_bytes(content), history.ledger.store.write(path, content), count)
    entry.digest = digest_json([digests, entry.checks, entry.skipped, *entry.failed_inputs.items()])
    return entry


def _as_json(value: Any) -> Any:
    return to_jsonable_python(value, fallback=lambda number: number.item())


def _labelled(rows: pd.DataFrame, declared: Collection[str], turbine: str, month: str) -> pd.DataFrame:
    """With `turbine` and `month` where the stage left them out, and the declared columns first."""
    labels = {"turbine": turbine, "month": month}
    rows = rows.assign(**{name: label for name, label in labels.items() if name in declared and name not in rows})
    return rows[[*declared, *(name for name in rows.columns if name not in declared)]]


def _provenance(history: History, stage: Stage, month: str) -> dict[str, Any]:
    window = sorted({read for need in stage.needs if need.stage != stage.name for read in history.window(need, month)})
    return {
        "stage": stage.name,
        "version": stage.version,
        "window": window[:1] + window[-1:],
        "data_digest": digest_json(history.digests(stage, month)),
        "settings": history.settings_of(stage),
    }


def build_all(farm: Farm, stages: Collection[str] | None = None, force: Collection[str] = ()) -> None:
    """Compute those stages in this process, without telling Dagster: for tests and benchmarks of the methods.

    Those in `force` are recomputed in any case. A failed stage raises.
    """
    if stages is not None:
        for stage in reversed(STAGES):
            if stage.scope == "farm" and stage.name in stages:
                stages = {*stages, *(need.stage for need in stage.needs)}
    with farm.locks.hold(STORE_LOCK), threadpool_limits(1):
        farm.forget_cached()
        if not inbox_is_read(farm):
            read_inbox(farm)
        farm_history = farm.farm_history()
        for history in (*farm_history.members.values(), farm_history):
            for name, month, _ in history.ledger:
                if name in force:
                    history.ledger.drop(name, month)
            build(history, Selection(stages))
            built = {stage.name for stage, _ in history.wanted(Selection(stages))}
            for name, month, entry in history.ledger:
                errors = [entry.error, *entry.turbine_errors.values()]
                if any(errors) and not entry.blocked_by and name in built:
                    raise RuntimeError(f"{name} failed for {history.name} in {month}:\n{''.join(errors)}")
