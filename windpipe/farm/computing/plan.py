"""What a run has to do. Finding that there is nothing needs no Dagster."""

import json
from collections.abc import Collection
from importlib.metadata import version
from pathlib import Path

from windpipe.farm.computing.history import History, Selection
from windpipe.farm.folder import Farm
from windpipe.store.files import digest_json, write_atomically
from windpipe.store.keys import turbine_folder
from windpipe.store.ledger import Entry


class ToldToDagster:
    """Which stored results Dagster has been told of. A run killed between storing and telling is made good."""

    def __init__(self, farm: Farm, history: History) -> None:
        # Kept with Dagster's own files: if those are deleted, everything is told again.
        self._path: Path = farm.dagster_home / "announced" / farm.settings.deployment.engine / f"{history.folder}.json"
        try:
            self._marks: dict[str, str] = dict(json.loads(self._path.read_bytes()))
        except (OSError, ValueError, TypeError):
            self._marks = {}

    def has(self, stage: str, month: str, entry: Entry) -> bool:
        return self._marks.get(f"{stage} {month}") == entry.token

    def save(self, history: History) -> None:
        marks = {f"{stage} {month}": entry.token for stage, month, entry in history.ledger}
        write_atomically(self._path, json.dumps(marks).encode())


class LastUpdate:
    """What the farm looked like when an update of all of it last finished. The sensor holds it against today's."""

    def __init__(self, farm: Farm) -> None:
        self._farm = farm
        self._path = farm.dagster_home / "announced" / farm.settings.deployment.engine / "updated"

    def state(self) -> str:
        farm = self._farm
        sources = {name: [source.key, source.rows_stored] for name, source in farm.catalogue.items()}
        return digest_json([version("windpipe"), sources, farm.settings.model_dump(), farm.sources.contracts])

    def is_current(self) -> bool:
        return self._path.is_file() and self._path.read_bytes() == self.state().encode()

    def set(self) -> None:
        if not self.is_current():
            write_atomically(self._path, self.state().encode())


def months_to_run(farm: Farm, history: History, selection: Selection) -> tuple[str, str] | None:
    """The first and last month of the run that this history needs, if it needs one."""
    months = [month for _, month, _ in history.stale(selection)]
    announced = ToldToDagster(farm, history)
    months += [month for stage, month, entry in history.ledger if not announced.has(stage, month, entry)]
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
