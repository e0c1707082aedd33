import numpy as np
import pandas as pd
import pytest

from windpipe.alerts import WHOLE_FARM
from windpipe.simulation import Fault
from windpipe_tests.alerts.planted import alerts_of, at, during, farm, hours_apart, only, scaled

COS2_20 = np.cos(np.radians(20)) ** 2


def test_a_healthy_farm_is_quiet():
    assert alerts_of(farm()).empty


def test_six_months_of_yaw_are_one_open_alert_with_its_angle_and_energy():
    healthy = farm(days=245)
    rows = scaled(healthy, "T02", COS2_20, "2022-07-01")
    alert = only(alerts_of(rows).query("turbine == 'T02'"))
    true_mwh = (healthy["power_kw"] - rows["power_kw"]).sum() / 6000
    assert (alert["kind"], alert["cause"], alert["end"]) == ("underperformance", "yaw_misalignment", pd.NaT)
    assert hours_apart(alert["start"], "2022-07-01") <= 48
    assert alert["yaw_angle_deg"] == pytest.approx(20, abs=2)
    assert alert["lost_energy_low_mwh"] < true_mwh < alert["lost_energy_high_mwh"] < 1.4 * true_mwh


@pytest.mark.parametrize("interval_min", [15, 60])
def test_it_closes_on_recovery_whatever_the_interval(interval_min):
    healthy = farm(interval_min=interval_min)
    rows = scaled(healthy, "T01", 0.85, "2022-06-20", "2022-07-10")
    alert, true_mwh = only(alerts_of(rows)), (healthy["power_kw"] - rows["power_kw"]).sum() * interval_min / 60_000
    assert hours_apart(alert["start"], "2022-06-20") <= 48
    assert hours_apart(alert["end"], "2022-07-10") <= 72
    # With a reference of seven weeks, the size can be off by a third.
    assert alert["lost_energy_mwh"] == pytest.approx(true_mwh, rel=0.35)


def test_a_loss_on_every_turbine_is_the_farms_alone():
    alert = only(alerts_of(scaled(farm(), None, 0.85, "2022-07-01")))
    assert (alert["turbine"], alert["loss_pct"]) == (WHOLE_FARM, pytest.approx(15, abs=4))


def test_a_lone_turbine_with_only_wind_and_power_is_watched_too():
    rows = farm(turbines=1)[["turbine", "time", "interval_min", "wind_speed_ms", "power_kw", "excluded"]]
    alert = only(alerts_of(scaled(rows, "T01", 0.85, "2022-07-01")))
    assert (alert["turbine"], alert["kind"]) == ("T01", "underperformance")


@pytest.mark.parametrize("turbines", [2, 3])
def test_a_gain_raises_nothing_and_hides_no_later_loss(turbines):
    gained = scaled(farm(turbines=turbines), "T01", 1.12, "2022-06-10")
    alert = only(alerts_of(scaled(gained, "T01", 1 / 1.12, "2022-07-15")))
    assert alert["turbine"] == "T01"
    assert at("2022-07-15") < alert["raised"] < at("2022-07-22")


def test_a_slow_decline_is_not_learned_as_normal():
    rows = farm(days=245)
    share = ((rows["time"] - at("2022-08-01")) / pd.Timedelta(days=150)).clip(0, 1)
    alerts = alerts_of(scaled(rows, "T03", 1 - 0.1 * share, "2022-08-01")).query("turbine == 'T03'")
    assert alerts["raised"].min() < at("2022-11-01")
    assert alerts.loc[alerts["end"].isna(), "cause"].tolist() == ["gradual_decline"]


def test_a_loss_that_grows_much_worse_is_told_again():
    rows = scaled(scaled(farm(), "T02", 0.92, "2022-06-10"), "T02", 0.7, "2022-07-15")
    first, second = (alert for _, alert in alerts_of(rows).iterrows())
    assert first["end"] == second["start"]
    assert hours_apart(second["start"], "2022-07-15") <= 24


@pytest.mark.parametrize("factor", [1.1, 0.9])
def test_an_anemometer_that_jumps_is_a_sensor_alert_and_costs_nothing(factor):
    rows = farm()
    rows.loc[during(rows, "T03", "2022-07-01"), ["wind_speed_ms", "wind_speed_corrected_ms"]] *= factor
    alert = only(alerts_of(rows))
    assert (alert["turbine"], alert["cause"], alert["lost_energy_mwh"]) == ("T03", "anemometer", 0)
    assert alert["kind"] == "sensor"
    assert ("too high" if factor > 1 else "too low") in alert["grounds"]


@pytest.mark.parametrize("start", ["2022-06-12", "2022-06-25", "2022-07-08"])
def test_an_anemometer_that_drifts_is_named_and_costs_nothing(start):
    alert = only(alerts_of(farm(Fault("T03", "anemometer_drift", start))))
    assert alert[["turbine", "kind", "cause", "lost_energy_mwh"]].tolist() == ["T03", "sensor", "anemometer", 0]


def test_without_neighbours_the_anemometer_is_not_ruled_out():
    rows = scaled(farm(), "T02", COS2_20, "2022-07-01")
    confirmed, alone = only(alerts_of(rows)), only(alerts_of(rows.query("turbine == 'T02'")))
    assert (confirmed["cause"], alone["cause"]) == ("yaw_misalignment", "yaw_or_anemometer")
    assert confirmed["lost_energy_low_mwh"] > 0 == alone["lost_energy_low_mwh"]
    assert "could also be an anemometer" in alone["grounds"]


def test_a_loss_that_passes_within_days_is_not_called_yaw():
    alert = only(alerts_of(scaled(farm(), "T01", COS2_20, "2022-07-10", "2022-07-14")))
    assert (alert["cause"], pd.isna(alert["end"])) == ("unknown", False)


def test_a_turbine_that_joins_late_or_pauses_raises_no_loss():
    rows = farm()
    rows = rows[~during(rows, "T03", "2022", "2022-06-10") & ~during(rows, "T01", "2022-06-15", "2022-07-20")]
    assert only(alerts_of(rows))[["turbine", "kind"]].tolist() == ["T01", "no_data"]


def test_a_failed_repair_raises_a_new_alert_and_accepting_does_not():
    rows = scaled(farm(), "T02", 0.85, "2022-06-10")
    change = [{"turbine": "T02", "date": "2022-06-25", "note": "new vane"}]
    first, second = (alert for _, alert in alerts_of(rows, repairs=change).iterrows())
    assert (first["end"], first["note"]) == (at("2022-06-25"), "Repaired on 2022-06-25: new vane")
    assert second["loss_pct"] == pytest.approx(15, abs=3)
    assert only(alerts_of(rows, accepted=change))["end"] == at("2022-06-25")
    assert pd.isna(only(alerts_of(rows, accepted=[change[0] | {"component": "generator"}]))["end"])


def test_cutting_the_data_at_any_time_gives_just_the_alerts_raised_by_then():
    faults = Fault("T01", "stop", "2022-05-30", "2022-06-02"), Fault("T03", "no_data", "2022-06-05", "2022-06-07")
    rows = scaled(
        farm(*faults, Fault("T01", "curtailment", "2022-06-12", "2022-06-18", 0.3)), "T02", 0.85, "2022-06-10"
    )
    rows = rows[rows["time"] < at("2022-06-30")]
    whole = alerts_of(rows)[["id", "kind", "start", "raised"]]
    assert sorted(whole["kind"]) == ["curtailment", "no_data", "stop", "underperformance"]
    for cut in (*whole["raised"], *(whole["raised"] - pd.Timedelta(minutes=10))):
        part = alerts_of(rows[rows["time"] <= cut])[whole.columns]
        pd.testing.assert_frame_equal(part, whole[whole["raised"] <= cut], check_dtype=False)
