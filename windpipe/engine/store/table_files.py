"""Reading a stored table, which may take some of its columns from another file."""

from collections.abc import Sequence

import pyarrow as pa

from windpipe.engine.store.files import Store
from windpipe.engine.store.formats import decode_table, with_repeated_columns
from windpipe.engine.store.ledger import StoredFile

_CACHE_BYTES = 100_000_000


def read_table_file(store: Store, file: StoredFile, columns: Sequence[str] | None = None) -> pa.Table:
    """The table with those of `columns` that it has, in that order. By default, with all."""
    table = decode_table(store.read(file.path, file.digest), columns)
    if not file.base:
        return table
    return _selected(with_repeated_columns(table, decode_table(store.read(*file.base), columns)), columns)


class TableCache:
    """The tables last used: a training window is read again for each month that it slides over."""

    def __init__(self) -> None:
        self._tables: dict[str, tuple[pa.Table, int]] = {}
        self._bytes = 0

    def read(self, store: Store, file: StoredFile, columns: Sequence[str] | None = None) -> pa.Table:
        if file.digest not in self._tables:
            table = read_table_file(store, file)
            self._tables[file.digest] = (table, table.get_total_buffer_size())
            self._bytes += self._tables[file.digest][1]
        table, _ = self._tables[file.digest] = self._tables.pop(file.digest)
        while self._bytes > _CACHE_BYTES:
            self._bytes -= self._tables.pop(next(iter(self._tables)))[1]
        return _selected(table, columns)


def _selected(table: pa.Table, columns: Sequence[str] | None) -> pa.Table:
    present = set(table.schema.names)
    return table if columns is None else table.select([name for name in columns if name in present])
