"""The account's arrays as tables."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy import northing
from windpipe.energy.account import AccountDays
from windpipe.energy.arrays import nan_median, ratio, signal
from windpipe.energy.block_sums import BlockSums
from windpipe.energy.clock import DAY_NS, MINUTE_NS, SLOT_NS, intervals_ns, stamps_ns
from windpipe.energy.farm_grid import FarmGrid, slots_of
from windpipe.energy.potential import PricedDay
from windpipe.energy.row_states import CALM, NO_DATA, RUNNING, STATES, STORM
from windpipe.energy.typical_curve import wind_excess

OUTSIDE_WIND = "outside_wind"
UNJUDGED_BASES = ("warm_up", "none", OUTSIDE_WIND)
_BASES = np.array(["warm_up", "none", "anemometer", "neighbours", "both"], dtype=object)


def with_gaps(rows: pd.DataFrame, gap_starts: NDArray) -> pd.DataFrame:
    """Return the rows' times and power, with an empty row added at each of `gap_starts`."""
    stamps = np.append(stamps_ns(rows), gap_starts)
    order = np.argsort(stamps, kind="stable")
    return pd.DataFrame(
        {
            "time": pd.to_datetime(stamps[order].view("datetime64[ns]"), utc=True),
            "interval_min": np.append(intervals_ns(rows), np.full(len(gap_starts), SLOT_NS))[order] / MINUTE_NS,
            "power_kw": np.append(signal(rows, "power_kw"), np.full(len(gap_starts), np.nan))[order],
        }
    )


def potential_table(
    rows: pd.DataFrame, grid: FarmGrid, priced: PricedDay, farm_stopped: NDArray, rated_power_kw: float, start: int
) -> pd.DataFrame:
    """Return one turbine's table. A row that spans several slots has their mean potential and their first state."""
    first, after = slots_of(rows, start, len(priced.state))

    def mean_kw(shares: NDArray) -> NDArray:
        total, count = (np.append(0, np.cumsum(values)) for values in (np.nan_to_num(shares), ~np.isnan(shares)))
        return ratio(total[after] - total[first], count[after] - count[first], np.nan) * rated_power_kw

    state, share, made_kw = priced.state[first], priced.neighbours_share[first], rows["power_kw"].fillna(0).to_numpy()
    loses_nothing = np.isin(state, (CALM, STORM)) | ((state == RUNNING) & np.isnan(share))
    potential_kw = np.where(loses_nothing, made_kw, mean_kw(priced.potential).round(1))
    basis = np.select([priced.is_warming_up[first], np.isnan(share), share == 0, share == 1], range(4), 4)
    columns = {
        "potential_kw": potential_kw,
        "lost_kw": np.where(state == NO_DATA, np.nan, potential_kw - made_kw),
        "state": np.array(STATES, dtype=object)[state],
        "basis": _BASES[basis],
        "planned": (grid.logged_as_planned | grid.in_planned_period)[first],
        "whole_farm_stopped": farm_stopped[first],
        "iced": grid.iced[first] & (state == RUNNING),
        "limit_kw": (grid.limit[first] * rated_power_kw).round(),
        "anemometer_potential_kw": mean_kw(priced.by_anemometer).round(),
        "neighbour_potential_kw": mean_kw(priced.by_neighbours).round(),
        "wind_speed_ms": priced.wind_ms[first].round(2),
        "wind_direction_deg": priced.direction_deg[first].round() % 360,
    }
    return pd.DataFrame(dict(rows.items()) | columns)


def daily_energy(turbine: str, potential: pd.DataFrame) -> pd.DataFrame:
    days, day = np.unique(stamps_ns(potential) // DAY_NS, return_inverse=True)
    hours, state = signal(potential, "interval_min") / 60, potential["state"].to_numpy()
    has_data = state != "no_data"
    made_mwh, lost_mwh = (np.nan_to_num(signal(potential, name)) * hours / 1000 for name in ("power_kw", "lost_kw"))
    sums = {
        "energy_mwh": made_mwh,
        "potential_mwh": made_mwh + lost_mwh,
        "stopped_mwh": lost_mwh * (state == "stopped"),
        "limited_mwh": lost_mwh * (state == "limited"),
        "running_lost_mwh": lost_mwh * (state == "running"),
        "judged_hours": hours * has_data * ~potential["basis"].isin(UNJUDGED_BASES).to_numpy(),
        "no_data_hours": hours * ~has_data,
    }
    by_day = {name: np.bincount(day, values, len(days)).astype(float).round(4) for name, values in sums.items()}
    return pd.DataFrame({"turbine": turbine, "time": pd.to_datetime(days * DAY_NS, utc=True), **by_day})


def performance_table(days: AccountDays, followed: list[str], start: int) -> pd.DataFrame:
    """Return what the witnesses saw of each `followed` turbine, and of the farm, on each day."""
    sums = BlockSums(*(values.T.ravel() for values in days.sums))
    by_anemometer = ratio(sums.anemometer_shortfall, sums.anemometer_weight, np.nan)
    by_neighbours = ratio(sums.neighbour_shortfall, sums.neighbour_weight, np.nan)
    pitch_deg = np.column_stack([days.pitch_excess_deg, nan_median(days.pitch_excess_deg)])[:, : len(followed)]
    table = _by_day(followed, len(pitch_deg), start).assign(
        hours=sums.anemometer_weight,
        performance_pct=-100 * by_anemometer,
        neighbour_performance_pct=-100 * by_neighbours,
        wind_excess_pct=100 * wind_excess(by_anemometer, by_neighbours),
        pitch_excess_deg=pitch_deg.T.ravel(),
    )
    return table[sums.anemometer_weight + sums.neighbour_weight > 0].round(3).reset_index(drop=True)


def direction_table(days: AccountDays, names: list[str], start: int) -> pd.DataFrame:
    by_day = _by_day(names, len(days.direction_offsets_deg), start)
    parts = [
        by_day.assign(signal=name, offset_deg=days.direction_offsets_deg[:, place].T.ravel())
        for place, name in enumerate(northing.SIGNALS)
    ]
    return pd.concat(parts).dropna().round(1).reset_index(drop=True)


def _by_day(names: list[str], days: int, start: int) -> pd.DataFrame:
    midnights = np.tile(start + np.arange(days) * DAY_NS, len(names))
    return pd.DataFrame({"turbine": np.repeat(names, days).astype(object), "time": pd.to_datetime(midnights, utc=True)})
