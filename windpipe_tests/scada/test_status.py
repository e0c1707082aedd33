import pandas as pd
import pytest

from windpipe.scada.status import attach_status, match_turbine, status_of_event


@pytest.mark.parametrize(
    ("message", "kind", "category", "status"),
    [
        ("Frequency converter error", "Stop", "Forced outage", "stop"),
        ("Battery test failed", "Stop", "", "stop"),
        ("Battery voltage low", "Stop", "", "stop"),
        ("Manual stop - on site", "Stop", "Scheduled Maintenance", "planned_stop"),
        ("Cable autounwind", "Stop", "", "planned_stop"),
        ("Bat protection", "Stop", "", "planned_stop"),
        ("Wind < start wind", "Stop", "Out of Environmental Specification", "normal"),
        ("Overload generator fan 1", "Warning", "Forced outage", "normal"),
        ("Noise mode 2", "Curtailment", "", "planned_curtailment"),
        ("Grid operator", "Curtailment", "", "curtailed"),
        ("Rotor speed limitation exceeded", "Stop", "", "stop"),
        ("Unscheduled maintenance", "", "", "stop"),
        ("Manual stop", "Stop", "Major component replacement", "stop"),
        ("Pitch fault", "Stop", "Scheduled Maintenance", "planned_stop"),
        ("Pitch fault", "Stop", "Manual stop", "stop"),
        ("Entry 5", "Stop", "IANOSM", "planned_stop"),
        ("Manual stop", "Stop", "IANOPCA", "stop"),
        ("Entry 5", "", "IAOOSTS", "planned_stop"),
        ("Entry 5", "", "IAOSFP", "normal"),
        ("Code 17", "", "", ""),
    ],
)
def test_what_an_entry_means(message, kind, category, status):
    assert status_of_event(message, kind, category) == status


@pytest.mark.parametrize(
    ("name", "known", "match"),
    [
        ("Kelmarsh 2", ["kelmarsh_02", "kelmarsh_12", "kelmarsh_20"], "kelmarsh_02"),
        ("WTG 6", ["T06", "T07"], "T06"),
        ("2", ["Kelmarsh 2", "Kelmarsh 3"], "Kelmarsh 2"),
        ("2", ["North 2", "South 2"], None),
        ("North 2", ["South 2"], None),
        ("Kelmarsh 3", ["kelmarsh_02"], None),
        ("T1", ["T1", "T01"], "T1"),
        ("", ["T1"], "T1"),
        ("", ["T1", "T2"], None),
        ("", ["turbine", "T2"], None),
    ],
)
def test_matching_names(name, known, match):
    assert match_turbine(name, known) == match


def test_events_mark_the_rows_that_they_overlap():
    def at(clock):
        return pd.Timestamp(f"2024-01-13 {clock}Z") if clock else pd.NaT

    rows = pd.DataFrame({"time": pd.date_range(at("00:00"), periods=8, freq="15min"), "interval_min": 15.0})
    entries = [
        ("00:14", "00:45", "planned_stop", "service"),
        ("00:20", "00:21", "stop", "fault"),
        ("01:15", None, "stop", "open"),
        ("00:00", "02:00", "normal", "warning"),
    ]
    events = pd.DataFrame(
        [(at(a), at(b), *rest) for a, b, *rest in entries], columns=["start", "end", "status", "message"]
    )
    assert attach_status(rows, events)["status_message"].tolist() == [
        "service",
        "fault",
        "service",
        "",
        "",
        "open",
        "",
        "",
    ]


@pytest.mark.parametrize(("message", "later"), [("Battery test", "stop"), ("Service and test run", "planned_stop")])
def test_a_routine_that_hangs_becomes_a_stop_once_it_is_overdue(message, later):
    times = pd.date_range("2024-01-13", periods=5, freq="h", tz="UTC")
    events = pd.DataFrame({"start": times[:1], "end": times[4:], "status": "planned_stop", "message": message})
    rows = attach_status(pd.DataFrame({"time": times, "interval_min": 60.0}), events)
    assert rows["status"].tolist() == ["planned_stop", "planned_stop", later, later, ""]
