"""Component health."""

from windpipe.glossary.columns import FLAG, NUMBER, Column, Table

COMPONENT_HEALTH = Table(
    "component_health",
    "Each component against its normal behaviour, by a model from before the month began.",
    "turbine",
    "time",
    Column("component", "Such as generator, gearbox, rotor_bearing or tower."),
    Column(
        "index",
        "How abnormal it is. For the default detector, its worst signal's excess over that signal's scatter.",
        NUMBER,
    ),
    Column("threshold", "The index above which it is flagged.", NUMBER),
    Column("flagged", "Whether the index is above the threshold. An alert needs that to last.", FLAG),
    Column(
        "loaded", "Whether the row was judged: the turbine is warm and under load, and the signals are there.", FLAG
    ),
    Column("signal", "The signal that drives the index."),
    Column("residual", "That signal's measured less expected value, in its own unit.", NUMBER),
)

COMPONENT_RESIDUALS = Table(
    "component_residuals",
    "Measured less expected on the judged rows, with a column for each temperature and vibration, in its own "
    "unit. A vibration also has a `_pct` column, relative to its expected level.",
    "turbine",
    "time",
)
