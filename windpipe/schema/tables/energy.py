"""The energy account."""

from windpipe.schema.columns import FLAG, TIME, Column, Table

_DAY = Column("time", "The start of the day, UTC.", TIME)

POTENTIAL = Table(
    "potential",
    "The energy account: what a healthy turbine would have made in each interval. Every MWh elsewhere is a sum of it. "
    "A turbine also has a row, with the state `no_data`, where only others reported.",
    "turbine",
    "time",
    "interval_min",
    "power_kw",
    Column(
        "potential_kw",
        "What a healthy turbine would have made. It is the measured power in a calm or a storm, and where a running "
        "turbine cannot be judged. Empty where no turbine knows the wind, unless there is outside wind.",
    ),
    Column("lost_kw", "Potential less power, signed: noise makes it negative in half the healthy rows."),
    Column("state", "`running`, `stopped`, `limited`, `calm`, `storm` or `no_data`."),
    Column(
        "basis",
        "The witness: `anemometer`, `neighbours` or `both`. With `warm_up` the reference is under 14 days old, so "
        "stops are priced roughly and running is not judged. With `outside_wind` no turbine knew the wind, and a "
        "weather model or a mast gives the price. With `none` there is no witness.",
    ),
    Column("planned", "Whether the status log or `alerts.planned` marks the interval as planned.", FLAG),
    Column("whole_farm_stopped", "Whether the farm stood still as a whole.", FLAG),
    Column("iced", "Whether it ran with iced blades, by IEA Wind Task 19's rule.", FLAG),
    Column("limit_kw", "The power at which it was last held, until it is seen above that again."),
    Column("anemometer_potential_kw", "The potential by its own anemometer."),
    Column("neighbour_potential_kw", "The potential by its neighbours' power."),
    Column("wind_speed_ms", "Its own wind speed, or its neighbours' where its anemometer does not work."),
    Column("wind_direction_deg", "The farm's wind direction, with steps in the turbines' signals taken out."),
)

DAILY_ENERGY = Table(
    "daily_energy",
    "The `potential` table summed by day.",
    "turbine",
    _DAY,
    Column("energy_mwh", "Energy produced, less the turbine's own consumption."),
    Column("potential_mwh", "Energy produced and lost."),
    Column("stopped_mwh", "Lost in stops."),
    Column("limited_mwh", "Lost to power limits."),
    Column("running_lost_mwh", "Lost while running, signed."),
    Column("judged_hours", "Time with data and a witness, after the warm-up."),
    Column("no_data_hours", "Time without power while other turbines, or its own anemometer, reported."),
)

PERFORMANCE = Table(
    "performance",
    "What the two witnesses saw of each running turbine on each day, and of the farm against its own past.",
    Column("turbine", "The turbine's name, or `(whole farm)`."),
    _DAY,
    Column("hours", "The day's weight as evidence: about its partial-load energy, in hours at rated power."),
    Column("performance_pct", "Partial-load energy above (+) or below (-) its curve for the measured wind."),
    Column("neighbour_performance_pct", "The same against its usual output for its neighbours' power."),
    Column("wind_excess_pct", "By how much the anemometer must read high for both to be right."),
    Column("pitch_excess_deg", "Pitch in light wind, less its usual value."),
)

DIRECTION_OFFSETS = Table(
    "direction_offsets",
    "How each turbine's direction signals stood to its sisters' on each day.",
    "turbine",
    _DAY,
    Column("signal", "`nacelle_direction_deg` or `wind_direction_deg`."),
    Column("offset_deg", "The day's median difference, less the usual one."),
)
