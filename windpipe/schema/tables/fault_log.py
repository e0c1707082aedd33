"""The component detector and the fault-type classifiers, judged by a fault log."""

from windpipe.schema.columns import COUNT, NUMBER, TIME, Column, Table

_MODEL = Column("model", "`lda` or `qda`.")
_CONFUSION = (
    _MODEL,
    Column("true", "The logged component, or `healthy`."),
    Column("called", "What the classifier said."),
    Column("rows", "How often.", COUNT),
)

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
    *_CONFUSION,
)

FARM_FAULT_CONFUSION = Table(
    "farm_fault_confusion",
    "The same for classifiers pooled over the farm, on samples of its last 40 faults and the weeks before them.",
    *_CONFUSION,
)

FARM_FAULT_METRICS = Table(
    "farm_fault_metrics",
    "The pooled classifiers' scores, from 0 to 1, and their record on faults of a type that had been logged before.",
    _MODEL,
    Column("accuracy", "The share of rows called rightly, on the ten folds.", NUMBER),
    Column("missed_alarms", "Faulty rows called healthy, as a share of all rows.", NUMBER),
    Column("false_alarms", "Healthy rows called faulty, as a share of all rows.", NUMBER),
    Column("class_error_rate", "The share of wrong types among faulty rows that were called faulty.", NUMBER),
    Column("performance_index", "Accuracy, times one less each of the other three.", NUMBER),
    Column("repeat_faults", "Logged faults that began after another of their type had failed.", COUNT),
    Column("named_right", "How many of those are given their type, from earlier faults alone.", COUNT),
    Column("named_wrong", "How many are given another type. The rest are called unknown.", COUNT),
)

ALERT_TYPES = Table(
    "alert_types",
    "The fault type that each classifier suggests for a component alert, from what was known when it was raised.",
    Column("id", "The alert's id."),
    "turbine",
    _MODEL,
    Column("suggested_type", "A component of the fault log, or `unknown`."),
    Column("confidence", "That type's mean probability over the alert's rows, among the classes learned.", NUMBER),
    Column("similar_fault", "The earlier fault of that type whose residuals were most alike."),
    Column("faults_of_type", "How many earlier faults of that type it learned from.", COUNT),
    Column("note", "Why the type is unknown."),
)
