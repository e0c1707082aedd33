"""A table's kind, its turbines and its clock are told from its values."""

import io

import numpy as np
import pandas as pd
import pytest
from openpyxl.styles import Font

from windpipe.errors import InputError
from windpipe_tests.scada.reading.made_up import POWER, TIMES, WIND, csv, wind_and_power

BOTH = {"Wind speed": WIND, "Power": POWER}


def workbook(columns, formatted=""):
    with pd.ExcelWriter(buffer := io.BytesIO(), engine="openpyxl") as writer:
        pd.DataFrame(columns).to_excel(writer, index=False)
        if formatted:
            writer.sheets["Sheet1"][formatted].font = Font(bold=True)
    return buffer.getvalue()


def test_a_formatted_empty_cell_far_away_changes_nothing(read):
    rows = read(workbook({"Time": TIMES, **BOTH}, "AZ1048576"), "T01.xlsx").scada
    assert wind_and_power(rows) == [list(WIND), list(POWER)]


@pytest.mark.parametrize(
    ("name", "headers", "turbines"),
    [
        ("Wind Speed.xlsx", ["WTG01", "WTG02"], ["WTG01", "WTG02"]),
        ("Hill farm - Wind speed 2021.xlsx", ["Anna", "Berta"], ["Anna", "Berta"]),
        ("T7_windspeed.xlsx", ["K17.PV"], ["T7"]),
    ],
)
def test_a_workbook_for_each_signal_with_dots_in_its_stamps(read, name, headers, turbines):
    rows = read(workbook({"Data": TIMES.strftime("%Y/%m/%d %H.%M.%S")} | dict.fromkeys(headers, WIND)), name).scada
    assert rows.groupby("turbine")["wind_speed_ms"].agg(list).to_dict() == {name: list(WIND) for name in turbines}
    assert rows["time"][1] == pd.Timestamp("2023-03-14 00:10Z")


@pytest.mark.parametrize("names", ["A1_40_Avg,A2_80_Avg,A3_60_Avg", "Thies1_Avg,Thies2_Avg,Thies3_Avg"])
def test_a_loggers_row_of_units_says_which_columns_are_winds(read, names):
    head = f"TOA5,Site,CR1000,1\nTIMESTAMP,RECORD,{names}\nTS,RN{',meters/second' * 3}\n,,Avg,Avg,Avg\n"
    text = head + csv({"n": range(144), "low": WIND - 2, "high": WIND, "middle": WIND - 1}, header=False)
    assert read(text, "CR1000_Table10.dat").mast["wind_speed_ms"].tolist() == list(WIND)


@pytest.mark.parametrize("header", ["wtid", "WindNumber", "SCADA_WTG_Name", "wind_turbine"])
def test_the_column_that_parts_repeated_stamps_names_the_turbine(read, header):
    text = csv({"wfid": 3, header: 81, **BOTH}) + csv({"a": 3, "b": 82, "w": WIND + 1, "p": POWER}, header=False)
    assert read(text).scada.groupby("turbine")["wind_speed_ms"].first().to_dict() == {"81": WIND[0], "82": WIND[0] + 1}


def test_rows_of_means_and_of_maxima_are_not_two_turbines(read):
    text = csv({"What": "Avg", **BOTH}) + csv({"a": "Max", "w": WIND + 1, "p": POWER + 9}, header=False)
    with pytest.raises(InputError, match="stamps repeat"):
        read(text)


@pytest.mark.parametrize("date", ["Date", "Päivä"])
def test_a_column_of_clocks_joins_the_dates_whatever_its_header(read, date):
    rows = read(csv({date: TIMES.date, "Klokke": TIMES.strftime("%H:%M"), **BOTH}, time=date)).scada
    assert rows["time"].dt.tz_localize(None).tolist() == list(TIMES)


def test_dates_with_no_year_run_on_into_the_next(read):
    times = pd.date_range("2023-12-31 12:00", periods=144, freq="10min")
    rows = read(csv(BOTH | {"Time": times.strftime("%d %b %H:%M")}), first_day="2023-12-31").scada
    assert rows["time"].dt.tz_localize(None).tolist() == list(times)


def test_a_farms_counters_beside_one_turbines_signals_are_not_turbines(read):
    rows = read(csv(BOTH | {"Prod. G1 (kWh)": np.cumsum(POWER), "Prod. G2 (kWh)": np.cumsum(WIND)})).scada
    assert (set(rows["turbine"]), wind_and_power(rows)) == ({"T01"}, [list(WIND), list(POWER)])


def test_uneven_entries_with_two_ends_are_a_log_though_they_note_the_wind(read):
    lines = [f"2023-03-14 0{hour}:{hour}7:11,2023-03-14 0{hour + 1}:03:00,9.5,Pitch fault" for hour in (1, 4)]
    assert read("\n".join(["Start,End,Wind speed,Hva", *lines])).events["status"].tolist() == ["stop", "stop"]


def test_a_curve_with_no_column_for_standard_air_asks_which_and_offers_no_time(read):
    with pytest.raises(InputError, match=r"power curve, but which of 'a', 'b'[^\n]*$"):
        read("ws,a,b\n3,2,3\n6,250,260\n9,900,950\n12,2000,2000\n")
