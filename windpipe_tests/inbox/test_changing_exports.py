"""Exports that are overwritten, cut short, replaced, renamed or deleted (simulated data)."""

import random
import shutil
from contextlib import suppress
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

from windpipe.farm.folder import Farm
from windpipe.farm.tables import read_table
from windpipe.inbox import scanning
from windpipe.pipeline.inbox import inbox_verdicts
from windpipe_tests.farms import SETTINGS, drop, new_farm, windpipe
from windpipe_tests.inbox.rolling import (
    HOUR,
    MISHAPS,
    START,
    assert_holds,
    days,
    overwrite,
    problems,
    read,
    stored,
    with_mishap,
)


def outcomes(folder):
    return read_table(Farm.open(folder), "files").groupby("outcome")["rows"].sum().to_dict()


def set_input(folder, text):
    (folder / "farm.yaml").write_text(f"{SETTINGS}input: {{{text}}}\n")


def in_paris(rows):
    return rows.assign(time=rows["time"].dt.tz_convert("Europe/Paris").dt.tz_localize(None))


@pytest.fixture
def farm(tmp_path):
    read(new_farm(tmp_path, window=days(0, 10)))
    return tmp_path


def test_a_rolling_window_keeps_its_history_and_a_night_rewrites_only_the_months_that_changed(farm):
    assert "read 2,880 rows, and kept 2,304 from its earlier versions" in overwrite(farm, days(8, 18))
    january = Farm.open(farm).catalogue["window.csv"].pieces["T01"]["2022-01"]
    overwrite(farm, days(9, 19))
    assert Farm.open(farm).catalogue["window.csv"].pieces["T01"]["2022-01"] == january
    assert scanning.inbox_is_read(Farm.open(farm))
    assert_holds(farm, days(0, 19))
    assert outcomes(farm) == {"in file": len(days(0, 19)), "stored": len(days(0, 19))}


def test_a_store_that_is_deleted_before_the_new_version_is_read_loses_nothing(farm):
    for first in (3, 6):
        shutil.rmtree(farm / "store")
        overwrite(farm, days(first, first + 10))
    shutil.rmtree(farm / "store")
    (farm / "inbox" / "window.csv").write_bytes(b"\x00\x01" * 50)
    read(farm)
    overwrite(farm, days(9, 19))
    assert_holds(farm, days(0, 19))


def test_a_version_that_is_held_back_is_reported_until_it_is_taken(farm):
    for first in (1, 2):
        overwrite(farm, shifted := with_mishap(days(first, first + 10), "stamps are two hours late"))
    assert "shifted by +2 h (T01, T02)" in problems(farm) and "windpipe rows FARM window.csv --take" in problems(farm)
    assert Farm.open(farm).sources.newest_file_set_aside("T01") == "window.csv"
    assert outcomes(farm) == {"in file": 2 * len(shifted), "set aside": len(shifted), "stored": len(shifted)}
    assert_holds(farm, days(0, 10))
    assert windpipe("rows", farm, farm / "inbox" / "window.csv", "--take").status == 0
    assert scanning.changed_files(Farm.open(farm)) == ["window.csv"]
    for _ in range(2):
        assert_holds(farm, days(0, 1), with_mishap(days(1, 12), "stamps are two hours late"))
        assert not problems(farm)
        shutil.rmtree(farm / "store")
    read(farm)
    assert "nothing to take" in windpipe("rows", farm, "window.csv", "--take").err


def test_rows_are_dropped_for_good_by_the_month_or_all_at_once(farm):
    overwrite(farm, days(9, 19))
    assert "Did you mean window.csv?" in windpipe("rows", farm, "windo.csv", "--drop").err
    assert "dropped 2,016 rows" in windpipe("rows", farm, "window.csv", "--drop", "--month", "2022-01").out
    assert_holds(farm, days(7, 19))
    windpipe("rows", farm, "window.csv", "--drop")
    assert_holds(farm, days(9, 19))
    shutil.rmtree(farm / "store")
    assert_holds(farm, days(9, 19))
    assert not problems(farm)


class Killed(BaseException):
    pass


def killed_at_a_write(folder, count):
    replace, writes = Path.replace, iter(range(count, -1, -1))

    def dying(path, target):
        if not next(writes):
            raise Killed
        return replace(path, target)

    with mock.patch.object(Path, "replace", dying), suppress(Killed):
        read(folder)


def cut(path, chance):
    path.write_bytes(path.read_bytes()[: chance.randrange(path.stat().st_size)])


def spoil_settings(folder, chance):
    typos = ["input: {timezone: Asia/Tokyo}", "input: {power_unit: MW}", "input: {stamps_mark: end}"]
    typos += ["input: {columns: {power_kw: ignore}}", "turbines: {T01: {rated_power_kw: 20}}"]
    (folder / "farm.yaml").write_text(SETTINGS + chance.choice(typos))


FOLDER_MISHAPS = {
    "the file is absent": lambda folder, _: (folder / "inbox" / "window.csv").unlink(),
    "it is copied half-way": lambda folder, chance: cut(folder / "inbox" / "window.csv", chance),
    "farm.yaml has a typo": spoil_settings,
    "the store is lost": lambda folder, _: shutil.rmtree(folder / "store"),
    "a stored copy is cut": lambda folder, chance: cut(chance.choice(sorted(folder.glob("store/inbox/*"))), chance),
    "the record is lost": lambda folder, _: shutil.rmtree(folder / "kept"),
    "an entry is cut": lambda folder, chance: cut(chance.choice(sorted(folder.glob("kept/window.csv/*.zip"))), chance),
    "the run is killed": lambda folder, chance: killed_at_a_write(folder, chance.randrange(5)),
}


def nights_of_mishaps(folder, seed, nights):
    def naive(rows):
        return rows.assign(time=rows["time"].dt.tz_localize(None))

    chance, story = random.Random(seed), []
    read(new_farm(folder, window=naive(days(0, 5)), other=days(0, 1).assign(turbine="T03")))
    for night in range(1, nights + 1):
        is_good = night == nights or chance.random() < 0.2 or (len(story) >= 2 and "good" not in story[-2:])
        story.append(
            "good" if is_good else chance.choice(list(chance.choice([MISHAPS, FOLDER_MISHAPS, FOLDER_MISHAPS])))
        )
        rows = days(night, night + 5)
        drop(folder, "window", naive(with_mishap(rows, story[-1]) if story[-1] in MISHAPS else rows))
        (folder / "farm.yaml").write_text(SETTINGS)
        FOLDER_MISHAPS.get(story[-1], lambda *_: None)(folder, chance)
        if story[-1] != "the run is killed" or chance.random() < 0.5:
            read(folder)
    print(story)
    assert not problems(folder)
    assert_holds(folder, days(0, nights + 5), days(0, 1).assign(turbine="T03"))


@pytest.mark.parametrize("seed", range(2))
def test_after_any_nights_mishaps_and_kills_one_good_night_gives_the_rows_of_an_undisturbed_farm(tmp_path, seed):
    nights_of_mishaps(tmp_path, seed, nights=10)


def test_a_file_replaced_by_another_turbines_keeps_the_first(tmp_path):
    first, second = (rows for _, rows in days(0, 5).groupby("turbine"))
    read(new_farm(tmp_path, window=first))
    assert "kept 720 from" in overwrite(tmp_path, second)
    assert_holds(tmp_path, first, second)


@pytest.mark.parametrize(
    "slip",
    [
        lambda rows: rows.replace({"turbine": {"T02": "T20"}}),
        lambda rows: pd.concat([rows.head(3).assign(time=lambda r: r["time"] - pd.DateOffset(years=9)), rows]),
        lambda rows: pd.concat([rows, rows.tail(30).assign(time=lambda r: r["time"] + pd.DateOffset(months=2))]),
        lambda rows: rows.assign(power_kw=rows["power_kw"] / 1000),
    ],
    ids=["name", "early strays", "late strays", "megawatts"],
)
def test_a_slip_that_is_put_right_leaves_nothing_behind(tmp_path, slip):
    read(new_farm(tmp_path, window=slip(days(0, 5))))
    overwrite(tmp_path, days(0, 5))
    assert_holds(tmp_path, days(0, 5))


def test_one_wrong_date_does_not_make_a_version_cover_the_history(farm):
    stray = days(0, 1).head(1).assign(time=pd.Timestamp("2021-12-01", tz="UTC"))
    overwrite(farm, pd.concat([stray, days(5, 15)]))
    assert_holds(farm, stray, days(0, 15))


def test_a_file_cut_within_a_number_leaves_the_known_row(farm):
    text = days(1, 11).head(50).to_csv(index=False)
    (farm / "inbox" / "window.csv").write_text(text[: text.rindex(",") + 2])
    assert_holds(farm, days(0, 10))


@pytest.mark.parametrize(
    ("written", "setting"),
    [
        (in_paris, "timezone: Europe/Paris"),
        (lambda rows: rows.assign(time=rows["time"] + HOUR / 6), "stamps_mark: end"),
        (lambda rows: rows.assign(power_kw=rows["power_kw"] / 1000), "power_unit: MW"),
    ],
    ids=["zone", "mark", "unit"],
)
@pytest.mark.parametrize("since_night", [0, 2], ids=["always so", "the export changed"])
def test_a_setting_that_is_put_right_reaches_the_rows_that_have_left_the_window(
    tmp_path, written, setting, since_night
):
    new_farm(tmp_path)
    for night in range(4):
        rows = days(2 * night, 2 * night + 3)
        overwrite(tmp_path, written(rows) if night >= since_night else rows)
    set_input(tmp_path, setting)
    assert_holds(tmp_path, days(0, 9))
    assert not problems(tmp_path)


def test_an_export_that_goes_from_megawatts_to_kilowatts_takes_its_history_along(tmp_path):
    read(new_farm(tmp_path, window=with_mishap(days(0, 5), "power is in MW")))
    assert "is converted" in overwrite(tmp_path, days(2, 7))
    assert_holds(tmp_path, days(0, 7))


def test_reading_the_same_bytes_another_way_leaves_nothing_of_the_first_reading(tmp_path):
    rows = days(0, 3).query("turbine == 'T01'")
    read(new_farm(tmp_path, window=rows.drop(columns="turbine")))
    set_input(tmp_path, "turbine: T01, columns: {ambient_temp_c: ignore}")
    assert_holds(tmp_path, rows.drop(columns="ambient_temp_c"))
    assert "ambient_temp_c" not in stored(tmp_path) and not problems(tmp_path)
    set_input(tmp_path, "holds: nothing")
    assert stored(tmp_path).empty


def test_a_rolling_status_log_keeps_its_entries_and_takes_corrections(farm):
    def log(*entries):
        rows = [(turbine, START + pd.Timedelta(hours=a), START + pd.Timedelta(hours=b)) for turbine, a, b in entries]
        return pd.DataFrame(rows, columns=["turbine", "start", "end"]).assign(status="stop")

    long, short, withdrawn, last = ("T01", 1, 100), ("T02", 5, 6), ("T02", 110, 111), ("T02", 120, 121)
    overwrite(farm, log(long, short, withdrawn, last), "log")
    assert "kept 1 from" in overwrite(farm, log(long, ("T02", 120, 125)), "log")
    shutil.rmtree(farm / "store")
    expected = log(long, short, ("T02", 120, 125))
    pd.testing.assert_frame_equal(stored(farm, "events")[expected.columns], expected)


def test_kept_rows_follow_a_file_that_is_renamed(farm):
    overwrite(farm, days(3, 13))
    (farm / "inbox" / "window.csv").rename(farm / "inbox" / "scada.csv")
    assert "earlier versions follow it" in read(farm)
    overwrite(farm, days(5, 15), "scada")
    assert_holds(farm, days(0, 15))


def test_deleting_a_file_takes_its_rows_out_of_use_until_it_is_back(farm):
    overwrite(farm, days(3, 13))
    overwrite(farm, days(13, 14), "other")
    (farm / "inbox" / "window.csv").unlink()
    assert "window.csv: has left the inbox, and 3,744 rows went with it" in read(farm)
    assert_holds(farm, days(13, 14))
    shutil.rmtree(farm / "kept")
    assert "is back in the inbox" in overwrite(farm, days(12, 15))
    assert_holds(farm, days(0, 15))


def test_kept_rows_still_lose_to_a_correction_and_win_over_an_earlier_file(farm):
    correction = days(0, 1).assign(power_kw=321.0)
    drop(farm, "a_first", days(1, 2).assign(power_kw=123.0))
    drop(farm, "z_correction", correction)
    overwrite(farm, days(3, 13))
    assert_holds(farm, correction, days(1, 13))


def test_a_lost_entry_is_mended_from_the_store_or_else_reported_until_it_is_back_or_accepted(farm):
    overwrite(farm, with_mishap(days(3, 13), "power is garbled"))
    shutil.rmtree(farm / "kept")
    assert "written again from the store" in overwrite(farm, days(6, 16))
    shutil.rmtree(farm / "store")
    assert_holds(farm, days(0, 16))
    (path,) = farm.glob("kept/window.csv/*.all-rows.zip")
    backup = path.read_bytes()
    for remedy in (lambda: path.write_bytes(backup), lambda: windpipe("rows", farm, "window.csv", "--take")):
        path.write_bytes(backup[:-50])
        shutil.rmtree(farm / "store")
        assert_holds(farm, days(6, 16))
        assert "has lost 1 entry" in problems(farm)
        remedy()
        assert_holds(farm, days(0 if path.read_bytes() == backup else 6, 16))
        assert not problems(farm)


def test_values_that_are_blanked_as_error_codes_are_told_and_listed(farm):
    rows = days(10, 11)
    rows.iloc[5:12, 3] = -9999
    assert "Warning: later.csv: blanked 7 values as error codes" in overwrite(farm, rows, "later")
    assert outcomes(farm)["values blanked"] == 7
    assert not inbox_verdicts(Farm.open(farm))["no_error_codes"].passed


@pytest.mark.parametrize("names", [("02", "02 (1)"), ("9", "10"), ("02+0200", "02+0100"), ("latest", "latest")])
@pytest.mark.parametrize("mark", ["start", "end"])
def test_both_hourly_files_of_the_hour_that_comes_twice_are_used(tmp_path, names, mark):
    rows = days(0, 1).groupby("turbine").head(24)
    rows["time"] += pd.Timestamp("2022-10-29 23:00", tz="UTC") - START
    set_input(new_farm(tmp_path), f"timezone: Europe/Paris, stamps_mark: {mark}")
    in_turn = names[0] == "latest"
    hours = rows.groupby(rows["time"].dt.floor("h"))
    for name, (_, own) in zip(["latest"] * 4 if in_turn else ["01", *names, "z"], hours, strict=True):
        drop(tmp_path, name, in_paris(own.assign(time=own["time"] + (HOUR / 6 if mark == "end" else 0 * HOUR))))
        if in_turn:
            read(tmp_path)
    for _ in range(2):
        assert_holds(tmp_path, rows)
        shutil.rmtree(tmp_path / "store")
