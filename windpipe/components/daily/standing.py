"""Finds a part that has always run hotter than the same part on the sister turbines.

A turbine's own model learns such a fault as normal, so no test of change can see it. Here the models themselves are
held against each other, at one load and in one weather.
"""

from collections.abc import Sequence

import numpy as np

from windpipe.components.daily.medians import middle_of_others
from windpipe.energy.arrays import nan_median

_SAME_TYPE_RATIO = 1.1
"""Turbines whose ratings differ by more are of another type, with other temperatures."""
_LUBRICATED_LIMIT_C = 6.0
"""Oil and bearings are held near a set temperature, and differ by a few degrees between healthy turbines."""
_OTHER_LIMIT_C, _OTHER_LIMIT_OF_RISE, _ROOM_C = 12.0, 0.25, 20.0
"""A winding's or a cabinet's reading depends on where its sensor sits and on who made the part, and the more so the
hotter it runs. Its limit is also at least this share of the sisters' rise above room temperature."""
_ONE_SISTER_FACTOR = 1.4
"""The gap to a single sister holds her peculiarities as well as the turbine's own, so it scatters this much more."""
_LIMIT_IN_SPREADS, _LEAST_FOR_A_SPREAD = 3.0, 5
"""On a farm of five or more, the limit is also at least three standard deviations between its turbines."""
_TELLING_LOAD = 0.3
"""Poor cooling may not show on a day of less mean load, so such a day does not speak for a part."""
_RECOVERED_SHARE = 0.6
"""A confirmed gap counts as gone below this share of the limit, so that one near the limit does not come and go."""
CONFIRMING_DAYS = 5
"""So many days above the limit confirm it, and so many well below it end it. One weather system lasts about three."""


class SisterLevels:
    """Compares temperatures between turbines of about the same rating. Arrays are by turbine and signal."""

    def __init__(self, ratings_kw: Sequence[float], signals: Sequence[str]) -> None:
        order = np.argsort(ratings_kw)
        ordered_kw = np.array(ratings_kw)[order]
        self._types = np.split(order, np.flatnonzero(ordered_kw[1:] > _SAME_TYPE_RATIO * ordered_kw[:-1]) + 1)
        self.is_lubricated = np.array([bool({"oil", "bearing"} & set(name.split("_"))) for name in signals], dtype=bool)

    def above_sisters_c(self, values_c: np.ndarray) -> np.ndarray:
        """Each value less the median of the sisters'."""
        above_c = np.full(values_c.shape, np.nan)
        for group in self._types:
            lower, upper, _ = middle_of_others(values_c[group])
            above_c[group] = values_c[group] - (lower + upper) / 2
        return above_c

    def judge(
        self, usual_c: np.ndarray, measured_above_c: np.ndarray, own_c: np.ndarray, load: float, stands_hot: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """One day's gap to the sisters, and its vote: 1 for hot, -1 for normal, and 0 if the day does not tell.

        `usual_c` is what each model expects at the farm's `load`. It rules out heat that is new, or that comes from a
        higher load than the sisters'. The gap as measured must agree, which rules out a part that has been mended.
        A hot part clears only by cooling against its own past, `own_c`, and not because a sister has grown hot too.
        """
        gap_c, limit_c = np.full(usual_c.shape, np.nan), np.full(usual_c.shape, np.nan)
        for group in self._types:
            # Of two sisters the warmer is taken, so that one cool turbine does not make the others look hot.
            _, upper, count = middle_of_others(usual_c[group])
            usual_gap_c, measured_c = usual_c[group] - upper, measured_above_c[group]
            own_view_c = np.where(stands_hot[group], usual_gap_c + own_c[group], -np.inf)
            gap_c[group] = np.minimum(usual_gap_c, np.maximum(measured_c, own_view_c))
            spread_c = 1.4826 * nan_median(np.abs(usual_c[group] - nan_median(usual_c[group], axis=0)), axis=0)
            by_spread_c = np.where(count + 1 >= _LEAST_FOR_A_SPREAD, _LIMIT_IN_SPREADS * spread_c, 0)
            other_limit_c = np.maximum(_OTHER_LIMIT_C, _OTHER_LIMIT_OF_RISE * (upper - _ROOM_C))
            least_c = np.where(self.is_lubricated, _LUBRICATED_LIMIT_C, other_limit_c)
            limit_c[group] = np.maximum(least_c * np.where(count == 1, _ONE_SISTER_FACTOR, 1), by_spread_c)
        is_normal = (gap_c < np.where(stands_hot, _RECOVERED_SHARE, 1) * limit_c) & (load >= _TELLING_LOAD)
        return gap_c, (gap_c >= limit_c).astype(float) - is_normal
