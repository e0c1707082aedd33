"""A farm's own suites, against plain Great Expectations."""

import json

import numpy as np
import pytest

from windpipe.scada.contracts.suites import load_contracts
from windpipe.scada.validation import validate
from windpipe.simulation import simulate_turbine

WIND, POWER, TURBINE = {"column": "wind_speed_ms"}, {"column": "power_kw"}, {"column": "turbine"}
PAIR = {"column_A": "pressure_hpa", "column_B": "rotor_speed_rpm"}
CALM = {"type": "comparison", "column": {"name": "wind_speed_ms"}, "operator": "<", "parameter": 4}
# Each type with its arguments, and what to add to them so that it is met and so that it is not.
CASES = [
    ("column_values_to_be_between", WIND | {"max_value": 10}, {"mostly": 0.3}, {"mostly": 0.999}),
    ("column_values_to_be_between", POWER | {"max_value": 500}, {"row_condition": CALM}, {}),
    (
        "column_values_to_be_between",
        POWER | {"max_value": 500, "condition_parser": "pandas"},
        {"row_condition": "wind_speed_ms < 4"},
        {"row_condition": "wind_speed_ms > 4"},
    ),
    ("column_values_to_be_between", POWER, {"max_value": {"$PARAMETER": "2 * rated_power_kw"}}, {"max_valeu": 1}),
    ("column_values_to_not_be_null", POWER, {"mostly": 0.9}, {}),
    ("column_values_to_be_null", POWER, {"mostly": 0.001}, {}),
    ("column_values_to_be_unique", {}, {"column": "time"}, TURBINE),
    ("column_values_to_be_increasing", {}, {"column": "interval_min"}, WIND),
    ("column_values_to_be_in_set", TURBINE, {"value_set": ["T01"]}, {"value_set": ["T02"]}),
    ("column_values_to_not_be_in_set", TURBINE, {"value_set": ["T02"]}, {"value_set": ["T01"]}),
    ("column_values_to_match_regex", TURBINE, {"regex": r"^T\d+$"}, {"regex": "("}),
    ("column_value_lengths_to_equal", TURBINE, {"value": 3}, {"value": 4}),
    ("column_values_to_be_of_type", POWER, {"type_": "float64"}, {"type_": "int64"}),
    ("column_value_z_scores_to_be_less_than", WIND | {"double_sided": True}, {"threshold": 9}, {"threshold": 1}),
    ("column_distinct_values_to_be_in_set", TURBINE, {"value_set": ["T01", "T02"]}, {"value_set": ["T02"]}),
    ("column_most_common_value_to_be_in_set", TURBINE, {"value_set": ["T01"]}, {"value_set": ["T02"]}),
    *(
        (f"column_{statistic}_to_be_between", WIND, {"min_value": 0}, {"min_value": 1e6})
        for statistic in ("mean", "median", "stdev", "min", "max", "sum", "unique_value_count")
    ),
    ("column_proportion_of_non_null_values_to_be_between", POWER, {"min_value": 0.9}, {"min_value": 1}),
    (
        "column_quantile_values_to_be_between",
        WIND,
        {"quantile_ranges": {"quantiles": [0.5], "value_ranges": [[1, 20]]}},
        {"quantile_ranges": {"quantiles": [0.5], "value_ranges": [[30, 40]]}},
    ),
    ("column_pair_values_a_to_be_greater_than_b", PAIR, {}, {"column_B": "power_kw"}),
    ("column_pair_values_to_be_equal", PAIR, {"column_A": "rotor_speed_rpm"}, {}),
    (
        "compound_columns_to_be_unique",
        {},
        {"column_list": ["turbine", "time"]},
        {"column_list": ["turbine", "interval_min"]},
    ),
    (
        "select_column_values_to_be_unique_within_record",
        {},
        {"column_list": ["pressure_hpa", "interval_min"]},
        {"column_list": ["powr", "time"]},
    ),
    (
        "multicolumn_sum_to_equal",
        {"column_list": ["pressure_hpa", "interval_min"]},
        {"sum_total": 1010},
        {"sum_total": 5},
    ),
    ("column_to_exist", {}, POWER, {"column": "mast_wind_speed_ms"}),
    ("table_row_count_to_be_between", {}, {"min_value": 10}, {"max_value": 10}),
    ("table_column_count_to_be_between", {}, {"min_value": 5}, {"max_value": 5}),
    ("table_columns_to_match_set", {"column_set": ["time"]}, {"exact_match": False}, {}),
]


@pytest.fixture(scope="module")
def rows():
    rows = simulate_turbine(days=10).assign(pressure_hpa=1000.0)
    rows.loc[5:9, "power_kw"] = np.nan
    return rows


def plain_verdicts(suites, rows):
    from windpipe.scada.contracts.expectations import gx

    source = gx.get_context(mode="ephemeral").data_sources.add_pandas("plain")
    batch = (
        source.add_dataframe_asset("rows").add_batch_definition_whole_dataframe("all").get_batch({"dataframe": rows})
    )
    for name, suite in suites.items():
        try:
            loaded = gx.ExpectationSuite(**json.loads(json.dumps(suite)))
            result = batch.validate(loaded, expectation_parameters={"rated_power_kw": 2000})
            yield name, result.success and len(result.results) == len(suite["expectations"])
        except (ValueError, gx.exceptions.GreatExpectationsError):
            yield name, False


@pytest.mark.filterwarnings("ignore")
def test_the_verdict_is_that_of_plain_great_expectations(rows, tmp_path):
    from windpipe.scada.contracts.verdicts import check_contracts

    suites = {}
    for number, (kind, arguments, met, unmet) in enumerate(CASES):
        for outcome, extra in (("met", met), ("unmet", unmet)):
            suites[f"{kind}_{number}_{outcome}"] = [{"type": f"expect_{kind}", "kwargs": arguments | extra}]
    suites["all_met"] = [suite[0] for name, suite in suites.items() if name.endswith("_met")]
    suites["second_on_a_column_unmet"] = [
        *suites["column_values_to_be_between_0_met"],
        *suites["column_values_to_be_between_0_unmet"],
    ]
    suites = {name: {"name": name, "expectations": expectations} for name, expectations in suites.items()}
    for name, suite in suites.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(suite))

    contracts, period = load_contracts(tmp_path), (rows["time"].min(), rows["time"].max())
    verdicts = check_contracts(rows, validate(rows, 2000, contracts), contracts, 2000, period)
    plain = dict(plain_verdicts(suites, rows))
    assert {name: verdicts[name].passed for name in suites} == plain
    assert plain == {name: name.endswith("_met") for name in suites}
