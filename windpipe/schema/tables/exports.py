"""The exports as they were read."""

from windpipe.schema.columns import COUNT, TIME, Column, Table

FILES = Table(
    "files",
    "What became of each row of each file in the inbox. For each file, the rows that are `stored`, `set aside` "
    "and `not kept` add up to those `in file`, which count the rows kept from its earlier versions too.",
    Column("file", "The file's path from the inbox."),
    Column("turbine", "The turbine, or empty for the file as a whole."),
    Column("outcome", "`in file`, `stored`, `set aside`, `not kept`, `file set aside` or `values blanked`."),
    Column("rows", "How many rows, or for `values blanked`, how many values.", COUNT),
    Column("detail", "The reason, or the reader's warnings."),
)

SCADA = Table(
    "scada",
    "The exports as read and merged, in the glossary's names and units. Other signals and `status` follow if present.",
    "turbine",
    "time",
    "interval_min",
    "wind_speed_ms",
    "power_kw",
)

EVENTS = Table(
    "events",
    "The entries of the status logs. One that crosses the end of a month has a row in each month.",
    "turbine",
    Column("start", "When it began, in UTC.", TIME),
    Column("end", "When it ended; empty if the log does not say.", TIME),
    Column("status", "`stop`, `planned_stop`, `curtailed`, `planned_curtailment`, `normal`, or empty if unknown."),
    Column("message", "The log's text."),
    Column("code", "The log's code; a main and a sub code are joined as `44:3`."),
    Column("category", "The log's IEC 61400-26 category, or else its own."),
    Column("kind", "The log's own kind of entry, such as `Stop` or `Warning`."),
    Column("contract_category", "The log's service contract category."),
)
