"""The wind power index of each turbine: its rows and modes, and the models behind it."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from windpipe.engine.stage import Inputs, Need, Result, Stage
from windpipe.errors import TooLittleData
from windpipe.performance.downtime import mode_hours
from windpipe.performance.index_epochs import EpochIndex, index_by_epoch
from windpipe.performance.index_errors import errors_by_wind
from windpipe.performance.index_parameters import fit_polynomial_curve
from windpipe.performance.mode_classifier import ModeClassifier, mode_confusion
from windpipe.performance.modes import MODES
from windpipe.scada.cleaning import is_operating
from windpipe.scada.daily import WHY_NOT_DAILY, has_daily_rows
from windpipe.schema.tables.power_index import (
    INDEX_CURVES,
    INDEX_ERRORS,
    INDEX_PARAMETERS,
    MODE_CONFUSION,
    MODE_HOURS,
    SVM_MODES,
    WPI,
)
from windpipe.stages.curves import STUDIES_ARE_OFF, WINDOW

_WIND_AND_POWER = ("time", "wind_speed_ms", "wind_speed_corrected_ms", "power_kw", "excluded", "interval_min")


def compute_index(inputs: Inputs) -> Result:
    rows = inputs.table("clean", columns=_WIND_AND_POWER).drop_duplicates("time", ignore_index=True)
    if rows.empty:
        return Result(skipped={"wind power index": "The month has no data."})
    if has_daily_rows(rows):
        return Result(skipped={"wind power index": WHY_NOT_DAILY})
    earlier = inputs.table("clean", -12, -1, columns=(*_WIND_AND_POWER, "mast_wind_speed_ms"))
    epochs = index_by_epoch(rows, earlier[earlier["excluded"] == ""], inputs.turbine, inputs.settings.index)
    index = pd.concat([epoch.index for epoch in epochs]).assign(operating=is_operating(rows))

    result = Result(
        {
            WPI.name: index,
            INDEX_PARAMETERS.name: pd.DataFrame(map(_parameter_row, epochs)),
            MODE_HOURS.name: mode_hours(index).reset_index().assign(name=list(MODES.values())),
        }
    )
    if index["operating"].any():
        result.figures["anomalous_pct"] = round(100 * float(np.mean(index["anomaly"][index["operating"]] != "")), 2)
    if inputs.settings.index.margins == "fitted" and not epochs[-1].has_fitted_margins:
        result.skipped["fitted margins of the index"] = "Warming up: the paper's margins are used."
    return result


def _parameter_row(epoch: EpochIndex) -> dict[str, object]:
    margins = "fitted" if epoch.has_fitted_margins else "paper"
    return {"start": epoch.index["time"].iloc[0], **asdict(epoch.parameters), "margins": margins}


def fit_index_models(inputs: Inputs) -> Result:
    if not inputs.settings.studies.enabled:
        return Result(skipped={"the index's curves and SVM": STUDIES_ARE_OFF})
    result, rated_power_kw = Result(), inputs.turbine.rated_power_kw
    rows = inputs.table("clean", WINDOW.first, columns=(*_WIND_AND_POWER, "mast_wind_speed_ms"))
    if has_daily_rows(rows):
        return Result(skipped={"the index's curves and SVM": WHY_NOT_DAILY})
    rows = rows[rows["excluded"] == ""]
    try:
        quadratic, cubic = (fit_polynomial_curve(rows, rated_power_kw, degree) for degree in (2, 3))
    except TooLittleData as shortage:
        result.skipped["quadratic and cubic curves"] = str(shortage)
    else:
        result.tables[INDEX_CURVES.name] = pd.DataFrame([asdict(quadratic), asdict(cubic)])
        result.tables[INDEX_ERRORS.name] = errors_by_wind(rows, quadratic, cubic, rated_power_kw)
        result.figures |= {"quadratic_rmse_kw": round(quadratic.rmse_kw, 1), "cubic_rmse_kw": round(cubic.rmse_kw, 1)}

    index = inputs.table("wpi", WINDOW.first, columns=("time", "wsn", "epn", "wpi", "mode")).dropna()
    try:
        matrix = mode_confusion(index)
    except TooLittleData as shortage:
        result.skipped["SVM of the operating modes"] = str(shortage)
        return result
    result.tables[MODE_CONFUSION.name] = matrix.stack().reset_index(name="rows")
    result.figures["svm_agreement_pct"] = round(100 * float(np.trace(matrix) / matrix.to_numpy().sum()), 1)
    in_month = index["time"] >= pd.Timestamp(inputs.month, tz="UTC")
    month = index[in_month]
    try:
        svm_modes = ModeClassifier().fit(index[~in_month]).predict(month)
    except TooLittleData:
        result.skipped["the SVM's mode for each row"] = "Warming up: it learns from earlier months."
    else:
        modes = month[["time"]].assign(rule_mode=month["mode"], svm_mode=svm_modes)
        result.tables[SVM_MODES.name] = modes.astype({"rule_mode": int, "svm_mode": int})
    return result


STAGES = (
    Stage(
        "wpi",
        "wind_power_index",
        "The wind power index with its margins and modes.",
        compute_index,
        needs=(Need("clean", first=-12),),
        sections=("index",),
        tables=(WPI, INDEX_PARAMETERS, MODE_HOURS),
        version=2,
    ),
    Stage(
        "index_models",
        "wind_power_index",
        "The quadratic curve beside the cubic, and the SVM that learns the modes, on the last 12 closed months.",
        fit_index_models,
        needs=(WINDOW, Need("wpi", WINDOW.first)),
        sections=("studies",),
        tables=(INDEX_CURVES, INDEX_ERRORS, MODE_CONFUSION, SVM_MODES),
        when="study_month",
        is_study=True,
        version=2,
    ),
)
