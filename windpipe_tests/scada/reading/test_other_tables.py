import pandas as pd
import pytest

from windpipe.errors import InputError


def test_a_log_with_durations_and_local_stamps(read):
    text = "WTG;Start time;Duration;Type;Description\nT1;13.01.2024 12:00;36:30:00;Stop;Yearly service\n"
    event = read(text, "log.csv", timezone="Europe/Paris").events.iloc[0]
    assert event[["turbine", "start", "end", "status"]].tolist() == [
        "T1",
        pd.Timestamp("2024-01-13 11:00Z"),
        pd.Timestamp("2024-01-14 23:30Z"),
        "planned_stop",
    ]


def test_a_log_in_separate_date_and_time_columns(read):
    text = "Start date,Start time,End date,End time,Alarm text\n2024-01-13,12:00,2024-01-13,14:00,Pitch fault\n"
    event = read(text, "alarms_T07.csv").events.iloc[0]
    assert (event["turbine"], event["end"] - event["start"], event["status"]) == ("T07", pd.Timedelta(hours=2), "stop")


def test_a_log_of_states_lasts_from_one_entry_to_the_next(read):
    events = read("time,state\n2024-01-13 01:00,Stopped\n2024-01-13 05:00,Running\n2024-01-13 09:00,Fault\n").events
    assert events["status"].tolist() == ["stop", "normal", "stop"]
    assert events["end"].dt.hour.fillna(-1).tolist() == [5, 9, -1]


def test_codes_mean_nothing_until_they_are_explained(read):
    text = "start,end,code\n2024-01-13 01:00,2024-01-13 02:00,17\n"
    assert "status_codes" in read(text).warnings[0]
    assert read(text, status_codes={17: "stop"}).events["status"].tolist() == ["stop"]


def test_a_header_alone_is_an_empty_log(read):
    assert read("turbine,start,end,status,message\n").events.empty


def test_scada_with_both_ends_of_the_interval_is_not_a_log(read):
    export = read("start,end,status,ws,power\n2024-01-13 01:00,2024-01-13 01:10,Service,7,0\n")
    assert export.scada[["time", "status"]].iloc[0].tolist() == [pd.Timestamp("2024-01-13 01:00Z"), "planned_stop"]


def test_a_turbine_table_in_other_units(read):
    text = "Title,Commissioning date,Rated power (MW),Hub Height (ft),Lat\nA,2016-04-15,2.05,250,\nTotal,,41,,\n"
    table = read(text).turbines
    assert table.iloc[0].dropna().to_dict() == {
        "turbine": "A",
        "rated_power_kw": pytest.approx(2050),
        "hub_height_m": pytest.approx(76.2),
    }


@pytest.mark.parametrize(("row", "cause"), [("A,2.05,50", "looks like MW"), ("A,2050,5400000", "latitude_deg of 'A'")])
def test_impossible_facts_are_refused(read, row, cause):
    with pytest.raises(InputError, match=cause):
        read(f"Turbine,Rated power,Latitude\n{row}\n")


def test_a_mast_gives_its_highest_anemometer(read):
    export = read("time,WS 40m,WS 100m,WS 100m max\n2024-01-13 01:00,5,7,9\n", "met_mast.csv")
    assert export.scada.empty
    assert export.mast["wind_speed_ms"].tolist() == [7]


def test_a_warranted_curve(read):
    curve = read("Wind speed (m/s),Warranted power (MW)\n3,0\n6,0.4\n9,1.4\n12,2\n", "curve.csv").warranted_curve
    assert curve.to_numpy().tolist() == [["", 3, 0], ["", 6, 400], ["", 9, 1400], ["", 12, 2000]]
