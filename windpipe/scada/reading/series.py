"""Rows in time: a turbine's SCADA data, or a met mast's."""

import numpy as np
import pandas as pd

from windpipe.scada.daily import DAY_MIN
from windpipe.scada.merging import in_table_order, without_repeats
from windpipe.scada.reading import identity, intervals
from windpipe.scada.reading.claims import averaged_across_north
from windpipe.scada.reading.intervals import DAY_S, STANDARD_INTERVAL_S
from windpipe.scada.reading.limits import Unreadable
from windpipe.scada.reading.row_status import status_columns, statuses_of_rows
from windpipe.scada.reading.sheet import Cells, quoted
from windpipe.scada.reading.source import ParsedSheet, text_values
from windpipe.scada.reading.values import signal_numbers, signal_values


def read_series(source: ParsedSheet, of_site: bool = False) -> pd.DataFrame:
    """The sheet's rows by turbine and time, in the glossary's units. Those `of_site` have the turbine "all"."""
    headers, export, stamp_positions = source.sheet.headers, source.export, source.stamps
    wide = [turbine for turbine in source.columns.sources if turbine]
    naming = [] if of_site or wide else identity.turbine_positions(source)
    texts = {name: headers.index(name) for name in ("interval_min", "status_message", *source.keep) if name in headers}
    states = {} if of_site else status_columns(source)
    roles = {"time": stamp_positions, "turbine": naming, "status": states, "": source.columns.channels()}
    cells = source.read({name: [position] for name, position in texts.items()} | roles)
    if not len(cells[stamp_positions[0]]):
        export.warnings.append("It has a header but no rows.")
        return export.scada
    if wide or of_site:
        turbines = np.full(len(cells[stamp_positions[0]]), "all", object)
    else:
        turbines = identity.turbines_of_rows(source, cells, naming, otherwise="turbine")
    (times,) = source.times(cells, [stamp_positions], turbines, regular=True)
    turbines = identity.without_running_numbers(source, naming, turbines, times)
    identity.check_turbine_count(source, turbines, naming)
    if not (usable := _usable_rows(source, cells, turbines, times)).all():
        cells = {position: column.filter(usable) for position, column in cells.items()}
        turbines, times = turbines[usable], times[usable]

    numbers = signal_numbers(source, cells)
    extras = {name: text_values(cells[position]) for name, position in texts.items()}
    if states:
        power = numbers.get(source.columns.chosen().get("power_kw", (-1,))[0], np.zeros(len(times)))
        extras["status"] = statuses_of_rows(source, states, cells, power)
    if wide:
        export.rows_in *= len(wide)
        export.set_aside = {reason: rows * len(wide) for reason, rows in export.set_aside.items()}
    rows_of = dict.fromkeys(wide, np.arange(len(times))) or pd.Series(turbines).groupby(turbines).indices
    if not of_site and any(times[rows].has_duplicates for rows in rows_of.values()):
        keys = pd.DataFrame({"turbine": turbines, "time": times})
        identity.refuse_merged_turbines(source, keys, numbers)
    marks_end = _stamps_mark_the_end(source, stamp_positions)
    is_known = source.settings.stamps_mark or "interval_min" in headers or "start" in source.columns.roles
    export.clock["stamps_mark"] = "the end" if marks_end else "the start" if is_known else "the start, assumed"
    are_dates = source.has_dates_only(stamp_positions)
    tables = []
    for turbine, rows in sorted(rows_of.items()):
        found = {name: values[rows] for name, values in extras.items()}
        step_s = _stated_steps_s(found.pop("interval_min")) if "interval_min" in found else None
        stamps = intervals.on_grid(times[rows]) if step_s is None else times[rows]
        if step_s is None:
            step_s = _steps_s(source, stamps, are_dates)
        if (np.abs(stamps.asi8 - times.asi8[rows]) > 30e9).any():
            export.notes.append("Stamps that are a little early or late were moved to the start of their interval.")
        found |= signal_values(source, source.columns.sources[turbine if wide else ""], numbers, rows, step_s)
        starts = intervals.rounded_stamps(stamps, step_s) - (step_s * 1e9 * marks_end).round().astype("m8[ns]")
        table = _at_standard_step(pd.DataFrame({"time": starts, "interval_min": step_s / 60, **found}), source)
        tables.append(_without_false_directions(table, source).assign(turbine=turbine))
    return in_table_order(pd.concat(tables, ignore_index=True)) if tables else export.scada


def _usable_rows(source: ParsedSheet, cells: Cells, turbines: np.ndarray, times: pd.DatetimeIndex) -> np.ndarray:
    """Those with a credible stamp and a turbine."""
    headers = source.sheet.headers
    for position in cells if times.hasnans else ():
        stampless = set(text_values(cells[position].filter(times.isna())))
        if moved := sorted(stampless & set(headers) - {headers[position], ""}):
            raise Unreadable(f"a second header in it has {quoted(moved[0])} in another column. Save each part apart.")
    unnamed = (turbines == "") & times.notna()
    if unnamed.all():
        raise Unreadable(
            "its turbine column is empty. Map it to ignore in input.columns in farm.yaml (--column).",
            {"columns": {headers[at]: "ignore" for at in source.columns.roles.get("turbine", [])}},
        )
    if unnamed.any():
        source.export.count_set_aside("no turbine name", unnamed.sum())
        source.export.warnings.append(f"{unnamed.sum():,} rows name no turbine; they were left out.")
    strays = intervals.stray_stamps(times) & ~unnamed
    if strays.any():
        source.export.count_set_aside("stamp far from all others", strays.sum())
        source.export.warnings.append(
            f"{strays.sum():,} rows were left out, as their stamps, such as {times[strays][0]:%Y-%m-%d %H:%M}, are far "
            "from the rest. Correct them, or if they are right save them as a file of their own."
        )
    return times.notna() & ~unnamed & ~strays


def _stamps_mark_the_end(source: ParsedSheet, positions: list[int]) -> bool:
    if "interval_min" in source.sheet.headers or positions[0] in source.columns.roles.get("start", []):
        return False
    if source.settings.stamps_mark is None and source.stamps_say_end(positions):
        source.export.notes.append("The stamps mark the end of each interval, and were moved to its start.")
        return True
    return source.settings.stamps_mark == "end"


def _steps_s(source: ParsedSheet, times: pd.DatetimeIndex, are_dates: bool) -> np.ndarray:
    """Each row's length. Dates with no time of day are days, unless they are a week or a month apart."""
    span = times.max() - times.min()
    if are_dates and span < pd.Timedelta(days=7):
        step_s = np.full(len(times), float(DAY_S))
    elif source.settings.interval_min and span == pd.Timedelta(0):
        step_s = np.full(len(times), source.settings.interval_min * 60.0)
    else:
        step_s = intervals.steps_s(times)
        if span == pd.Timedelta(0) and times[0] == times[0].normalize():
            source.export.notes.append(
                "A lone row at midnight counts as ten minutes; for a day, set input.interval_min to 1440."
            )
    if are_dates and (step_s != DAY_S).any():
        raise Unreadable("its dates do not follow one another by a day. Export rows of an hour or less, or daily rows.")
    if (step_s == DAY_S).any():
        source.export.notes.append("The rows are daily. Analyses that need rows of an hour or less will be skipped.")
    return step_s


def _stated_steps_s(interval_min: np.ndarray) -> np.ndarray | None:
    minutes = pd.to_numeric(interval_min, errors="coerce").astype(float)
    return minutes * 60 if ((minutes > 0) & ((minutes <= 60) | (minutes == DAY_MIN))).all() else None


def _without_false_directions(rows: pd.DataFrame, source: ParsedSheet) -> pd.DataFrame:
    for signal in rows.columns.intersection(["wind_direction_deg", "nacelle_direction_deg"]):
        if (is_false := averaged_across_north(rows[signal])).any():
            rows = rows.assign(**{signal: rows[signal].mask(is_false)})
            source.export.warnings.append(
                f"Its {signal} never shows north, but jumps across the compass when the wind is there. The logger "
                "seems to average directions as plain numbers, so those that jump count as empty. Export vector means."
            )
    return rows


def _at_standard_step(rows: pd.DataFrame, source: ParsedSheet) -> pd.DataFrame:
    export = source.export
    rows, repeats = without_repeats(rows)
    for reason, count in repeats.items():
        export.count_set_aside(reason, count)
    is_fine = rows["interval_min"] < STANDARD_INTERVAL_S / 60
    if not is_fine.any():
        return rows
    averaged = intervals.average_to_ten_minutes(rows[is_fine])
    export.count_set_aside("averaged into ten minutes", is_fine.sum() - len(averaged))
    export.notes.append("Rows finer than ten minutes were averaged, with their min, max and std.")
    both = pd.concat([rows[~is_fine], averaged]) if not is_fine.all() else averaged
    return both.sort_values("time", kind="stable")
