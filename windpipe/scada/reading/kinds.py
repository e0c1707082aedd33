"""The reader of each kind of table. Each fills its table of `source.export`, and says what the sheet is."""

import re
from collections.abc import Callable
from typing import NoReturn

import pandas as pd

from windpipe.scada.reading.advice import Guess
from windpipe.scada.reading.candidates import check_claims, propose_columns
from windpipe.scada.reading.facts import read_curve, read_turbine_table
from windpipe.scada.reading.limits import Corrected, LacksWindOrPower, NotData, Unreadable
from windpipe.scada.reading.logs import read_events, read_faults
from windpipe.scada.reading.long import long_columns, with_a_column_per_tag
from windpipe.scada.reading.meter import read_meter
from windpipe.scada.reading.names import recognise
from windpipe.scada.reading.reanalysis import read_reanalysis
from windpipe.scada.reading.series import read_series
from windpipe.scada.reading.shape import kind_of, kind_of_series
from windpipe.scada.reading.sheet import listed, quoted
from windpipe.scada.reading.source import ParsedSheet
from windpipe.scada.reading.stamps import looks_like_stamp
from windpipe.scada.reading.turbine_names import file_stem, is_turbine_tag, signal_in_name, without_dates
from windpipe.schema.signals import ESSENTIAL_SIGNALS

_SKIP = {"holds": Guess("nothing", "skips the file")}


def read_by_kind(source: ParsedSheet) -> str:
    if "description_key" in source.columns.roles and not source.stamps:
        return "Descriptions of columns"
    if not source.columns.roles and any(map(looks_like_stamp, source.sheet.headers[:20])):
        raise Unreadable(f"it has no header: it starts with {listed(source.sheet.headers)}. Add a row of column names.")
    if source.stamps and source.settings.holds not in ("log", "faults") and (long := long_columns(source)):
        source = with_a_column_per_tag(source, long)
        return READERS[kind_of_series(source)](source)
    return READERS[kind_of(source)](source)


def _read_scada(source: ParsedSheet) -> str:
    columns, export = source.columns, source.export
    missing = [signal for signal in ESSENTIAL_SIGNALS if not columns.has(signal)]
    if not columns.sources and source.layout.complete:
        return f"A table of the {source.layout.name} layout that holds none of windpipe's signals"
    # A file of temperatures alone is common. One with only wind or only power more likely hides the other.
    is_unsure = source.settings.holds is None and not source.layout.complete and not _is_split_table(source)
    may_hide_both = len(missing) == 2 and len(source.unexplained()) > len(columns.channels())
    if not columns.sources or (is_unsure and (may_hide_both or (len(missing) == 1 and _suspects(source, missing[0])))):
        _ask_for(source, missing)
    if missing:
        export.notes.append(f"It has no {' and no '.join(missing)}; another export must bring that.")
    export.notes += [source.layout.note] if source.layout.note and source.settings.stamps_mark is None else []
    export.scada = read_series(source)
    check_claims(source, export.scada)
    export.guessed_columns = columns.guessed
    if source.layout.name:
        return f"SCADA data in the {source.layout.name} layout"
    return "SCADA data, recognised by the words in its header" if columns.guessed else "SCADA data"


def _read_mast(source: ParsedSheet) -> str:
    # A lidar's own weather station is "Met wind speed", a metre above the ground.
    chosen = source.columns.chosen()
    winds = [name for name in ("mast_wind_speed_ms", "wind_speed_ms") if name in chosen]
    if not winds:
        raise LacksWindOrPower(
            f"it seems to be a met mast's, but no mean wind speed was recognised among {listed(source.sheet.headers)}. "
            "Name the one nearest the hub in input.columns in farm.yaml (--column HEADER=wind_speed_ms)."
        )
    wind = min(winds, key=lambda name: not chosen[name][1].height_m)
    rivals = [at for at, one in source.columns.recognised.items() if one.column == wind and one.is_loose]
    if len(rivals) > 1 and chosen[wind][1].is_loose and not chosen[wind][1].height_m and source.may_correct:
        # No header gives a height, and the highest anemometer has the most wind.
        for position in source.sample_numbers(rivals).mean().nlargest(1).index:
            raise Corrected({source.sheet.headers[position]: wind}, [])
    rows = read_series(source, of_site=True)
    check_claims(source, rows)
    rows["wind_speed_ms"] = rows.get(wind, rows["wind_speed_ms"])
    source.export.mast = rows.drop(columns=["turbine", "power_kw", "mast_wind_speed_ms"], errors="ignore")
    header = quoted(source.sheet.headers[chosen[wind][0]])
    source.export.notes.append(f"Its wind is {header}. Map another height to wind_speed_ms if that is nearer the hub.")
    return "A met mast"


def _refuse_without_time(source: ParsedSheet) -> NoReturn:
    headers, has_signals = source.sheet.headers, bool(source.columns.sources)
    names = source.sheet.sample_of(0)
    if not has_signals and len(set(names)) == len(names) and source.columns.roles.keys() & {"turbine", "name"}:
        raise NotData(
            f"it has a row for each turbine, but none of {listed(headers)} is a fact that windpipe uses. "
            "Head them like Rated power (kW), Rotor diameter (m), Hub height (m), Latitude and Longitude."
        )
    raise (Unreadable if has_signals else NotData)(
        f"no time column was found among {listed(headers)}, and it is neither a turbine table nor a power curve. "
        "Export it with stamps, or name their column in input.columns in farm.yaml (--column HEADER=time).",
        None if has_signals else _SKIP,
    )


READERS: dict[str, Callable[[ParsedSheet], str]] = {
    "scada": _read_scada,
    "mast": _read_mast,
    "meter": read_meter,
    "reanalysis": read_reanalysis,
    "log": read_events,
    "faults": read_faults,
    "turbines": read_turbine_table,
    "curve": read_curve,
    "unknown": _refuse_without_time,
}


def _is_split_table(source: ParsedSheet) -> bool:
    """Whether the file is named after the one signal that it holds."""
    channel = recognise(signal_in_name(source.sheet.title)[0] or signal_in_name(file_stem(source.path))[0])
    return bool(source.settings.signal) or (channel is not None and source.columns.has(channel.column))


def _suspects(source: ParsedSheet, signal: str) -> list[str]:
    """The headers that could be that signal, or be mistaken for it."""
    quantity = signal.rpartition("_")[0]
    related = [at for at, channel in source.columns.channels().items() if quantity in channel.signal]
    return [source.sheet.headers[position] for position in source.unexplained() + related]


def _take_signal_from_name(source: ParsedSheet) -> None:
    """Columns that are alike, in a file whose name has a signal's words among others, are the turbines'."""
    names = (re.sub("(?i)farm|park|site", " ", name) for name in (source.sheet.title, file_stem(source.path)))
    channel = next(filter(None, (recognise(without_dates(name), loosely=True) for name in names)), None)
    spreads = source.sample_numbers(source.unexplained()).std() if channel else pd.Series()
    if channel and len(spreads) and spreads.max() < 3 * spreads.min():
        meaning = f"{channel.column} [{channel.unit}]" if channel.unit else channel.column
        notes = [f"It is taken to hold {channel.column}, going by its name."]
        if len(spreads) > 1:
            raise Corrected({}, notes, meaning)
        raise Corrected({source.sheet.headers[spreads.index[0]]: meaning}, notes)


def _ask_for(source: ParsedSheet, missing: list[str]) -> NoReturn:
    """Take the columns on which values and headers agree. Else refuse, with the best that is known."""
    suspects, has_signals = _suspects(source, missing[0]) or source.sheet.headers, bool(source.columns.sources)
    turbines = [header for header in suspects if is_turbine_tag(re.split(r" ?[(\[]", header)[0])]
    if not has_signals and source.may_correct:
        _take_signal_from_name(source)
    if not has_signals and len(turbines) * 2 > len(suspects):
        raise NotData(
            f"its headers, {listed(suspects)}, name turbines, and its name is not that of a signal that windpipe uses. "
            "Name the signal with input.signal in farm.yaml, or rename the file: wind_speed.csv, active_power.csv."
        )
    proposal = propose_columns(source, missing)
    if proposal.is_hinted and source.may_correct:
        notes = [f"{quoted(tag)} is taken as {name}: its values fit." for tag, name in proposal.winner.items()]
        raise Corrected({tag: str(name) for tag, name in proposal.winner.items()}, notes)
    quantity = "measured power" if missing[0] == "power_kw" else "mean wind speed"
    raise (LacksWindOrPower if has_signals else NotData)(
        f"no {quantity} was recognised among {listed(suspects)}.{proposal.candidates} "
        f"Name its column in input.columns in farm.yaml (--column HEADER={missing[0]}), or set input.holds: "
        + ("scada if it has none." if has_signals else "log if it is one, or nothing to skip it."),
        {"columns": proposal.winner} if proposal.winner else None,
    )
