"""The revenue meter, and the wind of a weather model or a mast."""

from windpipe.schema.columns import NUMBER, TIME, Column, Table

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
