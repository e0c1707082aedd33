"""The `raw` stage: a turbine's month from all the exports that hold some of it."""

import pandas as pd

from windpipe.engine.stage import Check, Inputs, Result, Stage
from windpipe.scada.logs_in_time import describe_clock, edges_matched, events_of_month, log_clock_ahead_h
from windpipe.scada.merging import Merged, in_table_order, merge_exports
from windpipe.scada.reading import Export
from windpipe.scada.status import attach_status
from windpipe.schema.tables.exports import EVENTS, SCADA


def compute_raw(inputs: Inputs) -> Result:
    exports = inputs.from_inbox("exports")
    merged = merge_exports(exports) if exports else Merged(Export().scada)
    events = events_of_month(inputs.from_inbox("events").assign(turbine=inputs.turbine.name), inputs.month)
    rows = _with_mast_wind(attach_status(merged.rows, inputs.from_inbox("events")), inputs.from_inbox("mast"))
    return Result(
        tables={"scada": in_table_order(rows), "events": events},
        checks=[
            _conflicts_check(merged),
            *([_log_clock_check(merged.rows, inputs.from_inbox("events"))] if len(events) else []),
        ],
        figures={"exports": len(exports)},
    )


def _with_mast_wind(rows: pd.DataFrame, mast: pd.DataFrame) -> pd.DataFrame:
    """Each row gets the mean of the mast's rows that start within its interval."""
    if mast.empty or rows.empty:
        return rows
    wind = mast.dropna(subset="wind_speed_ms").groupby("time", as_index=False)["wind_speed_ms"].last()
    intervals = rows[["time", "interval_min"]].drop_duplicates("time").rename(columns={"time": "start"})
    placed = pd.merge_asof(wind, intervals, left_on="time", right_on="start")
    placed = placed[placed["time"] < placed["start"] + pd.to_timedelta(placed["interval_min"], unit="min")]
    mast_wind = placed.groupby("start")["wind_speed_ms"].mean().reindex(rows["time"]).set_axis(rows.index)
    return rows.assign(mast_wind_speed_ms=mast_wind.fillna(rows.get("mast_wind_speed_ms", mast_wind)))


def _conflicts_check(merged: Merged) -> Check:
    sentences = []
    if merged.conflicts:
        counts = ", ".join(f"{column} {count:,}" for column, count in list(merged.conflicts.items())[:5])
        sentences.append(
            f"Exports disagree on {merged.conflicting_cells:,} values ({counts}); the file whose name sorts last wins. "
            f"For example, {merged.example}."
        )
    if merged.coarser_rows:
        sentences.append(f"{merged.coarser_rows:,} rows gave way to finer rows of the same time.")
    figures = {"conflicting_values": merged.conflicting_cells, "coarser_rows": merged.coarser_rows}
    return Check("conflicts", passed=not sentences, detail=" ".join(sentences), figures=figures)


def _log_clock_check(rows: pd.DataFrame, events: pd.DataFrame) -> Check:
    ahead_h = log_clock_ahead_h(edges_matched(rows, events))
    detail = describe_clock(ahead_h) if ahead_h else ""
    return Check("log_clock", passed=not ahead_h, detail=detail, figures={"log_ahead_h": ahead_h})


STAGES = (
    Stage(
        name="raw",
        group="preparation",
        description="The turbine's rows from all exports, merged, with their status and the met mast's wind.",
        compute=compute_raw,
        inbox_inputs=("exports", "events", "mast"),
        tables=(SCADA, EVENTS),
        checks={
            "conflicts": "Exports that overlap agree on their values.",
            "log_clock": "The status log's stops do not lie hours from those in the data.",
        },
        version=2,
    ),
)
