"""The index's stages and panels on simulated farms."""

import pandas as pd
import pytest

from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.simulation import Fault, simulate_farm
from windpipe_tests import farms
from windpipe_tests.stages.methods_panels import drawn, trace

STAGES = ["wpi", "index_models", "coherence"]
LATE = r"_$\late$"


def built(folder, rows, settings=farms.SETTINGS):
    farms.new_farm(folder, settings, all=rows[["turbine", "time", "wind_speed_ms", "power_kw"]])
    farm = Farm.open(folder)
    build_all(farm, STAGES)
    return farm


@pytest.fixture(scope="module")
def rows():
    """January to March. T1 stops for two days in January and in February, T2 loses 15 % in March, and one is late."""
    stops = [Fault("T1", "stop", f"2022-{month}-10", f"2022-{month}-12") for month in ("01", "02")]
    rows = simulate_farm(["T1", "T2", LATE], days=90, seed=2, faults=stops)
    rows.loc[(rows["turbine"] == "T2") & (rows["time"] >= "2022-03-01"), "power_kw"] *= 0.85
    return rows[(rows["turbine"] != LATE) | (rows["time"] >= "2022-02-10")]


@pytest.fixture(scope="module")
def farm(rows, tmp_path_factory):
    return built(tmp_path_factory.mktemp("index") / "farm", rows)


def test_every_row_has_an_index_from_the_first_day_with_no_settings(farm, rows):
    assert farm.table("wpi")["mode"].notna().sum() == len(rows)
    parameters = farm.table("index_parameters").groupby("turbine")["margins"].agg(list)
    assert parameters.to_dict() == {
        "T1": ["paper", "fitted", "fitted"],
        "T2": ["paper", "fitted", "fitted"],
        LATE: ["paper", "fitted"],
    }


def test_the_modes_cover_the_month(farm):
    assert farm.table("mode_hours").query("turbine == 'T1' and month == '2022-02'")["hours"].sum() == pytest.approx(672)


def test_the_loss_is_judged_that_turbines_and_drawn(farm):
    months = farm.table("coherence").query("period == 'month'")
    blamed = months[months["verdict"] == "this_turbine"]
    assert set(zip(blamed["turbine"], blamed["start"].dt.month, strict=True)) == {("T2", 3)} and len(blamed) == 2
    panels = drawn(farm)
    charts = panels["Pairs that are not coherent"].charts
    assert [chart.layout["xaxis"]["title"]["text"] for chart in charts] == ["T2"] * 3
    assert list(panels["Pairs that are not coherent"].table["Departs"]) == ["T2", "T2"]
    assert trace(panels["Each turbine's index against the farm's"].charts[0], LATE)["y"]
    over_time = drawn(farm, "T2")["The index and its margins over time"].charts[1]
    index = farm.table("wpi").query("turbine == 'T2'").tail(7 * 144)
    assert len(trace(over_time, "power anomaly")["y"]) == (index["anomaly"] == "power").sum() > 100


def test_the_svm_gives_each_row_of_the_last_closed_month_a_mode(farm):
    modes = farm.table("svm_modes").merge(farm.table("wpi"), on=["turbine", "time"])
    assert modes.groupby("turbine").size().to_dict() == {"T1": 28 * 144, "T2": 28 * 144}
    assert (modes["rule_mode"] == modes["mode"]).all()
    commonest_share = modes["mode"].value_counts(normalize=True).max()
    assert 1.5 * commonest_share < (modes["svm_mode"] == modes["mode"]).mean() < 1
    assert "the SVM's mode for each row" in set(farm.table("skipped").query("turbine == @LATE")["analysis"])


def test_later_rows_change_no_earlier_index(farm, rows, tmp_path):
    cut = built(tmp_path / "farm", rows[(rows["turbine"] == "T2") & (rows["time"] < "2022-03-10")])
    earlier = "turbine == 'T2' and time < '2022-03-09 18:00Z'"
    pd.testing.assert_frame_equal(*(each.table("wpi").query(earlier).reset_index(drop=True) for each in (cut, farm)))


@pytest.mark.parametrize("count", [3, 144])
def test_one_turbine_with_a_day_or_less(rows, tmp_path, count):
    farm = built(tmp_path / "farm", rows.iloc[:count])
    assert len(farm.table("wpi")) == len(farm.table("farm_index")) == count
    assert farm.table("coherence").empty
    assert {"coherence", "SVM of the operating modes"} <= set(farm.table("skipped")["analysis"])
    assert "The index and its margins over time" in drawn(farm, "T1")


def test_a_silent_turbine_and_one_with_no_wind_speed(rows, tmp_path):
    rows = rows[(rows["turbine"] != "T1") | (rows["time"] < "2022-01-20")].copy()
    rows.loc[(rows["turbine"] == "T2") & (rows["time"] >= "2022-02-01"), "wind_speed_ms"] = None
    farm = built(tmp_path / "farm", rows)
    assert set(farm.table("coherence")["start"].dt.month) == {1}
    assert farm.table("farm_index").query("time >= '2022-02-01 00:00Z'")["turbines"].max() == 1
    assert "Wind power index by turbine and day" in drawn(farm)


def test_an_epoch_in_the_settings_takes_effect_on_its_day(rows, tmp_path):
    index = "index:\n  cut_in_ms: 3\n  rated_wind_ms: 11\n  epochs:\n    - {start: 2022-01-05, rated_wind_ms: 13}\n"
    rows = rows.iloc[: 10 * 144]
    wsn = built(tmp_path / "farm", rows, farms.SETTINGS + index).table("wpi")["wsn"]
    span_ms = (rows["time"] >= "2022-01-05").map({False: 8, True: 10})
    assert list(wsn) == pytest.approx(list(((rows["wind_speed_ms"] - 3).clip(lower=0) / span_ms) ** 2))
