"""The `report` asset."""

from typing import Any

import dagster as dg

from windpipe.errors import StagesFailed
from windpipe.farm.failures import failures
from windpipe.farm.folder import STORE_LOCK
from windpipe.farm.output.report_files import report_is_current, write_report
from windpipe.farm.output.table_folder import keep_tables_current
from windpipe.farm.told import ToldOfWhole
from windpipe.notifications.news import notify_of_findings
from windpipe.pipeline.metadata import ROW_COUNT
from windpipe.pipeline.namespace import Namespace
from windpipe.pipeline.resources import as_failure, farm_of
from windpipe.pipeline.specs import REPORT, STORED_FILES, table_metadata
from windpipe.stages.graph import STAGES


def report_asset(names: Namespace) -> dg.AssetsDefinition:
    needed = {need.stage for stage in STAGES for need in stage.needs if need.stage != stage.name}
    spec = dg.AssetSpec(
        names.key(REPORT),
        deps=[names.key(stage.name) for stage in STAGES if stage.name not in needed or stage.name == "alerts"],
        description="The morning report: which turbine needs a visit, why, since when, and what it costs.",
        group_name=names.name("report"),
        kinds={"html"},
        code_version="1",
        metadata=table_metadata(STORED_FILES),
    )

    @dg.multi_asset(
        name=names.name(REPORT),
        specs=[spec.with_io_manager_key(names.io_manager_key)],
        required_resource_keys={names.farm_resource_key},
    )
    def report(context: dg.AssetExecutionContext):  # type: ignore[no-untyped-def]
        farm = farm_of(context, names)
        with as_failure(), farm.locks.hold(STORE_LOCK):
            farm.forget_cached()
            farm_history = farm.farm_history()
            if not report_is_current(farm, farm_history):
                write_report(farm, farm_history)
            notify_of_findings(farm, farm_history, context.log.warning)
            keep_tables_current(farm, farm_history, context.log.warning)
            told = ToldOfWhole(farm, "report")
            if failed := failures(farm_history):
                told.save()
                raise StagesFailed(f"The report was written, and names what failed. {failed[0]}")
        size_mb = round(farm.report_path.stat().st_size / 1e6, 2)
        metadata: dict[str, Any] = {"path": dg.MetadataValue.path(farm.report_path), "size, MB": size_mb, ROW_COUNT: 1}
        yield dg.MaterializeResult(metadata=metadata, data_version=dg.DataVersion(told.digest))
        told.save()

    return report
