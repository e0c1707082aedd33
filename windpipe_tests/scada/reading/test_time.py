import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from windpipe.errors import InputError


def table(stamps, header="time"):
    return f"{header};ws;power\n" + "".join(f"{stamp};7;{row}\n" for row, stamp in enumerate(stamps))


def times_in_file_order(export):
    return export.scada.sort_values("power_kw")["time"].tolist()


SPELLINGS = [
    *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.000", "%Y/%m/%d %H:%M", "%Y%m%d%H%M", "%Y%m%dT%H%M%SZ"),
    *("%d.%m.%Y %H:%M", "%d/%m/%y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%d %m %Y %H:%M", "%d-%b-%Y %H:%M", "%d-%b-%y %H:%M"),
    *("%b %d, %Y %I:%M %p", "%a, %d %b %Y %H:%M:%S GMT", "%Y-%m-%d %H:%M UTC", "%y-%m-%d %H:%M", "%d.%m.%Y, %H.%M"),
    "%a %b %d %H:%M:%S %Y",
]


@settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(spelling=st.sampled_from(SPELLINGS), day=st.integers(0, 5000))
def test_any_usual_spelling_of_two_days(read, spelling, day):
    times = pd.date_range(pd.Timestamp("2010-01-01", tz="UTC") + pd.Timedelta(days=day), periods=49, freq="h")
    assert times_in_file_order(read(table(times.strftime(spelling)))) == list(times)


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-03-01T12:00:00+01:00",
        "2024-03-01 06:00 -0500",
        "2024-03-01 13:00 CEST",
        "1709290800",
        "1709290800000",
        "45352,45833",
        "1. März 2024 11:00",
    ],
)
def test_offsets_and_counts(read, stamp):
    assert times_in_file_order(read(table([stamp]))) == [pd.Timestamp("2024-03-01 11:00Z")]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Date;Time", "29.02.2024;24:00"),
        ("Date;Hour", "2024-02-29;24"),
        ("Date;Hour;Minute", "2024-03-01;0;0"),
        ("Local time;UTC time", "2024-03-01 01:00;2024-03-01 00:00"),
        ("Time;Date", "12:00:00 AM;2024-03-01"),
        ("Year;Month;Day;Hour;Minute", "2024;3;1;0;0"),
    ],
)
def test_a_stamp_in_several_columns(read, header, cells):
    assert times_in_file_order(read(table([cells], header))) == [pd.Timestamp("2024-03-01 00:00Z")]


def test_one_ambiguous_day_asks_for_the_order(read):
    text = table(["01/02/2024 00:00", "01/02/2024 00:10"])
    with pytest.raises(InputError, match=r"input.date_order.*--date-order"):
        read(text)
    assert [read(text, date_order=order).scada["time"][0].month for order in ("day_first", "month_first")] == [2, 1]


def test_dates_that_contradict_the_order_are_refused(read):
    with pytest.raises(InputError, match="'13/02/2024 00:00' is not a month_first date"):
        read(table(["13/02/2024 00:00"]), date_order="month_first")
    with pytest.raises(InputError, match="follow one another as month_first"):
        read(table(["02/01/2024 23:50", "02/02/2024 00:00"]), date_order="day_first")
    with pytest.raises(InputError, match="both orders"):
        read(table(["13/02/2024 00:00", "02/14/2024 00:00"]))


@pytest.mark.parametrize("zone", ["Europe/Paris", "America/Chicago", "Australia/Sydney", "Europe/Dublin"])
@pytest.mark.parametrize("form", ["in order", "newest first", "sorted by the clock", "end of interval"])
def test_local_stamps_across_both_clock_changes(read, zone, form):
    year = pd.date_range("2023-03-01", "2023-11-15", freq="10min", tz="UTC")
    times = year[year.dayofweek >= 5]
    clock = (times + pd.Timedelta(minutes=10 * (form == "end of interval"))).tz_convert(zone).tz_localize(None)
    order = {"newest first": np.arange(len(times))[::-1], "sorted by the clock": np.argsort(clock, kind="stable")}.get(
        form, slice(None)
    )
    export = read(table(clock[order]), timezone=zone, stamps_mark="end" if form == "end of interval" else "start")
    assert times_in_file_order(export) == list(times[order])


def test_a_time_that_the_clocks_skipped_is_counted(read):
    export = read(table(["2023-03-26 01:50", "2023-03-26 02:00", "2023-03-26 03:00"]), timezone="Europe/Paris")
    assert export.set_aside == {"local time that the clocks skipped": 1}


def test_local_stamps_taken_for_utc_are_noticed(read):
    export = read(table(pd.date_range("2023-10-29", periods=36, freq="10min", tz="Europe/Paris").tz_localize(None)))
    assert "taken as UTC" in " ".join(export.notes)
    assert "comes twice on 2023-10-29" in export.warnings[0]


@pytest.mark.parametrize(
    ("preamble", "header", "hour"),
    [
        ("", "time", 3),
        ("", "Time (UTC)", 12),
        ("", "timestamp_utc", 12),
        ("", "Time (UTC+1)", 11),
        ("# Time zone: Europe/Paris\n", "time", 10),
    ],
)
def test_a_zone_in_the_file_beats_the_setting(read, preamble, header, hour):
    assert read(preamble + table(["2024-07-01 12:00"], header), timezone="Asia/Tokyo").scada["time"][0].hour == hour


@pytest.mark.parametrize("minutes", [10, 15, 30, 60])
def test_the_interval_survives_gaps_and_moves_end_stamps(read, minutes):
    times = pd.date_range("2024-01-13", periods=30, freq=f"{minutes}min", tz="UTC").delete([3, 4, 9, 20])
    export = read(table(times + pd.Timedelta(minutes=minutes), "End time"))
    assert set(export.scada["interval_min"]) == {minutes}
    assert times_in_file_order(export) == list(times)


def test_a_logger_that_changes_its_step(read):
    times = pd.date_range("2024-01-13", periods=48, freq="h").append(
        pd.date_range("2024-01-15", periods=288, freq="10min")
    )
    assert read(table(times)).scada["interval_min"].tolist() == [60] * 48 + [10] * 288


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%Y-%m-%d 00:00", "%Y-%m-%dT%H:%M:%S%z"])
def test_daily_rows_keep_their_dates_across_a_clock_change(read, spelling):
    days = pd.date_range("2023-03-20", periods=14, tz="Europe/Paris").delete(3)
    export = read(table(days.strftime(spelling)), timezone="Europe/Paris")
    assert set(export.scada["interval_min"]) == {1440}
    assert times_in_file_order(export) == list(days.tz_localize(None).tz_localize("UTC"))


def test_the_stated_interval_holds_only_where_the_rows_cannot_show_theirs(read):
    stamps = ["2024-01-13 00:00", "2024-01-13 00:10"]
    assert [read(table(stamps[:rows]), interval_min=1440).scada["interval_min"][0] for rows in (1, 2)] == [1440, 10]


def test_one_day_of_energy_is_mean_power(read):
    row = read("Year,Month,Day,Turbine,Wind speed,Energy (kWh)\n2024,1,13,T1,7,12000\n").scada.iloc[0]
    assert row[["interval_min", "power_kw"]].tolist() == [1440, 500]


@pytest.mark.parametrize(
    ("stamps", "cause"),
    [
        (pd.date_range("2024-01-13", periods=9, freq="6h"), "6 hours apart"),
        (pd.date_range("2024-01-01", periods=12, freq="MS").date, "apart|by a day"),
        (pd.date_range("2024-01-01", periods=3, freq="MS").date, "apart|by a day"),
        (["2024-01-13"] * 3, "no time of day"),
    ],
)
def test_other_coarse_rows_are_refused(read, stamps, cause):
    with pytest.raises(InputError, match=cause):
        read(table(stamps))


@pytest.mark.parametrize("seed", range(12))
def test_stamps_that_jitter_go_to_their_interval(read, seed):
    random = np.random.default_rng(seed)
    minutes, offset = [(10, 0), (10, 5), (15, 0), (60, 0)][seed % 4]
    grid = pd.date_range(f"2024-01-13 00:0{offset}", periods=200, freq=f"{minutes}min", tz="UTC")
    grid = grid.delete(random.choice(200, 20, replace=False))
    jitter_s = random.choice([0, -60], len(grid)) if seed % 4 == 0 else random.integers(-70, 71, len(grid))
    export = read(table(grid + pd.to_timedelta(jitter_s, "s")))
    assert (times_in_file_order(export), set(export.scada["interval_min"])) == (list(grid), {minutes})


def test_an_extra_row_beside_the_grid_is_not_merged_away(read):
    grid = pd.date_range("2024-01-13", periods=20, freq="10min", tz="UTC")
    stamps = list(grid.insert(5, grid[5] - pd.Timedelta(minutes=1)))
    assert times_in_file_order(read(table(stamps))) == stamps


def test_fine_rows_are_averaged_and_angles_as_angles(read):
    rows = pd.DataFrame({"time": pd.date_range("2024-01-13", periods=20, freq="min"), "ws": 7, "power": range(20)})
    rows["wind direction"], rows["vane"] = [350, 20] * 10, [-8, 2] * 10
    rows["status"] = ["Running"] * 19 + ["Fault"]
    export = read(rows.to_csv(index=False))
    first = export.scada.iloc[0]
    assert first.filter(like="power").tolist() == pytest.approx([4.5, 9, 0, (99 / 12) ** 0.5])
    assert first.filter(like="direction").tolist() == pytest.approx([5, 20, 350, 15])
    assert first["vane_deg"] == pytest.approx(-3)
    assert export.scada["status"].tolist() == ["normal", "stop"]
    assert export.set_aside == {"averaged into ten minutes": 18}


def test_five_minute_statistics_are_pooled(read):
    text = "time,power,power min,power std\n2024-01-13 00:00,1,0,1\n2024-01-13 00:05,5,4,1\n"
    assert read(text).scada.loc[0, ["power_kw", "power_kw_min", "power_kw_std"]].tolist() == pytest.approx(
        [3, 0, np.std([0, 2, 4, 6])]
    )


@pytest.mark.parametrize(("year", "count", "kept"), [(2036, 1, 0), (2000, 1, 0), (2025, 1, 1), (2036, 20, 20)])
def test_a_few_stamps_years_from_the_rest_are_a_clock_fault(read, year, count, kept):
    stamps = [*pd.date_range("2024-03-14", periods=144, freq="10min")]
    stamps += [*pd.date_range(f"{year}-01-01", periods=count, freq="10min")]
    export = read("Time,Wind speed,Power\n" + "".join(f"{stamp},7,800\n" for stamp in stamps))
    assert len(export.scada) == 144 + kept
    assert any(f"{year}-01-01" in warning for warning in export.warnings) == (not kept)


def test_one_mistyped_year_is_left_out_and_a_long_outage_is_not(read):
    stamps = [*pd.date_range("2024-03-14", periods=50, freq="10min").astype(str), "2024-09-01 00:00:00"]
    stamps[20] = stamps[20].replace("2024", "2025")
    export = read("Time,Wind speed,Power\n" + "".join(f"{stamp},7,800\n" for stamp in stamps))
    assert (len(export.scada), str(export.scada["time"].max().date())) == (50, "2024-09-01")
    assert "2025-03-14 03:20" in export.warnings[0]


def test_hour_ending_marks_the_end(read):
    export = read("Date,Hour Ending,Wind speed,Power\n2020-01-14,23,9,1\n2020-01-14,24,9,2\n2020-01-15,1,9,3\n")
    assert export.scada["time"].dt.strftime("%d %H").tolist() == ["14 22", "14 23", "15 00"]


def test_an_abbreviation_in_the_header_asks_for_the_zone_and_gives_way_to_it(read):
    def utc_hour(zone, **settings):
        return read(f"Time ({zone}),Wind speed,Power\n2020-07-14 12:00,9,1\n", **settings).scada["time"][0].hour

    assert (utc_hour("CET"), utc_hour("CET", timezone="UTC+01:00"), utc_hour("UTC", timezone="CET")) == (10, 11, 12)
    assert utc_hour("EST", timezone="America/New_York") == 16
    with pytest.raises(InputError, match=r"'EST'.*timezone"):
        utc_hour("EST")
