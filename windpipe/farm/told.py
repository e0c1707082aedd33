"""What Dagster has been told of the store. A run that was killed between storing and telling is made good.

The record is kept with Dagster's own files: if those are deleted, everything is told again.
"""

import json
from importlib.metadata import version
from typing import Literal

import pandas as pd

from windpipe.engine.history import History
from windpipe.engine.store.files import digest_bytes, digest_json, write_atomically
from windpipe.farm.folder import Farm

NO_RESULT = "empty"
"""Stands for the token and the data version of a partition in which a stage has nothing to compute."""


def months_of_data(farm: Farm) -> list[str]:
    """From the farm's first month to its last, with any gaps: each has a partition."""
    months = farm.sources.months()
    return [str(month) for month in pd.period_range(months[0], months[-1], freq="M")] if months else []


class ToldToDagster:
    """The token and inputs' digest that Dagster last got, for each stage and month of one turbine or of the farm."""

    def __init__(self, farm: Farm, history: History) -> None:
        self._path = farm.told_folder / f"{history.folder}.json"
        self._history = history
        self.farm_months = months_of_data(farm)
        try:
            saved = json.loads(self._path.read_bytes())
            self._months_told = list(saved["months"])
            self.marks = {(stage, month): (token, inputs) for stage, month, token, inputs in saved["marks"]}
        except (OSError, ValueError, TypeError, KeyError):
            self._months_told, self.marks = [], {}

    def token(self, stage: str, month: str) -> str | None:
        return self.marks.get((stage, month), (None,))[0]

    def untold_months(self) -> list[str]:
        """The months with a result that Dagster does not know, and those that the farm has gained."""
        untold = [month for stage, month, entry in self._history.ledger if self.token(stage, month) != entry.token]
        return untold + [month for month in self.farm_months if month not in self._months_told]

    def save(self) -> None:
        marks = [[*place, *mark] for place, mark in self.marks.items()]
        write_atomically(self._path, json.dumps({"months": self.farm_months, "marks": marks}).encode())


class ToldOfWhole:
    """The digest that Dagster last got of what has no partitions: the inbox, the report, or an update of the farm."""

    def __init__(self, farm: Farm, subject: Literal["inbox", "report", "updated"]) -> None:
        self._path = farm.told_folder / subject
        files = {name: [file.key, file.rows_stored] for name, file in farm.catalogue.items()}
        if subject == "inbox":
            self.digest = digest_json(files)
        elif subject == "report":
            self.digest = digest_bytes(farm.report_path.read_bytes())
        else:
            settings = farm.settings.model_dump(), farm.settings_error
            self.digest = digest_json([version("windpipe"), files, settings, farm.sources.contracts])

    def is_told(self) -> bool:
        return self._path.is_file() and self._path.read_bytes() == self.digest.encode()

    def save(self) -> None:
        if not self.is_told():
            write_atomically(self._path, self.digest.encode())
