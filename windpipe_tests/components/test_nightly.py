"""The default detector as it learns night by night, on simulated rows and on La Haute Borne's."""

import numpy as np
import pandas as pd
import pytest

from windpipe.components import LaggedRidge, from_state
from windpipe.components.nightly import NightlyRidge
from windpipe.components.timeline import timeline
from windpipe.scada.cleaning import is_operating

OIL = "gearbox_oil_temp_c"
FIRST_DAY = pd.Timestamp("2022-01-21", tz="UTC")


def night_by_night(line, first_day=FIRST_DAY, rated_power_kw=2000):
    earlier = line[line.index < first_day]
    nightly = NightlyRidge.starting_from(LaggedRidge(rated_power_kw).fit(earlier, earlier["usable"]))
    nights = nightly.learn(line, first_day).set_index("day")
    return nights, from_state(nightly.to_state()).score(line, line["usable"], first_day).table.set_index("time")


@pytest.fixture
def line():
    """Sixty days of steady weather, with oil that follows load and ambient temperature."""
    time = pd.date_range("2022-01-01", periods=60 * 48, freq="30min", tz="UTC")
    hours, noise = np.arange(len(time)) / 2, np.random.default_rng(0).normal(0, 0.5, len(time))
    wind_ms, ambient_c = 7 + 2 * np.sin(hours / 5), 10 + 3 * np.sin(hours / 3.8)
    power_kw = 1.5 * wind_ms**3
    signals = {"wind_speed_ms": wind_ms, "power_kw": power_kw, "ambient_temp_c": ambient_c}
    return timeline(pd.DataFrame(signals | {OIL: 50 + power_kw / 200 + 0.2 * ambient_c + noise}, time))


def test_the_sums_give_what_a_new_fit_would(line):
    line.loc[FIRST_DAY:, OIL] += 1
    _, health = night_by_night(line)
    refitted = LaggedRidge(2000).fit(line[:"2022-02-28"]).score(line, since="2022-03-01").residuals[OIL]
    # 39 of the 59 days that were learned have the extra degree.
    assert health.loc["2022-03-01":, "residual"].mean() == pytest.approx(refitted.mean(), abs=0.02)
    assert refitted.mean() == pytest.approx(20 / 59, abs=0.15)


def test_no_row_is_judged_by_a_model_that_saw_its_day(line):
    _, before = night_by_night(line)
    line.loc["2022-02-10 12:00":, OIL] += 1
    _, after = night_by_night(line)
    pd.testing.assert_frame_equal(before[:"2022-02-10 11:30"], after[:"2022-02-10 11:30"])


def test_a_fault_is_refused_with_its_size_and_never_learned(line):
    line.loc["2022-01-25":"2022-02-20", OIL] += 6
    nights, health = night_by_night(line)
    assert list(nights.index[nights["refusal"] != ""]) == list(pd.date_range("2022-01-25", "2022-02-20", tz="UTC"))
    assert nights.loc["2022-02-20", "refusal"][:-18] in (f"{OIL} was {size} " for size in (5.9, 6.0, 6.1))
    assert health.loc["2022-02-19":"2022-02-20", "residual"].mean() == pytest.approx(6, abs=0.2)


@pytest.mark.parametrize(
    "weather", [{"wind_speed_ms": 22.0, "power_kw": 2000.0}, {"ambient_temp_c": -12.0}], ids=["gale", "frost"]
)
def test_the_first_gale_and_the_first_frost_are_not_judged(line, weather):
    """The oil's cooler is overwhelmed in the one, and bypassed in the other."""
    line.loc["2022-02-10":"2022-02-11", list(weather)] = list(weather.values())
    line.loc["2022-02-10 02:00":"2022-02-11", OIL] = 75
    assert LaggedRidge(2000).fit(line[:FIRST_DAY]).score(line, since=FIRST_DAY).table["flagged"].sum() > 48
    _, health = night_by_night(line)
    assert not health["flagged"].any()
    assert not health.loc["2022-02-10 03:00":"2022-02-11", "loaded"].any()
    assert health.loc["2022-02-13":, "loaded"].all()


def test_a_long_frost_is_judged_by_its_first_days_and_hides_no_later_fault(line):
    line.loc["2022-02-05":"2022-02-14", "ambient_temp_c"] = -12.0
    line.loc["2022-02-05 02:00":"2022-02-14", OIL] += 14
    line.loc["2022-02-20":, OIL] += 7
    _, health = night_by_night(line)
    assert health.loc["2022-02-10":"2022-02-14", "loaded"].all()
    assert not health.loc[:"2022-02-19", "flagged"].any()
    assert health.loc["2022-02-22":, "flagged"].all()


def test_eight_degrees_show_in_gear_oil_with_no_other_thermometer_and_an_autumn_does_not(la_haute_borne):
    rows = la_haute_borne("R80721").rows
    line = timeline(rows[["time", "interval_min", "power_kw", "wind_speed_ms", OIL]], is_operating(rows))
    line.loc["2017-12-01":, OIL] += 8
    _, health = night_by_night(line, pd.Timestamp("2017-11-01", tz="UTC"), 2050)
    flagged = health.loc[health["loaded"], "flagged"]
    assert flagged[:"2017-11-30"].mean() < 0.005
    assert flagged["2017-12-03":].mean() > 0.7
