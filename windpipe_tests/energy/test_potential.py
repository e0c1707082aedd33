"""The state and the potential of single rows, on a steady pair of turbines whose figures can be worked out by hand."""

import numpy as np
import pytest

from windpipe.energy.month import account_for_month
from windpipe.settings.alerts import AlertSettings
from windpipe_tests.alerts.planted import TURBINE, at, changed, steady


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
    rows = rows[rows["time"] < at("2022-02-01")]
    turbines = {name: TURBINE.model_copy(update={"name": name}) for name in "AB"}
    account = account_for_month(
        "2022-01", turbines, lambda name: rows[rows["turbine"] == name], AlertSettings(), 3, None
    )
    row = account.potential["A"].set_index("time").loc[at("2022-01-31 09:00")]
    assert (row["state"], row["lost_kw"]) == (state, pytest.approx(lost_kw, abs=1, nan_ok=True))
