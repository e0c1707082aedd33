"""The energy that each row fell short by."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.clock import stamps_ns
from windpipe.energy.three_hour_blocks import signal
from windpipe.settings.turbine import Turbine

_BIN_MS = 0.5
_LEAST_BIN_ROWS = 3
_CUT_IN_MS, _RATED_MS = 3.0, 11.5
_ROUGH_MARGIN = 0.25


def lost_energy(
    rows: pd.DataFrame, scores: pd.DataFrame, wind_ms: NDArray, operating: NDArray, turbine: Turbine
) -> dict[str, NDArray]:
    """Expected less measured energy, with the ends of the power curve's 90 % band.

    Summing those ends takes the errors of a stop's rows to be fully correlated, which errs on the wide side.
    Observations with no score, or whose wind was borrowed from the farm, are priced by a rough curve.
    """
    power_kw = signal(rows, "power_kw")
    rough_kw = _rough_power_kw(wind_ms, wind_ms[operating], power_kw[operating], turbine)
    scored = scores.set_index(stamps_ns(scores)).reindex(stamps_ns(rows))
    has_score = ~np.isnan(signal(scored, "expected_power_kw")) & (wind_ms == signal(rows, "wind_speed_ms"))
    to_mwh = signal(rows, "interval_min") / 60 / 1000
    lost = {}
    for name, column, factor in (
        ("lost_mwh", "expected_power_kw", 1),
        ("lost_low_mwh", "lower_kw", 1 - _ROUGH_MARGIN),
        ("lost_high_mwh", "upper_kw", 1 + _ROUGH_MARGIN),
    ):
        possible_kw = np.where(has_score, signal(scored, column), np.minimum(rough_kw * factor, turbine.rated_power_kw))
        lost[name] = np.nan_to_num(np.maximum(possible_kw - np.fmax(power_kw, 0), 0)) * to_mwh
    lost["lost_low_mwh"] = np.minimum(lost["lost_low_mwh"], lost["lost_mwh"])
    lost["lost_high_mwh"] = np.maximum(lost["lost_high_mwh"], lost["lost_mwh"])
    # In unknown wind, it may have lost anything up to its rating.
    lost["lost_high_mwh"] += np.isnan(wind_ms) * (turbine.rated_power_kw - np.fmax(power_kw, 0)).clip(0) * to_mwh
    return lost


def _rough_power_kw(wind_ms: NDArray, seen_ms: NDArray, seen_kw: NDArray, turbine: Turbine) -> NDArray:
    """The month's own bin means, and a typical turbine's curve in the bins that it lacks."""
    centres_ms = np.arange(0, turbine.cut_out_ms + _BIN_MS, _BIN_MS)
    typical = np.clip((centres_ms**3 - _CUT_IN_MS**3) / (_RATED_MS**3 - _CUT_IN_MS**3), 0, 1) * turbine.rated_power_kw
    bins = np.minimum(np.round(seen_ms / _BIN_MS).astype(int), len(centres_ms) - 1)
    counts, sums = np.bincount(bins, minlength=len(centres_ms)), np.bincount(bins, seen_kw, len(centres_ms))
    curve_kw = np.where(counts >= _LEAST_BIN_ROWS, sums / np.maximum(counts, 1), typical)
    return np.interp(wind_ms, centres_ms, curve_kw, right=0)
