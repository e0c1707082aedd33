"""One month of the account, from the turbines' `clean` rows to its tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from windpipe.energy import tables
from windpipe.energy.account import Account
from windpipe.energy.clock import BLOCK_NS, DAY_NS, SLOT_NS, month_bounds_ns, stamps_ns
from windpipe.energy.farm_activity import COLUMNS, FarmActivity
from windpipe.energy.farm_grid import FarmGrid, on_grid, row_in_each_slot, side_by_side
from windpipe.energy.loss_follower import Shift
from windpipe.energy.northing import DirectionStep
from windpipe.energy.potential import PricedDay
from windpipe.energy.row_states import whole_farm_stopped
from windpipe.settings.alerts import AlertSettings
from windpipe.settings.turbine import Turbine

_NO_ROWS = pd.DataFrame({"time": pd.DatetimeIndex([], tz="UTC"), "interval_min": [], "excluded": []})


@dataclass(frozen=True)
class Findings:
    """The shifts and direction steps that are open or that ended in the month, and the turbines still warming up."""

    shifts: list[Shift]
    direction_steps: list[DirectionStep]
    warming_up: list[str]


FINDINGS = TypeAdapter(Findings)


@dataclass(frozen=True)
class MonthAccount:
    potential: dict[str, pd.DataFrame]
    daily_energy: pd.DataFrame
    performance: pd.DataFrame
    direction_offsets: pd.DataFrame
    findings: Findings
    state: dict[str, Any]


def account_for_month(
    month: str,
    turbines: Mapping[str, Turbine],
    read_clean: Callable[[str], pd.DataFrame],
    settings: AlertSettings,
    restart_margin_ms: float,
    state: Mapping[str, Any] | None,
) -> MonthAccount:
    """Take the account through a month from the last month's `state`. `read_clean` is called once a turbine."""
    start, end = month_bounds_ns(month)
    # `held_at` is each turbine's standing power limit as a share of its rating, or None.
    slots, held_at = (end - start) // SLOT_NS, dict(state["limits"] if state else {})
    # A turbine that was left out of this run keeps its references. It has no rows, so any rating will do.
    everyone = {name: Turbine(name=name, rated_power_kw=1) for name in held_at} | dict(turbines)
    account = Account(everyone, settings, restart_margin_ms, state["account"] if state else None)
    newcomers, columns, rows = set(turbines) - set(held_at), [], {}
    for name in account.names:
        clean = read_clean(name).drop_duplicates("time") if name in turbines else _NO_ROWS
        column, limit = on_grid(clean, everyone[name], settings.planned, start, slots, held_at.get(name) or np.nan)
        columns.append(column)
        rows[name], held_at[name] = clean.filter(COLUMNS), None if np.isnan(limit) else limit
    grid, farm = side_by_side(columns), FarmActivity.of(rows.values(), end)
    del columns

    data_end = min(farm.clock.reach.max(initial=start + 1), end)
    next_midnight = data_end + -data_end % DAY_NS
    block_ends = np.arange(start, next_midnight, BLOCK_NS) + BLOCK_NS
    days = account.run(grid, start, farm.clock.known_at(block_ends + farm.settling_ns))

    farm_stopped = whole_farm_stopped(days.priced.state, grid.part(slice(len(days.priced.state))))
    slot_starts = start + np.arange(len(farm_stopped)) * SLOT_NS
    has_reading = ~(np.isnan(grid.power) & np.isnan(grid.wind_ms))[: len(slot_starts)]
    farm_reports = has_reading.any(axis=1) & (slot_starts < data_end)
    potential = {}
    for place, name in enumerate(account.names):
        if name in turbines:
            own = rows.pop(name)
            # A turbine gets an empty row wherever only others reported, from its own first row on.
            is_gap = farm_reports & (row_in_each_slot(own, start, len(slot_starts)) < 0)
            is_gap &= slot_starts >= (stamps_ns(own).min(initial=end) if name in newcomers else start)
            potential[name] = tables.potential_table(
                tables.with_gaps(own, slot_starts[is_gap]),
                FarmGrid(*(array[:, place] for array in grid)),
                PricedDay(*(array[:, place] for array in days.priced)),
                farm_stopped,
                turbines[name].rated_power_kw,
                start,
            )
    return MonthAccount(
        potential,
        pd.concat([tables.daily_energy(name, table) for name, table in potential.items()], ignore_index=True),
        tables.performance_table(days, [follower.turbine for follower in account.followers], start),
        tables.direction_table(days, account.names, start),
        Findings(account.shifts(), account.direction_steps(), account.warming_up()),
        {"account": account.to_state(), "limits": held_at},
    )
