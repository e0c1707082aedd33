"""Never green when blind: the farm's status after failures, typos, silence and a run of mishaps (simulated data)."""

import io
from contextlib import ExitStack, suppress
from unittest import mock

import pandas as pd
import pytest

from benchmarks.mishaps import MISHAPS, month_of_mishaps, rows_lost_or_wrong
from windpipe import clock
from windpipe.engine.build import build
from windpipe.engine.history import Selection
from windpipe.engine.stage import Result
from windpipe.errors import UserError
from windpipe.farm.folder import Farm
from windpipe.farm.output.export import export_table
from windpipe.farm.status import farm_status
from windpipe.inbox.scanning import read_inbox
from windpipe.stages.graph import STAGES
from windpipe_tests.farms import SETTINGS, assert_same_tables, copy_of, drop, new_farm, scada, tables, windpipe

LAST_ROW = pd.Timestamp("2022-04-10 23:50", tz="UTC")
HOUR = pd.Timedelta(hours=1)


def update(folder):
    """What an update computes, without Dagster. For speed, stages that these tests do not look at give nothing."""
    with suppress(UserError), ExitStack() as patches:
        for stage in STAGES:
            if stage.name not in ("raw", "validated", "clean", "icing", "potential", "alerts"):
                patches.enter_context(mock.patch.dict(vars(stage), compute=lambda _: Result()))
        farm = Farm.open_with_last_good_settings(folder)
        read_inbox(farm)
        whole = farm.farm_history()
        for history in (*whole.members.values(), whole):
            build(history, Selection())


def status_of(folder, now=None):
    return farm_status(Farm.open_with_last_good_settings(folder), now)


def states(status):
    return {name: turbine.state for name, turbine in status.turbines.items()}


def break_stage(monkeypatch, name, turbine=None, month=None):
    stage = next(stage for stage in STAGES if stage.name == name)
    compute = stage.compute

    def failing(inputs):
        is_hit = month in (None, inputs.month) and (turbine is None or inputs.turbine.name == turbine)
        return 1 / 0 if is_hit else compute(inputs)

    monkeypatch.setitem(vars(stage), "compute", failing)


@pytest.fixture(scope="module")
def march(tmp_path_factory):
    """Up to the end of March, with T02's yaw alert open."""
    folder = new_farm(tmp_path_factory.mktemp("march"), all=scada(before="2022-03-31"))
    update(folder)
    assert states(status_of(folder)) == {"T01": "watched", "T02": "watched"}
    return folder


@pytest.mark.parametrize(("age_h", "exit_status", "words"), [(47, 0, "Watching 2 of 2"), (49, 1, "49 hours ago")])
def test_status_exits_with_1_once_the_data_is_stale(finished_farm, monkeypatch, age_h, exit_status, words):
    monkeypatch.setattr(clock, "now", lambda: LAST_ROW + age_h * HOUR)
    outcome = windpipe("status", finished_farm)
    assert outcome.status == exit_status and words in outcome.out and "T02  Underperforming" in outcome.out


def test_status_exits_with_1_for_whatever_a_run_has_yet_to_do(farm_copy, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: LAST_ROW + HOUR)
    assert windpipe("status", farm_copy).status == 0
    for path, text, words in [
        (farm_copy / "report" / "index.html", "", "The report is missing"),
        (farm_copy / "farm.yaml", f"{SETTINGS}curves: {{model: bins}}\n", "behind the data or the settings"),
        (farm_copy / "inbox" / "new.csv", "time", "have not been read yet (new.csv)"),
    ]:
        path.write_text(text)
        outcome = windpipe("status", farm_copy)
        assert outcome.status == 1 and words in outcome.out


def test_status_of_several_farms_exits_with_the_worst_and_hides_none(finished_farm, tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: LAST_ROW + HOUR)
    assert windpipe("status", new_farm(tmp_path / "new"), finished_farm).status == 1
    outcome = windpipe("status", tmp_path / "gone", finished_farm)
    assert outcome.status == 2 and "gone: not a farm" in outcome.err and "Watching 2 of 2" in outcome.out


def test_a_farm_that_never_ran_is_not_watching(tmp_path):
    outcome = windpipe("status", new_farm(tmp_path))
    assert outcome.status == 1 and "Watching 0 of 0" in outcome.out


def test_only_a_farm_that_once_had_recent_data_is_live(tmp_path, monkeypatch):
    read_inbox(Farm.open(new_farm(tmp_path, old=scada(before="2022-01-02"))))
    assert not status_of(tmp_path).is_live
    with monkeypatch.context() as patch:
        patch.setattr(clock, "now", lambda: pd.Timestamp("2022-01-03", tz="UTC"))
        drop(tmp_path, "new", scada("2022-01-02", "2022-01-03"))
        update(tmp_path)
    assert status_of(tmp_path).is_live
    assert set(states(status_of(tmp_path)).values()) == {"warming_up"}


@pytest.mark.parametrize(
    "slip",
    [lambda path: path.write_text("defualts: {}\n"), lambda path: path.unlink(), lambda path: path.write_text("")],
)
def test_a_slip_in_the_settings_falls_back_on_the_last_good_ones_loudly(march, tmp_path, slip):
    folder = copy_of(march, tmp_path / "farm")
    slip(folder / "farm.yaml")
    assert Farm.open_with_last_good_settings(folder).settings == Farm.open(march).settings
    (problem,) = status_of(folder).problems
    assert problem.kind == "settings" and "farm.yaml" in problem.text
    assert (march / ".last-good-farm.yaml").stat().st_mode & 0o077 == 0


def test_a_typo_with_no_good_settings_before_it_is_an_error(tmp_path):
    with pytest.raises(UserError, match="Did you mean `defaults`"):
        Farm.open_with_last_good_settings(new_farm(tmp_path, "defualts: {}\n"))


@pytest.mark.parametrize("stage", ["clean", "alerts"])
def test_a_failure_keeps_the_last_good_results_and_marks_them_as_old(march, tmp_path, monkeypatch, stage):
    folder, before = copy_of(march, tmp_path / "farm"), tables(march)
    drop(folder, "more", scada("2022-03-31", "2022-04-02"))
    break_stage(monkeypatch, stage)
    update(folder)
    status = status_of(folder)
    assert set(states(status).values()) == {"failed"} and {each.stage for each in status.failures} == {stage}
    assert status.turbines["T01"].judged_until == pd.Timestamp("2022-03-30 23:50", tz="UTC")
    assert before["alerts"]["end"].isna().any()
    assert_same_tables(
        tables(folder), {name: before[name] for name in ("alerts", "potential")[: 1 + (stage == "clean")]}
    )
    assert "may be old or missing" in export_table(Farm.open(folder), "alerts", io.StringIO())[0]


def test_one_turbines_failure_stops_no_other_turbines_alerts_and_heals(march, finished_farm, tmp_path, monkeypatch):
    folder = copy_of(march, tmp_path / "farm")
    drop(folder, "more", scada("2022-03-31"))
    with monkeypatch.context() as patch:
        break_stage(patch, "clean", "T01")
        update(folder)
    status, alerts = status_of(folder), Farm.open(folder).table("alerts")
    assert states(status) == {"T01": "failed", "T02": "watched"} and status.turbines["T02"].judged_until == LAST_ROW
    assert "scores" in status.failures[0].blocked
    assert set(alerts.loc[alerts["end"].isna(), "turbine"]) == {"T02"}
    update(folder)
    assert not status_of(folder).problems
    assert_same_tables(tables(folder), {name: Farm.open(finished_farm).table(name) for name in ("clean", "potential")})


def test_a_turbine_that_breaks_a_farm_wide_stage_is_left_out_of_it(march, tmp_path, monkeypatch):
    stage = next(stage for stage in STAGES if stage.name == "potential")
    compute, folder = stage.compute, copy_of(march, tmp_path / "farm")
    monkeypatch.setitem(vars(stage), "compute", lambda inputs: 1 / 0 if "T01" in inputs.turbines else compute(inputs))
    drop(folder, "more", scada("2022-03-31", "2022-04-01"))
    update(folder)
    status = status_of(folder)
    assert states(status) == {"T01": "failed", "T02": "watched"}
    assert [(each.turbine, each.stage, each.months) for each in status.failures] == [("T01", "potential", ("2022-03",))]
    monkeypatch.undo()
    update(folder)
    assert not status_of(folder).problems


def test_a_month_that_fails_for_all_turbines_stops_no_later_month(tmp_path, monkeypatch):
    break_stage(monkeypatch, "clean", month="2022-01")
    update(new_farm(tmp_path, all=scada("2022-01-30", "2022-03-02")[["turbine", "time", "wind_speed_ms", "power_kw"]]))
    stored = tables(tmp_path)
    assert stored["potential"]["time"].max().month == 3 and "stop" in set(stored["alerts"]["kind"])
    assert set(states(status_of(tmp_path)).values()) == {"failed"}


def test_no_turbine_is_wrongly_green_through_a_week_of_mishaps(tmp_path):
    week = [
        name for name in MISHAPS if any(words in name for words in ("silent", "cleaning", "MW", "blank", "be read"))
    ]
    nights, site = month_of_mishaps(tmp_path, week, update)
    assert len(nights) == 7 and not [untrue for night in nights for untrue in night.false_greens]
    assert nights[0].states == {"T01": "green", "T02": "no_data", "T03": "green"}
    assert (nights[-1].states, nights[-1].problems) == ({"T01": "green", "T02": "green", "T03": "alert"}, [])
    assert rows_lost_or_wrong(site) == 0
