from functools import cache

import numpy as np
import pandas as pd
import pytest

from windpipe.month_end.repairs import RepairJudge
from windpipe.settings.alerts import AlertSettings
from windpipe.settings.turbine import Turbine

DATE = pd.Timestamp("2022-07-01", tz="UTC")
NO_ALERTS = pd.DataFrame(columns=["id", "turbine", "kind", "start", "end", "standing"])


@cache
def healthy(first="2022-01-01", last="2022-12-31"):
    """A stands in a wake in westerlies, which are commoner after the date, when the wind is weaker too."""
    time = pd.date_range(first, last, freq="20min", tz="UTC")
    random, later = np.random.default_rng(1), time >= DATE
    direction_deg = np.where(random.random(len(time)) < np.where(later, 0.6, 0.1), 270, 90) + random.uniform(
        0, 30, len(time)
    )
    wind_ms = random.weibull(2, len(time)) * np.where(later, 7, 9)
    farm = {}
    for name in "ABCD":
        own_ms = wind_ms * random.normal(1, 0.03, len(time)) * np.where((name == "A") & (direction_deg > 180), 0.85, 1)
        power_kw = 2000 * np.minimum(own_ms / 12, 1) ** 3
        columns = {"time": time, "power_kw": power_kw, "state": np.where(power_kw > 10, "running", "calm")}
        farm[name] = pd.DataFrame(columns | {"planned": False, "iced": False, "wind_direction_deg": direction_deg})
    return farm


def judged(farm, gains=None, others=(), alerts=NO_ALERTS):
    def read(name, first_ns, last_ns):
        rows = farm[name]
        return rows.assign(power_kw=rows["power_kw"] * (1 + (gains or {}).get(name, 0) * (rows["time"] >= DATE)))

    settings = AlertSettings(repairs=[{"turbine": "A", "date": DATE}, *others])
    turbines = {name: Turbine(name=name, rated_power_kw=2000) for name in farm}
    return RepairJudge(turbines, settings, alerts, read).judge(settings.repairs[0])


@pytest.mark.parametrize(("gain", "verdict"), [(0.03, "A gain"), (0, "No change"), (-0.03, "A loss")])
def test_a_planted_change_is_found_although_wakes_and_wind_changed(gain, verdict):
    row = judged(healthy(), {"A": gain})
    assert row["gain_pct"] == pytest.approx(100 * gain, abs=0.6) and row["note"].startswith(verdict)
    assert row["gain_low_pct"] < 100 * gain < row["gain_high_pct"] and "seasons differ" in row["note"]
    assert row["gain_mwh_per_year"] == pytest.approx(
        row["gain_pct"] / 100 * healthy()["A"]["power_kw"].mean() * 8.766, rel=0.02
    )


def test_a_reference_that_changed_widens_the_interval_unless_it_is_known_and_left_out():
    unknown = judged(healthy(), {"B": 0.05})
    assert unknown["gain_low_pct"] < -3 and unknown["gain_high_pct"] > 0
    known = judged(healthy(), {"B": 0.05}, [{"turbine": "B", "date": "2022-07-03"}])
    assert abs(known["gain_pct"]) < 0.6 and "beside C, D." in known["note"]


def test_a_gain_is_unbiased_where_the_turbines_ratio_changes_with_power():
    rows = healthy()["A"]
    farm = healthy() | {"A": rows.assign(power_kw=2000 * (rows["power_kw"] / 2000) ** 0.6)}
    placebo, planted = (1 + judged(farm, {"A": gain})["gain_pct"] / 100 for gain in (0, 0.052))
    assert planted / placebo == pytest.approx(1.052, abs=0.002)


def test_a_neighbour_that_has_always_been_poor_is_still_a_reference():
    start = pd.Timestamp("2022-01-01", tz="UTC")
    alerts = pd.DataFrame([("U-1", "B", "underperformance", start, pd.NaT, True)], columns=NO_ALERTS.columns)
    assert "beside B, C, D." in judged(healthy(), alerts=alerts)["note"]


def test_the_same_season_is_used_where_the_data_has_it():
    assert "same season a year earlier" in judged(healthy("2021-07-01", "2022-10-31"))["note"]


def test_stops_are_no_part_of_the_gain():
    rows = healthy()["A"].copy()
    rows.loc[3000:4500, ["power_kw", "state"]] = 0, "stopped"
    assert abs(judged(healthy() | {"A": rows})["gain_pct"]) < 0.6


@pytest.mark.parametrize(("last", "gain_pct"), [("2022-05-01", 0), ("2022-07-01", 25)])
def test_a_loss_counts_only_if_the_repair_ended_it(last, gain_pct):
    start, end, rows = pd.Timestamp("2022-04-01", tz="UTC"), pd.Timestamp(last, tz="UTC"), healthy()["A"].copy()
    rows.loc[rows["time"].between(start, end), "power_kw"] *= 0.8
    alerts = pd.DataFrame([("U-1", "A", "underperformance", start, end, False)], columns=NO_ALERTS.columns)
    assert judged(healthy() | {"A": rows}, alerts=alerts)["gain_pct"] == pytest.approx(gain_pct, abs=1, rel=0.1)


def test_it_says_what_it_lacks():
    assert "61 more days of running before" in judged(healthy("2022-06-08"))["note"]
    assert "84 more days of running after" in judged(healthy(last="2022-06-30"))["note"]
    assert "No more will come" in judged(healthy(), others=[{"turbine": "A", "date": "2022-08-01"}])["note"]
    assert "needs a neighbour" in judged({"A": healthy()["A"]})["note"]
