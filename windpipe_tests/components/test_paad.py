import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.optimize import approx_fprime
from sklearn.decomposition import PCA

from windpipe.components import Paad, pearson_screening
from windpipe.components.network import LOSSES, loss_and_gradient
from windpipe.engine.store.formats import decode_model, encode_model
from windpipe.errors import TooLittleData
from windpipe.scada.cleaning import is_operating
from windpipe.simulation import Fault, simulate_turbine


@pytest.fixture(scope="module")
def case(la_haute_borne):
    return la_haute_borne("R80736")


@pytest.fixture(scope="module")
def paad(case):
    return Paad(case.rated_power_kw).fit(case.training, case.training["excluded"] == "")


def traced(paad, case):
    return paad.root_cause(case.later, is_operating(case.later))


def test_real_rows_with_no_fault_are_not_traced(paad, case):
    assert traced(paad, case).subsystem == "none"


@pytest.mark.parametrize(("offset_deg", "power_share"), [(5, 0.75), (20, 0.3)])
def test_a_pitch_fault_planted_in_real_rows_is_traced_to_pitch(paad, case, offset_deg, power_share):
    cause = traced(paad, case.with_pitch_fault(offset_deg, power_share))
    assert cause.subsystem == "pitch"
    assert list(cause.signals.loc[cause.signals["verdict"] == "cause", "signal"]) == ["pitch_deg"]
    assert cause.signals["excess"].iloc[0] == pytest.approx(offset_deg, abs=1)


def test_the_papers_rule_is_left_with_pitch_when_the_blades_pitch_out_now_and_then(paad, case):
    cause = traced(paad, case.with_pitch_fault(15, 0.5, every_nth_row=4))
    verdicts = cause.signals.set_index("signal")["paper_verdict"]
    assert list(verdicts.index[verdicts == "cause"]) == ["pitch_deg"]
    assert cause.paper_subsystem == "pitch"


@pytest.mark.parametrize(("gain", "reads"), [(0.7, "reads low"), (1.3, "reads high")])
def test_a_planted_anemometer_fault_is_not(paad, case, gain, reads):
    cause = traced(paad, case.with_anemometer_fault(gain))
    assert cause.subsystem == "anemometer or rotor" and reads in cause.evidence


def test_a_hot_gearbox_that_costs_power_is_named(paad, case):
    faulty = case.planted(gearbox_oil_temp_c=lambda oil: oil + 25, power_kw=lambda power: power * 0.6)
    assert traced(paad, faulty).subsystem == "gearbox"


def test_the_principal_components_are_scikit_learns_and_are_drawn(paad, case):
    faulty = case.with_pitch_fault(5, 0.75)
    cause = traced(paad, faulty)
    values = faulty.rows.set_index("time").loc[cause.scores.index, cause.loadings.index].dropna()
    reference = PCA().fit((values - values.mean()) / values.std())
    assert cause.explained.to_numpy() == pytest.approx(reference.explained_variance_ratio_, abs=0.005)
    axes = Figure().subplots()
    cause.draw_biplot(axes)
    assert {text.get_text() for text in axes.texts} >= set(cause.loadings.index)
    axes.figure.draw_without_rendering()
    assert all(text.get_window_extent().x1 <= axes.bbox.x1 for text in axes.texts)


def test_short_gaps_are_filled_in_inputs_and_never_in_power(paad, case):
    rows = case.later[is_operating(case.later)].iloc[:60].reset_index(drop=True)
    rows = rows.assign(time=pd.date_range("2018-01-01", periods=60, freq="10min", tz="UTC"))
    rows.loc[[5, *range(20, 40)], "pitch_deg"] = np.nan
    rows.loc[50, "power_kw"] = np.nan
    scored = paad.score(rows).reset_index()
    assert list(scored.index[scored["error_kw"].isna()]) == [*range(20, 40), 50]


def test_a_stored_network_scores_the_same(paad, case):
    loaded = Paad.from_state(decode_model(encode_model(paad.to_state())))
    pd.testing.assert_frame_equal(loaded.score(case.later), paad.score(case.later))


@pytest.mark.parametrize("loss", LOSSES)
def test_the_gradient_is_that_of_the_loss(loss):
    random = np.random.default_rng(0)
    weights, inputs, target = random.normal(size=21), random.normal(size=(50, 3)), random.normal(size=50)
    numeric = approx_fprime(weights, lambda at: loss_and_gradient(at, inputs, target, loss)[0])
    assert loss_and_gradient(weights, inputs, target, loss)[1] == pytest.approx(numeric, abs=1e-5)


@pytest.mark.parametrize("loss", ["mse", "mae"])
def test_the_network_learns_a_known_curve_with_early_stopping(loss):
    wind = np.random.default_rng(0).uniform(3, 16, 1200)
    time = pd.date_range("2022-01-01", periods=1200, freq="10min")
    rows = pd.DataFrame({"wind_speed_ms": wind, "power_kw": 2000 / (1 + np.exp(9 - wind))}, time)
    network = Paad(2000, loss=loss).fit(rows[:800], validation=rows[800:1000])
    assert network.score(rows[1000:])["error_kw"].abs().mean() < 10


def test_correlations_are_graded():
    basis = np.linalg.qr(np.column_stack([np.ones(100), np.random.default_rng(0).normal(size=(100, 2))]))[0]
    rows = pd.DataFrame({str(r): r * basis[:, 1] + (1 - r**2) ** 0.5 * basis[:, 2] for r in (0.05, -0.2, 0.4, -0.9)})
    screening = pearson_screening(rows.assign(power_kw=basis[:, 1]), list(rows))
    assert list(screening["strength"]) == ["none", "weak", "medium", "strong"]


def test_too_few_rows_are_explained():
    with pytest.raises(TooLittleData, match="needs 100"):
        Paad(2000).fit(simulate_turbine(days=0.5))


def test_a_stop_in_a_plain_frame_is_no_pitch_fault():
    rows = simulate_turbine(days=35, faults=[Fault("T01", "stop", "2022-01-28", "2022-02-03")]).set_index("time")
    assert Paad(2000).fit(rows[:"2022-01-25"]).root_cause(rows["2022-01-26":]).subsystem == "none"
