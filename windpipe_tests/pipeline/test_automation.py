"""The schedule and the sensor, evaluated in this process."""

import os
import re
from datetime import datetime
from unittest import mock
from zoneinfo import ZoneInfo

import dagster as dg
import pandas as pd
import pytest

from windpipe import clock
from windpipe.definitions import defs
from windpipe.farm.folder import Farm
from windpipe.pipeline import automation, liveness, sensors
from windpipe.pipeline.instance import open_instance
from windpipe.pipeline.liveness import fail_dead_runs, showing_alive
from windpipe.pipeline.namespace import Namespace
from windpipe_tests.farms import SETTINGS, assert_same_tables, drop, new_farm, run, scada, tables
from windpipe_tests.webhook_server import webhook_server


@pytest.fixture
def instance_of():
    with mock.patch.dict(os.environ):
        yield lambda folder: open_instance(Farm.open(folder))


def test_the_schedule_crosses_a_month_end_and_catches_up(tmp_path, finished_farm, instance_of, monkeypatch):
    monkeypatch.setattr(automation, "_WATCH_GROWTH_S", 0)
    settings = f"{SETTINGS}schedule:\n  hour: 4\n  timezone: Europe/Paris\n"
    run(new_farm(tmp_path, settings, march=scada(before="2022-03-30")))
    drop(tmp_path, "missed nights", scada("2022-03-30"))
    instance, definitions = instance_of(tmp_path), defs()
    nightly = definitions.resolve_schedule_def("nightly")
    assert (nightly.cron_schedule, nightly.execution_timezone) == ("0 4 * * *", "Europe/Paris")
    assert nightly.default_status == dg.DefaultScheduleStatus.RUNNING
    night = datetime(2022, 4, 11, 4, tzinfo=ZoneInfo("Europe/Paris"))
    [request] = nightly.evaluate_tick(dg.build_schedule_context(instance, night)).run_requests
    assert definitions.resolve_job_def("update").execute_in_process(request.run_config, instance=instance).success
    assert_same_tables(tables(tmp_path), tables(finished_farm))
    assert "2022-04|T01" in instance.get_materialized_partitions(dg.AssetKey("curve_model"))


def test_the_sensor_leaves_a_growing_file_and_takes_the_others(tmp_path, instance_of):
    run(new_farm(tmp_path, first=scada(before="2022-01-03")))
    instance, definitions = instance_of(tmp_path), defs()
    context = dg.build_sensor_context(instance, definitions=definitions)

    def tick():
        return definitions.resolve_sensor_def("inbox_sensor").evaluate_tick(context)

    assert tick().skip_message == "Nothing new."
    drop(tmp_path, "whole", scada("2022-01-03", "2022-01-04"))
    drop(tmp_path, "growing", scada("2022-01-04", "2022-01-05"))
    assert "stop growing" in tick().skip_message
    drop(tmp_path, "growing", scada("2022-01-04", "2022-01-06"))
    [request] = tick().run_requests
    definitions.resolve_job_def("update").execute_in_process(request.run_config, instance=instance)
    assert list(Farm.open(tmp_path).catalogue) == ["first.csv", "whole.csv"]
    [request] = tick().run_requests
    definitions.resolve_job_def("update").execute_in_process(request.run_config, instance=instance)
    assert len(tables(tmp_path)["scada"]) == 2 * 5 * 144
    assert tick().skip_message == "Nothing new."
    (tmp_path / "inbox" / "whole.csv").unlink()
    assert tick().run_requests


def test_a_killed_run_is_marked_failed_and_a_living_one_is_not(tmp_path, instance_of, monkeypatch):
    monkeypatch.setattr(liveness, "_ENDS_WITHIN_S", 0)
    farm, names = Farm.open(new_farm(tmp_path)), Namespace(tmp_path)
    instance = instance_of(tmp_path)

    def started(tags):
        return instance.add_run(dg.DagsterRun("update", status=dg.DagsterRunStatus.STARTED, tags=tags)).run_id

    killed, living = started(names.run_tags), started(names.run_tags)
    with showing_alive(farm, instance, killed):
        pass
    re_executed = started(instance.get_run_by_id(killed).tags)
    killed_under_the_first_release = started({".dagster/windpipe_alive": "true"})
    with showing_alive(farm, instance, living):
        fail_dead_runs(names, farm, instance)
    failed = {run.run_id for run in instance.get_runs() if run.is_failure}
    assert failed == {killed, killed_under_the_first_release}
    assert not failed & {living, re_executed}


@pytest.fixture
def live_farm(tmp_path, monkeypatch):
    """Its newest row is two hours old."""
    monkeypatch.setattr(automation, "_WATCH_GROWTH_S", 0)
    monkeypatch.setattr(clock, "now", lambda: pd.Timestamp("2022-01-03 02:00", tz="UTC"))
    run(new_farm(tmp_path, first=scada(before="2022-01-03").query("turbine == 'T01'")))
    return tmp_path


@pytest.fixture
def hook(monkeypatch):
    with webhook_server() as server:
        monkeypatch.setenv("WINDPIPE_WEBHOOK_URL", server.url)
        yield server


def status_ticks(instance):
    """Each call is a tick, and gives the checks whose results it logged."""
    definitions = defs()
    context = dg.build_sensor_context(instance, definitions=definitions)

    def tick():
        events = definitions.resolve_sensor_def("status_sensor").evaluate_tick(context).asset_events
        return {event.check_name: (event.passed, event.metadata["detail"].value) for event in events}

    return tick


def test_a_feed_that_stops_fails_the_freshness_check_and_is_told_once(live_farm, instance_of, monkeypatch, hook):
    monkeypatch.setattr(sensors, "_WATCH_EVERY_S", -1)
    tick = status_ticks(instance_of(live_farm))
    assert all(passed for passed, _ in tick().values())
    monkeypatch.setattr(clock, "now", lambda: pd.Timestamp("2022-01-04 23:40", tz="UTC"))
    assert tick() == {}
    monkeypatch.setattr(clock, "now", lambda: pd.Timestamp("2022-01-05 00:10", tz="UTC"))
    detail = "The newest row is from 2022-01-02 23:50 UTC, over 48 hours ago. Check the export to the inbox."
    assert tick() == {"data_is_fresh": (False, detail)}
    assert tick() == {}
    assert sum("No data since 2022-01-02 23:50" in message["text"] for message in hook.messages) == 1


def test_a_farm_of_historical_data_is_not_stale(farm_copy, instance_of):
    passed, detail = status_ticks(instance_of(farm_copy))()["data_is_fresh"]
    assert passed and "historical" in detail


def test_after_a_typo_the_daemon_goes_on_with_the_last_good_settings_and_says_so(live_farm, instance_of):
    instance = instance_of(live_farm)
    (live_farm / "farm.yaml").write_text(SETTINGS.replace("defaults", "defualts"))
    passed, detail = status_ticks(instance)()["settings_valid"]
    assert not passed and "Did you mean `defaults`?" in detail

    drop(live_farm, "night", scada("2022-01-03", "2022-01-03 01:00").query("turbine == 'T01'"))
    result = defs().resolve_job_def("update").execute_in_process(instance=instance)
    assert any("last good settings" in entry.user_message for entry in instance.all_logs(result.run_id))
    assert len(defs().load_asset_value("raw", partition_key="2022-01|T01", instance=instance)) == 2 * 144 + 6
    context = dg.build_sensor_context(instance, definitions=defs())
    skipped = defs().resolve_sensor_def("inbox_sensor").evaluate_tick(context).skip_message
    assert skipped.startswith("Nothing new. On the last good settings: ")


def test_an_alert_is_answered_by_a_job(farm_copy, instance_of):
    instance, alert_id = instance_of(farm_copy), Farm.open(farm_copy).table("alerts")["id"].iloc[0]

    def answer(alert_id):
        config = {"ops": {"answer": {"config": {"alert_id": alert_id, "answer": "acknowledged", "note": "Seen"}}}}
        return defs().resolve_job_def("answer_alert").execute_in_process(config, instance=instance)

    with pytest.raises(dg.Failure, match=re.escape(alert_id)):
        answer(f"{alert_id}x")
    assert answer(alert_id).success
    assert alert_id in (farm_copy / "farm.yaml").read_text()


def test_an_update_reads_what_it_pulls_at_once(live_farm, instance_of, monkeypatch):
    def pull(farm, say):
        drop(live_farm, "pulled", scada("2022-01-03", "2022-01-03 01:00").query("turbine == 'T01'"))
        return []

    monkeypatch.setattr(automation, "pull_databases", pull)
    config = {"ops": {"update_farm": {"config": {"settled": {}}}}}
    instance = instance_of(live_farm)
    defs().resolve_job_def("update").execute_in_process(config, instance=instance)
    assert list(Farm.open(live_farm).catalogue) == ["first.csv", "pulled.csv"]
