"""Each turbine against its sisters, its warranted curve and its own vane."""

from windpipe.schema.columns import NUMBER, TIME, Column, Table

TURBINE_RANKING = Table(
    "turbine_ranking",
    "Each turbine's power curve in the month, from 25 to 80 % of rated power, against its sisters' and the warranted "
    "curve. An anemometer that reads 1 % high takes about 2.7 % off both. A month needs eight days with such wind.",
    "turbine",
    "month",
    Column("rank", "1 is the turbine that stood best against its sisters. Empty if it has none.", NUMBER),
    Column("against_sisters_pct", "Energy above that of the middle sister's curve, on the same days and winds."),
    Column("against_sisters_margin_pct", "Half the width of its 90 % interval, from the scatter between days."),
    Column("against_warranted_pct", "Energy above the warranted curve's, in the same winds. Empty if there is none."),
    Column("against_warranted_margin_pct", "The same for it. It does not cover the anemometer's own error."),
)

VANE_SLOPE = Table(
    "vane_slope",
    "Power by vane angle, in partial load, over the 21 days that end with each day.",
    "turbine",
    Column("time", "The start of the last of those days, UTC.", TIME),
    Column("slope_pct_per_deg", "How much power rises, at equal wind, for each degree more that the vane reads."),
    Column("margin_pct_per_deg", "Half the width of its 90 % interval, from the scatter between days."),
    Column("yaw_angle_deg", "How far from the vane's usual angle power would peak, by the slope and its curvature."),
)
