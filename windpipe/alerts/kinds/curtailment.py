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
_NEXT_TO_NOTHING_SHARE = 0.05
"""A limit under this share of rated power is an order to make nothing, and raises an alert as soon as a stop would."""
_SCATTER_AT_TOP_SHARE, _LOWEST_TRUE_RATING_SHARE = 0.04, 0.5
"""Means at full power lie within 4 % of the highest. Half of the rating is more than a mix-up of types explains."""
_GROUNDS = {
    "status": "The status says that it was curtailed, and not that this was planned.",
    "setpoint": "Consistent with an order or a derating: power stayed at its setpoint while the wind offered more.",
    "shelf": "Consistent with an order or a derating: power stayed flat while the wind changed.",
}


def observe(month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    power_kw, rated_kw = month.signal("power_kw"), month.rated_power_kw
    by_setpoint = np.where(np.isnan(month.signal("power_setpoint_kw")), "shelf", "setpoint")
    labels = np.where(month.text("status") == "curtailed", "status", by_setpoint)
    bad = (month.state == "limited") & ~month.planned & ~month.with_farm
    # Running in wind too light to reach the limit does not show that the limit is gone.
    good = month.running & np.isnan(signal(month.tables.potential, "limit_kw"))
    highest_kw = np.fmax(np.fmax.accumulate(power_kw), month.highest_earlier_power_kw)
    at_its_top = power_kw >= np.maximum(
        highest_kw - _SCATTER_AT_TOP_SHARE * rated_kw, _LOWEST_TRUE_RATING_SHARE * rated_kw
    )
    is_nothing = ~(power_kw >= _NEXT_TO_NOTHING_SHARE * rated_kw)
    amounts = month.energy_amounts() | {
        "power_kwh": power_kw * month.hours,
        "rated_kwh": rated_kw * month.hours,
        "at_its_top_h": month.hours * at_its_top,
        "at_nothing_h": month.hours * is_nothing,
    }
    is_costly = month.usable_wind & (month.lost_mwh > _COSTLY_SHARE * rated_kw / 1000 * month.hours)
    sooner = max(month.settings.min_curtailment_hours / month.settings.min_stop_hours, 1)
    counted, free = is_costly * np.where(is_nothing, sooner, 1), {"free_h": month.hours * good}
    yield "", Observations(month.start, month.end, month.settled_at(), bad, good, counted, amounts, labels, None, free)


def describe(subject: str, incident: Incident, tables: TurbineTables) -> Wording:
    totals, label = incident.totals, incident.commonest_label()
    hours, limit_kw = totals["hours"], max(totals["power_kwh"], 0) / totals["hours"]
    evidence = f"Power was held at about {limit_kw:,.0f} kW for {duration(hours)}."
    if label != "status" and totals["at_its_top_h"] > hours / 2 and not totals["free_h"]:
        evidence += (
            f" It has never made more, though its rated power is given as {totals['rated_kwh'] / hours:,.0f} kW."
        )
        grounds = (
            "The rating may be wrong, and then nothing is lost. Otherwise it has been limited from the first data."
        )
        check = "The nameplate against rated_power_kw in farm.yaml. If they agree, the power limit in the controller."
        cost = cost_of(incident, may_be_nothing=True)
        return Wording(
            "power_kw", "rating", evidence, grounds, check, "", cost, Assessment(("power",), limit_kw=limit_kw)
        )
    check = "The power setpoint and who set it, then the controller's warnings for a derating by temperature."
    is_nothing = totals["at_nothing_h"] > hours / 2
    if is_nothing:
        evidence = f"Power was held at next to nothing for {duration(hours)}."
        check = "The power setpoint and who set it: the grid operator, the trader or the park controller."
    assessment = Assessment(
        ("power",) if label == "shelf" else ("power", "log"),
        is_certain=True,
        visit_helps=label == "shelf" and subject != WHOLE_FARM and not is_nothing,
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
