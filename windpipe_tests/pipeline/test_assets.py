"""What Dagster shows of a farm: staleness, checks, failures and models, by Dagster's own reckoning."""

import dataclasses
import os
import re
import shutil
from unittest import mock

import dagster as dg
import pytest

from windpipe.definitions import defs
from windpipe.farm.folder import Farm
from windpipe.pipeline.instance import open_instance
from windpipe.pipeline.requests import WITHOUT_STUDIES_TAG
from windpipe.stages.graph import STAGES
from windpipe_tests import farms
from windpipe_tests.farms import drop, new_farm, run, scada, windpipe
from windpipe_tests.pipeline.dagster_state import (
    check_statuses,
    failed_partitions,
    latest_materialisation,
    metadata_of,
    not_fresh,
    range_tags,
)

STAGE = {stage.name: stage for stage in STAGES}


@pytest.fixture(scope="module")
def healthy_farm(tmp_path_factory):
    """Three short months. T02 starts in the second, so some partitions have no data."""
    rows = scada("2022-01-20", "2022-03-04")
    rows = rows[(rows["turbine"] == "T01") | (rows["time"] >= "2022-02-10")]
    folder = new_farm(tmp_path_factory.mktemp("healthy") / "farm", all=rows)
    run(folder)
    return folder


@pytest.fixture
def folder(healthy_farm, tmp_path):
    return farms.copy_of(healthy_farm, tmp_path / "farm")


@pytest.fixture
def instance(folder):
    with mock.patch.dict(os.environ), open_instance(Farm.open(folder)) as opened:
        yield opened


def materialise(instance, assets, first, last=None):
    job = defs().resolve_implicit_global_asset_job_def()
    keys = [dg.AssetKey(asset) for asset in assets]
    return job.execute_in_process(instance=instance, asset_selection=keys, tags=range_tags(first, last or first))


def failed_in_the_store(folder):
    quality = Farm.open(folder).table("quality")
    return {(row.check, f"{row.month}|{row.turbine}") for row in quality[~quality["passed"]].itertuples()}


def assert_up_to_date(folder, instance):
    definitions = defs()
    assert not_fresh(definitions, instance) == {}
    assert failed_partitions(definitions, instance) == set()
    statuses = check_statuses(definitions, instance)
    not_passed = {(check, key): status for (_, check, key), status in statuses.items() if status != "SUCCEEDED"}
    assert len(statuses) > 40
    assert not_passed == dict.fromkeys(failed_in_the_store(folder), "FAILED")


def test_nothing_is_missing_stale_or_skipped_after_a_first_run_and_after_a_new_day(folder, instance):
    assert_up_to_date(folder, instance)
    before = {run.run_id for run in instance.get_runs()}
    drop(folder, "day", scada("2022-03-04", "2022-03-05"))
    run(folder)
    assert_up_to_date(folder, instance)
    told = [
        entry.asset_materialization
        for each in instance.get_runs()
        if each.run_id not in before
        for entry in instance.all_logs(each.run_id, of_type=dg.DagsterEventType.ASSET_MATERIALIZATION)
    ]
    assert {event.partition for event in told if event.label == "scores"} == {"2022-03|T01", "2022-03|T02"}


def test_a_correction_makes_only_what_follows_from_it_stale(folder, instance):
    untouched = latest_materialisation(instance, "raw", "2022-02|T02").tags["dagster/data_version"]
    drop(folder, "z correction", scada("2022-02-12", "2022-02-13").query("turbine == 'T01'").assign(pitch_deg=1.0))
    defs().resolve_job_def("read_inbox").execute_in_process(instance=instance)
    materialise(instance, ["raw"], "2022-02|T01", "2022-02|T02")
    assert latest_materialisation(instance, "raw", "2022-02|T02").tags["dagster/data_version"] == untouched
    stale = not_fresh(defs(), instance)
    assert stale[("validated", "2022-02|T01")] == ["has a new dependency data version"]
    assert {partition for _, partition in stale} <= {"2022-02|T01", "2022-02"}
    run(folder)
    assert_up_to_date(folder, instance)


def test_a_new_version_of_a_stage_makes_it_stale(instance, monkeypatch):
    monkeypatch.setitem(vars(STAGE["wpi"]), "version", STAGE["wpi"].version + 1)
    stale = not_fresh(defs(), instance)
    assert stale[("wpi", "2022-02|T01")] == ["has a new code version"]
    assert {asset for asset, _ in stale} == {"wpi"}


def test_a_failure_upstream_is_a_failure_downstream_until_it_is_mended(folder, instance, monkeypatch):
    compute = STAGE["clean"].compute
    drop(folder, "day", scada("2022-03-04", "2022-03-05"))
    with monkeypatch.context() as patch:
        patch.setitem(vars(STAGE["clean"]), "compute", lambda i: 1 / 0 if i.turbine.name == "T02" else compute(i))
        assert windpipe("run", folder).status == 1
    failed = failed_partitions(defs(), instance)
    assert failed >= {(asset, "2022-03|T02") for asset in ("clean", "scores", "potential")} | {("alerts", "2022-03")}
    assert {partition for _, partition in failed} <= {"2022-03|T02", "2022-03", "2022-02"}
    assert ("validated", "2022-03|T02") not in failed
    assert check_statuses(defs(), instance)["clean", "usable", "2022-03|T02"] == "FAILED"
    assert instance.get_runs(dg.RunsFilter(job_name="write_report"), limit=1)[0].is_failure
    with pytest.raises(dg.Failure, match="`scores` for T02 in 2022-03 cannot be used"):
        defs().load_asset_value("scores", partition_key="2022-03|T02", instance=instance)
    run(folder)
    assert_up_to_date(folder, instance)


def test_checks_run_on_their_own_with_no_partition(folder, instance):
    definitions = defs()
    checks = {key for key in definitions.resolve_asset_graph().asset_check_keys if key.asset_key.path == ["validated"]}
    job = definitions.resolve_job_def("analyse_turbines").get_subset(
        asset_selection=set(), asset_check_selection=checks
    )
    result = job.execute_in_process(instance=instance)
    assert result.get_asset_materialization_events() == []
    evaluated = [(each.asset_check_key, each.partition) for each in result.get_asset_check_evaluations()]
    assert len(evaluated) == len(set(evaluated)) == len(checks) * (3 * 2 + 1)
    assert_up_to_date(folder, instance)


def test_a_farm_wide_result_is_materialised_by_turbine_and_brings_the_neighbours_up_to_date(folder, instance):
    drop(folder, "day", scada("2022-03-04", "2022-03-05"))
    defs().resolve_job_def("read_inbox").execute_in_process(instance=instance)
    assert materialise(instance, ["clean", "scores", "potential"], "2022-03|T01").success
    for turbine in ("T01", "T02"):
        assert (
            metadata_of(latest_materialisation(instance, "potential", f"2022-03|{turbine}"))["dagster/row_count"] == 576
        )
    rows = defs().load_asset_value("potential", partition_key="2022-03|T02", instance=instance)
    assert (set(rows["turbine"]), len(rows)) == ({"T02"}, 4 * 144)


def test_every_asset_is_described(instance):
    for spec in defs().resolve_all_asset_specs():
        assert spec.description and spec.kinds and spec.code_version and spec.group_name != "default", spec.key
        assert spec.metadata["dagster/column_schema"].columns, spec.key
        assert "dagster/row_count" in instance.get_latest_materialization_event(spec.key).asset_materialization.metadata


def test_a_turbines_figures_have_plots_of_their_own(instance):
    shown = metadata_of(latest_materialisation(instance, "validated", "2022-02|T02"))
    assert (shown["dagster/row_count"], shown["T02: completeness_pct"]) == (19 * 144, 100)
    plotted = {name for name, value in shown.items() if type(value) in (int, float)} - {"dagster/row_count"}
    assert all(name.startswith("T02: ") for name in plotted)


def test_a_model_shows_its_window_error_and_curve(instance):
    shown = metadata_of(latest_materialisation(instance, "curve_model", "2022-02|T01"))
    assert (shown["retraining"], shown["training window"]) == ("accepted", "2022-01 to 2022-02")
    assert 5 < shown["T01: rmse_kw"] < 200
    curve_kw = {int(wind): int(power) for wind, power in re.findall(r"(\d+) m/s +(-?\d+) kW", shown["curve_kw"])}
    assert curve_kw[4] < 200 < curve_kw[8] < 1800 < curve_kw[14] < 2050
    assert len(shown["curve_kw"]) < 1000
    open_month = metadata_of(latest_materialisation(instance, "curve_model", "2022-03|T01"))
    assert open_month["retraining"] == "accepted"
    assert re.match(r"Learned \d+ h of 2022-03-\d\d\.", open_month["reason"])


def test_a_refused_model_is_listed_first_with_its_reason(folder, instance, monkeypatch):
    compute = STAGE["curve_model"].compute

    def refusing_one(inputs):
        result = compute(inputs)
        if (inputs.turbine.name, inputs.month) == ("T02", "2022-02"):
            result.checks = [dataclasses.replace(result.checks[0], passed=False, detail="It lies 30 % lower.")]
        return result

    monkeypatch.setitem(vars(STAGE["curve_model"]), "compute", refusing_one)
    drop(folder, "z correction", scada("2022-02-27", "2022-03-01").assign(ambient_temp_c=9.0))
    run(folder)
    [night] = instance.get_runs(dg.RunsFilter(job_name="analyse_turbines", tags={WITHOUT_STUDIES_TAG: "true"}), limit=1)
    assert night.tags["windpipe/models"].startswith("1 refused, ")
    [log] = [entry.user_message for entry in instance.all_logs(night.run_id) if "Retraining" in entry.user_message]
    assert log.splitlines()[1].startswith("curve_model 2022-02|T02: refused. It lies 30 % lower.")
    assert "curve_model 2022-02|T01: accepted. Trained on" in log


@pytest.mark.parametrize("database", ["history/runs.db", "history/runs/index.db", "schedules/schedules.db"])
@pytest.mark.parametrize("kept_bytes", [0, 50, 5000])
def test_a_truncated_database_gives_the_cause_and_the_remedy(folder, database, kept_bytes):
    for log in (folder / "dagster").rglob("*.db-*"):
        log.unlink()
    os.truncate(folder / "dagster" / database, kept_bytes)
    drop(folder, "day", scada("2022-03-04", "2022-03-05"))
    outcome = windpipe("run", folder)
    assert outcome.status == 2
    assert f"history is damaged ({database}: " in outcome.err and "delete that folder" in outcome.err


def test_a_deleted_history_is_told_everything_again(folder):
    shutil.rmtree(folder / "dagster")
    before = farms.computations(folder)
    run(folder)
    assert farms.recomputed(folder, before) == set()
    with mock.patch.dict(os.environ), open_instance(Farm.open(folder)) as instance:
        assert_up_to_date(folder, instance)
