"""A month's steps from the budget, through the wind and each loss, to what the farm produced."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from windpipe.month_end.categories import IEC_CATEGORIES, OTHER_CATEGORIES, category_label
from windpipe.settings.month_end import BudgetSettings

POTENTIAL_COLUMNS = ("interval_min", "power_kw", "potential_kw", "lost_kw", "state", "basis")
TOTAL_STEPS = ("budget", "potential", "produced")
NOT_LOSSES = (*TOTAL_STEPS, "budgeted_losses", "wind", "warm_up", "no_data", "unexplained")
"""The other steps are losses with a known cause."""
STEP_LABELS = {
    "budget": "Budget",
    "potential": "Potential",
    "budgeted_losses": "Losses in the budget",
    "wind": "Wind against budget",
    "warm_up": "Not judged yet",
    **{
        f"stop_{name}": f"Stops: {category_label(name).lower()}"
        for name in (*reversed(IEC_CATEGORIES), *OTHER_CATEGORIES)
    },
    "curtailment": "Curtailment",
    "planned_curtailment": "Planned curtailment",
    "icing": "Running with ice",
    "underperformance": "Underperformance",
    "no_data": "No data",
    "unexplained": "Unexplained",
    "produced": "Produced",
}
"""In the waterfall's order."""

_DECIMALS = 3


class AccountSums(NamedTuple):
    """One turbine's month in the energy account."""

    rated_power_kw: float
    produced_mwh: float
    lost_mwh: float
    priced_gaps_mwh: float
    """What it should have made in gaps, where its neighbours tell."""
    unpriced_hours: float
    warm_up_mwh: float
    warm_up_hours: float

    @classmethod
    def of(cls, potential: pd.DataFrame, rated_power_kw: float, period_hours: float) -> "AccountSums":
        hours = potential["interval_min"].to_numpy(float) / 60
        made, should, lost = (potential[name].to_numpy(float) * hours / 1000 for name in POTENTIAL_COLUMNS[1:4])
        is_gap, is_priced = (potential["state"] == "no_data").to_numpy(), ~np.isnan(should)
        is_young = (potential["basis"] == "warm_up").to_numpy() & is_priced & ~is_gap
        unpriced_hours = max(period_hours - hours[is_priced].sum(), 0)
        gaps_mwh = (should - np.nan_to_num(made))[is_gap & is_priced].sum()
        young = should[is_young].sum(), hours[is_young].sum()
        return cls(rated_power_kw, np.nansum(made), np.nansum(lost), gaps_mwh, unpriced_hours, *young)


def in_step_order(steps: Iterable[str]) -> list[str]:
    order = list(STEP_LABELS)
    return sorted(steps, key=lambda step: order.index(step) if step in order else order.index("no_data") - 0.5)


def waterfall_steps(
    month: str,
    period_hours: float,
    turbines: list[AccountSums],
    stop_causes: pd.DataFrame,
    losses: pd.DataFrame,
    budget: BudgetSettings,
) -> dict[str, float]:
    """MWh by step, in order. The budget is cut to `period_hours`, the part of the month that the data spans."""
    farm = AccountSums(*np.sum(turbines, axis=0))
    steps: dict[str, float] = defaultdict(float, no_data=-farm.priced_gaps_mwh)
    potential_mwh = farm.produced_mwh + farm.lost_mwh + farm.priced_gaps_mwh
    if budget.monthly_mwh is None:
        steps["potential"] = potential_mwh
    else:
        period = pd.Period(month, "M")
        net_mw = budget.monthly_mwh[period.month - 1] / (24 * period.days_in_month)
        gross_mw = net_mw / (1 - budget.losses_pct / 100)

        def at_budget_rate_mwh(hours_of_each: Iterable[float]) -> float:
            return gross_mw * np.average(list(hours_of_each), weights=[each.rated_power_kw for each in turbines])

        unpriced_mwh = at_budget_rate_mwh(each.unpriced_hours for each in turbines)
        steps["budget"], steps["budgeted_losses"] = net_mw * period_hours, (gross_mw - net_mw) * period_hours
        # Before a turbine has a reference, poor wind cannot be told from poor performance.
        steps["warm_up"] = farm.warm_up_mwh - at_budget_rate_mwh(each.warm_up_hours for each in turbines)
        steps["wind"] = potential_mwh + unpriced_mwh - gross_mw * period_hours - steps["warm_up"]
        steps["no_data"] -= unpriced_mwh

    for category, lost_mwh in zip(stop_causes["category"], stop_causes["lost_energy_mwh"], strict=True):
        steps[f"stop_{category}"] -= lost_mwh
    for category, lost_mwh in zip(losses["category"], losses["lost_energy_mwh"], strict=True):
        if not category.endswith("stop"):
            steps[category.removeprefix("short_")] -= lost_mwh

    always = (*TOTAL_STEPS, "wind", "no_data")
    rounded = {
        step: round(mwh, _DECIMALS) + 0.0 for step, mwh in steps.items() if step in always or round(mwh, _DECIMALS)
    }
    produced_mwh = round(farm.produced_mwh, _DECIMALS)
    rounded |= {"unexplained": round(produced_mwh - sum(rounded.values()), _DECIMALS) + 0.0, "produced": produced_mwh}
    return {step: rounded[step] for step in in_step_order(rounded)}
