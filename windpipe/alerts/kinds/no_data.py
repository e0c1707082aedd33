"""A turbine, or the whole farm, that sends no data."""

from collections.abc import Iterator

import numpy as np

from windpipe.alerts.alert import Wording, duration
from windpipe.alerts.incidents import Incident, Observations, Rule
from windpipe.alerts.kinds.kind import Kind
from windpipe.alerts.turbine_month import TurbineMonth, TurbineTables
from windpipe.energy.farm_activity import FarmActivity
from windpipe.settings.alerts import WHOLE_FARM


def observe(month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    """The stamps at which other turbines report and this one does not.

    A turbine that the log shows as stopped, or that has never reported, does not count as silent.
    """
    stamps = month.farm.clock.stamps
    heard = month.reported | (month.state == "stopped") | month.planned
    heard_until = np.append(0, month.end[heard])[np.searchsorted(month.start[heard], stamps, side="right")]
    good = heard_until > stamps
    bad = ~good & (month.farm.reporting > 0) & (month.has_begun | (heard_until > 0)) & (not month.is_cut_short)
    unseen_mwh = np.bincount(
        np.maximum(np.searchsorted(stamps, month.start, side="right") - 1, 0), month.potential_mwh, len(stamps)
    )
    yield "", Observations(stamps, month.farm.row_ends(), stamps, bad, good, bad, {"unseen_mwh": unseen_mwh})


def observe_farm(farm: FarmActivity, heard_until: int | None) -> Observations:
    """Each gap in the whole farm's data, as one bad row that becomes known when data resume."""
    heard = farm.reporting > 0
    stamps, reach = farm.clock.stamps[heard], farm.clock.reach[heard]
    gap_start = np.minimum(np.append(heard_until or stamps[:1], reach)[: len(stamps)], stamps)
    start, end = np.column_stack([gap_start, stamps]).ravel(), np.column_stack([stamps, reach]).ravel()
    is_gap = np.arange(len(start)) % 2 == 0
    bad = is_gap & (end > start)
    return Observations(start, end, np.repeat(stamps, 2), bad, ~is_gap, bad, {})


def describe(subject: str, incident: Incident, tables: TurbineTables) -> Wording:
    lasted = duration(incident.totals["hours"])
    if subject == WHOLE_FARM:
        grounds = "Consistent with a missing export, or an outage of the farm's server or grid."
        check = "Whether an export for that period is missing from the inbox."
        return Wording("", "communication", f"The exports have no data at all for {lasted}.", grounds, check)
    evidence = f"It sent nothing for {lasted} in which other turbines reported."
    grounds = (
        "Consistent with a lost connection or a missing export. The turbine may also be without power, and would "
        f"then have lost about {incident.totals['unseen_mwh']:,.1f} MWh."
    )
    return Wording("", "communication", evidence, grounds, "Whether the turbine is running, then its network link.")


KIND = Kind(
    "no_data",
    "N",
    lambda settings: Rule(settings.min_silence_hours, forget_h=2, clear_h=2, merge_h=48),
    observe,
    describe,
)
