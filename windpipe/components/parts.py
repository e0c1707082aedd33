"""Which signals are monitored, and which component each belongs to."""

import re
from collections.abc import Iterable

TEMPERATURE, ACCELERATION = "_temp_c", "_accel_ms2"

# The first words of a part's name, and its component. The first match wins.
_COMPONENTS = {
    "generator": "generator",
    "gearbox": "gearbox",
    "rotor_bearing": "rotor_bearing",
    "main_bearing": "rotor_bearing",
    "drive_train": "drive_train",
    "transformer": "transformer",
    "converter": "converter",
    "controller": "controller",
    "hydraulic": "hydraulic",
    "pitch": "pitch",
    "hub": "hub",
    "spinner": "hub",
    "nacelle": "nacelle",
    "tower": "tower",
    "yaw": "yaw",
}
# What operators write in a fault log, anywhere in the text and with spaces removed. The first match wins.
_LOGGED_AS = {
    "pitch": "pitch",
    "yaw": "yaw",
    "gear": "gearbox",
    "generator": "generator",
    "(rotor|main|mainshaft)bearing": "rotor_bearing",
    "drivetrain": "drive_train",
    "transformer": "transformer",
    "converter|inverter": "converter",
    "hydraulic": "hydraulic",
}
_WEATHER = ("ambient", "mast")
# The words that tell like sensors apart.
_POSITION = re.compile(r"\d+|l[123]|[abcuvw]|front|rear|n?de|inlet|outlet|sump|sensor")


def component_of(signal: str) -> str:
    """`gearbox` for `gearbox_bearing_1_temp_c`. An unknown part is its own component, less any number or axis."""
    part = re.sub(rf"({TEMPERATURE}|{ACCELERATION})(_std)?$", "", signal)
    for words, component in _COMPONENTS.items():
        if part == words or part.startswith(f"{words}_"):
            return component
    return re.sub(r"(_(\d+|[xyz]))+$", "", part)


def logged_component(text: str) -> str:
    """The component that a fault log means by `Gear box`, `HV transformer` or `HYDRAULIC_GROUP`. Empty for no words."""
    words = re.findall(r"[^\W_]+", text.casefold())
    own = component_of("_".join(words))
    if own in _COMPONENTS.values():
        return own
    joined = "".join(words).replace("switchgear", "")
    return next((component for pattern, component in _LOGGED_AS.items() if re.search(pattern, joined)), own)


def is_vibration(signal: str) -> bool:
    return signal.removesuffix("_std").endswith(ACCELERATION)


def monitored_signals(columns: Iterable[str]) -> list[str]:
    """The component temperatures and vibrations among `columns`, sorted.

    A vibration's standard deviation is preferred to its mean, which carries the sensor's offset.
    """
    names = set(map(str, columns))
    return sorted(
        name
        for name in names
        if not name.startswith(_WEATHER)
        and (name.endswith(TEMPERATURE) or (is_vibration(name) and f"{name}_std" not in names))
    )


def by_component(signals: Iterable[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for signal in signals:
        groups.setdefault(component_of(signal), []).append(signal)
    return dict(sorted(groups.items()))


def sibling_groups(signals: Iterable[str]) -> list[list[str]]:
    """The sets of like sensors within a component, such as three phases, two bearings, or oil at inlet and sump."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for signal in signals:
        words = (word for word in signal.split("_") if not _POSITION.fullmatch(word))
        groups.setdefault((component_of(signal), *words), []).append(signal)
    return [group for group in groups.values() if len(group) > 1]


def are_phases(group: Iterable[str]) -> bool:
    """Whether these siblings carry the same current, and so should be about equally warm."""
    return all(re.search("phase|winding|stator", signal) for signal in group)
