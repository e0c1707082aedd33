from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.component_cases import BEARING, LA_HAUTE_BORNE, edp_t06, planted_auc
from windpipe.components import LaggedRidge, fault_labels
from windpipe.evaluation.detection import auc
from windpipe.simulation import Fault, simulate_turbine

SPEEDS = ["rotor_speed_rpm", "generator_speed_rpm"]


def test_edp_t06s_generator_is_flagged_in_august_by_a_model_of_june(shared_data):
    case = edp_t06(shared_data)
    health = case.score(case.fit(LaggedRidge(case.rated_power_kw)))
    flagged = health.table[health.table["loaded"]].groupby("component")["flagged"].mean()
    assert flagged["generator"] > 0.5
    assert flagged.drop("generator").max() < 0.03
    assert all(signal.startswith("generator") for signal in health.ranking().index[:2])


@pytest.mark.parametrize("turbine", LA_HAUTE_BORNE)
def test_la_haute_borne_is_quiet_in_winter_but_for_a_planted_5_degrees(la_haute_borne, turbine):
    case = la_haute_borne(turbine)
    detector = case.fit(LaggedRidge(case.rated_power_kw))
    healthy, planted = case.score(detector).overall().dropna(), case.with_hot_bearing().score(detector)
    assert len(healthy) > 0.75 * (case.later["power_kw"] > 100).sum()
    assert (healthy > 1).mean() <= 0.03
    assert planted_auc(healthy, planted.overall().dropna()) >= 0.95
    assert planted.ranking().index[0] == BEARING
    assert planted.residuals[BEARING].mean() == pytest.approx(5, abs=1)


def test_simulated_vibration_faults_are_found(vibration):
    case, log = vibration
    index = case.score(case.fit(LaggedRidge(case.rated_power_kw))).overall().dropna()
    faulty = fault_labels(index.index, log) != "healthy"
    assert auc(faulty, index) >= 0.95
    assert (index[~faulty] > 1).mean() < 0.03


@pytest.mark.parametrize("shift_c", [-30, 30])
def test_weather_beyond_the_training_range_is_no_fault(shift_c):
    """A heater holds one part in the cold; a thermostat holds another until the heat overwhelms it."""
    rows = simulate_turbine(days=60)
    later = rows["time"] >= "2022-02-10"
    seen = rows.loc[~later, "ambient_temp_c"]
    ambient = rows["ambient_temp_c"] + shift_c * later
    heated, cooled = np.maximum(ambient, seen.min()), np.maximum(ambient - seen.max(), 0)
    part_c = 40 + rows["power_kw"] / 200 + (heated if shift_c < 0 else cooled)
    rows = rows[["time", "power_kw"]].assign(ambient_temp_c=ambient, hub_temp_c=part_c)
    health = LaggedRidge(2000).fit(rows[~later]).score(rows, since="2022-02-10")
    assert health.residuals["hub_temp_c"].mean() > 10
    assert not health.table["flagged"].any()


def test_cold_starts_and_single_spikes_are_no_fault():
    rows = simulate_turbine(days=60, faults=[Fault("T01", "stop", "2022-02-15", "2022-02-20")])
    detector = LaggedRidge(2000).fit(rows[rows["time"] < "2022-02-10"])
    restart = rows.loc[(rows["time"] >= "2022-02-20") & (rows["power_kw"] > 0), "time"].iloc[0]
    rows.loc[rows["time"].between(restart, restart + pd.Timedelta(minutes=90)), BEARING] += 60
    rows.loc[rows.index[-1000::97], "generator_stator_temp_c"] = 800
    assert not detector.score(rows, since="2022-02-10").table["flagged"].any()


@pytest.mark.parametrize("interval_min", [15, 60])
def test_other_intervals_need_only_power_and_ambient_temperature(interval_min):
    fault = Fault("T01", "overheating", "2022-03-01")
    rows = simulate_turbine(days=80, faults=[fault], interval_min=interval_min).set_index("time")
    rows = rows[["power_kw", "ambient_temp_c", "generator_stator_temp_c"]]
    index = LaggedRidge(2000).fit(rows[:"2022-02-10"]).score(rows).overall().dropna()
    assert index["2022-02-11":"2022-02-28"].max() < 1
    assert (index["2022-03-05":] > 1).mean() > 0.9


@pytest.mark.parametrize("lost", [["ambient_temp_c"], SPEEDS, ["ambient_temp_c", *SPEEDS]], ids=" ".join)
@pytest.mark.parametrize("lost_from", ["2017-01-01", "2017-11-20"], ids=["never logged", "lost in November"])
def test_a_lost_input_neither_hides_ten_degrees_in_gear_oil_nor_flags_a_healthy_winter(la_haute_borne, lost, lost_from):
    case = la_haute_borne("R80721")
    rows = case.rows.copy()
    rows.loc[rows["time"] >= lost_from, lost] = np.nan
    detector = replace(case, rows=rows).fit(LaggedRidge(case.rated_power_kw))
    rows.loc[rows["time"] >= "2017-12-15", "gearbox_oil_temp_c"] += 10
    table = replace(case, rows=rows).score(detector).table
    judged = table[table["loaded"] & (table["time"] >= "2017-11-21")]
    planted = (judged["component"] == "gearbox") & (judged["time"] >= "2017-12-15")
    assert planted.sum() > 2000
    assert judged.loc[planted, "flagged"].mean() > 0.9
    assert judged.loc[~planted, "flagged"].mean() < 0.01


def test_a_lone_sensor_with_no_thermometer_takes_no_summer_for_a_fault_but_shows_a_large_one():
    rows = simulate_turbine(days=200, interval_min=60)[["time", "power_kw", "gearbox_oil_temp_c"]]
    detector = LaggedRidge(2000).fit(rows[rows["time"] < "2022-06-01"])
    rows.loc[rows["time"] >= "2022-07-01", "gearbox_oil_temp_c"] += 15
    index = detector.score(rows, since="2022-06-01").overall().dropna()
    assert (index[:"2022-06-30"] > 1).mean() < 0.03
    assert (index["2022-07-04":] > 1).mean() > 0.9
