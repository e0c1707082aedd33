"""What every model promises."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import KFold, cross_val_score

from windpipe.curves import MODELS, from_state
from windpipe.curves.densities import joint_density
from windpipe.engine.store.formats import decode_model, encode_model
from windpipe.errors import TooLittleData
from windpipe.settings.curves import CurveSettings


def winds(*values):
    return pd.DataFrame({"wind_speed_ms": np.ravel(values)})


@pytest.fixture(scope="module")
def rows(make_rows):
    return make_rows()


@pytest.fixture(scope="module", params=MODELS)
def model(request, rows):
    return MODELS[request.param]().fit(rows[["wind_speed_ms"]], rows["power_kw"])


def test_the_setting_takes_a_models_name_and_no_other(model):
    assert MODELS[CurveSettings(model=model.name).model] is type(model)
    with pytest.raises(ValueError, match="not a curve model; use one of bins, "):
        CurveSettings(model="spline")


def test_joint_density_sums_to_one_and_has_the_rows_mean(model, rows):
    cells = joint_density(model, rows["wind_speed_ms"].to_numpy(), rated_power_kw=2000)
    shares = cells["density"] * 0.5 * 50
    assert shares.sum() == pytest.approx(1, abs=0.03)
    for name in ("wind_speed_ms", "power_kw"):
        assert np.average(cells[name], weights=shares) == pytest.approx(rows[name].mean(), rel=0.03)


def test_mean_is_near_the_true_curve_on_new_rows(model, make_rows):
    new = make_rows(seed=1)
    error_kw = np.sqrt(np.mean((model.predict(new) - new["true_kw"]) ** 2))
    assert error_kw < (45 if model.name in ("gmm", "frank") else 8)


def test_band_covers_about_its_share_of_new_rows(model, make_rows):
    new = make_rows(seed=1)
    assert 0.85 < new["power_kw"].between(model.quantile(new, 0.05), model.quantile(new, 0.95)).mean() < 0.97


@settings(max_examples=25, deadline=None, derandomize=True)
@given(wind_ms=st.floats(0, 40))
def test_cdf_rises_from_0_to_1(model, wind_ms):
    power_kw = np.linspace(-100, 5000, 256)
    p = model.cdf(winds([wind_ms] * 256), power_kw)
    assert (np.diff(p) >= -1e-12).all()
    assert (p[power_kw <= 0] == 0).all()
    assert 0.999 < p[-1] <= 1


@settings(max_examples=25, deadline=None, derandomize=True)
@given(wind_ms=st.floats(0, 40), level=st.floats(0.001, 0.999))
def test_quantile_inverts_the_cdf(model, wind_ms, level):
    assert model.cdf(winds(wind_ms), model.quantile(winds(wind_ms), level)) == pytest.approx(level, abs=1e-5)


def test_mean_agrees_with_the_quantiles(model):
    levels = (np.arange(1000) + 0.5) / 1000
    assert model.quantile(winds([8.0] * 1000), levels).mean() == pytest.approx(model.predict(winds(8.0))[0], abs=4)


def test_sensible_in_calm_and_storm(model):
    X = winds(0.0, 14.0, 40.0)
    assert np.isfinite([model.predict(X), model.quantile(X, 0.05), model.cdf(X, 2000.0)]).all()
    calm_kw, _, storm_kw = model.predict(X)
    assert 0 <= calm_kw < 100
    assert 1850 < storm_kw < 2150


def test_missing_input_gives_missing_output(model):
    X = winds(8.0, np.nan, np.inf)
    for output in (model.predict(X), model.quantile(X, 0.5), model.cdf(X, 800.0)):
        assert np.isnan(output).tolist() == [False, True, True]
    assert np.isnan(model.cdf(winds(8.0), [np.nan])).all()
    assert np.isnan(model.predict(winds(8.0, np.nan).astype("Float64"))).tolist() == [False, True]
    assert model.predict(X[:0]).shape == (0,)


def test_a_refit_is_identical_and_ignores_missing_rows(model, rows):
    holed = pd.concat([rows, pd.DataFrame({"wind_speed_ms": [np.nan, 9.0], "power_kw": [500.0, np.nan]})])
    again = clone(model).fit(holed[["wind_speed_ms"]], holed["power_kw"])
    assert encode_model(again.to_state()) == encode_model(model.to_state())


def test_a_saved_model_gives_the_same_answers(model, rows):
    loaded = from_state(decode_model(encode_model(model.to_state())))
    np.testing.assert_array_equal(loaded.predict(rows), model.predict(rows))
    np.testing.assert_array_equal(loaded.cdf(rows, rows["power_kw"]), model.cdf(rows, rows["power_kw"]))


def test_mistakes_get_a_clear_error(model, rows):
    blank = clone(model)
    with pytest.raises(NotFittedError, match="fit"):
        blank.predict(rows)
    with pytest.raises(TooLittleData, match="100 rows"):
        blank.fit(rows[:20], rows["power_kw"][:20])
    with pytest.raises(TooLittleData, match="vary"):
        blank.fit(winds([7.0] * len(rows)), rows["power_kw"])
    with pytest.raises(ValueError, match="wind_speed_ms"):
        blank.fit(rows[["time"]], rows["power_kw"])
    with pytest.raises(ValueError, match="each of the 3000 rows"):
        blank.fit(rows, rows["power_kw"][:500])
    with pytest.raises(ValueError, match="between 0 and 1"):
        model.quantile(rows, 95)


AWKWARD = {
    "few rows": lambda rows: rows[:100],
    "no noise": lambda rows: rows.assign(power_kw=rows["true_kw"]),
    "whole m/s": lambda rows: rows.assign(wind_speed_ms=rows["wind_speed_ms"].round()),
    "exactly rated": lambda rows: rows.assign(power_kw=rows["power_kw"].clip(upper=1700)),
    "per unit": lambda rows: rows.assign(power_kw=rows["power_kw"] / 2000),
    "only light wind": lambda rows: rows[rows["wind_speed_ms"] < 6],
    "idling included": lambda rows: rows.assign(power_kw=rows["power_kw"].where(rows["wind_speed_ms"] > 5, -3.0)),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data_still_gives_a_curve(model, rows, case):
    awkward = AWKWARD[case](rows[:1000])
    fitted = clone(model).fit(awkward, awkward["power_kw"])
    assert fitted.score(awkward, awkward["power_kw"]) > 0.9
    X = winds(np.linspace(0, 40, 41))
    assert (fitted.quantile(X, 0.05) <= fitted.quantile(X, 0.95)).all()
    assert np.isfinite(fitted.cdf(awkward, awkward["power_kw"])).all()


def test_works_inside_scikit_learn(rows):
    assert cross_val_score(MODELS["conditional"](), rows, rows["power_kw"], cv=KFold(3)).min() > 0.99


def test_the_score_leaves_out_missing_rows(model):
    X = winds(6.0, 10.0, np.nan, 8.0)
    y = model.predict(X) + np.array([30, -40, 0, np.nan])
    assert model.score(X, y) == pytest.approx(1 - (30**2 + 40**2) / ((y[1] - y[0]) ** 2 / 2))


def test_an_unknown_saved_model_is_refused():
    with pytest.raises(ValueError, match="not a curve model"):
        from_state({"model": "spline"})
