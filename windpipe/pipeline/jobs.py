"""A farm's assets, and the jobs that an update is made of."""

import dagster as dg

from windpipe.farm.folder import Farm
from windpipe.pipeline.assets import farm_assets, farm_assets_by_turbine, turbine_assets
from windpipe.pipeline.inbox import inbox_asset
from windpipe.pipeline.io_manager import TableLoader
from windpipe.pipeline.namespace import Namespace
from windpipe.pipeline.report import report_asset
from windpipe.pipeline.requests import ANALYSE_FARM, ANALYSE_TURBINES, READ_INBOX, WRITE_REPORT
from windpipe.pipeline.resources import farm_resource


def asset_definitions(names: Namespace, farm: Farm) -> dg.Definitions:
    assets = {
        READ_INBOX: inbox_asset(names),
        ANALYSE_TURBINES: turbine_assets(names, farm),
        ANALYSE_FARM: farm_assets(names, farm),
        WRITE_REPORT: report_asset(names),
    }
    # By key, and without checks that a user has added to these assets: an update builds these jobs by itself.
    selections = {
        name: dg.AssetSelection.assets(*step.keys).without_checks() | dg.AssetSelection.checks(*step.check_keys)
        for name, step in assets.items()
    }
    return dg.Definitions(
        assets=[*assets.values(), *farm_assets_by_turbine(names, farm)],
        jobs=[
            dg.define_asset_job(names.name(name), selection, executor_def=dg.in_process_executor, tags=names.run_tags)
            for name, selection in selections.items()
        ],
        resources={names.farm_resource_key: farm_resource(names), names.io_manager_key: TableLoader(names)},
    )
