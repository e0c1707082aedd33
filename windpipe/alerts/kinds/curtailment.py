"""A turbine that is held below the power that the wind offers."""

from collections.abc import Iterator

import numpy as np

from windpipe.alerts.alert import Assessment, Wording, duration
from windpipe.alerts.incidents import WEEK_H, Incident, Observations, Rule
from windpipe.alerts.kinds.kind import Kind
from windpipe.alerts.pricing import cost_of
from windpipe.alerts.turbine_month import TurbineMonth, TurbineTables
from windpipe.energy.arrays import signal
from windpipe.settings.alerts import WHOLE_FARM

_COSTLY_SHARE = 0.02
"""A limited row counts only if it loses this share of rated power, which is more than the curve's own error."""
_GROUNDS = {
    "status": "The status says that it was curtailed, and not that this was planned.",
    "setpoint": "Consistent with an order or a derating: power stayed at a limit while the wind offered more.",
    "shelf": "Consistent with an order or a derating: power stayed flat while the wind changed. "
    "If that is its full power, correct rated_power_kw in farm.yaml.",
}


def observe(month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    amounts = month.energy_amounts() | {"power_kwh": month.signal("power_kw") * month.hours}
    by_setpoint = np.where(np.isnan(month.signal("power_setpoint_kw")), "shelf", "setpoint")
    labels = np.where(month.text("status") == "curtailed", "status", by_setpoint)
    bad = (month.state == "limited") & ~month.planned & ~month.with_farm
    # Running in wind too light to reach the limit does not show that the limit is gone.
    good = month.running & np.isnan(signal(month.tables.potential, "limit_kw"))
    # A limit that costs nothing is the turbine's true top, under a rating that is set too high.
    costly = month.usable_wind & (month.lost_mwh > _COSTLY_SHARE * month.rated_power_kw / 1000 * month.hours)
    yield "", Observations(month.start, month.end, month.settled_at(), bad, good, costly, amounts, labels)


def describe(subject: str, incident: Incident, tables: TurbineTables) -> Wording:
    hours = incident.totals["hours"]
    limit_kw, label = max(incident.totals["power_kwh"], 0) / hours, incident.commonest_label()
    evidence = f"Power was held at about {limit_kw:,.0f} kW for {duration(hours)}."
    check = "The power setpoint and who set it, then the controller's warnings for a derating by temperature."
    assessment = Assessment(
        ("power",) if label == "shelf" else ("power", "log"),
        is_certain=True,
        visit_helps=label == "shelf" and subject != WHOLE_FARM,
        limit_kw=limit_kw,
    )
    return Wording("power_kw", "power_limit", evidence, _GROUNDS[label], check, "", cost_of(incident), assessment)


KIND = Kind(
    "curtailment",
    "L",
    lambda settings: Rule(settings.min_curtailment_hours, forget_h=24, clear_h=48, merge_h=WEEK_H),
    observe,
    describe,
    on_whole_farm=True,
)
