"""Telling Dagster what is stored: a materialisation and the checks' results for each partition."""

import base64
import math
import time
from collections.abc import Collection, Iterator
from typing import Any

import dagster as dg
from dagster._core.definitions.asset_checks.asset_check_evaluation import AssetCheckEvaluationTargetMaterializationData

from windpipe.farm.computing.history import History
from windpipe.farm.computing.plan import ToldToDagster
from windpipe.farm.folder import Farm
from windpipe.pipeline.partitions import key_of
from windpipe.store.ledger import Entry

Event = dg.AssetMaterialization | dg.AssetCheckEvaluation
CHANGES_ONLY_TAG = "windpipe/changes_only"
TELLING_TAG = "windpipe/logging_events_s"


def announce(
    context: dg.AssetExecutionContext, farm: Farm, history: History, months: Collection[str]
) -> Iterator[Event]:
    """Events for every result that is new, and for the others of the run's months as far as Dagster expects them.

    They are yielded one by one because an output, or a check result, would stand for the run's whole range.
    """
    announced, started = ToldToDagster(farm, history), time.perf_counter()
    # A backfill waits for each of its partitions, and a failed run paints all that it did not report as failed.
    everything = CHANGES_ONLY_TAG not in context.run.tags or any(entry.error for _, _, entry in history.ledger)
    selected = {key.to_user_string() for key in context.selected_asset_keys}
    for month in sorted({*history.timeline, *months}):
        partition = key_of(history.turbine.name if history.turbine else None, month)
        for stage in history.stages:
            entry = history.ledger.get(stage.name, month)
            in_run = month in months and stage.name in selected
            if entry is None:
                if in_run and everything:
                    note = _ABSENT[stage.when] if month in history.timeline else "No data in this month."
                    yield dg.AssetMaterialization(stage.name, partition=partition, metadata={"skipped": note})
                continue
            if entry.error:
                if in_run:
                    context.log.error(f"{stage.name} failed for {history.name} in {month}:\n{entry.error}")
                continue
            is_new = not announced.has(stage.name, month, entry)
            if is_new or (in_run and everything):
                metadata = _metadata(history, entry) | {"recomputed": is_new}
                yield dg.AssetMaterialization(stage.name, partition=partition, metadata=metadata)
            # A check that the run planned and did not report would show as skipped.
            if is_new or in_run:
                yield from _check_results(context, stage.name, partition, entry)
    announced.save(history)
    run = context.instance.get_run_by_id(context.run.run_id)
    so_far_s = float(run.tags.get(TELLING_TAG, 0)) if run else 0
    context.instance.add_run_tags(context.run.run_id, {TELLING_TAG: f"{so_far_s + time.perf_counter() - started:.2f}"})


_ABSENT = {
    "every_month": "No turbine has been computed for this month.",
    "last_closed_month": "Only the last closed month has this result.",
    "latest_month": "Only the latest month has this result.",
}


def _metadata(history: History, entry: Entry) -> dict[str, Any]:
    tables = {name.removesuffix(".parquet"): file.rows for name, file in entry.files.items() if file.rows is not None}
    metadata: dict[str, Any] = {f"{name} rows": rows for name, rows in tables.items() if not name.startswith("_")}
    metadata |= _finite(entry.figures) | {f"{name} time, s": round(s, 3) for name, s in entry.timings_s.items()}
    metadata |= {f"skipped: {analysis}": reason for analysis, reason in entry.skipped.items()}
    store = history.ledger.store
    for name, file in entry.files.items():
        if name.endswith(".npz"):
            metadata["model file"] = dg.MetadataValue.path(f"{store.location}/{file.path}")
        elif name.endswith(".png"):
            picture = base64.b64encode(store.read(file.path)).decode()
            metadata["picture"] = dg.MetadataValue.md(f"![curve](data:image/png;base64,{picture})")
    return metadata


def _finite(figures: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value
        for name, value in figures.items()
        if value is not None and (not isinstance(value, float) or math.isfinite(value))
    }


def _check_results(context: dg.AssetExecutionContext, asset: str, partition: str, entry: Entry) -> Iterator[Event]:
    if not entry.checks:
        return
    latest = dg.AssetRecordsFilter(dg.AssetKey(asset), asset_partitions=[partition])
    # Dagster shows a result only while it points at the partition's latest materialisation.
    targets = [
        AssetCheckEvaluationTargetMaterializationData(
            storage_id=record.storage_id, run_id=record.run_id, timestamp=record.timestamp
        )
        for record in context.instance.fetch_materializations(latest, limit=1).records
    ]
    for check in entry.checks:
        yield dg.AssetCheckEvaluation(
            asset_key=dg.AssetKey(asset),
            check_name=check["name"],
            passed=check["passed"],
            metadata=_finite(check["figures"]) | ({"detail": check["detail"]} if check["detail"] else {}),
            target_materialization_data=targets[0] if targets else None,
            severity=dg.AssetCheckSeverity.ERROR if check["severity"] == "error" else dg.AssetCheckSeverity.WARN,
            partition=partition,
        )
