import numpy as np
import pandas as pd
import pytest

from windpipe.errors import TooLittleData
from windpipe.month_end.icing import flag_icing, ice_free_curve, icing_hours
from windpipe.settings.month_end import IcingSettings

SETTINGS = IcingSettings()


def rows(power_kw, wind_ms=8.0, temp_c=-3.0, interval_min=10, **columns):
    power_kw = np.asarray(power_kw, float)
    return pd.DataFrame(
        {
            "time": pd.date_range("2022-01-01", periods=len(power_kw), freq=f"{interval_min}min", tz="UTC"),
            "interval_min": float(interval_min),
            "wind_speed_corrected_ms": wind_ms,
            "power_kw": power_kw,
            "ambient_temp_c": temp_c,
            "excluded": np.where(power_kw > 0, "", "not_producing"),
        }
        | columns
    )


def warm_rows(temp_c=8.0):
    """Power is 100 kW for each m/s, spread evenly by 50 kW either way: at 8 m/s, P10 is 760 and P90 is 840."""
    wind_ms = np.repeat(np.arange(4, 12.5, 0.5), 101)
    return rows(100 * wind_ms + np.tile(np.arange(-50, 51), 17), wind_ms, temp_c)


def rules(table):
    curve = ice_free_curve(warm_rows(), 2000, SETTINGS)
    return "".join(rule or "." for rule in flag_icing(table, curve, 2000, SETTINGS)["rule"])


def test_the_curve_has_the_percentiles_of_warm_rows_only():
    curve = ice_free_curve(pd.concat([warm_rows(), rows([100] * 500, temp_c=2.9)], ignore_index=True), 2000, SETTINGS)
    assert np.ravel(curve.at(np.array([8.25]))) == pytest.approx([785, 825, 865])
    with pytest.raises(TooLittleData):
        ice_free_curve(warm_rows(temp_c=2), 2000, SETTINGS)


def test_each_rule_needs_its_run_of_cold_rows():
    assert rules(rows([750, 750, 800, 750, 750, 750, 800, 850, 850, 850])) == "...AAA.CCC"
    assert rules(rows([0] * 5 + [800] + [0] * 6)) == "......BBBBBB"
    assert rules(rows([750] * 6, temp_c=[1, 1, 1, 1.1, 1, 1])) == "AAA..."
    assert rules(rows([750] * 5).drop(index=2)) == "...."
    assert rules(rows([750, 800, 750, 750], interval_min=60)) == "..AA"


def test_calms_curtailment_and_stops_for_other_causes_are_not_ice():
    assert rules(rows([0] * 6, wind_ms=2.0)) == "......"
    assert rules(rows([500] * 3, excluded="curtailed")) == "..."
    assert rules(rows([0] * 6, status="stop", status_message="Service device fault")) == "......"
    assert rules(rows([0] * 6, status="stop", status_message="Ice detected")) == "BBBBBB"


def test_the_control_applies_rule_a_in_mild_weather():
    table = rows([750] * 3 + [800] * 9 + [750] * 6, temp_c=[7] * 12 + [-1] * 6)
    hours = icing_hours(flag_icing(table, ice_free_curve(warm_rows(), 2000, SETTINGS), 2000, SETTINGS))
    assert (hours["control_flagged_hours"], hours["control_running_hours"]) == (0.5, 2)
    assert (hours["iced_running_hours"], hours["cold_running_hours"]) == (1, 1)
