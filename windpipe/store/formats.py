"""Tables as Parquet, and models as arrays with JSON. Loading either runs no code."""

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
_ARRAY_KEY = "__array__"
_STRUCTURE_MEMBER = "model.json"


def to_arrow(rows: pd.DataFrame) -> pa.Table:
    # pandas' own metadata holds its version, which would change digests at each upgrade.
    return pa.Table.from_pandas(rows, preserve_index=False, nthreads=1).replace_schema_metadata()


def encode_table(table: pa.Table, *, checksums: bool = False) -> bytes:
    """`checksums` is for a file whose digest is recorded nowhere."""
    sink = io.BytesIO()
    pq.write_table(table, sink, write_page_checksum=checksums, **parquet_options(table))
    return sink.getvalue()


def parquet_options(table: pa.Table) -> dict[str, Any]:
    """A small, lossless encoding for each column: stamps as their steps, and a dictionary only where values repeat."""
    encodings = {}
    for name, column in zip(table.column_names, table.slice(0, _SAMPLE_ROWS).columns, strict=True):
        if pa.types.is_timestamp(column.type):
            encodings[name] = "DELTA_BINARY_PACKED"
        elif pa.types.is_floating(column.type) and 2 * len(column.unique()) > len(column) - column.null_count:
            encodings[name] = "PLAIN" if pa.types.is_float64(column.type) else "BYTE_STREAM_SPLIT"
    return {
        "compression": "zstd",
        "write_statistics": False,
        "column_encoding": encodings,
        "use_dictionary": [name for name in table.column_names if name not in encodings],
    }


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
