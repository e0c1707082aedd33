"""The turbines' rows of one month, laid side by side on a grid of ten-minute slots."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.arrays import signal, text_of
from windpipe.energy.clock import DAY_NS, SLOT_NS, intervals_ns, stamps_ns
from windpipe.energy.planned_periods import in_planned_period
from windpipe.scada.curtailment import CURTAILED_STATUSES
from windpipe.scada.drop_outs import FEATHERED_DEG, STATISTICS, shows_drop_out
from windpipe.settings.alerts import PlannedPeriod
from windpipe.settings.turbine import Turbine

CLEAN_COLUMNS = (
    "time",
    "interval_min",
    "wind_speed_ms",
    "wind_speed_corrected_ms",
    "power_kw",
    "excluded",
    "wind_direction_deg",
    "nacelle_direction_deg",
    "ambient_temp_c",
    "pitch_deg",
    "rotor_speed_rpm",
    "power_setpoint_kw",
    "status",
    *STATISTICS,
)
PRODUCING_SHARE = 0.005
"""Of rated power. Below it, a turbine counts as making nothing."""
TRACKING_SHARE = 0.05
"""Below this share of rated power, a nacelle may not follow the wind."""
IDLING_RPM = 3.0
"""A large turbine connects to the grid at 5 rpm or more."""

_LIMIT_LIFTED_SHARE = 0.03
"""Ten-minute means at a limit scatter by less than this share of rated power."""


class FarmGrid(NamedTuple):
    """Arrays by slot and turbine. Power is a share of the rating. A slot with no row is NaN, or False."""

    measured_wind_ms: NDArray
    wind_ms: NDArray
    """Corrected for air density."""
    power: NDArray
    temp_c: NDArray
    pitch_deg: NDArray
    wind_direction_deg: NDArray
    nacelle_direction_deg: NDArray
    limit: NDArray
    """The power at which it was last held, until it is seen above that again."""
    curtailed: NDArray
    logged_stop: NDArray
    logged_curtailment: NDArray
    logged_as_planned: NDArray
    in_planned_period: NDArray
    zero_setpoint: NDArray
    parked: NDArray
    """The rotor's speed, or else the pitch, shows that it cannot be producing."""
    beside_standstill: NDArray
    """The row before or after made nothing, so this one may hold part of a start or a shutdown."""
    dropped_out: NDArray
    """The row's minimum, maximum or deviation shows that it made nothing for a part of the time."""
    blackout: NDArray
    """The logger wrote zeros in place of measurements."""
    iced: NDArray
    is_daily: NDArray
    """The row is a day's mean, which no power curve can judge."""

    def part(self, slots: slice) -> "FarmGrid":
        return FarmGrid(*(array[slots] for array in self))


def side_by_side(turbines: Sequence[FarmGrid]) -> FarmGrid:
    return FarmGrid(*(np.column_stack(field) for field in zip(*turbines, strict=True)))


def slots_of(rows: pd.DataFrame, start_ns: int, slots: int) -> tuple[NDArray, NDArray]:
    """Return each row's first slot, and the slot after its last. Every row has at least one slot."""
    starts = stamps_ns(rows) - start_ns
    first = np.minimum((starts + SLOT_NS // 2) // SLOT_NS, slots - 1)
    return first, np.clip((starts + intervals_ns(rows) + SLOT_NS // 2) // SLOT_NS, first + 1, slots)


def row_in_each_slot(rows: pd.DataFrame, start_ns: int, slots: int) -> NDArray:
    """Return the place of the row that covers each slot, or -1 where none does."""
    first, after = slots_of(rows, start_ns, slots)
    row = np.searchsorted(first, np.arange(slots), side="right") - 1
    return np.where(np.arange(slots) < np.append(after, 0)[row], row, -1)


def on_grid(
    rows: pd.DataFrame, turbine: Turbine, planned: Iterable[PlannedPeriod], start_ns: int, slots: int, limit: float
) -> tuple[FarmGrid, float]:
    """Lay one turbine's `clean` rows on the grid. `limit` stood before them; the one that stands after is returned."""
    power, status = signal(rows, "power_kw") / turbine.rated_power_kw, text_of(rows, "status")
    curtailed, still = (rows["excluded"] == "curtailed").to_numpy(), power <= PRODUCING_SHARE
    rotor_rpm, pitch_deg = signal(rows, "rotor_speed_rpm"), signal(rows, "pitch_deg")
    limits = _standing_limits(power, curtailed & ~still, limit)
    by_row = FarmGrid(
        measured_wind_ms=signal(rows, "wind_speed_ms"),
        wind_ms=signal(rows, "wind_speed_corrected_ms", "wind_speed_ms"),
        power=power,
        temp_c=signal(rows, "ambient_temp_c"),
        pitch_deg=pitch_deg,
        wind_direction_deg=signal(rows, "wind_direction_deg"),
        nacelle_direction_deg=signal(rows, "nacelle_direction_deg"),
        limit=limits[1:],
        curtailed=curtailed,
        logged_stop=(status == "stop") | (status == "planned_stop"),
        logged_curtailment=np.isin(status, CURTAILED_STATUSES),
        logged_as_planned=(status == "planned_stop") | (status == "planned_curtailment"),
        in_planned_period=in_planned_period(rows["time"], turbine.name, planned, power > PRODUCING_SHARE),
        zero_setpoint=signal(rows, "power_setpoint_kw") <= 0,
        parked=np.where(np.isnan(rotor_rpm), pitch_deg > FEATHERED_DEG, rotor_rpm < IDLING_RPM),
        beside_standstill=np.append(False, still)[:-1] | np.append(still, False)[1:],
        dropped_out=shows_drop_out(rows, turbine.rated_power_kw),
        blackout=(rows["excluded"] == "blackout").to_numpy(),
        iced=signal(rows, "iced") == 1,
        is_daily=intervals_ns(rows) >= DAY_NS,
    )
    row = row_in_each_slot(rows, start_ns, slots)
    grid = FarmGrid(*(np.append(values, False if values.dtype == bool else np.nan)[row] for values in by_row))
    return grid, float(limits[-1])


def _standing_limits(power: NDArray, held: NDArray, before: float) -> NDArray:
    """Return the limit before the first row, and at each. A limit shows only in strong wind, but outlasts lulls."""
    power, held = np.append(before, power), np.append(True, held)
    places = np.arange(len(power))
    last_held = np.maximum.accumulate(places * held)
    last_above = np.maximum.accumulate(places * (power > power[last_held] + _LIMIT_LIFTED_SHARE))
    return np.where(last_above > last_held, np.nan, power[last_held])
