"""The account of a made-up pair of turbines, whose true potential is known."""

import numpy as np
import pandas as pd
import pytest

from windpipe.energy.month import account_for_month
from windpipe.energy.typical_curve import typical_power
from windpipe.settings.alerts import AlertSettings
from windpipe_tests.alerts.planted import TURBINE, at, changed, steady

TURBINES = {name: TURBINE.model_copy(update={"name": name}) for name in "AB"}


def account_of(rows):
    """Return the last month's account."""
    account = None
    for month, own in rows.groupby(rows["time"].dt.tz_localize(None).dt.to_period("M")):
        read, state = dict(iter(own.groupby("turbine"))).__getitem__, account and account.state
        account = account_for_month(str(month), TURBINES, read, AlertSettings(), 3, state)
    return account


@pytest.mark.parametrize(
    ("values", "state", "lost_kw"),
    [
        ({}, "running", 0),
        ({"power_kw": 0.0}, "stopped", 1200),
        ({"power_kw": 0.0, "wind_speed_ms": 0.0}, "stopped", 1200),
        ({"power_kw": 700.0, "excluded": "curtailed"}, "limited", 500),
        ({"power_kw": 0.0, "wind_speed_ms": 2.0}, "calm", 0),
        ({"power_kw": 0.0, "wind_speed_ms": 27.0}, "storm", 0),
        ({"power_kw": np.nan, "excluded": "missing"}, "no_data", np.nan),
    ],
)
def test_the_state_and_the_loss_of_a_row(values, state, lost_kw):
    rows = changed(steady(), "A", "2022-01-31 06:00", "2022-01-31 12:00", **values)
    account = account_of(rows[rows["time"] < at("2022-02-01")])
    row = account.potential["A"].set_index("time").loc[at("2022-01-31 09:00")]
    assert (row["state"], row["lost_kw"]) == (state, pytest.approx(lost_kw, abs=1, nan_ok=True))


def test_a_stop_on_the_third_day_in_a_wind_never_seen_is_priced_by_the_neighbour():
    rows = steady(wind_ms=3.0).assign(power_kw=0.0)
    rows = changed(
        changed(rows, None, "2022-01-30", "2023", wind_speed_ms=8.0), "B", "2022-01-30", "2023", power_kw=1400
    )
    potential = account_of(rows[rows["time"] < at("2022-01-31")]).potential["A"]
    assert potential["lost_kw"].iloc[-1] == pytest.approx(1400, rel=0.02)


def test_turbines_that_stand_far_apart_do_not_look_short_in_a_calmer_season():
    """Each has gusts of its own, so a regression on the other's power would lean to the windy months' mean."""
    random, time = np.random.default_rng(0), pd.date_range("2022-01", "2022-04", freq="10min", tz="UTC")[:-1]
    shared_ms = np.where(time.month < 3, 9, 5) * random.lognormal(0, 0.15, len(time))
    winds_ms = {name: shared_ms * random.lognormal(0, 0.1, len(time)) for name in TURBINES}
    rows = pd.concat(
        pd.DataFrame({"turbine": name, "time": time, "wind_speed_ms": wind, "power_kw": 2000 * typical_power(wind)})
        for name, wind in winds_ms.items()
    )
    account = account_of(rows.assign(interval_min=10, excluded=""))
    assert account.performance.groupby("turbine")["neighbour_performance_pct"].mean().abs().max() < 2
    assert account.findings.shifts == []
