"""A weather model's wind, such as ERA5's or MERRA-2's: as speed and direction, or as the components u and v."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from windpipe.scada.reading.limits import Unreadable
from windpipe.scada.reading.sheet import listed, quoted
from windpipe.scada.reading.source import ParsedSheet
from windpipe.scada.reading.words import parse_header
from windpipe.schema.units import conversion

_HEADER_WORDS = {
    "u": re.compile(r"\bu\b|eastward"),
    "v": re.compile(r"\bv\b|northward"),
    "wind_direction_deg": re.compile(r"\b(h?wd|wdir|dir)\b|direction"),
    "wind_speed_ms": re.compile(r"\b(h?ws|wspd|spd)\b|speed|\bwind\b"),
}
_NOT_MEAN_WIND = re.compile(r"gust|friction|\b(max|min|std|neutral)\b")
_HUB_HEIGHT_M = 100
"""Of several heights, the one nearest to this is used. The farm's own curve takes up the rest of the difference."""
_HIGHEST_WIND_MS = 75


def read_reanalysis(source: ParsedSheet) -> str:
    export, headers, chosen = source.export, source.sheet.headers, _wind_positions(source)
    cells = source.read({"time": source.stamps} | {name: [position] for name, position in chosen.items()})
    if not (count := len(cells[source.stamps[0]])):
        export.warnings.append("It has a header but no rows.")
        return "A weather model's wind"
    # The zone in farm.yaml is that of the turbines' clocks. Weather models keep UTC.
    in_utc = replace(source, settings=source.settings.overlaid({"timezone": "UTC"}))
    (times,) = in_utc.times(cells, [source.stamps], np.full(count, "all", object), regular=True)
    numbers = source.numbers({position: cells[position] for position in chosen.values()})
    values = {name: numbers.get(position, np.full(count, np.nan)) for name, position in chosen.items()}
    for name in values.keys() - {"wind_direction_deg"}:
        unit = conversion("wind_speed_ms", parse_header(headers[chosen[name]]).unit)
        values[name] = values[name] * (unit.factor if unit else 1)

    speed_ms = values["wind_speed_ms"] if "wind_speed_ms" in values else np.hypot(values["u"], values["v"])
    direction_deg = values.get("wind_direction_deg", np.full(count, np.nan))
    if "u" in values:
        direction_deg = np.degrees(np.arctan2(-values["u"], -values["v"])) % 360
    rows = pd.DataFrame({"time": times, "wind_speed_ms": speed_ms, "wind_direction_deg": direction_deg})
    rows.loc[~rows["wind_speed_ms"].between(0, _HIGHEST_WIND_MS), ["wind_speed_ms", "wind_direction_deg"]] = np.nan
    # A download for an area has a row for each grid point.
    by_time = rows.groupby("time", as_index=False).agg({"wind_speed_ms": "mean", "wind_direction_deg": "first"})
    export.count_set_aside("averaged with other rows of its stamp", times.notna().sum() - len(by_time))
    step_min = by_time["time"].diff().median() / pd.Timedelta(minutes=1) if len(by_time) > 1 else 60.0
    if step_min > 180:
        raise Unreadable(f"it seems to be a weather model's wind, in steps of {step_min / 60:g} hours. Get it hourly.")
    by_time.insert(1, "interval_min", step_min)
    export.reanalysis = by_time.round({"wind_speed_ms": 2, "wind_direction_deg": 0})
    read = " and ".join(quoted(headers[position]) for position in chosen.values())
    export.notes.append(f"Its wind is {read}. Its stamps are taken as UTC, unless the file itself says otherwise.")
    return "A weather model's wind"


def _wind_positions(source: ParsedSheet) -> dict[str, int]:
    """The columns of the height nearest the hub: speed and perhaps direction, or else u and v."""
    by_height: dict[int, dict[str, int]] = {}
    for position, header in enumerate(source.sheet.headers):
        words = " ".join(re.findall(r"[a-z]+|\d+", re.sub(r"era.?5|merra.?2|s\W*1", " ", header.lower())))
        name = next((name for name, pattern in _HEADER_WORDS.items() if pattern.search(words)), None)
        height_m = int(number[0]) if (number := re.search(r"\d+", words)) else 0
        if (stated := source.settings.columns.get(header, "").partition(" ")[0]) in _HEADER_WORDS:
            by_height.setdefault(_HUB_HEIGHT_M, {})[stated] = position
        elif name and not _NOT_MEAN_WIND.search(words) and position not in (*source.stamps, *source.columns.dismissed):
            by_height.setdefault(height_m, {}).setdefault(name, position)
    for height_m in sorted(by_height, key=lambda height_m: abs(height_m - _HUB_HEIGHT_M)):
        found = by_height[height_m]
        for names in (("wind_speed_ms", "wind_direction_deg"), ("wind_speed_ms", "u", "v"), ("u", "v")):
            if found.keys() >= set(names):
                return {name: found[name] for name in names}
        if "wind_speed_ms" in found:
            return {"wind_speed_ms": found["wind_speed_ms"]}
    raise Unreadable(
        f"it seems to be a weather model's, but there is no wind speed, nor u and v, among "
        f"{listed(source.sheet.headers)}. Name the speed in input.columns in farm.yaml (--column HEADER=wind_speed_ms)."
    )
