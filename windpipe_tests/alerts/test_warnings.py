"""Warnings in a made-up log, beside three turbines that run steadily from January to March."""

import pandas as pd
import pytest

from windpipe.alerts import AlertSettings, find_alerts
from windpipe_tests.alerts.planted import at, only, stopped

FAN, YAW = "Generator fan faulty", "High yaw motor current"


def rows_until(end="2022-03-20", turbines="ABC"):
    time = pd.date_range("2022-01-10", end, freq="h", tz="UTC", inclusive="left")
    columns = {"interval_min": 60, "wind_speed_ms": 8.0, "power_kw": 1200.0, "excluded": "", "status": ""}
    return pd.concat([pd.DataFrame({"turbine": name, "time": time, **columns}) for name in turbines], ignore_index=True)


def entry(turbine, start, end, message, kind="Warning"):
    times = {"start": at(start), "end": at(end) if end else pd.NaT}
    return {"turbine": turbine, **times, "status": "normal" if kind else "", "message": message, "kind": kind}


def every(hours, turbine, message=YAW, first="2022-01-20 01:00", last="2022-02-10"):
    starts = pd.date_range(first, last, freq=f"{hours}h")
    return [entry(turbine, start, start + pd.Timedelta(minutes=1), message) for start in starts]


def found(entries, rows=None, **settings):
    rows = rows_until() if rows is None else rows
    usual = [each for name in rows["turbine"].unique() for each in every(200, name, "Cable unwinding", "2022-01-11")]
    return find_alerts(rows, 2000, AlertSettings(**settings), events=pd.DataFrame([*entries, *usual]))


def test_a_warning_that_stays_on_is_raised_in_four_days_and_quoted():
    alert = only(found([entry("A", "2022-01-29 12:00", "2022-02-18 12:00", FAN)]))
    assert alert[["kind", "priority", "signs"]].tolist() == ["warning", "check", "log"]
    assert alert[["start", "raised", "end"]].tolist() == [
        *map(at, ("2022-01-29 12:00", "2022-02-01 23:00", "2022-02-18 12:00"))
    ]
    assert f'"{FAN}" for 20 days' in alert["evidence"]


def test_a_warning_with_no_end_yet_is_still_on_and_was_raised_at_the_same_time():
    live = only(found([entry("A", "2022-01-20", None, FAN)]))
    later = only(found([entry("A", "2022-01-20", "2022-03-25", FAN)], rows_until("2022-05-01")))
    assert pd.isna(live["end"]) and later["end"] == at("2022-03-25")
    again = only(found([entry("A", "2022-01-20", None, FAN), entry("A", "2022-01-30", "2022-01-31", FAN)]))
    assert live[["id", "raised"]].tolist() == later[["id", "raised"]].tolist() == again[["id", "raised"]].tolist()


def test_a_warning_that_keeps_coming_is_set_against_the_sisters():
    alert = only(found([*every(6, "A"), *every(48, "B"), *every(48, "C")]))
    assert (alert["turbine"], alert["signal"]) == ("A", YAW)
    assert "84 times" in alert["evidence"] and "11 times" in alert["evidence"]


@pytest.mark.parametrize(
    "entries",
    [
        [*every(6, "A"), *every(6, "B"), *every(7, "C")],
        [entry(name, "2022-01-20", "2022-03-01", FAN) for name in "ABC"],
        every(0.1, "A", last="2022-01-21 23:00"),
        [entry("A", "2022-01-20", "2022-01-22", FAN)],
        [entry("A", "2022-01-20", "2022-03-01", "System OK", "Informational")],
        [entry("A", "2022-01-20", "2022-03-01", "Low wind", "")],
    ],
    ids=["as on its sisters", "on all turbines", "two days of chatter", "brief", "no warning", "the weather"],
)
def test_ordinary_entries_raise_nothing(entries):
    assert found(entries).empty


def test_a_log_with_no_kinds_or_ends_and_a_lone_turbine_still_give_a_warning():
    entries = [each | {"end": pd.NaT, "kind": "", "status": ""} for each in every(6, "A", "Gear oil pressure low")]
    often, seldom = (
        find_alerts(rows_until(turbines="A"), 2000, events=pd.DataFrame(log)) for log in (entries, entries[::12])
    )
    assert only(often)["kind"] == "warning" and seldom.empty


def test_a_warning_comes_back_after_a_repair_and_not_after_it_is_accepted():
    entries, answer = (
        [entry("A", "2022-01-20", None, FAN)],
        [{"turbine": "A", "date": "2022-02-15T12:00:00Z", "component": FAN}],
    )
    first, second = found(entries, repairs=answer).to_dict("records")
    assert (first["end"], second["follows"], second["part_of"]) == (at("2022-02-15 12:00"), first["id"], "")
    assert only(found(entries, accepted=answer))["end"] == at("2022-02-15 12:00")


def test_a_stop_quotes_the_warnings_that_led_up_to_it():
    before = [*every(4, "A", FAN, "2022-01-31 12:00", "2022-02-01 02:00"), entry("A", "2022-01-15", "2022-01-16", YAW)]
    alert = only(found(before, stopped(rows_until(), "2022-02-01 06:00", "2022-02-02")))
    assert FAN in alert["grounds"] and YAW not in alert["grounds"]
