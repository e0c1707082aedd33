"""`windpipe answer`, from the command to what the next run makes of it."""

import stat
from datetime import UTC, datetime

import pandas as pd
import pytest

from windpipe.farm.answers import answer_alert
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.settings.farm_file import load_settings
from windpipe_tests import farms


@pytest.fixture(scope="module")
def alerts(finished_farm):
    table = Farm.open(finished_farm).table("alerts")
    return {
        "stop": table.query("kind == 'stop' and turbine == 'T01'").iloc[0],
        "yaw": table[table["end"].isna()].query("kind == 'underperformance' and turbine == 'T02'").iloc[0],
    }


def answer(folder, *arguments):
    outcome = farms.windpipe("answer", folder, *arguments)
    assert outcome.status == 0, outcome.err
    return outcome.out


def test_the_next_run_applies_an_acknowledgement_and_a_repair(farm_copy, alerts):
    path = farm_copy / "farm.yaml"
    path.write_text(before := f"# Ours.\n{farms.SETTINGS}\n# alerts:\n#   planned: []\n")
    path.chmod(0o600)
    answer(farm_copy, alerts["stop"]["id"].lower(), "acknowledged", "--note", "Known: #4 'again'")
    assert "2022-04-05" in answer(farm_copy, alerts["yaw"]["id"], "repaired", "--date", "2022-04-05", "--note", "Vane")

    assert path.read_text().startswith(before)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    farm = Farm.open(farm_copy)
    assert farm.settings.alerts.notes[0].note == "Known: #4 'again'"
    build_all(farm, ["alerts"])
    after = farm.table("alerts").set_index("id")
    assert after.at[alerts["stop"]["id"], "acknowledged"]
    assert after.at[alerts["yaw"]["id"], "end"].floor("D") == pd.Timestamp("2022-04-05", tz="UTC")
    assert after.at[alerts["yaw"]["id"], "note"] == "Repaired on 2022-04-05: Vane"


def test_an_answer_given_twice_is_written_once_and_is_dated_today(farm_copy, alerts):
    today = datetime.now(UTC).date()
    answer(farm_copy, alerts["yaw"]["id"], "accepted")
    (change,) = load_settings(farm_copy / "farm.yaml").alerts.accepted
    assert (change.turbine, change.component) == ("T02", "power")
    assert change.date.date() >= today
    content = (farm_copy / "farm.yaml").read_bytes()
    assert "already" in answer(farm_copy, alerts["yaw"]["id"], "accepted", "--date", f"{change.date:%Y-%m-%d}")
    assert (farm_copy / "farm.yaml").read_bytes() == content


def test_a_second_repair_corrects_the_first_and_keeps_what_it_leaves_out(farm_copy, alerts):
    name = alerts["yaw"]["id"]
    answer(farm_copy, name, "repaired", "--date", "2022-04-05", "--note", "Vane", "--by", "Ana", "--owner", "Bo")
    assert "corrected" in answer(farm_copy, name, "repaired", "--note", "Vane and pitch", "--owner", "Cy")
    answer(farm_copy, name, "repaired", "--date", "2022-04-06")
    settings = load_settings(farm_copy / "farm.yaml").alerts
    assert [(f"{each.date:%F}", each.note, each.by) for each in settings.repairs] == [
        ("2022-04-06", "Vane and pitch", "Ana")
    ]
    assert [each.owner for each in settings.owners] == ["Cy"]


def test_a_repair_after_the_newest_row_waits_for_data(farm_copy, alerts):
    answer(farm_copy, alerts["yaw"]["id"], "repaired", "--date", "2022-05-01")
    assert "Repaired on 2022-05-01, waiting for data." in farms.windpipe("status", farm_copy).out


def test_an_answer_given_during_a_run_is_applied_by_that_run(farm_copy, alerts, monkeypatch):
    from windpipe.pipeline.runs import Runs

    def execute_and_answer(runs, requests, execute=Runs.execute):
        execute(runs, requests)
        answer_alert(farm_copy, alerts["yaw"]["id"], "acknowledged")

    monkeypatch.setattr(Runs, "execute", execute_and_answer)
    answer(farm_copy, alerts["stop"]["id"], "acknowledged")
    assert f"Alert {alerts['yaw']['id']}. Acknowledged.\n" in farms.run(farm_copy).out
    assert "not up to date" not in (farm_copy / "report" / "index.html").read_text()


def test_the_repair_of_a_stop_closes_no_other_alert(farm_copy, alerts):
    answer(farm_copy, alerts["stop"]["id"], "repaired")
    (change,) = load_settings(farm_copy / "farm.yaml").alerts.repairs
    assert change.date == alerts["stop"]["end"]
    assert not change.covers("T01", "power")
    assert not change.covers("T01", "gearbox")


@pytest.mark.parametrize(
    ("alert", "arguments", "message"),
    [
        ("yaw", ["mended"], "acknowledged, repaired, accepted"),
        ("yaw", ["repaired", "--date", "05/04/2022"], "such as 2024-05-31"),
        ("yaw", ["repaired", "--date", "2021-04-05"], "is before"),
        ("yaw", ["repaired", "--date", "2122-04-05"], "in the future"),
        ("stop", ["accepted"], "alerts.planned"),
    ],
)
def test_a_wrong_answer_is_refused_and_changes_nothing(farm_copy, alerts, alert, arguments, message):
    outcome = farms.windpipe("answer", farm_copy, alerts[alert]["id"], *arguments)
    assert outcome.status == 2
    assert message in outcome.err
    assert (farm_copy / "farm.yaml").read_text() == farms.SETTINGS


def test_an_unknown_id_is_refused_with_the_nearest(farm_copy, alerts):
    outcome = farms.windpipe("answer", farm_copy, alerts["yaw"]["id"][:-1], "acknowledged")
    assert outcome.status == 2
    assert f"The nearest: {alerts['yaw']['id']} (T02: Underperforming" in outcome.err


def test_a_list_that_another_setting_shares_is_left_alone(farm_copy, alerts):
    (farm_copy / "farm.yaml").write_text(before := farms.SETTINGS + "alerts:\n  repairs: &both []\n  accepted: *both\n")
    outcome = farms.windpipe("answer", farm_copy, alerts["yaw"]["id"], "repaired")
    assert outcome.status == 2
    assert "yourself" in outcome.err
    assert (farm_copy / "farm.yaml").read_text() == before
