"""ENGIE's open data, such as La Haute Borne."""

from windpipe.scada.reading.layouts.layout import Layout

LAYOUTS = (
    Layout(
        "ENGIE",
        ("windturbinename|datetime", "(p|ba|ot)avg", "(ws|ba|ot|rs|gost)avg"),
        {
            "P": "power_kw",
            "Ws": "wind_speed_ms",
            "Ba": "pitch_deg",
            "Rs": "rotor_speed_rpm",
            "Ds": "generator_speed_rpm",
            "Ot": "ambient_temp_c",
            "Wa": "wind_direction_deg",
            "Ya": "nacelle_direction_deg",
            "Va": "vane_deg",
            "Va1": "vane_deg",
            "Va2": "vane_deg",
            "Yt": "nacelle_temp_c",
            "Rt": "hub_temp_c",
            "Rbt": "rotor_bearing_temp_c",
            "Dst": "generator_stator_temp_c",
            "Db1t": "generator_bearing_1_temp_c",
            "Db2t": "generator_bearing_2_temp_c",
            "Gb1t": "gearbox_bearing_1_temp_c",
            "Gb2t": "gearbox_bearing_2_temp_c",
            "Git": "gearbox_oil_inlet_temp_c",
            "Gost": "gearbox_oil_temp_c",
        },
    ),
)
