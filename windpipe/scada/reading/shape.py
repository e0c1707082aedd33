"""What kind of table a sheet is, from the shape of its first rows. Headers decide only what that leaves open."""

import re
from itertools import pairwise
from pathlib import PurePath
from statistics import median_low

from windpipe.scada.reading.facts import FACTS, rising_wind_position
from windpipe.scada.reading.meter import month_position
from windpipe.scada.reading.source import ParsedSheet
from windpipe.scada.reading.turbine_names import TAG_IN_NAME, file_stem, turbine_in_preamble
from windpipe.scada.reading.words import parse_header
from windpipe.schema.units import conversion
from windpipe.settings.input import FileSettings

_MAST_WORDS = {"mast", "met", "meteo", "lidar", "sodar", "messmast"}
_REANALYSIS = re.compile(r"\bera ?5|\bmerra|reanalys|\b[uv] (10|50|100)\b|\b[uv] component")
_METER = re.compile(r"\b(meter|metered|metering|revenue|substation|poi|pcc|plant|farm|park|zahler|compteur)\b")
_CLOCK = re.compile(r"(\d\d?)(?::|(?<= \d\d)\.)(\d\d)(?:[:.](\d\d))?")
_LOG_ROLES = {"status", "message", "category", "code", "component", "label"}


def kind_of(source: ParsedSheet) -> str:
    """A key of `kinds.READERS`."""
    columns, holds, stamps = source.columns, source.settings.holds, source.stamps
    if not stamps and month_position(source) is not None and kind_of_series(source) == "meter":
        return "meter"
    is_regular = _keeps_a_step(source) if stamps else False
    if stamps and (holds in ("log", "faults") or (not holds and _is_log(source, is_regular))):
        roles = columns.roles.keys()
        names_a_component = "component" in roles and not {"status", "category", "code"} & roles
        return "faults" if holds == "faults" or "label" in roles or names_a_component else "log"
    # A weather model's file may give its latitude and longitude, as a turbine table does.
    if stamps and kind_of_series(source) == "reanalysis":
        return "reanalysis"
    has_rows = is_regular or columns.has("power_kw") or (source.stamp_positions("start", "time") and columns.sources)
    if not stamps and rising_wind_position(source) is not None:
        return "curve"
    if columns.roles.keys() & set(FACTS) and not has_rows:
        return "turbines"
    return kind_of_series(source) if stamps else "unknown"


def kind_of_series(source: ParsedSheet) -> str:
    """Whose rows in time these are: a turbine's, a met mast's, a revenue meter's or a weather model's."""
    columns, name = source.columns, file_stem(source.path)
    if source.settings.holds:
        return source.settings.holds
    words = " , ".join(" ".join(parse_header(text).words) for text in (name, *source.sheet.headers))
    has_machine = any(map(columns.has, ("pitch_deg", "rotor_speed_rpm", "generator_speed_rpm")))
    names_turbine = any(columns.sources) or "turbine" in columns.roles or source.settings.turbine
    if columns.has("wind_speed_ms") and columns.has("power_kw"):
        return "scada"
    if not (has_machine or names_turbine or turbine_in_preamble(source.sheet.preamble) or TAG_IN_NAME.search(name)):
        if (_REANALYSIS.search(words) or name.startswith("open-meteo")) and not columns.has("power_kw"):
            return "reanalysis"
        units = [conversion("power_kw", parse_header(header).unit) for header in source.sheet.headers]
        has_energy = any(unit and unit.is_energy for unit in units)
        is_bare_meter = "meter" in words.split() and source.contents.count("number") == 1
        is_output_alone = (has_energy or columns.has("power_kw") or is_bare_meter) and columns.chosen().keys() <= {
            "power_kw"
        }
        is_output_alone &= "speed" not in words
        # "R80711_energy.csv" is a turbine's, but "energy_2024.csv" names none.
        is_nameless = has_energy and not re.search(r"[^\W\d_][ _-]?(?!(19|20)\d\d)\d", name)
        has_text = set(source.holding("text")) - {month_position(source)}
        if is_output_alone and (_METER.search(words) or is_nameless) and (not has_text or "meter" in name.lower()):
            return "meter"
    if columns.has("power_kw"):
        return "scada"
    heights = {channel.height_m for channel in columns.recognised.values() if "wind" in channel.signal} - {0}
    at_heights = len(heights) > 1 or (len(heights) == 1 and not source.unexplained())
    if columns.has("wind_speed_ms") and at_heights and not has_machine and not any(columns.sources):
        return "mast"
    only_mast_wind = columns.has("mast_wind_speed_ms") and not columns.has("wind_speed_ms")
    return (
        "mast" if only_mast_wind or is_named_as_mast(source.path, source.sheet.preamble, source.settings) else "scada"
    )


def is_named_as_mast(path: PurePath, preamble: list[str], settings: FileSettings) -> bool:
    if settings.holds:
        return settings.holds == "mast"
    words = set(parse_header(file_stem(path)).words)
    is_logger = any(line.startswith("TOA5") for line in preamble[:1])
    return (is_logger or bool(_MAST_WORDS & words)) and words.isdisjoint({"scada", "turbine", "turbines", "power"})


def _is_log(source: ParsedSheet, is_regular: bool | None) -> bool:
    """A log may note the wind and power at each entry, and SCADA data may have a status and both ends."""
    roles, contents, is_uneven = source.columns.roles.keys(), source.contents, is_regular is False
    has_ends = bool({"end", "duration"} & roles) and bool({"start", "time"} & roles)
    if source.columns.sources:
        has_entries = "message" in roles and (has_ends or ("code" in roles and is_uneven))
        return not is_regular and (has_entries or (has_ends and is_uneven))
    if roles & set(FACTS) and not has_ends and not {"message", "code"} & roles:
        return False
    if not _LOG_ROLES & roles:
        is_mostly_text = is_uneven and 0 < contents.count("text") >= contents.count("number") - 1
        return not is_regular and (has_ends or contents.count("stamp") > 1 or is_mostly_text)
    is_headed_as_one = not is_regular and (has_ends or bool({"message", "component"} & roles))
    return is_uneven or is_headed_as_one or sum(contents[at] == "number" for at in source.unexplained()) < 2


def _keeps_a_step(source: ParsedSheet) -> bool | None:
    """Whether the first rows follow one another evenly, as a log's entries do not. None if too few show it."""
    clocks = [_CLOCK.search(cell) for cell in source.sheet.sample_of(source.stamps[-1])]
    minutes = [int(clock[1]) * 60 + int(clock[2]) + int(clock[3] or 0) / 60 for clock in clocks if clock]
    gaps = [abs(later - earlier) for earlier, later in pairwise(minutes) if later != earlier]
    if len(gaps) < 3:
        return False if any(minute % 5 for minute in minutes) else None
    usual = median_low(gaps)
    is_even = sum(abs(gap - usual) <= usual / 4 for gap in gaps) >= len(gaps) / 2
    return is_even and (True if len(gaps) >= 12 and usual <= 60 else None)
