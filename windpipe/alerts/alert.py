"""An alert as an operator reads it."""

import math
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Alert:
    """A row of the `alerts` table, with times in nanoseconds. `subject` tells a turbine's alerts of one kind apart."""

    turbine: str
    kind: str
    subject: str
    signal: str
    cause: str
    start: int
    raised: int
    end: int | None
    evidence: str
    grounds: str
    note: str = ""
    lost_energy_mwh: float = math.nan
    lost_energy_low_mwh: float = math.nan
    lost_energy_high_mwh: float = math.nan
    loss_pct: float = math.nan
    yaw_angle_deg: float = math.nan
    raised_as: str = ""
    """The kind that its id names, where later evidence may change the kind."""


class Wording(NamedTuple):
    signal: str
    cause: str
    evidence: str
    grounds: str


def duration(hours: float) -> str:
    return f"{hours:.1f} hours" if hours < 10 else f"{hours:.0f} hours" if hours < 72 else f"{hours / 24:.0f} days"
