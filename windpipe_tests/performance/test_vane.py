"""Power by vane angle, against the closed form for a rotor whose power goes with a power of the cosine."""

import numpy as np
import pandas as pd
import pytest

from windpipe.performance.vane import daily_vane_sums, vane_change, vane_response
from windpipe.simulation import Fault, plant_fault


def made_up(yaw_deg=0.0, exponent=2.0, seed=0, days=20):
    random, count = np.random.default_rng(seed), 144 * days
    wind_ms, vane_deg = random.uniform(4, 10, count), random.normal(0, 6, count)
    weather = np.repeat(random.normal(1, 0.05, days), 144) * random.normal(1, 0.05, count)
    power_kw = 1.5 * wind_ms**3 * np.cos(np.radians(vane_deg - yaw_deg)) ** exponent * weather
    time = pd.date_range("2022-01-01", periods=count, freq="10min", tz="UTC")
    return pd.DataFrame({"time": time, "wind_speed_ms": wind_ms, "power_kw": power_kw, "vane_deg": vane_deg})


def response(rows):
    return vane_response(daily_vane_sums(rows)[1], 5)


@pytest.mark.parametrize("yaw_deg", [0, 20, -12])
def test_the_slope_is_twice_the_tangent_of_the_yaw_error(yaw_deg):
    found = response(made_up(yaw_deg))
    assert found.slope_pct_per_deg == pytest.approx(2 * np.tan(np.radians(yaw_deg)) * np.radians(100), abs=0.07)
    assert found.yaw_angle_deg == pytest.approx(yaw_deg, abs=4)


def test_a_steep_slope_beside_a_sharp_peak_is_a_small_angle():
    found = response(made_up(4, exponent=9))
    assert found.slope_pct_per_deg > 1
    assert (found.exponent, found.yaw_angle_deg) == pytest.approx((9, 4), abs=1)


def test_the_error_is_the_scatter_of_repeated_trials():
    found = np.array([response(made_up(15, seed=seed, days=10))[:2] for seed in range(40)])
    assert found[:, 1].mean() == pytest.approx(found[:, 0].std(), rel=0.3)


@pytest.mark.parametrize(
    ("logged", "sign"),
    [
        (lambda vane, nacelle: {"vane_deg": vane % 360}, 1),
        (lambda vane, nacelle: {"vane_deg": vane + 180}, 1),
        (lambda vane, nacelle: {"vane_deg": -vane}, -1),
        (
            lambda vane, nacelle: {"wind_direction_deg": (nacelle + vane + 77) % 360, "nacelle_direction_deg": nacelle},
            1,
        ),
        (lambda vane, nacelle: {"vane_deg": np.nan, "wind_direction_deg": vane % 360, "nacelle_direction_deg": 0}, 1),
    ],
    ids=["wrapped", "aligned at 180", "other sign", "directions with different norths", "empty vane"],
)
def test_every_way_of_logging_the_vane_gives_the_same_slope(logged, sign):
    rows = made_up(20)
    other = rows.drop(columns="vane_deg").assign(**logged(rows["vane_deg"], np.linspace(0, 360, len(rows))))
    assert response(other).slope_pct_per_deg == pytest.approx(sign * response(rows).slope_pct_per_deg)


def test_no_vane_a_stuck_one_and_no_rows_say_nothing():
    rows = made_up(20)
    for blind in (rows.drop(columns="vane_deg"), rows.assign(vane_deg=3.0), rows[:0], rows[: 2 * 144]):
        assert vane_change(rows, blind) is None


@pytest.mark.parametrize(
    ("kind", "size", "is_yaw"),
    [("yaw", 20, True), ("yaw", -20, True), ("power_loss", 0.117, False), ("power_loss", 0.01, None)],
)
def test_the_vane_tells_a_planted_yaw_error_from_another_loss(kind, size, is_yaw):
    healthy = made_up(seed=1)
    planted = plant_fault(healthy, Fault("", kind, "2022-01-01", size=size), 2000)
    lost_share = 1 - planted["power_kw"].sum() / healthy["power_kw"].sum()
    assert lost_share == pytest.approx(np.sin(np.radians(size)) ** 2 if kind == "yaw" else size, abs=0.005)
    assert vane_change(made_up(), planted).shows_yaw(lost_share) is is_yaw
