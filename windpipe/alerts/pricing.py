"""The cost of an incident of stopped or limited rows: the account's sum, with an interval.

Hours in which no turbine logged the wind have no price in the account unless there is outside wind. Without
it, they are estimated here.
"""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.alerts.alert import Z_90, Cost
from windpipe.alerts.incidents import Incident
from windpipe.energy.clock import HOUR_NS
from windpipe.site import blind_hours

# Standard errors of the potential, as shares of it.
_REFERENCE_ERROR = 0.07
"""The reference's own bias, which does not average out however long the incident lasts."""
_HOUR_ERROR = 0.2
"""The scatter of a single hour, which does."""
_ROUGH_ERROR = 0.15
"""The further error of rows in light wind, or from before the reference was learned."""
_USUAL_LOAD, _WIND_MEMORY_H = 0.3, 18.0
"""With no wind logged, the power before and after a gap fades to a usual capacity factor with this time constant."""
_LEAST_OF_A_GALE = 0.7


def margin_mwh(potential_mwh: float, hours: float, roughly_priced_mwh: float) -> float:
    """Half the width of the 90 % interval of a loss that the account has priced."""
    error_mwh = potential_mwh * math.sqrt(_REFERENCE_ERROR**2 + _HOUR_ERROR**2 / hours)
    return Z_90 * math.hypot(error_mwh, _ROUGH_ERROR * roughly_priced_mwh)


def cost_of(incident: Incident, *, may_be_nothing: bool = False) -> Cost:
    """The lost MWh and their 90 % interval, from the incident's totals of `TurbineMonth.energy_amounts`."""
    totals = incident.totals
    half_width_mwh = margin_mwh(totals["potential_mwh"], totals["hours"], totals["roughly_priced_mwh"])
    likely_mwh, most_mwh = totals["unpriced_likely_mwh"], totals["unpriced_most_mwh"]
    # A gale on both sides of a gap is unlikely to have paused, while a light wind may well have died.
    least_mwh = _LEAST_OF_A_GALE * likely_mwh**3 / most_mwh**2 if most_mwh else 0.0
    lost_mwh = totals["lost_mwh"] + likely_mwh
    outside_mwh, outside_most_mwh = totals["outside_mwh"], totals["outside_most_mwh"]
    outside_margin_mwh = Z_90 * blind_hours.error_mwh(outside_mwh, outside_most_mwh, totals["outside_h"])
    below_mwh = math.hypot(half_width_mwh, min(outside_margin_mwh, outside_mwh))
    above_mwh = math.hypot(half_width_mwh, min(outside_margin_mwh, outside_most_mwh - outside_mwh))
    low_mwh = 0.0 if may_be_nothing else max(totals["lost_mwh"] - below_mwh, 0) + least_mwh
    high_mwh = totals["lost_mwh"] + max(above_mwh, totals["unlearned_most_mwh"]) + most_mwh
    return Cost(lost_mwh, min(low_mwh, lost_mwh), high_mwh)


def bridged_load(start: NDArray, load: NDArray) -> NDArray:
    """The likely share of rated power in the rows whose `load` is NaN, from the hour before and the hour after them."""
    times = pd.Series(np.where(np.isnan(load), np.nan, start / HOUR_NS))
    excess, total_weight = np.zeros(len(load)), np.zeros(len(load))
    for order in (slice(None), slice(None, None, -1)):
        nearest = pd.Series(load[order]).rolling(6, min_periods=1).mean().where(~np.isnan(load[order])).ffill()
        hours_away = np.abs(start / HOUR_NS - times[order].ffill().to_numpy()[order])
        weight = np.nan_to_num(np.exp(-hours_away / _WIND_MEMORY_H))
        excess += weight * np.nan_to_num(nearest.to_numpy()[order] - _USUAL_LOAD)
        total_weight += weight
    return _USUAL_LOAD + excess / np.maximum(total_weight, 1)
