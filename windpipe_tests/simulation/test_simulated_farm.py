import numpy as np
import pandas as pd
import pytest

from windpipe.simulation import DEMO_FAULTS, Fault, plant_yaw_loss, simulate_farm, simulate_turbine, write_demo_exports

START, END = "2022-01-20", "2022-02-20"


def with_and_without(kind, **options):
    healthy = simulate_turbine(days=60)
    faulty = simulate_turbine(days=60, faults=[Fault("T01", kind, START, END, **options)])
    pd.testing.assert_frame_equal(faulty[:2000], healthy[:2000])
    during = healthy["time"].between("2022-01-28", "2022-02-19")
    return faulty[during], healthy[during]


def test_a_seed_fixes_the_rows_whatever_the_length_and_the_company():
    farm = simulate_farm(3, days=20, seed=5)
    alone = simulate_turbine("T02", days=10, seed=5)
    pd.testing.assert_frame_equal(farm[farm["turbine"] == "T02"][:1440].reset_index(drop=True), alone)
    assert not simulate_turbine("T02", days=10, seed=6).equals(alone)


def test_a_year_has_the_statistics_of_a_real_site():
    farm = simulate_farm(2, days=365)
    wind = farm.pivot(index="time", columns="turbine", values="wind_speed_ms")
    assert 6 < wind["T01"].mean() < 8
    assert 0.9 < wind["T01"].corr(wind["T02"]) < 0.995
    rows = farm.query("turbine == 'T01' and 100 < power_kw < 1800")
    cells = [(rows["wind_speed_ms"] * 10).round(), rows["time"].dt.quarter]
    residual_kw = rows["power_kw"] - rows.groupby(cells)["power_kw"].transform("mean")
    assert 25 < residual_kw.std() < 70
    assert 0.5 < residual_kw.autocorr() < 0.85
    betz_kw = 16 / 27 * 0.5 * 1.35 * np.pi * 45**2 * rows["wind_speed_ms"] ** 3 / 1000
    assert (rows["power_kw"] < betz_kw).all()


def test_yaw_costs_cosine_squared_below_rated_and_nothing_in_a_gale():
    faulty, healthy = with_and_without("yaw", size=20)
    partial = healthy["power_kw"].between(200, 1200)
    ratio = faulty["power_kw"][partial].sum() / healthy["power_kw"][partial].sum()
    assert ratio == pytest.approx(np.cos(np.radians(20)) ** 2, abs=0.01)
    assert faulty["power_kw"][healthy["wind_speed_ms"].between(15, 22)].min() > 1980


def test_a_drifting_anemometer_costs_no_power():
    faulty, healthy = with_and_without("anemometer_drift", size=0.1)
    assert faulty["power_kw"].equals(healthy["power_kw"])
    assert faulty["wind_speed_ms"].mean() / healthy["wind_speed_ms"].mean() == pytest.approx(1.1, abs=0.001)


def test_icing_comes_with_frost_and_pitch_shows_in_its_signal():
    iced, healthy = with_and_without("icing")
    assert iced["ambient_temp_c"].quantile(0.99) < 1
    assert iced["power_kw"].sum() < 0.85 * healthy["power_kw"].sum()
    assert with_and_without("pitch", size=4)[0]["pitch_deg"].min() == 4


def test_overheating_reaches_its_size_at_full_load_in_its_component_only():
    faulty, healthy = with_and_without("overheating", size=20, component="gearbox")
    excess_c = (faulty.filter(like="_temp_c") - healthy.filter(like="_temp_c")).max()
    assert excess_c["gearbox_bearing_1_temp_c"] == pytest.approx(20, abs=0.5)
    assert (excess_c[~excess_c.index.str.startswith("gearbox")] == 0).all()


@pytest.mark.parametrize(
    ("part", "signal"), [("rotor", "tower_y"), ("tower", "tower_x"), ("drive_train", "drive_train")]
)
def test_each_type_of_vibration_has_its_own_signature(part, signal):
    faulty, healthy = (
        rows.filter(like="accel_ms2_std").mean() for rows in with_and_without("vibration", component=part)
    )
    assert (faulty / healthy).idxmax() == f"{signal}_accel_ms2_std"


def test_stops_and_silence():
    assert with_and_without("stop")[0]["power_kw"].max() < 0
    assert len(simulate_turbine(days=60, faults=[Fault("T01", "no_data", START, END)])) == (60 - 31) * 144


def test_a_mistyped_fault_is_refused():
    with pytest.raises(ValueError, match="not a kind"):
        Fault("T01", "yawn", START)
    with pytest.raises(ValueError, match="'T1'"):
        simulate_farm(faults=[Fault("T1", "yaw", START)])


def test_a_yaw_loss_planted_in_given_rows_spares_stops_and_rated_power():
    time = pd.date_range("2022-01-19", periods=4, freq="D", tz="UTC")
    rows = pd.DataFrame({"time": time, "power_kw": [1000, 1000, -5, 1900.0]})
    assert plant_yaw_loss(rows, 60, 2000, START)["power_kw"].tolist() == pytest.approx([1000, 250, -5, 1900])


@pytest.mark.slow
def test_the_demo_has_a_healthy_turbine_and_a_fault_log(tmp_path):
    *exports, log = write_demo_exports(tmp_path)
    turbines = {pd.read_csv(path, nrows=1)["turbine"][0] for path in exports}
    assert turbines - {fault.turbine for fault in DEMO_FAULTS} == {"T06"}
    assert pd.read_csv(log)["component"].tolist() == ["pitch", "generator", "drive_train"]
