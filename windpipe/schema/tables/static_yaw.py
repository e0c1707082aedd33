"""Static yaw misalignment."""

from windpipe.schema.columns import COUNT, NUMBER, Column, Table
from windpipe.schema.tables.curves import LAST_MONTH_USED

STATIC_YAW = Table(
    "static_yaw",
    "Each turbine's static yaw misalignment, over up to 12 months. `vane_slope` follows it through time.",
    "turbine",
    LAST_MONTH_USED,
    Column("misalignment_deg", "The vane angle of most power, less the mean angle. Empty if power has no clear peak."),
    Column("low_deg", "The low end of its 90 % interval, which covers sampling error only."),
    Column("high_deg", "The high end."),
    Column("mean_vane_deg", "The mean vane angle."),
    Column("exponent", "Near the peak, power goes with the cosine of the angle to this power.", NUMBER),
    Column("rows", "How many rows were used.", COUNT),
)

STATIC_YAW_CURVE = Table(
    "static_yaw_curve",
    "Power at equal measured wind, in 2° bins of vane angle.",
    "turbine",
    LAST_MONTH_USED,
    Column("vane_deg", "The bin's mean vane angle."),
    Column("measured", "Its power, as a multiple of the power at the mean vane angle.", NUMBER),
    Column("fitted", "The same by the fitted parabola.", NUMBER),
)
