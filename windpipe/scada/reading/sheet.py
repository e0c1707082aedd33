"""One table of a file, whatever its format, and how its header is found."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice

import pyarrow as pa
import pyarrow.compute as pc

from windpipe import phrases
from windpipe.scada.reading.export import Export
from windpipe.scada.reading.names import recognise
from windpipe.scada.reading.roles import role_of
from windpipe.scada.reading.words import header_key, parse_header

HEAD_ROWS = 200
DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}")
Cells = dict[int, pa.Array]
"""Columns by position: text, or numbers and stamps where the format has types."""


@dataclass(frozen=True)
class Sheet:
    headers: list[str]
    preamble: list[str]
    """The lines above the header."""
    sample: list[list[str]]
    """The first rows, as text."""
    load: Callable[[Collection[int], Export], Cells]
    """Reads those columns, and notes in the export any line that it had to leave out."""
    title: str = ""

    def read(self, positions: Collection[int], export: Export) -> Cells:
        """Those columns, without rows that are empty in all of them. Adds the rows to `rows_in`."""
        cells = self.load(sorted(set(positions)), export)
        filled = None
        for column in cells.values():
            has_value = pc.not_equal(as_text(column), "") if pa.types.is_string(column.type) else column.is_valid()
            filled = has_value if filled is None else pc.or_(filled, has_value)
            if filled.false_count == 0:
                break
        else:
            cells = {position: column.filter(filled) for position, column in cells.items()}
        export.rows_in += len(next(iter(cells.values())))
        return cells

    def sample_of(self, position: int, most: int | None = None) -> list[str]:
        return list(islice(filter(None, (row[position].strip() for row in self.sample if position < len(row))), most))


def as_text(column: pa.Array) -> pa.Array:
    return pc.utf8_trim_whitespace(column.cast(pa.string())).fill_null("")


def quoted(text: str) -> str:
    """A piece of the file, short and on one line, for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(headers: Sequence[str], most: int = 6) -> str:
    return phrases.listed(list(map(quoted, headers)), most)


@dataclass(frozen=True)
class Heading:
    """Where the header is among a table's first rows."""

    headers: list[str]
    first_row: int
    first_data_row: int
    known_names: int


def find_heading(rows: Sequence[Sequence[str]], mapped: Collection[str]) -> Heading | None:
    """The row with the most known names, joined with the rows of units or of turbines that belong to it."""
    rows = [[_tidy(cell) for cell in row] for row in _down_to_the_data(rows)]
    names = {place: list(filter(_is_name, row)) for place, row in enumerate(rows) if sum(map(bool, row)) > 1}
    if not names:
        return None

    def is_under_a_header(place: int) -> bool:
        return len(names.get(place - 1, ())) >= len(names[place]) and _is_unit_row(rows[place])

    known = {
        place: sum(bool(header_key(name) in mapped or role_of(name) or recognise(name)) for name in found)
        if not any(map(DATE.match, rows[place])) and not is_under_a_header(place)
        else 0
        for place, found in names.items()
    }
    best = max(names, key=lambda place: (known[place], len(names[place])))
    # A log's entries can hold known words too, so an earlier row that is as wide need not have quite as many.
    rivals = (place for place in names if known[place] * 2 > known[best] and len(names[place]) >= len(names[best]))
    first_row = next(rivals, best)

    headers = list(rows[first_row])
    if first_row and _is_turbine_row(rows[first_row - 1], headers):
        headers = _with_turbines(headers, rows[first_row - 1])
    first_data_row = first_row + 1
    for short_row in rows[first_data_row : first_data_row + 3]:
        row = [*short_row, *[""] * len(headers)][: len(headers)]
        if any(re.match(r"[-+]?\d(?!/min)", cell) for cell in row):
            break
        if _is_unit_row(row):
            headers = list(map(_with_unit, headers, row))
        elif _is_turbine_row(row, headers):
            headers = _with_turbines(headers, row)
        elif row[0] and not headers[0] and not any(row[1:]):
            # pandas writes the name of its index on a line of its own.
            headers[0] = row[0]
        else:
            break
        first_data_row += 1
    return Heading(headers, first_row, first_data_row, known[first_row])


def _down_to_the_data(rows: Sequence[Sequence[str]]) -> Iterator[Sequence[str]]:
    """The header is above any run of wide rows that hold numbers."""
    run = 0
    for row in rows:
        run = run + 1 if sum(cell[:1].isdigit() for cell in row[:20]) > 2 else 0
        if run > 5:
            return
        yield row


def _tidy(cell: str) -> str:
    return " ".join(cell.replace("\ufeff", "").replace("\u200b", "").split()).removeprefix("#").strip()


def _is_name(cell: str) -> bool:
    return len(cell) < 200 and re.search(r"[^\W\d_]", cell) is not None and not re.match(r"[-+]?\d+[-/.,:]\d", cell)


def _is_unit_row(row: Sequence[str]) -> bool:
    """Units or statistics, some of which may be unknown."""
    words = {cell: parse_header(f"({cell.strip('()[]')})").words for cell in row if cell.strip("-")}
    return not all(words.values()) and not any(
        found and (len(cell) > 14 or recognise(cell)) for cell, found in words.items()
    )


def _with_turbines(headers: Sequence[str], turbines: Sequence[str]) -> list[str]:
    """A merged cell holds its text in its first column only."""
    filled: Iterator[str] = accumulate(turbines, lambda earlier, cell: cell or earlier)
    return [
        f"{turbine} {name}" if name and not role_of(name) else name or cell
        for name, turbine, cell in zip(headers, filled, turbines, strict=True)
    ]


def _with_unit(name: str, unit: str) -> str:
    unit = unit.strip("()[]- ")
    return f"{name} [{unit}]" if unit and not role_of(name) else f"{name} {unit}" if "UTC" in unit else name


def _is_turbine_row(row: Sequence[str], headers: Sequence[str]) -> bool:
    """Turbines' names stand above or below signals that repeat."""
    signals = [name for name in headers if recognise(name)]
    return len(row) == len(headers) and len(set(row[1:]) - {""}) > 1 and 0 < len(set(signals)) * 2 <= len(signals)
