"""`windpipe.read`."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from windpipe.errors import UserError
from windpipe.inbox.initialise.new_farm import inbox_names
from windpipe.scada.merging import in_table_order, merge_exports
from windpipe.scada.reading import read_export
from windpipe.scada.reading.export import TABLES, combine
from windpipe.settings.farm_file import explain
from windpipe.settings.input import InputSettings

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def read(paths: Paths, *, table: str | None = None, **options: Any) -> pd.DataFrame:
    """Read SCADA exports as they come, into windpipe's names and units.

    Parameters
    ----------
    paths : path or list of paths
        Files (CSV, xlsx, Parquet, zip), or folders of them. Where they overlap, the name that sorts last wins.
    table : str, optional
        What to take from them: `scada`, `events` (a status log), `faults`, `turbines`, `mast`, `warranted_curve`,
        `meter` or `reanalysis`. By default, the first of these that they hold.
    **options
        Any `input` setting of farm.yaml, such as `timezone="Europe/Paris"` or `columns={"WS 1": "wind_speed_ms"}`.

    Returns
    -------
    DataFrame
        For SCADA data: `turbine`, `time` (start of the interval, UTC), `interval_min`, `wind_speed_ms`, `power_kw`
        and every other signal that was recognised. Each name ends in its unit.

    Raises
    ------
    windpipe.errors.UserError
        If a file cannot be read safely. The message names the file, the cause and the remedy.

    Warns
    -----
    UserWarning
        Of rows and tables that were left out, and of files that disagree.
    """
    if table not in (None, *TABLES):
        raise UserError(f"`table` is {table!r}. Use one of {', '.join(TABLES)}.")
    try:
        settings = InputSettings.model_validate(options)
    except ValidationError as error:
        raise UserError(explain(error, InputSettings)) from None
    exports = {name: read_export(path, settings) for name, path in files_by_name(paths).items()}
    doubts = [
        doubt for name, each in exports.items() for doubt in reading_warnings(name, each.warnings, each.set_aside)
    ]
    held = [kind for kind in TABLES if any(len(getattr(export, kind)) for export in exports.values())]
    if table is None:
        table = held[0] if held else "scada"
        doubts += [f"The files also hold `{kind}` rows. Read them with table={kind!r}." for kind in held[1:]]

    if table == "scada" and table in held:
        parts: dict[str, list[tuple[str, pd.DataFrame]]] = {}
        for name, export in exports.items():
            for turbine, own_rows in export.scada.groupby("turbine"):
                parts.setdefault(turbine, []).append((name, own_rows))
        merged = {turbine: merge_exports(parts[turbine]) for turbine in sorted(parts)}
        doubts += [
            f"{turbine}: the files disagree on {each.conflicting_cells:,} values. For example, {each.example}."
            for turbine, each in merged.items()
            if each.conflicts
        ]
        rows = in_table_order(pd.concat([each.rows for each in merged.values()], ignore_index=True))
    else:
        rows = getattr(combine(list(exports.values())), table).drop_duplicates(ignore_index=True)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return rows


def files_by_name(paths: Paths) -> dict[str, Path]:
    """The exports among those files and folders, by the names that they would have in a farm's inbox, sorted."""
    given = [Path(path).expanduser() for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    if not given:
        raise UserError("The list of files is empty. Name at least one export, or a folder of them.")
    return dict(sorted((name.as_posix(), path) for name, path in inbox_names(given).items()))


def reading_warnings(file: str, warned: list[str], set_aside: dict[str, int]) -> list[str]:
    left_out = [f"{rows:,} rows were not kept: {reason}." for reason, rows in set_aside.items()]
    return [f"{file}: {text}" for text in (*warned, *left_out)]
