"""The figures of the month's end."""

from windpipe.schema.columns import COUNT, NUMBER, TIME, Column, Table

_VALUE = Column("value", "The energy at `budget.price_per_mwh`. Empty where no price is set.", NUMBER)


def _view_columns(view: str, meaning: str) -> tuple[Column, ...]:
    return (
        Column(f"{view}_time_pct", f"Up time as a share of up and down time, {meaning}"),
        Column(f"{view}_energy_pct", "Produced energy as a share of that and the energy lost, in the same view."),
        Column(f"{view}_up_hours", "Time that this view counts as up."),
        Column(f"{view}_down_hours", "Time that it counts as down."),
        Column(f"{view}_lost_mwh", "Energy that it counts as lost."),
    )


AVAILABILITY = Table(
    "availability",
    "Availability by time and by energy. Quote the `operational`, `technical` or `contract` columns, which follow "
    "IEC 61400-26. `time_availability_pct` uses no log and counts only stops in usable wind, so it is usually higher.",
    "turbine",
    "month",
    Column("hours", "Time with a valid wind speed and power. Gaps count neither as up nor as down."),
    Column("stopped_hours", "Time stopped in usable wind (mode 1), whatever the cause."),
    Column("time_availability_pct", "Share of `hours` that is not `stopped_hours`."),
    Column("usable_wind_availability_pct", "Share of the time with usable wind in which the turbine produced."),
    Column("energy_mwh", "Energy produced, less the turbine's own consumption."),
    Column("lost_energy_mwh", "Energy lost in the `stopped` rows of `potential`."),
    Column("energy_availability_pct", "Produced energy as a share of produced and lost."),
    Column("note", "What to know when reading the row, such as that there is no status log."),
    *_view_columns("operational", "as the owner sees it: every stop is down, and a calm is up."),
    *_view_columns("technical", "as the maker sees it: only faults and their repair are down. Empty with no log."),
    *_view_columns("contract", "by the `contract` section. Empty without one."),
    Column("period_hours", "The month's length, from the turbine's first row and up to the farm's latest."),
    Column("coverage_pct", "Share of that time with data or a logged stop."),
    Column("stops", "Stops that began in the month. Entries that overlap or touch are one stop.", NUMBER),
    Column("between_stops_h", "Mean time between stops: operational up time over `stops`."),
    Column("repairs", "Forced outages that began in the month; with no log, all stops that were not planned.", NUMBER),
    Column("repair_hours", "Time in such outages, waiting included."),
    Column("mean_repair_h", "Mean time to repair: `repair_hours` over `repairs`."),
    Column("median_repair_h", "The median length of those outages, within the month."),
    Column("uncategorised_hours", "Logged stops without an IEC category, in a log that has such categories."),
    Column("unlogged_hours", "Downtime that the data has and the log lacks. Empty with no log."),
    Column("unlogged_mwh", "Energy lost in it."),
)

STOP_CAUSES = Table(
    "stop_causes",
    "Stops by cause. Each second has one cause, and the energy adds up to the `stopped` rows of `potential`.",
    "turbine",
    "month",
    Column("code", "The log's code. Empty for a stop that only the data shows."),
    Column("text", "The log's text, or what the data says of the stop."),
    Column(
        "category",
        "A category of IEC 61400-26, such as `forced_outage`, or `uncategorised`. For a stop that only the data "
        "shows: `unknown`, `icing`, `planned`, `storm` or `calm`.",
    ),
    Column("count", "Entries with this cause that began in the month. One stop may have several.", COUNT),
    Column("hours", "Time with this cause."),
    Column("lost_energy_mwh", "Energy lost to it."),
    _VALUE,
    Column("longest_hours", "The longest of these stops. One that began in an earlier month counts from its start."),
    Column("log_category", "The log's service contract category, or else its category as it is written there."),
)

UNLOGGED_STOPS = Table(
    "unlogged_stops",
    "Downtime that the data has and the status log lacks: the list to take to the maker. Empty with no log.",
    "turbine",
    "month",
    Column("start", "The start of its first row.", TIME),
    Column("end", "The end of its last row, within the month.", TIME),
    Column("hours", "Time stopped. Calms and gaps in between are left out."),
    Column("wind_speed_ms", "The mean wind speed in that time."),
    Column("lost_energy_mwh", "Energy lost."),
    _VALUE,
    Column("note", "What the data says of it, and whether the log may just end before it."),
)

WATERFALL = Table(
    "waterfall",
    "From the farm's budget to what it produced. A month's steps other than `produced` add up to `produced`.",
    "month",
    Column(
        "step",
        "`budget` (or `potential`, with no budget), `budgeted_losses`, `wind`, `warm_up`, `stop_` and a category of "
        "`stop_causes`, `curtailment`, `planned_curtailment`, `icing`, `underperformance`, `no_data`, `unexplained`, "
        "`produced`.",
    ),
    Column("energy_mwh", "The step's energy. A loss is negative."),
    _VALUE,
)

GAINS = Table(
    "gains",
    "What each of `alerts.repairs` changed in the running turbine's energy, measured against its neighbours' power.",
    "turbine",
    Column("date", "The repair's date.", TIME),
    Column("gain_pct", "The change in energy. Empty where it cannot be measured yet; `note` then says why."),
    Column("gain_low_pct", "The low end of its 90 % interval."),
    Column("gain_high_pct", "The high end."),
    Column("gain_mwh_per_year", "The gain at the turbine's mean output."),
    Column("note", "The verdict and what it rests on, or how much more data is needed."),
    Column("value_per_year", "The yearly gain at `budget.price_per_mwh`. Empty where no price is set.", NUMBER),
    Column("work", "What was done, from the repair's entry."),
    cumulative=True,
)

CURTAILMENT_ORDERS = Table(
    "curtailment_orders",
    "One row for each order to limit power or to stop. The energy adds up to the `limited` rows of `potential`.",
    Column("start", "The start of its first limited row, on any turbine.", TIME),
    Column(
        "end", "The end of its last. In light wind a limit does not show, so the order may have lasted longer.", TIME
    ),
    Column("turbines", "The turbines that it held, with commas."),
    Column("limit_kw", "The limit on each turbine: 0 for an order to stop, and empty where the rows show no level."),
    Column("lost_energy_mwh", "What those turbines would have made beyond it."),
    Column("lost_energy_low_mwh", "The low end of its 90 % interval."),
    Column("lost_energy_high_mwh", "The high end."),
    _VALUE,
    Column("grounds", "What shows that it was an order, or that it may have been the turbine's own derating."),
    cumulative=True,
)

CURTAILMENT_IN_MONTH = Table(
    "_curtailment_in_month", "The same orders, cut at the month's ends.", *CURTAILMENT_ORDERS.columns.values()
)

ICING = Table(
    "icing",
    "The rows that IEA Wind Task 19's ice loss method flags.",
    "turbine",
    "time",
    Column("rule", "`A`: running with iced blades. `B`: stopped by ice. `C`: iced anemometer, which loses nothing."),
)

ICING_HOURS = Table(
    "icing_hours",
    "Time under each of those rules, in months with cold weather, beside a control in weather too warm for ice.",
    "turbine",
    "month",
    Column("cold_running_hours", "Time running in the cold."),
    Column("iced_running_hours", "Time under rule A."),
    Column("iced_stopped_hours", "Time under rule B."),
    Column("iced_anemometer_hours", "Time under rule C."),
    Column("control_running_hours", "Time running at 5 to 10 °C."),
    Column("control_flagged_hours", "The part of it that rule A would flag. As large a share in the cold is not ice."),
)
