"""The ten-minute tables of Siemens WPS, such as tblSCTurbine, tblSCTurGrid and tblSCTurTemp."""

from windpipe.scada.reading.layouts.layout import Layout

_TAGS = {
    "ActPower": "power_kw",
    "AcWindSp": "wind_speed_ms",
    "PrWindSp": "wind_speed_ms",
    "PriAnemo": "wind_speed_ms",
    "PowerRef_endvalue": "power_setpoint_kw",
    "PitcPosA": "pitch_deg",
    "MainSRpm": "rotor_speed_rpm",
    "GenRpm": "generator_speed_rpm",
    "NacelPos": "nacelle_direction_deg",
    "ScYawPos": "nacelle_direction_deg",
    "YawPos": "nacelle_direction_deg",
    "ActualWindDirection": "wind_direction_deg",
    "AmbieTmp": "ambient_temp_c",
    "NacelTmp": "nacelle_temp_c",
    "HubTemp": "hub_temp_c",
    "MainBTmp": "rotor_bearing_temp_c",
    "GeOilTmp": "gearbox_oil_temp_c",
    "HSGenTmp": "gearbox_high_speed_bearing_1_temp_c",
    "HSRotTmp": "gearbox_high_speed_bearing_2_temp_c",
    "IMSGenTm": "gearbox_intermediate_bearing_1_temp_c",
    "IMSRotTm": "gearbox_intermediate_bearing_2_temp_c",
    "GenBeGTm": "generator_bearing_1_temp_c",
    "GenBeRTm": "generator_bearing_2_temp_c",
    "Gen1U1Tm": "generator_phase_1_temp_c",
    "Gen1V1Tm": "generator_phase_2_temp_c",
    "Gen1W1Tm": "generator_phase_3_temp_c",
    "ConvWTmp": "converter_water_temp_c",
}

LAYOUTS = (
    Layout(
        "Siemens WPS",
        (r".*wtc\w+(mean|endvalue|timeon|counts)\d*",),
        {f"wtc_{tag}": signal for tag, signal in _TAGS.items()},
        note="WPS itself stamps the end of each interval. If nobody has moved these stamps, set input.stamps_mark to "
        "end in farm.yaml (--stamps-mark end).",
    ),
    Layout(
        "Siemens WPS mast",
        ("metwindspeedrotmean",),
        {"met_WindSpeedRot": "mast_wind_speed_ms", "met_WinddirectionRot": "wind_direction_deg"},
    ),
)
