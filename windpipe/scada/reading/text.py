"""Delimited text: its delimiter, header and cells."""

import csv
import io
from collections import Counter
from collections.abc import Collection
from functools import partial
from itertools import islice

import pyarrow as pa
from pyarrow import csv as arrow_csv

from windpipe.scada.reading import limits
from windpipe.scada.reading.encodings import as_utf8
from windpipe.scada.reading.export import Export
from windpipe.scada.reading.limits import Unreadable, check_limit
from windpipe.scada.reading.sheet import DATE, HEAD_ROWS, Cells, Heading, Sheet, find_heading, quoted

_DELIMITERS = ",;\t|"
_LONGEST_PREAMBLE = 2000
_HEAD_BYTES = 400_000


def text_sheet(content: bytes, mapped: Collection[str], encoding: str | None, export: Export) -> Sheet:
    content = as_utf8(content, encoding, export)
    if not content or content.isspace():
        raise Unreadable("it is empty. Export it again.")
    head = content[:_HEAD_BYTES].decode(errors="ignore")
    lines = list(islice(io.StringIO(head, newline=""), _LONGEST_PREAMBLE))
    # A mast's logger describes each of its channels, on hundreds of lines, before the table starts.
    first_dated = next((number for number, line in enumerate(lines) if DATE.match(line.lstrip('"'))), 0)
    lines = lines[: max(HEAD_ROWS, first_dated + 50)]
    check_limit(max(line.count(mark) for line in lines for mark in _DELIMITERS) + 1, limits.MAX_COLUMNS, "columns")

    splits = {mark: _split(lines, mark) for mark in _DELIMITERS if mark in head}
    headings = {mark: heading for mark, (rows, _) in splits.items() if (heading := find_heading(rows, mapped))}
    if not headings:
        raise Unreadable(
            f"no columns were found in it; it starts with {quoted(head.strip())}. "
            "Save it as CSV with commas, semicolons or tabs, as xlsx, or as Parquet."
        )
    delimiter = max(headings, key=lambda mark: (headings[mark].known_names, len(headings[mark].headers)))
    heading, (rows, line_ends) = headings[delimiter], splits[delimiter]
    sample = [row for row in rows[heading.first_data_row :] if any(map(str.strip, row))]
    headers = _as_wide_as_the_rows(heading, sample)
    start = len("".join(lines[: line_ends[heading.first_data_row - 1]]).encode())
    load = partial(_load, content, start, delimiter, len(headers))
    return Sheet(headers, [" ".join(row).strip() for row in rows[: heading.first_row]], sample, load)


def _split(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the number of the line on which each ends."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        found = [(row, reader.line_num) for row in reader]
    except csv.Error:
        found = []
    return [row for row, _ in found], [end for _, end in found]


def _as_wide_as_the_rows(heading: Heading, sample: list[list[str]]) -> list[str]:
    """Allow for a delimiter at the end of only the header or only the rows, and for R's unnamed row numbers."""
    headers = heading.headers
    width = Counter(map(len, sample)).most_common(1)[0][0] if sample else len(headers)
    if width < len(headers) and not any(headers[width:]):
        return headers[:width]
    if width > len(headers) and not any(cell.strip() for row in sample for cell in row[len(headers) :]):
        return headers + [""] * (width - len(headers))
    if width == len(headers) + 1 and [row[0] for row in sample] == [str(n + 1) for n in range(len(sample))]:
        return ["", *headers]
    return headers


def _load(content: bytes, start: int, delimiter: str, width: int, positions: Collection[int], export: Export) -> Cells:
    if len(content) - start > limits.MAX_ROWS:
        check_limit(content.count(b"\n", start), limits.MAX_ROWS, "lines")
    misfits: list[str] = []

    def leave_out(row: arrow_csv.InvalidRow) -> str:
        misfits.append(row.text)
        return "skip" if len(misfits) < 1000 else "error"

    has_quotes = content.find(b'"', start) >= 0
    names = [str(position) for position in positions]
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(content).slice(start),
            arrow_csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False, block_size=1 << 22),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=has_quotes, invalid_row_handler=leave_out),
            arrow_csv.ConvertOptions(
                include_columns=names,
                column_types=dict.fromkeys(names, pa.string()),
                strings_can_be_null=True,
                null_values=["", "NaN", "nan"],
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        table = None
    skipped, _ = _split(misfits, delimiter)
    if table is None or any(len(row) > width for row in skipped) or _has_odd_quotes(content, start, delimiter):
        table, skipped = _load_line_by_line(content[start:].decode(), delimiter, width, positions)
    skipped = [row for row in skipped if any(map(str.strip, row))]
    export.rows_in += len(skipped)
    if not content.endswith((b"\n", b"\r")):
        last_line = content[max(content.rfind(b"\n"), content.rfind(b"\r")) + 1 :].decode()
        if skipped and len(skipped[-1]) <= width and skipped[-1:] == _split([last_line], delimiter)[0]:
            skipped.pop()
            export.count_set_aside("truncated last line", 1)
            export.warnings.append(f"The last line is truncated and was left out: {quoted(last_line)}.")
        elif width - 1 in positions and _ends_in_a_short_cell(table[str(width - 1)]):
            export.warnings.append(f"The last line may be truncated in its last cell: {quoted(last_line[-60:])}.")
    if skipped:
        example = quoted(delimiter.join(skipped[0]))
        problem = f"{len(skipped):,} of its lines do not have the header's {width} cells, such as {example}"
        if len(skipped) > len(table):
            raise Unreadable(f"{problem}. Export it again, with quotes around cells that hold {delimiter!r}.")
        export.count_set_aside("wrong number of cells", len(skipped))
        export.warnings.append(f"{problem}; they were left out.")
    return {position: table[str(position)].combine_chunks() for position in positions}


def _has_odd_quotes(content: bytes, start: int, delimiter: str) -> bool:
    """Arrow would let an open quote swallow the lines after it, and keep quotes that follow a space."""
    if content.find(b'"', start) < 0:
        return False
    return content.count(b'"', start) % 2 == 1 or content.find(f'{delimiter} "'.encode(), start) >= 0


def _ends_in_a_short_cell(column: pa.ChunkedArray) -> bool:
    lengths = [len(cell or "") for cell in column[-20:].to_pylist()]
    return len(lengths) > 10 and lengths[-1] < min(lengths[:-1])


def _load_line_by_line(
    text: str, delimiter: str, width: int, positions: Collection[int]
) -> tuple[pa.Table, list[list[str]]]:
    """The slow way, for odd files. A row with a cell too few or too many could be shifted, so it is given apart."""
    blocks: list[pa.Table] = []
    rows: list[list[str]] = []
    skipped: list[list[str]] = []
    lines = io.StringIO(text, newline="")
    has_open_quote = text.count('"') % 2 == 1

    def close_block() -> None:
        blocks.append(pa.table({str(at): pa.array([row[at] for row in rows], pa.string()) for at in positions}))
        rows.clear()

    try:
        for group in ([line] for line in lines) if has_open_quote else [list(lines)]:
            is_cut = has_open_quote and group[0].count('"') % 2 == 1 and not group[0].endswith(("\n", "\r"))
            for row in csv.reader(group, delimiter=delimiter, skipinitialspace=True):
                fits = len(row) >= width and not is_cut and not any(map(str.strip, row[width:]))
                (rows if fits else skipped).append(row)
                if len(rows) * width > 500_000:
                    close_block()
    except csv.Error:
        raise Unreadable("a cell is over 131,072 characters long; a quote may be left open. Export it again.") from None
    close_block()
    return pa.concat_tables(blocks), skipped
