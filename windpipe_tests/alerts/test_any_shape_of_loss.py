"""Losses that are no plain drop under an untouched anemometer. The data are simulated, and the truth is known."""

import numpy as np
import pandas as pd
import pytest

from windpipe.alerts import WHOLE_FARM
from windpipe.scada.cleaning import clean_scada
from windpipe.simulation import RATED_POWER_KW, Fault, plant_fault
from windpipe_tests.alerts.planted import (
    TURBINE,
    alerts_of,
    at,
    changed,
    during,
    farm,
    hours_apart,
    only,
    scaled,
    steady,
    stopped,
)

ONSET = "2022-06-20"


def with_faults(*faults):
    """The healthy farm with those faults in T02, and the MWh that they cost."""
    healthy = farm()
    own = healthy[healthy["turbine"] == "T02"]
    for kind, size, *exponent in faults:
        own = plant_fault(own, Fault("T02", kind, ONSET, None, size, "", *exponent), RATED_POWER_KW)
    rows = healthy.copy()
    rows.loc[own.index] = own
    return rows, (healthy["power_kw"] - rows["power_kw"]).sum() / 6000


@pytest.mark.parametrize(
    ("faults", "kind", "cause"),
    [
        ([("yaw", 25, 1.0)], "underperformance", "yaw_misalignment"),
        ([("power_loss", 0.15), ("anemometer_step", 0.08)], "underperformance", "yaw_misalignment"),
        ([("trips", 4)], "stop", "repeated_stops"),
        ([("late_start", 5.4)], "stop", "late_start"),
    ],
    ids=["yaw that moves the anemometer", "a loss under a high anemometer", "trips", "late start"],
)
def test_it_is_one_open_alert_with_its_cause_and_cost(faults, kind, cause):
    rows, true_mwh = with_faults(*faults)
    alert = only(alerts_of(rows))
    assert (alert["turbine"], alert["kind"], alert["cause"], pd.isna(alert["end"])) == ("T02", kind, cause, True)
    assert alert["lost_energy_mwh"] == pytest.approx(true_mwh, rel=0.25)
    assert alert["lost_energy_low_mwh"] < true_mwh < alert["lost_energy_high_mwh"]


def test_a_loss_at_night_is_named_by_its_hours():
    rows = farm()
    alert = only(alerts_of(scaled(rows, "T02", np.where(rows["time"].dt.hour < 6, 0.6, 1), ONSET)))
    assert (alert["cause"], alert["pattern"]) == ("time_of_day", "hour")
    assert "between 00:00 and 06:00" in alert["grounds"]


def test_a_step_in_direction_is_a_sensor_alert_that_costs_nothing_and_ends_when_it_is_set_back():
    rows = farm()
    off = during(rows, "T02", ONSET, "2022-07-10")
    alert = only(alerts_of(rows.assign(wind_direction_deg=(rows["wind_direction_deg"] + 70 * off) % 360)))
    assert alert[["turbine", "kind", "cause", "lost_energy_mwh"]].tolist() == ["T02", "sensor", "northing", 0]
    assert hours_apart(alert["start"], ONSET) < 24 and hours_apart(alert["end"], "2022-07-10") < 24
    assert any(f"+{size}°" in alert["evidence"] for size in range(67, 74))


def test_a_lone_turbine_without_a_temperature_does_not_blame_summer_on_yaw():
    rows = farm(turbines=1, days=420).drop(columns=["ambient_temp_c", "wind_speed_corrected_ms"])
    assert alerts_of(rows[rows["time"] >= at("2022-12-15")]).empty


def test_a_calm_at_one_turbine_is_no_stop_but_a_dead_anemometer_hides_none():
    assert alerts_of(stopped(steady(), "2022-02-02", "2022-02-03", wind_speed_ms=2.0)).empty
    alert = only(alerts_of(stopped(steady(), "2022-02-02", "2022-02-03", wind_speed_ms=0.0)))
    assert alert["lost_energy_mwh"] == pytest.approx(24 * 1.203, abs=0.01)


@pytest.mark.parametrize(("rotor_rpm", "kind"), [(0.2, "stop"), (np.nan, "no_data")])
def test_blank_power_beside_a_living_anemometer_is_raised_after_two_hours(rotor_rpm, kind):
    blank = {"power_kw": np.nan, "excluded": "missing", "rotor_speed_rpm": rotor_rpm}
    alert = only(alerts_of(changed(steady(), "A", "2022-02-02", "2022-02-02 05:00", **blank)))
    assert (alert["kind"], alert["raised"]) == (kind, at("2022-02-02 01:50"))


def test_a_rotor_that_turns_is_not_said_to_stand_still():
    alert = only(alerts_of(stopped(steady(), "2022-02-02", "2022-02-03", rotor_speed_rpm=12.0)))
    assert (alert["cause"], alert["lost_energy_low_mwh"]) == ("not_generating", 0)
    assert "stood still" not in alert["evidence"] and "12 rpm" in alert["grounds"]


def test_a_turbine_that_stays_down_after_the_farms_stop_gets_its_own_alert():
    alerts = alerts_of(stopped(stopped(steady(), "2022-02-02", "2022-02-03", None), "2022-02-03", "2022-02-04"))
    assert alerts[["turbine", "start"]].to_numpy().tolist() == [[WHOLE_FARM, at("2022-02-02")], ["A", at("2022-02-03")]]
    assert alerts["lost_energy_mwh"].sum() == pytest.approx(3 * 24 * 1.203, abs=0.02)


def test_a_long_stop_is_news_even_among_repeated_ones():
    rows = steady()
    trips = during(rows, "A", "2022-01-29") & (rows["time"].dt.hour % 6 == 0)
    rows.loc[trips, ["power_kw", "excluded"]] = -3.0, "not_producing"
    rows = stopped(stopped(rows, "2022-02-03 02:00", "2022-02-03 05:00"), "2022-02-06", "2022-02-07")
    alerts = alerts_of(rows)
    assert alerts["cause"].tolist() == ["repeated_stops", "unknown"]
    assert alerts["lost_energy_mwh"].sum() == pytest.approx((rows["power_kw"] < 0).sum() / 6 * 1.203, abs=0.02)


def trips_of(rows, turbine, **values):
    rows = rows.copy()
    for name, value in ({"power_kw": -3.0, "excluded": "not_producing"} | values).items():
        rows.loc[during(rows, turbine, "2022-01-29") & (rows["time"].dt.hour % 6 == 0), name] = value
    return rows


def test_short_stops_of_the_whole_farm_are_one_alert():
    rows = trips_of(steady(), None)
    alert = only(alerts_of(rows))
    assert (alert["turbine"], alert["cause"]) == (WHOLE_FARM, "repeated_stops")
    assert alert["lost_energy_mwh"] == pytest.approx((rows["power_kw"] < 0).sum() / 6 * 1.203, abs=0.05)


def test_short_spells_of_blank_power_are_one_alert():
    alert = only(alerts_of(trips_of(steady(), "A", power_kw=np.nan, excluded="missing")))
    assert (alert["turbine"], alert["kind"]) == ("A", "no_data")
    assert "48 times" in alert["evidence"]


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ({"power_setpoint_kw": 0.0}, "curtailment"),
        ({"power_kw": np.nan, "excluded": "missing"}, "no_data"),
        ({"power_kw": 1200.0, "wind_speed_ms": np.nan, "excluded": "missing"}, "no_data"),
    ],
)
def test_an_outage_of_the_whole_farm_is_one_alert_however_it_is_logged(values, kind):
    alert = only(alerts_of(stopped(steady(), "2022-02-02", "2022-02-03", None, **values)))
    assert (alert["turbine"], alert["kind"]) == (WHOLE_FARM, kind)


def test_a_calm_that_one_turbine_has_to_itself_for_days_is_a_stop():
    alert = only(alerts_of(stopped(steady(), "2022-02-01", "2023", wind_speed_ms=2.0)))
    assert (alert["kind"], alert["start"]) == ("stop", at("2022-02-03"))


def test_a_status_that_sticks_at_stop_hides_no_loss():
    rows = scaled(farm(), "T02", 0.8, ONSET)
    alerts = alerts_of(rows.assign(status=np.where(during(rows, "T02", ONSET) & (rows["power_kw"] > 20), "stop", "")))
    assert "underperformance" in alerts["kind"].tolist()


def test_a_faulty_anemometer_hides_no_later_loss():
    rows = farm(days=245)
    rows.loc[during(rows, "T02", "2022-06-05"), ["wind_speed_ms", "wind_speed_corrected_ms"]] *= 1.07
    alerts = alerts_of(scaled(rows, "T02", 0.85, "2022-10-20")).query("turbine == 'T02'")
    assert alerts["kind"].tolist() == ["sensor", "underperformance"]
    assert at("2022-10-20") < alerts["raised"].iloc[1] < at("2022-11-10")


def test_a_lone_turbines_loss_stays_open_when_sisters_join():
    rows = scaled(farm(), "T01", 0.75, "2022-06-05")
    rows = rows[(rows["turbine"] == "T01") | (rows["time"] >= at("2022-07-01"))]
    alert = only(alerts_of(rows))
    assert (alert["turbine"], pd.isna(alert["end"])) == ("T01", True)


def test_days_of_exact_zeros_after_a_calm_are_no_calm():
    rows = changed(steady(turbines=["A"]), "A", "2022-02-01 20:00", "2022-02-02", wind_speed_ms=2.0, power_kw=0.0)
    rows = changed(rows, "A", "2022-02-02", "2022-02-05", wind_speed_ms=0.0, power_kw=0.0)
    excluded = clean_scada(rows.drop(columns=["excluded", "status"]), TURBINE).set_index("time")["excluded"]
    assert (excluded["2022-02-03 03:00":"2022-02-04"] == "stuck").all()
    assert (excluded["2022-02-02":"2022-02-02 20:00"] == "not_producing").all()


def test_a_limit_stays_open_until_the_turbine_is_seen_above_it():
    held = changed(steady(), "A", "2022-01-30", "2022-01-31", power_kw=700.0, excluded="curtailed")
    lull = changed(held, None, "2022-01-31", "2023", wind_speed_ms=5.0, power_kw=200.0)
    assert pd.isna(only(alerts_of(lull))["end"])
    assert only(alerts_of(held))["end"] == at("2022-01-31")


def test_a_stuck_signal_that_goes_blank_has_not_recovered():
    rows = steady().assign(ambient_temp_c=np.nan)
    stuck = rows.loc[during(rows, "B", "2022-01-31", "2022-02-02"), ["turbine", "time"]]
    assert pd.isna(only(alerts_of(rows, {"set_aside": stuck.assign(signal="ambient_temp_c", reason="stuck")}))["end"])
