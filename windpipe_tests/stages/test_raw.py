from types import SimpleNamespace

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from windpipe.scada.reading import Export
from windpipe.stages.raw import compute_raw

START = pd.Timestamp("2024-01-01", tz="UTC")


def rows(minutes, power, interval_min=10.0, **others):
    times = START + pd.to_timedelta(list(minutes), unit="min")
    columns = {"turbine": "T1", "time": times, "interval_min": interval_min, "wind_speed_ms": 7.0}
    return pd.DataFrame(columns | {"power_kw": np.array(power, float)} | others)


def raw(*exports, **inbox_inputs):
    inbox_inputs = {"exports": [(f"{n}.csv", each) for n, each in enumerate(exports)], **vars(Export()), **inbox_inputs}
    return compute_raw(
        SimpleNamespace(month="2024-01", turbine=SimpleNamespace(name="T1"), from_inbox=inbox_inputs.__getitem__)
    )


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(
        st.dictionaries(st.sampled_from([0, 10, 20]), st.sampled_from([None, 1, 2]), min_size=1), min_size=1, max_size=4
    )
)
def test_a_value_beats_an_empty_cell_and_the_last_file_wins(files):
    expected = {minute: None for file in files for minute in file}
    for file in files:
        expected |= {minute: value for minute, value in file.items() if value}
    result = raw(*(rows(file, list(file.values())) for file in files))
    pd.testing.assert_frame_equal(
        result.tables["scada"], rows(sorted(expected), [expected[key] for key in sorted(expected)])
    )
    losers = sum(value not in (None, expected[minute]) for file in files for minute, value in file.items())
    assert (result.checks[0].figures["conflicting_values"], result.checks[0].passed) == (losers, not losers)


def test_a_doubled_stamp_stays_until_a_later_file_settles_it():
    doubled = rows([0, 0, 10], [1, 2, 3])
    assert raw(doubled, doubled).tables["scada"]["power_kw"].tolist() == [1, 2, 3]
    assert raw(doubled, rows([0], [None], hub_temp_c=5.0)).tables["scada"]["power_kw"].tolist() == [1, 2, 3]
    assert raw(doubled, rows([0], [9])).tables["scada"]["power_kw"].tolist() == [9, 3]


def test_hourly_rows_give_way_to_finer_ones():
    result = raw(rows([60, 70], [1, 2]), rows([0, 60, 120], [5, 6, 7], interval_min=60.0))
    assert result.tables["scada"]["power_kw"].tolist() == [5, 1, 2, 7]
    assert "1 rows gave way" in result.checks[0].detail


def test_the_mast_is_averaged_over_each_row():
    mast = rows(range(0, 130, 10), [0] * 13).assign(wind_speed_ms=np.arange(13.0))
    found = raw(rows([0, 60, 180], [1, 2, 3], interval_min=60.0), mast=mast).tables["scada"]
    assert found["mast_wind_speed_ms"].fillna(-1).tolist() == [2.5, 8.5, -1]


def test_a_stop_from_last_month_marks_rows_and_an_open_entry_is_closed_by_a_later_log():
    start, end = START - pd.Timedelta(days=1), START + pd.Timedelta(minutes=10)
    events = pd.DataFrame({"start": [start, end, end], "end": [end, pd.NaT, end + pd.Timedelta(minutes=15)]})
    result = raw(rows([0, 10, 20, 30], [0] * 4), events=events.assign(status="stop", message="x"))
    assert result.tables["scada"]["status"].tolist() == ["stop", "stop", "stop", ""]
    assert result.tables["events"]["start"].tolist() == [START, end]


def test_a_month_without_rows():
    assert raw().tables["scada"].columns.tolist() == ["turbine", "time", "interval_min", "wind_speed_ms", "power_kw"]


def stops(starts_min, length_min):
    starts = START + pd.to_timedelta(list(starts_min), unit="min")
    entries = {"start": starts, "end": starts + pd.Timedelta(minutes=length_min), "status": "stop", "message": "fault"}
    return pd.DataFrame(entries)


def test_the_check_of_the_logs_clock_fails_for_a_log_that_is_hours_off():
    minutes, starts = np.arange(0, 6000, 10), np.array([1000, 2370, 4110])
    export = rows(minutes, [0 if ((starts <= minute) & (minute < starts + 90)).any() else 800 for minute in minutes])
    checks = [raw(export, events=stops(starts + ahead_min, 90)).checks[1] for ahead_min in (0, -120)]
    assert [(check.passed, check.figures["log_ahead_h"]) for check in checks] == [(True, 0), (False, -2)]


def test_a_short_stop_does_not_mark_a_whole_daily_row():
    events = pd.concat([stops([100], 30), stops([1500], 1000)])
    assert raw(rows([0, 1440], [800, 100], 1440.0), events=events).tables["scada"]["status"].tolist() == ["", "stop"]
