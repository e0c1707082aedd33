import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import ndtr

from windpipe.performance import fisher_test
from windpipe.performance.sustained import SustainedTest


def follow(test, p_values, start="2022-01-01", interval_min=10, load=0.5):
    rows = pd.DataFrame({"p_value": p_values, "interval_min": interval_min, "load": load, "is_steady": True})
    time = pd.Series(pd.date_range(start, periods=len(rows), freq=f"{interval_min}min", tz="UTC"))
    return test.follow(rows.assign(time=time))


def healthy_year(correlation):
    noise = np.random.default_rng(0).normal(0, np.sqrt(1 - correlation**2), 365 * 144)
    return ndtr(lfilter([1], [1, -correlation], noise))


def test_independent_rows_give_the_chi_square_moments():
    tests = [SustainedTest(hours=24) for _ in range(8)]
    for seed, test in enumerate(tests):
        follow(test, np.random.default_rng(seed).random(200 * 144))
    learned = np.mean([(test.mean, test.variance) for test in tests], axis=0)
    # Of a chi-square with two degrees of freedom that is cut at 6; an hour is the mean of six rows.
    mean, square = 2 * (1 - np.exp(-3)), 8 * (1 - 4 * np.exp(-3))
    assert tuple(learned) == pytest.approx((mean, (square - mean**2) / 6), rel=0.15)


def test_correlated_healthy_rows_fill_the_papers_test_but_not_this_one():
    p_values = healthy_year(0.8)
    assert fisher_test(p_values)["fisher_alarm"].to_numpy().reshape(365, -1).any(axis=1).mean() > 0.9
    assert (follow(SustainedTest(), p_values) > 1).reshape(365, -1).any(axis=1).sum() <= 2


@pytest.mark.parametrize("interval_min", [10, 60])
def test_a_loss_alarms_within_hours_is_not_learned_and_ends_with_its_repair(interval_min):
    test, per_hour = SustainedTest(), 60 // interval_min
    alarms = follow(test, np.repeat([1e-4, 0.5], [240 * per_hour, 12 * per_hour]), interval_min=interval_min) > 1
    assert (alarms.argmax() + 1) / per_hour == 5
    assert alarms[5 * per_hour : 240 * per_hour].all() and not alarms[245 * per_hour :].any()
    assert test.variance == SustainedTest().variance


def test_a_loss_just_short_of_an_alarm_does_not_raise_the_threshold():
    test = SustainedTest()
    assert not (follow(test, np.full(60 * 144, 0.14)) > 1).any()
    assert test.threshold() == SustainedTest().threshold()


def test_the_state_carries_the_test_across_any_midnight():
    p_values, first = healthy_year(0.9)[: 20 * 144], SustainedTest()
    early = follow(first, p_values[:1440])
    late = follow(SustainedTest.from_state(first.to_state()), p_values[1440:], "2022-01-11")
    assert [*early, *late] == list(follow(SustainedTest(), p_values))


@pytest.mark.parametrize("untested", [{"load": 0.01}, {"load": 1.0}, {"interval_min": 1440}])
def test_only_short_rows_of_partial_load_are_tested(untested):
    assert np.isnan(follow(SustainedTest(), np.full(200, 1e-6), **untested)).all()
