import numpy as np
import pandas as pd
import pytest

from windpipe.errors import TooLittleData
from windpipe.scada.rating import RatingEstimate, estimate_rated_power_kw, power_unit_problem, shared_ratings_kw
from windpipe.scada.reading import read_export


def turbine(rated_kw, mean_wind_ms=8.0, rows=4000):
    random = np.random.default_rng(1)
    wind = random.weibull(2.2, rows) * mean_wind_ms / 0.886
    power = rated_kw * np.clip((wind - 3) / 9, 0, 1) ** 2 * random.normal(1, 0.003, rows)
    return pd.DataFrame({"wind_speed_ms": wind, "power_kw": power})


@pytest.mark.parametrize("rated_kw", [225, 2050, 8000])
@pytest.mark.parametrize("trouble", ["none", "spikes", "a run of one spike", "curtailed most of the time"])
def test_the_rating_is_recovered(rated_kw, trouble):
    power = turbine(rated_kw)["power_kw"].to_numpy()
    if trouble == "spikes":
        power[:40] = rated_kw * np.geomspace(1.05, 30, 40)
    if trouble == "a run of one spike":
        power[:100] = rated_kw * 4
    if trouble == "curtailed most of the time":
        power[:3200] = np.minimum(power[:3200], 0.6 * rated_kw)
    assert estimate_rated_power_kw(power) == RatingEstimate(pytest.approx(rated_kw, rel=0.005), reached=True)


def test_calm_data_says_that_it_never_reached_the_rating():
    rows = turbine(2000, mean_wind_ms=3.5)
    assert not estimate_rated_power_kw(rows["power_kw"], rows["wind_speed_ms"]).reached
    with pytest.raises(TooLittleData):
        estimate_rated_power_kw([0, -3, np.nan])


def test_turbines_that_top_out_alike_share_a_round_rating():
    levels = {"a": (2040, True), "b": (2010, True), "calm": (1400, False), "big": (3610, True)}
    shared = shared_ratings_kw({name: RatingEstimate(*level) for name, level in levels.items()})
    assert shared == {"a": 2050, "b": 2050, "calm": 2050, "big": 3600}


@pytest.mark.parametrize("rating", [2000, None])
@pytest.mark.parametrize(
    ("factor", "named"), [(1e-3, "like MW"), (1e3, "like W"), (1 / 2000, "per unit"), (1e3 / 6, "Wh")]
)
def test_a_wrong_unit_is_named(factor, named, rating):
    rows = turbine(2000, rows=144)
    assert named in power_unit_problem(rows.assign(power_kw=rows["power_kw"] * factor), rating)


@pytest.mark.parametrize("power", [0.0, -4.0, 0.5, 32000.0, np.random.default_rng(0).normal(0, 0.5, 144)])
def test_a_stopped_or_stuck_day_is_not_a_wrong_unit(power):
    assert power_unit_problem(turbine(2000, rows=144).assign(power_kw=power), 2000) is None


def test_no_real_day_is_a_wrong_unit_and_nearly_all_in_mw_are(shared_data):
    days = [
        day for _, day in read_export(shared_data / "kelmarsh-2020/kelmarsh_03.xlsx").scada.resample("D", on="time")
    ]
    assert not any(power_unit_problem(day, 2050) for day in days)
    caught = [bool(power_unit_problem(day.assign(power_kw=day["power_kw"] / 1000), 2050)) for day in days]
    assert np.mean(caught) > 0.9


def test_power_in_mw_is_noticed_in_a_file_with_no_wind():
    power_kw = np.linspace(-10, 2000, 144)
    alone = [
        pd.DataFrame({"wind_speed_ms": np.nan, "power_kw": values})
        for values in (power_kw, -power_kw / 200, power_kw / 1000)
    ]
    problems = [power_unit_problem(rows, 2000) for rows in alone]
    assert problems[:2] == [None, None] and "looks like MW" in problems[2]
