"""A signal that is stuck, or outside its physical range."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from windpipe.alerts.alert import Wording, duration
from windpipe.alerts.incidents import WEEK_H, Incident, Observations, Rule
from windpipe.alerts.kinds.kind import PLAIN_IN_THE_DATA, Kind
from windpipe.alerts.turbine_month import TurbineMonth, TurbineTables
from windpipe.energy.clock import stamps_ns
from windpipe.scada.stuck import SETTLING_H
from windpipe.schema.signals import signal_in_words

ALL_SIGNALS = "all signals"


def observe(month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    """The rows on which cleaning set a signal's value aside.

    Where that hit the wind speed and two more signals at once, the logger has frozen, which is one fault.
    """
    table = month.tables.set_aside
    reasons: dict[str, NDArray] = {}
    for name, found in table[~table["reason"].isin(("duplicate", "blackout"))].groupby("signal"):
        of_signal = reasons.setdefault(re.sub("_(min|max|std)$", "", str(name)), np.full(len(month.start), "", object))
        of_signal[np.searchsorted(month.start, stamps_ns(found))] = found["reason"].to_numpy()
    nothing = np.full(len(month.start), "", object)
    logger = sum((of_signal != "" for of_signal in reasons.values()), np.zeros(len(month.start))) >= 3
    logger &= reasons.get("wind_speed_ms", nothing) != ""
    reasons[ALL_SIGNALS] = np.where(logger, reasons.get("wind_speed_ms", nothing), "")
    known_at = month.settled_at(SETTLING_H)
    for name in sorted({*reasons, *followed}):
        labels = reasons.get(name, nothing)
        bad = (labels != "") & (~logger | (name == ALL_SIGNALS))
        # A signal that has gone blank has not recovered.
        good = ~np.isnan(month.signal("wind_speed_ms" if name == ALL_SIGNALS else name)) & (labels == "")
        yield name, Observations(month.start, month.end, known_at, bad, good, bad, {}, labels)


def describe(signal: str, incident: Incident, tables: TurbineTables) -> Wording:
    lasted = duration(incident.totals["hours"])
    name, part = (
        ("wind speed and other signals", "logger") if signal == ALL_SIGNALS else (signal_in_words(signal), "sensor")
    )
    if incident.commonest_label() == "stuck":
        cause, evidence = "stuck", f"The {name} kept one value for {lasted}."
        grounds = f"Consistent with a frozen or failed {part}: the value should have moved. It was set aside."
    else:
        cause, evidence = "implausible", f"The {name} read outside the physical range for {lasted}."
        grounds = f"Consistent with a failed {part} or a wrong unit. The values were set aside."
    return Wording(signal, cause, evidence, grounds, f"The {part} and its wiring.", assessment=PLAIN_IN_THE_DATA)


KIND = Kind("sensor", "M", lambda settings: Rule(6, forget_h=24, clear_h=24, merge_h=WEEK_H), observe, describe)
