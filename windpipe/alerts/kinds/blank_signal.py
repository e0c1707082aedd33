"""A turbine that reports, but leaves its power or its wind speed blank. Windpipe cannot judge what it cannot see."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from windpipe.alerts.alert import Wording, duration
from windpipe.alerts.incidents import Incident, Observations, Rule
from windpipe.alerts.kinds import no_data
from windpipe.alerts.kinds.kind import PLAIN_IN_THE_DATA, Kind
from windpipe.alerts.turbine_month import TurbineMonth, TurbineTables
from windpipe.energy.clock import stamps_ns


def _is_blank(month: TurbineMonth, name: str) -> NDArray:
    """Rows that came without this signal. A value that cleaning set aside raises a `sensor` alert instead."""
    set_aside = month.tables.set_aside
    was_set_aside = np.isin(month.start, stamps_ns(set_aside[set_aside["signal"] == name]))
    return month.reported & np.isnan(month.signal(name)) & ~was_set_aside & ~month.planned


def _observe_power(month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    """Many loggers leave power blank while the turbine is down, so this is raised as soon as a stop would be."""
    bad, good = (
        _is_blank(month, "power_kw") & (month.state == "no_data") & ~month.with_farm,
        ~np.isnan(month.signal("power_kw")),
    )
    amounts = {"unseen_mwh": month.potential_mwh}
    yield "power_kw", Observations(month.start, month.end, month.start, bad, good, month.usable_wind, amounts)


def _observe_wind(month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    bad, good = _is_blank(month, "wind_speed_ms") & (month.state != "stopped"), ~np.isnan(month.signal("wind_speed_ms"))
    if month.has_sisters:
        # Where no turbine has a wind speed, the alert is the whole farm's.
        bad &= ~np.isnan(month.wind_ms)
    yield "wind_speed_ms", Observations(month.start, month.end, month.start, bad, good, bad, {})


def _describe_power(signal: str, incident: Incident, tables: TurbineTables) -> Wording:
    evidence = f"Its power was blank for {duration(incident.totals['hours'])} while its anemometer reported."
    grounds = (
        "Many loggers do that while a turbine is down. If it was, it lost about "
        f"{incident.totals['unseen_mwh']:,.1f} MWh. If not, the power signal has failed."
    )
    check = "Whether the turbine is running, then its power signal."
    return Wording(signal, "blank_signal", evidence, grounds, check, assessment=PLAIN_IN_THE_DATA)


def _describe_wind(signal: str, incident: Incident, tables: TurbineTables) -> Wording:
    evidence = f"Its wind speed was blank for {duration(incident.totals['hours'])} while its power was reported."
    grounds = "Without it, only a large loss is found, and only where there are neighbours to compare with."
    check = "The anemometer, and the columns of the export."
    return Wording(signal, "blank_signal", evidence, grounds, check, assessment=PLAIN_IN_THE_DATA)


POWER = Kind(
    "no_data",
    "N",
    lambda settings: Rule(settings.min_stop_hours, forget_h=1, clear_h=1, merge_h=48),
    _observe_power,
    _describe_power,
    on_whole_farm=True,
    variant="power",
)
WIND = Kind(
    "no_data",
    "N",
    no_data.KIND.rule,
    _observe_wind,
    _describe_wind,
    on_whole_farm=True,
    variant="wind",
)
