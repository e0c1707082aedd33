import pandas as pd
import pytest

from windpipe.scada.logs_in_time import with_ends
from windpipe.scada.status import is_warning


def marking(events):
    """The periods that mark rows, as turbine, start, end and status."""
    events = events[~events["status"].isin(("", "normal"))]
    clocks = [events[edge].dt.strftime("%H:%M").fillna("open") for edge in ("start", "end")]
    return [" ".join(entry) for entry in zip(events["turbine"], *clocks, events["status"], strict=True)]


def log(header, *lines):
    return "\n".join([header, *lines, ""]).replace("@", "2023-03-14 ")


STATES = (
    "Time,Main Status,Sub Status,Status Text,FaultMsg,Wind speed",
    "@00:02,0,0,Turbine in operation,FALSE,7",
    "@03:15,80,21,Excitation : Overvoltage,TRUE,8",
    "@07:45,0,2,Turbine starting,FALSE,9",
    "@08:00,2,1,Lack of wind : Wind speed too low,FALSE,1",
    "@13:05,8,0,Maintenance,FALSE,4",
    "@13:50,0,0,Turbine in operation,FALSE,5",
)
ALARMS = (
    "Event time,Turbine,Code,Message,State",
    "@02:00,T1,4,Converter fault,Active",
    "@02:10,T2,4,Converter fault,Active",
    "@02:20,T1,4,Converter fault,Acknowledged",
    "@02:30,T1,9,Service,Active",
    "@03:00,T1,4,Converter fault,Cleared",
    "@04:00,T1,9,Service,Cleared",
)


@pytest.mark.parametrize("order", [1, -1])
def test_each_state_lasts_until_the_next(read, order):
    events = read(log(STATES[0], *STATES[1:][::order])).events
    assert marking(events) == ["T01 03:15 07:45 stop", "T01 13:05 13:50 planned_stop"]
    assert events["code"][1] == "80:21"


def test_a_warning_ends_no_state_and_a_list_of_alarms_has_no_states(read):
    lines = ("@01:00,Stop,Pitch", "@02:00,Warning,Oil low", "@05:00,Info,System OK")
    assert marking(read(log("Time,Type,Message", *lines)).events) == ["T01 01:00 05:00 stop"]
    assert marking(read(log("Time,Type,Message", *lines[:2])).events) == ["T01 01:00 open stop"]


def test_an_alarm_lasts_until_its_own_off_row(read):
    assert marking(read(log(*ALARMS)).events) == [
        "T1 02:00 03:00 stop",
        "T1 02:30 04:00 planned_stop",
        "T2 02:10 open stop",
    ]


@pytest.mark.parametrize(("lines", "cut"), [(STATES, 3), (ALARMS, 5)])
def test_a_stop_ends_in_the_next_file(read, lines, cut):
    halves = pd.concat([read(log(*lines[:cut])).events, read(log(lines[0], *lines[cut:])).events])
    joined = pd.concat(with_ends(own) for _, own in halves.groupby("turbine"))
    assert marking(joined) == marking(read(log(*lines)).events)


def test_the_logs_own_words_are_kept(read):
    header = "Timestamp start,Timestamp end,Status,Code,Message,Service contract category,IEC category"
    entry = read(log(header, "@01:00,@02:00,Stop,20,Manual stop,Maintenance (3),Scheduled Maintenance")).events.iloc[0]
    assert entry[["status", "kind", "code", "message", "contract_category", "category"]].tolist() == [
        *("planned_stop", "Stop", "20", "Manual stop", "Maintenance (3)", "Scheduled Maintenance")
    ]


def test_the_operators_category_beats_the_words_of_the_text(read):
    lines = ("7,@01:00,@02:00,ok,Fault reset", "7,@03:00,@04:00,grid,Entry 5", "8,@03:00,@04:00,curtailed,Entry 6")
    events = read(log("turbine_num,time_on,time_off,stop_cat,description", *lines)).events
    assert marking(events) == ["7 03:00 04:00 stop", "8 03:00 04:00 curtailed"]


def test_entries_numbered_below_their_turbine(read):
    lines = ("WTG01,,,", "1,@01:00,@02:00,Fault", "WTG02,,,", "2,@03:00,@04:00,Fault", "3,@05:00,@06:00,Fault")
    export = read(log("Device,Date start,Date stop,Description", *lines))
    assert (export.events["turbine"].tolist(), export.warnings) == (["WTG01", "WTG02", "WTG02"], [])


@pytest.mark.parametrize(
    ("header", "encoding", "messages"),
    [
        (
            "Anlage,Beginn,Ende,Statustext",
            "cp1252",
            ("Netzausfall", "Schattenabschaltung", "Einspeisemanagement", "Flaute"),
        ),
        ("风机名称,开始时间,结束时间,故障描述", "gbk", ("发电机故障停机", "定期维护", "电网限电", "小风待机")),
    ],
)
def test_logs_in_other_languages(read, header, encoding, messages):
    text = log(header, *(f"F1,@0{hour}:00,@0{hour}:30,{message}" for hour, message in enumerate(messages)))
    events = read(text.encode(encoding)).events
    assert events["status"].tolist() == ["stop", "planned_stop", "curtailed", "normal"]
    assert tuple(events["message"]) == messages


@pytest.mark.parametrize("order", [1, -1])
def test_of_states_with_one_stamp_the_last_holds(read, order):
    lines = ("@02:00,Fault", "@02:00,Running", "@05:00,Running", "@05:00,Fault", "@06:00,Running", "@07:00,Running")
    events = read(log("Time,State", *lines[::order])).events
    assert marking(with_ends(events)) == ["T01 02:00 02:00 stop", "T01 05:00 06:00 stop"]


def test_a_remark_tells_what_a_manual_stop_was_for(read):
    lines = ("@01:00,@02:00,Stop,Manual stop,Gearbox replaced", "@03:00,@04:00,Stop,Manual stop,no fault found")
    events = read(log("Start,End,Status,Message,Comment", *lines)).events
    assert events["status"].tolist() == ["stop", "planned_stop"]


def test_warnings_are_known_by_their_kind_whichever_column_says_so(read):
    lines = ("@01:00,@02:00,Warnung,Lüfter defekt", "@03:00,@04:00,Störung,Umrichter")
    for column in ("Typ", "Kategorie"):
        events = read(log(f"Beginn,Ende,{column},Meldung", *lines)).events
        assert (events["kind"].map(is_warning).tolist(), events["status"].tolist()) == (
            [True, False],
            ["normal", "stop"],
        )
