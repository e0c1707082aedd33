"""Fisher's test for rows that are correlated: a running sum of its terms, against what the turbine's own past allows.

The paper's test adds -2 ln p over two rows, as if they were independent. Here each hour of partial load adds its
terms less an allowance, and the sum never falls below zero (Page's CUSUM). As in Brown's form of Fisher's method, the
terms' mean and variance are measured and not assumed. They come from whole earlier days, which hold the correlation.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

# Shares of rated power. Below them power is mostly noise; above them, the controller hides a loss.
PARTIAL_LOAD = (0.04, 0.85)
# A healthy row's term has a mean of 2. One row counts no more than a p-value of 5 %, so a short deep dip is no alarm.
_LARGEST_TERM = 6.0
# Chosen on La Haute Borne and Kelmarsh, for fewer than two episodes in a healthy turbine-year.
_THRESHOLD_SIGMAS = 4.0
# The sum stops at this multiple of the threshold, so that an alarm ends within hours of a repair.
_HIGHEST_RATIO = 2.0
# A new turbine starts from a typical one's figures, which count as this many hours.
_TYPICAL_MEAN, _TYPICAL_VARIANCE, _TYPICAL_HOURS = 2.0, 6.0, 500.0
# A day that is further out than this is not learned, or a loss just short of an alarm would raise the threshold.
_LEARNED_SIGMAS = 3.0
_MEMORY_H = 4000.0
_LONGEST_INTERVAL_MIN = 60


@dataclass
class SustainedTest:
    """Carried from one month to the next. `mean` and `variance` are of an hour's terms, on days without an alarm."""

    total: float = 0.0
    mean: float = _TYPICAL_MEAN
    variance: float = _TYPICAL_VARIANCE
    hours: float = _TYPICAL_HOURS

    def threshold(self) -> float:
        return _THRESHOLD_SIGMAS * self.variance**0.5

    def follow(self, rows: pd.DataFrame) -> np.ndarray:
        """Each row's sum over the threshold, which is an alarm above 1. NaN where the row is not tested.

        The rows have `time`, `interval_min`, a `p_value` from a curve that has not seen them, their expected share of
        rated power as `load`, and `is_steady` on the days to calibrate on. Give whole days in order of time; only the
        last may be incomplete.
        """
        time, interval_min, p_value, load = (rows[name] for name in ("time", "interval_min", "p_value", "load"))
        is_steady = rows["is_steady"].to_numpy()
        is_tested = p_value.notna() & load.between(*PARTIAL_LOAD) & (interval_min <= _LONGEST_INTERVAL_MIN)
        tested, ratio = np.flatnonzero(is_tested), np.full(len(time), np.nan)
        terms = -2 * np.log(np.maximum(p_value.to_numpy(float), np.exp(-_LARGEST_TERM / 2)))
        hours, days = interval_min.to_numpy(float) / 60, time.to_numpy("datetime64[D]")[tested]
        for day in np.split(tested, np.flatnonzero(days[1:] != days[:-1]) + 1) if len(tested) else ():
            threshold, allowance, totals = self.threshold(), (self.mean + _LARGEST_TERM) / 2, []
            for step in ((terms[day] - allowance) * hours[day]).tolist():
                self.total = min(max(self.total + step, 0.0), _HIGHEST_RATIO * threshold)
                totals.append(self.total)
            ratio[day] = np.array(totals) / threshold
            if max(totals) <= threshold and is_steady[day[0]]:
                self._learn_day(float(terms[day] @ hours[day]), float(hours[day].sum()))
        return ratio

    def to_state(self) -> dict[str, Any]:
        return {"test": asdict(self)}

    @classmethod
    def from_state(cls, state: Mapping[str, Any] | None) -> Self:
        return cls(**state["test"]) if state else cls()

    def _learn_day(self, total: float, hours: float) -> None:
        surprise = total - self.mean * hours
        if surprise > _LEARNED_SIGMAS * (self.variance * hours) ** 0.5:
            return
        self.hours = min(self.hours + hours, _MEMORY_H)
        self.mean += surprise / self.hours
        self.variance += (surprise**2 - self.variance * hours) / self.hours
