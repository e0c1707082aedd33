"""Exports that are overwritten, cut short, replaced, renamed or deleted (simulated data)."""

import io
import random
import shutil

import pandas as pd
import pytest

from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.farm.output.export import export_table
from windpipe.inbox import scanning
from windpipe_tests.farms import SETTINGS, drop, new_farm, scada
from windpipe_tests.released import release
from windpipe_tests.requirements import require

START = pd.Timestamp("2022-01-25", tz="UTC")


def days(first, stop):
    """Both turbines' rows. Day 7 is the first of February."""
    rows = scada(START + pd.Timedelta(days=first), START + pd.Timedelta(days=stop))
    return rows[["turbine", "time", "wind_speed_ms", "power_kw"]]


def read(folder):
    """What the reading says."""
    said = []
    scanning.read_inbox(Farm.open(folder), said.append)
    return "\n".join(said)


def overwrite(folder, rows, name="window"):
    drop(folder, name, rows)
    return read(folder)


def stored(folder, table="scada"):
    farm = Farm.open(folder)
    build_all(farm, stages=["raw"])
    return farm.table(table)


def assert_holds(folder, *parts):
    expected = pd.concat(parts).sort_values(["turbine", "time"], ignore_index=True)
    pd.testing.assert_frame_equal(stored(folder)[expected.columns], expected, check_dtype=False)


@pytest.fixture
def farm(tmp_path):
    read(new_farm(tmp_path, window=days(0, 10)))
    return tmp_path


def test_a_rolling_window_keeps_its_history_and_says_how_to_drop_it(farm):
    said = overwrite(farm, days(8, 18))
    assert "kept 2,304 rows" in said and f"delete {farm / 'kept' / 'window.csv'}" in said
    assert_holds(farm, days(0, 18))
    output = io.StringIO()
    export_table(Farm.open(farm), "files", output)
    outcomes = pd.read_csv(io.StringIO(output.getvalue())).groupby("outcome")["rows"].sum()
    assert outcomes.to_dict() == {"in file": len(days(0, 18)), "stored": len(days(0, 18))}
    shutil.rmtree(farm / "store")
    assert_holds(farm, days(0, 18))
    shutil.rmtree(farm / "kept" / "window.csv")
    assert_holds(farm, days(8, 18))


def test_a_store_that_is_deleted_before_the_new_version_is_read_loses_nothing(farm):
    for first in (3, 6):
        shutil.rmtree(farm / "store")
        overwrite(farm, days(first, first + 10))
    shutil.rmtree(farm / "store")
    (farm / "inbox" / "window.csv").write_bytes(b"\x00\x01" * 50)
    read(farm)
    overwrite(farm, days(9, 19))
    assert_holds(farm, days(0, 19))


def test_rows_within_the_window_are_corrected_emptied_or_removed(farm):
    overwrite(farm, days(5, 15))
    corrected = pd.concat([days(2, 3).assign(power_kw=float("nan")), days(3, 11).assign(power_kw=321.0), days(12, 16)])
    assert "removes or relabels 288 rows" in overwrite(farm, corrected)
    assert_holds(farm, days(0, 2), corrected)


@pytest.mark.parametrize("seed", range(3))
def test_any_run_of_windows_and_half_copied_files_ends_with_every_row(farm, seed):
    chance, first, stop = random.Random(seed), 0, 10
    for _ in range(5):
        first = chance.randint(max(first - 3, 0), stop)
        stop = max(stop, first) + chance.randint(1, 3)
        window = days(first, stop)
        if chance.random() < 0.6:
            overwrite(farm, window.head(chance.randint(20, len(window))))
        overwrite(farm, window)
    assert_holds(farm, days(0, stop))


def test_a_file_replaced_by_another_turbines_keeps_the_first(tmp_path):
    first, second = (rows for _, rows in days(0, 5).groupby("turbine"))
    read(new_farm(tmp_path, window=first))
    assert "kept 720 rows" in overwrite(tmp_path, second)
    assert_holds(tmp_path, first, second)


@pytest.mark.parametrize(
    "slip",
    [
        lambda rows: rows.assign(time=rows["time"] - pd.DateOffset(years=9)),
        lambda rows: rows.assign(time=rows["time"] - pd.Timedelta(hours=2)),
        lambda rows: rows.replace({"turbine": {"T02": "T20"}}),
        lambda rows: pd.concat([rows.head(3).assign(time=lambda r: r["time"] - pd.DateOffset(years=9)), rows]),
        lambda rows: pd.concat([rows, rows.tail(30).assign(time=lambda r: r["time"] + pd.DateOffset(months=2))]),
        lambda rows: rows.assign(power_kw=rows["power_kw"] / 1000, time=rows["time"] - pd.Timedelta(days=1)),
    ],
    ids=["year", "zone", "name", "early strays", "late strays", "megawatts"],
)
def test_a_slip_that_is_put_right_leaves_nothing_behind(tmp_path, slip):
    read(new_farm(tmp_path, window=slip(days(0, 5))))
    overwrite(tmp_path, days(0, 5))
    assert_holds(tmp_path, days(0, 5))


def test_one_wrong_date_does_not_make_a_version_cover_the_history(farm):
    stray = days(0, 1).head(1).assign(time=pd.Timestamp("2021-12-01", tz="UTC"))
    overwrite(farm, pd.concat([stray, days(5, 15)]))
    assert_holds(farm, stray, days(0, 15))


@pytest.mark.parametrize("factors", [[1, 0.001], [float("nan")] * 2], ids=["megawatts", "blank"])
def test_a_useless_version_replaces_no_good_rows(farm, factors):
    rows = days(1, 10)
    rows.loc[rows["turbine"] == "T01", ["wind_speed_ms", "power_kw"]] *= factors
    overwrite(farm, rows)
    assert_holds(farm, days(0, 10))
    overwrite(farm, days(2, 12))
    assert_holds(farm, days(0, 12))


def test_reading_the_same_bytes_another_way_keeps_nothing(tmp_path):
    read(new_farm(tmp_path, window=days(0, 3).query("turbine == 'T01'").drop(columns="turbine")))
    (tmp_path / "farm.yaml").write_text(f"{SETTINGS}input: {{turbine: T01, columns: {{power_kw: 'power_kw [kWh]'}}}}\n")
    read(tmp_path)
    assert not (tmp_path / "kept").exists()


def test_a_farm_that_the_release_read_keeps_what_has_rolled_since_and_nothing_else(tmp_path):
    require(release.is_in_git(), f"the released commit {release.FIRST} is not in this checkout's history")
    # The release took the turbines of this file for `1_avg` and `2_avg`.
    wide = days(0, 2).replace({"T01": "1", "T02": "2"}).pivot(index="time", columns="turbine")
    wide.columns = [f"{'wind_speed' if 'wind' in signal else 'active_power'}_{name}_avg" for signal, name in wide]
    wide.iloc[3] = -99.99
    folder = new_farm(tmp_path / "farm", window=days(0, 10), wide=wide.reset_index())
    (script := tmp_path / "read.py").write_text(
        "import sys\nfrom windpipe.farm.folder import Farm\nfrom windpipe.farm.inbox import read_inbox\n"
        "read_inbox(Farm.open(sys.argv[1]))"
    )
    (tmp_path / "release").mkdir()
    release.run_script(release.unpack(tmp_path / "release"), script, folder)
    assert "1_avg" in Farm.open(folder).sources.turbines
    overwrite(folder, days(3, 13))
    assert list(Farm.open(folder).sources.turbines) == ["1", "2", "T01", "T02"]
    (folder / "inbox" / "wide.csv").unlink()
    assert_holds(folder, days(0, 13))


def test_a_rolling_status_log_keeps_its_entries_and_takes_corrections(farm):
    def log(*entries):
        rows = [(turbine, START + pd.Timedelta(hours=a), START + pd.Timedelta(hours=b)) for turbine, a, b in entries]
        return pd.DataFrame(rows, columns=["turbine", "start", "end"]).assign(status="stop")

    long, short, withdrawn, last = ("T01", 1, 100), ("T02", 5, 6), ("T02", 110, 111), ("T02", 120, 121)
    overwrite(farm, log(long, short, withdrawn, last), "log")
    assert "kept 1 log entry" in overwrite(farm, log(long, ("T02", 120, 125)), "log")
    shutil.rmtree(farm / "store")
    expected = log(long, short, ("T02", 120, 125))
    pd.testing.assert_frame_equal(stored(farm, "events")[expected.columns], expected)


def test_a_run_killed_before_it_saves_the_catalogue_loses_and_doubles_nothing(farm, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(scanning, "save_catalogue", lambda *_: 1 / 0)
        overwrite(farm, days(3, 13))
    overwrite(farm, days(4, 14))
    assert_holds(farm, days(0, 14))


def test_kept_rows_follow_a_file_that_is_renamed(farm):
    overwrite(farm, days(3, 13))
    (farm / "inbox" / "window.csv").rename(farm / "inbox" / "scada.csv")
    assert "kept rows follow it" in read(farm)
    overwrite(farm, days(5, 15), "scada")
    assert_holds(farm, days(0, 15))


def test_deleting_a_file_removes_its_rows_says_how_many_and_can_be_undone(farm):
    overwrite(farm, days(3, 13))
    overwrite(farm, days(13, 14), "other")
    (farm / "inbox" / "window.csv").unlink()
    assert "window.csv: has left the inbox, and 3,744 rows went with it" in read(farm)
    assert_holds(farm, days(13, 14))
    overwrite(farm, days(12, 15))
    next(farm.glob("kept/.removed/*/window.csv")).rename(farm / "kept" / "window.csv")
    assert_holds(farm, days(0, 15))


def test_kept_rows_still_lose_to_a_correction_and_win_over_an_earlier_file(farm):
    correction = days(0, 1).assign(power_kw=321.0)
    drop(farm, "a_first", days(1, 2).assign(power_kw=123.0))
    drop(farm, "z_correction", correction)
    overwrite(farm, days(3, 13))
    assert_holds(farm, correction, days(1, 13))


def test_a_damaged_kept_file_is_mended_from_the_store_or_else_named(farm):
    overwrite(farm, days(3, 13))
    path = farm / "kept" / "window.csv" / "2022-01.scada.parquet"
    path.write_bytes(path.read_bytes()[:-50])
    assert "written again" in read(farm)
    shutil.rmtree(farm / "store")
    assert_holds(farm, days(0, 13))
    path.write_bytes(b"")
    shutil.rmtree(farm / "store")
    read(farm)
    assert "2022-01.scada.parquet: is damaged" in Farm.open(farm).sources.problems()[0]
