"""A farm that the release stored opens whole, keeps its answers, and tells nobody the same thing twice."""

import hashlib
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from windpipe.farm.folder import Farm
from windpipe.farm.tables import read_table
from windpipe_tests import farms
from windpipe_tests.released import release
from windpipe_tests.requirements import require
from windpipe_tests.webhook_server import webhook_server

SCRIPT = Path(__file__).with_name("store_a_farm.py")


@pytest.fixture(scope="module")
def released(request, tmp_path_factory):
    """What store_a_farm.py leaves. The release never changes, so pytest's cache keeps it between sessions."""
    cache = getattr(request.config, "cache", None)
    parent = cache.mkdir("released") if cache else tmp_path_factory.mktemp("released")
    folder = parent / hashlib.sha256(release.COMMIT.encode() + SCRIPT.read_bytes()).hexdigest()[:12]
    if not (folder / "messages.json").exists():
        require(release.is_in_git(), f"the released commit {release.COMMIT} is not in this checkout's history")
        shutil.rmtree(folder, ignore_errors=True)
        with webhook_server() as hook:
            code = release.unpack(tmp_path_factory.mktemp("release"))
            release.run_script(code, SCRIPT, folder, WINDPIPE_WEBHOOK_URL=hook.url)
        (folder / "messages.json").write_text(json.dumps(hook.messages))
    return folder


def released_tables(released):
    return {path.stem: pd.read_parquet(path) for path in released.glob("*.parquet")}


def table(folder, name):
    return read_table(Farm.open(folder), name)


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


def test_every_stored_row_is_read_before_the_first_run(released, tmp_path):
    assert json.loads((released / "farm" / "store" / "format.json").read_text()) == {"format": 1}
    folder = farms.copy_of(released / "farm", tmp_path / "farm")
    for name, stored in released_tables(released).items():
        rows = table(folder, name)
        assert len(rows) == len(stored), name
        if len(stored):
            pd.testing.assert_frame_equal(in_order(rows[stored.columns]), in_order(stored), check_dtype=False, obj=name)


def test_a_run_keeps_rows_history_and_answers_and_announces_nothing_again(released, tmp_path, monkeypatch):
    stored, folder = released_tables(released), farms.copy_of(released / "farm", tmp_path / "farm")
    told = json.loads((released / "messages.json").read_text())
    assert announced(told) == [("T01", "stop"), ("T02", "underperformance")]
    earlier_runs = dagster_runs(folder)

    with webhook_server() as hook:
        monkeypatch.setenv("WINDPIPE_WEBHOOK_URL", hook.url)
        # A setting that the alerts read, so that today's code computes them whatever their version.
        with (folder / "farm.yaml").open("a") as settings:
            settings.write("  planned: [{reason: service, start: 2021-06-01, end: 2021-06-02}]\n")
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
