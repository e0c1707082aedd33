"""How far each turbine's blades stand from their usual angle in light wind, for the `performance` table."""

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.anemometer_witness import PARTIAL_LOAD
from windpipe.energy.arrays import ratio
from windpipe.energy.fading_sums import FadingSums

FINE_PITCH_SHARES = (PARTIAL_LOAD[0], 0.45)
"""Between these shares of rated power, a healthy turbine holds its blades at one angle."""
USUAL_PITCH_DAYS = 90
"""Controllers get new pitch tables now and then, so the usual angle is that of the last season."""


class UsualPitch(FadingSums):
    def __init__(self, turbines: int) -> None:
        super().__init__((turbines,), (2,), USUAL_PITCH_DAYS)

    def excess_deg(self, pitch_deg: NDArray, expected: NDArray, steady: NDArray) -> NDArray:
        """Return each turbine's mean angle of the day less its usual one, and hold the day for learning."""
        at_fine_pitch = steady & (expected >= FINE_PITCH_SHARES[0]) & (expected < FINE_PITCH_SHARES[1])
        weights = np.where(at_fine_pitch & ~np.isnan(pitch_deg), expected, 0)
        weight, weighted_deg = weights.sum(axis=0), (weights * np.nan_to_num(pitch_deg)).sum(axis=0)
        self.hold(np.column_stack([weight, weighted_deg]), weight > 0)
        usual_weight, usual_weighted_deg = self.sums.T
        return ratio(weighted_deg, weight, np.nan) - ratio(usual_weighted_deg, usual_weight, np.nan)
