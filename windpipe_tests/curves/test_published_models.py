"""Each published model against a closed form or an exact library."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, DotProduct
from sklearn.svm import SVR

from windpipe.curves import MODELS
from windpipe.curves.densities import residual_density
from windpipe.curves.frank import frank_log_density
from windpipe.curves.gmcm import log_density_and_gradient
from windpipe.curves.tuning import bayesian_minimum

GRID = pd.DataFrame({"wind_speed_ms": np.linspace(4, 15, 45)})


def test_bins_are_centred_on_multiples_of_half_a_metre_per_second():
    wind_ms = np.repeat(np.arange(4, 10, 0.5), 12) + np.tile([-0.24, 0.24], 72)
    power_kw = 100 * np.repeat(np.arange(4, 10, 0.5), 12) + np.tile([-10, 10], 72)
    model = MODELS["bins"]().fit(pd.DataFrame({"wind_speed_ms": wind_ms}), power_kw)
    np.testing.assert_allclose(model.centres_, np.arange(4, 10, 0.5))
    sigma_kw = 10 * np.sqrt(12 / 11)
    assert model.cdf(pd.DataFrame({"wind_speed_ms": [6.25]}), 625 - sigma_kw) == pytest.approx(stats.norm.cdf(-1))


def test_one_gaussian_conditions_to_the_least_squares_line(make_rows):
    rows = make_rows()
    line = np.polyfit(rows["wind_speed_ms"], rows["power_kw"], 1)
    model = MODELS["gmm"](components=1).fit(rows, rows["power_kw"])
    np.testing.assert_allclose(model.predict(GRID), np.polyval(line, GRID["wind_speed_ms"]), atol=0.1)


@pytest.mark.parametrize("delta", [0.5, 5.0, 15.0])
def test_frank_density_equals_that_of_copulae_where_it_is_finite(delta):
    from copulae import FrankCopula

    points = np.random.default_rng(0).random((200, 2))
    np.testing.assert_allclose(np.exp(frank_log_density(*points.T, delta)), FrankCopula(delta).pdf(points), rtol=1e-6)


@pytest.mark.parametrize("delta", [-0.5, -15.0])
def test_frank_density_is_equation_6_under_negative_dependence_where_copulae_gives_nan(delta):
    (u, v), eta = np.random.default_rng(0).random((2, 200)), 1 - np.exp(-delta)
    exact = delta * eta * np.exp(-delta * (u + v)) / (eta - (1 - np.exp(-delta * u)) * (1 - np.exp(-delta * v))) ** 2
    np.testing.assert_allclose(np.exp(frank_log_density(u, v, delta)), exact, rtol=1e-6)


@pytest.mark.parametrize("delta", [73.56, 1000.0, -73.56])
def test_frank_density_integrates_to_one_where_copulae_overflows(delta):
    v = (np.arange(100_000) + 0.5) / 100_000
    for u in (0.001, 0.5, 0.999):
        assert np.exp(frank_log_density(np.full_like(v, u), v, delta)).mean() == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("delta", [20, 2, -2, -20])
def test_frank_recovers_a_sample_with_other_marginals_under_either_sign_of_dependence(delta):
    u, level = np.random.default_rng(0).random((2, 5000))
    v = -np.log1p(level * np.expm1(-delta) / (level + (1 - level) * np.exp(-delta * u))) / delta
    X, power_kw = pd.DataFrame({"wind_speed_ms": 3 + 12 * u**2}), 2000 * np.sqrt(v)
    model = MODELS["frank"]().fit(X, power_kw)
    assert model.delta_ == pytest.approx(delta, rel=0.05, abs=0.2)
    assert np.abs(model.cdf(X, power_kw) - level).mean() < 0.03
    assert np.abs(model.quantile(X, level) - power_kw).mean() < 15
    assert model.fitted_figures()["spearman_rho"] == pytest.approx(stats.spearmanr(u, v).statistic, abs=0.01)


@pytest.mark.parametrize(("delta", "spearman_rho"), [(73.56, 0.997), (5000, 1), (-5000, -1)])
def test_franks_rank_correlation_is_the_papers(delta, spearman_rho):
    model = MODELS["frank"]()
    model.delta_ = delta
    assert model.fitted_figures()["spearman_rho"] == pytest.approx(spearman_rho, abs=6e-4)


def test_gmcm_of_one_component_is_the_gaussian_copula():
    u, v = np.random.default_rng(0).random((2, 100))
    scores = stats.norm.ppf([u, v]).T
    exact = stats.multivariate_normal(cov=[[1, 0.9], [0.9, 1]]).logpdf(scores) - stats.norm.logpdf(scores).sum(axis=1)
    log_density, _ = log_density_and_gradient(np.array([0, 1, -2, 0.3, -0.5, np.arctanh(0.9)]), u, v)
    np.testing.assert_allclose(log_density, exact, atol=1e-6)


def test_gmcm_has_uniform_marginals_and_the_right_gradient():
    generator = np.random.default_rng(0)
    parameters, v = generator.normal(0, 0.5, 18), (np.arange(4000) + 0.5) / 4000
    for u in (0.1, 0.5, 0.9):
        assert np.exp(log_density_and_gradient(parameters, np.full_like(v, u), v)[0]).mean() == pytest.approx(
            1, abs=0.005
        )
    u, v = generator.random((2, 50))
    numeric = approx_fprime(parameters, lambda values: log_density_and_gradient(values, u, v)[0].mean(), 1e-4)
    np.testing.assert_allclose(log_density_and_gradient(parameters, u, v)[1].mean(axis=1), numeric, atol=1e-3)


def test_gpr_equals_the_exact_process(make_rows):
    rows = make_rows(600)
    exact = GaussianProcessRegressor(300**2 * RBF(3.0) + 1e6 * DotProduct(10), alpha=40**2, optimizer=None)
    mean_kw, sigma_kw = exact.fit(rows[["wind_speed_ms"]], rows["power_kw"]).predict(GRID, return_std=True)
    model = MODELS["gpr"](length_ms=3.0, signal_kw=300, noise_kw=40).fit(rows, rows["power_kw"])
    np.testing.assert_allclose(model.predict(GRID), mean_kw, atol=0.3)
    upper_kw = model.quantile(GRID[10:], stats.norm.cdf(1))
    np.testing.assert_allclose(upper_kw, (mean_kw + np.hypot(sigma_kw, 40))[10:], atol=0.3)


@pytest.mark.parametrize("settings", [(10, 0.5, 0.01), (1, 2, 0.1), (0.05, 1, 0.05)])
def test_svr_equals_the_exact_machine(make_rows, settings):
    rows, settings = make_rows(1000), dict(zip(("C", "gamma", "epsilon"), settings, strict=True))
    wind, power = rows["wind_speed_ms"].to_numpy(), rows["power_kw"].to_numpy()
    exact = SVR(**settings, tol=1e-4).fit(stats.zscore(wind)[:, None], stats.zscore(power))
    exact_kw = power.mean() + power.std() * exact.predict((GRID.to_numpy() - wind.mean()) / wind.std())
    np.testing.assert_allclose(MODELS["svr"](**settings).fit(rows, power).predict(GRID), exact_kw, atol=4)


def test_svr_recovers_the_scale_of_laplace_noise(make_rows):
    rows = make_rows(5000)
    power_kw = 500 + rows["true_kw"] + np.random.default_rng(1).laplace(0, 30, len(rows))
    model = MODELS["svr"]().fit(rows, power_kw)
    assert model.scale_ == pytest.approx(30, rel=0.05)
    np.testing.assert_allclose(model.cdf(GRID, model.predict(GRID) - model.scale_), np.exp(-1) / 2, atol=1e-6)
    bins = residual_density(model, rows, power_kw.to_numpy(), np.arange(-100.0, 101, 20))
    exact = np.diff(stats.laplace.cdf(np.arange(-100, 101, 20), scale=30)) / 20
    np.testing.assert_allclose(bins[["measured_density", "model_density"]].T, [exact, exact], atol=8e-4)


def test_bayesian_optimisation_finds_a_known_minimum():
    found = bayesian_minimum(lambda point: float(np.sum((point - [1, -2]) ** 2)), np.array([[-5.0, 5], [-5, 5]]), 0)
    np.testing.assert_allclose(found, [1, -2], atol=0.3)


@pytest.mark.parametrize("name", ["gpr", "svr"])
def test_the_fast_search_scores_as_well_as_the_bayesian(make_rows, name):
    rows, new = make_rows(), make_rows(seed=1)
    fast, bayesian, again = (
        MODELS[name](tuning=tuning).fit(rows, rows["power_kw"]).predict(new) - new["power_kw"]
        for tuning in ("fast", "bayesian", "bayesian")
    )
    assert fast.std() == pytest.approx(bayesian.std(), rel=0.01)
    assert bayesian.equals(again)
    with pytest.raises(ValueError, match="tuning"):
        MODELS[name](tuning="grid").fit(rows, rows["power_kw"])
