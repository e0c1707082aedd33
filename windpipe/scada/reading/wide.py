"""Headers that hold a turbine as well as a signal: "T01_Power", "active_power_3_avg", "SITE.A1.AVG.Wind Speed"."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

from windpipe.scada.reading.names import Channel, recognise
from windpipe.scada.reading.turbine_names import TAG_IN_NAME, TURBINE_TAG, is_turbine_tag
from windpipe.scada.reading.words import VOCABULARY, parse_header
from windpipe.schema.signals import ESSENTIAL_SIGNALS

SHARED_BY_TURBINES = ("ambient_temp_c", "pressure_hpa", "humidity_pct", "wind_direction_deg", "mast_wind_speed_ms")

_GAP = re.compile(r"[\s_.:;/\\|,-]+")
_PATH_MARK = re.compile(r"[./\\|:]")
# L1 is a phase and P50 a forecast, unless each has both wind and power.
_SHORT_NAME = re.compile(r"(?![LP]\d)[A-Z]{1,3}\d+", re.IGNORECASE)
_GLUED_NAME = re.compile(rf"({TURBINE_TAG}(?=[^\W\d_]{{2}})|#?\d+[#号]?(?:风机|机组))(.+)", re.IGNORECASE)
_OTHER_QUANTITIES = {"forecast", "possible", "expected", "reference", "theoretical", "available", "reactive"}
_NOT_A_TURBINE = _OTHER_QUANTITIES | {"axis", "anemometer", "met", "mast", "lidar", "meter", "ch", "channel", "count"}

Signals = dict[str, set[str]]
"""For each name that could be a turbine's, the signal columns that it would have."""


def split_wide(headers: Sequence[str], channel_of: Callable[[str], Channel | None]) -> dict[int, tuple[str, str]]:
    """Turbine and tag of each column whose header holds both. Empty if the sheet is not of that kind."""
    splits = {position: _splits(header) for position, header in enumerate(headers)}
    whole = {at: channel for at, header in enumerate(headers) if (channel := channel_of(header))}
    plain = {position: channel.column for position, channel in whole.items()}
    # Beside a power, "Production G1 (kWh)" is the counter of a generator.
    has_power = any(one.column == "power_kw" and not one.unit.endswith("wh") for one in whole.values())
    signals: Signals = defaultdict(set)
    for turbine, tag in (split for options in splits.values() for split in options):
        channel = channel_of(tag) or (recognise(tag, loosely=True) if is_turbine_tag(turbine) else None)
        if channel and not (has_power and channel.unit.endswith("wh") and not is_turbine_tag(turbine)):
            signals[turbine].add(channel.column)

    complete = {name for name, found in signals.items() if found >= set(ESSENTIAL_SIGNALS)}
    tagged = {name for name in signals if is_turbine_tag(name) or _is_path_to_turbine(name)}
    turbines = tagged | {name for name in signals if _SHORT_NAME.fullmatch(name)}
    turbines |= {name for name in complete if len(complete) > 1 or re.search(r"\D\d", name)}
    numbered = set() if complete & turbines else _numbered_turbines(signals, splits, plain)
    if "power_kw" in plain.values():
        # That may be the farm's total.
        is_wide = sum("power_kw" in signals[name] for name in turbines) > 1
    else:
        with_parts = sum(bool(signals[name] - {"ambient_temp_c"}) for name in tagged)
        has_parts = with_parts > ("wind_speed_ms" in plain.values())
        is_wide = bool(numbered) or has_parts or any(signals[name] & set(ESSENTIAL_SIGNALS) for name in turbines)
    if not is_wide:
        return {}

    turbines |= numbered
    chosen = {
        position: max(fitting, key=lambda split: (split[0] in tagged, len(split[0])))
        for position, options in splits.items()
        if (fitting := [split for split in options if split[0] in turbines])
    }
    names = _names_across_folders({turbine: signals[turbine] for turbine, _ in chosen.values()})
    return {position: (names.get(turbine, turbine), tag) for position, (turbine, tag) in chosen.items()}


def _numbered_turbines(signals: Signals, splits: dict[int, list[tuple[str, str]]], plain: dict[int, str]) -> set[str]:
    """Names that differ only in a number, as "Hill 1" and "Hill 2" or 1 and 2 do, if no signal is left without one.

    Bare numbers on anything but power are more often a turbine's sensors, so it takes four of those.
    """
    families: dict[str, set[str]] = defaultdict(set)
    for name in signals:
        if name[-1].isdigit():
            families[name.rstrip("0123456789")].add(name)
    own_signals = [position for position, column in plain.items() if not column.startswith(SHARED_BY_TURBINES)]
    for stem, names in sorted(families.items(), key=lambda family: -len(family[0])):
        shared = set.intersection(*(signals[name] for name in names)) - set(SHARED_BY_TURBINES)
        is_likely = "power_kw" in shared or (bool(shared) if stem else "wind_speed_ms" in shared and len(names) > 3)
        covers_all = all(any(name in names for name, _ in splits[position]) for position in own_signals)
        if len(names) > 1 and is_likely and covers_all and stem.upper() not in ("L", "P"):
            return names
    return set()


def _names_across_folders(signals: Signals) -> dict[str, str]:
    """Power/T01 and Weather/T01 are one turbine. North/T01 and South/T01, which have the same signals, are two."""
    paths: dict[str, list[str]] = defaultdict(list)
    for name in filter(_is_path_to_turbine, signals):
        paths[_PATH_MARK.split(name)[-1].strip()].append(name)
    return {
        path: last_part
        for last_part, same in paths.items()
        if len(same) > 1
        and sum(len(signals[path]) for path in same) == len(set().union(*map(signals.__getitem__, same)))
        for path in same
    }


def _is_path_to_turbine(name: str) -> bool:
    *folders, last_part = (part.strip() for part in _PATH_MARK.split(name))
    return bool(folders) and (is_turbine_tag(last_part) or _SHORT_NAME.fullmatch(last_part) is not None)


def _splits(header: str) -> list[tuple[str, str]]:
    # Ignition starts each path with its provider: [default]Farm/T01/Power.
    header = re.sub(r"^\[\w+\](?=.+/)", "", header)
    return [(name, tag) for name, tag in _cuts(header) if _could_be_turbine(name)] if len(header) < 200 else []


def _cuts(header: str) -> Iterator[tuple[str, str]]:
    """Each way to take a name off the front or the end, or from before a closing statistic or unit."""
    gaps = list(_GAP.finditer(header))[:12]
    yield from ((header[: gap.start()], header[gap.end() :]) for gap in gaps)
    yield from ((header[gap.end() :].strip("()[]"), header[: gap.start()]) for gap in reversed(gaps))
    if glued := _GLUED_NAME.fullmatch(header):
        yield glued[1], glued[2]
    before_unit = re.split(r"[(\[]", header)[0]
    last_word = re.finditer(r"[^\s_.:-]+(?= ?$)", before_unit) if before_unit != header else ()
    short_names = re.finditer(r"(?<![^\W_])[a-zA-Z]{1,3}\d+(?![^\W_])", before_unit)
    last_number = list(re.finditer(r"\d+(?![^\W_])", before_unit))[-1:] if not header[:1].isdigit() else []
    for found in (*TAG_IN_NAME.finditer(before_unit), *short_names, *last_word, *last_number):
        front, rest = header[: found.start()].rstrip(" _.:;-"), header[found.end() :]
        if front and set(parse_header(rest).words) <= {"count"}:
            yield found[0], front + rest


@lru_cache(maxsize=20_000)
def _could_be_turbine(name: str) -> bool:
    # What follows a name's number, as in 1_avg or T01.Grid, belongs to the signal, as does a data type: Ra_F32.
    if re.search(r"[()\[\]]|[a-z]_[FIU](16|32|64)$|\d.*[^\W\d_]{2}\D*$", name) and not re.search("(风机|机组)$", name):
        return False
    if _is_path_to_turbine(name):
        last_words = parse_header(_PATH_MARK.split(name)[-1]).words
        return _OTHER_QUANTITIES.isdisjoint(parse_header(name).words) and _NOT_A_TURBINE.isdisjoint(last_words)
    parsed = parse_header(name)
    words = set(parsed.words) - {"turbine", "number"}
    is_name = words.isdisjoint(VOCABULARY) and words.isdisjoint(_NOT_A_TURBINE)
    has_statistic = parsed.statistic or any(VOCABULARY.get(word) == "avg" for word in _GAP.split(name.lower()))
    return bool(words) and is_name and not parsed.unit and not has_statistic
