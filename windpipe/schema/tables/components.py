"""Component health."""

from windpipe.schema.columns import FLAG, NUMBER, TIME, Column, Table

COMPONENT_HEALTH = Table(
    "component_health",
    "Each component against its normal behaviour, by what had been learned before that day.",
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
        "loaded",
        "Whether the row was judged: the turbine is warm and under load, the signals are there, and the model has "
        "seen such wind, load and weather.",
        FLAG,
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
    rounded=True,
)

COMPONENT_DAYS = Table(
    "component_days",
    "Each temperature on each UTC day with six hours under load, against what is usual for it. A difference is empty "
    "where that comparison cannot be made.",
    "turbine",
    "time",
    Column("component", "Such as generator, gearbox or transformer."),
    Column("signal", "The temperature."),
    Column("measured_c", "Its mean under load."),
    Column("above_own_past_c", "That less what its own past gives for the day's load and weather."),
    Column("above_sisters_c", "That difference, less the median of the other turbines' on the same day."),
    Column("above_siblings_c", "That difference, less that of the like sensors, such as the other phases."),
    Column("idle_gap_c", "How far above its usual gap to the like sensors it read after six idle hours."),
    Column("level_at_low_load_c", "Its reading less the median of the sisters' readings, below 40 % of rated power."),
    Column("level_at_high_load_c", "The same, from 40 % of rated power."),
    Column("standing_excess_c", "How much hotter than its sisters it usually runs at the farm's load of that day."),
    Column("shared", "Whether most turbines ran warm there, and this one not much more than they.", FLAG),
    Column("alarm_since", "The first day of a confirmed change, until the sensor has recovered.", TIME),
    Column("hot_since", "For a sensor that has always run hot against its sisters: its first day.", TIME),
    Column("flagged", "Whether a change is confirmed, and this day shows it.", FLAG),
    Column("flagged_against", "The comparison that shows it best: own past, sisters or siblings."),
)

WATCH_LIST = Table(
    "watch_list",
    "Temperatures that stand high or are creeping up, over the month's last 30 days. None of them raises an alert.",
    "turbine",
    "month",
    Column("component", "Such as generator, gearbox or transformer."),
    Column("signal", "The temperature."),
    Column(
        "finding", "`high`, `creeping`, or `shared` for a rise on most turbines, which is listed for the whole farm."
    ),
    Column("against", "What it is compared with: `sisters`, `own past`, or the name of a sibling sensor."),
    Column("difference", "How much warmer it is, in °C.", NUMBER),
    Column("trend_c_per_month", "How fast that has grown over up to four months. Empty under six weeks.", NUMBER),
    Column("note", "The finding in a sentence."),
)
