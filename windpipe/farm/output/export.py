"""Tables as CSV."""

import shutil
import tempfile
from collections.abc import Sequence
from typing import TextIO

import pandas as pd

from windpipe.errors import DamagedFile
from windpipe.farm.build import repair
from windpipe.farm.failures import old_results
from windpipe.farm.folder import STORE_LOCK, Farm
from windpipe.farm.tables import PUBLIC_TABLES, check_name, read_table, stored_parts
from windpipe.scada.writing import write_csv
from windpipe.schema.columns import Table


def export_table(
    farm: Farm,
    name: str,
    output: TextIO,
    turbines: Sequence[str] = (),
    start: str | None = None,
    end: str | None = None,
) -> list[str]:
    """Write the table, or the rows of those turbines from `start` to `end`, both included.

    Returns a warning for each turbine whose rows are old or missing because of a failure.
    """
    check_name(name, PUBLIC_TABLES, "table")
    # Through a file, so that a slow reader of the output does not hold up the night's run.
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as spool:
        try:
            with farm.locks.hold(STORE_LOCK, shared=True):
                farm.history(farm_history := farm.farm_history())
                warnings = old_results(farm_history, name)
                if turbines or start or end:
                    write_csv(read_table(farm, name, turbines=turbines or None, start=start, end=end), spool)
                else:
                    _write(farm, PUBLIC_TABLES[name], spool)
        except DamagedFile:
            repair(farm)
            raise
        spool.seek(0)
        shutil.copyfileobj(spool, output)
    return warnings


def _write(farm: Farm, table: Table, output: TextIO) -> None:
    # Turbines may have different signals, and a fleet's table does not fit in memory, so it is read twice.
    columns = list(
        dict.fromkeys([*table.columns, *(name for part in stored_parts(farm, table) for name in part.columns)])
    )
    write_csv(pd.DataFrame(columns=columns), output)
    for part in stored_parts(farm, table):
        write_csv(part.reindex(columns=columns), output, header=False)
