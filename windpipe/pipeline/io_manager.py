"""Giving a user's asset the tables of windpipe's."""

from collections.abc import Collection
from typing import Any

import dagster as dg
import pandas as pd

from windpipe.engine.history import History
from windpipe.engine.stage import Stage
from windpipe.errors import StagesFailed, UserError
from windpipe.farm.folder import STORE_LOCK, Farm
from windpipe.farm.tables import read_table
from windpipe.farm.told import ToldOfWhole
from windpipe.pipeline.metadata import files_of
from windpipe.pipeline.namespace import Namespace
from windpipe.pipeline.partitions import is_by_turbine, months_by_turbine
from windpipe.pipeline.resources import as_failure
from windpipe.pipeline.specs import INBOX, REPORT, STORED_FILES, main_table
from windpipe.schema.tables.exports import FILES
from windpipe.stages.graph import STAGES

_STAGES = {stage.name: stage for stage in STAGES}


class TableLoader(dg.IOManager):
    """Loads an asset's table for the input's partitions. The input's metadata may name a `table` and `columns`."""

    def __init__(self, names: Namespace) -> None:
        self.names = names

    def handle_output(self, context: dg.OutputContext, obj: Any) -> None:
        raise UserError(
            f"`{self.names.io_manager_key}` only loads windpipe's tables. Give your asset another IO manager."
        )

    def load_input(self, context: dg.InputContext) -> pd.DataFrame:
        asset, options = context.asset_key.path[-1], context.definition_metadata or {}
        with as_failure():
            farm = Farm.open_with_last_good_settings(self.names.folder)
            with farm.locks.hold(STORE_LOCK, shared=True):
                if asset == REPORT:
                    return _stored_files([("", "", str(farm.report_path), ToldOfWhole(farm, "report").digest)])
                if asset == INBOX:
                    return read_table(farm, options.get("table", FILES.name), columns=options.get("columns"))
                stage = _STAGES[asset]
                if context.has_asset_partitions:
                    months = months_by_turbine(farm, context.asset_partition_keys)
                else:
                    owners = farm.sources.turbines if is_by_turbine(stage) else [None]
                    months = {owner: set(farm.sources.months()) for owner in owners}
                return _load(farm, stage, months, options.get("table", main_table(stage).name), options.get("columns"))


def _load(farm: Farm, stage: Stage, months: dict[str | None, set[str]], table: str, columns: Any) -> pd.DataFrame:
    farm_history = farm.farm_history()
    files, turbines_by_months = [], dict[frozenset[str], list[str]]()
    for turbine, own_months in sorted(months.items()):
        history = farm_history.members[turbine] if turbine and stage.scope == "turbine" else farm_history
        files += _files_if_sound(history, stage, turbine, own_months)
        turbines_by_months.setdefault(frozenset(own_months), []).extend([turbine] if turbine else [])
    if table == STORED_FILES.name:
        return _stored_files(files)
    parts = [
        read_table(farm, table, turbines=turbines or None, months=sorted(own_months), columns=columns)
        for own_months, turbines in turbines_by_months.items()
    ] or [read_table(farm, table, months=[], columns=columns)]
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def _files_if_sound(
    history: History, stage: Stage, turbine: str | None, months: Collection[str]
) -> list[tuple[str, ...]]:
    """A failure upstream is a failure downstream: a user's asset gets neither old rows nor none in their place."""
    files: list[tuple[str, ...]] = []
    for month in sorted(months):
        place = f"`{stage.name}` for {turbine or 'the farm'} in {month}"
        if entry := history.ledger.get(stage.name, month):
            if failure := entry.failure_for(turbine):
                raise StagesFailed(f"{place} cannot be used. {failure}")
            for file in files_of(stage, entry, turbine).values():
                files.append((turbine or "", month, f"{history.ledger.store.location}/{file.path}", file.digest))
        elif month in history.timeline and stage.when == "every_month":
            raise UserError(f"{place} has not been computed. Materialise it first, or use `windpipe run`.")
    return files


def _stored_files(rows: list[tuple[str, ...]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(STORED_FILES.columns))
