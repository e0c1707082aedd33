"""The component detector and the fault-type classifiers, judged by a fault log."""

from windpipe.glossary.columns import COUNT, NUMBER, TIME, Column, Table

FAULT_WARNINGS = Table(
    "fault_warnings",
    "How early the component detector flagged each logged fault of the last 24 months.",
    "turbine",
    Column("start", "The fault's time or start, as logged.", TIME),
    Column("end", "Its end, if one is logged.", TIME),
    Column("component", "The logged component. One with no index of its own is compared with the worst index."),
    Column("remark", "The log's remark."),
    Column(
        "first_flag",
        "The start of the first sustained spell of flags while the fault developed. Empty if missed.",
        TIME,
    ),
    Column("warning_hours", "From that flag to the failure, or to the end of a period. 0 if missed."),
)

FAULT_ROC = Table(
    "fault_roc",
    "The component detector's ROC curves against the fault log.",
    "turbine",
    Column("component", "The component, or `any` for every fault against the worst index."),
    Column("threshold", "A threshold, as a multiple of the detector's own.", NUMBER),
    Column("false_positive_rate", "The share of healthy rows above it.", NUMBER),
    Column("true_positive_rate", "The share of faulty rows above it.", NUMBER),
)

FAULT_CONFUSION = Table(
    "fault_confusion",
    "The fault-type classifiers' confusion matrices, on ten folds of time.",
    "turbine",
    Column("model", "`lda` or `qda`."),
    Column("true", "The logged component, or `healthy`."),
    Column("called", "What the classifier said."),
    Column("rows", "How often.", COUNT),
)
