"""All the definitions of a farm."""

import os
import warnings
from pathlib import Path

import dagster as dg

from windpipe.errors import UserError
from windpipe.farm.folder import Farm
from windpipe.pipeline.automation import automation
from windpipe.pipeline.jobs import asset_definitions
from windpipe.pipeline.namespace import Namespace
from windpipe.pipeline.sensors import sensors


def build_definitions(folder: str | os.PathLike[str], prefix: str | None = None) -> dg.Definitions:
    """The assets, checks, jobs, schedule and sensors of one farm, to merge with your own and with other farms'.

    Parameters
    ----------
    folder
        The farm's folder.
    prefix
        Letters, digits and underscores that set the farm apart. With `north`, the asset `alerts` is `north/alerts`
        and the job `update` is `north_update`.

    Returns
    -------
    dagster.Definitions
        They set no executor and no default IO manager, so yours stay in force.
    """
    # Dagster warns of its own use of this parameter when it copies a sensor.
    warnings.filterwarnings("ignore", "Parameter `owners` of", dg.BetaWarning)
    farm = Farm.open_with_last_good_settings(Path(folder))
    names = Namespace(farm.folder, prefix or "")
    return dg.Definitions.merge(asset_definitions(names, farm), automation(names, farm), sensors(names, farm))


@dg.definitions
def defs() -> dg.Definitions:
    """The farm named by WINDPIPE_FARM, alone in its code location."""
    if not os.environ.get("WINDPIPE_FARM"):
        raise UserError("Set WINDPIPE_FARM to the farm's folder, or use `windpipe ui FARM`.")
    # A process for each step would cost more in imports than the step's own work.
    in_one_process = dg.Definitions(executor=dg.in_process_executor)
    return dg.Definitions.merge(build_definitions(os.environ["WINDPIPE_FARM"]), in_one_process)
