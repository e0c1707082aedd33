from datetime import date

import numpy as np
import pandas as pd
import pytest
import yaml

from windpipe.errors import TooLittleData
from windpipe.performance import (
    IndexParameters,
    fit_index_parameters,
    fit_margins,
    fit_polynomial_curve,
    wind_power_index,
)
from windpipe.performance.index_epochs import index_by_epoch
from windpipe.performance.index_errors import errors_by_wind
from windpipe.performance.index_parameters import estimate_index_section
from windpipe.settings.index import IndexSettings, IndexValues
from windpipe.settings.turbine import Turbine
from windpipe_tests.performance.quadratic_turbine import turbine_rows

T1 = Turbine(name="T1", rated_power_kw=2000)


@pytest.mark.parametrize("degree", [2, 3])
def test_the_true_curve_is_recovered_and_beats_the_other_degree(degree):
    rows = turbine_rows(degree=degree)
    curve = fit_polynomial_curve(rows, 2000, degree)
    assert (curve.cut_in_ms, curve.rated_wind_ms) == pytest.approx((3, 12), abs=0.1)
    assert curve.k == pytest.approx(2000 / 9**degree, rel=0.04)
    assert curve.rmse_kw < fit_polynomial_curve(rows, 2000, 5 - degree).rmse_kw


def test_spikes_stops_and_curtailment_do_not_move_the_estimate():
    rows = turbine_rows()
    rows.loc[::17, "power_kw"] = 65535
    rows.loc[::19, "wind_speed_ms"] = -9999
    rows.loc[:400, "power_kw"] = -5
    rows.loc[1000:1600, "power_kw"] = rows["power_kw"].clip(upper=900)
    expected = {"cut_in_ms": 3, "rated_wind_ms": 12, "power_sigma_pct": 2}
    assert estimate_index_section([(T1, rows)]) == pytest.approx(expected, abs=0.15)


def test_one_day_without_rated_wind_is_enough():
    rows = turbine_rows(days=1).query("wind_speed_ms < 11")
    assert estimate_index_section([(T1, rows)]) == pytest.approx({"cut_in_ms": 3, "rated_wind_ms": 12}, abs=0.4)


@pytest.mark.parametrize("query", ["wind_speed_ms < 5", "wind_speed_ms > 14", "wind_speed_ms > 99"])
def test_rows_that_do_not_show_the_curve_fix_nothing(query):
    assert estimate_index_section([(T1, turbine_rows().query(query))]) == {}


def test_the_estimate_is_for_wind_corrected_for_thin_air():
    # At 2,000 m and 15 C the density is 0.961 kg/m3, so a wind is worth 0.922 of its speed.
    high = Turbine(name="T1", rated_power_kw=2000, elevation_m=2000)
    section = estimate_index_section([(high, turbine_rows().assign(ambient_temp_c=15.0))])
    assert section["rated_wind_ms"] == pytest.approx(12 * 0.922, abs=0.1)


def test_a_mast_gives_the_wind_error():
    rows = turbine_rows()
    rows["mast_wind_speed_ms"] = rows["wind_speed_ms"] + np.random.default_rng(5).normal(0.8, 0.6, len(rows))
    assert fit_index_parameters(rows, T1).wind_sigma_ms == pytest.approx(0.6, abs=0.03)


def test_another_type_gets_its_own_entry_and_a_poor_turbine_does_not():
    poor = turbine_rows(seed=1).eval("power_kw = 0.85 * power_kw")
    farm = [
        (T1, turbine_rows()),
        (Turbine(name="poor", rated_power_kw=2000), poor),
        (Turbine(name="large rotor", rated_power_kw=2000), turbine_rows(rated_wind_ms=10.5)),
        (Turbine(name="3 MW", rated_power_kw=3000), turbine_rows(rated_power_kw=3000)),
    ]
    settings = IndexSettings(**yaml.safe_load(yaml.safe_dump(estimate_index_section(farm))))
    assert set(settings.turbines) == {"large rotor", "3 MW"}
    assert settings.rated_wind_ms == pytest.approx(12, abs=0.1)
    assert settings.turbines["large rotor"].rated_wind_ms == pytest.approx(10.5, abs=0.1)


def test_a_given_value_is_kept_and_the_rest_fitted():
    parameters = fit_index_parameters(turbine_rows(), T1, IndexValues(cut_in_ms=3.2, power_sigma_pct=7))
    assert (parameters.cut_in_ms, parameters.power_sigma_pct) == (3.2, 7)
    assert parameters.rated_wind_ms == pytest.approx(11.95, abs=0.15)


def test_with_no_rows_rated_wind_follows_from_the_rotor():
    # 2,050 kW = 0.5 x 1.225 x 5,281 m2 x 0.44 x (11.29 m/s)^3
    turbine = Turbine(rated_power_kw=2050, rotor_diameter_m=82)
    assert fit_index_parameters(turbine_rows().iloc[:0], turbine).rated_wind_ms == pytest.approx(11.29, abs=0.01)


def test_fitted_margins_follow_a_curve_that_is_no_quadratic():
    earlier, later = (
        turbine_rows(90, degree=3),
        turbine_rows(start="2021-04-01", seed=1, degree=3).query("power_kw > 0"),
    )
    parameters = IndexParameters(2000, 3, 12)
    margins = fit_margins(earlier, 2000)
    assert (wind_power_index(later, parameters)["anomaly"] != "").mean() > 0.15
    assert 0.005 < (wind_power_index(later, parameters, margins)["anomaly"] != "").mean() < 0.03
    assert margins.epn(np.array([9.0, 30.0]))[1] == pytest.approx([(6 / 9) ** 3, 1], abs=0.01)


def test_in_wind_never_seen_the_papers_margins_hold():
    parameters, rows = IndexParameters(2000, 3, 12), turbine_rows()
    index = wind_power_index(rows, parameters, fit_margins(rows.query("wind_speed_ms < 8"), 2000))
    windy = rows["wind_speed_ms"] > 8
    assert index["typical_epn"][windy].isna().all() and index["typical_epn"][rows["wind_speed_ms"] < 7].notna().all()
    assert index["lower_epn"][windy].equals(wind_power_index(rows, parameters)["lower_epn"][windy])


def test_margins_need_two_weeks():
    with pytest.raises(TooLittleData, match="14 days"):
        fit_margins(turbine_rows(days=12), 2000)


SETTINGS = IndexSettings(
    cut_in_ms=3,
    rated_wind_ms=12,
    turbines={"T1": {"rated_wind_ms": 11}, "T2": {"cut_in_ms": 2}},
    epochs=[
        {"start": "2021-02-20", "wind_sigma_ms": 0.5},
        {"start": "2021-02-10", "turbines": ["T1"], "rated_wind_ms": 10},
        {"start": "2021-01-05", "turbines": ["T2"], "rated_wind_ms": 13},
    ],
)


def test_epochs_add_up_in_order_of_date():
    assert SETTINGS.values_by_epoch("T1") == {
        None: IndexValues(cut_in_ms=3, rated_wind_ms=11),
        date(2021, 2, 10): IndexValues(cut_in_ms=3, rated_wind_ms=10),
        date(2021, 2, 20): IndexValues(cut_in_ms=3, rated_wind_ms=10, wind_sigma_ms=0.5),
    }


def test_another_turbines_entries_do_not_count_as_a_change():
    without_t2 = SETTINGS.model_copy(
        update={"turbines": {"T1": SETTINGS.turbines["T1"]}, "epochs": SETTINGS.epochs[:2]}
    )
    assert SETTINGS.for_turbine("T1") == without_t2.for_turbine("T1")
    assert SETTINGS.for_turbine("T2") != without_t2.for_turbine("T2")


def test_an_epoch_changes_the_parameters_on_its_day_and_starts_warming_up_again():
    epochs = index_by_epoch(turbine_rows(28, start="2021-02-01"), turbine_rows(), T1, SETTINGS)
    assert [len(epoch.index) / 144 for epoch in epochs] == [9, 10, 9]
    assert [epoch.parameters.rated_wind_ms for epoch in epochs] == [11, 10, 10]
    assert [epoch.has_fitted_margins for epoch in epochs] == [True, False, False]


def test_without_settings_parameters_come_from_earlier_rows_alone():
    rows = turbine_rows(start="2021-02-01", rated_wind_ms=9)
    (first,) = index_by_epoch(rows, rows.iloc[:0], T1, IndexSettings())
    (second,) = index_by_epoch(rows, turbine_rows(), T1, IndexSettings(margins="paper"))
    assert first.parameters == IndexParameters(2000, 3, 11)
    assert second.parameters.rated_wind_ms == pytest.approx(12, abs=0.1)
    assert not second.has_fitted_margins


def test_errors_by_wind_are_those_that_were_planted():
    generator = np.random.default_rng(0)
    wind_ms = generator.uniform(4, 18, 20_000)
    rows = pd.DataFrame(
        {
            "wind_speed_ms": wind_ms,
            "power_kw": np.minimum(25 * (wind_ms - 3) ** 2, 2000) + generator.normal(0, 20, len(wind_ms)),
            "mast_wind_speed_ms": wind_ms - generator.normal(0.3, 0.8, len(wind_ms)),
        }
    )
    errors = errors_by_wind(rows, *(fit_polynomial_curve(rows, 2000, degree) for degree in (2, 3)), 2000)
    assert errors["quadratic_error_kw"].abs().max() < 5 < 20 < errors["cubic_error_kw"].abs().max()
    means = errors[["power_sigma_kw", "wind_error_ms", "wind_sigma_ms"]].mean()
    assert means.tolist() == pytest.approx([20, 0.3, 0.8], rel=0.05)
