"""Storms, orders, drop-outs, ice and blackouts, planted in rows whose every figure can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from windpipe.alerts import WHOLE_FARM, AlertSettings, find_alerts
from windpipe.alerts.from_dataframes import FarmWatch, by_turbine_and_month
from windpipe.scada.cleaning import clean_scada
from windpipe.scada.status import comes_from_outside
from windpipe.schema.signals import signal_in_words
from windpipe_tests.alerts.planted import TURBINE, alerts_of, at, changed, during, farm, only, steady, stopped

START, END = "2022-02-05 02:00", "2022-02-05 12:00"


def cleaned(rows):
    """With a little scatter in wind and power, so that cleaning takes neither for stuck."""
    wobble = 1 + 0.004 * np.sin(np.arange(len(rows)))
    rows = rows.assign(wind_speed_ms=rows["wind_speed_ms"] * wobble, power_kw=rows["power_kw"] * wobble)
    rows = rows.drop(columns=["excluded", "status"])
    return pd.concat(clean_scada(own, TURBINE) for _, own in rows.groupby("turbine"))


def watched(rows, **settings):
    watch, months = FarmWatch(AlertSettings(**settings)), by_turbine_and_month(rows)
    turbines = {name: TURBINE.model_copy(update={"name": name}) for name in rows["turbine"].unique()}
    for month in sorted({month for _, month in months}):
        watch.add_month(month, turbines, {name: months[name, month] for name in turbines})
    return watch


@pytest.mark.parametrize("excluded", ["", "curtailed"], ids=["ramp", "shelf"])
def test_a_ramp_down_in_a_storm_is_a_storm_and_loses_nothing(excluded):
    rows = steady(wind_ms=16.0).assign(power_kw=2000.0)
    watch = watched(changed(rows, None, START, END, wind_speed_ms=27.0, power_kw=900.0, excluded=excluded))
    storm = watch.account.potential["A"].query("state == 'storm'")
    assert watch.alerts.empty and len(storm) == 60 and (storm["lost_kw"] == 0).all()


@pytest.mark.parametrize(
    ("signals", "cause"),
    [
        ({"rotor_speed_rpm": 14.0, "pitch_deg": 16.0}, "ordered"),
        ({"rotor_speed_rpm": 14.0, "power_setpoint_kw": 0.0}, "ordered"),
        ({"rotor_speed_rpm": 8.0, "pitch_deg": np.nan}, "ordered"),
        ({"rotor_speed_rpm": 1.0, "pitch_deg": 88.0}, "unknown"),
        ({"rotor_speed_rpm": 14.0}, "not_generating"),
    ],
)
def test_only_a_rotor_that_seems_to_work_may_have_lost_nothing(signals, cause):
    rows = steady().assign(rotor_speed_rpm=14.0, pitch_deg=0.0, power_setpoint_kw=2000.0)
    alert = only(alerts_of(stopped(rows, START, END, **signals)))
    assert (alert["cause"], alert["lost_energy_mwh"]) == (cause, pytest.approx(12, abs=0.1))
    assert (alert["lost_energy_low_mwh"] > 8) == (cause != "not_generating")


def test_an_order_to_nothing_on_the_whole_farm_is_raised_as_soon_as_a_stop():
    rows = stopped(steady().assign(power_setpoint_kw=2000.0), START, "2022-02-05 05:00", None, power_setpoint_kw=0.0)
    alert = only(alerts_of(rows))
    assert (alert["turbine"], alert["lost_energy_mwh"]) == (WHOLE_FARM, pytest.approx(7.2, abs=0.1))
    assert alert["priority"] != "act" and "next to nothing" in alert["evidence"]


def test_an_order_that_leaves_a_trickle_of_power_is_a_limit():
    alert = only(alerts_of(cleaned(changed(steady(), "A", START, END, power_kw=40.0))))
    assert alert["kind"] == "curtailment" and alert["lost_energy_mwh"] == pytest.approx(11.6, abs=0.2)


@pytest.mark.parametrize(
    "signals",
    [
        {"power_kw_min": -10.0},
        {"power_kw_std": 600.0},
        {"rotor_speed_rpm_min": 1.0, "rotor_speed_rpm_max": 15.0},
        {"pitch_deg_max": 90.0},
        {"pitch_deg": 35.0},
        {"rotor_speed_rpm": 9.0},
        {"status": "stop", "status_message": "Converter trip"},
        {"power_kw": np.resize([300.0, 750.0, 500.0, 810.0, 390.0], 60)},
    ],
    ids=lambda signals: next(iter(signals)),
)
def test_dropping_off_the_grid_within_rows_is_repeated_stops(signals):
    rows = changed(
        steady().assign(rotor_speed_rpm=14.0), "A", "2022-02-01", "2022-02-03", power_kw=700.0, wind_speed_ms=7.0
    )
    rows = changed(rows, "A", START, END, **{"power_kw": 700.0} | signals)
    lost_mwh = (1200 - rows.loc[during(rows, "A", START, END), "power_kw"]).sum() / 6000
    alert = only(alerts_of(rows))
    assert (alert["kind"], alert["cause"]) == ("stop", "repeated_stops") and alert["raised"] < at("2022-02-05 07:00")
    assert alert["lost_energy_mwh"] == pytest.approx(lost_mwh, rel=0.05)
    assert (alert["certainty"] == "certain") == ("power_kw" not in signals)


def test_a_steady_shortfall_is_no_drop_out():
    assert "stop" not in set(alerts_of(changed(steady(), "A", START, END, power_kw=700.0, power_kw_min=400.0))["kind"])


@pytest.mark.parametrize(("before", "cause"), [({}, "unknown"), ({"iced": True}, "icing")])
def test_a_stop_in_frost_is_ice_only_with_a_sign_of_it(before, cause):
    rows = changed(steady().assign(ambient_temp_c=-4.0, iced=False), "A", "2022-02-05", START, **before)
    assert only(alerts_of(stopped(rows, START, END)).query("kind == 'stop'"))["cause"] == cause


@pytest.mark.parametrize("sign", ["power sags", "anemometer freezes"])
def test_the_rows_around_a_stop_show_ice(sign):
    rows = farm(days=45).assign(ambient_temp_c=-4.0)
    windiest = rows.groupby("time")["wind_speed_ms"].min().rolling(48).min()["2022-06-01":].idxmax().tz_localize(None)
    before, start, thaw, end = (str(windiest - pd.Timedelta(hours=hours)) for hours in (8, 6, 4, 0))
    rows = stopped(rows, start, end, "T01")
    if sign == "power sags":
        rows.loc[during(rows, "T01", before, start), "power_kw"] *= 0.6
    else:
        rows = changed(rows, "T01", start, thaw, wind_speed_ms=2.5, wind_speed_corrected_ms=2.5)
    alerts = alerts_of(rows)
    assert only(alerts[(alerts["kind"] == "stop") & (alerts["start"] >= at(before))])["cause"] == "icing"


@pytest.mark.parametrize(("turbines", "signals"), [("AB", []), ("A", ["ambient_temp_c", "pitch_deg", "vane_deg"])])
def test_a_blackout_of_zeros_in_a_gale_is_one_stop_with_a_fair_price(turbines, signals):
    rows = steady(15.0, turbines).assign(power_kw=2000.0, **dict.fromkeys(signals, 5.0))
    zeros = dict.fromkeys(["wind_speed_ms", "power_kw", *signals], 0.0)
    alert = only(alerts_of(cleaned(changed(rows, None, "2022-01-31 12:00", "2022-02-01 10:00", **zeros))))
    assert (alert["kind"], alert["cause"], alert["raised"]) == ("stop", "grid", at("2022-01-31 13:50"))
    true_mwh = 22 * 2 * len(turbines)
    assert alert["lost_energy_low_mwh"] > 0 and 0.7 * true_mwh < alert["lost_energy_mwh"] <= true_mwh
    assert alert["lost_energy_high_mwh"] >= true_mwh - 0.01


def test_a_turbine_that_is_blank_from_its_first_row_is_not_green():
    rows = changed(steady(), "A", "2022", "2023", wind_speed_ms=np.nan, power_kw=np.nan, excluded="missing")
    alert = only(alerts_of(rows))
    assert alert[["turbine", "kind", "start", "end"]].tolist() == ["A", "no_data", at("2022-01-28"), pd.NaT]


@pytest.mark.parametrize("is_blank", [False, True], ids=["absent", "blank"])
@pytest.mark.parametrize("wind_ms", [8.0, 3.0])
def test_short_gaps_on_the_whole_farm_are_one_alert_unless_they_come_in_a_calm(is_blank, wind_ms):
    rows = steady(wind_ms)
    in_gap = rows["time"].dt.hour.isin([3, 4, 15])
    rows.loc[in_gap, ["wind_speed_ms", "power_kw", "excluded"]] = np.nan, np.nan, "missing"
    alerts = alerts_of(rows if is_blank else rows[~in_gap])
    assert alerts[["turbine", "kind"]].to_numpy().tolist() == ([[WHOLE_FARM, "no_data"]] if wind_ms > 5 else [])


def test_blank_rows_on_the_whole_farm_raise_an_alert_while_they_last():
    rows = changed(steady(), None, "2022-02-08", "2023", wind_speed_ms=np.nan, power_kw=np.nan, excluded="missing")
    assert only(alerts_of(rows))[["turbine", "raised", "end"]].tolist() == [WHOLE_FARM, at("2022-02-08 11:50"), pd.NaT]


def test_a_planned_entry_with_no_end_excuses_three_days():
    rows, entry = stopped(steady(), "2022-01-30", "2023"), {"turbines": ["A"], "start": "2022-01-30"}
    alert = only(alerts_of(rows, planned=[entry]))
    assert alert["start"] == at("2022-02-02") and "give the entry an end" in alert["grounds"]
    assert alerts_of(rows, planned=[entry | {"end": "2022-03-01"}]).empty


@pytest.mark.parametrize(("earlier_kw", "cause"), [(1700.0, "rating"), (2000.0, "power_limit")])
def test_a_limit_that_was_never_exceeded_may_be_a_wrong_rating(earlier_kw, cause):
    rows = steady(16.0, ["A"]).assign(power_kw=1700.0, excluded="curtailed")
    rows = changed(rows, "A", "2022-01-28", "2022-01-28 02:00", power_kw=earlier_kw, excluded="")
    alert = only(find_alerts(rows, 2000))
    assert alert["cause"] == cause and ("rated_power_kw" in alert["check_first"]) == (cause == "rating")
    assert (alert["lost_energy_low_mwh"] == 0) == (cause == "rating")


def test_an_alert_that_reaches_into_the_month_before_leaves_no_loss_negative():
    losses = pd.concat(watched(stopped(steady(), "2022-01-31 22:30", "2022-02-01 01:00")).losses)
    by_month = losses.set_index(["month", "category"])["lost_energy_mwh"].to_dict()
    assert by_month == pytest.approx({("2022-01", "short_stop"): 1.8, ("2022-02", "stop"): 1.2}, abs=0.01)


@pytest.mark.parametrize(
    ("entry", "is_outside"),
    [("Grid loss", True), ("Park master stop", True), ("Netzausfall", True), ("Grid inverter fault", False)],
)
def test_the_log_tells_the_grids_stops_from_the_turbines(entry, is_outside):
    assert comes_from_outside(entry) == is_outside


def test_signals_have_names_in_words():
    names = ["generator_bearing_nde_temp_c", "pitch_deg", "power_kw_min", "tower_x_accel_ms2_std"]
    words = ["generator bearing non-drive-end temperature", "pitch angle", "lowest power", "tower x vibration"]
    assert list(map(signal_in_words, names)) == words
