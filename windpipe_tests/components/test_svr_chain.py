import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import mahalanobis
from sklearn.svm import SVR

from benchmarks.component_cases import VIBRATIONS
from windpipe.components import FaultClassifier, SvrChain, betz_power_kw, fault_labels, regression_screening
from windpipe.components.aerodynamics import cubic_power_kw, fit_cubic
from windpipe.components.indices import INDICES, fit_index, index_values, rbf_arrays, rbf_expansion
from windpipe.components.parts import is_vibration, monitored_signals
from windpipe.errors import TooLittleData
from windpipe.evaluation.detection import auc, detection_metrics
from windpipe.scada.reading import read_export
from windpipe.simulation import Fault, simulate_turbine


def chain(**settings):
    return SvrChain(2000, targets=VIBRATIONS, joint=True, max_rows=800, **settings)


@pytest.fixture(scope="module")
def judged(vibration):
    case, log = vibration
    health = case.score(case.fit(chain()))
    index = health.overall().dropna()
    return health, index, fault_labels(index.index, log)


def test_simulated_vibration_faults_are_found(judged):
    _, index, labels = judged
    assert auc(labels != "healthy", index) >= 0.95


@pytest.mark.parametrize("method", ["lda", "qda"])
def test_their_types_are_told_apart_on_folds_of_time(judged, method):
    health, index, labels = judged
    outcome = FaultClassifier(method).cross_validate(health.relative.loc[index.index], labels)
    assert list(outcome.confusion.index) == ["healthy", "drive_train", "rotor", "tower"]
    assert outcome.confusion.sum(axis=1).to_dict() == labels.value_counts().to_dict()
    assert outcome.metrics["performance_index"] >= 0.9


def test_a_classifier_gains_nothing_on_noise_and_leaves_out_rare_types():
    time = pd.date_range("2022-01-01", periods=3000, freq="10min", tz="UTC")
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 3)), time)
    labels = np.repeat(["healthy", "gearbox", "rare"], [1500, 1490, 10])
    outcome = FaultClassifier().cross_validate(noise, labels)
    assert outcome.metrics["accuracy"] == pytest.approx(0.5, abs=0.05)
    assert outcome.left_out == ["rare"]
    with pytest.raises(TooLittleData):
        FaultClassifier().cross_validate(noise, ["healthy"] * 3000)


def test_another_turbines_model_serves_and_youdens_threshold_carries_to_later_rows(vibration):
    case, log = vibration
    detector = chain(aerodynamic="betz", rotor_diameter_m=90).fit(simulate_turbine("T02", "2021-04-01", 365))
    labelled, later = (case.later[(case.later["time"] < "2022-05-10") == first] for first in (True, False))
    before = detector.components_["turbine"]["index"]["threshold"]
    detector.calibrate(labelled, fault_labels(pd.DatetimeIndex(labelled["time"]), log) != "healthy")
    assert detector.components_["turbine"]["index"]["threshold"] < before
    index = detector.score(later).overall().dropna()
    metrics = detection_metrics(fault_labels(index.index, log) != "healthy", index > 1)
    assert min(metrics["recall"], metrics["specificity"]) > 0.8


def test_one_components_labels_move_no_other_threshold():
    rows = simulate_turbine(days=25, faults=[Fault("T01", "vibration", "2022-01-20", size=2, component="tower")])
    faulty = rows["time"] >= "2022-01-20"
    detector = SvrChain(2000, targets=VIBRATIONS, max_rows=200).fit(rows[~faulty])
    with pytest.raises(ValueError, match="one of drive_train, tower"):
        detector.calibrate(rows, faulty)
    before = detector.score(rows[:1]).table["threshold"]
    after = detector.calibrate(rows, faulty, component="tower").score(rows[:1]).table["threshold"]
    assert list(after != before) == [False, True]


def test_power_can_be_a_target():
    rows = simulate_turbine(days=30)
    detector = SvrChain(2000, "univariate", targets=["power_kw"], max_rows=400).fit(rows[:3000])
    assert detector.accuracy(rows[3000:]).loc["power_kw", "r2"] > 0.8
    residual = detector.score(rows[3000:]).residuals["power_kw"].dropna()
    expected = detector.predict(rows)["power_kw"][residual.index]
    assert (expected + residual).to_numpy() == pytest.approx(rows.set_index("time")["power_kw"][residual.index])


@pytest.mark.parametrize("kind", INDICES)
def test_a_training_threshold_flags_its_share_of_new_normal_rows_and_all_far_ones_of_either_sign(kind):
    training, new = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], (2, 4000))
    model = fit_index(kind, training, 0.05)
    assert (index_values(model, new) > model["threshold"]).mean() == pytest.approx(0.05, abs=0.015)
    for shift in ([8, 8], [-8, -8], [8, -8]):
        assert (index_values(model, new + shift) > model["threshold"]).all()


def test_the_stored_forms_agree_with_the_libraries():
    points = np.random.default_rng(0).normal(size=(200, 3)) @ np.triu(np.ones((3, 3)))
    machine = SVR(gamma=0.3).fit(points, np.sin(points[:, 0]))
    assert rbf_expansion(points, rbf_arrays(machine)) == pytest.approx(machine.predict(points))
    distance = mahalanobis(points[0], points.mean(axis=0), np.linalg.inv(np.cov(points.T)))
    assert index_values(fit_index("mahalanobis", points, 0.01), points)[0] == pytest.approx(distance)


def test_the_aerodynamic_features():
    assert betz_power_kw(10, 82) == pytest.approx(1293.85, abs=0.01)
    wind = pd.DataFrame({"wind_speed_ms": np.linspace(3, 12, 30)})
    coefficients = fit_cubic(wind, 5 - 2 * wind["wind_speed_ms"] + 1.5 * wind["wind_speed_ms"] ** 3)
    assert cubic_power_kw(pd.DataFrame({"wind_speed_ms": [10.0]}), coefficients) == pytest.approx(1485)


def test_screening_finds_the_second_input_and_draws_its_qq_plot():
    random = np.random.default_rng(0)
    rows = pd.DataFrame(random.uniform(3, 12, (2000, 3)), columns=["wind_speed_ms", "pitch_deg", "power_kw"])
    rows["tower_accel_ms2"] = rows["wind_speed_ms"] ** 3 / 1000 + rows["pitch_deg"] + random.normal(0, 0.1, 2000)
    screening = regression_screening(rows, "tower_accel_ms2")
    assert list(screening.table.index) == ["pitch_deg", "power_kw"]
    assert screening.table.loc["pitch_deg", "rmse"] == pytest.approx(0.1, rel=0.05)
    assert screening.table.loc["pitch_deg", "qq_r"] > 0.998 > screening.table.loc["power_kw", "qq_r"]
    axes = Figure().subplots()
    screening.draw_qq("pitch_deg", axes)
    assert np.polyfit(*axes.lines[0].get_data(), 1)[0] == pytest.approx(0.1, rel=0.05)


def test_greenbytes_real_accelerations_run_through_the_chain(shared_data):
    first, second = (
        read_export(shared_data / "greenbyte" / f"Turbine_Data_Kelmarsh_{number}_2018.csv").scada for number in (1, 2)
    )
    targets = list(filter(is_vibration, monitored_signals(first)))
    health = SvrChain(2050, targets=targets, joint=True, min_loaded_days=1).fit(first).score(second)
    assert list(health.residuals) == targets and len(targets) == 3
    assert health.table["loaded"].mean() > 0.5
