"""A turbine, or the whole farm, that sends no data."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from windpipe.alerts.alert import Wording, duration
from windpipe.alerts.incidents import Incident, Observations, Rule
from windpipe.alerts.kinds.kind import PLAIN_IN_THE_DATA, Kind
from windpipe.alerts.turbine_month import TurbineMonth, TurbineTables
from windpipe.energy.clock import NEVER, stamps_ns
from windpipe.energy.farm_activity import FarmActivity
from windpipe.settings.alerts import WHOLE_FARM


def observe(month: TurbineMonth, followed: set[str]) -> Iterator[tuple[str, Observations]]:
    """The stamps at which other turbines report and this one does not.

    A turbine that the log shows as stopped does not count as silent, and nor does one before its first row.
    """
    stamps = month.farm.clock.stamps
    heard = month.reported | (month.state == "stopped") | month.planned
    heard_until = np.append(0, month.end[heard])[np.searchsorted(month.start[heard], stamps, side="right")]
    good = heard_until > stamps
    has_begun = month.has_begun | (stamps >= stamps_ns(month.tables.clean).min(initial=NEVER))
    bad = ~good & (month.farm.reporting > 0) & has_begun & (not month.is_cut_short)
    unseen_mwh = np.bincount(
        np.maximum(np.searchsorted(stamps, month.start, side="right") - 1, 0), month.potential_mwh, len(stamps)
    )
    yield "", Observations(stamps, month.farm.row_ends(), stamps, bad, good, bad, {"unseen_mwh": unseen_mwh})


def observe_farm(farm: FarmActivity, data_until: int, is_accounted_for: NDArray, unseen_mwh: NDArray) -> Observations:
    """Two rows for each of the farm's stamps: the time without rows before it, and its own interval.

    A time without rows becomes known only when they resume. `data_until` is the end of the earlier months' rows.
    """
    stamps, heard = farm.clock.stamps, (farm.reporting > 0) | is_accounted_for
    gap_start = np.minimum(np.append(data_until or stamps[:1], farm.clock.reach)[: len(stamps)], stamps)
    start, end, bad, good, unseen_mwh = (
        np.column_stack(pair).ravel()
        for pair in (
            (gap_start, stamps),
            (stamps, farm.row_ends()),
            (gap_start < stamps, ~heard),
            (np.zeros_like(heard), heard),
            (np.zeros(len(stamps)), unseen_mwh),
        )
    )
    return Observations(start, end, np.repeat(stamps, 2), bad, good, bad, {"unseen_mwh": unseen_mwh})


def describe(subject: str, incident: Incident, tables: TurbineTables) -> Wording:
    lasted = duration(incident.totals["hours"])
    if subject == WHOLE_FARM:
        grounds = "Consistent with a missing export, or an outage of the farm's server or grid."
        if unseen_mwh := incident.totals["unseen_mwh"]:
            grounds += f" By the outside wind, it could have made about {unseen_mwh:,.0f} MWh in the blank rows."
        check = "Whether an export for that period is missing from the inbox."
        evidence = f"The exports have no data at all for {lasted}."
        return Wording("", "communication", evidence, grounds, check, assessment=PLAIN_IN_THE_DATA)
    evidence = f"It sent nothing for {lasted} in which other turbines reported."
    grounds = (
        "Consistent with a lost connection or a missing export. The turbine may also be without power, and would "
        f"then have lost about {incident.totals['unseen_mwh']:,.1f} MWh."
    )
    check = "Whether the turbine is running, then its network link and its columns in the export."
    return Wording("", "communication", evidence, grounds, check, assessment=PLAIN_IN_THE_DATA)


KIND = Kind(
    "no_data",
    "N",
    lambda settings: Rule(settings.min_silence_hours, forget_h=2, clear_h=2, merge_h=48),
    observe,
    describe,
)
