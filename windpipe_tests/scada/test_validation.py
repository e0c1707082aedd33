import numpy as np
import pandas as pd
import pytest

from windpipe.scada.contracts.suites import load_contracts
from windpipe.scada.validation import validate
from windpipe.simulation import simulate_turbine


def windy_rows(interval_min=10):
    rows = simulate_turbine(days=6, interval_min=interval_min)
    random = np.random.default_rng(0)
    wind_ms = random.uniform(6, 9, len(rows))
    return rows.assign(wind_speed_ms=wind_ms, power_kw=2 * wind_ms**3)


def set_aside(rows, rated_power_kw=2000, earlier=None):
    return validate(rows, rated_power_kw, load_contracts(), earlier).set_aside


def test_a_bad_value_costs_only_itself_and_its_statistics():
    rows = windy_rows().assign(gearbox_oil_temp_c_max=80.0)
    rows.loc[5, "gearbox_oil_temp_c"] = 850
    result = validate(rows, 2000, load_contracts())
    assert result.set_aside.to_dict("records") == [
        {"time": rows["time"][5], "signal": "gearbox_oil_temp_c", "value": 850, "reason": "out_of_range"}
    ]
    rows.loc[5, ["gearbox_oil_temp_c", "gearbox_oil_temp_c_max"]] = np.nan
    pd.testing.assert_frame_equal(result.rows, rows)


def test_power_limits_scale_with_the_rating():
    rows = windy_rows()
    rows.loc[5, "power_kw"] = 3000
    assert set_aside(rows, 2000)["value"].tolist() == [3000]
    assert set_aside(rows, 3000).empty


def test_ambient_has_tighter_limits_than_other_temperatures():
    rows = windy_rows().assign(ambient_temp_c_max=20.0)
    rows.loc[5, ["ambient_temp_c_max", "generator_stator_temp_c"]] = 90
    assert set_aside(rows)["signal"].tolist() == ["ambient_temp_c_max"]


@pytest.mark.parametrize("interval_min", [10, 15, 60])
@pytest.mark.parametrize(("signal", "value"), [("wind_speed_ms", 7.31), ("wind_speed_ms", 0), ("power_kw", 812.4)])
def test_a_frozen_signal_is_set_aside_from_its_first_row(signal, value, interval_min):
    rows = windy_rows(interval_min)
    frozen = rows["time"].between("2022-01-03", "2022-01-03 08:00")
    rows.loc[frozen, signal] = value
    found = set_aside(rows)
    assert set(zip(found["signal"], found["reason"], strict=True)) == {(signal, "stuck")}
    assert found["time"].tolist() == rows["time"][frozen].tolist()


@pytest.mark.parametrize(
    "steady",
    [
        {"wind_speed_ms": 0.35, "power_kw": -3.2},
        {"power_kw": 0.0, "pitch_deg": 88.5, "vane_deg": 12.3, "gearbox_oil_temp_c": 31.4},
        {"power_kw": 2000.4},
        {"power_kw": 1000.0},
        {"pitch_deg": -0.99},
    ],
    ids=["calm", "parked", "rated", "setpoint", "fine pitch"],
)
def test_steady_states_are_not_stuck(steady):
    rows = windy_rows()
    rows.loc[200:600, list(steady)] = list(steady.values())
    assert set_aside(rows).empty


def test_a_whole_number_is_stuck_only_from_a_fine_sensor():
    rows = windy_rows()
    rows.loc[200:600, "gearbox_oil_temp_c"] = 50.0
    assert set(set_aside(rows)["signal"]) == {"gearbox_oil_temp_c"}
    assert set_aside(rows.round({"gearbox_oil_temp_c": 0})).empty


def test_wind_in_whole_metres_is_not_stuck():
    assert set_aside(simulate_turbine(days=90).round({"wind_speed_ms": 0})).empty


def test_a_run_carries_over_from_the_earlier_rows():
    rows = windy_rows()
    rows.loc[90:102, "wind_speed_ms"] = 7.31
    assert set_aside(rows[100:]).empty
    assert set_aside(rows[100:], earlier=rows[:100])["time"].tolist() == rows["time"][100:103].tolist()
