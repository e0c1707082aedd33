"""A sustained shift in performance, as the detector records it."""

from dataclasses import dataclass, field

from windpipe.energy.shift_detector import Checkpoint, NoiseLevel


@dataclass
class Shift:
    turbine: str
    kind: str
    """As it was raised: `underperformance`, or `sensor` if the anemometer explained it by then."""
    onset: Checkpoint
    raised: int
    against_neighbours: bool
    has_direction: bool
    end: int | None = None
    note: str = ""
    sums: list[float] = field(default_factory=list)
    """The `Evidence` from the onset on."""
    scale: list[float] = field(default_factory=list)

    def measure(self, until: Checkpoint, scale: NoiseLevel) -> None:
        self.sums, self.scale = list(self.onset.until(until)), list(scale)
