"""The five promises of docs/architecture.md, through the command line, on simulated data."""

import io
import os
from itertools import pairwise

import pandas as pd
import pytest

from windpipe_tests import farms
from windpipe_tests.farms import assert_same_tables, computations, drop, new_farm, recomputed, run, scada, tables


@pytest.fixture(scope="module")
def whole(finished_farm):
    return tables(finished_farm)


def test_no_score_comes_from_a_model_that_saw_its_day(whole):
    scored = whole["scores"].dropna(subset="expected_power_kw")
    assert scored["time"].min() == pd.Timestamp("2022-01-15", tz="UTC")
    assert (scored["trained_to"] < scored["time"].dt.floor("D")).all()


@pytest.mark.parametrize("cut", ["2022-03-01 12:00", "2022-03-29 07:20"])
def test_later_data_changes_no_earlier_score_or_alert(whole, tmp_path, cut):
    run(new_farm(tmp_path, early=scada(before=cut)))
    early, settled = tables(tmp_path), pd.Timestamp(cut, tz="UTC") - pd.Timedelta(hours=4)
    for name in ("scores", "wpi", "component_health"):
        then, now = (each[name][each[name]["time"] < settled].reset_index(drop=True) for each in (early, whole))
        assert len(then) > 1000
        pd.testing.assert_frame_equal(then, now, obj=name)
    then, now = (each["alerts"].loc[each["alerts"]["raised"] < settled, ["id", "raised"]] for each in (early, whole))
    assert len(then) and then.to_dict("records") == now.to_dict("records")


def test_day_by_day_gives_the_same_tables(whole, tmp_path):
    days = ["2022-01-01", "2022-02-28", "2022-03-01", "2022-03-02", "2022-03-31", "2022-04-01", "2022-04-02", "2023"]
    new_farm(tmp_path)
    for first, before in pairwise(days):
        drop(tmp_path, first, scada(first, before))
        run(tmp_path)
    assert set(whole["alerts"]["kind"]) >= {"stop", "underperformance"}
    assert_same_tables(tables(tmp_path), whole)


def test_out_of_order_gives_the_same_tables(whole, tmp_path):
    early = scada(before="2022-03-10")
    new_farm(tmp_path)
    for name, rows in {
        "late": scada("2022-03-10").query("turbine == 'T02'"),
        "first": early.query("turbine == 'T01'"),
        "wrong": early.query("turbine == 'T02'").assign(turbine="T99"),
        "rest": pd.concat([early.query("turbine == 'T02'"), scada("2022-03-10").query("turbine == 'T01'")]),
    }.items():
        drop(tmp_path, name, rows)
        run(tmp_path)
    (tmp_path / "inbox" / "wrong.csv").unlink()
    run(tmp_path)
    assert_same_tables(tables(tmp_path), whole)
    assert len(list((tmp_path / "store" / "turbines").iterdir())) == 2


def test_new_dates_and_comments_recompute_nothing(farm_copy):
    before = computations(farm_copy)
    os.utime(farm_copy / "inbox" / "all.csv", (1, 1))
    (farm_copy / "farm.yaml").write_text(f"# A note\n{farms.SETTINGS}schedule:\n  hour: 4\n")
    run(farm_copy)
    assert not recomputed(farm_copy, before)
    assert "Nothing new" in run(farm_copy).err


def test_a_correction_with_the_old_date_recomputes_only_what_follows_from_it(farm_copy):
    run(farm_copy)
    before, path = computations(farm_copy), farm_copy / "inbox" / "all.csv"
    dates, rows = path.stat(), scada()
    rows.loc[(rows["turbine"] == "T02") & rows["time"].between("2022-03-05", "2022-03-06"), "power_kw"] *= 0.99
    drop(farm_copy, "all", rows)
    os.utime(path, ns=(dates.st_atime_ns, dates.st_mtime_ns))
    run(farm_copy)
    changed = recomputed(farm_copy, before)
    assert {("T02", "curve_model", "2022-03"), ("T02", "scores", "2022-04")} <= changed
    assert ("T02", "raw", "2022-04") not in changed
    assert not [key for key in changed if key[0] == "T01" or key[2] < "2022-03"]


def test_a_setting_recomputes_only_the_stages_that_read_it(farm_copy):
    before = computations(farm_copy)
    (farm_copy / "farm.yaml").write_text(f"{farms.SETTINGS}curves:\n  model: bins\n")
    run(farm_copy)
    stages = {stage for _, stage, _ in recomputed(farm_copy, before)}
    assert {"curve_model", "scores"} <= stages
    assert not stages & {"raw", "validated", "clean", "component_model"}


def test_every_row_is_stored_or_accounted_for(tmp_path):
    rows = scada(before="2022-01-04")
    new_farm(tmp_path, days=pd.concat([rows, rows.tail(3), rows.head(2).assign(power_kw=7.0)]))
    run(tmp_path)
    files = pd.read_csv(io.StringIO(farms.windpipe("export", tmp_path, "files").out)).groupby("outcome")["rows"].sum()
    assert files.to_dict() == {"in file": len(rows) + 5, "stored": len(rows) + 2, "not kept": 3}
    clean = tables(tmp_path)["clean"]
    assert len(clean) == len(rows) + 2
    assert (clean["excluded"] == "duplicate").sum() == 4


def test_a_bad_file_is_named_and_stops_nothing(whole, tmp_path):
    new_farm(tmp_path, all=scada(), megawatts=scada().assign(turbine="T09", power_kw=lambda rows: rows.power_kw / 1000))
    (tmp_path / "inbox" / "empty.csv").touch()
    outcome = farms.windpipe("run", tmp_path)
    assert outcome.status == 1
    assert "empty.csv" in outcome.err and "megawatts.csv" in outcome.err and "Traceback" not in outcome.err
    assert "empty.csv" in (tmp_path / "report" / "index.html").read_text()
    assert_same_tables(tables(tmp_path), whole)


def test_a_missing_signal_skips_only_what_needs_it(tmp_path):
    run(new_farm(tmp_path, bare=scada(before="2022-02-10")[["turbine", "time", "wind_speed_ms", "power_kw"]]))
    stored = tables(tmp_path)
    assert stored["scores"]["p_value"].notna().sum() > 1000
    assert stored["component_health"].empty
    reasons = stored["skipped"]["reason"]
    assert reasons.str.contains("rotor").any() and reasons.str.contains("temperature").any()
    assert "rotor" in (tmp_path / "report" / "index.html").read_text()
