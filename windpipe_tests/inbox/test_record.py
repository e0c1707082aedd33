"""Versions of one export, straight into its record and its rows in use, with no reader and no farm (simulated data)."""

import random

import pandas as pd
import pytest

from windpipe.inbox.record.entries import Entry, Record
from windpipe.inbox.record.replay import RowsInUse, replay
from windpipe_tests.inbox.rolling import DAY, HELD_BACK, HOUR, MISHAPS, START, days, with_mishap

PARTS = ["all", "one turbine", "first half", "second half", "last day"]


class Export:
    def __init__(self, folder, table="scada"):
        self.record, self.in_use, self.table = Record(folder), RowsInUse(), table

    def send(self, rows):
        rows = rows.assign(interval_min=10.0) if self.table == "scada" else rows
        version = Entry.of(f"{self.record.last:024x}", {self.table: rows}, {})
        self.in_use.is_news(version)
        self.record.append(version)
        self.in_use.apply(version)
        return {key[1]: series.hold for key, series in self.in_use.series.items() if series.hold}


def rows_of(in_use):
    rows = pd.concat(in_use.as_entry({}).series.values(), ignore_index=True)
    rows = rows.drop(columns="interval_min", errors="ignore").dropna(axis="columns", how="all")
    return rows.sort_values(list(rows.columns[:2]), ignore_index=True)


def assert_uses(in_use, expected, story=""):
    expected = expected.sort_values(list(expected.columns[:2]), ignore_index=True)
    pd.testing.assert_frame_equal(rows_of(in_use), expected, check_like=True, obj=str(story))


@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_bad_night_changes_no_known_value_or_else_the_next_night_undoes_it(tmp_path, mishap):
    export = Export(tmp_path)
    export.send(days(0, 7))
    holds = export.send(with_mishap(days(1, 8), mishap))
    assert sorted(holds) == (["T01", "T02"] if mishap in HELD_BACK else [])
    if holds:
        used = rows_of(export.in_use).merge(days(0, 8), "left", ["turbine", "time"], suffixes=("", " measured"))
        for name in ("wind_speed_ms", "power_kw", "ambient_temp_c"):
            is_known = used["time"] < START + 7 * DAY
            assert (used[name] == used[f"{name} measured"])[is_known | used[name].notna()].all()
        assert is_known.sum() == len(days(0, 7))
        assert is_known.all() == mishap.startswith("stamps")
    assert not export.send(days(2, 9))
    assert_uses(export.in_use, days(0, 9))


def nights_of_mishaps(export, seed, nights=14):
    """Up to three bad nights on end, and a good one at the end. Return what happened."""
    chance, story, sent = random.Random(seed), [], [days(0, 7)]
    export.send(sent[0])
    for night in range(1, nights + 1):
        rows = days(night, night + 7)
        is_good = night == nights or chance.random() < 0.4 or (len(story) >= 3 and "good" not in story[-3:])
        story.append("good" if is_good else (chance.choice([*MISHAPS, "it is old"]), chance.choice(PARTS)))
        if not is_good:
            rows = chance.choice(sent[-3:]) if story[-1][0] == "it is old" else with_mishap(rows, *story[-1])
        else:
            sent.append(rows)
        holds = export.send(rows)
        if is_good:
            assert not holds, story
            assert_uses(export.in_use, days(0, night + 7), story)
    return story


@pytest.mark.parametrize("seed", range(4))
def test_after_one_good_night_the_rows_are_those_of_an_undisturbed_farm_and_a_replay_agrees(tmp_path, seed):
    story = nights_of_mishaps(Export(tmp_path), seed)
    in_use, lost = replay(Record(tmp_path))
    assert not lost
    assert_uses(in_use, days(0, 21), story)


@pytest.mark.parametrize("mishap", ["stamps are two hours late", "wind is in km/h", "power is in MW"])
def test_a_fault_that_lasts_stays_held_back_when_the_window_has_passed_the_known_rows(tmp_path, mishap):
    export = Export(tmp_path)
    export.send(days(0, 4))
    for night in range(1, 7):
        holds = export.send(with_mishap(days(night, night + 4), mishap, "one turbine"))
        assert list(holds) == ["T01"] and holds["T01"].since == 2 and holds["T01"].hides_newest
    used = rows_of(export.in_use).dropna().reset_index(drop=True)
    sound = pd.concat([days(0, 4).query("turbine == 'T01'"), days(0, 10).query("turbine == 'T02'")], ignore_index=True)
    pd.testing.assert_frame_equal(used, sound)


@pytest.mark.parametrize("factor", [0.001, 1000])
def test_a_change_of_unit_is_found_within_a_first_version(tmp_path, factor):
    rows, export = days(0, 7).query("turbine == 'T01'"), Export(tmp_path)
    is_late = rows["time"] >= START + 3.6 * DAY
    assert export.send(rows.assign(power_kw=rows["power_kw"].mask(is_late, rows["power_kw"] * factor)))
    used = rows_of(export.in_use)["power_kw"].to_numpy()
    assert pd.isna(used[is_late & (rows["power_kw"] > 30)]).all()
    assert (used == rows["power_kw"])[~is_late & (rows["power_kw"] > 30)].all()


def test_corrections_are_taken(tmp_path):
    export = Export(tmp_path)
    export.send(days(0, 7))
    rows = days(1, 8)
    rows.loc[rows["time"] < START + 3 * DAY, "power_kw"] *= 0.99
    rows.loc[rows["time"].between(START + 4 * DAY, START + 4 * DAY + 3 * HOUR), "power_kw"] = float("nan")
    rows = rows[~rows["time"].between(START + 5 * DAY, START + 5 * DAY + 3 * HOUR)]
    assert not export.send(rows)
    assert not export.send(pd.concat([rows[rows["time"] >= START + 2 * DAY], days(8, 9)]))
    assert_uses(export.in_use, pd.concat([days(0, 1), rows, days(8, 9)]))


def test_a_backfill_stands_though_the_next_night_lacks_a_few_of_its_rows(tmp_path):
    export, gap = Export(tmp_path), days(22, 22.1).index
    export.send(days(20, 27).drop(gap))
    export.send(days(0, 27))
    export.send(days(21, 28).drop(gap))
    assert_uses(export.in_use, days(0, 28).drop(gap))


def test_the_rows_on_either_side_of_a_real_outage_stay(tmp_path):
    export, outage = Export(tmp_path), days(5, 8).index
    for night in range(10):
        assert not export.send(days(night, night + 7).drop(outage, errors="ignore"))
    assert_uses(export.in_use, days(0, 16).drop(outage))


def test_the_record_grows_by_the_new_rows_and_not_by_the_window(tmp_path):
    export = Export(tmp_path)
    for night in range(4):
        export.send(days(night, night + 30))
    first, *later = (path.stat().st_size for path in sorted(tmp_path.iterdir()))
    assert max(later) < first / 10


def log(first, stop):
    """A stop of its own length every five hours."""
    numbers = pd.Series(range(first * 24 // 5, stop * 24 // 5))
    starts = START + 5 * HOUR * numbers
    turbines = numbers.mod(2).map({0: "T01", 1: "T02"})
    return pd.DataFrame(
        {"turbine": turbines, "start": starts, "end": starts + (numbers + 1) * HOUR / 60, "message": "Stop"}
    )


@pytest.mark.parametrize(
    ("mishap", "is_held"),
    [
        (lambda rows: rows.assign(start=rows["start"] + 2 * HOUR, end=rows["end"] + 2 * HOUR), True),
        (lambda rows: rows.assign(message=""), True),
        (lambda rows: rows.assign(message="?"), False),
        (lambda rows: rows.drop(index=[1, 9, 15]), False),
    ],
    ids=["shifted", "blank", "garbled", "thinned"],
)
def test_a_bad_night_leaves_no_trace_in_a_rolling_log(tmp_path, mishap, is_held):
    export = Export(tmp_path, "events")
    export.send(log(0, 7))
    assert bool(export.send(mishap(log(1, 8)))) == is_held
    assert not export.send(log(2, 9))
    assert_uses(export.in_use, log(0, 9))
