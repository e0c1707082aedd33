"""Alerts, and the losses behind them."""

from windpipe.glossary.columns import FLAG, TIME, Column, Table

ALERTS = Table(
    "alerts",
    "One row for each incident.",
    Column(
        "id", "Such as U-150312-7K2F: its kind when raised, the day of the onset, and a code for turbine and signal."
    ),
    Column("turbine", "The turbine's name, or `(whole farm)`."),
    Column("kind", "underperformance, stop, curtailment, sensor, no_data or component."),
    Column("signal", "The signal that shows it."),
    Column(
        "cause",
        "The likely cause: yaw_misalignment, pitch, icing, anemometer, a component's name, logged, grid, "
        "power_limit, stuck, implausible, communication or unknown.",
    ),
    Column("start", "The estimated onset.", TIME),
    Column("raised", "The stamp of the last row that was needed to raise it.", TIME),
    Column("end", "When the turbine recovered; empty while the alert is open.", TIME),
    Column("lost_energy_mwh", "Energy lost from start to end; empty where SCADA cannot tell."),
    Column("lost_energy_low_mwh", "The low end of its 90 % interval."),
    Column("lost_energy_high_mwh", "The high end."),
    Column("evidence", "What was seen, in a sentence."),
    Column("grounds", "Why that cause is likely."),
    Column("loss_pct", "For underperformance: the share of partial-load energy that was lost."),
    Column("yaw_angle_deg", "For yaw_misalignment: the angle that would cost as much."),
    Column("acknowledged", "Whether farm.yaml lists its id.", FLAG),
    Column("note", "The repair, acceptance or worsening that closed it."),
    cumulative=True,
)

LOSSES = Table(
    "losses",
    "Lost energy by turbine, month and category, with the short and planned losses that raise no alert.",
    Column("turbine", "The turbine's name, or `(whole farm)`."),
    Column(
        "month", "The month. Underperformance is booked as it becomes known, so a month may correct an earlier one."
    ),
    Column(
        "category", "underperformance, or stop or curtailment: plain if under an alert, else `short_` or `planned_`."
    ),
    Column("hours", "How long it lasted."),
    Column("lost_energy_mwh", "What it cost."),
)

PERFORMANCE = Table(
    "performance",
    "What the underperformance detector saw on each day: each turbine against its neighbours, and the farm "
    "against its own past.",
    Column("turbine", "The turbine's name, or `(whole farm)`."),
    Column("time", "The start of the day.", TIME),
    Column("hours", "The day's weight as evidence: about its partial-load energy, in hours at rated power."),
    Column("performance_pct", "Partial-load energy above (+) or below (-) the reference."),
    Column("wind_excess_pct", "By how much the anemometer read above what the neighbours' imply."),
    Column("pitch_excess_deg", "Pitch in light wind, less its usual value."),
)
