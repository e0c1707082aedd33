"""What a run has to do. Finding that there is nothing needs no Dagster."""

from collections.abc import Collection

from windpipe.engine.history import History, Selection
from windpipe.engine.store.keys import turbine_folder
from windpipe.farm.folder import Farm
from windpipe.farm.told import ToldToDagster


def months_to_run(farm: Farm, history: History, selection: Selection) -> tuple[str, str] | None:
    """The first and last month of the run that this history needs, if it needs one."""
    months = [month for _, month, _ in history.stale(selection)]
    months += ToldToDagster(farm, history).untold_months()
    months += [month for _, month in history.obsolete(selection)] + history.ledger.months_with_touched_files()
    selected = [month for month in history.timeline if selection.first_month <= month <= selection.last_month]
    if not months or not selected:
        return None
    # Whether a later month changes is known only once the earlier ones are computed.
    return next((month for month in selected if month >= min(months)), selected[-1]), selected[-1]


def departed_folders(farm: Farm) -> Collection[str]:
    """The stored results of turbines that have left the inbox."""
    names = {name for source in farm.catalogue.values() for name in source.pieces}
    present = {turbine_folder(farm.sources.present_name(name)) for name in names}
    return {f"turbines/{name}" for name in farm.store.folders("turbines")} - present
