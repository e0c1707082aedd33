import json
import socket

import numpy as np
import pandas as pd
import pytest

from windpipe.errors import UserError
from windpipe.scada.contracts.suites import BETWEEN, load_contracts
from windpipe.scada.validation import validate
from windpipe.simulation import simulate_turbine

JANUARY = (pd.Timestamp("2022-01-01", tz="UTC"), pd.Timestamp("2022-01-31 23:50", tz="UTC"))


@pytest.fixture
def month():
    return simulate_turbine(days=31)


def verdicts(rows, contracts=None, period=JANUARY, rated_power_kw=2000):
    from windpipe.scada.contracts.verdicts import check_contracts

    contracts = contracts or load_contracts()
    return check_contracts(rows, validate(rows, rated_power_kw, contracts), contracts, rated_power_kw, period)


def failures(*arguments, **options):
    return {name: verdict.detail for name, verdict in verdicts(*arguments, **options).items() if not verdict.passed}


def override(folder, name, *expectations):
    suite = {"name": name, "expectations": [{"type": kind, "kwargs": arguments} for kind, arguments in expectations]}
    (folder / f"{name}.json").write_text(json.dumps(suite))
    return load_contracts(folder)


def test_a_healthy_month_passes_with_no_connection_and_no_output(month, monkeypatch, capfd):
    attempts = []
    monkeypatch.setattr(socket.socket, "connect", lambda *arguments: attempts.append(arguments))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *arguments, **_: attempts.append(arguments))
    assert failures(month) == {}
    assert attempts == []
    assert capfd.readouterr() == ("", "")


def test_the_shipped_files_are_plain_great_expectations_suites():
    from windpipe.scada.contracts.expectations import gx, warm_up

    warm_up()
    for name, text in load_contracts().items():
        suite = gx.ExpectationSuite(**json.loads(text))
        assert (suite.name, len(suite.expectations)) == (name, text.count('"type"'))


def test_one_bad_channel_among_many_is_named_with_count_and_value(month):
    rows = month.assign(**{f"part_{number}_temp_c": month["nacelle_temp_c"] for number in range(50)})
    rows.loc[[3, 9], "part_37_temp_c"] = 850
    assert failures(rows) == {"ranges": "part_37_temp_c: 2 values out of range (850), first at 2022-01-01 00:30 UTC."}


def test_the_rating_is_a_suite_parameter(month):
    assert failures(month) == {}
    assert failures(month, rated_power_kw=1500)["ranges"].startswith("power_kw: ")


def test_completeness_counts_absent_and_empty_rows(month):
    month.loc[2000:2099, "power_kw"] = np.nan
    verdict = verdicts(month.drop(index=[*range(100), *range(1000, 1200), *range(4364, 4464)]))["completeness"]
    assert not verdict.passed
    assert verdict.figures["completeness_pct"] == pytest.approx(100 * (4464 - 500) / 4464)
    assert "power_kw: 500 values missing" in verdict.detail


def test_an_open_month_is_judged_up_to_the_farms_last_row(month):
    assert failures(month[:1000], period=(JANUARY[0], month["time"][999])) == {}
    assert failures(month[20:23], period=(JANUARY[0], month["time"][30])) == {}


def test_repeated_and_irregular_stamps(month):
    repeated = pd.concat([month[:8], month[7:].assign(power_kw=month["power_kw"] + 1)], ignore_index=True)
    assert list(found := failures(repeated)) == ["timestamps"]
    assert "2 rows share a value (2022-01-01 01:10" in found["timestamps"]
    month.loc[7, "time"] += pd.Timedelta(minutes=3)
    assert "off_grid_s" in failures(month)["timestamps"]


def test_a_stuck_sensor_and_an_empty_column_fail_their_contracts(month):
    month.loc[100:199, "wind_speed_ms"] = 7.31
    assert failures(month) == {
        "stuck_sensors": "wind_speed_ms: 100 values stuck (7.31), first at 2022-01-01 16:40 UTC."
    }
    assert failures(month.assign(power_kw=np.nan))["schema"] == "No value at all in power_kw."


def test_an_override_changes_both_the_check_and_what_is_set_aside(month, tmp_path):
    limit_c = month["gearbox_oil_temp_c"].max()
    rule = {"column": "gearbox_oil_*", "max_value": limit_c, "strict_max": True}
    contracts = override(tmp_path, "ranges", (BETWEEN, rule))
    month.loc[3, "ambient_temp_c"] = -273.2
    assert set(validate(month, 2000, contracts).set_aside["value"]) == {limit_c}
    assert list(failures(month, contracts)) == ["ranges"]


@pytest.mark.parametrize(
    ("expectation", "said"),
    [
        (("expect_column_mean_to_be_between", {"column": "pitch_deg", "min_value": 80}), "pitch_deg: expected mean"),
        (("expect_column_to_exist", {"column": "oil_pressure_bar"}), "oil_pressure_bar"),
        (("expect_a_miracle", {"column": "power_kw"}), "expect_a_miracle could not be evaluated"),
        (("expect_column_mean_to_be_between", {"column": "turbine", "min_value": 1}), "could not be evaluated"),
    ],
)
def test_any_expectation_can_be_added_and_a_broken_one_fails_its_check(month, tmp_path, expectation, said):
    assert said in failures(month, override(tmp_path, "schema", expectation))["schema"]


@pytest.mark.parametrize(
    "arguments",
    [
        {"column": "power_kw", "max_valeu": 5},
        {"column": "power_kw", "max_value": "5"},
        {"column": "power_kw", "min_value": 5, "max_value": 1},
        {"column": "power_kw", "max_value": {"$PARAMETER": "rating"}},
        {"column": "power_kw"},
        {"max_value": 5},
    ],
)
def test_a_wrong_limit_is_refused(tmp_path, arguments):
    with pytest.raises(UserError, match=r"ranges\.json: "):
        override(tmp_path, "ranges", (BETWEEN, arguments))


@pytest.mark.parametrize(
    ("name", "content"),
    [("ranges", b"{"), ("ranges", b"[]"), ("ranges", b"\xff\xfe"), ("range", b'{"expectations": []}')],
)
def test_a_broken_file_is_named(tmp_path, name, content):
    (tmp_path / f"{name}.json").write_bytes(content)
    with pytest.raises(UserError, match=rf"{name}\.json: "):
        load_contracts(tmp_path)
