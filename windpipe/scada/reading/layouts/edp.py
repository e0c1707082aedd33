"""EDP's open data, whose tags are those of Vestas."""

from windpipe.scada.reading.layouts.layout import Layout

LAYOUTS = (
    Layout(
        "EDP",
        ("timestamp", "ambwindspeedavg|grdprodpwravg|prodlatestavgtotactpwr"),
        {
            "Grd_Prod_Pwr": "power_kw",
            "Prod_LatestAvg_TotActPwr": "power_kw [Wh]",
            "Gen_Bear_Temp": "generator_bearing_1_temp_c",
            "Grd_InverterPhase1_Temp": "converter_grid_phase_1_temp_c",
            "Grd_RtrInvPhase1_Temp": "converter_rotor_phase_1_temp_c",
            "Grd_RtrInvPhase2_Temp": "converter_rotor_phase_2_temp_c",
            "Grd_RtrInvPhase3_Temp": "converter_rotor_phase_3_temp_c",
            "Cont_VCP_ChokcoilTemp": "converter_choke_coil_temp_c",
            "Cont_VCP_WtrTemp": "converter_water_temp_c",
        },
    ),
)
