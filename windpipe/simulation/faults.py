"""Faults that can be planted, with known times and sizes."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

DEFAULT_SIZES = {
    "yaw": 20.0,
    "pitch": 5.0,
    "icing": 0.4,
    "anemometer_drift": 0.1,
    "stuck_sensor": 1.0,
    "stop": 1.0,
    "curtailment": 0.5,
    "no_data": 1.0,
    "overheating": 20.0,
    "vibration": 1.0,
    "trips": 4.0,
    "late_start": 5.4,
    "creep": 0.01,
    "power_loss": 0.08,
    "anemometer_step": 0.05,
    "northing": 70.0,
}
_COMPONENTS = {
    "overheating": ("generator", "gearbox", "rotor_bearing", "transformer"),
    "vibration": ("drive_train", "rotor", "tower"),
}


@dataclass(frozen=True)
class Fault:
    """A fault of one turbine from `start` up to `end` (UTC), or for good if `end` is None.

    docs/simulation.md lists the kinds, and the unit of `size` for each. `component` names the part that overheats or
    vibrates, or the signal that is stuck.
    """

    turbine: str
    kind: str
    start: str | pd.Timestamp
    end: str | pd.Timestamp | None = None
    size: float | None = None
    component: str = ""
    anemometer_exponent: float = 0.0
    """For yaw: the anemometer reads the wind times the cosine of the angle to this power."""

    def __post_init__(self) -> None:
        if self.kind not in DEFAULT_SIZES:
            raise ValueError(f"{self.kind!r} is not a kind of fault; use one of {', '.join(DEFAULT_SIZES)}")
        if self.kind in _COMPONENTS and self.part not in _COMPONENTS[self.kind]:
            raise ValueError(f"{self.kind} needs a component out of {', '.join(_COMPONENTS[self.kind])}")

    @property
    def part(self) -> str:
        """The component, or the default for this kind."""
        default = "wind_speed_ms" if self.kind == "stuck_sensor" else _COMPONENTS.get(self.kind, ("",))[0]
        return self.component or default

    @property
    def amount(self) -> float:
        """The size, or the default for this kind."""
        return DEFAULT_SIZES[self.kind] if self.size is None else self.size

    def active(self, time: pd.DatetimeIndex) -> NDArray:
        started = time >= pd.to_datetime(self.start, utc=True)
        return started if self.end is None else started & (time < pd.to_datetime(self.end, utc=True))


def fault_size(
    faults: Iterable[Fault], time: pd.DatetimeIndex, kind: str, part: str = "", ramp_days: float = 0.0
) -> NDArray:
    """The summed size of the faults of one kind at each time; 0 where there is none."""
    total = np.zeros(len(time))
    for fault in faults:
        if fault.kind == kind and part in ("", fault.part):
            age_days = np.asarray((time - pd.to_datetime(fault.start, utc=True)) / pd.Timedelta(days=1))
            total += fault.amount * fault.active(time) * (np.clip(age_days / ramp_days, 0, 1) if ramp_days else 1)
    return total
