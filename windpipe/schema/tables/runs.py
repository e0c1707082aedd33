"""What every analysis reports: its accuracy, its checks, and what it had to skip."""

from windpipe.schema.columns import FLAG, NUMBER, Column, Table

METRICS = Table(
    "metrics",
    "How well each model did, on data that it was not trained on.",
    "turbine",
    Column("month", "The month that was judged, or the last of them."),
    Column("model", "The model or detector."),
    Column("metric", "The measure, with its unit in its name."),
    Column("value", "Its value.", NUMBER),
)

QUALITY = Table(
    "quality",
    "The result of each check on each turbine and month.",
    "turbine",
    Column("month", "The month that was checked."),
    Column("check", "The check's name, as in the Dagster UI."),
    Column("passed", "Whether it passed.", FLAG),
    Column("severity", "`warning`, or `error` where a failure makes the month or model unusable."),
    Column("detail", "The failing columns, counts and example values."),
)

SKIPPED = Table(
    "skipped",
    "Each analysis that was not done, and why.",
    Column("turbine", "The turbine's name, or empty for a farm-wide analysis."),
    "month",
    Column("analysis", "What was not done."),
    Column("reason", "Why not."),
)
