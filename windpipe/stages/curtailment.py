"""The `curtailment_orders` stage: what each order to limit power cost, as a statement for a claim."""

import json
from copy import copy
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from windpipe.engine.stage import FarmInputs, Need, Result, Stage
from windpipe.schema.tables.month_end import CURTAILMENT_IN_MONTH, CURTAILMENT_ORDERS

if TYPE_CHECKING:
    from windpipe.month_end.curtailment import Order


def compute_orders(inputs: FarmInputs) -> Result:
    from windpipe.energy.clock import month_bounds_ns
    from windpipe.month_end.curtailment import CLEAN_COLUMNS, POTENTIAL_COLUMNS, Order, farm_orders, turbine_orders

    spells: list[Order] = []
    for name, turbine in inputs.turbines.items():
        own = inputs.of(name)
        if (own.table("potential", columns=("state",))["state"] == "limited").any():
            tables = own.table("potential", columns=POTENTIAL_COLUMNS), own.table("clean", columns=CLEAN_COLUMNS)
            spells += turbine_orders(name, turbine.rated_power_kw, *tables)
    in_month, price = farm_orders(spells), inputs.settings.budget.price_per_mwh

    # The orders that ran up to the last month's end were its table's last rows, and are listed anew with their rest.
    running = [Order(**order) for order in json.loads((inputs.model("running_orders") or {"json": "[]"})["json"])]
    earlier = inputs.table(CURTAILMENT_ORDERS.name, -1, -1)
    whole = farm_orders([*running, *map(copy, in_month)])
    month_end = month_bounds_ns(inputs.month)[1]
    whole.sort(key=lambda order: order.end >= month_end)
    parts = [earlier.iloc[: len(earlier) - len(running)], _table(whole, price)]
    orders = pd.concat([part for part in parts if len(part)] or parts[1:], ignore_index=True)
    this_month = _table(in_month, price)
    return Result(
        {CURTAILMENT_ORDERS.name: orders, CURTAILMENT_IN_MONTH.name: this_month},
        models={"running_orders": {"json": json.dumps([vars(order) for order in whole if order.end >= month_end])}},
        figures={"orders": len(in_month), "lost_energy_mwh": round(float(this_month["lost_energy_mwh"].sum()), 1)},
    )


def _table(orders: list["Order"], price_per_mwh: float | None) -> pd.DataFrame:
    dtypes = CURTAILMENT_ORDERS.dtypes
    table = pd.DataFrame([order.as_row() for order in orders], columns=list(dtypes)).astype(dtypes).round(4)
    return table.assign(value=(table["lost_energy_mwh"] * (price_per_mwh or np.nan)).round(2))


STAGES = (
    Stage(
        "curtailment_orders",
        group="month_end",
        description="Each order to limit power, with its turbines, its limit and what it cost.",
        compute=compute_orders,
        needs=(Need("potential"), Need("clean"), Need("curtailment_orders", -1, -1)),
        sections=("budget.price_per_mwh",),
        tables=(CURTAILMENT_ORDERS, CURTAILMENT_IN_MONTH),
        models=("running_orders",),
        scope="farm",
    ),
)
