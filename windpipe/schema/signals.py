"""The glossary: one name and one unit for each measured quantity."""

import re

SIGNALS = {
    "wind_speed_ms": "Wind speed at the nacelle.",
    "power_kw": "Measured active power.",
    "pitch_deg": "Blade pitch angle.",
    "rotor_speed_rpm": "Rotor speed.",
    "generator_speed_rpm": "Generator speed.",
    "shaft_speed_rpm": "Speed of one of the gearbox's shafts.",
    "ambient_temp_c": "Outdoor air temperature.",
    "wind_direction_deg": "Where the wind comes from.",
    "nacelle_direction_deg": "Where the nacelle points.",
    "vane_deg": "Wind direction relative to the nacelle.",
    "blade_position_deg": "Position of a blade about its own axis, or azimuth of the rotor.",
    "pressure_hpa": "Air pressure.",
    "humidity_pct": "Relative humidity.",
    "power_setpoint_kw": "The power that the controller is allowed to make.",
    "mast_wind_speed_ms": "Wind speed at the met mast.",
}
STATISTICS = ("min", "max", "std")
CIRCULAR_SIGNALS = ("wind_direction_deg", "nacelle_direction_deg", "vane_deg", "blade_position_deg")
ESSENTIAL_SIGNALS = ("wind_speed_ms", "power_kw")

_QUANTITIES = {"_temp_c": "temperature", "_accel_ms2": "vibration"} | dict.fromkeys(
    ("_ms", "_kw", "_deg", "_rpm", "_hpa", "_pct"), ""
)
_SPOKEN = {"pitch_deg": "pitch angle", "vane_deg": "vane angle", "pressure_hpa": "air pressure"}
_PART_WORDS = {"de": "drive-end", "nde": "non-drive-end", "l1": "L1", "l2": "L2", "l3": "L3", "vcp": "VCP"}
_STATISTICS_IN_WORDS = {"": "{}", "min": "lowest {}", "max": "highest {}", "std": "deviation of the {}"}
_PART_SIGNAL = re.compile(r"[^\W_]+(_[^\W_]+)*_(temp_c|accel_ms2)")


def split_statistic(column: str) -> tuple[str, str]:
    """A column's signal and its statistic, which is "" for the mean."""
    signal, _, statistic = column.rpartition("_")
    return (signal, statistic) if statistic in STATISTICS else (column, "")


def signal_in_words(column: str) -> str:
    """A column as an engineer says it, with no article: `gearbox oil temperature` for `gearbox_oil_temp_c`.

    Any other name, such as the cause `late_start`, only loses its underscores.
    """
    signal, statistic = split_statistic(column)
    ending = next((ending for ending in _QUANTITIES if signal.endswith(ending)), "")
    words = " ".join(_PART_WORDS.get(word, word) for word in signal.removesuffix(ending).split("_"))
    words = _SPOKEN.get(signal, f"{words} {_QUANTITIES.get(ending, '')}".strip())
    # A vibration's deviation is its strength.
    return words if column.endswith("_accel_ms2_std") else _STATISTICS_IN_WORDS[statistic].format(words)


def is_signal(column: str) -> bool:
    """Whether this is a name of the glossary, `<part>_temp_c` or `<part>_accel_ms2`, or a statistic of one."""
    signal, _ = split_statistic(column)
    return signal in SIGNALS or (signal == signal.lower() and _PART_SIGNAL.fullmatch(signal) is not None)


def in_glossary_order(columns: list[str]) -> list[str]:
    """Signal columns in an order that does not depend on the file: the glossary, then parts by name."""
    places = {signal: place for place, signal in enumerate(SIGNALS)}

    def place_of(column: str) -> tuple[bool, int, str, str]:
        signal, statistic = split_statistic(column)
        return bool(statistic), places.get(signal, len(places)), signal, statistic

    return sorted(columns, key=place_of)
