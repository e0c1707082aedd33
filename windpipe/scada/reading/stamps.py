"""Dates and times as people write them."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from windpipe.scada.reading.advice import Guess
from windpipe.scada.reading.limits import Unreadable
from windpipe.scada.reading.sheet import as_text, quoted

_MONTHS = (
    "jan|ene feb|fev|fév mar|mär|mrz apr|avr|abr may|mai jun|juin jul|juil aug|aou|aoû|ago sep oct|okt nov "
    "dec|dez|déc|dic"
)
_WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +"
_STAMP = (
    r"^(?P<a>\d{1,4}|\pL{3,10})(?:st|nd|rd|th)?[-/., 年]+(?P<b>\d\d?|\pL{3,10})(?:st|nd|rd|th)?[-/., 月]+"
    r"(?P<c>\d{4}|\d\d?)[.日]?(?:(?:[t _:,-]+| at )"
    r"(?P<hour>\d\d?)(?:[:.h-]?(?P<minute>\d\d))?(?:[:.-]?(?P<second>\d\d(?:[.,:]\d+)?))? ?(?P<half>[ap]\.?m\.?)? ?"
    r"(?P<zone>[a-z]{1,5}|(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?)?(?: ?\[[\w/]+\]| [a-z]{3,4})?)?$"
)
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_ZONE_HOURS |= {"eet": 2, "eest": 3, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_FIELDS = {"day_first": "cba", "month_first": "cab", "year_first": "abc"}
_OTHER_ORDER = "Correct input.date_order in farm.yaml (--date-order), or give this file its own under input.files."
TIME_OF_DAY = re.compile(r"\d\d?[:.]\d\d([:.]\d\d(\.\d+)?)? ?([ap]m|z|[+-]\d\d:?\d\d)?", re.IGNORECASE)
_MONTH = f"(?:{_MONTHS.replace(' ', '|')})[a-z]*"
WITHOUT_YEAR = rf"(?i)^({_MONTH}\.? \d\d?|\d\d?[ -]{_MONTH}|\d\d?[-/.]\d\d?)[.,]? +(\d\d?:\d\d.*)$"
_EXCEL_EPOCH = pd.Timestamp("1899-12-30")
_FIRST, _LAST = pd.Timestamp("1980-01-01"), pd.Timestamp("2100-01-01")


@dataclass(frozen=True)
class Stamps:
    """Parsed stamps; NaT where a cell is not one."""

    clock: pd.DatetimeIndex
    """UTC where `is_utc`, and the clock's face elsewhere."""
    is_utc: np.ndarray
    date_order: str | None = None


def looks_like_stamp(text: str) -> bool:
    # Python keeps a pattern compiled, where Arrow would take 10 ms over it at each call.
    return re.match(_STAMP.replace(r"\pL", r"[^\W\d_]"), _tidied(pa.array([text]))[0].as_py()) is not None


def content_of(cells: list[str]) -> str:
    """Whether these cells are stamps, clocks, numbers or text."""
    cells = [
        cell for cell in cells if re.search(r"\w", cell) and cell.lower() not in ("nan", "null", "na", "n/a", "nat")
    ]
    if not cells:
        return ""
    if all(":" in cell and TIME_OF_DAY.fullmatch(cell) for cell in cells):
        return "clock"
    is_unix_time = all(re.fullmatch(r"1\d{8}0(000)?(\.0+)?", cell) for cell in cells) and len(set(cells)) > 1
    could_be_dates = all(re.search(r"^\d{8}|\w[-/. 年]\w+[-/., 月]+\d\d", cell) for cell in cells[:3])
    if is_unix_time or (could_be_dates and all(map(looks_like_stamp, cells[:3]))):
        return "stamp"
    return (
        "number"
        if sum(bool(re.fullmatch(r"[-+(]?[\d.,'’\s]+([eE][-+]?\d+)?\)?", cell)) for cell in cells) * 2 > len(cells)
        else "text"
    )


def are_bare_dates(cells: list[str]) -> bool:
    """Whether these are dates with no time of day."""
    if not cells or any(":" in cell for cell in cells):
        return False
    return all(parts and not parts["hour"] for parts in pc.extract_regex(_tidied(pa.array(cells)), _STAMP).to_pylist())


def parse_stamps(column: pa.Array, date_order: str | None, usual_order: str | None, regular: bool) -> Stamps:
    """`date_order` is the user's setting, `usual_order` the layout's. `regular` says that the rows follow a step."""
    if not pa.types.is_timestamp(column.type):
        column = as_text(column)
        for iso in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
            try:
                column.slice(0, 10).cast(iso)
                column = column.cast(iso)
                break
            except pa.ArrowInvalid:
                continue
    if pa.types.is_timestamp(column.type):
        clock = pd.DatetimeIndex(column.cast(pa.timestamp(column.type.unit)).to_numpy(zero_copy_only=False))
        return Stamps(_plausible(clock), np.full(len(column), column.type.tz is not None))
    distinct = column.dictionary_encode()
    found = _parse_text(_tidied(distinct.dictionary), date_order, usual_order, regular)
    rows = distinct.indices.to_numpy()
    return Stamps(found.clock[rows], found.is_utc[rows], found.date_order)


def _plausible(clock: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Without the years of a reset or runaway clock."""
    is_plausible = (clock >= _FIRST) & (clock < _LAST)
    return pd.DatetimeIndex((clock if is_plausible.all() else clock.where(is_plausible)).to_numpy("datetime64[ns]"))


def _tidied(text: pa.Array) -> pa.Array:
    text = pc.replace_substring_regex(pc.utf8_lower(text), "[\\s\u00a0\u202f]+", " ")
    text = pc.replace_substring_regex(text, f"^'|{_WEEKDAY}", "")
    text = pc.replace_substring_regex(text, r"^([a-z]{3} \d\d?) (\d\d:.+) (\d{4})$", r"\1 \3 \2")
    text = pc.replace_substring_regex(text, r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[t _]?(\d{4}|\d\d:|$)", r"\1-\2-\3 \4")
    return pc.utf8_rtrim_whitespace(text)


def _parse_text(text: pa.Array, date_order: str | None, usual_order: str | None, regular: bool) -> Stamps:
    matches = pc.extract_regex(text, _STAMP)
    if matches.null_count * 2 > len(matches):
        return _parse_counts(text)
    parts = {field.name: part.fill_null("") for field, part in zip(matches.type, matches.flatten(), strict=True)}

    def each(name: str, convert: Callable[[str], float]) -> np.ndarray:
        distinct = parts[name].dictionary_encode()
        return np.array(list(map(convert, distinct.dictionary.to_pylist())), float)[distinct.indices.to_numpy()]

    fields = {name: each(name, _date_field) for name in "abc"}
    is_name = {name: each(name, str.isalpha) == 1 for name in "ab"}
    # A full year in front, or a month's name, fixes the order of its own stamp.
    fixed = {
        "year_first": fields["a"] > 31,
        "month_first": is_name["a"],
        "day_first": is_name["b"] & (fields["a"] <= 31),
    }
    days = {order: _days(*(fields[name] for name in names)) for order, names in _FIELDS.items()}
    is_open = ~np.any(list(fixed.values()), axis=0) & matches.is_valid().to_numpy(zero_copy_only=False)
    order = None
    if is_open.any():
        readings = {name: found[is_open] for name, found in days.items()}
        if (fields["c"][is_open] > 31).any() and date_order != "year_first":
            del readings["year_first"]
        order = _choose_order(readings, text.filter(is_open), date_order, usual_order, regular)
    day = np.select(list(fixed.values()), [days[name] for name in fixed], days[order or "day_first"])

    hour, minute, second = (
        each(name, lambda cell: float(re.sub("[,:]", ".", cell) or 0)) for name in ("hour", "minute", "second")
    )
    half = each("half", lambda cell: {"a": 0, "p": 12}.get(cell[:1], np.nan))
    hour = np.where(np.isnan(half) | (hour > 12), hour, hour % 12 + half)
    seconds = hour * 3600 + minute * 60 + second
    seconds[(seconds > 86_400) | (minute > 59) | (second > 60)] = np.nan
    offset_s = each("zone", _zone_offset_s)
    clock = pd.DatetimeIndex(day) + pd.to_timedelta(np.round((seconds - np.nan_to_num(offset_s)) * 1000), unit="ms")
    return Stamps(_plausible(clock), ~np.isnan(offset_s), order)


def _date_field(cell: str) -> float:
    if cell.isdecimal():
        return int(cell)
    return next((month for month, names in enumerate(_MONTHS.split(), 1) if re.match(names, cell)), np.nan)


def _zone_offset_s(zone: str) -> float:
    if offset := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone):
        return int(offset[1] + "1") * (int(offset[2]) * 3600 + int(offset[3] or 0) * 60)
    if zone and zone not in _ZONE_HOURS:
        raise Unreadable(
            f"its stamps name the zone {quoted(zone.upper())}, which is unknown or has several meanings. "
            "Export them in UTC or with offsets."
        )
    return _ZONE_HOURS[zone] * 3600 if zone else np.nan


def _days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    year = np.where(year < 80, year + 2000, np.where(year < 100, year + 1900, year))
    valid = (year > 1900) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("int64").astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.where(valid, day - 1, 0).astype("int64")
    is_in_month = valid & (days.astype("datetime64[M]") == months)
    return np.where(is_in_month, days, np.datetime64("NaT")).astype("datetime64[ns]")


def _choose_order(
    readings: dict[str, np.ndarray], text: pa.Array, date_order: str | None, usual_order: str | None, regular: bool
) -> str | None:
    """The order in which all dates exist, and then the one in which the days follow one another."""
    exists = {order: ~np.isnat(days) for order, days in readings.items()}
    in_some_order = np.any(list(exists.values()), axis=0)
    possible = [order for order in readings if (exists[order] == in_some_order).all()]
    if date_order and date_order not in possible:
        example = text.filter(in_some_order & ~exists[date_order])[0].as_py()
        raise Unreadable(
            f"{quoted(example)} is not a {date_order} date. {_OTHER_ORDER}",
            {"date_order": possible[0]} if possible else None,
        )
    if not possible:
        examples = [text.filter(in_some_order & ~exists[order])[0].as_py() for order in ("month_first", "day_first")]
        raise Unreadable(
            f"it has dates in both orders, {quoted(examples[0])} and {quoted(examples[1])}; "
            "a spreadsheet may have changed some. Export it again."
        )
    if regular:
        runs = {order: int((np.diff(np.unique(readings[order])) == np.timedelta64(1, "D")).sum()) for order in possible}
        possible = [order for order in possible if runs[order] == max(runs.values())]
    if date_order:
        if date_order not in possible:
            raise Unreadable(
                f"its days follow one another as {possible[0]} dates, not {date_order}. {_OTHER_ORDER}",
                {"date_order": possible[0]},
            )
        return date_order
    if len(possible) > 1 and "-" not in text[0].as_py()[:4]:
        possible = [order for order in possible if order != "year_first"]
    if len(possible) == 1:
        return possible[0]
    if usual_order in possible:
        return usual_order
    if "year_first" not in possible and np.array_equal(readings["day_first"], readings["month_first"], equal_nan=True):
        return None
    raise Unreadable(
        f"a date such as {quoted(text[0].as_py())} could be day first or month first. "
        "Set input.date_order in farm.yaml (--date-order) to day_first or month_first.",
        {"date_order": Guess("day_first", "01/02 is 1 February; or month_first")},
    )


def _parse_counts(text: pa.Array) -> Stamps:
    """Excel's days since 1900, or Unix time in seconds down to nanoseconds. Their plausible ranges do not overlap."""
    counts = pd.to_numeric(pc.replace_substring(text, ",", ".").to_pylist(), errors="coerce").astype(float)
    seconds = np.where((counts > 29_000) & (counts < 73_000), counts * 86_400 + _EXCEL_EPOCH.timestamp(), np.nan)
    is_unix = np.zeros(len(counts), bool)
    for per_second in (1, 1e3, 1e6, 1e9):
        fits = (counts > 6e8 * per_second) & (counts < 4e9 * per_second)
        seconds[fits] = counts[fits] / per_second
        is_unix |= fits
    # Excel's days are often saved with five decimals, which is good to a second.
    seconds = np.where(is_unix, seconds, np.round(seconds))
    return Stamps(_plausible(pd.to_datetime(np.round(seconds * 1000), unit="ms")), is_unix)
