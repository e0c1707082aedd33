import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from windpipe.alerts import WHOLE_FARM, AlertSettings, find_alerts
from windpipe.energy.planned_periods import in_planned_period
from windpipe_tests.alerts.planted import alerts_of, at, changed, during, only, steady, stopped


@pytest.mark.parametrize(("interval_min", "raised"), [(10, "00:50"), (15, "00:45"), (60, "00:00")])
def test_a_stop_over_the_months_end_is_one_alert_raised_after_two_hours(interval_min, raised):
    alert = only(alerts_of(stopped(steady(interval_min=interval_min), "2022-01-31 23:00", "2022-02-01 09:00")))
    assert alert[["start", "raised", "end"]].tolist() == [
        at("2022-01-31 23:00"),
        at(f"2022-02-01 {raised}"),
        at("2022-02-01 09:00"),
    ]
    assert (alert["kind"], alert["lost_energy_mwh"]) == ("stop", pytest.approx(10 * 1.203, abs=0.005))


@pytest.mark.parametrize(
    ("end", "values"),
    [
        ("2022-02-02 01:50", {}),
        ("2022-02-03", {"wind_speed_ms": 5.0}),
        ("2022-02-03", {"wind_speed_ms": 24.0}),
        ("2022-02-03", {"status": "planned_stop"}),
    ],
    ids=["short", "calm", "storm", "planned"],
)
def test_some_stops_raise_nothing(end, values):
    assert alerts_of(stopped(steady(), "2022-02-02", end, **values)).empty


def test_a_stop_stays_open_through_calm_and_repeats_join_it():
    rows = stopped(stopped(steady(), "2022-02-02", "2022-02-02 04:00"), "2022-02-02 20:00", "2023")
    alert = only(alerts_of(changed(rows, None, "2022-02-03", "2023", wind_speed_ms=2.0)))
    assert (alert["start"], pd.isna(alert["end"])) == (at("2022-02-02"), True)
    assert alert["lost_energy_mwh"] == pytest.approx(8 * 1.203, abs=0.005)
    assert "2 spells" in alert["evidence"]


def test_a_logged_stop_without_data_borrows_the_farms_wind_and_is_no_silence():
    blank = {"wind_speed_ms": np.nan, "power_kw": np.nan, "excluded": "missing"}
    alert = only(
        alerts_of(stopped(steady(), "2022-02-02", "2022-02-03", status="stop", status_message="Grid loss", **blank))
    )
    assert (alert["kind"], alert["cause"], alert["lost_energy_mwh"]) == (
        "stop",
        "logged",
        pytest.approx(28.8, abs=0.005),
    )
    assert "Grid loss" in alert["grounds"]


def test_a_stop_of_all_turbines_is_one_alert_that_points_at_the_grid():
    alert = only(alerts_of(stopped(steady(), "2022-02-02", "2022-02-03", None)))
    assert alert[["turbine", "cause", "end"]].tolist() == [WHOLE_FARM, "grid", at("2022-02-03")]
    assert alert["lost_energy_mwh"] == pytest.approx(2 * 24 * 1.203, abs=0.01)


def test_a_stop_while_the_others_are_silent_does_not_point_at_the_grid():
    rows = stopped(steady(), "2022-02-02", "2022-02-03")
    alerts = alerts_of(rows[~during(rows, "B", "2022-01-30")])
    assert only(alerts.query("kind == 'stop'"))["cause"] == "unknown"


def test_a_limit_that_costs_nothing_raises_nothing():
    assert alerts_of(changed(steady(), "A", "2022-02-02", "2022-02-04", excluded="curtailed")).empty


def test_nightly_curtailment_is_one_alert_unless_it_is_planned():
    rows = steady()
    at_night = during(rows, "A", "2022-01-29") & ~rows["time"].dt.hour.between(5, 20)
    rows.loc[at_night, ["power_kw", "excluded"]] = 700.0, "curtailed"
    alert = only(alerts_of(rows))
    assert (alert["kind"], alert["lost_energy_mwh"]) == ("curtailment", pytest.approx((11 * 8 + 5 + 2) * 0.5, abs=0.05))
    assert alerts_of(rows, planned=[{"hours": "22:00-06:00", "timezone": "Europe/Paris"}]).empty
    assert len(alerts_of(rows, planned=[{"hours": "21:00-05:00", "turbines": ["B"]}])) == 1


def test_planned_periods_follow_summer_time_and_include_their_last_day():
    period = {"hours": "22:00-06:00", "timezone": "Europe/Paris", "months": [1, 7], "end": "2022-07-02"}
    stamps = [
        "2022-01-05 20:30",
        "2022-07-02 20:30",
        "2022-01-05 04:30",
        "2022-07-02 04:30",
        "2022-03-01 23:00",
        "2022-07-03 23:00",
    ]
    planned = in_planned_period(pd.Series(map(at, stamps)), "A", AlertSettings(planned=[period]).planned)
    assert planned.tolist() == [False, True, True, False, False, False]


def test_silence_is_the_turbines_only_while_others_report():
    rows = steady()
    alert = only(alerts_of(rows[~during(rows, "A", "2022-01-31 18:00")]))
    assert alert[["turbine", "kind", "raised", "end"]].tolist() == ["A", "no_data", at("2022-02-01 05:50"), pd.NaT]
    alert = only(alerts_of(rows[~during(rows, None, "2022-01-31", "2022-02-03")]))
    assert alert[["turbine", "start", "raised", "end"]].tolist() == [
        WHOLE_FARM,
        at("2022-01-31"),
        *[at("2022-02-03")] * 2,
    ]


def test_an_hourly_turbine_among_faster_ones_is_not_silent():
    assert alerts_of(pd.concat([steady(turbines=["A"]), steady(turbines=["B"], interval_min=60)])).empty


@pytest.mark.parametrize(
    ("signals", "reason", "expected"),
    [
        (["ambient_temp_c", "ambient_temp_c_max"], "out_of_range", ["ambient_temp_c", "implausible"]),
        (["wind_speed_ms", "power_kw", "vane_deg"], "stuck", ["all signals", "stuck"]),
    ],
)
def test_bad_values_are_one_sensor_alert(signals, reason, expected):
    rows = steady().assign(ambient_temp_c=5.0)
    bad = rows.loc[during(rows, "B", "2022-01-31", "2022-02-02"), ["turbine", "time"]]
    set_aside = pd.concat([bad.assign(signal=signal, reason=reason) for signal in signals])
    alert = only(alerts_of(rows, {"set_aside": set_aside}))
    assert alert[["signal", "cause", "start", "end"]].tolist() == [*expected, at("2022-01-31"), at("2022-02-02")]


def test_a_component_alert_outlasts_idle_days_and_returns_after_a_failed_repair():
    rows = steady(turbines=["A"])
    health = rows[["turbine", "time"]].assign(
        component="generator", signal="generator_temp_c", residual=18.0, index=5.0
    )
    health["loaded"] = ~during(rows, "A", "2022-01-31", "2022-02-04")
    health["flagged"] = during(rows, "A", "2022-01-29") & health["loaded"]
    alert = only(alerts_of(rows, {"component_health": health}))
    assert alert[["kind", "cause", "start", "end"]].tolist() == ["component", "generator", at("2022-01-29"), pd.NaT]
    assert "18.0 °C above" in alert["evidence"]
    repairs = [{"turbine": "A", "date": "2022-02-02", "component": "generator"}]
    alerts = alerts_of(rows, {"component_health": health}, repairs=repairs)
    assert alerts[["start", "end"]].to_numpy().tolist() == [
        [at("2022-01-29"), at("2022-02-02")],
        [at("2022-02-04"), pd.NaT],
    ]


def test_an_acknowledgement_follows_an_onset_that_moves_and_no_other_alert():
    def two_stops(first):
        return stopped(stopped(steady(), first, "2022-02-02 09:00"), "2022-02-04", "2022-02-05")

    seen = alerts_of(two_stops("2022-02-02 01:00"))["id"][0]
    assert alerts_of(two_stops("2022-02-02 03:00"))["id"][0] == seen
    for first in ("2022-02-02 01:00", "2022-02-01 23:00"):
        assert alerts_of(two_stops(first), acknowledged=[seen.lower()])["acknowledged"].tolist() == [True, False]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"acknowledged": ["the yaw one"]}, "not an alert's id"),
        ({"acknowledged": ["U-159912-7K2F"]}, "not an alert's id"),
        ({"repairs": [{"turbine": "A", "date": 2022}]}, "write a date"),
        ({"accepted": [{"turbine": "A", "date": "03/04/2022"}]}, "write a date"),
        ({"planned": [{"reason": "noise"}]}, "every stop"),
        ({"planned": [{"hours": 1320}]}, "22:00-06:00"),
        ({"planned": [{"start": "2022-02-02", "end": "2022-01-01"}]}, "not after"),
    ],
)
def test_a_mistaken_setting_says_what_to_write(settings, message):
    with pytest.raises(ValidationError, match=message):
        AlertSettings(**settings)


def test_rows_that_were_not_cleaned_are_refused():
    with pytest.raises(ValueError, match="clean_scada"):
        find_alerts(steady().drop(columns="excluded"), 2000)
