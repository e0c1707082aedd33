"""Writing a stage's result to the store."""

from collections.abc import Collection
from dataclasses import asdict
from typing import Any

import pandas as pd
import pyarrow as pa
from pydantic_core import to_jsonable_python

from windpipe.engine.history import History
from windpipe.engine.stage import Result, Stage
from windpipe.engine.store.files import digest_bytes, digest_json
from windpipe.engine.store.formats import encode_model, encode_table, to_arrow, without_repeated_columns
from windpipe.engine.store.keys import table_file
from windpipe.engine.store.ledger import Entry, StoredFile
from windpipe.engine.store.table_files import TableCache
from windpipe.schema.columns import Table


def store_result(
    history: History,
    stage: Stage,
    month: str,
    fingerprint: str,
    result: Result,
    turbine_errors: dict[str, str],
    cache: TableCache,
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
    contents: dict[str, tuple[bytes, int | None, list[str] | None]] = {}
    declared = {table.name: table for table in stage.tables}
    for turbine, tables in [(None, result.tables), *result.turbine_tables.items()]:
        owner = turbine or (history.turbine.name if history.turbine else "")
        for name, rows in tables.items():
            if len(rows):
                file, labelled = table_file(name, turbine), _labelled(rows, declared[name].columns, owner, month)
                own, base = _own_columns(labelled, declared[name], history, month, cache)
                contents[file] = encode_table(own, rounded=declared[name].rounded), len(rows), base
                digests[file.removesuffix(".parquet")] = digest_bytes(contents[file][0])
    for name, state in result.models.items():
        # Provenance stays out of the digest, so that an unchanged model recomputes nothing after it.
        state = {key: value for key, value in state.items() if key != "provenance"}
        digests[f"{name}.npz"] = digest_bytes(encode_model(state))
        contents[f"{name}.npz"] = encode_model(state | {"provenance": _provenance(history, stage, month)}), None, None
    if result.picture_png:
        contents["picture.png"] = result.picture_png, None, None
    repeated_files = {table_file(table.repeats) for table in history.graph.tables.values() if table.repeats}
    for name, (content, count, base) in contents.items():
        digest = digest_bytes(content)
        # A file that others take columns from is never overwritten: their last good results must stay readable.
        version = f".{digest[:8]}" if name in repeated_files else ""
        path = f"{history.folder}/{stage.name}/{month}{version}.{name}"
        entry.files[name] = StoredFile(path, digest, history.ledger.store.write(path, content), count, base)
    entry.digest = digest_json([digests, entry.checks, entry.skipped, *entry.failed_inputs.items()])
    return entry


def _own_columns(
    rows: pa.Table, table: Table, history: History, month: str, cache: TableCache
) -> tuple[pa.Table, list[str] | None]:
    """The columns to store, and the path and digest of the file that has the others."""
    for stage in history.graph.writers(table.repeats, history.scope):
        entry = history.ledger.get(stage.name, month)
        base = entry.files.get(table_file(table.repeats)) if entry else None
        if base and (own := without_repeated_columns(rows, cache.read(history.ledger.store, base))) is not None:
            return own, [base.path, base.digest]
    return rows, None


def _as_json(value: Any) -> Any:
    return to_jsonable_python(value, fallback=lambda number: number.item())


def _labelled(rows: pd.DataFrame, declared: Collection[str], turbine: str, month: str) -> pa.Table:
    """The rows with the declared columns first. `turbine` and `month` are added if the stage left them out."""
    table = to_arrow(rows)
    for name, label in {"turbine": turbine, "month": month}.items():
        if name in declared and name not in rows:
            table = table.append_column(name, pa.repeat(label, len(rows)))
    return table.select([*declared, *(name for name in table.column_names if name not in declared)])


def _provenance(history: History, stage: Stage, month: str) -> dict[str, Any]:
    window = sorted({read for need in stage.needs if need.stage != stage.name for read in history.window(need, month)})
    return {
        "stage": stage.name,
        "version": stage.version,
        "window": window[:1] + window[-1:],
        "data_digest": digest_json(history.digests(stage, month)),
        "settings": history.settings_of(stage),
    }
