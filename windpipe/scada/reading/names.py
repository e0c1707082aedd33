"""Which signal an ordinary header names.

A header names a signal plainly if all its words are expected there. It names it loosely if the others are unknown,
as a maker's prefixes are; then the values must bear it out. A word for another quantity voids it, so that possible,
theoretical or reactive power is never measured power.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from windpipe.scada.reading.words import VOCABULARY, parse_header
from windpipe.schema.signals import is_signal, split_statistic
from windpipe.schema.units import UNITS, conversion

_SENSOR = "sensor 1 2 3"
# Signal: the sets of words that name it, best first; and the words that may come with them.
_NAMES = {
    "power_kw": (
        "power | p | turbine w | grid w | generator w | output | production | energy",
        "active grid turbine generator total output production electrical electric net lv export transformer ac daily",
    ),
    "wind_speed_ms": ("wind speed | wind | anemometer", f"nacelle ambient anemometer turbine hor hub height {_SENSOR}"),
    "mast_wind_speed_ms": ("mast wind speed | met wind speed", f"met {_SENSOR}"),
    "power_setpoint_kw": ("power setpoint | power limit | turbine w setpoint", "active turbine"),
    "pitch_deg": ("pitch | blade angle | blade 1", "angle blade position rotor turbine a b c 1 2 3"),
    "rotor_speed_rpm": (
        "rotor speed | main shaft speed | low speed shaft | hub speed | rotation | speed",
        "rotational rotation turbine speed 1 2",
    ),
    "generator_speed_rpm": ("generator speed", "rotational rotation 1 2"),
    "shaft_speed_rpm": ("shaft speed | gearbox speed | gearbox shaft speed rotor", "rotational rotation high main 1 2"),
    "vane_deg": (
        "vane | relative wind direction | yaw error | yaw misalignment | wind direction offset",
        f"wind position angle ambient hor nacelle yaw {_SENSOR}",
    ),
    "wind_direction_deg": ("wind direction | direction", f"absolute ambient hor angle {_SENSOR}"),
    "nacelle_direction_deg": (
        "nacelle direction | nacelle position | nacelle angle | yaw | nacelle azimuth | yaw position | yaw angle",
        "absolute angle position direction nacelle turbine",
    ),
    "blade_position_deg": ("rotor position | rotor azimuth | blade position", "angle rotor axis 1 2 3"),
    "ambient_temp_c": ("ambient temp | air temp | atmospheric temp | temp", "air 1 2"),
    "pressure_hpa": ("air pressure | ambient pressure | atmospheric pressure | barometric pressure | pressure", "air"),
    "humidity_pct": ("humidity", "relative ambient air"),
}
_RULES = [
    (signal, place, set(words.split()), set(words.split()) | set(extras.split()))
    for signal, (names, extras) in _NAMES.items()
    for place, words in enumerate(names.split("|"))
]
_WITH_HEIGHT = ("wind_speed_ms", "wind_direction_deg", "ambient_temp_c", "pressure_hpa", "humidity_pct")
# At a height, a logger's one word is enough: Spd80m, Dir78m, T2m.
_ON_A_MAST = {"speed": "wind speed", "v": "wind speed", "direction": "wind direction", "vane": "wind direction"}
_ON_A_MAST |= {"t": "temp", "p": "pressure", "baro": "pressure"}
_BOOM = re.compile("[ns]?[ew]?|north|south|east|west|a|b|top|boom|height|analog")
# A lidar's top gates are above any hub, and often empty.
_HIGHEST_USEFUL_M = 150
_COMPONENTS = "gearbox generator transformer converter inverter hydraulic tower controller rotor pitch yaw hub nacelle"
_NOT_MEASURED = {"setpoint", "limit", "threshold", "alarm", "warning", "status", "count", "counter", "quality", "flag"}
OTHER_QUANTITY = re.compile(
    "(avail|produci|possib|potenti|theor|teor|expect|forecast|predi|previs|reac?t|reakt|appar|aparen|blind|schein"
    "|verfug|dispon|limit|ref|set|soll|consign|demand|command|target|request|curr|corrien|volt|tension|freq|torque"
    "|curv|capa|consum|estim|model|simul|budget|warrant|guarant|normali|adjust|count|cumul|accum|alarm|err|fault"
    "|curtail|derat|los[st]|turbul|gust|shear|vert|batt|brak|pump|cool|heat|cabin|motor|diff|delta|offset|coef|perc"
    "|import|aux|dens|lag).*|cmd|dmd|lim|est|calc|cos|factor|pf|q|rated|nominal|cnt|cum|sum|flag|quality|ti|median"
    "|rate|ratio|index|class|status|state|fan|farm|park|plant|site|meter|term|cut|l|dc|fc|solar|bin|sector|time"
    "|hours?|day|month|year|mode|code"
)
LOOSE = 2
"""The first part of the rank of a channel whose header has unknown words."""
# These say where a signal is measured, and makers put them in front: "Grid - Active Power", "Rotor - Blade 1 Pos".
_PLACES = {"grid", "nacelle", "turbine", "converter", "inverter", "drive", "train", "sensor", "hub", "total"}
_KNOWN_WORDS = {word for words in VOCABULARY.values() for word in words.split()}
# With unknown words beside them, these could be anything: "Yaw current", "Brake pressure", "Cooler air temp".
_TOO_VAGUE = "p|turbine w|grid w|generator w|output|production|energy|rotation|anemometer|yaw|wind|temp|air temp"
_TOO_VAGUE += "|pressure|blade position|rotor position|power limit|direction|blade 1"
_LOOSE_RULES = [rule for rule in _RULES if rule[2] not in [set(words.split()) for words in _TOO_VAGUE.split("|")]]


@dataclass(frozen=True)
class Channel:
    """What a column measures. Of several channels for one signal, the lowest `rank` is the best."""

    signal: str
    statistic: str = ""
    unit: str = ""
    rank: tuple[int, ...] = ()
    sensor: tuple[str, ...] = ()
    """Equal for the mean and the statistics of one sensor."""
    height_m: int = 0

    @property
    def is_loose(self) -> bool:
        return self.rank[:1] == (LOOSE,)

    @property
    def column(self) -> str:
        return f"{self.signal}_{self.statistic}" if self.statistic else self.signal


@lru_cache(maxsize=20_000)
def recognise(header: str, loosely: bool = False) -> Channel | None:
    """The channel that this header names, if any."""
    own_name = "_".join(header.lower().split())
    if is_signal(own_name) and ("_" in header or "_temp_c" not in own_name):
        signal, statistic = split_statistic(own_name)
        return Channel(signal, statistic, rank=(-1,), sensor=(signal,))

    parsed = parse_header(header)
    words, unit = list(parsed.words), parsed.unit
    if words == ["wind", "turbine"]:
        return None
    if not unit and len(words) > 1:
        words, unit = _without_letter_unit(words)
    if unit in UNITS["rpm"] and "speed" not in words:
        words.append("speed")
    if unit in ("°c", "°f", "degc", "degf", "celsius") and "temp" not in words:
        words.append("temp")
    if words in (["ambient"], ["ambient", "c"]):
        words = ["ambient", "temp"]
    if unit in (("kw", "mw") if words else UNITS["kw"]) and set(words) <= {"generator", "grid", "active"}:
        words.append("power")
    if unit in UNITS["ms"] and (words == ["speed"] or (loosely and unit != "ms")):
        words = [*(word for word in ("wind", "speed") if word not in words), *words]
    sensor = (*words, unit)
    if found := _glossary_signal(words, unit, False) or (loosely and _glossary_signal(words, unit, True)):
        return Channel(found[0], parsed.statistic, unit, found[1], sensor, found[2])
    for word, ending in (("temp", "temp_c"), ("accel", "accel_ms2")):
        if word in words and _NOT_MEASURED.isdisjoint(words):
            signal = f"{_part_name([other for other in words if other != word])}_{ending}"
            if is_signal(signal) and conversion(signal, unit):
                return Channel(signal, parsed.statistic, unit, (0,), sensor)
    return None


def _without_letter_unit(words: list[str]) -> tuple[list[str], str]:
    """A last letter is a unit only after a quantity that has it: `power_w`, but not `blade angle C`."""
    for quantity, ending in (("temp", "c"), ("power", "kw"), ("accel", "ms2"), ("pressure", "hpa")):
        if quantity in words and words[-1] in UNITS[ending] and words[-2] not in ("phase", "blade"):
            return words[:-1], words[-1]
    return words, ""


def _without_height(words: list[str], loosely: bool) -> tuple[list[str], int]:
    """The words that name the quantity, and its height in metres: "Spd80mN", "WS 80 m", "ws_100"."""
    if "m" in words[1:] and (number := words[words.index("m", 1) - 1]).isdecimal():
        place = words.index("m", 1)
        rest = [word for word in words[: place - 1] + words[place + 1 :] if not _BOOM.fullmatch(word)]
        rest = ["temp"] if rest == ["t", "temp"] else rest
        return (_ON_A_MAST.get(rest[0], rest[0]).split() if len(rest) == 1 else rest), int(number[:6])
    heights = r"(?<!\d)([2-9]\d|1\d\d)(?!\d| s\b| sec)" if loosely else r" (([2-9]|1\d|20)0)$"
    if words[:1] == ["wind"] and (height := re.search(heights, " ".join(words))):
        return [word for word in words if word != height[1]], int(height[1])
    return words, 0


def _glossary_signal(words: list[str], unit: str, loosely: bool) -> tuple[str, tuple[int, ...], int] | None:
    """The signal, its rank among others of that name, and its height."""
    words, height_m = _without_height(words, loosely)
    present = set(words)
    for signal, place, needed, allowed in _LOOSE_RULES if loosely else _RULES:
        unknown = present - allowed if needed <= present else None
        if unknown is None or (height_m and not loosely and not signal.endswith(_WITH_HEIGHT)):
            continue
        known = _KNOWN_WORDS - ({"nacelle", "turbine", "mast"} if signal in _WITH_HEIGHT[1:] else _PLACES)
        if unknown and (not loosely or unknown & known or any(map(OTHER_QUANTITY.fullmatch, unknown))):
            continue
        found = conversion(signal, unit)
        # These words alone do not say what is measured; "Production" could be kW or kWh.
        needs_unit = needed <= {"output", "production", "energy"} or needed == {"speed"}
        is_some_thermometer = needed == {"temp"} and len(present) > 1
        if found and (unit or not needs_unit) and not is_some_thermometer and not (loosely and found.is_energy):
            extras = present - needed - {"active"}
            by_height = height_m if height_m > _HIGHEST_USEFUL_M else -height_m
            return (
                signal,
                (LOOSE if loosely else found.is_energy, bool(height_m), by_height, place, len(extras)),
                height_m,
            )
    return None


def names_no_part(signal: str) -> bool:
    """Whether it is a temperature of whose place no word is known."""
    words = set(signal.removesuffix("_temp_c").split("_")) - {"nacelle", "turbine"}
    is_unknown = words.isdisjoint(_KNOWN_WORDS) and not any(map(OTHER_QUANTITY.fullmatch, words))
    return signal.endswith("_temp_c") and bool(words) and is_unknown


def _part_name(words: list[str]) -> str:
    """The component first: "oil in gearbox" is gearbox_oil."""
    if "stator" in words and "generator" not in words:
        words = ["generator", *words]
    component = next((word for word in words if word in _COMPONENTS.split()), None)
    ordered = [component, *(word for word in words if word != component)] if component else words
    return "_".join(ordered) or "unnamed"
