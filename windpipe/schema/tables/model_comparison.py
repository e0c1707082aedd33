"""The power curve models side by side."""

from windpipe.schema.columns import COUNT, FLAG, NUMBER, Column, Table
from windpipe.schema.tables.curves import LAST_MONTH_USED

_MODEL = Column("model", "The power curve model.")

CURVE_BANDS = Table(
    "curve_bands",
    "Each compared power curve with its 90 % band, under average conditions.",
    "turbine",
    LAST_MONTH_USED,
    Column("model", "The model, or `measured` for the held-out rows themselves."),
    Column("wind_speed_ms", "Wind speed, corrected for air density."),
    Column("expected_kw", "Mean power."),
    Column("lower_kw", "The 5 % quantile of power."),
    Column("upper_kw", "The 95 % quantile of power."),
)

CURVE_DENSITY = Table(
    "curve_density",
    "Each compared model's joint density of wind speed and power, in cells of 0.5 m/s by 2.5 % of rated power. "
    "Cells that are all but empty are left out.",
    "turbine",
    LAST_MONTH_USED,
    _MODEL,
    Column("wind_speed_ms", "The cell's middle, corrected for air density."),
    Column("power_kw", "The cell's middle."),
    Column("density", "Probability per m/s and kW.", NUMBER),
)

CURVE_RESIDUALS = Table(
    "curve_residuals",
    "The histogram of each compared model's held-out residuals, up to 10 % of rated power, beside what it claims.",
    "turbine",
    LAST_MONTH_USED,
    _MODEL,
    Column("residual_kw", "The bin's middle: measured less expected power."),
    Column("measured_density", "The share of rows in the bin, per kW.", NUMBER),
    Column("model_density", "The same by the model's own distribution.", NUMBER),
)

YAW_EXPERIMENT = Table(
    "yaw_experiment",
    "How soon each model's Fisher test finds a simulated yaw error of 15 to 30°, on up to ten held-out days.",
    "turbine",
    LAST_MONTH_USED,
    _MODEL,
    Column(
        "power", "What the error is applied to: `measured` power, or the `noise_free` binned curve as in the paper."
    ),
    Column("tested_days", "How many days were tested.", COUNT),
    Column("detected_days", "On how many an alarm came during the error.", COUNT),
    Column("first_alarm_min", "The median time from the onset to the first alarm. Empty if half the days have none."),
    Column("alarmed_pct", "The share of the error's rows with an alarm."),
    Column("false_alarm_pct", "The share of the same days' rows with an alarm when no error is simulated."),
)

YAW_EXPERIMENT_DAY = Table(
    "yaw_experiment_day",
    "One day of that experiment, row by row. The yaw error is simulated: the turbine did not have it.",
    "turbine",
    _MODEL,
    "time",
    "wind_speed_ms",
    Column("yaw_error_deg", "The simulated yaw error."),
    Column("healthy_power_kw", "Measured power."),
    Column("power_kw", "Power with the error."),
    "fisher_p_value",
    Column("fisher_alarm", "Whether that is below `curves.fisher_alpha`.", FLAG),
)
