"""A revenue meter's readings. Whether they are energies or a running count is settled later, against SCADA."""

import re

import numpy as np
import pandas as pd

from windpipe.scada.reading.advice import Guess
from windpipe.scada.reading.limits import Unreadable
from windpipe.scada.reading.sheet import Cells, listed, quoted
from windpipe.scada.reading.source import ParsedSheet, text_values
from windpipe.scada.reading.words import parse_header
from windpipe.schema.units import Conversion, conversion
from windpipe.settings.input import zone_named

_NOT_OUTPUT = re.compile(r"avail|curtail|loss|lost|budget|expect|forecast|possible|potential|reactive|var\b|price|p50")
_IMPORT = re.compile(r"import|consum|bezug|\bin\b(?! [km]?wh)")
_EXPORT = re.compile(r"export|deliver|einspeis|\bout\b")
_MONTH_FORMATS = ("%Y-%m", "%Y/%m", "%m/%Y", "%m.%Y", "%m-%Y", "%b %Y", "%B %Y", "%b-%Y", "%b-%y")
_SHORTEST_MONTH = pd.Timedelta(days=27)


def month_position(source: ParsedSheet) -> int | None:
    """A column of months with no day, such as 2024-01 or Jan 2024."""
    for position in range(min(len(source.sheet.headers), 3)):
        cells = source.sheet.sample_of(position)[:20]
        if cells and re.fullmatch(r"\w{2,9}[-/. ]\d{2,4}", cells[0]) and _as_months(cells).notna().mean() > 0.5:
            return position
    return None


def read_meter(source: ParsedSheet) -> str:
    export, months = source.export, month_position(source)
    stamps = source.stamps if months is None else [months]
    output, *imported = _energy_positions(source, stamps)
    cells = source.read({"time": stamps, "metered energy": [output], "imported energy": imported})
    if not len(cells[output]):
        export.warnings.append("It has a header but no rows.")
        return "A revenue meter"
    numbers = source.numbers({position: cells[position] for position in (output, *imported)})
    if output not in numbers:
        raise Unreadable(f"{quoted(source.sheet.headers[output])} holds no numbers. Export the meter's values as such.")
    unit = _unit_of(source, output)
    values = numbers[output] * unit.factor
    for position in numbers.keys() & imported:
        values = values - np.abs(np.nan_to_num(numbers[position])) * _unit_of(source, position).factor

    times, is_monthly = _times(source, cells, stamps, months is not None)
    rows = _one_per_stamp(source, pd.DataFrame({"time": times, "reading_kwh": values}))
    rows.insert(1, "interval_min", _intervals_min(source, pd.DatetimeIndex(rows["time"]), is_monthly, stamps))
    if not unit.is_energy:
        rows["reading_kwh"] *= rows["interval_min"] / 60
    export.meter = rows.assign(time=rows["time"].dt.tz_convert("UTC").dt.as_unit("ns"))
    read = " less ".join(quoted(source.sheet.headers[position]) for position in (output, *imported))
    export.notes.append(f"Its readings are {read}. If it is a turbine's and not the farm's, set input.holds to scada.")
    return "A revenue meter"


def _energy_positions(source: ParsedSheet, stamps: list[int]) -> list[int]:
    """The column of the farm's output and, where that is export alone, the column of its import."""
    texts = [re.sub(r"[\W_]+", " ", header).lower() for header in source.sheet.headers]
    numeric = [at for at in source.holding("number") if at not in (*stamps, *source.columns.dismissed)]
    numeric = [at for at in numeric if texts[at].strip()]
    named = [at for at in numeric if source.settings.columns.get(source.sheet.headers[at], "").startswith("power_kw")]
    imports = [at for at in numeric if _IMPORT.search(texts[at]) and not _NOT_OUTPUT.search(texts[at])]
    outputs = named or [at for at in numeric if at not in imports and not _NOT_OUTPUT.search(texts[at])]
    units = {at: parse_header(source.sheet.headers[at]).unit for at in outputs}
    with_unit = [at for at in outputs if units[at] and conversion("power_kw", units[at])]
    outputs = [at for at in with_unit if _unit_of(source, at).is_energy] or with_unit or outputs
    outputs = [at for at in outputs if re.search(r"\bnet", texts[at])] or outputs
    outputs = [at for at in outputs if _EXPORT.search(texts[at])] or outputs
    if len(outputs) != 1:
        headers = [source.sheet.headers[at] for at in outputs] or source.sheet.headers
        raise Unreadable(
            f"it seems to be a revenue meter's, but which of {listed(headers)} is the farm's output is not clear. "
            "Name it in input.columns in farm.yaml (--column HEADER=power_kw).",
            {"holds": "meter", "columns": {headers[0]: Guess("power_kw", "the farm's output")}} if outputs else None,
        )
    is_export_alone = _EXPORT.search(texts[outputs[0]]) and not re.search(r"\bnet", texts[outputs[0]])
    is_energy = _unit_of(source, outputs[0]).is_energy
    alike = [at for at in imports if at != outputs[0] and _unit_of(source, at).is_energy == is_energy]
    return outputs + (alike[:1] if is_export_alone else [])


def _unit_of(source: ParsedSheet, position: int) -> Conversion:
    """A column with no unit is taken as kWh. The comparison with SCADA corrects a factor of 1,000."""
    header = source.sheet.headers[position]
    unit = source.settings.columns.get(header, "").partition("[")[2].strip(" ]") or parse_header(header).unit
    return (unit and conversion("power_kw", unit)) or Conversion(is_energy=True)


def _as_months(cells: list[str] | np.ndarray) -> pd.Series:
    readings = (pd.to_datetime(pd.Series(cells), format=form, errors="coerce") for form in _MONTH_FORMATS)
    months = max(readings, key=pd.Series.count)
    return months.where(months.dt.year.between(1980, 2100))


def _times(source: ParsedSheet, cells: Cells, stamps: list[int], are_months: bool) -> tuple[pd.DatetimeIndex, bool]:
    """The stamps in the farm's zone, in which a meter's days and months begin, and whether the rows are months."""
    zone = zone_named(source.settings.timezone or "UTC")
    if are_months:
        dates = pd.DatetimeIndex(_as_months(text_values(cells[stamps[0]])))
        source.export.count_set_aside("unreadable stamp", dates.isna().sum())
    else:
        # The first of each month looks like days on end in the other date order, and only the setting can tell.
        is_regular = not (source.settings.date_order and source.has_dates_only(stamps))
        (times,) = source.times(cells, [stamps], np.full(len(cells[stamps[0]]), "all", object), is_regular)
        if not source.has_dates_only(stamps):
            return times.round("s").tz_convert(zone), False
        dates = (times if is_regular else times.tz_convert(zone)).tz_localize(None).round("D")
        known = dates.dropna()
        if source.export.date_order and len(known) > 1 and (known.month == 1).all() and (known.day <= 12).all():
            other = "day_first" if source.export.date_order == "month_first" else "month_first"
            raise Unreadable(
                "its dates could be the first days of January, or the first of each month. Set input.date_order in "
                "farm.yaml (--date-order).",
                {"date_order": Guess(other, "if the rows are months")},
            )
        is_long = len(known) > 1 or "month" in source.sheet.headers[stamps[0]].lower()
        are_months = is_long and bool(known.is_month_start.all() or known.is_month_end.all())
        dates = dates.to_period("M").to_timestamp() if are_months else dates
    return dates.tz_localize(zone, ambiguous=np.ones(len(dates), bool), nonexistent="shift_forward"), are_months


def _one_per_stamp(source: ParsedSheet, rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.dropna(subset="time")
    if rows.drop_duplicates().duplicated("time").mean() > 0.25:
        raise Unreadable("it has several readings for each stamp. Export one meter's, or the sum of the farm's meters.")
    single = rows.drop_duplicates("time", keep="last").sort_values("time", ignore_index=True)
    source.export.count_set_aside("repeated stamp", len(rows) - len(single))
    return single


def _intervals_min(source: ParsedSheet, times: pd.DatetimeIndex, is_monthly: bool, stamps: list[int]) -> np.ndarray:
    """Up to the next stamp, unless that is so far off that rows must be missing."""
    gaps = pd.Series(times).diff().shift(-1)
    if is_monthly or (gaps.min() >= _SHORTEST_MONTH and times.day.nunique() == 1):
        next_months = times.tz_localize(None) + pd.DateOffset(months=1)
        ends = next_months.tz_localize(times.tz, ambiguous=np.ones(len(times), bool), nonexistent="shift_forward")
        return ((ends - times) / pd.Timedelta(minutes=1)).to_numpy()
    gaps_min = gaps / pd.Timedelta(minutes=1)
    usual_min = gaps_min.rolling(7, center=True, min_periods=1).quantile(0.5, interpolation="lower")
    lone_row_min = 1440.0 if source.has_dates_only(stamps) else float(source.settings.interval_min or 10)
    return gaps_min.where(gaps_min < 1.5 * usual_min, usual_min).fillna(lone_row_min).to_numpy()
