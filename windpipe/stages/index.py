"""The wind power index of each turbine: its rows, modes and availability, and the models behind it."""

import math
from dataclasses import asdict

import numpy as np
import pandas as pd

from windpipe.errors import TooLittleData
from windpipe.glossary.tables.month_end import AVAILABILITY
from windpipe.glossary.tables.power_index import INDEX_CURVES, INDEX_PARAMETERS, MODE_CONFUSION, MODE_HOURS, WPI
from windpipe.performance.downtime import availability, mode_hours
from windpipe.performance.index_epochs import EpochIndex, index_by_epoch
from windpipe.performance.index_parameters import fit_polynomial_curve
from windpipe.performance.mode_classifier import mode_confusion
from windpipe.performance.modes import MODES
from windpipe.scada.cleaning import is_operating
from windpipe.stages.stage import Inputs, Need, Result, Stage

_WIND_AND_POWER = ("time", "wind_speed_ms", "wind_speed_corrected_ms", "power_kw", "excluded")


def compute_index(inputs: Inputs) -> Result:
    rows = inputs.table("clean", columns=(*_WIND_AND_POWER, "interval_min")).drop_duplicates("time", ignore_index=True)
    if rows.empty:
        return Result(skipped={"wind power index": "The month has no data."})
    earlier = inputs.table("clean", -12, -1, columns=(*_WIND_AND_POWER, "mast_wind_speed_ms"))
    epochs = index_by_epoch(rows, earlier[earlier["excluded"] == ""], inputs.turbine, inputs.settings.index)
    index = pd.concat([epoch.index for epoch in epochs]).assign(operating=is_operating(rows))

    scores = inputs.table("scores", columns=("time", "expected_power_kw"))
    expected_kw = scores.set_index("time")["expected_power_kw"].reindex(index["time"])
    available = availability(index, inputs.turbine.rated_power_kw, expected_kw)
    note = "The power curve is warming up, so stops have no price." if math.isnan(available["lost_energy_mwh"]) else ""
    result = Result(
        {
            WPI.name: index,
            INDEX_PARAMETERS.name: pd.DataFrame(map(_parameter_row, epochs)),
            MODE_HOURS.name: mode_hours(index).reset_index().assign(name=list(MODES.values())),
            AVAILABILITY.name: pd.DataFrame([available | {"note": note}]),
        },
        figures={name: round(value, 2) for name, value in available.items() if not math.isnan(value)},
    )
    if index["operating"].any():
        result.figures["anomalous_pct"] = round(100 * float(np.mean(index["anomaly"][index["operating"]] != "")), 2)
    if note:
        result.skipped["availability by energy"] = note
    if inputs.settings.index.margins == "fitted" and not epochs[-1].has_fitted_margins:
        result.skipped["fitted margins of the index"] = "Warming up: the paper's margins are used."
    return result


def _parameter_row(epoch: EpochIndex) -> dict[str, object]:
    margins = "fitted" if epoch.has_fitted_margins else "paper"
    return {"start": epoch.index["time"].iloc[0], **asdict(epoch.parameters), "margins": margins}


def fit_index_models(inputs: Inputs) -> Result:
    result = Result()
    rows = inputs.table("clean", -11, columns=_WIND_AND_POWER)
    rows = rows[rows["excluded"] == ""]
    try:
        curves = [fit_polynomial_curve(rows, inputs.turbine.rated_power_kw, degree) for degree in (2, 3)]
    except TooLittleData as shortage:
        result.skipped["quadratic and cubic curves"] = str(shortage)
    else:
        result.tables[INDEX_CURVES.name] = pd.DataFrame(map(asdict, curves))
        result.figures |= {
            "quadratic_rmse_kw": round(curves[0].rmse_kw, 1),
            "cubic_rmse_kw": round(curves[1].rmse_kw, 1),
        }
    try:
        matrix = mode_confusion(inputs.table("wpi", -11, columns=("time", "wsn", "epn", "wpi", "mode")))
    except TooLittleData as shortage:
        result.skipped["SVM of the operating modes"] = str(shortage)
    else:
        result.tables[MODE_CONFUSION.name] = matrix.stack().reset_index(name="rows")
        result.figures["svm_agreement_pct"] = round(100 * float(np.trace(matrix) / matrix.to_numpy().sum()), 1)
    return result


STAGES = (
    Stage(
        "wpi",
        "wind_power_index",
        "The wind power index with its margins and modes, and the month's availability.",
        compute_index,
        needs=(Need("clean", first=-12), Need("scores")),
        sections=("index",),
        tables=(WPI, INDEX_PARAMETERS, MODE_HOURS, AVAILABILITY),
    ),
    Stage(
        "index_models",
        "wind_power_index",
        "The quadratic curve beside the cubic, and the SVM that learns the modes, on the last 12 months.",
        fit_index_models,
        needs=(Need("clean", first=-11), Need("wpi", first=-11)),
        tables=(INDEX_CURVES, MODE_CONFUSION),
        when="latest_month",
    ),
)
