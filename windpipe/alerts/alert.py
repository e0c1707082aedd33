"""An alert as an operator reads it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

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


class Wording(NamedTuple):
    signal: str
    cause: str
    evidence: str
    grounds: str
    check_first: str = ""
    pattern: str = ""
    """What the loss is concentrated in, if anything: `wind_speed`, `direction` or `hour`."""
    cost: Cost = Cost()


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
