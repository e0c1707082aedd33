"""A detected alert, with the facts that the weighing reads."""

from dataclasses import dataclass

from windpipe.alerts.alert import Assessment
from windpipe.alerts.work_list import witnesses


@dataclass(eq=False)
class Item:
    """Times are nanoseconds. Energies are NaN where they are not known."""

    id: str
    turbine: str
    kind: str
    cause: str
    signal: str
    start: int
    raised: int
    until: int
    """Its end, or the time of the farm's latest row while it is open."""
    is_open: bool
    assessment: Assessment
    lost_mwh: float
    mwh_per_year: float
    rated_power_kw: float
    """For an alert on the whole farm, this and the next are the sums over its turbines."""
    yearly_potential_mwh: float
    is_acknowledged: bool = False
    awaits_data: bool = False
    """Whether its repair or acceptance is dated after the latest row."""
    repaired_at: int | None = None
    is_answered: bool = False
    """Whether farm.yaml records its repair, or accepts it as normal."""
    is_closed_by_answer: bool = False
    is_superseded: bool = False
    """Whether its detector closed it because a later alert took over."""

    @property
    def length(self) -> int:
        return self.until - self.start

    @property
    def is_confirmed(self) -> bool:
        return self.assessment.is_certain or len(witnesses(self.assessment.signs)) > 1
