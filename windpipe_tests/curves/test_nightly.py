import numpy as np
import pandas as pd
import pytest

from windpipe.curves import MODELS
from windpipe.curves.nightly import RunningSums, learn_nightly
from windpipe.curves.retraining import first_fit

DAYS = pd.date_range("2022-01-01", periods=100, tz="UTC")


@pytest.fixture
def rows(make_rows):
    time = pd.date_range(DAYS[0], periods=len(DAYS) * 144, freq="10min")
    return make_rows(len(time)).assign(time=time, interval_min=10)


def learned(rows):
    accepted, first_day = first_fit(MODELS["conditional"](2000), rows, DAYS)
    assert first_day == DAYS[14]
    limits = {"rated_power_kw": 2000, "departure_pct": 10}
    return learn_nightly(accepted, RunningSums.after(accepted), rows, DAYS[14:], **limits)


def level(daily, rows):
    last_day = rows[rows["time"] >= DAYS[-1]]
    return daily.given(last_day).mean().sum() / last_day["true_kw"].sum()


def scaled(rows, first, factor):
    return rows.assign(power_kw=rows["power_kw"] * np.where(rows["time"] >= DAYS[first], factor, 1))


def test_every_day_weighs_as_it_would_in_a_new_fit(rows):
    daily, nights = learned(scaled(rows, 50, 1.04))
    assert not nights["refusal"].any()
    assert level(daily, rows) == pytest.approx(1 + 0.04 * 49 / 99, abs=0.004)


@pytest.mark.parametrize("factor", [0.87, 1.15])
def test_a_fault_on_the_third_night_never_becomes_the_reference(rows, factor):
    daily, nights = learned(scaled(rows, 16, factor))
    assert list(nights["day"][nights["refusal"] != ""]) == list(DAYS[16:])
    assert pd.Timestamp(daily.trained_to_ns[-1], tz="UTC") == DAYS[16] - pd.Timedelta(minutes=10)
    assert level(daily, rows) == pytest.approx(1, abs=0.01)


def test_a_band_that_was_fitted_too_narrow_comes_to_hold_nine_rows_in_ten(rows):
    noise_kw = (rows["power_kw"] - rows["true_kw"]) * np.where(rows["time"] >= DAYS[14], 1.6, 1)
    rows = rows.assign(power_kw=rows["true_kw"] + noise_kw)
    late = rows[(rows["time"] >= DAYS[70]) & (rows["true_kw"] > 100)]
    power = learned(rows)[0].given(late)
    assert late["power_kw"].between(power.quantile(0.05), power.quantile(0.95)).mean() == pytest.approx(0.9, abs=0.025)
    assert power.cdf(power.quantile(0.05)) == pytest.approx(0.05)
