"""The sheets of a file, by what its bytes are and not by its name."""

import io
import re
import zipfile
from collections.abc import Collection, Iterable, Iterator
from datetime import date, datetime
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from windpipe.scada.reading import limits
from windpipe.scada.reading.export import Export
from windpipe.scada.reading.files import ARCHIVE_ERRORS, DAMAGED, ZIP_MARK, is_workbook, open_archive
from windpipe.scada.reading.limits import Unreadable, check_limit
from windpipe.scada.reading.sheet import HEAD_ROWS, Cells, Sheet, find_heading
from windpipe.scada.reading.text import text_sheet
from windpipe.scada.reading.words import header_key
from windpipe.settings.input import FileSettings

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def sheets_of(content: bytes, settings: FileSettings, export: Export) -> list[Sheet]:
    mapped = set(map(header_key, settings.columns))
    if content.startswith(b"PAR1"):
        return [_parquet_sheet(content)]
    if not content.startswith((ZIP_MARK, _OLD_EXCEL)):
        return [text_sheet(content, mapped, settings.encoding, export)]
    try:
        if content.startswith(ZIP_MARK):
            _check_workbook(open_archive(content))
        sheets = list(_workbook_sheets(content, mapped))
    except (CalamineError, *ARCHIVE_ERRORS):
        raise Unreadable("the workbook is damaged or locked with a password. Save it again as xlsx or CSV.") from None
    if not sheets:
        raise Unreadable("the workbook holds no table. Export it again.")
    return sheets


def _check_workbook(archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far from the table could fill the memory."""
    if not is_workbook(archive):
        raise Unreadable("it is an archive inside an archive. Unpack the outer one first.")
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as stream:
                corner = re.findall(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', stream.read(4096))
            # An empty cell that is only formatted stretches the declared range, but is not loaded.
            if _cells_up_to(corner) > limits.MAX_WORKBOOK_CELLS:
                filled = re.finditer(rb'<c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<[vfi]', archive.read(name))
                cells = _cells_up_to(cell.groups() for cell in filled)
                check_limit(cells, limits.MAX_WORKBOOK_CELLS, "cells in one sheet")


def _cells_up_to(cells: Iterable[tuple[bytes, ...]]) -> int:
    """The size of the rectangle from A1 that holds those cells, each given by its letters and its row."""
    last_column, last_row = (0, b""), 0
    for letters, row in cells:
        last_column, last_row = max(last_column, (len(letters), letters)), max(last_row, int(row))
    return last_row * sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last_column[1])))


def _workbook_sheets(content: bytes, mapped: Collection[str]) -> Iterator[Sheet]:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for title in workbook.sheet_names:
        rows = workbook.get_sheet_by_name(title).to_python()
        check_limit(len(rows[0]) if rows else 0, limits.MAX_COLUMNS, "columns")
        head = [list(map(_cell_text, row)) for row in rows[:HEAD_ROWS]]
        if heading := find_heading(head, mapped):
            preamble = [" ".join(row).strip() for row in head[: heading.first_row]]
            load = partial(_load_rows, rows[heading.first_data_row :])
            yield Sheet(heading.headers, preamble, head[heading.first_data_row :], load, title)


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, date):
        return cell.isoformat()
    return "" if cell is None else str(cell)


def _load_rows(rows: list[list[Any]], positions: Collection[int], export: Export) -> Cells:
    cells = {}
    for position in positions:
        values = [None if row[position] == "" else row[position] for row in rows]
        kinds = set(map(type, values)) - {type(None)}
        if kinds <= {float, int}:
            cells[position] = pa.array(values, pa.float64())
        elif kinds == {date, datetime}:
            # A stamp at midnight comes as a date.
            stamps = [datetime(*value.timetuple()[:3]) if type(value) is date else value for value in values]
            cells[position] = pa.array(stamps, pa.timestamp("us"))
        else:
            cells[position] = pa.array(list(map(_cell_text, values)), pa.string())
    return cells


def _parquet_sheet(content: bytes) -> Sheet:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        headers = file.schema_arrow.names
        check_limit(len(headers), limits.MAX_COLUMNS, "columns")
        check_limit(file.metadata.num_rows, limits.MAX_ROWS, "rows")
        check_limit(file.metadata.num_rows * len(headers), limits.MAX_CELLS, "cells")
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_limit(sum(group.total_byte_size for group in groups), limits.MAX_ARCHIVE_BYTES, "bytes when unpacked")
        table = file.read(use_threads=False)
        table.validate(full=True)
    except (pa.ArrowException, OSError, ValueError):
        raise Unreadable(DAMAGED) from None

    def column_at(position: int, rows: int | None = None) -> pa.Array:
        column = table.column(position).slice(0, rows).combine_chunks()
        if pa.types.is_timestamp(column.type) or pa.types.is_floating(column.type):
            return column
        try:
            return column.cast(pa.string())
        except pa.ArrowException:
            return pa.nulls(len(column), pa.string())

    first = [
        column_at(position, HEAD_ROWS).cast(pa.string()).fill_null("").to_pylist() for position in range(len(headers))
    ]
    return Sheet(
        [header.strip() for header in headers],
        [],
        list(map(list, zip(*first, strict=True))),
        lambda positions, export: {position: column_at(position) for position in positions},
    )
