"""A farm that a release stored opens whole, keeps its answers, and tells nobody the same thing twice."""

import hashlib
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
import yaml

import windpipe
from windpipe_tests import farms
from windpipe_tests.released import release
from windpipe_tests.requirements import require
from windpipe_tests.webhook_server import webhook_server

# A setting that the alerts read, so that today's code computes them whatever their version.
PLANNED = {"planned": [{"reason": "service", "start": "2021-06-01", "end": "2021-06-02"}]}


def stored_by(commit, request, tmp_path_factory, webhook_answers=()):
    """What the release's script leaves. A release never changes, so pytest's cache keeps it between test runs."""
    script = Path(__file__).with_name(f"store_under_{commit}.py")
    cache = getattr(request.config, "cache", None)
    parent = cache.mkdir("released") if cache else tmp_path_factory.mktemp("released")
    folder = parent / hashlib.sha256(script.read_bytes()).hexdigest()[:12]
    if not (folder / "messages.json").exists():
        require(release.is_in_git(commit), f"the released commit {commit} is not in this checkout's history")
        shutil.rmtree(folder, ignore_errors=True)
        with webhook_server() as hook:
            hook.answers += webhook_answers
            code = release.unpack(tmp_path_factory.mktemp("release"), commit)
            release.run_script(code, script, folder, WINDPIPE_WEBHOOK_URL=hook.url)
        (folder / "messages.json").write_text(json.dumps(hook.messages))
    return folder


@pytest.fixture(scope="module")
def first_release(request, tmp_path_factory):
    return stored_by(release.FIRST, request, tmp_path_factory)


@pytest.fixture(scope="module")
def second_release(request, tmp_path_factory):
    """The webhook takes the first message, and is down for all three tries of the second."""
    return stored_by(release.SECOND, request, tmp_path_factory, webhook_answers=[200, 500, 500, 500])


def released_tables(released):
    return {path.stem: pd.read_parquet(path) for path in released.glob("*.parquet")}


def table(folder, name):
    return windpipe.open_farm(folder).table(name)


def make_alerts_out_of_date(folder):
    settings = yaml.safe_load((folder / "farm.yaml").read_text())
    (folder / "farm.yaml").write_text(yaml.safe_dump(settings | {"alerts": settings["alerts"] | PLANNED}))


def in_order(rows):
    """Where several stages write one table, the order of their rows is not promised."""
    return rows.sort_values(list(rows.columns), ignore_index=True)


def dagster_runs(folder):
    with closing(sqlite3.connect(folder / "dagster" / "history" / "runs.db")) as database:
        return {run_id for (run_id,) in database.execute("select run_id from runs")}


def the_yaw_alert(alerts):
    """Checks too that the acknowledgement is on that alert and on no other."""
    (alert,) = alerts.query("turbine == 'T02' and kind == 'underperformance' and end.isna()").itertuples()
    assert alerts.loc[alerts["acknowledged"], "id"].tolist() == [alert.id]
    return alert


def announced(messages):
    return sorted((alert["turbine"], alert["kind"]) for message in messages for alert in message.get("alerts", ()))


@pytest.mark.parametrize(("fixture", "commit"), [("first_release", release.FIRST), ("second_release", release.SECOND)])
def test_every_stored_row_is_read_before_the_first_run(fixture, commit, request, tmp_path):
    released = request.getfixturevalue(fixture)
    stored_format = json.loads((released / "farm" / "store" / "format.json").read_text())
    assert stored_format == {"format": release.STORE_FORMATS[commit]}
    folder = farms.copy_of(released / "farm", tmp_path / "farm")
    for name, stored in released_tables(released).items():
        rows = table(folder, name)
        assert len(rows) == len(stored), name
        if len(stored):
            pd.testing.assert_frame_equal(in_order(rows[stored.columns]), in_order(stored), check_dtype=False, obj=name)


def test_a_run_keeps_rows_history_and_answers_and_announces_nothing_again(first_release, tmp_path, monkeypatch):
    released = first_release
    stored, folder = released_tables(released), farms.copy_of(released / "farm", tmp_path / "farm")
    told = json.loads((released / "messages.json").read_text())
    assert announced(told) == [("T01", "stop"), ("T02", "underperformance")]
    earlier_runs = dagster_runs(folder)

    with webhook_server() as hook:
        monkeypatch.setenv("WINDPIPE_WEBHOOK_URL", hook.url)
        make_alerts_out_of_date(folder)
        assert "no alert's id" not in farms.run(folder).err
        assert announced(hook.messages) == []
        before = the_yaw_alert(table(folder, "alerts"))
        assert earlier_runs and earlier_runs < dagster_runs(folder)
        pd.testing.assert_frame_equal(table(folder, "scada")[stored["scada"].columns], stored["scada"])
        for name in ("validated", "clean", "scores"):
            pd.testing.assert_frame_equal(table(folder, name)[["turbine", "time"]], stored[name][["turbine", "time"]])
        for name, rows in stored.items():
            assert rows.empty or set(rows.columns) <= set(table(folder, name).columns), name

        shutil.copy(released / "scada_v2.csv", folder / "inbox")
        farms.run(folder)
        assert the_yaw_alert(table(folder, "alerts")).start.date() > before.start.date()
        assert announced(hook.messages) == []


def test_a_run_keeps_rolled_rows_and_answers_and_sends_only_what_was_waiting(second_release, tmp_path, monkeypatch):
    stored, folder = released_tables(second_release), farms.copy_of(second_release / "farm", tmp_path / "farm")
    told = json.loads((second_release / "messages.json").read_text())
    assert announced(told) == [("T02", "underperformance")]
    (waiting,) = json.loads((folder / "store" / "notified.json").read_text())["outbox"]
    assert pd.read_csv(folder / "inbox" / "scada.csv")["time"].min() > "2022-01-20", "January is in kept/ alone"
    earlier_runs = dagster_runs(folder)

    with webhook_server() as hook:
        monkeypatch.setenv("WINDPIPE_WEBHOOK_URL", hook.url)
        make_alerts_out_of_date(folder)
        assert "no alert's id" not in farms.run(folder).err
    assert [message["id"] for message in hook.messages] == [waiting["message"]["id"]]
    assert announced(hook.messages) == [("T01", "stop")]
    assert earlier_runs and earlier_runs < dagster_runs(folder)
    pd.testing.assert_frame_equal(table(folder, "scada")[stored["scada"].columns], stored["scada"])
    for name, rows in stored.items():
        assert rows.empty or set(rows.columns) <= set(table(folder, name).columns), name

    alerts = table(folder, "alerts")
    assert the_yaw_alert(alerts).id == the_yaw_alert(stored["alerts"]).id
    assert "Vane to be checked" in (folder / "report" / "index.html").read_text()
    (repair,) = yaml.safe_load((folder / "farm.yaml").read_text())["alerts"]["repairs"]
    assert alerts.set_index("id").loc[repair["alert"], ["turbine", "kind"]].tolist() == ["T01", "stop"]
