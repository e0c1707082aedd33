"""Alerts, and the losses behind them."""

from windpipe.schema.columns import FLAG, NUMBER, TIME, Column, Table

_VALUE = Column("value", "The lost energy at `budget.price_per_mwh`. Empty where no price is set.", NUMBER)

ALERTS = Table(
    "alerts",
    "One row for each incident. The work list is its open rows that are part of no other and are not notes.",
    Column(
        "id", "Such as U-150312-7K2F: its kind when raised, the day of the onset, and a code for turbine and signal."
    ),
    Column("turbine", "The turbine's name, or `(whole farm)`."),
    Column("kind", "underperformance, stop, curtailment, sensor, no_data, component, warning or meter."),
    Column("signal", "The signal that shows it."),
    Column("cause", "The likely cause, or a component's name. [Reading an alert](alerts.md#causes) lists them."),
    Column("start", "The estimated onset.", TIME),
    Column("raised", "The stamp of the last row that was needed to raise it.", TIME),
    Column("end", "When the turbine recovered; empty while the alert, or any of its parts, is open.", TIME),
    Column(
        "lost_energy_mwh", "Energy lost from start to end, from the `potential` table; empty where SCADA cannot tell."
    ),
    Column("lost_energy_low_mwh", "The low end of its 90 % interval."),
    Column("lost_energy_high_mwh", "The high end."),
    Column("evidence", "What was seen, in a sentence."),
    Column("grounds", "Why that cause is likely."),
    Column(
        "loss_pct",
        "For underperformance: the share of partial-load energy that was lost, or of full-load energy for a derating.",
    ),
    Column("yaw_angle_deg", "Where yaw is a likely cause: the angle that would cost as much."),
    Column("acknowledged", "Whether farm.yaml lists its id.", FLAG),
    Column("note", "The repair, acceptance or worsening that closed it."),
    Column("check_first", "What to look at first."),
    Column("pattern", "What the loss is concentrated in, if anything: `wind_speed`, `direction` or `hour`."),
    Column("basis", "For a running turbine, the witness that prices the loss: `anemometer`, `neighbours` or `both`."),
    Column("lost_mwh_per_day", "For an open alert: the mean loss per day since its onset.", NUMBER),
    _VALUE,
    Column("value_per_day", "For an open alert: what it costs per day at that price.", NUMBER),
    Column("priority", "`act`, `check` or `note`. [The work list](alerts.md#the-work-list) says what each means."),
    Column("part_of", "The id of the top alert whose symptom or repeat this is; else empty."),
    Column("follows", "The id of the alert whose repair did not hold; else empty."),
    Column("standing", "Whether it was so from the first data. Its lost energy is then empty.", FLAG),
    Column("signs", "What supports it, with commas, such as `anemometer,neighbours,vane`."),
    Column(
        "mwh_per_year",
        "For an open or standing alert: what it would cost, with all its parts, if it were left for a year. Empty "
        "for a part.",
        NUMBER,
    ),
    Column("value_per_year", "That energy at `budget.price_per_mwh`.", NUMBER),
    Column("certainty", "`certain`, `confirmed` by two witnesses, `unconfirmed`, or `doubtful`."),
    Column("risk", "To the machine: `wear`, `damage`, or empty."),
    Column(
        "urgency_mwh",
        "`mwh_per_year` with an allowance for the `risk`. It orders the items of one priority, also across farms.",
        NUMBER,
    ),
    Column("rank", "Its place on the work list, from 1; empty if it is not on it.", NUMBER),
    cumulative=True,
)

DETECTED_ALERTS = Table(
    "_detected_alerts",
    "The alerts as their detectors gave them, before they were weighed and joined.",
    "turbine",
    cumulative=True,
)

LOSSES = Table(
    "losses",
    "Lost energy by turbine, month and category, with the short and planned losses that raise no alert.",
    Column("turbine", "The turbine's name, or `(whole farm)` for underperformance that all turbines share."),
    Column("month", "The month. What an alert lost in months before it was raised may stay under `short_` there."),
    Column(
        "category",
        "`underperformance`, `icing`, or `stop` or `curtailment`: plain if under an alert, else with `short_` or "
        "`planned_` in front. Together, the last two kinds are the `stopped` and `limited` rows of `potential`.",
    ),
    Column("hours", "How long it lasted."),
    Column("lost_energy_mwh", "What it cost."),
    _VALUE,
)
