"""Damage, kills, full disks, failing stages and runs at the same time."""

import errno
import os
import signal
from pathlib import Path

import dagster as dg
import pytest

from benchmarks.soak import soak
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.farm.status import farm_status
from windpipe.stages.graph import STAGES
from windpipe_tests import farms
from windpipe_tests.farms import assert_same_tables, drop, new_farm, run, scada, tables, windpipe
from windpipe_tests.webhook_server import webhook_server


@pytest.fixture(scope="module")
def whole(finished_farm):
    return tables(finished_farm)


def flip_a_byte_unseen(path):
    dates, content = path.stat(), bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0xFF
    path.write_bytes(content)
    os.utime(path, ns=(dates.st_atime_ns, dates.st_mtime_ns))


def test_damaged_files_are_rebuilt_from_the_inbox(farm_copy, whole):
    store = farm_copy / "store"
    next(store.glob("turbines/T01*/scores/2022-02.scores.parquet")).write_bytes(b"PAR1")
    next(store.glob("turbines/T01*/curve_model/2022-01.*npz")).unlink()
    next(store.glob("turbines/T02*/ledger.json")).write_text('{"entries": [')
    next(store.glob("inbox/*.scada.parquet")).write_bytes(b"")
    (farm_copy / "report" / "index.html").write_text("")
    assert "2022-02.scores.parquet was missing or damaged" in run(farm_copy).err
    assert_same_tables(tables(farm_copy), whole)
    assert "T02" in (farm_copy / "report" / "index.html").read_text()


def test_damage_that_keeps_size_and_date_is_found_when_the_file_is_read(farm_copy, whole):
    flip_a_byte_unseen(next((farm_copy / "store").glob("turbines/T01*/wpi/2022-01.wpi.parquet")))
    refused = windpipe("export", farm_copy, "wpi")
    assert (refused.status, refused.out) == (2, "")
    assert "2022-01.wpi.parquet is damaged" in refused.err
    run(farm_copy)
    assert_same_tables(tables(farm_copy), whole)


def test_a_run_that_meets_hidden_damage_heals_it(tmp_path, whole):
    run(new_farm(tmp_path, early=scada(before="2022-04-05")))
    flip_a_byte_unseen(next((tmp_path / "store").glob("turbines/T01*/clean/2022-02.clean.parquet")))
    drop(tmp_path, "late", scada("2022-04-05"))
    assert "is damaged" in run(tmp_path).err
    assert_same_tables(tables(tmp_path), whole)


def test_a_good_file_overwritten_by_a_broken_one_keeps_its_rows(farm_copy, whole):
    (farm_copy / "inbox" / "all.csv").write_bytes(b"\x00\x01" * 50)
    outcome = windpipe("run", farm_copy)
    assert outcome.status == 1 and "last readable version stays in use" in outcome.err
    assert_same_tables(tables(farm_copy), whole)


def test_a_full_disk_is_named_and_the_next_run_finishes(tmp_path, whole, monkeypatch):
    write_bytes = Path.write_bytes

    def full_at_the_scores(path, content):
        if path.parent.name == "scores":
            write_bytes(path, content[:10])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_bytes(path, content)

    new_farm(tmp_path, all=scada())
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", full_at_the_scores)
        outcome = windpipe("run", tmp_path)
    assert outcome.status == 2 and "the disk is full" in outcome.err and "Traceback" not in outcome.err
    run(tmp_path)
    assert_same_tables(tables(tmp_path), whole)
    assert not list(tmp_path.rglob("*.unfinished"))


def test_a_stage_that_fails_stops_nothing_else_and_is_tried_again(tmp_path, whole, monkeypatch):
    stage = next(stage for stage in STAGES if stage.name == "wpi")
    compute = stage.compute

    def failing_once(inputs):
        return 1 / 0 if (inputs.turbine.name, inputs.month) == ("T01", "2022-02") else compute(inputs)

    new_farm(tmp_path, all=scada())
    with monkeypatch.context() as patch:
        patch.setitem(vars(stage), "compute", failing_once)
        outcome = windpipe("run", tmp_path)
    assert outcome.status == 1 and "T01: `wpi` failed for 2022-02 (ZeroDivisionError" in outcome.err
    assert_same_tables(tables(tmp_path), {name: whole[name] for name in ("scores", "alerts")})
    run(tmp_path)
    assert_same_tables(tables(tmp_path), whole)


def test_runs_killed_at_random_moments_are_healed_by_the_next(tmp_path):
    trials = soak(tmp_path, kills=2, seed=1)
    assert [trial.differing_tables for trial in trials] == [[], []]


def test_runs_at_the_same_time_neither_fail_nor_corrupt(tmp_path, whole, monkeypatch):
    new_farm(tmp_path, all=scada())
    processes = [farms.start("run", tmp_path, *options) for options in ([], ["--turbine", "T02"], [])]
    for process in processes:
        output = process.communicate(timeout=600)[0]
        assert process.returncode == 0, output
    assert_same_tables(tables(tmp_path), whole)
    monkeypatch.setenv("WINDPIPE_FARM", str(tmp_path))
    with dg.DagsterInstance.from_config(str(Farm.open(tmp_path).dagster_home)) as instance:
        assert all(run.is_success for run in instance.get_runs())


def test_rows_that_take_columns_from_the_raw_ones_stay_readable_when_only_those_are_recomputed(farm_copy):
    corrected = scada("2022-02-10", before="2022-02-11")
    drop(farm_copy, "corrected", corrected.assign(power_kw=corrected["power_kw"] + 1))
    farm = Farm.open(farm_copy)
    before = {name: farm.table(name) for name in ("scada", "clean")}
    build_all(farm, {"raw"})
    assert not farm.table("scada").equals(before["scada"])
    assert farm.table("clean").equals(before["clean"])
    run(farm_copy)
    assert farm.table("clean")["power_kw"].sum() > before["clean"]["power_kw"].sum()
    assert len(list(farm_copy.glob("store/turbines/T01*/raw/2022-02.*scada.parquet"))) == 1


def test_damage_to_the_raw_rows_that_others_take_columns_from_is_mended(farm_copy, whole):
    flip_a_byte_unseen(next(farm_copy.glob("store/turbines/T01*/raw/2022-02.*scada.parquet")))
    assert "scada.parquet is damaged" in windpipe("export", farm_copy, "clean").err
    run(farm_copy)
    assert_same_tables(tables(farm_copy), whole)


def test_a_backfill_in_parts_stops_when_one_is_interrupted_and_the_next_run_finishes(tmp_path, whole, monkeypatch):
    def interrupted(inputs):
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("windpipe.pipeline.update._TURBINE_MONTHS_PER_PROCESS", 4)
    new_farm(tmp_path, all=scada())
    with monkeypatch.context() as patch:
        patch.setitem(vars(STAGES[0]), "compute", interrupted)
        outcome = windpipe("run", tmp_path)
    assert outcome.status == 130 and "Part 1 of 2" in outcome.err and "Part 2" not in outcome.err
    assert "interrupted" in outcome.err and "Traceback" not in outcome.err
    assert "Part 2 of 2" in run(tmp_path).err
    assert_same_tables(tables(tmp_path), whole)


def test_studies_run_after_the_news_is_sent_and_their_failure_is_only_a_warning(tmp_path, monkeypatch):
    messages_by_then = []

    def failing(inputs):
        messages_by_then.append(len(hook.messages))
        return 1 / 0

    for stage in STAGES:
        if stage.is_study:
            monkeypatch.setitem(vars(stage), "compute", failing)
    new_farm(tmp_path, all=scada("2022-02-01", "2022-03-02")[["turbine", "time", "wind_speed_ms", "power_kw"]])
    with webhook_server() as hook:
        monkeypatch.setenv("WINDPIPE_WEBHOOK_URL", hook.url)
        assert "Warning: T01: `curve_comparison` failed" in run(tmp_path).err
    assert set(messages_by_then) == {len(hook.messages)} == {1}
    assert not farm_status(Farm.open(tmp_path), None).problems
