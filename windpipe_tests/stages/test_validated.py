import json

import numpy as np
import pandas as pd
import pytest

from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.scada.cleaning import clean_scada
from windpipe.scada.contracts.limits import BETWEEN
from windpipe.simulation import Fault, simulate_farm
from windpipe_tests import farms


def cleaned(folder):
    farm = Farm.open(folder)
    build_all(farm, ["clean"])
    return farm


def failed_checks(farm):
    quality = farm.table("quality")
    return quality[~quality["passed"]].set_index(["turbine", "month", "check"])["detail"]


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """To noon on 1 March. T03 joins on 20 February."""
    rows = simulate_farm(3, "2022-01-15", days=45.5, faults=[Fault("T02", "no_data", "2022-01-28")])
    over_month_end = rows["time"].between("2022-01-31 20:00", "2022-02-01 00:20")
    rows.loc[over_month_end & (rows["turbine"] == "T01"), "wind_speed_ms"] = 7.31
    rows = rows[(rows["turbine"] != "T03") | (rows["time"] >= "2022-02-20")]
    return cleaned(farms.new_farm(tmp_path_factory.mktemp("validated") / "farm", all=rows))


def test_checks_fail_only_where_something_is_wrong(farm):
    assert sorted(failed_checks(farm).index) == [
        ("T01", "2022-01", "stuck_sensors"),
        ("T01", "2022-02", "stuck_sensors"),
        ("T02", "2022-01", "completeness"),
        ("T02", "2022-01", "freshness"),
        ("T02", "2022-02", "completeness"),
        ("T02", "2022-02", "freshness"),
        ("T02", "2022-02", "usable"),
        ("T02", "2022-03", "freshness"),
    ]


def test_freshness_is_in_data_time(farm):
    assert "2022-01-27 23:50 UTC, 96.0 h before" in failed_checks(farm)["T02", "2022-01", "freshness"]


def test_a_notebook_gets_the_pipelines_table(farm):
    scada, clean = (next(farm.table_parts(name)) for name in ("scada", "clean"))
    pd.testing.assert_frame_equal(clean_scada(scada, farm.sources.turbines["T01"]), clean, check_like=True)


def test_a_farms_contract_changes_what_is_set_aside(tmp_path):
    rows = simulate_farm(1, days=5)
    folder = farms.new_farm(tmp_path / "farm", all=rows)
    assert cleaned(folder).table("set_aside").empty
    suite = {"expectations": [{"type": BETWEEN, "kwargs": {"column": "wind_speed_ms", "max_value": 8}}]}
    (folder / "data_contracts").mkdir()
    (folder / "data_contracts" / "ranges.json").write_text(json.dumps(suite))
    excluded = cleaned(folder).table("clean")["excluded"]
    assert (excluded == "out_of_range").sum() == (rows["wind_speed_ms"] > 8).sum() > 0


def test_la_haute_bornes_known_flaws_are_found_and_nothing_else(shared_data, tmp_path):
    rows = pd.read_csv(shared_data / "la-haute-borne-2014" / "la-haute-borne-data-2014-2015.csv.gz")
    month = pd.to_datetime(rows["Date_time"], utc=True).dt.strftime("%Y-%m")
    rows = rows[(rows["Wind_turbine_name"] == "R80721") & month.isin(["2014-03", "2014-06", "2014-10", "2015-01"])]
    farm = cleaned(farms.new_farm(tmp_path / "farm", "defaults:\n  rated_power_kw: 2050\n", all=rows))

    failed = failed_checks(farm)["R80721"]
    assert sorted(failed.index) == [("2014-03", "timestamps"), ("2014-06", "ranges")]
    assert failed["2014-06", "ranges"].startswith("ambient_temp_c: 34 values out of range (-273.2")
    clean = farm.table("clean")
    assert len(clean) == len(rows)
    shelf = clean[clean["excluded"] == "curtailed"]
    assert set(shelf["time"].dt.strftime("%Y-%m-%d")) == {"2015-01-02"}
    assert len(shelf) >= 24
    assert np.allclose(shelf["power_kw"], 1165, atol=35)


def test_a_farms_own_suite_is_a_check_and_has_data_docs_that_fetch_nothing(tmp_path, caplog):
    folder = farms.new_farm(tmp_path / "farm", all=simulate_farm(1, days=5))
    (folder / "data_contracts").mkdir()
    suite = {"expectations": [{"type": BETWEEN, "kwargs": {"column": "wind_speed_ms", "max_value": 3.25}}]}
    suite["expectations"] += [
        {"type": "expect_column_mean_to_be_between", "kwargs": {"column": "*_kw", "max_value": 9}}
    ]
    (folder / "data_contracts" / "light wind.json").write_text(json.dumps(suite))
    (folder / "data_contracts" / "broken.json").write_text("{")
    farm = cleaned(folder)
    assert sorted(failed_checks(farm)["T01", "2022-01"].index) == ["broken", "light_wind"]
    assert farm.table("set_aside").empty

    assert farms.windpipe("data-docs", folder, "--month", "2021-01").status == 2
    outcome = farms.windpipe("data-docs", folder)
    assert outcome.out.strip() == str(folder / "data_docs" / "index.html")
    assert "Exception" not in outcome.err + caplog.text
    pages = {path.stem.partition("-")[2]: path.read_text() for path in (folder / "data_docs").iterdir()}
    assert "must be less than or equal to" in pages["light_wind"] and "3.25" in pages["light_wind"]
    for page in pages.values():
        assert "could not draw" not in page and "<script" not in page and 'src="http' not in page


def test_a_signal_of_one_turbine_is_known_to_all_but_a_misspelt_one_to_none(tmp_path):
    rows = simulate_farm(2, days=2)
    first, second = (own for _, own in rows.groupby("turbine"))
    folder = farms.new_farm(tmp_path / "farm", first=first, second=second.drop(columns="gearbox_oil_temp_c"))
    (folder / "data_contracts").mkdir()
    for name in ("gearbox", "gaerbox"):
        suite = {"expectations": [{"type": BETWEEN, "kwargs": {"column": f"{name}_oil_temp_c", "max_value": 150}}]}
        (folder / "data_contracts" / f"{name}.json").write_text(json.dumps(suite))
    failed = failed_checks(cleaned(folder))
    assert list(failed.index) == [("T01", "2022-01", "gaerbox"), ("T02", "2022-01", "gaerbox")]
    assert "Did you mean gearbox_oil_temp_c?" in failed.iloc[0]
