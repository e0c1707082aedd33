"""A folder of the main tables that each run keeps up to date, for Power BI or Excel."""

import io
from collections.abc import Callable

import pandas as pd

from windpipe.engine.history import History
from windpipe.engine.store.files import digest_json, write_atomically
from windpipe.errors import UserError
from windpipe.farm.folder import Farm
from windpipe.farm.tables import read_table
from windpipe.scada.writing import write_csv
from windpipe.stages.graph import GRAPH

_RECORD = "exported.json"


def keep_tables_current(farm: Farm, farm_history: History, warn: Callable[[str], None]) -> None:
    """Write each table of the `export` settings whose results have changed. The caller holds the store's lock.

    A file that cannot be written, as when Excel has it open, gives a warning and is tried again by the next run.
    """
    settings = farm.settings.export
    if settings.folder is None:
        return
    folder = (farm.folder / settings.folder).resolve()
    if folder.is_relative_to(farm.inbox.resolve()):
        warn("farm.yaml: export.folder is in the inbox, where the tables would be read as data. Choose another.")
        return
    before, written = farm.store.read_json(_RECORD) or {}, {}
    for name in settings.tables:
        path = folder / f"{name}.{settings.format}"
        try:
            fingerprint = _fingerprint(farm_history, name)
            if not (path.is_file() and before.get(str(path)) == [fingerprint, path.stat().st_size]):
                write_atomically(path, _as_bytes(read_table(farm, name), settings.format))
            written[str(path)] = [fingerprint, path.stat().st_size]
        except UserError as error:
            warn(f"export: {name} was not written. {error}")
    if written != before:
        farm.store.write_json(_RECORD, written)


def _fingerprint(farm_history: History, table: str) -> str:
    """Of the results that hold the table. One that no stage writes, such as `files`, follows them all."""
    writers = {stage.name for scope in ("turbine", "farm") for stage in GRAPH.writers(table, scope)}
    return digest_json(
        [
            (history.name, stage, month, entry.digest)
            for history in (*farm_history.members.values(), farm_history)
            for stage, month, entry in history.ledger
            if stage in writers or not writers
        ]
    )


def _as_bytes(rows: pd.DataFrame, file_format: str) -> bytes:
    if file_format == "parquet":
        # Not every reader of Parquet takes nanoseconds.
        return rows.to_parquet(index=False, coerce_timestamps="us", allow_truncated_timestamps=True)
    write_csv(rows, text := io.StringIO())
    # Without the byte order mark, Excel reads UTF-8 as the local code page.
    return text.getvalue().encode("utf-8-sig")
