"""One month of a farm: every kind of alert, the losses, and the state that the next month starts from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.alerts.alert import Alert
from windpipe.alerts.incident_book import IncidentBook
from windpipe.alerts.kinds.no_data import farm_silence
from windpipe.alerts.kinds.underperformance.detector import Detector
from windpipe.alerts.kinds.underperformance.wording import describe_shift
from windpipe.energy.clock import DAY_NS, month_bounds_ns
from windpipe.energy.farm_activity import FarmActivity, has_reported
from windpipe.energy.references import Evidence
from windpipe.energy.row_states import RowStates, TurbineMonth
from windpipe.energy.three_hour_blocks import BLOCK_NS, BLOCKS_PER_DAY, Blocks, ratio, stack, sum_into_blocks
from windpipe.performance.neighbours import nearest_neighbours
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings
from windpipe.settings.turbine import Turbine

NEIGHBOURS = 6


@dataclass(frozen=True)
class MonthFindings:
    alerts: list[Alert]
    """Those that are new, open or changed."""
    losses: pd.DataFrame
    performance: pd.DataFrame
    state: dict[str, Any]


def watch_month(
    month: str,
    turbines: Mapping[str, Turbine],
    read: Callable[[str], TurbineMonth],
    farm: FarmActivity,
    settings: AlertSettings,
    state: Mapping[str, Any] | None,
) -> MonthFindings:
    """`read` is called once for each turbine, and only its three-hour blocks are kept. `state` is the last month's."""
    state = state or {"detector": None, "trackers": [], "heard": [], "heard_until": None, "booked": {}, "month_end": 0}
    start, end = month_bounds_ns(month)
    days = (end - start) // DAY_NS
    book = IncidentBook(state["trackers"], settings, state["month_end"], end)
    heard, losses, blocks, settling_ns = set(state["heard"]), [], {}, 0
    for name, turbine in turbines.items():
        conditions = RowStates(read(name), turbine, settings, farm, has_begun=name in heard)
        losses += book.follow_turbine(name, conditions)
        blocks[name] = sum_into_blocks(conditions.rows, conditions.operating, turbine.rated_power_kw, start, days)
        settling_ns = max(settling_ns, conditions.settling_ns)
        if has_reported(conditions.rows).any():
            heard.add(name)
    owner = next(iter(turbines)) if len(turbines) == 1 else WHOLE_FARM
    book.follow(owner, "no_data", WHOLE_FARM, farm_silence(farm, state["heard_until"]))

    # A turbine that was left out of this run keeps its references.
    left_out = state["detector"]["names"][:-1] if state["detector"] else []
    everyone = {name: Turbine(name=name, rated_power_kw=1) for name in left_out} | dict(turbines)
    neighbours = nearest_neighbours(everyone, NEIGHBOURS)
    nothing = Blocks(*(np.zeros_like(array) for array in next(iter(blocks.values()))))
    detector = Detector(neighbours, settings, state["detector"])
    known_at = farm.clock.known_at(start + (np.arange(days * BLOCKS_PER_DAY) + 1) * BLOCK_NS + settling_ns)
    daily = detector.run(stack([blocks.get(name, nothing) for name in neighbours]), start, known_at)

    shifts = [(describe_shift(shift), Evidence(*shift.sums).operating_h) for shift in detector.shifts()]
    booked = {}
    for alert, hours in shifts:
        key = f"{alert.start} {alert.turbine}"
        earlier_h, earlier_mwh = state["booked"].get(key, (0.0, 0.0))
        if alert.lost_energy_mwh or earlier_mwh:
            losses.append((alert.turbine, "underperformance", hours - earlier_h, alert.lost_energy_mwh - earlier_mwh))
            booked[key] = [hours, alert.lost_energy_mwh]
    table = pd.DataFrame(losses, columns=["turbine", "category", "hours", "lost_energy_mwh"])
    return MonthFindings(
        alerts=book.alerts + [alert for alert, _ in shifts],
        losses=table.astype({"hours": float, "lost_energy_mwh": float})
        .groupby(["turbine", "category"], as_index=False)
        .sum()
        .round(3),
        performance=_performance_table(daily, detector.names, start),
        state={
            "detector": detector.to_state(),
            "trackers": book.to_state(),
            "heard": sorted(heard),
            "heard_until": int(farm.clock.reach[farm.reporting > 0].max(initial=state["heard_until"] or 0)) or None,
            "booked": booked,
            "month_end": end,
            "warming_up": detector.warming_up(),
        },
    )


def _performance_table(daily: NDArray, names: list[str], start: int) -> pd.DataFrame:
    sums: Any = Evidence(*daily.transpose(2, 1, 0).reshape(len(Evidence._fields), -1))
    table = pd.DataFrame(
        {
            "turbine": np.repeat(names, len(daily)).astype(object),
            "time": pd.to_datetime(np.tile(start + np.arange(len(daily)) * DAY_NS, len(names)), utc=True),
            "hours": sums.weight,
            "performance_pct": -100 * ratio(sums.shortfall, sums.weight, np.nan),
            "wind_excess_pct": 100 * ratio(sums.wind_excess, sums.wind_weight, np.nan),
            "pitch_excess_deg": ratio(sums.pitch_excess_deg, sums.pitch_weight, np.nan),
        }
    )
    return table[sums.weight > 0].round(3).reset_index(drop=True)
