"""A turbine that is held below the power that the wind offers."""

from collections.abc import Iterator

import numpy as np

from windpipe.alerts.alert import Wording, duration
from windpipe.alerts.incidents import WEEK_H, Incident, Observations, Rule
from windpipe.alerts.kinds.kind import Kind
from windpipe.energy.clock import HOUR_NS
from windpipe.energy.row_states import RowStates, text_of
from windpipe.energy.three_hour_blocks import signal

_COSTLY_SHARE = 0.02


def observe(month: RowStates, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    hours = (month.end - month.start) / HOUR_NS
    amounts = month.lost | {"power_kwh": signal(month.rows, "power_kw") * hours}
    by_setpoint = np.where(np.isnan(signal(month.rows, "power_setpoint_kw")), "shelf", "setpoint")
    labels = np.where(text_of(month.rows, "status") == "curtailed", "status", by_setpoint)
    known_at = month.farm.clock.known_at(month.end + month.settling_ns)
    bad = month.curtailed & ~month.planned
    # A limit that costs nothing is the turbine's true top, under a rating that is set too high.
    costly = month.usable_wind & (month.lost["lost_mwh"] > _COSTLY_SHARE * month.rated_power_kw / 1000 * hours)
    yield "", Observations(month.start, month.end, known_at, bad, month.operating, costly, amounts, labels)


def describe(_: str, incident: Incident) -> Wording:
    hours = incident.totals["hours"]
    evidence = f"Power was held at about {max(incident.totals['power_kwh'], 0) / hours:,.0f} kW for {duration(hours)}."
    grounds = {
        "status": "The status says that it was curtailed, and not that this was planned.",
        "setpoint": "Consistent with an order or a derating: power stayed at a limit while the wind offered more.",
        "shelf": "Consistent with an order or a derating: power stayed flat while the wind changed. "
        "If that is its full power, correct rated_power_kw in farm.yaml.",
    }
    return Wording("power_kw", "power_limit", evidence, grounds[incident.commonest_label()])


KIND = Kind(
    "curtailment",
    "L",
    lambda settings: Rule(settings.min_curtailment_hours, forget_h=24, clear_h=48, merge_h=WEEK_H),
    observe,
    describe,
)
