"""The sensors, the schedule, backfills and buttons, on the real servers, in a browser. They share a farm, in order."""

import pytest
from playwright.sync_api import expect, sync_playwright

from windpipe_tests import farms
from windpipe_tests.farms import assert_same_tables, drop, new_farm, run, scada, tables
from windpipe_tests.pipeline.dagster_ui import dagster_ui, is_finished, wait_for
from windpipe_tests.requirements import chromium_path
from windpipe_tests.webhook_server import webhook_server

BY_SENSOR = ("dagster/sensor_name", "inbox_sensor")
PATIENCE_MS = 120_000


@pytest.fixture(scope="module")
def hook():
    with webhook_server() as server:
        yield server


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return new_farm(tmp_path_factory.mktemp("unattended"), spring=scada("2022-02-01").query("turbine == 'T01'"))


@pytest.fixture(scope="module")
def ui(folder, hook):
    run(folder)
    with dagster_ui(folder, WINDPIPE_WEBHOOK_URL=hook.url) as started:
        yield started


@pytest.fixture(scope="module")
def page(ui):
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=["--disable-gpu", "--disable-quic"])
        opened = browser.new_page(viewport={"width": 1500, "height": 1000})
        opened.set_default_timeout(PATIENCE_MS)
        opened.route(lambda url: not url.startswith(ui.url), lambda route: route.abort())
        yield opened
    expect.set_options(timeout=None)


def status_of_the_run_launched_by(ui, button):
    before = {run["id"] for run in ui.runs()}
    button.click()
    [run] = wait_for(lambda: [run for run in ui.runs() if run["id"] not in before and is_finished(run)], "the run")
    return run["status"]


def test_everything_listens_on_loopback_only(ui):
    family = [ui.process, *ui.process.children(recursive=True)]
    listening = {link.laddr.ip for each in family for link in each.net_connections("tcp") if link.status == "LISTEN"}
    assert listening == {"127.0.0.1"}


def test_a_dropped_file_with_a_new_turbine_and_an_older_month_is_picked_up(ui, folder, hook, finished_farm):
    assert "2022-01|T01" not in ui.partitions("scores")
    drop(folder, "rest", scada().query("turbine == 'T02' or time < '2022-02-01T00:00Z'"))
    assert [run["status"] for run in ui.finished_runs(*BY_SENSOR, count=1)] == ["SUCCESS"]
    assert_same_tables(tables(folder), tables(finished_farm))
    wait_for(lambda: "2022-01|T02" in ui.partitions("scores"), "the UI to show January")
    assert [alert["turbine"] for message in hook.messages for alert in message.get("alerts", ())] == ["T02"]


def test_the_nightly_run_shows_its_retraining(ui, folder, page):
    ui.set_sensor("inbox_sensor", running=False)
    frozen = scada("2022-03-10", "2022-03-10 00:30").query("turbine == 'T02'").assign(ambient_temp_c=-273.2)
    drop(folder, "zero", frozen)
    page.goto(f"{ui.url}/locations/windpipe/schedules/nightly")
    for button in ("Preview tick result", "Continue", "Launch all & commit tick result"):
        page.get_by_role("button", name=button).click()
    [night] = ui.finished_runs("dagster/schedule_name", "nightly", count=1)
    assert night["status"] == "SUCCESS"
    page.goto(f"{ui.url}/runs/{night['id']}")
    expect(page.get_by_text("curve_model 2022-03|T02: accepted. Trained on")).to_be_visible()
    page.goto(f"{ui.url}/assets/curve_model?view=partitions&partition=2022-03|T02")
    for shown in ("2022-01 to 2022-03", "T02: rmse_kw", "10 m/s"):
        expect(page.get_by_text(shown).first).to_be_attached()


def test_a_failed_check_says_why_and_can_be_executed_again(ui, page):
    page.goto(f"{ui.url}/assets/validated?view=checks&checkDetail=ranges")
    assert status_of_the_run_launched_by(ui, page.get_by_role("button", name="Execute all")) == "SUCCESS"
    page.reload()
    page.get_by_text("Execution history").wait_for()
    page.get_by_role("tab", name="Partitions").last.click()
    expect(page.get_by_text("Passed (7)")).to_be_visible()
    page.get_by_text("2022-03").first.click()
    page.get_by_text("T02").first.click()
    expect(page.get_by_text("ambient_temp_c: 3 values out of range (-273.2")).to_be_visible()


def test_a_backfill_of_a_chosen_period_covers_just_that_in_few_runs(ui, page):
    page.goto(f"{ui.url}/asset-groups")
    page.get_by_text("wind_power_index").first.wait_for()
    page.locator(".CodeMirror").click()
    page.keyboard.insert_text('key:"clean" or key:"potential" or key:"alerts"')
    page.keyboard.press("Enter")
    expect(page.get_by_text("wind_power_index")).to_have_count(0)
    page.get_by_role("button", name="Materialize all").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_placeholder("ex: 2022-01").fill("[2022-02...2022-03]")
    page.keyboard.press("Tab")
    dialog.get_by_role("button", name="All", exact=True).last.click()
    dialog.get_by_role("button", name="Launch backfill").click()
    backfills = "{ partitionBackfillsOrError { ... on PartitionBackfills { results { id status } } } }"
    [backfill] = wait_for(
        lambda: [each for each in ui.query(backfills)["results"] if each["status"] != "REQUESTED"], "the backfill", 600
    )
    assert backfill["status"] == "COMPLETED_SUCCESS"
    runs = {run["id"] for run in ui.runs("dagster/backfill", backfill["id"])}
    assert len(runs) <= 3
    covered = {f"{month}|{turbine}" for month in ("2022-02", "2022-03") for turbine in ("T01", "T02")}
    assert ui.materialised_by(runs, "clean") == ui.materialised_by(runs, "potential") == covered
    assert ui.materialised_by(runs, "alerts") == {"2022-02", "2022-03"}


def test_a_run_of_the_command_line_can_be_re_executed(ui, page):
    first = [run for run in ui.runs() if run["jobName"] == "analyse_turbines"][-1]
    page.goto(f"{ui.url}/runs/{first['id']}")
    assert status_of_the_run_launched_by(ui, page.get_by_role("button", name="Re-execute all")) == "SUCCESS"
    assert ui.materialised_by({ui.runs()[0]["id"]}, "scores") == {"2022-02|T01", "2022-03|T01", "2022-04|T01"}


def test_a_failed_run_is_posted_once_even_after_a_typo_in_the_settings(ui, folder, hook):
    (folder / "report" / "index.html").unlink()
    (folder / "report" / "index.html").mkdir()
    (folder / "farm.yaml").write_text(farms.SETTINGS.replace("defaults", "defualts"))
    ui.set_sensor("inbox_sensor", running=True)
    [message] = wait_for(lambda: [each for each in hook.messages if each["event"] == "run_failed"], "the message")
    assert "index.html: cannot be written" in message["cause"]
    assert "secret-token" not in (folder / "ui.log").read_text()


def test_stopping_it_leaves_no_server_behind(ui):
    ui.set_sensor("inbox_sensor", running=False)
    family = ui.process.children()
    ui.process.terminate()
    assert ui.process.wait(120) == 0
    assert len(family) == 3 and not any(member.is_running() for member in family)
