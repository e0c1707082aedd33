"""An alert as an operator reads it."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

Z_90 = 1.645
"""Standard deviations to either end of a 90 % interval."""


class Cost(NamedTuple):
    """Lost energy with its 90 % interval, and the witness that it rests on."""

    mwh: float = math.nan
    low_mwh: float = math.nan
    high_mwh: float = math.nan
    basis: str = ""


class Claim(NamedTuple):
    """Hours and energy that an alert books to a `category` of the `losses` table.

    `taken_from` is the category that held them until then, such as `short_stop`, or "" if none did.
    """

    turbine: str
    taken_from: str
    category: str
    hours: float
    mwh: float


Risk = Literal["", "wear", "damage"]


class Assessment(NamedTuple):
    """What a detector knows of its alert beyond the cost. The weighing sets the priority from it, and joins alerts."""

    signs: tuple[str, ...] = ()
    """The witnesses' signs that support the alert, as named in `work_list.WITNESS_OF_SIGN`."""
    is_certain: bool = False
    """Whether one witness is enough because it cannot be wrong, as when a turbine stands still in wind."""
    is_dismissed: bool = False
    """Whether it has a harmless explanation, or the evidence speaks against it. That makes it a note."""
    visit_helps: bool = True
    """False for the grid's orders and outages, and for the weather. Such an alert is at most `check`."""
    risk: Risk = ""
    """To the machine: `wear` if a part should be looked at, and `damage` if it may soon fail."""
    standing: bool = False
    """Whether it has been so from the first data."""
    lost_share: float = math.nan
    """The share of its yearly energy that the turbine would lose if this went on. It is 1 for a stop."""
    limit_kw: float = math.nan
    """The power that it is held to, from which `lost_share` is worked out if that is not given."""
    log_entry: str = ""
    """The log's text that explains it. Alerts with different entries are different problems."""
    limits_power: bool = False
    """For a hot part: whether the rows show that power falls when it is hottest."""


class Wording(NamedTuple):
    signal: str
    cause: str
    evidence: str
    grounds: str
    check_first: str = ""
    pattern: str = ""
    """What the loss is concentrated in, if anything: `wind_speed`, `direction` or `hour`."""
    cost: Cost = Cost()
    assessment: Assessment = Assessment(("data",), is_certain=True)


@dataclass(frozen=True)
class Alert:
    """A row of the `alerts` table, with times in nanoseconds. `subject` tells a turbine's alerts of one kind apart."""

    turbine: str
    kind: str
    letter: str
    """The first letter of its id, which stays if later evidence changes its kind."""
    subject: str
    start: int
    raised: int
    end: int | None
    wording: Wording
    note: str = ""
    loss_pct: float = math.nan
    yaw_angle_deg: float = math.nan
    claims: tuple[Claim, ...] = ()


def duration(hours: float) -> str:
    return f"{hours:.1f} hours" if hours < 10 else f"{hours:.0f} hours" if hours < 72 else f"{hours / 24:.0f} days"
