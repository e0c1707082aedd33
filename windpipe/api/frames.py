"""A DataFrame as an export, so that it goes through the same reader as a file."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from windpipe.errors import InputError


def write_export(rows: pd.DataFrame, path: Path) -> None:
    """Write the rows as Parquet, with times and turbine names that are in the index as columns."""
    headers = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in rows.columns]
    if repeated := [header for header in headers if headers.count(header) > 1]:
        raise InputError(f"{path.stem}: it has two columns named {repeated[0]!r}. Drop or rename one.")
    columns = _index_columns(rows.index) | {header: rows.iloc[:, place] for place, header in enumerate(headers)}
    table = {header: _as_arrow(pd.Series(values)) for header, values in columns.items()}
    pq.write_table(pa.table(table), path)


def _index_columns(index: pd.Index) -> dict[str, pd.Index]:
    columns = {}
    for level, name in enumerate(index.names):
        values = index.get_level_values(level)
        if name is not None:
            columns[str(name)] = values
        elif values.inferred_type in ("datetime64", "datetime", "period"):
            columns["time"] = values
        elif level < index.nlevels - 1 or values.inferred_type == "string":
            # As from pd.concat({"T01": rows}), or a table with a row per turbine.
            columns["turbine"] = values
    return columns


def _as_arrow(values: pd.Series) -> pa.Array:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.start_time
    elif isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object)
    elif pd.api.types.is_timedelta64_dtype(values):
        values = values.astype(str).where(values.notna())
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError):
        # Numbers among text: the reader sorts them out as it does in a CSV file.
        return pa.array(values.astype(str).where(values.notna()), from_pandas=True)
