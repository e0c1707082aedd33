import numpy as np
import pandas as pd
import pytest

from windpipe.curves import annual_energy_kwh
from windpipe.curves.energy import energy_difference_pct, warranted_interval_pct

WIND_MS = np.arange(3, 20, 0.5)
CURVE = pd.DataFrame({"wind_speed_ms": WIND_MS, "power_kw": np.minimum(20 * (WIND_MS - 2.5) ** 2, 2000)})


def test_the_worked_example():
    assert annual_energy_kwh([5, 5.5, 6], [100, 150, 200], 7) == pytest.approx(165_519.52, abs=0.01)


def test_extrapolation_adds_the_last_power_up_to_cut_out():
    hours = 8760 * (np.exp(-np.pi / 4 * (6 / 7) ** 2) - np.exp(-np.pi / 4 * (25 / 7) ** 2))
    assert annual_energy_kwh([5, 5.5, 6], [100, 150, 200], 7, 25) == pytest.approx(165_519.52 + 200 * hours)


def test_a_poor_turbine_shows_against_the_median_sister_and_an_unmeasured_range_does_not():
    def scaled(share):
        return CURVE.assign(power_kw=share * CURVE["power_kw"])

    assert energy_difference_pct(scaled(0.93), [CURVE, CURVE, scaled(0.5)], 7) == pytest.approx(-7)
    assert energy_difference_pct(CURVE[:12], [CURVE], 7) == pytest.approx(0)
    assert energy_difference_pct(CURVE, [CURVE[:12]], 7) == pytest.approx(0)
    assert np.isnan(energy_difference_pct(CURVE, [CURVE[:0]], 7))


def test_unsorted_winds_are_refused():
    with pytest.raises(ValueError, match="rising"):
        annual_energy_kwh([6, 5], [200, 100], 7)


def test_on_a_cubic_curve_three_per_cent_of_wind_are_nine_of_energy():
    wind_ms = np.arange(0.5, 40, 0.25)
    curve = pd.DataFrame({"wind_speed_ms": wind_ms, "power_kw": wind_ms**3})
    assert warranted_interval_pct(curve, curve, 7) == pytest.approx((100 / 1.03**3 - 100, 100 / 0.97**3 - 100), abs=0.1)
