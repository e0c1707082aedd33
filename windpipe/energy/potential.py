"""What each turbine should have made in each slot of a day, and which witness that rests on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windpipe.energy.farm_grid import TRACKING_SHARE, FarmGrid
from windpipe.energy.row_states import LIMITED, NO_DATA, RUNNING, STOPPED, Wind

_LIGHT_WIND_MS = 6.0
"""Below this, a stop is priced by the turbine's own anemometer, as the neighbours' power says little."""


class PricedDay(NamedTuple):
    """The account of one day, by slot and turbine. Power is a share of the rating."""

    state: NDArray
    potential: NDArray
    neighbours_share: NDArray
    """How much of the potential rests on the neighbours. NaN where it rests on no witness."""
    is_warming_up: NDArray
    by_anemometer: NDArray
    by_neighbours: NDArray
    wind_ms: NDArray
    direction_deg: NDArray


def price_day(
    day: FarmGrid,
    state: NDArray,
    wind: Wind,
    direction_deg: NDArray,
    by_curve: NDArray,
    by_neighbours: NDArray,
    curve_is_ready: NDArray,
    doubt_in_anemometer: NDArray,
    farm_is_sound: bool,
) -> PricedDay:
    """Blend the two witnesses' potentials, `by_curve` and `by_neighbours`.

    The neighbours count by each turbine's `doubt_in_anemometer`, from 0 to 1, unless the whole farm is losing power.
    Where no turbine knows the wind, both witnesses are NaN and so is the potential.
    """
    has_neighbours, has_own_wind = ~np.isnan(by_neighbours), wind.is_own & ~day.is_daily
    # A rotor that stands still changes what the anemometer behind it reads.
    stands_in_wind = ~(day.power > TRACKING_SHARE) & (state != RUNNING) & (wind.measured_ms >= _LIGHT_WIND_MS)
    share = np.where(stands_in_wind, 1.0, doubt_in_anemometer) if farm_is_sound else np.zeros(state.shape)
    share = np.where(has_own_wind, share, 1.0) * has_neighbours
    potential = np.where(share == 1, by_neighbours, by_curve + share * np.nan_to_num(by_neighbours - by_curve))
    share = np.where(np.isnan(potential), np.nan, np.where(wind.is_own, share, 1.0))

    is_warming_up = ~curve_is_ready & ~(has_neighbours & ~wind.is_own)
    # Its curve in the neighbours' wind is good enough to price a stop, but not to judge a running turbine.
    is_judged = (state == RUNNING) & ~is_warming_up & (has_own_wind | has_neighbours)
    made = np.nan_to_num(day.power)
    potential = np.where(is_judged | np.isin(state, (STOPPED, LIMITED, NO_DATA)), potential, made)
    return PricedDay(
        state,
        np.where(state == LIMITED, np.maximum(potential, made), potential),
        np.where((state == RUNNING) & ~is_judged, np.nan, share),
        is_warming_up,
        np.where(wind.is_own, by_curve, np.nan),
        by_neighbours,
        wind.measured_ms,
        np.broadcast_to(direction_deg[:, None], state.shape),
    )
