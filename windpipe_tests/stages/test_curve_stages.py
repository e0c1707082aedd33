"""The curve stages and their panels, on simulated farms."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.stats import combine_pvalues

from windpipe.curves import MODELS
from windpipe.curves.bins import BinnedCurve
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.report.methods.annual_energy import warranted_panels
from windpipe.settings.curve_models import CURVE_MODELS
from windpipe.simulation import Fault, simulate_farm
from windpipe_tests.stages.methods_panels import drawn, trace

STAGES = ["scores", "rotor_scores", "curve_comparison"]
FAULTS = [Fault("T01", "yaw", "2022-03-01", "2022-04-01", 30), Fault("T01", "stop", "2022-02-10", "2022-02-12")]
SIGNALS = ["turbine", "time", "wind_speed_ms", "power_kw", "rotor_speed_rpm", "wind_direction_deg", "ambient_temp_c"]


def built(folder, rows, stages=STAGES, **settings):
    (folder / "inbox").mkdir(exist_ok=True)
    rows.to_csv(folder / "inbox" / "export.csv", index=False)
    (folder / "farm.yaml").write_text(yaml.safe_dump({"defaults": {"rated_power_kw": 2000}} | settings))
    farm = Farm.open(folder)
    build_all(farm, stages)
    return farm


@pytest.fixture(scope="module")
def rows():
    rows = simulate_farm(3, days=95, faults=FAULTS, interval_min=30)[SIGNALS]
    return rows.assign(power_kw=rows["power_kw"] * np.where(rows["turbine"] == "T03", 0.9, 1))


@pytest.fixture(scope="module")
def farm(rows, tmp_path_factory):
    return built(tmp_path_factory.mktemp("farm"), rows)


def test_every_row_after_two_weeks_is_scored_by_the_night_before(farm, rows):
    scores = farm.table("scores")
    assert len(scores) == len(rows)
    warming_up = scores["time"] < "2022-01-15"
    assert scores.loc[warming_up, ["expected_power_kw", "trained_to"]].isna().all(axis=None)
    scores = scores[~warming_up]
    assert scores["expected_power_kw"].notna().mean() > 0.99
    age = scores["time"].dt.floor("D") - scores["trained_to"]
    assert age.min() > pd.Timedelta(0)
    assert (age[scores["turbine"] == "T02"] < pd.Timedelta(days=1)).mean() > 0.95


def test_the_sustained_alarm_holds_through_a_yaw_error_and_is_rare_without_one(farm):
    scores = farm.table("scores").dropna(subset="sustained_ratio")
    is_faulty = (scores["turbine"] == "T01") & scores["time"].between("2022-03-01", "2022-04-02")
    assert scores.loc[is_faulty, "sustained_alarm"].mean() > 0.9
    # The healthy rows make half a turbine-year, in which one episode is allowed.
    assert scores.loc[~is_faulty & scores["sustained_alarm"], "time"].dt.date.nunique() <= 1


def test_a_stop_has_an_expected_power_but_no_residual(farm):
    stop = farm.table("scores").query("turbine == 'T01' and '2022-02-10T00Z' <= time < '2022-02-12T00Z'")
    assert stop["expected_power_kw"].mean() > 50
    assert stop["residual_kw"].isna().all()
    assert not stop["fisher_alarm"].any()


def test_the_faulty_month_alarms_and_its_model_is_refused(farm):
    quality = farm.table("quality").query("check == 'model_accepted' and not passed and month < '2022-04'")
    assert quality[["turbine", "month"]].to_numpy().tolist() == [["T01", "2022-03"]]
    march = farm.table("scores").query("time < '2022-04-01T00Z'").groupby("turbine").last()
    assert (march["trained_to"] < "2022-03-05").tolist() == [True, False, False]
    alarms = farm.table("metrics").query(
        "metric == 'alarm_share_pct' and model == 'conditional' and month == '2022-03'"
    )
    assert alarms["value"].iloc[0] > 40 > 2 * alarms["value"].iloc[1]


def test_metrics_are_those_of_the_scores(farm):
    february = farm.table("scores").query("turbine == 'T02' and '2022-02-01T00Z' <= time < '2022-03-01T00Z'")
    metrics = farm.table("metrics").query("turbine == 'T02' and month == '2022-02' and model == 'conditional'")
    metrics = metrics.set_index("metric")["value"]
    assert metrics["rmse_kw"] == pytest.approx(np.sqrt((february["residual_kw"] ** 2).mean()))
    assert metrics["coverage_90_pct"] == pytest.approx(100 * february["p_value"].dropna().between(0.05, 0.95).mean())


@pytest.mark.parametrize("table", ["scores", "rotor_speed_scores"])
def test_the_fisher_test_runs_across_a_month_end(farm, table):
    scores = farm.table(table).query("turbine == 'T02' and '2022-02-28T23:30Z' <= time <= '2022-03-01T00Z'")
    scores = scores[scores["model"] == "svr"] if "model" in scores else scores
    assert scores["fisher_p_value"].iloc[1] == pytest.approx(combine_pvalues(scores["p_value"]).pvalue)


def test_later_data_changes_no_score(farm, rows, tmp_path):
    early = built(tmp_path, rows.query("turbine == 'T02' and time < '2022-03-10T00Z'"), STAGES[:2])
    for table in ("scores", "rotor_power_scores"):
        short, long = (one.table(table).query("turbine == 'T02' and time < '2022-03-09T00Z'") for one in (early, farm))
        pd.testing.assert_frame_equal(short.reset_index(drop=True), long.reset_index(drop=True))


def test_the_last_night_is_told_and_the_scores_are_the_same_however_the_rows_came(farm, rows, tmp_path):
    own = rows.query("turbine == 'T01'")
    for end, told in {
        "02-21 06:00": r"Learned \d+ h of 2022-02-20\.",
        "03-20": r"Refused 2022-03-19: .* -\d\d % off",
    }.items():
        checks = built(tmp_path, own[own["time"] < f"2022-{end}"], STAGES[:2]).table("quality")
        assert re.match(told, checks.query("check == 'model_accepted'")["detail"].iloc[-1])
    later = built(tmp_path, own, STAGES[:2])
    for table in ("scores", "rotor_power_scores"):
        at_once = farm.table(table).query("turbine == 'T01'").reset_index(drop=True)
        pd.testing.assert_frame_equal(later.table(table), at_once)


def test_the_comparison_covers_all_models_and_an_always_poor_turbine_comes_first(farm):
    panels = drawn(farm, "T02")
    comparison = panels["Power curve models compared"].table.set_index("Model")
    assert list(comparison.index) == list(MODELS)
    assert comparison.notna().all(axis=None)
    assert comparison["CRPS (kW)"].idxmin() == "conditional"
    energy = drawn(farm)["Annual energy by power curve"].table.set_index("Turbine")["Against sisters (%)"]
    assert energy.is_monotonic_increasing
    assert energy["T03"] < -4
    assert energy.index[0] == "T03"


def test_another_model_scores_with_only_wind_and_power_and_a_warranted_curve(farm, rows, tmp_path):
    curve = farm.table("binned_curve").query("turbine == 'T02'")[["wind_speed_ms", "power_kw"]]
    (tmp_path / "inbox").mkdir()
    curve.assign(power_kw=curve["power_kw"] / 0.8).to_csv(tmp_path / "inbox" / "warranted_curve.csv", index=False)
    bare = built(tmp_path, rows.query("turbine == 'T02'")[SIGNALS[:4]], curves={"model": "frank"})
    assert set(bare.table("metrics").query("metric == 'rmse_kw'")["model"]) == {"frank"}
    assert "There is no rotor speed." in bare.table("skipped").to_numpy()
    assert "Rotor curves" not in drawn(bare, "T02")
    (warranted,) = warranted_panels(bare.history())
    ((_, share, low, high),) = warranted.table.to_numpy()
    assert low < 80 < high and low < share < high and "not a test" in warranted.caption
    assert drawn(bare)["Annual energy by power curve"].table["Against warranted (%)"].item() == pytest.approx(
        -20, abs=3
    )


def test_with_studies_off_only_the_annual_energy_is_left_of_them(rows, tmp_path):
    studies = ["curve_comparison", "index_models", "screening", "model_studies"]
    own = rows.query("turbine == 'T02' and time < '2022-02-03T00Z'")
    plain = built(tmp_path, own, studies, studies={"enabled": False})
    assert len(plain.table("aep")) == 8
    assert all(plain.table(name).empty for name in ("curve_bands", "index_curves", "correlations", "paad_networks"))


def test_a_few_days_are_shown_as_warming_up(rows, tmp_path):
    young = built(tmp_path, rows.query("turbine == 'T02' and '2022-01-28T00Z' <= time < '2022-02-03T00Z'"))
    assert young.table("scores")["expected_power_kw"].isna().all()
    assert "Warming up" in " ".join(young.table("skipped")["reason"])
    assert drawn(young, "T02") == drawn(young) == {}


def test_a_month_of_standstill_keeps_the_last_model_and_a_fixed_speed_rotor_has_no_power_curve(rows, tmp_path):
    one = rows.query("turbine == 'T02'")
    one = one.assign(
        power_kw=one["power_kw"].mask(one["time"].dt.month == 3, -5.0),
        rotor_speed_rpm=16 + np.random.default_rng(0).normal(0, 0.05, len(one)),
    )
    stopped = built(tmp_path, one)
    assert set(stopped.table("scores").query("'2022-03-01T00Z' <= time < '2022-04-02T00Z'")["trained_to"].dt.month) == {
        2
    }
    assert stopped.table("rotor_power_scores").empty
    assert len(stopped.table("rotor_speed_scores"))
    assert len(drawn(stopped, "T02")["Rotor curves"].charts) == 1


def test_the_plotted_alarms_are_those_of_the_scores(farm):
    scores = farm.table("scores").query("turbine == 'T01'").dropna(subset="fisher_p_value")
    week = scores[scores["time"] > scores["time"].max() - pd.Timedelta(days=7)]
    alarms = trace(drawn(farm, "T01")["P-values and alarms"].charts[1], "alarm")["y"]
    assert len(alarms) == week["fisher_alarm"].sum() > 0
    assert max(alarms) <= np.log10(0.05) + 0.01


def test_the_yaw_experiment_scales_power_by_the_cosine_squared_and_is_detected(farm):
    day = farm.table("yaw_experiment_day").query("turbine == 'T02' and model == 'conditional'")
    noon = day[(day["time"].dt.hour == 12) & (day["healthy_power_kw"] < 1800)]
    assert len(noon) and noon["power_kw"].to_numpy() == pytest.approx(0.75 * noon["healthy_power_kw"].to_numpy())
    assert (day["power_kw"] == day["healthy_power_kw"])[day["time"].dt.hour < 6].all()
    found = farm.table("yaw_experiment").query("turbine == 'T02' and model == 'conditional'").set_index("power")
    assert (found["detected_days"] == found["tested_days"]).all()
    assert found["first_alarm_min"].between(30, 240).all()
    assert found.loc["noise_free", "false_alarm_pct"] < found.loc["measured", "false_alarm_pct"] < 15


class WideBinsCurve(BinnedCurve):
    name = "wide_bins"

    def __init__(self, bin_width=1.0):
        super().__init__(bin_width)


def test_an_eighth_curve_needs_one_registry_line_to_be_compared_drawn_and_chosen(rows, tmp_path, monkeypatch):
    two_months = rows.query("turbine == 'T02' and time < '2022-02-10T00Z'")
    assert "wide_bins" not in set(built(tmp_path, two_months, ["curve_comparison"]).table("metrics")["model"])
    monkeypatch.setitem(CURVE_MODELS, "wide_bins", f"{__name__}.WideBinsCurve")
    eight = built(tmp_path, two_months, ["scores", "curve_comparison"], curves={"model": "wide_bins"})
    metrics = eight.table("metrics").query("model == 'wide_bins'")
    assert {"rmse_kw", "comparison_rmse_kw"} <= set(metrics["metric"])
    panels = drawn(eight, "T02")
    assert panels["Power curve models compared"].table["Model"].iloc[7] == "wide_bins"
    for title in ("Power curve models compared", "Joint density of wind and power", "Residuals of each model"):
        assert [chart.title for chart in panels[title].charts][7:] == ["wide_bins"]


def test_static_yaw_is_a_table_with_the_planted_angle(tmp_path):
    rows = simulate_farm(2, days=62)[[*SIGNALS[:4], "vane_deg"]]
    rows["vane_deg"] = np.random.default_rng(0).normal(0, 8, len(rows))
    rows["power_kw"] *= np.cos(np.radians(rows["vane_deg"] - 6)) ** 2
    rows.loc[rows["turbine"] == "T02", "vane_deg"] = np.nan
    misaligned = built(tmp_path, rows, ["static_yaw"])
    (yaw,) = misaligned.table("static_yaw").itertuples()
    assert (yaw.turbine, yaw.month) == ("T01", "2022-02")
    assert 3 < yaw.low_deg < 6 < yaw.high_deg < 9
    assert f"{yaw.misalignment_deg:+.1f}°" in drawn(misaligned, "T01")["Power by vane angle"].caption
    assert list(misaligned.table("skipped").query("analysis == 'static yaw'")["turbine"]) == ["T02"]
