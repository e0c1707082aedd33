"""A sheet with all that is known about it, and the columns that every kind of table has."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from windpipe.scada.reading.advice import lines_to_paste
from windpipe.scada.reading.columns import Columns
from windpipe.scada.reading.export import Export
from windpipe.scada.reading.layouts import Layout
from windpipe.scada.reading.limits import Unreadable
from windpipe.scada.reading.numbers import read_numbers
from windpipe.scada.reading.roles import HOUR_ENDING, role_of
from windpipe.scada.reading.sheet import Cells, Sheet, as_text, listed, quoted
from windpipe.scada.reading.stamps import TIME_OF_DAY, WITHOUT_YEAR, are_bare_dates, content_of, parse_stamps
from windpipe.scada.reading.zones import ZONE_REMEDY, to_utc
from windpipe.schema.units import Conversion, conversion
from windpipe.settings.input import FileSettings

_VAGUE_ROLES = ("name", "curve_power", "tag", "service_flag", "transition")
_PAST_MIDNIGHT = re.compile(r"[1-9]\d?:\d\d|:\d?[1-9]| \d\d?\.\d?[1-9]|^\d{9}")


def text_codes(column: pa.Array) -> tuple[np.ndarray, list[str]]:
    """Each cell's place among the column's distinct texts, and those texts.

    They have plain spaces, and lack the apostrophe that keeps a spreadsheet from seeing a formula.
    """
    distinct = column.cast(pa.string()).fill_null("").dictionary_encode()
    values = [" ".join(unicodedata.normalize("NFC", text).split()) for text in distinct.dictionary.to_pylist()]
    if all(re.fullmatch(r"(\d+\.0)?", text) for text in values):
        # Whole numbers that went through a column of floats.
        values = [text.removesuffix(".0") for text in values]
    places, texts = pd.factorize(np.array([re.sub(r"^'(?=[=+\-@])", "", text) for text in values], object))
    return places[distinct.indices.to_numpy()], list(texts)


def text_values(column: pa.Array) -> np.ndarray:
    """A column's cells as text."""
    places, texts = text_codes(column)
    return np.array(texts, object)[places]


@dataclass(frozen=True)
class ParsedSheet:
    file_name: str
    path: PurePath
    """The file's, or with a last part for a sheet whose name matters."""
    sheet: Sheet
    layout: Layout
    columns: Columns
    settings: FileSettings
    export: Export
    keep: Collection[str] = ()
    """The headers of columns that come along as text."""
    may_correct: bool = False

    @cached_property
    def contents(self) -> list[str]:
        """What the first cells of each column are: stamp, clock, number or text; "" if they are empty."""
        return [content_of(self.sheet.sample_of(position, 8)) for position in range(len(self.sheet.headers))]

    @cached_property
    def stamps(self) -> list[int]:
        """The columns that give each row its time: those so headed, or else the first whose cells are stamps."""
        headed = self.stamp_positions("start", "time") or self.stamp_positions("end")
        if not any(self.contents[position] == "stamp" for position in headed) and self.holding("stamp"):
            is_only_a_clock = len(headed) == 1 and self.contents[headed[0]] in ("clock", "text")
            headed = self.holding("stamp")[:1] if is_only_a_clock or not headed else headed
        lacks_clock = len(headed) == 1 and self.has_dates_only(headed)
        clocks = [
            at for at in self.holding("clock") if lacks_clock and at not in self.columns.roles.get("duration", ())
        ]
        return headed + clocks[:1]

    def holding(self, content: str) -> list[int]:
        return [at for at, found in enumerate(self.contents) if found == content and at not in self.columns.dismissed]

    def advice(self, **settings: Any) -> str:
        return lines_to_paste({self.file_name: settings})

    def position(self, *roles: str) -> int | None:
        """The best column of the first of these roles that the sheet has."""
        return next((self.columns.roles[role][0] for role in roles if role in self.columns.roles), None)

    def stamp_positions(self, *roles: str) -> list[int]:
        """The column with those stamps, or one of dates and one of times, or one each from year to hour or minute."""
        positions = [position for role in roles for position in self.columns.roles.get(role, [])]
        hours = [at for at in map(self.position, ("hour", "minute")) if at is not None and "time" in roles]
        samples = {position: self.sheet.sample_of(position)[:5] for position in positions + hours}
        clocks = [at for at, cells in samples.items() if cells and all(map(TIME_OF_DAY.fullmatch, cells))]
        dates = [position for position in positions if position not in clocks]
        hours = hours if self.position("hour") is not None else []
        if not dates:
            if clocks and self.position("year") is None:
                return self.columns.roles.get("day", [])[:1] + clocks[:1]
            parts = [at for at in map(self.position, ("year", "month", "day")) if at is not None]
            return parts + (clocks[:1] or hours) if len(parts) == 3 else []
        # A column in UTC has no doubtful hour.
        in_utc = [at for at in dates if "utc" in self.sheet.headers[at].lower() and ":" in "".join(samples[at])]
        with_clock = [at for at in dates if any(map(_PAST_MIDNIGHT.search, samples[at]))]
        return (in_utc + with_clock)[:1] or dates[:1] + (clocks[:1] or hours)

    def has_dates_only(self, stamp_positions: list[int]) -> bool:
        """Whether the stamps are written with no time of day."""
        if len(stamp_positions) > 1:
            return stamp_positions == list(map(self.position, ("year", "month", "day")))
        return are_bare_dates(self.sheet.sample_of(stamp_positions[0])[:20])

    def _has_no_date(self, positions: list[int]) -> bool:
        cells = self.sheet.sample_of(positions[-1])[:5]
        days = self.sheet.sample_of(positions[0])[:5] if positions[0] == self.position("day") else []
        counts_days = bool(days) and all(day.isdecimal() and len(day) < 5 for day in days)
        return bool(cells) and all(map(TIME_OF_DAY.fullmatch, cells)) and len(positions) == 1 + counts_days

    def _with_dates(self, cells: Cells, positions: list[int], turbines: np.ndarray) -> pa.Array:
        """Times of day on the first day of the settings, or on the date in the file's name."""
        dates = re.findall(r"(?<!\d)(20\d\d)[-_.]?([01]\d)[-_.]?([0-3]\d)(?!\d)", self.path.name)
        in_name = pd.to_datetime("-".join(dates[0]), errors="coerce") if len(dates) == len(positions) == 1 else pd.NaT
        if self.settings.first_day is None and pd.isna(in_name):
            raise self._without_first_day(positions, "the time of day but no date")
        first_day = pd.Timestamp(self.settings.first_day or in_name)
        self.export.notes.append(f"Its stamps have no date, and are counted from {first_day:%Y-%m-%d}.")
        clocks = as_text(cells[positions[-1]])
        if len(positions) == 2:
            days = pd.to_numeric(pd.Series(text_values(cells[positions[0]])), errors="coerce").clip(0, 9999) - 1
        else:
            on_one_day = pc.binary_join_element_wise("2000-01-01", clocks, " ")
            steps = pd.Series(parse_stamps(on_one_day, None, None, False).clock).groupby(turbines).diff()
            days = (steps < pd.Timedelta(hours=-12)).groupby(turbines).cumsum()
        days_as_text = pa.array(first_day + pd.to_timedelta(days, "D")).cast(pa.date32()).cast(pa.string())
        return pc.binary_join_element_wise(days_as_text.fill_null(""), clocks, " ")

    def _with_years(self, text: pa.Array, positions: list[int], turbines: np.ndarray) -> pa.Array:
        """Dates in the year of the first day of the settings, and in the next one from where they start again."""
        if self.settings.first_day is None:
            raise self._without_first_day(positions, "dates with no year")
        days, clocks = (pc.replace_substring_regex(as_text(text), WITHOUT_YEAR, part) for part in (r"\1", r"\2"))
        in_leap_year = parse_stamps(
            pc.binary_join_element_wise(days, "2000", " "), self.settings.date_order, None, True
        )
        starts_again = pd.Series(in_leap_year.clock).groupby(turbines).diff() < pd.Timedelta(days=-180)
        years = self.settings.first_day.year + starts_again.groupby(turbines).cumsum()
        return pc.binary_join_element_wise(days, pa.array(years).cast(pa.string()), clocks, " ")

    def _without_first_day(self, positions: list[int], lack: str) -> Unreadable:
        return Unreadable(
            f"{listed([self.sheet.headers[position] for position in positions])} has {lack}. Export whole dates, "
            "or give the first row's date, as YYYY-MM-DD, in input.first_day in farm.yaml (--settings FILE)."
        )

    def unexplained(self) -> list[int]:
        """The columns of which nothing is known."""
        with_role = [at for role, each in self.columns.roles.items() for at in each if role not in _VAGUE_ROLES]
        known = {*self.stamps, *with_role, *self.columns.channels(), *self.columns.dismissed}
        return [position for position, header in enumerate(self.sheet.headers) if header and position not in known]

    def read(self, roles: Mapping[str, Iterable[int | None]]) -> Cells:
        """The columns of those roles, or of "" for signals. The rest are noted as ignored."""
        headers, channels = self.sheet.headers, self.columns.channels()
        used = {position: role for role, positions in roles.items() for position in positions if position is not None}
        for position, role in sorted(used.items()):
            is_converted = not role and conversion(channels[position].column, channels[position].unit) != Conversion()
            unit = channels[position].unit if is_converted else ""
            self.export.read_as[headers[position]] = role or channels[position].column + f" (from {unit})" * bool(unit)
        self.export.ignored_columns += [name for name in headers if name and name not in self.export.read_as]
        return self.sheet.read(used, self.export)

    def numbers(self, cells: Cells) -> dict[int, np.ndarray]:
        return read_numbers(cells, self.sheet.headers, self.settings.decimal, self.export)

    def peek(self, positions: list[int]) -> Cells:
        """Those columns, to find a candidate. Nothing is counted or noted."""
        return self.sheet.load(sorted(set(positions)), Export()) if positions else {}

    def sample_numbers(self, positions: list[int]) -> pd.DataFrame:
        """Some thousand rows from all through those columns, where they hold numbers."""
        cells = self.peek([position for position in positions if self.contents[position] in ("number", "")])
        cells = {at: column.take(np.arange(0, len(column), len(column) // 3000 + 1)) for at, column in cells.items()}
        table = pd.DataFrame(read_numbers(cells, self.sheet.headers, self.settings.decimal or "point", Export()))
        return table.loc[:, table.nunique() > 2]

    def stamps_say_end(self, positions: list[int]) -> bool:
        """Whether the header, or a line above it, says that the stamps mark the end of their interval."""
        is_hour_ending = any(role_of(self.sheet.headers[position]) == HOUR_ENDING for position in positions)
        is_stated = any(re.search(r"(?i)stamps? (indicate|mark)s? the end", line) for line in self.sheet.preamble)
        return is_hour_ending or is_stated or positions[0] in self.columns.roles.get("end", [])

    def times(
        self, cells: Cells, columns: list[list[int]], turbines: np.ndarray, regular: bool
    ) -> list[pd.DatetimeIndex]:
        """Those stamp columns in UTC, in one date order. Rows with no stamp in the first count as set aside.

        `turbines` has a name or a number for each row, equal for the rows of one series.
        """
        texts = [_joined(cells, positions) for positions in columns]
        if len(columns) == 1 and self._has_no_date(columns[0]):
            texts = [self._with_dates(cells, columns[0], turbines)]
        elif regular and re.match(WITHOUT_YEAR, "".join(self.sheet.sample_of(columns[0][0])[:1])):
            texts = [self._with_years(texts[0], columns[0], turbines)]
        together = texts[0] if len(texts) == 1 else pa.concat_arrays(list(map(as_text, texts)))
        stamps = parse_stamps(together, self.settings.date_order, self.layout.date_order, regular)
        if stamps.date_order and not self.settings.date_order:
            self.export.date_order = stamps.date_order
            self.export.notes.append(f"Dates are read {stamps.date_order.replace('_', ' ')}.")
        are_dates = regular and self.has_dates_only(columns[0])
        if are_dates and 0 < 3 * len(set(zip(turbines, stamps.clock.asi8, strict=True))) <= len(turbines):
            raise Unreadable(
                "its stamps have no time of day, and each date comes several times. Map the column with the time "
                "and the one with the date in input.columns in farm.yaml (--column HEADER=time)."
            )
        header, rows = self.sheet.headers[columns[0][0]], len(turbines)
        unreadable = stamps.clock[:rows].isna()
        if unreadable.any():
            example = quoted(as_text(texts[0].filter(unreadable))[0].as_py())
            problem = (
                f"{unreadable.sum():,} of {rows:,} rows have no readable stamp in {quoted(header)}, such as {example}"
            )
            # A report's lines of headings and totals have no stamp at all.
            are_headings = not regular and example == "''" and not unreadable.all()
            if unreadable.mean() > 0.5 and not are_headings:
                others = [at for at in self.holding("stamp") if at not in columns[0]][:1]
                raise Unreadable(
                    f"{problem}. Write stamps like 2024-01-31 23:50, or map the right column to time "
                    "in input.columns in farm.yaml (--column HEADER=time).",
                    {"columns": {self.sheet.headers[at]: "time" for at in others}} if others else None,
                )
            self.export.warnings.append(f"{problem}; they were left out.")
            self.export.count_set_aside("unreadable stamp", unreadable.sum())

        if are_dates:
            return [stamps.clock.tz_localize("UTC")]
        series = np.concatenate([turbines + f"/{number}" if number else turbines for number in range(len(texts))])
        times = to_utc(stamps, series, header, self.sheet.preamble, self.settings.timezone, self.export)
        skipped = times[:rows].isna() & ~unreadable
        if skipped.any():
            self.export.count_set_aside("local time that the clocks skipped", skipped.sum())
            self.export.warnings.append(
                f"{skipped.sum():,} rows were left out: the clocks skipped their time, such as "
                f"{stamps.clock[:rows][skipped][0]}. If the logger ignores summer time, {ZONE_REMEDY} to an offset "
                "such as UTC+01:00."
            )
        return [times[number * rows : (number + 1) * rows] for number in range(len(texts))]


def _joined(cells: Cells, positions: list[int]) -> pa.Array:
    if len(positions) == 1:
        return cells[positions[0]]
    texts = [as_text(cells[position]) for position in positions]
    if len(texts) == 3 and len(texts[0]) and len(texts[0][0].as_py()) <= 4:
        return pc.binary_join_element_wise(*texts, "-")
    if len(texts) > 3:
        texts[:3] = [pc.binary_join_element_wise(*texts[:3], "-")]
    dates = pc.replace_substring_regex(texts[0], r"[T ]00:00(:00(\.0+)?)?$", "")
    clocks = pc.binary_join_element_wise(*(pc.utf8_lpad(text, 2, "0") for text in texts[1:]), ":")
    return pc.binary_join_element_wise(dates, pc.if_else(pc.equal(texts[1], ""), "?", clocks), " ")
