import numpy as np
import pandas as pd
import pytest
import yaml

from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.inbox.initialise.new_farm import initialise
from windpipe.simulation import Fault, simulate_turbine

STAGES = ["component_scores", "fault_metrics"]
SIGNALS = ["turbine", "time", "wind_speed_ms", "power_kw", "pitch_deg", "ambient_temp_c", "generator_stator_temp_c"]


def built(folder, rows, log=None, **settings):
    (folder / "inbox").mkdir(exist_ok=True)
    rows.to_csv(folder / "inbox" / "scada.csv", index=False)
    if log:
        (folder / "inbox" / "faults.csv").write_text("turbine,start,end,component,remark\n" + log)
    (folder / "farm.yaml").write_text(yaml.safe_dump({"defaults": {"rated_power_kw": 2000}, **settings}))
    farm = Farm.open(folder)
    build_all(farm, stages=STAGES)
    return farm


def hourly(*faults, days=150, extra=()):
    return simulate_turbine(days=days, faults=faults, interval_min=60)[[*SIGNALS, *extra]]


def flagged_by_month(farm, component="generator"):
    health = farm.table("component_health")
    judged = health[health["loaded"] & (health["component"] == component)]
    return judged.groupby(judged["time"].dt.month)["flagged"].mean()


def reasons(farm):
    return " ".join(farm.table("skipped")["reason"])


def test_edp_t06s_new_generator_is_never_learned_and_its_failure_is_warned_of(shared_data, tmp_path):
    files = [shared_data / "edp" / name for name in ("T06_2016-06_to_09.csv", "failures.csv")]
    initialise(tmp_path / "farm", files)
    farm = Farm.open(tmp_path / "farm")
    build_all(farm, stages=STAGES)
    assert flagged_by_month(farm)[[8, 9]].min() > 0.7
    warnings = farm.table("fault_warnings").set_index("remark")["warning_hours"]
    assert warnings["High temperature generator error"] > 21 * 24
    # The data ends on 5 September, so it cannot have warned of October's failures.
    assert warnings.index[-1] == "High temperature generator error"
    assert {"lda", "qda", "paad", "components_default"} <= set(farm.table("metrics")["model"])


def test_only_accepting_a_change_makes_it_normal(tmp_path):
    rows = hourly(Fault("T01", "overheating", "2022-02-20"))
    farm = built(tmp_path, rows)
    assert flagged_by_month(farm)[[3, 4, 5]].min() > 0.6
    assert "No fault log" in reasons(farm)
    retrained = farm.table("quality").query("check == 'component_models_accepted'").set_index("month")["passed"]
    assert retrained["2022-01"] and not retrained["2022-04"]

    accepted = [{"turbine": "T01", "date": "2022-03-25", "component": "generator"}]
    farm = built(tmp_path, rows, alerts={"accepted": accepted})
    health = farm.table("component_health").set_index("time")
    assert health.loc["2022-03-01":"2022-03-24", "flagged"].any()
    assert not health.loc["2022-03-25":"2022-04-30", "loaded"].any()
    assert flagged_by_month(farm)[5] == 0


def test_a_lasting_pitch_fault_is_traced_every_month(tmp_path):
    farm = built(tmp_path, hourly(Fault("T01", "pitch", "2022-03-01", size=8)))
    first = farm.table("root_cause").query("rank == 1")
    assert list(zip(first["month"], first["subsystem"], strict=True)) == [(f"2022-0{m}", "pitch") for m in (3, 4, 5)]
    explained = farm.table("paad_components").groupby("month")[["variance", "explained_pct"]].sum()
    assert explained["explained_pct"].tolist() == pytest.approx([100] * 3)
    assert explained["variance"].tolist() == pytest.approx(farm.table("root_cause").groupby("month").size().tolist())


def test_the_thesis_chain_can_be_chosen_and_judged_by_a_log(tmp_path):
    rows = hourly(Fault("T01", "vibration", "2022-03-10", "2022-03-25"), days=89, extra=["drive_train_accel_ms2_std"])
    farm = built(
        tmp_path, rows, "T01,2022-03-10,2022-03-25,Drive train,loose\n", components={"detector": "mahalanobis"}
    )
    metrics = farm.table("metrics").groupby(["model", "metric"])["value"].last()
    assert metrics["components_mahalanobis", "drive_train_auc"] > 0.9
    assert metrics["qda", "performance_index"] > 0.7


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda rows: rows.drop(columns="generator_stator_temp_c"), "No component temperature"),
        (lambda rows: rows[rows["time"] > "2022-01-25"], "fewer than 14 days"),
        (lambda rows: rows.assign(power_kw=rows["power_kw"].where(rows["time"] < "2022-02-01", -5.0)), "Not judged"),
        (lambda rows: rows.assign(pitch_deg=rows["pitch_deg"].where(rows["time"] < "2022-02-01")), "network's inputs"),
    ],
)
def test_what_cannot_be_done_is_skipped_with_the_reason(tmp_path, change, reason):
    farm = built(tmp_path, change(hourly(days=50)), "T01,2022-02-10,,generator,hot\n")
    assert reason in reasons(farm)


@pytest.mark.parametrize("deviation", [np.nan, 0.0])
def test_a_vibrations_mean_is_watched_where_its_deviation_is_not_logged(tmp_path, deviation):
    rows = hourly(days=40, extra=["tower_x_accel_ms2"]).assign(tower_x_accel_ms2_std=deviation)
    assert "tower_x_accel_ms2" in set(built(tmp_path, rows).table("component_health")["signal"])


def test_a_silent_month_keeps_the_models(tmp_path):
    rows, other = hourly(days=75), hourly(days=75).assign(turbine="T02")
    farm = built(tmp_path, pd.concat([rows[rows["time"].dt.month != 2], other]))
    health = farm.table("component_health")
    assert health.loc[health["turbine"] == "T01", "loaded"].any()
