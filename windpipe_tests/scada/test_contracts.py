import json
import socket

import numpy as np
import pandas as pd
import pytest

from windpipe.scada.contracts.limits import BETWEEN
from windpipe.scada.contracts.suites import contract_checks, load_contracts, with_farm_columns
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
def test_a_wrong_limit_fails_its_check_and_the_shipped_limits_stay(month, tmp_path, arguments):
    contracts = override(tmp_path, "ranges", (BETWEEN, arguments))
    month.loc[3, "ambient_temp_c"] = -273.2
    assert validate(month, 2000, contracts).set_aside["value"].tolist() == [-273.2]
    assert "ranges.json cannot be used" in failures(month, contracts)["ranges"]


@pytest.mark.parametrize("name", ["ranges", "completeness", "mine"])
@pytest.mark.parametrize("content", [b"{", b"[]", b"\xff\xfe", b'{"expectations": [3]}'])
def test_a_broken_file_fails_its_own_check_and_no_other(month, tmp_path, name, content):
    (tmp_path / f"{name}.json").write_bytes(content)
    found = failures(month, load_contracts(tmp_path))
    assert list(found) == [name]
    assert f"data_contracts/{name}.json cannot be used" in found[name]


def test_every_file_gets_a_check_of_its_own_with_a_name_that_dagster_takes(tmp_path):
    for stem in ("my rules", "my_rules", "Température", "freshness", "ranges", "stuck-sensors"):
        (tmp_path / f"{stem}.json").write_text('{"expectations": []}', encoding="utf-16")
    checks = contract_checks(tmp_path)
    assert list(checks) == list(load_contracts(tmp_path))
    assert set(list(checks)[5:]) == {"my_rules", "my_rules_2", "Temperature", "freshness_2", "stuck_sensors_2"}
    assert "my_rules.json" in checks["my_rules"]


def test_every_limit_on_a_signal_sets_values_aside_but_a_tolerant_one_only_judges(month, tmp_path):
    wind = month["wind_speed_ms"]
    rules = [
        {"column": "*_ms", "max_value": 70},
        {"column": "wind_speed_ms", "min_value": 1},
        {"column": "wind_speed_ms", "max_value": 12},
    ]
    contracts = override(tmp_path, "ranges", *((BETWEEN, rule) for rule in rules))
    assert len(validate(month, 2000, contracts).set_aside) == (~wind.between(1, 12)).sum() > 0
    for tolerance in ({"mostly": 0.5}, {"row_condition": "power_kw < 100", "condition_parser": "pandas"}):
        contracts = override(tmp_path, "ranges", (BETWEEN, rules[2] | tolerance))
        assert validate(month, 2000, contracts).set_aside.empty
        assert failures(month, contracts) == {}


@pytest.mark.parametrize("name", ["mine", "ranges"])
@pytest.mark.parametrize(
    ("column", "passes"),
    [
        ("powr_kw", False),
        ("gaerbox_oil_temp_c", False),
        ("*_tmp_c", False),
        ("hub_temp_c", True),
        ("humidity_pct", True),
    ],
)
def test_a_column_that_no_turbine_has_and_the_glossary_does_not_know_fails(month, tmp_path, name, column, passes):
    month = month[:500].drop(columns=["hub_temp_c", "humidity_pct"], errors="ignore")
    contracts = override(tmp_path, name, (BETWEEN, {"column": column, "max_value": 5000}))
    contracts = with_farm_columns(contracts, lambda: [*month.columns, "hub_temp_c"])
    verdict = verdicts(month, contracts)[name]
    assert verdict.passed == passes
    assert (column in verdict.detail) == (not passes or name == "mine")


def test_a_sensor_that_is_dead_all_month_fails_a_demand_for_values(month, tmp_path):
    contracts = override(tmp_path, "mine", ("expect_column_values_to_not_be_null", {"column": "pitch_deg"}))
    assert failures(month.drop(columns="pitch_deg"), contracts) == {"mine": "No value at all in pitch_deg."}


def test_a_remembered_pass_hides_no_later_breach(month, tmp_path):
    rules = (
        (BETWEEN, {"column": "pitch_deg", "max_value": 95}),
        ("expect_column_values_to_not_be_null", {"column": "vane_deg"}),
    )
    contracts, month = override(tmp_path, "mine", *rules), month.assign(vane_deg=month["wind_speed_ms"])
    assert failures(month, contracts) == {}
    for column, value in (("pitch_deg", 96), ("vane_deg", np.nan)):
        spoilt = month.copy()
        spoilt.loc[5, column] = value
        assert failures(spoilt, contracts)["mine"].startswith(column)


def test_remembering_what_has_passed_changes_no_verdict(monkeypatch):
    from windpipe.scada.contracts import expectations
    from windpipe.scada.contracts.passed_before import PassedBefore

    random = np.random.default_rng(0)
    limit = {"type": BETWEEN, "kwargs": {"min_value": 0, "max_value": 5, "strict_max": True}}
    filled = {"type": "expect_column_values_to_not_be_null", "kwargs": {"mostly": 0.6}}
    names = {"type": "expect_table_columns_to_match_set", "kwargs": {"column_set": ["a", "b"]}}
    cases = [expectations.Case(limit, ["a"]), expectations.Case(filled, ["a"]), expectations.Case(names, [])]
    monkeypatch.setattr(expectations, "_passed", PassedBefore())
    seen = set()
    for _ in range(60):
        values = random.choice([-1, 0, 1, 2, 4, 5, np.nan, np.nan], random.integers(1, 4))
        rows = pd.DataFrame({"a": values, random.choice(["b", "c"]): 0.0})
        known = values[~np.isnan(values)]
        holds = (((known >= 0) & (known < 5)).all(), len(known) / len(values) >= 0.6, "b" in rows)
        broken = [breach.case for breach in expectations.find_breaches(cases, rows, {})]
        assert broken == [case for case, is_met in zip(cases, holds, strict=True) if not is_met]
        seen.update(enumerate(holds))
    assert len(seen) == 6
