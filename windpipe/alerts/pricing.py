"""The cost of an incident of stopped or limited rows: the account's sum, with an interval."""

import math

from windpipe.alerts.alert import Z_90, Cost
from windpipe.alerts.incidents import Incident

# Standard errors, as shares of the potential: of the reference itself, of one hour, and of light wind or a warm-up.
_REFERENCE_ERROR, _HOUR_ERROR, _ROUGH_ERROR = 0.07, 0.2, 0.15


def cost_of(incident: Incident, *, may_be_nothing: bool = False) -> Cost:
    """From the totals of `TurbineMonth.energy_amounts`."""
    totals = incident.totals
    if totals["unpriced_h"] >= totals["hours"] - 1e-6:
        return Cost()
    lost_mwh = totals["lost_mwh"]
    error_mwh = totals["potential_mwh"] * math.sqrt(_REFERENCE_ERROR**2 + _HOUR_ERROR**2 / totals["hours"])
    margin_mwh = Z_90 * math.hypot(error_mwh, _ROUGH_ERROR * totals["roughly_priced_mwh"])
    low_mwh = 0.0 if may_be_nothing else max(lost_mwh - margin_mwh, 0)
    return Cost(lost_mwh, min(low_mwh, lost_mwh), lost_mwh + margin_mwh + totals["unpriced_most_mwh"])
