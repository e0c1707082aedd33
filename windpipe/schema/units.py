"""The units that exports use, and how each converts to its signal's unit."""

import math
import re
from dataclasses import dataclass

from windpipe.schema.signals import is_signal, split_statistic


@dataclass(frozen=True)
class Conversion:
    """signal = value * factor + offset, divided by the interval in hours where the value is an energy."""

    factor: float = 1.0
    offset: float = 0.0
    is_energy: bool = False


def _spelt(spellings: str, factor: float = 1.0, offset: float = 0.0, is_energy: bool = False) -> dict[str, Conversion]:
    return dict.fromkeys(spellings.split(), Conversion(factor, offset, is_energy))


STANDARD_GRAVITY_MS2 = 9.80665

# By the ending of the signal's name.
UNITS = {
    "kw": _spelt("kw 千瓦 квт")
    | _spelt("mw 兆瓦 мвт", 1e3)
    | _spelt("w watt watts", 1e-3)
    | _spelt("kwh kw·h 千瓦时", is_energy=True)
    | _spelt("mwh", 1e3, is_energy=True)
    | _spelt("wh", 1e-3, is_energy=True),
    "ms": _spelt("m/s ms mps ms-1 m/sec meters/second metres/second 米/秒 м/с")
    | _spelt("km/h kmh kph", 1 / 3.6)
    | _spelt("mph", 0.44704)
    | _spelt("kn kt kts knots", 1852 / 3600),
    "deg": _spelt("° deg degree degrees grad 度") | _spelt("rad radians", 180 / math.pi),
    "rpm": _spelt("rpm 1/min u/min tr/min r/min min-1 upm 转/分") | _spelt("rad/s", 30 / math.pi),
    "c": _spelt("°c c degc celsius celcius ° deg degreesc 度")
    | _spelt("°f f degf fahrenheit", 5 / 9, -160 / 9)
    | _spelt("k °k kelvin", 1, -273.15),
    "ms2": _spelt("m/s2 m/ss ms2 ms-2")
    | _spelt("mm/s2 mm/ss", 1e-3)
    | _spelt("cm/s2", 1e-2)
    | _spelt("g", STANDARD_GRAVITY_MS2)
    | _spelt("mg", STANDARD_GRAVITY_MS2 / 1e3),
    "hpa": _spelt("hpa mbar mb millibar millibars") | _spelt("pa", 1e-2) | _spelt("kpa", 10) | _spelt("bar", 1e3),
    "pct": _spelt("% pct percent %rh"),
    "m": _spelt("m") | _spelt("ft", 0.3048),
}
ALL_UNITS = {unit for units in UNITS.values() for unit in units}
ROLES = (
    *("time", "turbine", "status", "ignore"),
    *("tag", "value", "unit", "quality"),
    *("start", "end", "duration", "code", "message", "category"),
)
"""What a column can be besides a signal: in any file, in a table of tags and values, and in a log."""


def plain_unit(text: str) -> str:
    """A unit as `UNITS` spells it. A degree sign is often lost to a wrong code page."""
    text = re.sub(r"â?[°º˚\ufffd?]+", "°", text.lower()).replace("²", "2").replace("℃", "°c")
    return re.sub(r"[\s_^.]", "", text)


def is_unit(text: str) -> bool:
    """Whether this is a unit of any signal."""
    return plain_unit(text) in ALL_UNITS


def conversion(signal: str, unit: str) -> Conversion | None:
    """From that unit ("" for the signal's own), or None if it measures something else.

    A number in front scales it, so that power per unit of a 2,050 kW turbine has the unit "2050 kW".
    """
    name, statistic = split_statistic(signal)
    scaled = re.fullmatch(r"(\d+(?:\.\d+)?) *([^\d/].*)", unit.strip())
    scale, unit = (float(scaled[1]), scaled[2]) if scaled else (1.0, unit)
    found = UNITS[name.rpartition("_")[2]].get(plain_unit(unit)) if unit else Conversion()
    if found is None or scale == 0:
        return None
    return Conversion(found.factor * scale, 0.0 if statistic == "std" else found.offset, found.is_energy)


def parse_meaning(text: str) -> tuple[str, str]:
    """The signal or role and the unit in a mapping such as "power_kw [MW]". Raises ValueError."""
    name, _, unit = (part.strip(" ]") for part in text.partition("["))
    if name in ROLES:
        return name, ""
    if not is_signal(name):
        raise ValueError(
            f"{name!r} is not a signal; use one such as wind_speed_ms, power_kw or gearbox_oil_temp_c, "
            f"or one of {', '.join(ROLES)}"
        )
    if conversion(name, unit) is None:
        raise ValueError(f"{unit!r} is not a unit of {name}")
    return name, unit
