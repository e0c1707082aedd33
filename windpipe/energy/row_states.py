"""Which of a turbine's rows are stopped, curtailed, silent or faulty, and what each cost."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.clock import MINUTE_NS, intervals_ns, stamps_ns
from windpipe.energy.farm_activity import FarmActivity, has_reported
from windpipe.energy.planned_periods import in_planned_period
from windpipe.energy.pricing import lost_energy
from windpipe.energy.three_hour_blocks import signal
from windpipe.scada.cleaning import is_operating
from windpipe.settings.alerts import AlertSettings
from windpipe.settings.turbine import Turbine

USABLE_WIND_MS = 5.5

_STARTING_WIND_MS = 4.5
_RESTART_MARGIN_MS = 5.0
_STOPPED_SHARE = 0.005


class TurbineMonth(NamedTuple):
    """One turbine's tables for one month. All but `clean` may be empty."""

    clean: pd.DataFrame
    scores: pd.DataFrame
    set_aside: pd.DataFrame
    component_health: pd.DataFrame


class RowStates:
    """One turbine-month, with the state of each row."""

    def __init__(
        self, month: TurbineMonth, turbine: Turbine, settings: AlertSettings, farm: FarmActivity, has_begun: bool
    ) -> None:
        self.has_begun = has_begun
        self.tables, self.farm, self.rated_power_kw = month, farm, turbine.rated_power_kw
        rows = self.rows = month.clean.drop_duplicates("time")
        self.start = stamps_ns(rows)
        self.end = self.start + intervals_ns(rows)
        self.settling_ns = settling_ns(rows)

        status = text_of(rows, "status")
        power_kw, own_ms = signal(rows, "power_kw"), signal(rows, "wind_speed_ms")
        # The anemometer of a stopped turbine may be off or iced up.
        farm_ms = farm.wind_ms[farm.places(self.start)]
        wind_ms = np.where(np.isnan(own_ms) | (own_ms < farm_ms / 2), farm_ms, own_ms)
        in_storm = wind_ms > turbine.cut_out_ms - _RESTART_MARGIN_MS
        self.logged_stop = status == "stop"
        self.usable_wind = (wind_ms >= USABLE_WIND_MS) & ~in_storm
        self.unknown_wind = np.isnan(wind_ms)
        self.producing = power_kw > _STOPPED_SHARE * turbine.rated_power_kw
        is_logged = self.logged_stop | (status == "planned_stop")
        still = ~self.producing & (is_logged | ~np.isnan(power_kw))
        # Many controllers log a setpoint of 0 in any stop, so it only counts where the whole farm has stopped.
        told_to_stop = (signal(rows, "power_setpoint_kw") <= 0) & self.farm_is_still()
        told_to_stop |= np.isin(status, ("curtailed", "planned_curtailment"))
        halted = still & (is_logged | ((wind_ms >= _STARTING_WIND_MS) & ~in_storm))
        self.stopped = halted & (is_logged | ~told_to_stop)
        self.curtailed = (halted & ~self.stopped) | (rows["excluded"] == "curtailed").to_numpy()
        self.curtailed &= ~self.stopped

        declared = in_planned_period(rows["time"], turbine.name, settings.planned)
        self.planned = declared | np.isin(status, ("planned_stop", "planned_curtailment"))
        operating = is_operating(rows).to_numpy()
        self.operating = operating & ~declared
        self.lost = lost_energy(rows, month.scores, wind_ms, operating, turbine)
        # A noise mode lowers the whole curve, and so shows as no shelf.
        self.curtailed |= operating & declared & (self.lost["lost_low_mwh"] > 0) & ~self.stopped

    def farm_is_still(self) -> NDArray:
        """Where other turbines report, and none produces."""
        places = self.farm.places(self.start)
        return (self.farm.producing[places] == 0) & (self.farm.reporting[places] > has_reported(self.rows))


def settling_ns(rows: pd.DataFrame) -> int:
    """How long after a row's end it may still turn out to be on a shelf of power, or to have a frozen wind speed."""
    return max(60 * MINUTE_NS, 3 * int(intervals_ns(rows).max(initial=0)))


def text_of(rows: pd.DataFrame, column: str) -> NDArray:
    return rows[column].fillna("").to_numpy(object) if column in rows else np.full(len(rows), "", object)
