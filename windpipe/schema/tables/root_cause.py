"""PAAD's anomalies and their root cause."""

from windpipe.schema.columns import COUNT, FLAG, NUMBER, Column, Table

PAAD_SCORES = Table(
    "paad",
    "Each operating row against PAAD's network.",
    "turbine",
    "time",
    Column("expected_power_kw", "The network's output."),
    Column("error_kw", "Measured less expected power."),
    Column("anomaly", "Whether the error exceeds `components.paad_error_pct` of rated power.", FLAG),
    Column("pc1", "An anomalous row on the first principal component, in a month that was traced.", NUMBER),
    Column("pc2", "And on the second.", NUMBER),
    rounded=True,
)

ROOT_CAUSE = Table(
    "root_cause",
    "PAAD's ranked signals, for each month with enough anomalous rows to trace.",
    "turbine",
    Column("month", "The month that was traced."),
    Column("rank", "1 is the most likely cause.", COUNT),
    Column("signal", "The signal. Power comes last, for its place on the biplot."),
    Column("loading", "The length of its correlations with the leading principal components.", NUMBER),
    Column("suspect", "Whether that loading is large.", FLAG),
    Column(
        "abnormal_share",
        "The share of anomalous rows in which it is abnormal both for the wind and for the power.",
        NUMBER,
    ),
    Column("excess", "Its median excess in those rows, in its own unit.", NUMBER),
    Column("verdict", "`cause`, or why it is cleared: `normal`, `weather` or `effect`."),
    Column("pc1", "Its correlation with the first principal component.", NUMBER),
    Column("pc2", "And with the second.", NUMBER),
    Column("subsystem", "The month's conclusion: pitch, gearbox, speed control, or anemometer or rotor."),
    Column("evidence", "The grounds for it."),
    Column(
        "paper_verdict",
        "By the paper's own rule: `cause`, or `small loading`, `moves with power`, `weather`, `normal` or `effect`.",
    ),
    Column("paper_subsystem", "The month's conclusion by that rule."),
)

PAAD_COMPONENTS = Table(
    "paad_components",
    "The principal components of PAAD's anomalous rows, for each month that was traced.",
    "turbine",
    Column("month", "The month that was traced."),
    Column("component", "`pc1`, `pc2` and so on."),
    Column("variance", "Its variance, where each signal has a variance of 1.", NUMBER),
    Column("explained_pct", "Its share of all the variance."),
)
