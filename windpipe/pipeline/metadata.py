"""What the UI shows of one partition."""

import math
from collections.abc import Mapping
from typing import Any

import dagster as dg

from windpipe.engine.history import History
from windpipe.engine.stage import Stage
from windpipe.engine.store.keys import table_file
from windpipe.engine.store.ledger import Entry, StoredFile
from windpipe.pipeline.retraining import is_model, retraining_metadata
from windpipe.pipeline.specs import STORED_FILES, main_table

ROW_COUNT = "dagster/row_count"


def files_of(stage: Stage, entry: Entry, turbine: str | None) -> dict[str, StoredFile]:
    """The files of one partition: of a farm-wide result that is stored by turbine, only that turbine's tables."""
    if not stage.stored_by_turbine:
        return entry.files
    own = {table_file(table.name): entry.files.get(table_file(table.name, turbine)) for table in stage.tables}
    return {name: file for name, file in own.items() if file}


def partition_metadata(history: History, stage: Stage, month: str, entry: Entry, turbine: str | None) -> dict[str, Any]:
    files, table = files_of(stage, entry, turbine), main_table(stage)
    rows = {name.removesuffix(".parquet"): file.rows for name, file in files.items() if file.rows is not None}
    metadata: dict[str, Any] = {ROW_COUNT: len(files) if table is STORED_FILES else rows.get(table.name, 0)}
    if others := [f"{name} {count:,}" for name, count in rows.items() if name != table.name and name[0] != "_"]:
        metadata["rows of other tables"] = ", ".join(others)
    if is_model(stage):
        metadata |= retraining_metadata(history, stage, month, entry)
        for name, file in files.items():
            if name.endswith(".npz"):
                metadata["model file"] = dg.MetadataValue.path(f"{history.ledger.store.location}/{file.path}")
    # The figures of a result that is stored by turbine are the whole farm's.
    if not stage.stored_by_turbine:
        of_checks = {
            f"{check['name']}, {name}": value
            for check in entry.checks
            for name, value in check["figures"].items()
            if name not in entry.figures
        }
        metadata |= shown_figures(entry.figures | of_checks, turbine)
    metadata |= {f"skipped: {analysis}": reason for analysis, reason in entry.skipped.items()}
    return metadata | {"time taken": ", ".join(f"{name} {seconds:.2f} s" for name, seconds in entry.timings_s.items())}


def shown_figures(figures: Mapping[str, Any], turbine: str | None) -> dict[str, Any]:
    """Dagster draws one plot for each name that has numbers, so a turbine's numbers carry its name."""
    shown: dict[str, Any] = {}
    for name, value in figures.items():
        if isinstance(value, Mapping):
            if len(value) > 1:
                shown[name] = _power_curve_bars({float(wind): float(power) for wind, power in value.items()})
        elif isinstance(value, int | float):
            if math.isfinite(value):
                shown[f"{turbine}: {name}" if turbine else name] = value
        elif value is not None:
            shown[name] = str(value)
    return shown


def _power_curve_bars(power_kw_by_wind_ms: Mapping[float, float]) -> dg.MetadataValue[Any]:
    """In text, because the UI shows no embedded pictures, and folds away Markdown of over 1,000 characters."""
    curve = sorted((wind, power) for wind, power in power_kw_by_wind_ms.items() if math.isfinite(power))
    top_kw = max([1.0, *(power for _, power in curve)])
    lines = [f"{wind:2.0f} m/s {power:5.0f} kW {'█' * round(20 * power / top_kw)}" for wind, power in curve]
    return dg.MetadataValue.md("\n".join(["```", *lines, "```"]))
