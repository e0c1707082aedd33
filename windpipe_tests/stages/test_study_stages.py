"""The studies of PAAD and the thesis, and the types suggested for alerts, on a simulated farm with a fault log."""

import numpy as np
import pandas as pd
import pytest

from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.simulation import Fault, simulate_farm
from windpipe_tests import farms
from windpipe_tests.stages.methods_panels import drawn, trace

SETTINGS = "defaults: {rated_power_kw: 2000, rotor_diameter_m: 90}\ndeployment: {processes: 1}\n"
LOGGED = [
    Fault("T01", "overheating", "2022-02-20", "2022-03-05", component="generator"),
    Fault("T02", "vibration", "2022-02-22", "2022-03-07", component="drive_train"),
    Fault("T02", "overheating", "2022-04-10", "2022-04-25", component="generator", size=15),
]
NEW_KIND = Fault("T01", "overheating", "2022-04-12", component="gearbox")
PITCH = Fault("T03", "pitch", "2022-05-01", size=8)
LOG = pd.DataFrame(
    [(fault.turbine, fault.start, fault.end, fault.component, f"remark {n}") for n, fault in enumerate(LOGGED)],
    columns=["turbine", "start", "end", "component", "remark"],
)
SIGNALS = [*farms.SIGNALS, "rotor_speed_rpm", "generator_stator_temp_c", "drive_train_accel_ms2_std"]


def built(folder, stages, settings=SETTINGS, **files):
    farm = Farm.open(farms.new_farm(folder / "farm", settings, **files))
    build_all(farm, stages)
    return farm


@pytest.fixture(scope="module")
def rows():
    rows = simulate_farm(3, days=135, faults=[*LOGGED, NEW_KIND, PITCH], interval_min=60)
    return rows[["turbine", "time", *SIGNALS]]


@pytest.fixture(scope="module")
def farm(rows, tmp_path_factory):
    stages = ["screening", "model_studies", "alert_types", "fault_metrics"]
    return built(tmp_path_factory.mktemp("studies"), stages, scada=rows, faults=LOG)


def suggestions(farm, turbine, cause, month):
    alerts = farm.table("alerts").query("kind == 'component' and turbine == @turbine and cause == @cause")
    found = farm.table("alert_types").merge(alerts.loc[alerts["raised"].dt.month.isin(month), ["id"]])
    assert set(found["model"]) == {"lda", "qda"}
    return found


def test_a_new_alert_is_typed_from_another_turbines_earlier_fault(farm):
    found = suggestions(farm, "T02", "generator", [4])
    assert set(found["suggested_type"]) == {"generator"}
    assert found["confidence"].between(0.6, 1).all()
    assert set(found["similar_fault"]) == {"T01, 2022-03-05: remark 0"}
    assert set(found["faults_of_type"]) == {1}
    record = farm.table("farm_fault_metrics")[["repeat_faults", "named_right", "named_wrong"]]
    assert record.to_numpy().tolist() == [[1, 1, 0]] * 2


def test_the_first_fault_and_one_of_a_new_kind_are_not_typed(farm):
    first, new = suggestions(farm, "T01", "generator", [2, 3]), suggestions(farm, "T01", "gearbox", [4])
    assert {*first["suggested_type"], *new["suggested_type"]} == {"unknown"}
    assert first["note"].str.startswith("No earlier logged fault").all()
    assert new["confidence"].isna().all()


def test_later_data_and_later_faults_change_no_suggestion(farm, rows, tmp_path):
    early = built(tmp_path, ["alert_types"], scada=rows[rows["time"] < "2022-04-24"], faults=LOG[:2])
    then = early.table("alert_types")
    assert "generator" in set(then["suggested_type"])
    pd.testing.assert_frame_equal(then, then[["id", "model"]].merge(farm.table("alert_types"))[then.columns])


def test_the_pooled_classifiers_know_both_turbines_types(farm):
    confusion = farm.table("farm_fault_confusion").query("model == 'qda'")
    assert set(confusion["true"]) == {"healthy", "generator", "drive_train"}
    assert farm.table("farm_fault_metrics")["class_error_rate"].max() < 0.05
    assert {"Classifiers pooled over the farm", "Suggested types of component alerts"} <= set(drawn(farm))
    assert {"ROC against the fault log", "Fault-type classifiers"} <= set(drawn(farm, "T01"))


def test_the_turbine_with_no_logged_fault_teaches_a_model_that_finds_anothers_vibration(farm):
    accuracy = farm.table("chain_accuracy")
    assert set(accuracy["trained_on"]) == {"T03"}
    assert set(accuracy["feature"]) == {"cubic", "betz"}
    assert accuracy.query("turbine == 'T01' and target == 'power_kw'")["r2"].min() > 0.9
    times = farm.table("chain_indices").query("turbine == 'T03'").groupby("part")["time"]
    assert times.max()["training"] < times.min()["validation"]

    indices = farm.table("chain_indices").query("turbine == 'T02'")
    shaking = indices["time"].between("2022-02-22T00Z", "2022-03-07T00Z")
    assert (indices["mahalanobis"][shaking] > 1).mean() > 0.6 > 4 * (indices["mahalanobis"][~shaking] > 1).mean()
    detection = farm.table("chain_detection").query(
        "turbine == 'T02' and feature == 'cubic' and threshold == 'training'"
    )
    faulty, healthy = (indices["mahalanobis"][indices["faulty"] == label].to_numpy() for label in (True, False))
    assert detection.set_index("index")["auc"]["mahalanobis"] == pytest.approx((faulty[:, None] > healthy).mean())
    assert {"The models of T03", "Anomaly indices", "The indices against the fault log"} <= set(drawn(farm))


def test_the_pearson_table_and_the_regressions_are_those_of_the_normal_rows(farm):
    normal = farm.table("clean").query("turbine == 'T03' and excluded == '' and time < '2022-05-01T00Z'")
    correlations = farm.table("correlations").query("turbine == 'T03'").set_index("signal")["correlation"]
    assert correlations.to_numpy() == pytest.approx(normal[correlations.index].corrwith(normal["power_kw"]).to_numpy())
    fit = farm.table("screening").query("turbine == 'T03' and target == 'power_kw' and signal == 'rotor_speed_rpm'")
    design = np.column_stack([np.ones(len(normal)), normal["wind_speed_ms"] ** 3, normal["rotor_speed_rpm"]])
    squares = np.linalg.lstsq(design, normal["power_kw"])[1]
    assert fit["rmse"].item() == pytest.approx(np.sqrt(squares.item() / len(normal)))
    assert set(farm.table("screening_qq")["target"]) == {"drive_train_accel_ms2_std", "power_kw"}


def test_thirty_networks_find_that_wind_says_more_than_pitch(farm):
    networks = farm.table("paad_networks")
    assert len(networks) == 30
    rmse_kw = networks.groupby("inputs")["test_rmse_kw"]
    assert 2 * rmse_kw.max()["wind_speed_ms"] < rmse_kw.min()["pitch_deg"]


def test_a_pitch_fault_shows_in_the_plot_of_pitch_against_wind(farm):
    panels = drawn(farm, "T03")
    assert "Root cause in 2022-05: pitch" in panels
    chart = next(chart for chart in panels["The network's anomalies"].charts if chart.title == "Pitch against wind")
    assert np.median(trace(chart, "anomalous")["y"]) == pytest.approx(8, abs=1.5)


def test_one_month_of_wind_and_power_is_enough_for_the_studies(rows, tmp_path):
    month = rows.query("turbine == 'T03' and time < '2022-02-01T00Z'")[["turbine", "time", "wind_speed_ms", "power_kw"]]
    bare = built(tmp_path, ["screening", "model_studies", "alert_types"], farms.SETTINGS, scada=month)
    assert set(bare.table("paad_networks")["inputs"]) == {"wind_speed_ms"}
    assert set(bare.table("chain_accuracy")["target"]) == {"power_kw"}
    assert "There is no fault log in the inbox." in set(bare.table("skipped")["reason"])
    assert "The models of T03" in drawn(bare)
    assert "Correlation with power" in drawn(bare, "T03")


def test_a_farm_that_stands_still_and_a_silent_turbine_fail_no_study(rows, tmp_path):
    still = rows.query("time < '2022-03-03T00Z' and (turbine == 'T03' or time < '2022-01-02T00Z')").assign(
        power_kw=-5.0
    )
    stages = ["screening", "model_studies", "alert_types", "static_yaw", "curve_comparison", "index_models"]
    farm = built(tmp_path, stages, scada=still, faults=LOG)
    assert {"screening", "PAAD's study of networks", "static yaw"} <= set(farm.table("skipped")["analysis"])
    assert drawn(farm) == {} and "Correlation with power" not in drawn(farm, "T01")


def test_a_turbine_that_lacks_an_input_is_named_and_a_few_rows_are_skipped(rows, tmp_path):
    january = rows.query("time < '2022-02-01T00Z' and (turbine != 'T01' or time < '2022-01-01T03Z')")
    january = january.assign(pitch_deg=january["pitch_deg"].where(january["turbine"] != "T02"))
    reasons = " ".join(built(tmp_path, ["screening", "model_studies"], scada=january).table("skipped")["reason"])
    assert "T02 has all the signals of T03's model" in reasons
    assert "It needs 100 rows of normal running" in reasons
