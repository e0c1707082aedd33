"""The revenue meter, and the wind of a weather model or a mast."""

from windpipe.schema.columns import COUNT, NUMBER, TIME, Column, Table

_SCADA = Column("scada_mwh", "What the turbines report for the compared time, less their own consumption.")
_METER = Column("meter_mwh", "What the revenue meter shows for the same time.")

METERING = Table(
    "metering",
    "The revenue meter against the turbines' sum, over the times that both cover. Empty without a meter.",
    "month",
    _SCADA,
    _METER,
    Column("electrical_loss_pct", "The share of the turbines' energy that did not reach the meter."),
    Column("coverage_pct", "The share of the month that was compared."),
    cumulative=True,
)

METER_PERIODS = Table(
    "meter_periods",
    "The same by day, or by the meter's own interval if that is longer.",
    Column("start", "When the first compared interval began.", TIME),
    Column("end", "When the last ended.", TIME),
    Column("hours", "The time that was compared."),
    _SCADA,
    _METER,
    Column("filled_mwh", "The part of `scada_mwh` that is an estimate for small gaps in the turbines' rows."),
    Column("load_pct", "The turbines' mean power, as a share of their ratings.", NUMBER),
    cumulative=True,
)

WIND_INDEX = Table(
    "wind_index",
    "The energy in each month's outside wind, against the long-term mean of that calendar month. It needs a weather "
    "model or a mast that has the month in three years or more.",
    "month",
    Column("index_pct", "100 is an average month of that name, by the farm's own curve for the outside wind."),
    Column("years", "How many years the long-term mean has.", COUNT),
    Column("coverage_pct", "The share of the month whose wind has come. Under 100, the index will still change."),
    cumulative=True,
)

AGAINST_OUTSIDE_WIND = Table(
    "against_outside_wind",
    "Each turbine's closed months against its first year or so, in the same outside wind. A weather model moves these "
    "by several per cent from month to month.",
    "turbine",
    "month",
    Column("hours", "Time in which it was free to run, with an outside wind of 5 to 12 m/s."),
    Column("wind_pct", "Its measured wind, above (+) or below (-) what it used to be."),
    Column("power_pct", "The same for its power."),
    cumulative=True,
)
