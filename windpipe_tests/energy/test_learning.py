"""The references and their arithmetic, against closed forms and NumPy."""

import numpy as np
import pandas as pd
import pytest

from windpipe.energy.arrays import knot_weights, nan_median
from windpipe.energy.fading_sums import FadingSums, Regression
from windpipe.energy.loss_pattern import concentration_in
from windpipe.energy.neighbour_witness import NeighbourWitness
from windpipe.energy.northing import circular_median
from windpipe.energy.typical_curve import typical_power

YES, NO = np.array([True]), np.array([False])


@pytest.mark.parametrize("axis", [0, -1])
@pytest.mark.filterwarnings("ignore:All-NaN slice")
def test_the_median_is_numpys(axis):
    random = np.random.default_rng(0)
    values = np.where(random.random((4, 50, 5)) < 0.5, np.nan, random.normal(size=(4, 50, 5)))
    np.testing.assert_allclose(nan_median(values, axis), np.nanmedian(values, axis))


def test_the_median_direction_is_taken_across_north():
    assert circular_median(np.array([350, 355, np.nan, 20.0])) == pytest.approx(-5)


def test_knot_weights_interpolate_as_numpy_does():
    knots, heights, values = np.array([0, 1, 4.0]), np.array([3, -1, 7.0]), np.linspace(-1, 5, 25)
    np.testing.assert_allclose(knot_weights(values, knots) @ heights, np.interp(values, knots, heights), atol=1e-12)


def test_held_days_are_learned_only_once_they_prove_normal():
    sums = FadingSums((1,), (), fading_days=10)
    for value, normal, faulty in [(1, YES, NO), (50, NO, NO), (50, NO, YES), (2, NO, NO), (3, YES, NO)]:
        sums.hold(np.array([value]), YES)
        sums.settle(normal, faulty)
    assert (sums.sums[0], sums.days[0]) == (pytest.approx(np.exp(-2 / 10) + 5), 3)


def test_the_regression_is_least_squares():
    random = np.random.default_rng(0)
    terms, target = random.normal(size=(144, 1, 3)), random.normal(size=(144, 1))
    regression = Regression(1, np.zeros((3, 3)), 365)
    regression.observe(terms, target, np.ones((144, 1), dtype=bool))
    regression.settle(YES, NO)
    np.testing.assert_allclose(regression.solve()[0][0], np.linalg.lstsq(terms[:, 0], target[:, 0])[0])


def test_the_neighbours_learn_a_wake_by_direction():
    random, witness = np.random.default_rng(0), NeighbourWitness(np.array([[1], [0]]))
    free, everyone = np.ones((144, 2), dtype=bool), np.ones(2, dtype=bool)
    for _ in range(60):
        direction_deg = random.choice([90.0, 270.0], 144)
        wind_ms = random.uniform(6, 10, (144, 1)) * np.column_stack(
            [np.where(direction_deg == 90, 0.85, 1), free[:, 1]]
        )
        power = typical_power(wind_ms)
        reading = witness.read(power, wind_ms, direction_deg, free, everyone[:, None])
        witness.hold(power, reading, free)
        witness.settle(everyone, ~everyone)
    np.testing.assert_allclose(reading.potential, power, rtol=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_a_pattern_is_found_across_north_and_not_in_an_even_loss(seed):
    random = np.random.default_rng(seed)
    wind_ms, direction_deg = random.uniform(4, 14, 5000), random.uniform(0, 360, 5000)
    time = pd.date_range("2022", periods=5000, freq="10min", tz="UTC")
    rows = pd.DataFrame({"time": time, "wind_speed_ms": wind_ms, "wind_direction_deg": direction_deg})
    rows["potential_mwh"] = wind_ms
    found = concentration_in(rows.assign(lost_mwh=wind_ms * ((direction_deg >= 330) | (direction_deg < 30))))
    assert (found.by, found.low, found.high) == ("direction", 330, 30)
    assert concentration_in(rows.assign(lost_mwh=wind_ms * random.uniform(0, 0.2, 5000))) is None
