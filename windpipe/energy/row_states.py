"""The state of each turbine in each slot: running, stopped, limited, calm, storm or no_data."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.arrays import nan_median, ratio
from windpipe.energy.farm_grid import PRODUCING_SHARE, FarmGrid
from windpipe.scada.drop_outs import is_pitched_out

STATES = ("running", "stopped", "limited", "calm", "storm", "no_data")
RUNNING, STOPPED, LIMITED, CALM, STORM, NO_DATA = range(len(STATES))

USABLE_WIND_MS = 5.5
"""Any turbine produces well in this wind, so only from here on does a single stop raise an alert."""
STARTING_WIND_MS = 4.5
"""Cut-in is at 3 to 4 m/s, so from here on a turbine that makes nothing counts as stopped."""
FREEZING_C = 3.0
"""Blades and anemometers ice up while the nacelle's thermometer still reads a little above zero."""

_WORTH_STARTING_SHARE = 0.015
"""Where its curve gives less than this share of rated power, a healthy turbine may idle."""
_AT_LIMIT_SHARE = 0.02
"""A turbine that is held at a limit stays within this share of rated power of it."""
_DEAD_ANEMOMETER_MS, _FROZEN_ANEMOMETER_MS = 0.5, 1.0
"""A seized cup anemometer reads only its offset, and an iced one a little more."""
_LONGEST_LOCAL_CALM_H = 36.0
"""Cold air can pool around one turbine for a night and a day, but no longer."""
_PLANNED_MODE_BELOW = 0.85
"""Noise modes take 15 % or more off the curve, which ordinary scatter seldom does."""
_RAMPS_DOWN_FROM_MS = 20.0
"""Controllers that ride through a storm begin to shed power at 20 to 28 m/s, and sooner in gusts."""
_RAMPED_DOWN_BELOW = 0.95
"""Above rated wind, ten-minute means stay within 5 % of full power."""
_DROP_OUT_FROM_SHARE, _DROP_OUT_BELOW = 0.15, 0.85
"""Where its curve gives 15 % of rated power, no lull takes a turbine off the grid. A drop-out of a minute or two, with
its restart, leaves under 85 % of the interval's energy."""
_ERRATIC_FROM_SHARE, _ERRATIC_BELOW, _ERRATIC_JUMP = 0.2, 0.7, 0.15
"""From a fifth of rated power on, power scatters by about 10 % of the curve's. A row that is 30 % short, and 15 %
away from the row before, is thus neither scatter nor a steady loss such as yaw error."""
_DROP_OUT_SLOTS, _ERRATIC_SLOTS, _HOUR_SLOTS = 4, 5, 6
"""So many slots, from an hour before to an hour after, must show it. Fewer are an ordinary stop and restart."""
_LEFT_RUNNING_IN_FARM_STOP = 0.1
"""A large farm counts as stopped even if this share of its turbines, such as one feeder's, runs on."""


class Wind(NamedTuple):
    """The turbine's own wind where its anemometer works, and else its neighbours'."""

    corrected_ms: NDArray
    measured_ms: NDArray
    is_own: NDArray
    is_local_calm: NDArray
    """It makes nothing, and its anemometer shows under half of a good wind nearby."""


def working_wind(day: FarmGrid, neighbours: NDArray, local_calm_h: NDArray) -> Wind:
    """Return each turbine's wind speed, with its neighbours' in place of a dead anemometer's.

    An anemometer counts as dead if it shows next to nothing while those nearby show a good wind, or if the turbine has
    stood in a calm of its own for too long. `local_calm_h` says for how many hours it has.
    """
    known = ~np.isnan(day.wind_ms)
    nearby_ms = nan_median(day.wind_ms[:, neighbours])
    nearby_ms = np.where(np.isnan(nearby_ms), nan_median(day.wind_ms)[:, None], nearby_ms)
    least_ms = np.where(day.temp_c <= FREEZING_C, _FROZEN_ANEMOMETER_MS, _DEAD_ANEMOMETER_MS)
    is_own = known & ~((day.wind_ms < least_ms) & (nearby_ms >= USABLE_WIND_MS))
    is_local_calm = ~(day.power > PRODUCING_SHARE) & (day.wind_ms < nearby_ms / 2) & (nearby_ms >= USABLE_WIND_MS)
    is_own &= ~(is_local_calm & (local_calm_h > _LONGEST_LOCAL_CALM_H))
    return Wind(
        np.where(is_own, day.wind_ms, nearby_ms),
        np.where(is_own, day.measured_wind_ms, nearby_ms),
        is_own,
        is_local_calm,
    )


def states_of(day: FarmGrid, wind: Wind, expected: NDArray, storm_ms: NDArray, wind_excess: NDArray) -> NDArray:
    """Return each slot's place in `STATES`. `expected` is the reference curve's share of rated power in that wind.

    An anemometer that is known to read high, by `wind_excess`, must not turn a calm into a stop.
    """
    producing, has_power = day.power > PRODUCING_SHARE, ~np.isnan(day.power)
    still = ~producing & (has_power | day.logged_stop | day.parked)
    in_storm = wind.measured_ms > storm_ms
    could_run = wind.measured_ms >= STARTING_WIND_MS * (1 + wind_excess)
    could_run = (could_run | ((expected >= _WORTH_STARTING_SHARE) & (wind_excess == 0))) & ~in_storm
    mostly_still = (day.logged_stop | day.beside_standstill) & (day.power < expected / 2) & ~day.curtailed
    halted = (still & (day.logged_stop | could_run)) | (mostly_still & (wind.measured_ms >= USABLE_WIND_MS) & ~in_storm)
    halted |= _keeps_dropping_out(day, wind, expected) & ~day.curtailed & ~in_storm
    halted |= day.blackout & np.isnan(wind.measured_ms)
    # A limit that already held in less wind is no answer to the storm.
    ramps_down = in_storm | ((wind.measured_ms > _RAMPS_DOWN_FROM_MS) & ~_was_held_before_the_storm(day, wind))
    ramps_down &= producing & (day.power < _RAMPED_DOWN_BELOW * expected) & ~day.logged_curtailment & ~halted
    # Many controllers log a setpoint of 0 in any stop, so it is an order only where the whole farm has stopped.
    farm_is_still = ~producing.any(axis=1) & (has_power.sum(axis=1) > 1)
    ordered = (day.logged_curtailment | (day.zero_setpoint & farm_is_still[:, None])) & ~day.logged_stop
    at_limit = (np.abs(day.power - day.limit) <= _AT_LIMIT_SHARE) & (expected > day.limit - 2 * _AT_LIMIT_SHARE)
    # A noise mode lowers the whole curve, and so shows as no shelf.
    in_planned_mode = day.in_planned_period & (day.power < _PLANNED_MODE_BELOW * expected - _WORTH_STARTING_SHARE)
    by_priority = {
        STOPPED: halted & ~ordered,
        LIMITED: halted | (producing & (day.curtailed | at_limit | in_planned_mode)),
        RUNNING: producing,
        NO_DATA: ~still | np.isnan(wind.measured_ms),
        STORM: in_storm,
    }
    return np.select([ramps_down, *by_priority.values()], [STORM, *by_priority], CALM).astype(np.int8)


def _was_held_before_the_storm(day: FarmGrid, wind: Wind) -> NDArray:
    """Mark the slots whose power is at a limit that held earlier in the day, in wind that needs no ramp-down."""
    was_held = day.curtailed & (wind.measured_ms <= _RAMPS_DOWN_FROM_MS)
    limit = np.fmax.accumulate(np.where(was_held, day.power, np.nan))
    return np.abs(day.power - limit) <= _AT_LIMIT_SHARE


def _keeps_dropping_out(day: FarmGrid, wind: Wind, expected: NDArray) -> NDArray:
    """Mark the slots of a spell in which a turbine leaves the grid and returns within single rows."""
    made = ratio(day.power, expected, np.nan)
    has_sign = day.dropped_out | day.logged_stop | is_pitched_out(day.pitch_deg, wind.measured_ms)
    is_short = (made < _DROP_OUT_BELOW) & (expected >= _DROP_OUT_FROM_SHARE)
    is_short &= (day.power > PRODUCING_SHARE) & ~day.is_daily
    # With nothing but the means, it shows as power that jumps about far below the curve. So does ice.
    is_erratic = is_short & (made < _ERRATIC_BELOW) & (expected >= _ERRATIC_FROM_SHARE) & wind.is_own & ~day.iced
    is_erratic &= np.abs(np.diff(made, axis=0, prepend=np.nan)) > _ERRATIC_JUMP
    by_signs = is_short & has_sign & (_count_nearby(is_short & has_sign) >= _DROP_OUT_SLOTS)
    return by_signs | (is_short & (_count_nearby(is_erratic) >= _ERRATIC_SLOTS))


def _count_nearby(marked: NDArray) -> NDArray:
    total = np.cumsum(np.pad(marked, ((_HOUR_SLOTS + 1, _HOUR_SLOTS), (0, 0))), axis=0)
    return total[-len(marked) :] - total[: len(marked)]


def ran_freely(day: FarmGrid, wind: Wind, state: NDArray) -> NDArray:
    """Mark the slots in which nothing but the wind set a turbine's power. Only these are judged and learned from."""
    starting_or_stopping = day.beside_standstill & (wind.measured_ms >= STARTING_WIND_MS)
    is_disturbed = day.in_planned_period | starting_or_stopping | wind.is_local_calm
    return ((state == RUNNING) | (state == CALM)) & ~np.isnan(day.power) & ~is_disturbed


def whole_farm_stopped(states: NDArray, grid: FarmGrid) -> NDArray:
    """Mark the slots from when half of the farm is down and next to no turbine produces, until they produce again."""
    turbines, producing = states.shape[1], (grid.power > PRODUCING_SHARE) & (states != STOPPED)
    is_blank = (states == NO_DATA) & (grid.measured_wind_ms >= USABLE_WIND_MS)
    is_down = (states == STOPPED) | ((states == LIMITED) & ~producing) | is_blank
    is_quiet = producing.sum(axis=1) <= _LEFT_RUNNING_IN_FARM_STOP * turbines
    has_stopped = is_quiet & (is_down.sum(axis=1) >= max(turbines / 2, 2))
    slots = np.arange(1, len(states) + 1)
    return np.maximum.accumulate(slots * has_stopped) > np.maximum.accumulate(slots * ~is_quiet)
