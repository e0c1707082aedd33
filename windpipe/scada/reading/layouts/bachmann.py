"""The tags of Bachmann controllers, as in exports of Mingyang turbines."""

from windpipe.scada.reading.layouts.layout import Layout

LAYOUTS = (
    Layout(
        "Bachmann",
        ("igenpower(avg)?", "iwindspeed(avg)?"),
        {
            "rectime": "time",
            "iGenPower": "power_kw",
            "iWindSpeed": "wind_speed_ms",
            "iGenSpeed": "generator_speed_rpm",
            "iPitchAngle1": "pitch_deg",
            "iWindDirection": "wind_direction_deg",
            # The controller itself spells it so.
            "iVaneDiiection": "vane_deg",
            "iNacellePositionLtd": "nacelle_direction_deg",
        },
    ),
)
