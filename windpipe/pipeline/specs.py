"""Dagster's description of each stage: lineage, columns and checks."""

import dagster as dg

from windpipe.stages.stage import ALL_HISTORY, Need, Stage

INBOX = "inbox"


def asset_spec(stage: Stage, partitions: dg.PartitionsDefinition) -> dg.AssetSpec:
    """Lineage is month to month, and a run computes the earlier months that it needs by itself.

    With the true offsets, Dagster would cut a backfill into a run for each turbine and each level of the graph.
    """
    upstream = sorted({need.stage for need in stage.needs} - {stage.name}) or [INBOX]
    deps = [dg.AssetDep(name) for name in upstream]
    if stage.scope == "farm" and any(need.stage == stage.name for need in stage.needs):
        previous_month = dg.TimeWindowPartitionMapping(start_offset=-1, end_offset=-1)
        deps.append(dg.AssetDep(stage.name, partition_mapping=previous_month))
    metadata: dict[str, object] = {"reads": "; ".join(map(_describe, stage.needs)) or "the exports"}
    tables = [table for table in stage.tables if not table.name.startswith("_")]
    if tables:
        metadata["dagster/column_schema"] = dg.TableSchema(
            [dg.TableColumn(column.name, column.dtype, column.meaning) for column in tables[0].columns.values()]
        )
        metadata["tables"] = ", ".join(table.name for table in tables)
    return dg.AssetSpec(
        stage.name,
        deps=deps,
        description=stage.description,
        group_name=stage.group,
        metadata=metadata,
        partitions_def=partitions,
        skippable=True,
    )


def check_specs(stage: Stage, partitions: dg.PartitionsDefinition) -> list[dg.AssetCheckSpec]:
    return [
        dg.AssetCheckSpec(name, asset=stage.name, description=description, partitions_def=partitions)
        for name, description in stage.checks.items()
    ]


def _describe(need: Need) -> str:
    if need.first == ALL_HISTORY:
        return f"{need.stage}, all months to M{need.last or ''}"
    months = f"M{need.first or ''}" + (f" to M{need.last or ''}" if need.last != need.first else "")
    return f"{need.stage}, {months}"
