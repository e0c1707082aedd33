"""`windpipe.open_farm`, and the results that it and `windpipe.analyse` return."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from windpipe.farm.folder import STORE_LOCK, Farm
from windpipe.farm.tables import TABLE_NAMES, When, read_table


class FarmResults:
    """The tables of a farm, as `analyse` and `open_farm` return them.

    Attributes
    ----------
    tables : list of str
        The names that `table` takes.
    turbines : list of str
        The turbines' names.
    """

    def __init__(self, farm: Farm, *, is_in_memory: bool = False) -> None:
        self._farm = farm
        self._is_in_memory = is_in_memory
        self.tables = list(TABLE_NAMES)

    def __repr__(self) -> str:
        return f"<FarmResults of {self._farm.settings.name!r}; turbines: {', '.join(self.turbines)}>"

    @property
    def turbines(self) -> list[str]:
        with self._reading() as farm:
            return list(farm.sources.turbines)

    def table(
        self,
        name: str,
        turbines: str | int | Iterable[str | int] | None = None,
        start: When | None = None,
        end: When | None = None,
        columns: str | Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """Read one table. Only the turbines and months that are asked for are loaded.

        Parameters
        ----------
        name : str
            Such as `alerts`, `losses`, `scores` or `clean`.
        turbines : str or list of str, optional
            By default, all. Alerts on the farm as a whole go by the name `(whole farm)`.
        start, end : str, date or Timestamp, optional
            Both are included, so `end="2023-06"` runs to the last row of June. A time with no zone is UTC.
            A monthly row, an alert or a log's entry is kept if any of it lies between them.
        columns : list of str, optional
            By default, all.

        Returns
        -------
        DataFrame
            With times in UTC, and units at the end of the columns' names. With no rows, it still has its columns.

        Raises
        ------
        windpipe.errors.UserError
            If there is no such table, turbine or column. The message gives the nearest name.
        """
        with self._reading() as farm:
            return read_table(farm, name, turbines=_names(turbines), start=start, end=end, columns=_names(columns))

    @contextmanager
    def _reading(self) -> Iterator[Farm]:
        if self._is_in_memory:
            yield self._farm
            return
        # A run may have changed the settings and the store since the farm was opened.
        farm = Farm.open(self._farm.folder)
        with farm.locks.hold(STORE_LOCK, shared=True):
            yield farm


def _names(given: str | int | Iterable[str | int] | None) -> list[str] | None:
    if given is None:
        return None
    return [str(name) for name in given] if isinstance(given, Iterable) and not isinstance(given, str) else [str(given)]


def open_farm(folder: str | os.PathLike[str]) -> FarmResults:
    """Open the results that `windpipe run` has stored. Nothing is computed.

    Parameters
    ----------
    folder : path
        The farm's folder, which holds farm.yaml.

    Returns
    -------
    FarmResults
        Each call of its `table` reads what is stored at that moment.

    Raises
    ------
    windpipe.errors.UserError
        If the folder is not a farm, or has never been run.
    """
    farm = Farm.open(Path(folder))
    with farm.locks.hold(STORE_LOCK, shared=True):
        farm.history()  # Raises if nothing is stored: an empty `alerts` would look like good news.
    return FarmResults(farm)
