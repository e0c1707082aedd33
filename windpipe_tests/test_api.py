"""`import windpipe`: read, analyse and open_farm."""

import subprocess
import sys
import tempfile

import pandas as pd
import pytest

import windpipe
from docs.generate_api import page
from windpipe.engine.store.files import Store
from windpipe.errors import StagesFailed, UserError
from windpipe.stages.graph import GRAPH
from windpipe_tests import farms
from windpipe_tests.requirements import CHECKOUT
from windpipe_tests.webhook_server import webhook_server


def test_importing_is_light_and_brings_no_dagster():
    code = (
        "import sys, windpipe; assert windpipe.__version__[0].isdigit() and 'pandas' not in sys.modules;"
        "from windpipe import *; assert 'dagster' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_api_page_is_current():
    assert (CHECKOUT / "docs" / "api.md").read_text() == page(), "Use: python -m docs.generate_api"


def test_analyse_gives_the_tables_of_a_run_and_leaves_no_trace(finished_farm, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    with webhook_server() as hook, monkeypatch.context() as environment:
        for name, value in {"WEBHOOK_URL": hook.url, "ENGINE": "celery", "STORE": str(tmp_path / "store")}.items():
            environment.setenv(f"WINDPIPE_{name}", value)
        result = windpipe.analyse(
            windpipe.read(finished_farm / "inbox"), 2000, settings={"deployment": {"processes": 1}}
        )
        assert len(result.table("alerts")) and hook.messages == []
    assert list(tmp_path.iterdir()) == []
    for name, expected in farms.tables(finished_farm).items():
        if len(expected):
            pd.testing.assert_frame_equal(result.table(name), expected, check_exact=True, obj=name)
        assert len(result.table(name)) == len(expected)


def test_analyse_takes_local_times_in_the_index_numbered_turbines_and_logs():
    rows = farms.scada(before="2022-01-03")
    local = rows.drop(columns="time").set_axis(pd.DatetimeIndex(rows["time"].dt.tz_convert("Europe/Paris").to_numpy()))
    local = local.tz_localize(None).assign(turbine=[int(name[1:]) for name in rows["turbine"]])
    times = pd.to_datetime(["2022-01-01 13:00", "2022-01-01 14:00"])
    result = windpipe.analyse(
        local,
        timezone="Europe/Paris",
        turbines={1: {"rated_power_kw": 2000}, 2: {"rated_power_kw": 2000}},
        status_log=pd.DataFrame([{"turbine": 2, "start": times[0], "end": times[1], "message": "Emergency stop"}]),
        fault_log=pd.DataFrame([{"turbine": 1, "time": times[0], "component": "Gearbox"}]),
    )
    stored = result.table("scada", turbines=2)
    assert stored["time"].tolist() == rows.query("turbine == 'T02'")["time"].tolist()
    assert stored.query("status == 'stop'")["time"].dt.hour.tolist() == [12] * 6
    assert "faults" in result.table("files")["detail"].tolist()


def test_rows_that_name_no_turbine_keep_their_own_zone():
    rows = farms.scada(before="2022-01-02").query("turbine == 'T01'").drop(columns="turbine")
    result = windpipe.analyse(rows.set_index("time").tz_convert("Asia/Tokyo"), 2000, timezone="Europe/Paris")
    assert result.table("scada", "T01")["time"].tolist() == rows["time"].tolist()


def test_analyse_says_what_is_wrong(monkeypatch):
    rows = farms.scada(before="2022-01-02")
    with pytest.raises(UserError, match="Set `rated_power_kw`"):
        windpipe.analyse(rows)
    with pytest.raises(UserError, match="Did you mean `alerts`"):
        windpipe.analyse(rows, 2000, settings={"alert": {}})

    monkeypatch.setitem(vars(GRAPH.by_name["raw"]), "compute", lambda _: 1 / 0)
    with pytest.raises(StagesFailed, match="`raw` failed for T01 in 2022-01: ZeroDivisionError"):
        windpipe.analyse(rows, 2000)


def test_read_merges_files_and_the_last_name_wins(tmp_path):
    rows = farms.scada(before="2022-01-02")
    rows.to_csv(tmp_path / "a.csv", index=False)
    rows.head(20).assign(power_kw=123.0).to_csv(tmp_path / "b.csv", index=False)
    with pytest.warns(UserWarning, match="disagree on 20 values"):
        merged = windpipe.read([tmp_path / "b.csv", tmp_path / "a.csv"])
    assert len(merged) == len(rows) and (merged["power_kw"] == 123).sum() == 20


def test_tables_are_cut_by_turbine_and_time(finished_farm, monkeypatch):
    farm = windpipe.open_farm(finished_farm)
    for name in farm.tables:
        whole = farm.table(name)
        if {"time", "month"} & set(whole.columns):
            months = whole["time"].dt.strftime("%Y-%m") if "time" in whole else whole["month"]
            assert len(farm.table(name, start="2022-02", end="2022-03")) == months.between("2022-02", "2022-03").sum()
    assert "stop" in farm.table("alerts", "T01", "2022-03-01", "2022-03-01")["kind"].tolist()
    assert "stop" not in farm.table("alerts", "T01", start="2022-03-10")["kind"].tolist()
    assert farm.table("scores", start="2030").dtypes["time"] == "datetime64[ns, UTC]"

    opened, read = [], Store.read
    monkeypatch.setattr(Store, "read", lambda store, path, *rest: opened.append(path) or read(store, path, *rest))
    assert len(farm.table("clean", ["T02"], "2022-02-03", "2022-02-03")) == 144
    tables = [path for path in opened if path.endswith(".parquet")]
    # The signals that cleaning left as they were come from the raw file.
    assert sorted(path.split("/")[2] for path in tables) == ["clean", "raw"]
    assert all(path.startswith("turbines/T02") and "/2022-02." in path for path in tables)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ({"name": "alert"}, "Did you mean alerts"),
        ({"name": "clean", "turbines": "t02"}, "Did you mean T02"),
        ({"name": "clean", "columns": ["powr_kw"]}, "Did you mean power_kw"),
        ({"name": "clean", "start": "01/02/2022"}, "Write it as 2024-03"),
        ({"name": "farm_index", "turbines": "T01"}, "Leave out `turbines`"),
    ],
)
def test_a_mistake_gets_its_remedy(finished_farm, arguments, remedy):
    with pytest.raises(UserError, match=remedy):
        windpipe.open_farm(finished_farm).table(**arguments)
