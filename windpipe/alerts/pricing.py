"""The cost of an incident of stopped or limited rows: the account's sum, with an interval."""

import math

from windpipe.alerts.alert import Z_90, Cost
from windpipe.alerts.incidents import Incident

# Standard errors of the potential, as shares of it.
_REFERENCE_ERROR = 0.07
"""The reference's own bias, which does not average out however long the incident lasts."""
_HOUR_ERROR = 0.2
"""The scatter of a single hour, which does."""
_ROUGH_ERROR = 0.15
"""The further error of rows in light wind, or from before the reference was learned."""


def cost_of(incident: Incident, *, may_be_nothing: bool = False) -> Cost:
    """The lost MWh and their 90 % interval, from the incident's totals of `TurbineMonth.energy_amounts`."""
    totals = incident.totals
    if totals["unpriced_h"] >= totals["hours"] - 1e-6:
        return Cost()
    lost_mwh = totals["lost_mwh"]
    error_mwh = totals["potential_mwh"] * math.sqrt(_REFERENCE_ERROR**2 + _HOUR_ERROR**2 / totals["hours"])
    margin_mwh = Z_90 * math.hypot(error_mwh, _ROUGH_ERROR * totals["roughly_priced_mwh"])
    low_mwh = 0.0 if may_be_nothing else max(lost_mwh - margin_mwh, 0)
    return Cost(lost_mwh, min(low_mwh, lost_mwh), lost_mwh + margin_mwh + totals["unpriced_most_mwh"])
