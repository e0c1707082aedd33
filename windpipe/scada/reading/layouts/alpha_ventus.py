"""The Alpha Ventus research archive: a wide file with IEC 61400-25 tags."""

from windpipe.scada.reading.layouts.layout import Layout

LAYOUTS = (
    Layout(
        "Alpha Ventus",
        (r"[rm]\d+(wgenspd|wtrftrfgriw).*",),
        {"WTRF/TrfGriW": "power_kw [MW]", "BC56o_y_90": "structure_bc56o_y_90_accel_ms2"},
        date_order="day_first",
        complete=False,
    ),
)
