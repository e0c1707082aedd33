"""Greenbyte exports, such as Kelmarsh and Penmanshiel. Their headers are plain words."""

from windpipe.scada.reading.layouts.layout import Layout

LAYOUTS = (
    Layout(
        "Greenbyte",
        ("dateandtime", "windspeedms", "powerkw", "nacelle(position|ambienttemperaturec)|energyexportkwh"),
    ),
)
