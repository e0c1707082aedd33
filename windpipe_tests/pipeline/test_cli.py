import io
import subprocess
import sys

import dagster as dg
import pandas as pd
import pytest

from windpipe.farm.folder import Farm
from windpipe_tests import farms
from windpipe_tests.farms import assert_same_tables, computations, new_farm, run, scada, tables, windpipe

PROMISED_COLUMNS = {
    "scada": "turbine time wind_speed_ms power_kw pitch_deg ambient_temp_c wind_direction_deg gearbox_oil_temp_c",
    "quality": "turbine month check passed severity detail",
    "clean": "turbine time wind_speed_ms power_kw excluded",
    "scores": "turbine time expected_power_kw residual_kw p_value fisher_p_value fisher_alarm",
    "wpi": "turbine time wsn epn wpi mode anomaly",
    "alerts": "id turbine kind signal cause start raised end lost_energy_mwh evidence",
    "metrics": "turbine month model metric value",
}


def exported(folder, table):
    outcome = windpipe("export", folder, table)
    assert outcome.status == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out), float_precision="round_trip")


@pytest.mark.parametrize("table", PROMISED_COLUMNS)
def test_tables_have_their_promised_columns(finished_farm, table):
    rows = exported(finished_farm, table)
    assert len(rows) and set(PROMISED_COLUMNS[table].split()) <= set(rows.columns)


def test_an_export_reads_back_to_itself(finished_farm, tmp_path):
    text = windpipe("export", finished_farm, "scada").out
    assert text.splitlines()[1].startswith("T01,2022-01-01T00:00:00Z,")
    (tmp_path / "again.csv").write_text(text)
    again = pd.read_csv(io.StringIO(windpipe("read", tmp_path / "again.csv").out))
    pd.testing.assert_frame_equal(again, pd.read_csv(io.StringIO(text)), check_like=True)


def test_run_prints_the_open_alert_and_the_report(finished_farm):
    out = run(finished_farm).out
    assert "T02" in out and "MWh" in out
    assert out.splitlines()[-1] == f"Report: {finished_farm / 'report' / 'index.html'}"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "{farm}/inbox"], "not a farm"),
        (["run", "{farm}", "--turbine", "T7"], "Its turbines are T01, T02"),
        (["run", "{farm}", "--from", "March"], "write it as 2024-03"),
        (["run", "{farm}", "--from", "2023-01"], "It has 2022-01 to 2022-04"),
        (["export", "{farm}", "alert"], "Did you mean alerts?"),
        (["read", "{farm}/absent.csv"], "absent.csv"),
        (["read", "{farm}/inbox/all.csv", "--timezone", "Mars/Olympus"], "Mars/Olympus"),
        (["init", "{farm}", "{farm}/inbox/all.csv"], "already"),
        (["ui", "{farm}", "--port", "0"], "not a port"),
        (["worker", "{farm}"], "needs no workers"),
        (["walk"], "windpipe --help"),
    ],
)
def test_a_mistake_gets_a_short_message_and_harms_nothing(finished_farm, arguments, words):
    before = computations(finished_farm)
    outcome = windpipe(*(argument.format(farm=finished_farm) for argument in arguments))
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err and len(outcome.err.splitlines()) <= 2
    assert computations(finished_farm) == before


def test_run_warns_of_what_was_probably_not_meant(tmp_path):
    rows = scada(before="2022-01-03").query("turbine == 'T01'").drop(columns="turbine")
    answers = "alerts:\n  acknowledged: [U-220102-AAAA]\n  repairs:\n"
    answers += "".join(
        f"  - {{turbine: mill_03, date: 2022-01-02, component: {name}}}\n" for name in ("gearbx", "gearbox")
    )
    files = {"mill_03": rows, "mill_03 (1)": rows.assign(power_kw=rows["power_kw"] + 1), "mill_03_resend": rows}
    err = run(new_farm(tmp_path, farms.SETTINGS + answers, **files)).err
    warnings = [line for line in err.splitlines() if line.startswith("Warning")]
    expected = [
        "mill_03_resend.csv makes",
        "acknowledges U-220102-AAAA",
        "Did you mean gearbox?",
        "as in mill_03 (1).csv",
    ]
    assert [words in line for words, line in zip(expected, warnings, strict=True)] == [True] * 4


def test_an_emptied_inbox_leaves_the_store_alone(farm_copy):
    before = computations(farm_copy)
    (farm_copy / "inbox" / "all.csv").unlink()
    assert "holds no exports" in windpipe("run", farm_copy).err
    assert computations(farm_copy) == before


def test_a_store_from_a_newer_version_is_refused(farm_copy):
    (farm_copy / "store" / "format.json").write_text('{"format": 99}')
    for command in (["run", farm_copy], ["export", farm_copy, "alerts"]):
        outcome = windpipe(*command)
        assert outcome.status == 2 and "newer windpipe" in outcome.err


def test_a_partial_run_does_its_part_and_a_full_one_the_rest(finished_farm, tmp_path):
    run(new_farm(tmp_path, all=scada()), "--turbine", "T02", "--to", "2022-02")
    assert {(name, month) for name, stage, month in computations(tmp_path) if stage == "scores"} == {
        ("T02", "2022-01"),
        ("T02", "2022-02"),
    }
    assert tables(tmp_path)["alerts"].empty
    run(tmp_path, "--from", "2022-04")
    run(tmp_path)
    assert_same_tables(tables(tmp_path), tables(finished_farm))


def test_any_turbine_name_stays_text(tmp_path):
    names = {"T01": "=1+1|../<b>T&1</b>", "T02": "007"}
    run(new_farm(tmp_path / "farm", all=scada(before="2022-01-03").replace({"turbine": names})))
    assert [path.name for path in tmp_path.iterdir()] == ["farm"]
    lines = windpipe("export", tmp_path / "farm", "wpi").out.splitlines()
    assert {line.split(",")[0] for line in lines[1:]} == {f"'{names['T01']}", "007"}


def test_dagster_knows_each_partition_and_its_checks(tmp_path, monkeypatch):
    rows = scada(before="2022-03-05")
    rows.loc[(rows["turbine"] == "T02") & (rows["time"] == "2022-02-10"), "ambient_temp_c"] = -273.2
    run(new_farm(tmp_path, all=rows))
    farms.drop(tmp_path, "later", scada("2022-03-05", "2022-03-06"))
    run(tmp_path)
    monkeypatch.setenv("WINDPIPE_FARM", str(tmp_path))
    with dg.DagsterInstance.from_config(str(Farm.open(tmp_path).dagster_home)) as instance:
        partitions = {f"2022-0{month}|{turbine}" for month in (1, 2, 3) for turbine in ("T01", "T02")}
        assert instance.get_materialized_partitions(dg.AssetKey("scores")) == partitions
        clean = instance.fetch_materializations(dg.AssetKey("clean"), limit=100).records
        assert len(clean) == 6 + 2
        assert clean[0].asset_materialization.metadata["dagster/row_count"].value == 5 * 144
        key = dg.AssetCheckKey(dg.AssetKey("validated"), "ranges")
        results = instance.event_log_storage.get_asset_check_partition_info([key])
    assert all(result.is_current for result in results)
    statuses = {result.partition_key: result.latest_execution_status.value for result in results}
    assert statuses == dict.fromkeys(partitions, "SUCCEEDED") | {"2022-02|T02": "FAILED"}


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"pandas", "pydantic", "dagster"}),
        (["read", "{farm}/inbox/all.csv"], {"dagster", "sklearn"}),
        (["run", "{farm}"], {"dagster", "great_expectations", "copulae"}),
    ],
)
def test_commands_with_little_to_do_import_little(finished_farm, arguments, unwanted):
    arguments = [argument.format(farm=finished_farm) for argument in arguments]
    command = [sys.executable, "-X", "importtime", "-m", "windpipe", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.split("|")[-1].strip() for line in lines}
    assert "argparse" in imported and not imported & unwanted
