"""Rows with wrong dates, and turbines that are renamed (simulated data)."""

import pandas as pd
import pytest

from windpipe import clock
from windpipe.errors import UserError
from windpipe.farm.folder import Farm
from windpipe.inbox.renaming import likely_renamings
from windpipe.inbox.scanning import changed_files, inbox_is_read
from windpipe_tests.farms import SETTINGS, new_farm
from windpipe_tests.inbox.rolling import START, assert_holds, days, overwrite, read, stored

ALIASED = f"{SETTINGS}turbines:\n  T01: {{aliases: [WTG 1]}}\n"


def later(rows, **offset):
    return rows.assign(time=rows["time"] + pd.DateOffset(**offset))


def renamed(rows):
    return rows.replace({"turbine": {"T01": "WTG 1"}})


def set_clock(monkeypatch, day):
    monkeypatch.setattr(clock, "now", lambda: START + pd.Timedelta(days=day))


@pytest.mark.parametrize(
    ("stray", "words"),
    [
        (later(days(9, 10), years=29), "288 rows dated in the future, from 2051-02-03"),
        (later(days(8, 10), years=1), "576 rows dated from 2023-02-02 on, far ahead"),
        (later(days(9, 10).query("turbine == 'T01'"), months=1), "144 rows dated from 2022-03-03"),
        (later(days(9, 10).head(3), days=5).assign(turbine="T09"), "3 rows dated from 2022-02-08"),
    ],
)
@pytest.mark.parametrize("own_file", [True, False])
def test_stray_rows_do_not_move_the_present_and_their_file_is_named(tmp_path, stray, words, own_file):
    files = {"good": days(0, 10), "odd": stray} if own_file else {"odd": pd.concat([days(0, 10), stray])}
    assert_holds(new_farm(tmp_path, **files), days(0, 10))
    sources = Farm.open(tmp_path).sources
    assert sources.newest_row == days(0, 10)["time"].max()
    (problem,) = sources.problems()
    assert problem.startswith("odd.csv") and words in problem


def test_a_farm_that_comes_back_from_an_outage_is_believed_within_a_day(tmp_path):
    read(new_farm(tmp_path, before=days(0, 10)))
    for first in (50, 50.25, 50.5, 50.75):
        assert_holds(tmp_path, days(0, 10))
        overwrite(tmp_path, days(first, first + 0.25))
    assert_holds(tmp_path, days(0, 10), days(50, 51))
    assert not Farm.open(tmp_path).sources.problems()


def test_one_row_from_long_ago_does_not_make_the_farm_a_stray(tmp_path):
    old = later(days(0, 1).head(1), years=-12)
    assert_holds(new_farm(tmp_path, old=old, new=days(0, 1)), old, days(0, 1))


def test_rows_from_the_future_come_in_when_their_time_has_come(tmp_path, monkeypatch):
    set_clock(monkeypatch, 3)
    new_farm(tmp_path, all=days(0, 6))
    assert stored(tmp_path)["time"].max() == clock.now() + pd.Timedelta(hours=15)
    assert inbox_is_read(Farm.open(tmp_path))
    set_clock(monkeypatch, 6)
    assert changed_files(Farm.open(tmp_path)) == ["all.csv"]
    assert_holds(tmp_path, days(0, 6))
    assert inbox_is_read(Farm.open(tmp_path)) and not Farm.open(tmp_path).sources.problems()


def test_blank_rows_up_to_the_end_of_the_month_are_no_problem(tmp_path, monkeypatch):
    set_clock(monkeypatch, 2.999)
    blank = days(3, 7).assign(**dict.fromkeys(("wind_speed_ms", "power_kw", "ambient_temp_c"), float("nan")))
    assert_holds(new_farm(tmp_path, month=pd.concat([days(0, 3), blank])), days(0, 3))
    assert not Farm.open(tmp_path).sources.problems()


@pytest.mark.parametrize("rolling", [False, True])
def test_the_alias_that_is_suggested_joins_a_renamed_turbines_history(tmp_path, rolling):
    read(new_farm(tmp_path, window=days(0, 6)))
    overwrite(tmp_path, *((renamed(days(2, 8)), "window") if rolling else (renamed(days(6, 8)), "next")))
    (suggestion,) = likely_renamings(Farm.open(tmp_path).sources)
    entry = suggestion.split("`")[1]
    assert entry == 'T01: {aliases: ["WTG 1"]}'
    (tmp_path / "farm.yaml").write_text(f"{SETTINGS}turbines:\n  {entry}\n")
    assert_holds(tmp_path, days(0, 8))
    assert not list(likely_renamings(Farm.open(tmp_path).sources))


def test_a_new_turbine_beside_one_that_lags_is_no_renaming(tmp_path):
    lagging, new = days(0, 5.9).query("turbine == 'T01'"), days(5, 6).query("turbine == 'T02'")
    read(new_farm(tmp_path, all=pd.concat([lagging, new])))
    assert not list(likely_renamings(Farm.open(tmp_path).sources))


def test_logs_and_ratings_follow_an_alias(tmp_path):
    log = pd.DataFrame({"turbine": ["WTG 1"], "start": START, "end": START + pd.Timedelta(hours=1), "status": "stop"})
    settings = ALIASED.replace("{aliases", "{rated_power_kw: 2100, aliases")
    assert stored(new_farm(tmp_path, settings, all=renamed(days(0, 2)), log=log), "events")["turbine"].tolist() == [
        "T01"
    ]
    assert {name: each.rated_power_kw for name, each in Farm.open(tmp_path).sources.turbines.items()} == {
        "T01": 2100,
        "T02": 2000,
    }


@pytest.mark.parametrize("more", ["T02: {aliases: [WTG 1]}", "WTG 1: {rated_power_kw: 3000}"])
def test_an_alias_with_two_meanings_is_refused(tmp_path, more):
    with pytest.raises(UserError, match="WTG 1 is an alias of"):
        Farm.open(new_farm(tmp_path, f"{ALIASED}  {more}\n"))
