"""What the charts and tables hand to the browser."""

import json

import numpy as np
import pandas as pd
import pytest

from windpipe.report.account import Rows
from windpipe.report.chart import GREY, Chart, Style, decode_times, encode
from windpipe.report.panel import Panel
from windpipe.report.rendering import render_topic
from windpipe.report.views.account_charts import loss_against
from windpipe.report.wording import one_line


def rows_at(time, **columns):
    defaults = dict.fromkeys(("power_kw", "potential_kw", "lost_kw", "wind_speed_ms", "wind_direction_deg"), 1)
    numbers = {name: np.broadcast_to(values, len(time)).astype(float) for name, values in (defaults | columns).items()}
    return Rows(time.to_numpy(), np.zeros(len(time), dtype=int), np.full(len(time), 10.0), **numbers)


@pytest.mark.parametrize("seed", range(5))
def test_times_survive_their_encoding(seed):
    steps = np.random.default_rng(seed).choice([600, 600, 600, 10_800, 0, -5], size=seed**3)
    seconds = 1_600_000_000 + np.r_[0, steps].cumsum().astype(int)
    encoded = encode(pd.to_datetime(seconds, unit="s", utc=True).tz_convert("Asia/Tokyo"))
    assert list(decode_times(encoded)) == list(seconds)


def test_numbers_keep_four_digits_and_their_gaps():
    assert encode([2049.6, np.nan, -3.2, np.inf]) == [2050, None, -3, None]
    assert encode(np.float32([0.00123456, 0.0005])) == [0.001235, 0.0005]


def test_a_summary_has_every_row_of_the_days_asked_for_and_breaks_at_a_gap():
    time = pd.date_range("2022-01-01", "2022-01-06", freq="10min", inclusive="left")
    time = time[time.day != 4]
    noon = pd.Timestamp("2022-01-03 12:00Z")
    summary = rows_at(time, power_kw=np.arange(len(time))).summarised([(noon, noon)], noon - pd.Timedelta(days=1))
    power = pd.Series(summary["power_kw"], pd.DatetimeIndex(summary["time"]))
    assert power["2022-01-01"].to_dict() == {pd.Timestamp("2022-01-01 12:00"): 71.5}
    assert list(power["2022-01-02"].index) == list(pd.date_range("2022-01-02 01:30", periods=8, freq="3h"))
    assert power["2022-01-03"].index[1] == pd.Timestamp("2022-01-03 00:10")
    assert power["2022-01-02"].tolist() == [144 + 8.5 + 18 * block for block in range(8)]
    assert power["2022-01-03"].tolist() == list(range(288, 432))
    assert power["2022-01-04"].isna().tolist() == [True]


def test_a_loss_at_night_shows_in_its_hours():
    time = pd.date_range("2022-01-01", periods=3 * 144, freq="10min")
    rows = rows_at(time, potential_kw=1000, lost_kw=np.where(time.hour >= 22, 300, 0))
    assert loss_against("hour", {Style("During", GREY): rows}).traces[0]["y"] == [0] * 22 + [30] * 2


def test_a_part_that_fails_becomes_a_notice_and_the_others_stay(caplog):
    def panels():
        yield Panel("Fine", "")
        raise ZeroDivisionError

    fine, notice = render_topic("yaw", panels)
    assert (fine.failed, notice.failed) == (False, True)
    assert "ZeroDivisionError" in notice.caption
    assert "yaw" in caplog.text


def test_a_table_keeps_its_digits_and_text_cannot_end_a_script():
    table = pd.DataFrame({"a": [1234.5, np.nan], "b": [-0.0, 2.0], "c": ["x", None]})
    (panel,) = render_topic("", lambda: [Panel("", "", table=table, charts=[Chart("</script>")])])
    assert panel.table["rows"] == [["1,234.5", "0", "x"], ["–", "2", "–"]]
    assert "<" not in panel.charts_json
    assert json.loads(panel.charts_json)[0]["title"] == "</script>"
    assert one_line("a\x1b[2J\u202e\r\nb") == "a [2J   b"
