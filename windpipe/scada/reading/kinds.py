"""What a sheet holds, told from its columns: rows in time, a log, a turbine table or a power curve."""

import re
from collections.abc import Collection
from itertools import pairwise
from pathlib import PurePath
from statistics import median_low
from typing import NoReturn

from windpipe.scada.reading.advice import Guess
from windpipe.scada.reading.facts import FACTS, read_curve, read_turbine_table
from windpipe.scada.reading.limits import Unreadable
from windpipe.scada.reading.logs import read_events, read_faults
from windpipe.scada.reading.long import long_columns, with_a_column_per_tag
from windpipe.scada.reading.names import recognise
from windpipe.scada.reading.physics import check_against_physics, likely_columns
from windpipe.scada.reading.roles import role_of
from windpipe.scada.reading.series import read_series
from windpipe.scada.reading.sheet import listed, quoted
from windpipe.scada.reading.source import ParsedSheet
from windpipe.scada.reading.stamps import looks_like_stamp
from windpipe.scada.reading.turbine_names import file_stem, is_turbine_tag, signal_in_name
from windpipe.scada.reading.words import parse_header
from windpipe.schema.signals import ESSENTIAL_SIGNALS
from windpipe.settings.input import FileSettings

_MAST_WORDS = {"mast", "met", "meteo", "lidar", "sodar", "messmast"}


class NotData(Unreadable):
    """A sheet in which no signal is recognised, such as a cover page. The rest of its file is still read."""


class LacksWindOrPower(NotData):
    """A sheet with some signals, in which wind or power may hide under another name."""


def read_by_kind(source: ParsedSheet, keep: Collection[str]) -> str:
    """Fill the right table of `source.export`, and say what the sheet is."""
    columns, export, roles = source.columns, source.export, source.columns.roles.keys()
    starts = source.stamp_positions("start", "time")
    stamps = starts or source.stamp_positions("end") or source.unnamed_stamp_position()
    if "description_key" in roles and not stamps:
        return "Descriptions of columns"
    if stamps and source.settings.holds not in ("log", "faults") and (long := long_columns(source)):
        source = with_a_column_per_tag(source, long, stamps)
        return _read_mast(source, [0]) if _is_mast(source, [0]) else _read_scada(source, [0], keep)
    if starts and _is_log(source, starts):
        names_a_component = "component" in roles and not {"status", "category", "code"} & roles
        if names_a_component or "label" in roles or source.settings.holds == "faults":
            export.faults = read_faults(source)
            return "A failure log"
        export.events = read_events(source)
        return "A status log"
    has_rows = columns.has("power_kw") or (starts and columns.sources)
    if roles & set(FACTS) and {"turbine", "name"} & roles and not has_rows:
        export.turbines = read_turbine_table(source)
        return "A turbine table"
    if not roles and any(map(looks_like_stamp, source.sheet.headers[:20])):
        raise Unreadable(f"it has no header: it starts with {listed(source.sheet.headers)}. Add a row of column names.")
    if stamps:
        return _read_mast(source, stamps) if _is_mast(source, stamps) else _read_scada(source, stamps, keep)

    found = {column: options[0][0] for column, options in columns.sources.get("", {}).items()}
    power = found.get("power_kw", source.position("curve_power"))
    if "wind_speed_ms" in found and power is not None:
        export.warranted_curve = read_curve(source, found["wind_speed_ms"], power)
        return "A warranted power curve"
    raise (Unreadable if columns.sources else NotData)(
        f"no time column was found among {listed(source.sheet.headers)}. "
        "Name it in input.columns in farm.yaml (--column HEADER=time).",
        {"columns": {header: Guess("time", "if it holds the stamps") for header in source.unexplained([])[:1]}}
        if columns.sources and source.unexplained([])
        else None,
        for_this_file=None if columns.sources else {"holds": Guess("nothing", "skips the file, if it holds no data")},
    )


def _is_log(source: ParsedSheet, starts: list[int]) -> bool:
    """A log may note the wind and power at each entry, and SCADA data may have a status and both ends."""
    columns, roles = source.columns, source.columns.roles.keys()
    if source.settings.holds:
        return source.settings.holds in ("log", "faults")
    has_message = ("message", 0) in map(role_of, source.sheet.headers)
    if has_message and ({"end", "duration"} & roles or ("code" in roles and _is_irregular(source, starts))):
        return True
    if columns.sources or not {"status", "message", "category", "code", "component", "label"} & roles:
        return False
    is_plain = has_message or bool({"end", "duration", "component"} & roles)
    return is_plain or len(source.unexplained(starts)) < 2 or _is_irregular(source, starts)


def _is_irregular(source: ParsedSheet, starts: list[int]) -> bool:
    """Whether the first rows keep no step, as a log's entries do not."""
    clocks = [re.search(r"(\d\d?):(\d\d)(?::(\d\d))?", cell) for cell in source.sheet.sample_of(starts[-1])]
    minutes = [int(clock[1]) * 60 + int(clock[2]) + int(clock[3] or 0) / 60 for clock in clocks if clock]
    gaps = [abs(later - earlier) for earlier, later in pairwise(minutes) if later != earlier]
    usual = median_low(gaps or [0])
    if len(gaps) < 3:
        return any(minute % 5 for minute in minutes)
    return sum(abs(gap - usual) <= usual / 4 for gap in gaps) < len(gaps) / 2


def is_named_as_mast(path: PurePath, settings: FileSettings) -> bool:
    if settings.holds:
        return settings.holds == "mast"
    words = set(parse_header(file_stem(path)).words)
    return not _MAST_WORDS.isdisjoint(words) and words.isdisjoint({"scada", "turbine", "turbines", "power"})


def _is_mast(source: ParsedSheet, stamps: list[int]) -> bool:
    """Wind with no power, in a file that is named so or that measures at stated heights and has no turbine's signal."""
    columns = source.columns
    if source.settings.holds or columns.has("power_kw"):
        return source.settings.holds == "mast"
    if is_named_as_mast(source.path, source.settings):
        return True
    if columns.has("mast_wind_speed_ms") and not columns.has("wind_speed_ms"):
        return True
    heights = {channel.height_m for channel in map(recognise, source.sheet.headers) if channel and channel.height_m}
    has_turbine = any(columns.sources) or any(map(columns.has, ("pitch_deg", "rotor_speed_rpm", "generator_speed_rpm")))
    is_clear = len(heights) > 1 or (len(heights) == 1 and not source.unexplained(stamps))
    return is_clear and columns.has("wind_speed_ms") and not has_turbine


def _read_mast(source: ParsedSheet, stamps: list[int]) -> str:
    # A lidar's own weather station is "Met wind speed", a metre above the ground.
    winds = {channel.column: at for at, channel in source.columns.channels().items() if channel.height_m}
    names = sorted(("mast_wind_speed_ms", "wind_speed_ms"), key=lambda name: name not in winds)
    wind = next(filter(source.columns.has, names), None)
    if wind is None:
        _ask_for(source, stamps, "wind_speed_ms")
    rows = read_series(source, stamps, True, ())
    rows["wind_speed_ms"] = rows.get(wind, rows["wind_speed_ms"])
    source.export.mast = rows.drop(columns=["turbine", "power_kw", "mast_wind_speed_ms"], errors="ignore")
    if wind in winds:
        header = quoted(source.sheet.headers[winds[wind]])
        source.export.notes.append(
            f"Its wind is {header}. Map another height to wind_speed_ms if that is nearer the hub."
        )
    return "A met mast"


def _read_scada(source: ParsedSheet, stamps: list[int], keep: Collection[str]) -> str:
    columns, export = source.columns, source.export
    missing = [signal for signal in ESSENTIAL_SIGNALS if not columns.has(signal)]
    if not columns.sources and source.layout.complete:
        return f"A table of the {source.layout.name} layout that holds none of windpipe's signals"
    if not columns.sources:
        _ask_for(source, stamps, missing[0])
    # A file of temperatures alone is common. One with only wind or only power more likely hides the other.
    is_unsure = source.settings.holds is None and not source.layout.complete and not _is_split_table(source)
    may_hide_both = len(missing) == 2 and len(source.unexplained(stamps)) > len(columns.channels())
    if is_unsure and (may_hide_both or (len(missing) == 1 and _suspects(source, stamps, missing[0]))):
        _ask_for(source, stamps, missing[0])
    if missing:
        export.notes.append(f"It has no {' and no '.join(missing)}; another export must bring that.")
    export.notes += [source.layout.note] if source.layout.note and source.settings.stamps_mark is None else []
    export.scada = check_against_physics(source, read_series(source, stamps, False, keep), stamps)
    export.guessed_columns = columns.guessed
    if source.layout.name:
        return f"SCADA data in the {source.layout.name} layout"
    return "SCADA data, recognised by the words in its header" if columns.guessed else "SCADA data"


def _is_split_table(source: ParsedSheet) -> bool:
    """Whether the file is named after the one signal that it holds."""
    channel = recognise(signal_in_name(source.sheet.title)[0] or signal_in_name(file_stem(source.path))[0])
    return bool(source.settings.signal) or (channel is not None and source.columns.has(channel.column))


def _suspects(source: ParsedSheet, stamps: list[int], signal: str) -> list[str]:
    """The headers that could be that signal, or be mistaken for it."""
    quantity = signal.rpartition("_")[0]
    related = [at for at, channel in source.columns.channels().items() if channel.signal.startswith(quantity)]
    return source.unexplained(stamps) + [source.sheet.headers[position] for position in related]


def _ask_for(source: ParsedSheet, stamps: list[int], signal: str) -> NoReturn:
    quantity = "measured power" if signal == "power_kw" else "mean wind speed"
    suspects, has_signals = _suspects(source, stamps, signal) or source.sheet.headers, bool(source.columns.sources)
    if not has_signals and sum(is_turbine_tag(re.split(r" ?[(\[]", header)[0]) for header in suspects) * 2 > len(
        suspects
    ):
        raise NotData(
            f"its headers, {listed(suspects)}, name turbines, and its name is not that of a signal that windpipe uses. "
            "Name the signal with input.signal in farm.yaml, or rename the file: wind_speed.csv, active_power.csv.",
            for_this_file={
                "signal": Guess(_likely_signal(source, suspects[0]), "going by its values; to skip it, holds: nothing")
            },
        )
    settings = likely_columns(source, stamps)
    holds = (
        Guess("scada", "if another file brings it; nothing skips this file")
        if has_signals
        else Guess("nothing", "skips it; or log")
    )
    raise (LacksWindOrPower if has_signals else NotData)(
        f"no {quantity} was recognised among {listed(suspects)}. "
        f"Name its column in input.columns in farm.yaml (--column HEADER={signal})"
        + (", or set input.holds to scada if it has none." if has_signals else "."),
        settings,
        for_this_file=None if settings else {"holds": holds},
    )


def _likely_signal(source: ParsedSheet, header: str) -> str:
    cells = source.sheet.sample_of(source.sheet.headers.index(header))
    return "power_kw" if any(re.match(r"-|\d{3}", cell) for cell in cells) else "wind_speed_ms"
