"""A turbine that makes no power in usable wind."""

import re
from collections.abc import Iterator

import numpy as np

from windpipe.alerts.alert import Wording, duration
from windpipe.alerts.incidents import Incident, Observations, Rule
from windpipe.alerts.kinds.kind import Kind
from windpipe.energy.clock import HOUR_NS
from windpipe.energy.row_states import RowStates, text_of
from windpipe.energy.three_hour_blocks import signal

_ICING_C = 1.0


def observe(month: RowStates, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    hours = (month.end - month.start) / HOUR_NS
    amounts = month.lost | {
        "with_farm_h": hours * month.farm_is_still(),
        "freezing_h": hours * (signal(month.rows, "ambient_temp_c") <= _ICING_C),
        "unknown_wind_h": hours * month.unknown_wind,
    }
    counted = month.usable_wind | (month.logged_stop & month.unknown_wind)
    labels = np.where(month.logged_stop, text_of(month.rows, "status_message"), "")
    yield (
        "",
        Observations(
            month.start,
            month.end,
            month.start,
            month.stopped & ~month.planned,
            month.producing,
            counted,
            amounts,
            labels,
        ),
    )


def describe(_: str, incident: Incident) -> Wording:
    hours, unknown_h = incident.totals["hours"], incident.totals["unknown_wind_h"]
    usable_h = max(incident.totals["counted_h"] - unknown_h, 0)
    evidence = f"It stood still for {duration(usable_h)} of usable wind"
    if unknown_h:
        evidence = f"{evidence}, and for" if usable_h > 0.05 else "It stood still for"
        evidence += f" {duration(unknown_h)} with no wind speed logged, which the estimate leaves out"
    message = incident.commonest_label()
    with_farm = incident.totals["with_farm_h"] > hours / 2
    others = " No other turbine produced either." if with_farm else ""
    if message:
        cause = "icing" if re.search(r"\b(ice|icing)\b", message, re.IGNORECASE) else "logged"
        grounds = f"The status log says: {message}.{others}"
    elif incident.totals["freezing_h"] > 0.8 * hours:
        cause, grounds = "icing", f"Consistent with an icing stop: it was freezing, and no reason is logged.{others}"
    elif with_farm:
        cause, grounds = "grid", f"Consistent with a grid outage or a stop of the whole farm.{others}"
    else:
        cause, grounds = "unknown", "No reason is logged. If it was intended, add it to alerts.planned in farm.yaml."
    return Wording("power_kw", cause, f"{evidence}.", grounds)


KIND = Kind(
    "stop", "S", lambda settings: Rule(settings.min_stop_hours, forget_h=1, clear_h=1, merge_h=24), observe, describe
)
