"""What each turbine can make in a year, from which follows what a fault would cost if it were left."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from windpipe.alerts.alert import Alert
from windpipe.alerts.turbine_month import TurbineMonth
from windpipe.energy.clock import HOUR_NS
from windpipe.settings.alerts import WHOLE_FARM

_YEAR_H = 8766
_LOADS = np.linspace(0, 1, 41)
"""The levels of potential power, as shares of the rating, at which hours are counted."""


class YearlyEnergy:
    """Each turbine's hours at each level of potential power, over all of its data so far."""

    def __init__(self, state: Mapping[str, list[float]], ratings_kw: Mapping[str, float]) -> None:
        self._hours = {name: np.array(hours) for name, hours in state.items()}
        self._ratings_kw = ratings_kw

    def add(self, turbine: str, month: TurbineMonth) -> None:
        is_known = month.tables.potential["potential_kw"].notna().to_numpy()
        load = np.clip(month.potential_mwh * 1000 / month.hours / month.rated_power_kw, 0, 1)
        hours = np.bincount(np.rint(load * (len(_LOADS) - 1)).astype(int), month.hours * is_known, len(_LOADS))
        self._hours[turbine] = self._hours.get(turbine, 0) + hours

    def to_state(self) -> dict[str, list[float]]:
        return {name: hours.tolist() for name, hours in sorted(self._hours.items())}

    def rated_power_kw(self, turbine: str) -> float:
        return sum(self._ratings_kw.values()) if turbine == WHOLE_FARM else self._ratings_kw.get(turbine, math.nan)

    def potential_mwh(self, turbine: str, above_kw: float = 0) -> float:
        """A year's potential, or the part of it that a limit of `above_kw` would cut off."""
        if turbine == WHOLE_FARM:
            each_kw = above_kw / len(self._ratings_kw)
            return float(np.nansum([self.potential_mwh(name, each_kw) for name in self._ratings_kw]))
        hours: NDArray = self._hours.get(turbine, np.zeros(1))
        if not hours.any():
            return math.nan
        power_kw = np.maximum(_LOADS * self.rated_power_kw(turbine) - above_kw, 0)
        return float(np.average(power_kw, weights=hours)) * _YEAR_H / 1000

    def cost_mwh(self, alert: Alert, data_until: int) -> float:
        """What the alert's fault would cost in a year. With nothing better to go by, that is at its rate so far."""
        assessment = alert.wording.assessment
        if not math.isnan(assessment.lost_share):
            return assessment.lost_share * self.potential_mwh(alert.turbine)
        if not math.isnan(assessment.limit_kw):
            return self.potential_mwh(alert.turbine, assessment.limit_kw)
        return alert.wording.cost.mwh * _YEAR_H * HOUR_NS / max((alert.end or data_until) - alert.start, HOUR_NS)
