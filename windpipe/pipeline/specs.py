"""Dagster's description of each stage: lineage, columns, version and checks."""

from collections import Counter
from typing import Any

import dagster as dg

from windpipe.engine.stage import ALL_HISTORY, Need, Stage
from windpipe.farm.folder import Farm
from windpipe.pipeline.namespace import Namespace
from windpipe.pipeline.partitions import is_by_turbine
from windpipe.scada.contracts.suites import contract_checks
from windpipe.schema.columns import Column, Table
from windpipe.stages.graph import STAGES

INBOX = "inbox"
REPORT = "report"

INBOX_VERSION = "exports"
"""The inbox's data version. One that followed its files would make every month of `raw` stale with each new file."""

STORED_FILES = Table(
    "stored_files",
    "What an asset without a table gives, such as a model: the files that hold it.",
    "turbine",
    "month",
    Column("file", "Where the file is stored."),
    Column("digest", "The digest of its content."),
)

_WRITERS = Counter(table.name for stage in STAGES for table in stage.tables)


def main_table(stage: Stage) -> Table:
    """The table of the stage's name, or else the first that no other stage writes to."""
    tables = {table.name: table for table in stage.tables if table.name[0] != "_" and _WRITERS[table.name] == 1}
    return tables.get(stage.name) or next(iter(tables.values()), STORED_FILES)


def parents(stage: Stage) -> dict[str, int]:
    """The assets that Dagster shows upstream, with the offset of their month.

    Lineage is month to month, and a run computes the earlier months that it needs by itself. With the true offsets,
    Dagster would cut a backfill into a run for each turbine and each level of the graph.
    """
    upstream = dict.fromkeys(sorted({need.stage for need in stage.needs} - {stage.name}) or [INBOX], 0)
    needs_itself = any(need.stage == stage.name for need in stage.needs)
    return upstream | ({stage.name: -1} if needs_itself and not is_by_turbine(stage) else {})


def checks_of(stage: Stage, farm: Farm) -> dict[str, str]:
    """The name and description of each check, with one for each of the farm's own contracts."""
    contracts = contract_checks(farm.folder / "data_contracts") if "contracts" in stage.inbox_inputs else {}
    return {**stage.checks, **contracts}


def asset_spec(names: Namespace, stage: Stage, partitions: dg.PartitionsDefinition) -> dg.AssetSpec:
    previous_month = dg.TimeWindowPartitionMapping(start_offset=-1, end_offset=-1)
    table = main_table(stage)
    metadata = table_metadata(table) | {"reads": "; ".join(map(_describe, stage.needs)) or "the exports"}
    if others := [other.name for other in stage.tables if other is not table and not other.name.startswith("_")]:
        metadata["other tables"] = ", ".join(others)
    return dg.AssetSpec(
        names.key(stage.name),
        deps=[
            dg.AssetDep(names.key(name), partition_mapping=previous_month if offset else None)
            for name, offset in parents(stage).items()
        ],
        description=stage.description,
        group_name=names.name(stage.group),
        kinds=_kinds(stage),
        code_version=str(stage.version),
        metadata=metadata,
        partitions_def=partitions,
        skippable=True,
    ).with_io_manager_key(names.io_manager_key)


def table_metadata(table: Table) -> dict[str, Any]:
    columns = [
        dg.TableColumn(column.name, column.dtype, column.meaning + (f" In {column.unit}." if column.unit else ""))
        for column in table.columns.values()
    ]
    return {"dagster/column_schema": dg.TableSchema(columns), "dagster/table_name": table.name}


def _kinds(stage: Stage) -> set[str]:
    if "contracts" in stage.inbox_inputs:
        return {"greatexpectations", "parquet"}
    return {"pandas", "parquet"} if stage.tables else {"numpy"}


def _describe(need: Need) -> str:
    if need.first == ALL_HISTORY:
        return f"{need.stage}, all months to M{need.last or ''}"
    months = f"M{need.first or ''}" + (f" to M{need.last or ''}" if need.last != need.first else "")
    return f"{need.stage}, {months}"
