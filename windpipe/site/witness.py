"""A turbine's measured wind and its power in a month, against what they used to be in the same outside wind."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.arrays import signal
from windpipe.site.blind_hours import TYPICAL_LOAD
from windpipe.site.outside_wind import KNOTS_MS, expected, no_sums, sums_of, wind_in

POTENTIAL_COLUMNS = ("time", "interval_min", "power_kw", "wind_speed_ms", "state", "iced", "planned")

_TELLING_WIND_MS = (5.0, 12.0)
"""In less wind a weather model says little, and in more a turbine's power no longer follows it."""
_LEAST_MONTH_H = 150.0
_LEAST_REFERENCE_H, _MOST_REFERENCE_H = 500.0, 5000.0
"""About six weeks and about a year of such wind. A reference that went on learning would follow a slow decline."""


def no_reference() -> NDArray:
    """The sums of the curve for measured wind, and of that for power."""
    return np.array([no_sums(), no_sums()])


def compare_month(
    potential: pd.DataFrame, rated_power_kw: float, series: pd.DataFrame, reference: NDArray
) -> tuple[dict[str, float] | None, NDArray]:
    """The turbine's row of `against_outside_wind` if it can be judged, and the reference for the next month."""
    wind, measured_ms = wind_in(potential, series), signal(potential, "wind_speed_ms")
    load = signal(potential, "power_kw") / rated_power_kw
    # Calm rows count too, or a day on which the model has too much wind would drop out and bias the month.
    is_free = (potential["state"].isin(("running", "calm")) & ~potential["iced"] & ~potential["planned"]).to_numpy()
    is_free &= ~np.isnan(wind.speed_ms + measured_ms + load)
    wind, hours = wind.of(is_free), signal(potential, "interval_min")[is_free] / 60
    weights = hours * (wind.speed_ms >= _TELLING_WIND_MS[0]) * (wind.speed_ms <= _TELLING_WIND_MS[1])
    series_and_priors = {"wind_pct": (measured_ms[is_free], 0.9 * KNOTS_MS), "power_pct": (load[is_free], TYPICAL_LOAD)}
    reference_h = reference[0, 0, :, math.ceil(_TELLING_WIND_MS[0]) : math.floor(_TELLING_WIND_MS[1]) + 1].sum()

    row = None
    if weights.sum() >= _LEAST_MONTH_H and reference_h >= _LEAST_REFERENCE_H:
        row = {"hours": weights.sum()}
        for sums, (name, (values, prior)) in zip(reference, series_and_priors.items(), strict=True):
            row[name] = 100 * (weights @ values / (weights @ expected(sums, prior, wind)) - 1)
    if reference_h < _MOST_REFERENCE_H:
        reference = reference + [sums_of(wind, values, hours) for values, _ in series_and_priors.values()]
    return row, reference
