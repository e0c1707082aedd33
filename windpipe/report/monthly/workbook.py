"""The month as an xlsx workbook, with every row of each table."""

import io
from datetime import date, datetime
from functools import cache
from typing import Any

import pandas as pd
import xlsxwriter

from windpipe.report.monthly.figures import MonthFigures, Sheet

_FIRST_ROW = 3
_WIDTH_CHARS = (11, 70)


def render_workbook(figures: MonthFigures) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        # With a fixed date, the same figures give the same file.
        book.set_properties({"created": pd.Period(figures.month).start_time.to_pydatetime()})
        writer = _Writer(book)
        writer.add_summary(figures)
        for sheet in (figures.waterfall, *figures.sheets):
            writer.add_sheet(sheet)
    return content.getvalue()


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._title = book.add_format({"bold": True, "font_size": 13})
        self._heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True})
        self._format = cache(lambda pattern: book.add_format({"num_format": pattern}))

    def add_summary(self, figures: MonthFigures) -> None:
        page = self._book.add_worksheet("Summary")
        page.set_column(0, 0, 36)
        page.set_column(1, 1, 14)
        page.write_string(0, 0, _storable(figures.title), self._title)
        for row, (label, number, decimals, unit) in enumerate(figures.headline, 2):
            for column, value in enumerate((label, number, unit)):
                self._write(page, row, column, value, decimals if column == 1 else None)
        for row, note in enumerate([*figures.warnings, *figures.notes, "Times are UTC."], len(figures.headline) + 3):
            self._write(page, row, 0, note, None)

    def add_sheet(self, sheet: Sheet) -> None:
        page, fields = self._book.add_worksheet(sheet.title), sheet.filled_fields
        page.write_string(0, 0, sheet.title, self._title)
        self._write(page, 1, 0, sheet.caption, None)
        for column, field in enumerate(fields):
            values = sheet.rows[field.name].tolist()
            longest = max(len(str(value)) for value in values) if field.decimals is None else 0
            page.set_column(column, column, min(max(longest, _WIDTH_CHARS[0]), _WIDTH_CHARS[1]) + 2)
            page.write_string(_FIRST_ROW, column, _storable(field.heading), self._heading)
            for row, value in enumerate(values, _FIRST_ROW + 1):
                self._write(page, row, column, value, field.decimals)
            if field.name in sheet.totals:
                self._write(page, _FIRST_ROW + len(values) + 2, 0, "Total", None)
                self._write(page, _FIRST_ROW + len(values) + 2, column, sum(values), field.decimals)
        for row, remark in enumerate(sheet.remarks, _FIRST_ROW + len(sheet.rows) + 2):
            self._write(page, row, 0, remark, None)
        page.freeze_panes(_FIRST_ROW + 1, 0)
        if fields:
            page.autofilter(_FIRST_ROW, 0, _FIRST_ROW + len(sheet.rows), len(fields) - 1)

    def _write(self, page: Any, row: int, column: int, value: Any, decimals: int | None) -> None:
        """Text is always written as a string, so that `=1+1` stays no formula and the code `007` no number."""
        if pd.isna(value) or value == "":
            return
        if isinstance(value, date):
            shown_as = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
            page.write_datetime(row, column, value, self._format(shown_as))
        elif decimals is None:
            page.write_string(row, column, _storable(str(value)), self._format("@"))
        else:
            page.write_number(row, column, value, self._format(f"#,##0.{'0' * decimals}".rstrip(".")))


def _storable(text: str) -> str:
    """XlsxWriter takes a string between `<r>` and `</r>` for its own markup, and would not escape it."""
    text = text.encode(errors="replace").decode()
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
