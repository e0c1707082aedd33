"""CARE to Compare, whose sensors are numbered and explained in feature_description.csv."""

from windpipe.scada.reading.layouts.layout import Layout
from windpipe.scada.reading.words import header_key


def _care(farm: str, wind: str, power: str, rotor_speed: str) -> Layout:
    tags = {wind: "wind_speed_ms", power: "power_kw", rotor_speed: "rotor_speed_rpm"} if farm else {}
    return Layout(
        f"CARE to Compare {farm}".strip(),
        ("assetid", "statustypeid", *(f"{header_key(tag)}(avg)?" for tag in list(tags)[:2])),
        tags | {"status_type_id": "status", "id": "ignore"},
        status_codes={"0": "normal", "1": "curtailed", "2": "normal", "3": "planned_stop", "4": "stop", "5": "stop"},
        described=True,
        complete=bool(farm),
    )


LAYOUTS = (
    _care("A", "wind_speed_3", "power_30", "sensor_52"),
    _care("B", "wind_speed_61", "power_62", "sensor_25"),
    _care("C", "wind_speed_236", "power_6", "sensor_144"),
    _care("", "", "", ""),
)
