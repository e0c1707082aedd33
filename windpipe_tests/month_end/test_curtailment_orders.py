"""Orders planted in a simulated farm, against the same farm with none."""

import numpy as np
import pandas as pd
import pytest

from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.simulation import simulate_farm
from windpipe_tests import farms

ORDERS = [
    ("2022-01-24 06:00", "2022-01-25 06:00", 300, "T01, T02"),
    ("2022-01-25 06:00", "2022-01-25 18:00", 100, "T01, T02"),
    ("2022-01-31 18:00", "2022-02-01 12:00", 200, "T02"),
]


def test_each_order_is_one_row_that_holds_its_true_cost(tmp_path):
    rows = simulate_farm(2, days=34, seed=3)[["turbine", "time", "wind_speed_ms", "power_kw"]]
    # A steady good wind through the orders, so that each limit shows from its first row to its last.
    windy = rows[rows["power_kw"].between(700, 1600)]
    rows["power_setpoint_kw"], true_mwh = 2000.0, []
    for start, end, limit_kw, turbines in ORDERS:
        held = rows["time"].between(start, end, "left") & rows["turbine"].isin(turbines.split(", "))
        offered = windy.iloc[: held.sum()]
        rows.loc[held, "wind_speed_ms"] = offered["wind_speed_ms"].to_numpy()
        rows.loc[held, "power_kw"] = limit_kw + np.random.default_rng(0).normal(0, 2, held.sum())
        rows.loc[held, "power_setpoint_kw"] = limit_kw
        true_mwh.append((offered["power_kw"] - limit_kw).sum() / 6000)
    farm = Farm.open(farms.new_farm(tmp_path / "farm", f"{farms.SETTINGS}budget: {{price_per_mwh: 60}}\n", scada=rows))
    build_all(farm, ["curtailment_orders"])

    orders = farm.table("curtailment_orders")
    planted = pd.DataFrame(ORDERS, columns=["start", "end", "limit_kw", "turbines"])
    assert orders["turbines"].tolist() == planted["turbines"].tolist()
    for edge in ("start", "end"):
        assert (orders[edge] - pd.to_datetime(planted[edge], utc=True)).abs().max() <= pd.Timedelta(minutes=20)
    assert orders["limit_kw"].tolist() == pytest.approx(planted["limit_kw"].tolist(), abs=10)
    assert ((orders["lost_energy_low_mwh"] < true_mwh) & (orders["lost_energy_high_mwh"] > true_mwh)).all()
    assert orders["lost_energy_mwh"].sum() == pytest.approx(farm.table("daily_energy")["limited_mwh"].sum(), abs=0.01)
    assert orders["value"].tolist() == pytest.approx((60 * orders["lost_energy_mwh"]).tolist(), abs=0.01)
    assert orders["grounds"].str.contains("setpoint shows").all()
