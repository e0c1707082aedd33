"""Tables as CSV."""

import difflib
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from typing import TextIO

import pandas as pd

from windpipe.engine.results import TABLES
from windpipe.errors import DamagedFile, UserError
from windpipe.farm.build import repair
from windpipe.farm.failures import old_results
from windpipe.farm.folder import STORE_LOCK, Farm
from windpipe.inbox.catalogue import export_of
from windpipe.progress import progress
from windpipe.scada.writing import write_csv
from windpipe.schema.tables.exports import FILES

FILES_TABLE = FILES.name
EXPORTED = sorted([FILES_TABLE, *(name for name in TABLES if not name.startswith("_"))])


def export_table(farm: Farm, name: str, output: TextIO) -> list[str]:
    """Write the table, and return a warning for each turbine whose rows are old or missing because of a failure."""
    if name not in EXPORTED:
        close = difflib.get_close_matches(name, EXPORTED, n=1)
        remedy = f"Did you mean {close[0]}?" if close else f"The tables are {', '.join(EXPORTED)}."
        raise UserError(f"There is no table {name!r}. {remedy}")
    # Through a file, so that a slow reader of the output does not hold up the night's run.
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as spool:
        try:
            with farm.locks.hold(STORE_LOCK, shared=True):
                farm.history(farm_history := farm.farm_history())
                warnings = old_results(farm_history, name)
                _write(farm, name, spool)
        except DamagedFile:
            repair(farm, progress)
            raise
        spool.seek(0)
        shutil.copyfileobj(spool, output)
    return warnings


def _write(farm: Farm, name: str, output: TextIO) -> None:
    if name == FILES_TABLE:
        write_csv(pd.DataFrame(file_rows(farm), columns=list(FILES.columns)), output)
        return
    # Turbines may have different signals, and a fleet's table does not fit in memory: so twice through it.
    columns = list(dict.fromkeys([*TABLES[name].columns, *_columns(farm.table_parts(name))]))
    write_csv(pd.DataFrame(columns=columns), output)
    for part in farm.table_parts(name):
        write_csv(part.reindex(columns=columns), output, header=False)


def _columns(parts: Iterable[pd.DataFrame]) -> Iterator[str]:
    for part in parts:
        yield from part.columns


def file_rows(farm: Farm) -> Iterator[tuple[str, str, str, int | None, str]]:
    """What became of each row of each file."""
    for file, source in farm.catalogue.items():
        kept = f"Kept from earlier versions of {export_of(file)}." if file != export_of(file) else ""
        yield file, "", "in file", source.rows_in, kept or " ".join(text.partition("\n")[0] for text in source.warnings)
        if source.error:
            yield file, "", "file set aside", 0, source.error.partition("\n")[0]
        for name, pieces in source.pieces.items():
            turbine, rows = farm.sources.present_name(name), sum(piece.rows for piece in pieces.values())
            if problem := source.unit_checks.get(name, (0, ""))[1]:
                yield file, turbine, "set aside", rows, problem
                continue
            stray = sum(stretch.rows for stretch in farm.sources.stray_stretches(source, name))
            if stray:
                yield file, turbine, "set aside", stray, "far ahead of the rest of the farm"
            if rows > stray:
                yield file, turbine, "stored", rows - stray, f"as {name}" if name != turbine else ""
        for table, rows in source.side_rows.items():
            yield file, "", "stored", rows, table
        for reason, rows in source.set_aside.items():
            yield file, "", "not kept", rows, reason
