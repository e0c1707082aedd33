"""Rows after the data contracts and the filters."""

from windpipe.schema.columns import NUMBER, Column, Table

VALIDATED = Table(
    "validated",
    "The rows of `scada`, with the values in `set_aside` blanked.",
    "turbine",
    "time",
    "interval_min",
    "wind_speed_ms",
    "power_kw",
    repeats="scada",
)

SET_ASIDE = Table(
    "set_aside",
    "Each value that broke a data contract. A mean takes its minimum, maximum and deviation with it.",
    "turbine",
    "time",
    Column("signal", "The column of `scada`."),
    Column("value", "The value as it was read.", NUMBER),
    Column(
        "reason",
        "`out_of_range`, `stuck`, `blackout` for the zeros of a logger that had no measurements, or `duplicate` where "
        "rows with one stamp disagree.",
    ),
)

CLEAN = Table(
    "clean",
    "The rows of `validated`, corrected for air density, each with the reason if it is not trained on.",
    "turbine",
    "time",
    "interval_min",
    "wind_speed_ms",
    "power_kw",
    Column("air_density_kgm3", "From temperature, pressure and humidity; empty where no temperature is known."),
    Column("wind_speed_corrected_ms", "Wind speed at the reference density; as measured where density is empty."),
    Column(
        "excluded",
        "Empty for a training row, or the first of `duplicate`, `missing`, `out_of_range`, `stuck`, `blackout`, "
        "`status`, `not_producing`, `curtailed`, `outlier`, `unusable_month`.",
    ),
    repeats="scada",
)
