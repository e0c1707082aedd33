"""All the power curves on the same training rows, judged on the same held-out blocks of time."""

import time
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.base import clone

from windpipe.curves.base import Curve
from windpipe.curves.covariates import curve_inputs
from windpipe.curves.retraining import require_training_span
from windpipe.curves.scoring import BAND_LEVELS, score_rows, summarise, with_fisher
from windpipe.errors import TooLittleData
from windpipe.evaluation.regression import crps
from windpipe.scada.cleaning import is_operating

_CRPS_LEVELS = (np.arange(20) + 0.5) / 20
_CRPS_ROWS = 2000
_MIN_ROWS_FOR_BAND = 20


@dataclass(frozen=True)
class Trial:
    curve: Curve
    metrics: dict[str, float]
    fit_s: float


def split_by_blocks(clean: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Training rows, and the operating rows of every fourth week (of shorter blocks, given under 8 weeks)."""
    operating = clean[is_operating(clean)]
    require_training_span(operating[operating["excluded"] == ""])
    day = (operating["time"] - operating["time"].min()).dt.days
    held_out = day // int(np.clip(day.max() // 8, 1, 7)) % 4 == 2
    if not held_out.any():
        raise TooLittleData("the turbine did not run in the weeks that are held out")
    return operating[~held_out & (operating["excluded"] == "")], operating[held_out]


def compare_curves(
    blanks: Iterable[Curve], training: pd.DataFrame, held_out: pd.DataFrame, *, run: int = 2, alpha: float = 0.05
) -> list[Trial]:
    """Fit a copy of each model on `training` and judge it on `held_out`; both are rows of the `clean` table."""
    trials = []
    inputs, sample = curve_inputs(held_out), held_out.iloc[:: len(held_out) // _CRPS_ROWS + 1]
    sample_inputs, training_inputs = curve_inputs(sample), curve_inputs(training)
    for blank in blanks:
        started = time.perf_counter()
        curve = clone(blank).fit(training_inputs, training["power_kw"])
        fit_s = time.perf_counter() - started
        scored = with_fisher(score_rows(curve, inputs, held_out["power_kw"]), held_out, run=run, alpha=alpha)
        quantiles = list(map(curve.given(sample_inputs).quantile, _CRPS_LEVELS))
        metrics = summarise(scored) | {"crps_kw": crps(sample["power_kw"], quantiles, _CRPS_LEVELS)}
        metrics |= {"mse_kw2": metrics["rmse_kw"] ** 2} | curve.fitted_figures()
        trials.append(Trial(curve, metrics, fit_s))
    return trials


def measured_band(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows' own mean and 90 % band in each well-filled wind bin, in the columns of `drawn_band`."""
    wind_ms = curve_inputs(rows)["wind_speed_ms"]
    centre_ms = (2 * wind_ms).round() / 2
    bins = rows["power_kw"].groupby(centre_ms)
    means = pd.DataFrame({"wind": wind_ms.groupby(centre_ms).mean(), "expected": bins.mean()})
    # The curve's rise within a bin is not scatter.
    about_curve = (rows["power_kw"] - np.interp(wind_ms, means["wind"], means["expected"])).groupby(centre_ms)
    lower, upper = (means["expected"] + about_curve.quantile(level) for level in BAND_LEVELS)
    band = means.assign(lower=lower, upper=upper)[bins.size() >= _MIN_ROWS_FOR_BAND]
    return band.rename(columns={"wind": "wind_speed_ms"}).reset_index(drop=True)
