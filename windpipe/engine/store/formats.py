"""Tables as Parquet, and models as arrays with JSON. Loading either runs no code."""

import hashlib
import io
import json
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

_SAMPLE_ROWS = 4500
_FEW_ROWS = 200
_DROPPED_BITS = 29
_ALL_COLUMNS_KEY = b"windpipe.all_columns"
_ARRAY_KEY = "__array__"
_STRUCTURE_MEMBER = "model.json"


def to_arrow(rows: pd.DataFrame) -> pa.Table:
    """Without pandas' own metadata, which is slow to make and holds its version: each upgrade would change digests."""
    columns = [
        pa.array(column.to_numpy() if isinstance(column.dtype, np.dtype) else column, from_pandas=True)
        for _, column in rows.items()
    ]
    return pa.Table.from_arrays(columns, names=list(map(str, rows.columns)))


def _to_seven_digits(table: pa.Table) -> pa.Table:
    """Each number with the precision of a 32-bit float, and the range of its own 64. The zero bits take no space."""
    for position, column in enumerate(table.columns):
        if pa.types.is_float64(column.type):
            bits = column.to_numpy().view(np.uint64) + np.uint64(1 << (_DROPPED_BITS - 1))
            rounded = (bits >> np.uint64(_DROPPED_BITS) << np.uint64(_DROPPED_BITS)).view(np.float64)
            table = table.set_column(position, table.field(position), pa.array(rounded, from_pandas=True))
    return table


def without_repeated_columns(table: pa.Table, base: pa.Table) -> pa.Table | None:
    """The table less the numbers that `base` has too, if there are any. `with_repeated_columns` puts them back."""
    repeated = [
        name
        for name, column in zip(table.column_names, table.columns, strict=True)
        if pa.types.is_floating(column.type) and name in base.column_names and column.equals(base[name])
    ]
    if not repeated:
        return None
    # With their digest in it, the file still changes whenever the table does.
    digest = hashlib.sha256(b"".join(table[name].to_numpy().tobytes() for name in repeated)).hexdigest()
    metadata = {_ALL_COLUMNS_KEY: json.dumps(table.column_names), "windpipe.repeated_columns_digest": digest}
    return table.drop_columns(repeated).replace_schema_metadata(metadata)


def with_repeated_columns(own: pa.Table, base: pa.Table) -> pa.Table:
    """Of the table's columns, those that were read of either file."""
    columns = dict(zip(base.column_names, base.columns, strict=True))
    columns |= zip(own.column_names, own.columns, strict=True)
    return pa.table(
        {name: columns[name] for name in json.loads(own.schema.metadata[_ALL_COLUMNS_KEY]) if name in columns}
    )


def encode_table(table: pa.Table, *, checksums: bool = False, rounded: bool = False) -> bytes:
    """`checksums` is for a file whose digest is recorded nowhere. `rounded` keeps seven digits of each number."""
    table = _to_seven_digits(table) if rounded else table
    sink = io.BytesIO()
    pq.write_table(table, sink, write_page_checksum=checksums, **parquet_options(table, rounded=rounded))
    return sink.getvalue()


def parquet_options(table: pa.Table, *, rounded: bool = False) -> dict[str, Any]:
    """A small, lossless encoding for each column: stamps as their steps, and a dictionary only where values repeat."""
    encodings = {}
    for name, column in zip(table.column_names, table.slice(0, _SAMPLE_ROWS).columns, strict=True):
        if pa.types.is_timestamp(column.type):
            encodings[name] = "DELTA_BINARY_PACKED"
        elif pa.types.is_floating(column.type) and _seldom_repeats(column):
            is_long = pa.types.is_float64(column.type) and not rounded
            encodings[name] = "PLAIN" if is_long else "BYTE_STREAM_SPLIT"
    return {
        "compression": "zstd",
        "write_statistics": False,
        "column_encoding": encodings,
        "use_dictionary": [name for name in table.column_names if name not in encodings],
    }


def _seldom_repeats(column: pa.ChunkedArray) -> bool:
    # A short column is smaller without a dictionary, and most tables are short.
    return len(column) < _FEW_ROWS or 2 * len(column.unique()) > len(column) - column.null_count


def decode_table(content: bytes, columns: Sequence[str] | None = None) -> pa.Table:
    file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
    if columns is not None:
        present = set(file.schema_arrow.names)
        columns = [name for name in columns if name in present]
    return file.read(columns=columns, use_threads=False)


def to_frame(tables: Sequence[pa.Table]) -> pd.DataFrame:
    """The tables end to end. Text that a part lacks is empty, as it is where the part has the column."""
    # An empty part's columns have no real type.
    joined = pa.concat_tables([part for part in tables if part.num_rows] or tables[:1], promote_options="permissive")
    for position, column in enumerate(joined.columns):
        if column.null_count and pa.types.is_string(column.type):
            joined = joined.set_column(position, joined.field(position), column.fill_null(""))
    return joined.to_pandas(use_threads=False)


def encode_model(state: dict[str, Any]) -> bytes:
    """A zip of `model.json` and one `.npy` per array: `numpy.load` opens it. Equal models give equal bytes."""
    arrays: list[np.ndarray] = []

    def set_apart(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray):
            raise TypeError(f"A model file holds arrays and JSON values, not {type(value).__name__}")
        arrays.append(value)
        return {_ARRAY_KEY: f"{len(arrays) - 1}.npy"}

    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w") as archive:
        # A bare ZipInfo has a fixed date.
        archive.writestr(zipfile.ZipInfo(_STRUCTURE_MEMBER), json.dumps(state, default=set_apart))
        for number, array in enumerate(arrays):
            member = io.BytesIO()
            np.save(member, array, allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{number}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED, 1)
    return sink.getvalue()


def decode_model(content: bytes) -> dict[str, Any]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:

        def put_back(value: dict[str, Any]) -> Any:
            if _ARRAY_KEY not in value:
                return value
            return np.load(io.BytesIO(archive.read(value[_ARRAY_KEY])), allow_pickle=False)

        return json.loads(archive.read(_STRUCTURE_MEMBER), object_hook=put_back)
