"""`windpipe.analyse`: the stages of `windpipe run`, on a farm in a temporary folder."""

import shutil
import tempfile
import uuid
import warnings
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from pydantic import ValidationError

from windpipe.api.frames import write_export
from windpipe.api.reading import Paths, files_by_name, reading_warnings
from windpipe.api.results import FarmResults
from windpipe.engine.history import History
from windpipe.errors import InputError, StagesFailed, UserError
from windpipe.farm.build import build_all
from windpipe.farm.failures import failed_stages
from windpipe.farm.folder import Farm
from windpipe.farm.output.likely_mistakes import likely_mistakes
from windpipe.inbox.scanning import read_inbox
from windpipe.settings import Settings
from windpipe.settings.farm_file import explain
from windpipe.stages.graph import STAGES

Rows: TypeAlias = pd.DataFrame | Paths

_ALL_BUT_PAGES = [
    stage.name for stage in STAGES if stage.group != "report" or any(table.name[0] != "_" for table in stage.tables)
]


def analyse(
    scada: Rows,
    rated_power_kw: float | None = None,
    *,
    timezone: str | None = None,
    status_log: Rows | None = None,
    fault_log: Rows | None = None,
    turbines: Rows | Mapping[Any, Mapping[str, Any]] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> FarmResults:
    """Analyse SCADA data with the stages of `windpipe run`, and get the same tables.

    It draws no report, sends nothing, ignores `WINDPIPE_*` variables, and leaves nothing on disk.

    Parameters
    ----------
    scada : DataFrame, path or list of paths
        Time, wind speed [m/s], power [kW] and any other signals, under any headers that `read` knows. Time and
        turbine may be in the index. Rows that name no turbine are `T01`. Among files, logs are used too.
    rated_power_kw : float, optional
        Nameplate power [kW]. It is needed unless `turbines` or `settings` gives it.
    timezone : str, optional
        Zone of the times that have none, such as `Europe/Paris`. By default, UTC.
    status_log : DataFrame or path, optional
        Turbine, start, end, and any of status, message, code and category.
    fault_log : DataFrame or path, optional
        Turbine, time (or start and end), component and remark.
    turbines : dict, DataFrame or path, optional
        Each turbine's facts, such as `{"T01": {"rated_power_kw": 2300, "hub_height_m": 80}}`, or a table of them.
    settings : dict, optional
        What farm.yaml would hold, such as `{"alerts": {"false_alerts_per_turbine_year": 0.5}}`.

    Returns
    -------
    FarmResults
        Held in memory. Its `skipped` table says what could not be analysed, and why.

    Raises
    ------
    windpipe.errors.UserError
        If a setting is wrong, if a file or a turbine cannot be used, or (as `StagesFailed`) if a stage fails.

    Warns
    -----
    UserWarning
        Of rows that were left out, and of names that fit no turbine.
    """
    stated = _merged({}, settings or {})
    if rated_power_kw is not None:
        stated = _merged(stated, {"defaults": {"rated_power_kw": rated_power_kw}})
    if timezone is not None:
        stated = _merged(stated, {"input": {"timezone": timezone}})
    if isinstance(turbines, Mapping):
        stated, turbines = _merged(stated, {"turbines": turbines}), None
    hints: dict[str, Any] = {"fault_log.parquet": {"holds": "faults"}}
    hints["scada.parquet"] = {"turbine": stated.get("input", {}).get("turbine") or "T01"}
    stated = _merged(stated, {"input": {"files": hints}, "deployment": {"engine": "embedded"}})

    with tempfile.TemporaryDirectory(prefix="windpipe-") as scratch:
        farm = Farm(Path(scratch), _checked(stated, store="store"))
        _fill_inbox(farm.inbox, scada=scada, status_log=status_log, fault_log=fault_log, turbines=turbines)
        farm_history = _compute(farm)
        doubts = [
            doubt
            for name, source in farm.catalogue.items()
            for doubt in reading_warnings(name, source.warnings, source.set_aside)
        ]
        for doubt in (*doubts, *likely_mistakes(farm, farm_history)):
            warnings.warn(_without_farm_file(doubt), stacklevel=2)
        in_memory = Farm(farm.folder, _checked(stated, store=f"memory://windpipe-{uuid.uuid4().hex}"))
        for path in (root := farm.folder / "store").rglob("*"):
            if path.is_file():
                in_memory.store.write(path.relative_to(root).as_posix(), path.read_bytes())
    weakref.finalize(in_memory, in_memory.store.remove, "")
    return FarmResults(in_memory, is_in_memory=True)


def _merged(settings: Mapping[str, Any], overrides: Mapping[Any, Any]) -> dict[str, Any]:
    """With keys as text, since turbines are often numbered."""
    merged = dict(settings)
    for key, value in overrides.items():
        before = merged.get(str(key))
        if isinstance(value, Mapping):
            value = _merged(before if isinstance(before, Mapping) else {}, value)
        if value is not None:
            merged[str(key)] = value
    return merged


def _checked(stated: Mapping[str, Any], store: str) -> Settings:
    try:
        return Settings.model_validate(_merged(stated, {"deployment": {"store": store}}))
    except ValidationError as error:
        raise UserError(explain(error, Settings)) from None


def _fill_inbox(inbox: Path, **given: Rows | None) -> None:
    inbox.mkdir()
    for argument, rows in given.items():
        if isinstance(rows, pd.DataFrame):
            if len(rows) or argument == "scada":
                write_export(rows, inbox / f"{argument}.parquet")
        elif rows is not None:
            for name, path in files_by_name(rows).items():
                copy = inbox / name if argument == "scada" else inbox / argument / name
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)


def _compute(farm: Farm) -> History:
    read_inbox(farm)
    if problems := farm.sources.problems():
        raise InputError(_without_farm_file("\n".join(problems)))
    if not farm.sources.turbines:
        raise InputError("`scada` holds no turbine's rows. Give it time, wind speed and power.")
    turbine_months = sum(len(farm.sources.months(name)) for name in farm.sources.turbines)
    try:
        return build_all(farm, _ALL_BUT_PAGES, farm.processes_for_building(turbine_months))
    except StagesFailed as error:
        if failed_stages(farm_history := farm.farm_history()):
            raise
        warnings.warn(f"A study failed, which changes no other result. {error}", stacklevel=3)
        return farm_history


def _without_farm_file(message: str) -> str:
    """Here the settings are arguments, and the Parquet files were DataFrames."""
    for argument in ("scada", "status_log", "fault_log", "turbines"):
        message = message.replace(f"{argument}.parquet", f"`{argument}`")
    return message.replace("farm.yaml", "`settings`").replace("`defaults.rated_power_kw`", "`rated_power_kw`")
