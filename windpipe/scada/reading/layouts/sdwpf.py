"""SDWPF, the data set of Baidu's KDD Cup 2022."""

from windpipe.scada.reading.layouts.layout import Layout

LAYOUTS = (
    Layout(
        "SDWPF",
        ("turbid", "wspd", "patv"),
        {
            "Patv": "power_kw",
            "Wspd": "wind_speed_ms",
            "Wdir": "vane_deg",
            "Ndir": "nacelle_direction_deg",
            "Pab1": "pitch_deg",
            "Etmp": "ambient_temp_c",
            "Itmp": "nacelle_temp_c",
            # The full release adds reanalysis weather, which is not measured at the turbine.
            **dict.fromkeys(("T2m", "Sp", "RelH", "Wspd_w", "Wdir_w", "Tp"), "ignore"),
        },
    ),
)
