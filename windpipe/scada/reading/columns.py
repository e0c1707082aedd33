"""Which column becomes which signal: the user's mapping, then the layout's tags, then the headers' words."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from windpipe.scada.reading.layouts import Layout
from windpipe.scada.reading.limits import Unreadable
from windpipe.scada.reading.names import Channel, recognise
from windpipe.scada.reading.roles import find_roles
from windpipe.scada.reading.sheet import listed
from windpipe.scada.reading.wide import SHARED_BY_TURBINES, split_wide
from windpipe.scada.reading.words import header_key, parse_header
from windpipe.schema.signals import SIGNALS, in_glossary_order, split_statistic
from windpipe.schema.units import ROLES, UNITS, conversion, is_unit, parse_meaning
from windpipe.settings.input import FileSettings

_BY_USER, _BY_LAYOUT = -3, -2
_STATISTIC = re.compile(r"[\s_.,/-]+(avg|mean|min|max|std|stddev|standard deviation)(?=( \(.*\))?$)", re.IGNORECASE)
_VALUE = re.compile("(float|real|numeric|double|num|tag|signal)?value|(mess)?wert|valeur|valor|reading|数?值")

Sources = dict[str, list[tuple[int, Channel]]]
"""For each signal column, the positions and channels that fill it, in order."""


@dataclass
class Columns:
    """What a sheet's columns are."""

    roles: dict[str, list[int]]
    sources: dict[str, Sources] = field(default_factory=dict)
    """By turbine in a wide file; otherwise under ""."""
    guessed: dict[str, str] = field(default_factory=dict)
    dismissed: set[int] = field(default_factory=set)
    """The columns that the user or the layout says to ignore."""
    tags: dict[int, str] = field(default_factory=dict)
    """Each header without its turbine, as the `columns` setting takes it."""
    recognised: dict[int, Channel] = field(default_factory=dict)
    """With the sensors that lost to a better one."""

    def has(self, column: str) -> bool:
        return any(column in sources for sources in self.sources.values())

    def channels(self) -> dict[int, Channel]:
        return {at: channel for found in self.sources.values() for each in found.values() for at, channel in each}

    def chosen(self) -> dict[str, tuple[int, Channel]]:
        """The first column of each signal, wind first."""
        first = {name: each[0] for found in reversed(self.sources.values()) for name, each in found.items()}
        return {name: first[name] for name in in_glossary_order(list(first))}

    def tags_of_first_turbine(self) -> dict[int, str]:
        first = {tag: position for position, tag in reversed(self.tags.items())}
        return {position: tag for position, tag in self.tags.items() if first[tag] == position}


def channel_finder(
    layout: Layout, settings: FileSettings, descriptions: Mapping[str, str]
) -> Callable[[str], Channel | None]:
    """What a header means. `descriptions` gives ordinary names, by header key, for tags such as sensor_12."""
    by_user = {header_key(header): meaning for header, meaning in settings.columns.items()}
    by_layout = {header_key(tag): (place, meaning) for place, (tag, meaning) in enumerate(layout.columns.items())}

    @cache
    def channel_of(header: str) -> Channel | None:
        key, tag = header_key(header), header_key(_STATISTIC.sub("", header))
        front, _, last_bracket = header.rpartition(" [")
        without_unit = header_key(front) if is_unit(last_bracket.rstrip("]")) else key
        if (meaning := settings.columns.get(header) or by_user.get(key) or by_user.get(without_unit)) is not None:
            name, unit = parse_meaning(meaning)
            if name not in ROLES and not unit:
                given = settings.power_unit if name.startswith("power_kw") else ""
                unit = given or _unit_in(header, name, by_layout.get(tag, (0, ""))[1])
            return Channel(*split_statistic(name), unit, (_BY_USER,), (key,))
        statistic = parse_header(header).statistic
        if tag in by_layout:
            name, unit = parse_meaning(by_layout[tag][1])
            return Channel(name, statistic, unit, (_BY_LAYOUT, by_layout[tag][0]), (tag,))
        if layout.described:
            described = recognise(descriptions.get(tag, ""))
            return described and replace(described, statistic=statistic, sensor=(tag,))
        return recognise(header)

    return channel_of


def is_value_header(header: str) -> bool:
    """Whether it says only "Value", or "Avg" or "Max", and leaves the signal to another column or the file's name."""
    return bool(_VALUE.fullmatch(header_key(header))) or (header.isalpha() and not parse_header(header).words)


def plan_columns(
    headers: Sequence[str],
    layout: Layout,
    settings: FileSettings,
    descriptions: Mapping[str, str],
    signal_of_file: str = "",
    is_mast: bool = False,
    stamps: Collection[int] = (),
) -> Columns:
    """`signal_of_file` is the words for a signal in the name of the file or sheet, if there are any."""
    channel_of = channel_finder(layout, settings, descriptions)
    channels = {position: channel for position, header in enumerate(headers) if (channel := channel_of(header))}
    columns = Columns(find_roles(["" if at in channels else header for at, header in enumerate(headers)]))
    for role in ROLES:
        if positions := [position for position, channel in channels.items() if channel.signal == role]:
            columns.roles[role] = positions
    with_role = {at for positions in columns.roles.values() for at in positions} - {*columns.roles.get("value", ())}
    wide = {} if "turbine" in columns.roles or layout.described or is_mast else split_wide(headers, channel_of)
    if signal_of_file and len(tags := {tag for _, tag in wide.values()}) == 1 and not parse_header(tags.pop()).words:
        # "T01 (kW)" may be possible power or a setpoint, which only the file's name can say.
        wide = {}
    if settings.signal or (signal_of_file and not wide and all(one.signal in ROLES for one in channels.values())):
        others = {at: header for at, header in enumerate(headers) if header and at not in {*with_role, *stamps}}
        if "tag" not in columns.roles and "description_key" not in columns.roles:
            columns.sources = _one_signal(others, settings, signal_of_file, "turbine" in columns.roles)
            return columns

    columns.tags = {position: wide.get(position, ("", header))[1] for position, header in enumerate(headers)}
    plain = {one.column for one in map(recognise, columns.tags.values()) if one and one.rank[0] <= 0}
    # A path that all headers start with, such as "Plant.Unit3.", says nothing of the quantity.
    open_tags = [tag for at, tag in columns.tags.items() if tag and at not in {*with_role, *stamps}]
    folders = [tag[: mark.end()] for tag in open_tags[2:3] for mark in re.finditer(r"[./\\:]", tag)]
    shared_path = max((one for one in folders if all(tag.startswith(one) for tag in open_tags)), key=len, default="")
    by_turbine: dict[str, dict[int, Channel]] = defaultdict(dict)
    for position, header in enumerate(headers):
        turbine, tag = wide.get(position, ("", header))
        channel = channels.get(position)
        if turbine and (channel is None or channel.rank != (_BY_USER,)):
            channel = channel_of(tag)
        is_open = channel is None or (channel.rank[0] >= 0 and channel.signal not in SIGNALS)
        if is_open and not layout.name and position not in with_role:
            loose = recognise(tag, True) or recognise(tag.removeprefix(shared_path), True)
            channel = loose if loose and loose.signal not in plain else channel
        if channel and channel.signal == "ignore":
            columns.dismissed.add(position)
        elif channel and channel.signal not in ROLES:
            if settings.power_unit and channel.signal == "power_kw" and "interval_min" not in headers:
                channel = replace(channel, unit=settings.power_unit)
            by_turbine[turbine][position] = columns.recognised[position] = channel
    if not wide and not any(one.column == "wind_speed_ms" for one in columns.recognised.values()):
        # Only a wind can bear a loosely named power out. Among temperatures it is more likely a heater's.
        for position in [at for at, one in columns.recognised.items() if one.is_loose and one.signal == "power_kw"]:
            del by_turbine[""][position], columns.recognised[position]
    shared = by_turbine.pop("", {}) if wide else {}
    shared = {at: one for at, one in shared.items() if one.signal in SHARED_BY_TURBINES or one.rank == (_BY_USER,)}
    for turbine, own in by_turbine.items():
        columns.sources |= {turbine: _choose(shared, headers) | _choose(own, headers)} if own else {}
    if not layout.name:
        columns.guessed = {
            columns.tags[position]: channel.column
            for position, channel in sorted(options[0] for own in columns.sources.values() for options in own.values())
            if channel.rank[0] >= 0
        }
    return columns


def _one_signal(
    headers: Mapping[int, str], settings: FileSettings, signal_of_file: str, has_turbine_column: bool
) -> dict[str, Sources]:
    """A file of one signal has a column for each turbine, or else a single column of values."""
    name, unit = parse_meaning(settings.signal) if settings.signal else ("", "")
    channel = Channel(*split_statistic(name), unit, (_BY_USER,)) if name else recognise(signal_of_file)
    turbines = {at: re.sub(r"\s*[(\[].*", "", header) for at, header in headers.items()}
    values = [position for position, header in turbines.items() if is_value_header(header)]
    # Unless the user says so, only names with a number are turbines, and only if most headers are such.
    numbered = {at: name for at, name in turbines.items() if re.search(r"\d[a-zA-Z]?$|风机$|机组$", name)}
    if has_turbine_column or (values and not numbered):
        turbines = dict.fromkeys(values[:1], "")
    elif settings.signal:
        turbines = {at: name for at, name in turbines.items() if header_key(name) not in ("total", "sum", "average")}
    else:
        turbines = numbered if len(numbered) * 2 > len(headers) else {}
    sources: dict[str, Sources] = {}
    if channel is None:
        return sources
    for position, turbine in turbines.items():
        given = settings.power_unit if channel.signal == "power_kw" else None
        unit = given or channel.unit or _unit_in(headers[position], channel.column, "")
        own = sources.setdefault(turbine, {}).setdefault(channel.column, [])
        own.append((position, replace(channel, unit=unit)))
    return sources


def _unit_in(header: str, signal: str, layout_meaning: str) -> str:
    """The unit that the header or the layout gives, for a mapping that gives none."""
    recognised = recognise(header)
    unit = recognised.unit if recognised else parse_header(header).unit
    unit = unit or (layout_meaning and parse_meaning(layout_meaning)[1])
    if conversion(signal, unit) is None:
        own_unit = next(iter(UNITS[split_statistic(signal)[0].rpartition("_")[2]]))
        raise Unreadable(
            f"{listed([header])} is mapped to {signal}, but {unit!r} is not a unit of that. "
            f'Give the unit in input.columns in farm.yaml (--column "HEADER={signal} [UNIT]"), '
            f"with a factor if need be: [20 {own_unit}] if the number 1 stands for that."
        )
    return unit


def _choose(channels: Mapping[int, Channel], headers: Sequence[str]) -> Sources:
    """One sensor for each signal of the glossary, with its own statistics; every sensor of a part."""
    sensors: dict[str, dict[tuple[str, ...], list[tuple[int, Channel]]]] = defaultdict(lambda: defaultdict(list))
    for position, channel in sorted(channels.items(), key=lambda item: (item[1].rank, item[0])):
        sensors[channel.signal][channel.sensor].append((position, channel))

    sources: Sources = defaultdict(list)
    for signal, by_sensor in sensors.items():
        groups = sorted(by_sensor.values(), key=lambda group: all(channel.statistic for _, channel in group))
        declared = [group for group in groups if group[0][1].rank[0] == _BY_USER]
        _refuse_double_mapping([found for group in declared for found in group], headers)
        has_mean = any(not channel.statistic for group in declared for _, channel in group)
        others = [group for group in groups if group not in declared]
        if has_mean:
            # The statistics of the sensor that the user chose are still recognised by their words.
            chosen = {parse_header(headers[at]).words for group in declared for at, _ in group}
            kept = [group for group in others if parse_header(headers[group[0][0]]).words in chosen]
        else:
            kept = [group for group in others if group[0][1].rank[0] == _BY_LAYOUT] or others[:1]
        for position, channel in (found for group in declared + kept for found in group):
            sources[channel.column].append((position, channel))
        if signal not in SIGNALS or signal == "ambient_temp_c":
            for number, group in enumerate((group for group in others if group not in kept), 2):
                renamed = re.sub(r"_(temp_c|accel_ms2)$", rf"_sensor_{number}_\1", signal)
                for position, channel in group:
                    channel = replace(channel, signal=renamed)
                    sources[channel.column].append((position, channel))
    return dict(sources)


def _refuse_double_mapping(declared: list[tuple[int, Channel]], headers: Sequence[str]) -> None:
    for column in dict.fromkeys(channel.column for _, channel in declared):
        names = {channel.sensor: headers[position] for position, channel in declared if channel.column == column}
        if len(names) > 1:
            raise Unreadable(
                f"{listed(list(names.values()))} are each mapped to {column}. "
                "Keep one in input.columns in farm.yaml (--column), and map the rest to ignore."
            )
