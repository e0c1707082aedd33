"""From a table's stamps to UTC."""

import re
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from windpipe.scada.reading.advice import Guess
from windpipe.scada.reading.export import Export
from windpipe.scada.reading.limits import Unreadable
from windpipe.scada.reading.roles import ZONE_IN_HEADER
from windpipe.scada.reading.sheet import quoted
from windpipe.scada.reading.stamps import Stamps
from windpipe.settings.input import zone_named

ZONE_REMEDY = "set input.timezone in farm.yaml (--timezone)"
_ZONES_AND_ABBREVIATIONS = (
    "Europe/London BST WET WEST, Europe/Berlin CEST MEZ MESZ, Europe/Athens EET EEST, America/New_York EST EDT, "
    "America/Chicago CST CDT, America/Denver MST MDT, America/Los_Angeles PST PDT, Australia/Sydney AEST AEDT, "
    "Asia/Kolkata IST, Asia/Tokyo JST"
)
_LIKELY_ZONES = {short: zone for zone, *own in map(str.split, _ZONES_AND_ABBREVIATIONS.split(",")) for short in own}


def to_utc(
    stamps: Stamps, turbines: np.ndarray, header: str, preamble: list[str], setting: str | None, export: Export
) -> pd.DatetimeIndex:
    """The stamps in UTC, with NaT for a time that the clocks skipped.

    An offset in the stamp beats a zone that the file states, which beats the setting.
    """
    is_local = ~stamps.is_utc & stamps.clock.notna()
    if not is_local.any():
        export.clock.setdefault("timezone", "as each stamp says")
        return stamps.clock.tz_localize(UTC)
    stated = _stated_zone(header, preamble, setting)
    if stated and setting and stated != zone_named(setting):
        export.notes.append(f"Stamps are read in the zone that the file states, {stated}, and not in {setting}.")
    zone = stated or (zone_named(setting) if setting else None)
    export.clock["timezone"] = f"{zone}, as {'the file says' if stated else 'set'}" if zone else "UTC, assumed"
    if zone is None:
        export.notes.append(f"Stamps have no zone and are taken as UTC; if they are local, {ZONE_REMEDY}.")
        _warn_of_clock_change(stamps.clock, turbines, export)
        return stamps.clock.tz_localize(UTC)

    local = stamps.clock.where(is_local)
    earlier, later = (
        local.tz_localize(zone, ambiguous=np.full(len(local), summer), nonexistent="NaT").tz_convert(UTC)
        for summer in (True, False)
    )
    twice = np.flatnonzero(earlier.notna() & (earlier != later))
    is_later = np.zeros(len(local), bool)
    if len(twice):
        steps = np.diff(local.dropna().asi8)
        twice = twice[::-1] if (steps < 0).sum() > (steps > 0).sum() else twice
        is_later[twice] = _is_second_pass(local[twice], turbines[twice])
        if not is_later.any() and local.min() == local[twice].min() and local.max() > local[twice].max():
            # A file that starts in that hour and runs on past it has no room for a second pass.
            is_later[twice] = True
        elif not is_later.any():
            day = f"{local[twice[0]]:%Y-%m-%d}"
            export.notes.append(f"The hour that comes twice on {day} is there once; it is taken as summer time.")
            if len(twice) == local.notna().sum():
                export.repeated_hour_min = (later[twice[0]] - earlier[twice[0]]).total_seconds() / 60
    return earlier.where(~is_later, later).where(is_local, stamps.clock.tz_localize(UTC))


def _stated_zone(header: str, preamble: list[str], setting: str | None) -> tzinfo | None:
    lines = (re.match(r"[#\s]*time ?zone\s*[:=]?\s*(.+)", line, re.IGNORECASE) for line in preamble)
    stated = next((line[1].strip() for line in lines if line), None)
    if in_header := ZONE_IN_HEADER.search(header):
        stated = in_header[0].upper() if "/" not in in_header[0] else in_header[0].title()
    if stated is None:
        return None
    # People write CET or EST for the local time all year, and for a logger that ignores summer time.
    is_abbreviation = stated.isalpha() and stated.upper() not in ("UTC", "GMT", "Z")
    if is_abbreviation and setting:
        return None
    try:
        if is_abbreviation and stated.upper() != "CET":
            raise ValueError(stated)
        return zone_named(stated)
    except ValueError:
        if setting:
            return None
        raise Unreadable(
            f"its time zone, {quoted(stated)}, is unknown or has several meanings. To name it, {ZONE_REMEDY}.",
            {"timezone": Guess(_LIKELY_ZONES.get(stated.upper(), "UTC"), "or another name, or an offset: UTC+01:00")},
        ) from None


def _is_second_pass(local: pd.DatetimeIndex, turbines: np.ndarray) -> np.ndarray:
    """Which rows of the hour that comes twice belong to winter time, from their order in the file."""
    rows = pd.DataFrame({"turbine": turbines, "day": local.normalize(), "clock": local})
    same_stamp = rows.groupby(["turbine", "clock"])["clock"]
    count = same_stamp.transform("size")
    went_back = rows["clock"] < rows.groupby(["turbine", "day"])["clock"].cummax()
    went_back = went_back.groupby([rows["turbine"], rows["day"]]).cummax()
    return np.where(count > 1, same_stamp.cumcount() * 2 >= count, went_back)


def _warn_of_clock_change(clock: pd.DatetimeIndex, turbines: np.ndarray, export: Export) -> None:
    # 1 January 1970 was a Thursday, 72 hours before a Sunday.
    on_sunday_night = (clock.asi8 // (3600 * 10**9) - 72) % (7 * 24) < 6
    on_sunday_night[on_sunday_night] = clock[on_sunday_night].month.isin([4, 10, 11])
    rows = pd.DataFrame({"turbine": turbines[on_sunday_night], "clock": clock[on_sunday_night]})
    repeated = rows.loc[rows.duplicated(), "clock"]
    for day, stamps in repeated.groupby(repeated.dt.date):
        if stamps.nunique() > 2 and stamps.max() - stamps.min() < pd.Timedelta(hours=1):
            export.warnings.append(
                f"An hour comes twice on {day}, as in local time. If the stamps are local, {ZONE_REMEDY}."
            )
            return
