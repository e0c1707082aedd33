import logging
import time
from email.utils import format_datetime

import pandas as pd
import pytest

from windpipe import clock
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.notifications import outbox, watch
from windpipe.notifications.news import notify_of_failure, notify_of_findings
from windpipe.notifications.watch import keep_watch
from windpipe_tests.farms import SETTINGS, drop, new_farm, run, scada, windpipe
from windpipe_tests.mail_server import mail_server
from windpipe_tests.webhook_server import webhook_server


@pytest.fixture
def hook(monkeypatch):
    monkeypatch.setattr(outbox, "_PAUSES_S", (0, 0))
    with webhook_server() as server:
        monkeypatch.setenv("WINDPIPE_WEBHOOK_URL", server.url)
        yield server


def build_and_notify(folder, stages=None):
    build_all(farm := Farm.open(folder), stages)
    notify_of_findings(farm, farm.farm_history(), print)


def test_history_sends_one_message_and_a_correction_none_and_a_closing_one(hook, farm_copy):
    build_and_notify(farm_copy)
    [message] = hook.messages
    assert [(alert["turbine"], alert["kind"]) for alert in message["alerts"]] == [("T02", "underperformance")]
    healthy = scada("2022-03-22", "2022-03-25").query("turbine == 'T01'").assign(turbine="T02")
    drop(farm_copy, "zz_correction", healthy)
    build_and_notify(farm_copy)
    shifted = Farm.open(farm_copy).table("alerts").query("kind == 'underperformance'")
    assert shifted["raised"].item() > pd.Timestamp(message["alerts"][0]["raised"])
    assert len(hook.messages) == 1

    (farm_copy / "farm.yaml").write_text(f"{SETTINGS}alerts: {{repairs: [{{turbine: T02, date: 2022-04-10}}]}}")
    build_and_notify(farm_copy, ["clean"])
    assert len(hook.messages) == 1
    build_and_notify(farm_copy)
    build_and_notify(farm_copy)
    assert events(hook) == ["findings", "closed"]
    assert hook.messages[1]["closed"][0]["id"] == shifted["id"].item()


def test_an_undelivered_alert_is_sent_by_the_next_run_and_the_address_is_kept_secret(hook, farm_copy):
    (farm_copy / "farm.yaml").write_text(f"{SETTINGS}webhook:\n  timeout_s: 1\n")
    hook.answers += [None, 302, 500]
    outcome = run(farm_copy)
    assert hook.messages == [] and "it answered 500" in outcome.err
    hook.answers += [503]
    run(farm_copy)
    run(farm_copy)
    assert len(hook.messages) == len({message["id"] for message in hook.tries}) == 1
    written = [path.read_bytes() for path in farm_copy.rglob("*") if path.is_file()]
    assert not any(b"secret-token" in content for content in [outcome.err.encode(), *written])


def test_the_failed_runs_of_one_backfill_are_one_message(hook, tmp_path):
    farm = Farm.open(new_farm(tmp_path))
    for incident, run_id in [("backfill", "a"), ("backfill", "b"), ("c", "c")]:
        notify_of_failure(farm, incident, run_id, "<!channel>", print)
    assert [message["run_id"] for message in hook.messages] == ["a", "c"]
    assert "<!channel>" not in hook.messages[0]["text"]


@pytest.fixture
def set_clock(monkeypatch):
    return lambda time: monkeypatch.setattr(clock, "now", lambda: pd.Timestamp(time, tz="UTC"))


def tick(folder):
    keep_watch(Farm.open_with_last_good_settings(folder), print)


def events(hook):
    return [message["event"] for message in hook.messages]


def use_apprise_alone(monkeypatch, hook):
    monkeypatch.delenv("WINDPIPE_WEBHOOK_URL")
    monkeypatch.setenv("WINDPIPE_NOTIFY_URLS", hook.url.replace("http:", "json:"))


@pytest.mark.parametrize(
    ("through_apprise", "retry_after"),
    [(False, "600"), (False, format_datetime(pd.Timestamp("2022-04-11 00:10Z").to_pydatetime())), (True, None)],
)
def test_a_service_that_has_had_too_many_requests_is_left_alone_for_a_while(
    hook, tmp_path, set_clock, monkeypatch, through_apprise, retry_after
):
    if through_apprise:
        use_apprise_alone(monkeypatch, hook)
    set_clock("2022-04-11 00:00")
    hook.answers += [(429, retry_after)]
    notify_of_failure(Farm.open(new_farm(tmp_path)), "a", "a", "The cause.", print)
    set_clock("2022-04-11 00:09")
    tick(tmp_path)
    assert len(hook.tries) == 1
    set_clock("2022-04-11 00:11")
    tick(tmp_path)
    tick(tmp_path)
    assert hook.tries == 2 * hook.messages


def test_a_short_retry_after_is_waited_out(hook, tmp_path, monkeypatch):
    pauses = []
    monkeypatch.setattr(time, "sleep", pauses.append)
    hook.answers += [(503, "7")]
    notify_of_failure(Farm.open(new_farm(tmp_path)), "a", "a", "The cause.", print)
    assert (pauses, len(hook.messages)) == ([7], 1)


def test_a_message_that_is_rejected_holds_up_no_later_one(hook, tmp_path):
    farm = Farm.open(new_farm(tmp_path))
    hook.answers += [413, 413]
    for run_id in "ab":
        notify_of_failure(farm, run_id, run_id, "The cause.", print)
    assert [message["run_id"] for message in hook.messages] == ["b"]


def test_email_waits_for_its_server_without_repeating_the_webhook(hook, tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    farm, warnings = Farm.open(new_farm(tmp_path)), []
    with mail_server() as mail:
        monkeypatch.setenv("WINDPIPE_NOTIFY_URLS", mail.url)
        mail.refusals = 3
        notify_of_failure(farm, "a", "a", "<b>T01</b>", warnings.append)
        assert (len(hook.messages), mail.messages) == (1, []) and "its mail server answered 451" in warnings[0]
        with monkeypatch.context() as another_shell:
            another_shell.delenv("WINDPIPE_NOTIFY_URLS")
            tick(tmp_path)
        tick(tmp_path)
        tick(tmp_path)
    [posted], [letter] = hook.messages, mail.messages
    assert letter["Subject"] == "windpipe, Test farm: a run failed"
    assert f"Message {posted['id']}" in letter.get_content()
    assert letter.get_content_type() == "text/plain" and "<b>T01</b>" in letter.get_content()
    assert "secret" not in caplog.text + warnings[0] + (tmp_path / "store" / "notified.json").read_text()


def test_the_test_message_says_where_it_arrived(hook, tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("WINDPIPE_NOTIFY_URLS", f"nonsense://secret {hook.url.replace('http:', 'json:')}")
    outcome = windpipe("notify", new_farm(tmp_path), "--test")
    assert (outcome.status, len(hook.messages), outcome.out.count("Delivered")) == (1, 2, 2)
    assert "address 1 (nonsense): Apprise does not understand" in outcome.err
    assert "secret" not in outcome.out + outcome.err + caplog.text


def test_a_stopped_feed_and_a_typo_are_told_once_each_with_an_all_clear(hook, tmp_path, set_clock, monkeypatch):
    monkeypatch.setattr(watch, "_OUT_OF_DATE_FOR", pd.Timedelta(days=99))
    set_clock("2022-01-04")
    build_all(Farm.open(new_farm(tmp_path, first=scada(before="2022-01-04"))), ["raw"])
    for day in ("04", "05", "07", "08"):
        set_clock(f"2022-01-{day}")
        tick(tmp_path)
    assert events(hook) == ["problem"] and "No data since 2022-01-03 23:50" in hook.messages[0]["text"]
    drop(tmp_path, "second", scada("2022-01-04", "2022-01-08"))
    build_all(Farm.open(tmp_path), ["raw"])
    for settings in (SETTINGS, f"{SETTINGS}alrts: 1", f"{SETTINGS}alrts: 1", SETTINGS, SETTINGS):
        (tmp_path / "farm.yaml").write_text(settings)
        tick(tmp_path)
    told = [(message["event"], message["conditions"][0]["kind"]) for message in hook.messages[1:]]
    assert told == [("all_clear", "stale"), ("problem", "settings"), ("all_clear", "settings")]


def test_a_historical_farm_is_silent_but_a_file_that_stays_unread_is_news(hook, farm_copy, set_clock):
    set_clock("2026-01-01 00:00")
    tick(farm_copy)
    drop(farm_copy, "more", scada("2022-04-09"))
    tick(farm_copy)
    assert hook.messages == []
    set_clock("2026-01-01 07:00")
    tick(farm_copy)
    assert [each["kind"] for each in hook.messages[0]["conditions"]] == ["out_of_date"]


@pytest.mark.parametrize(("digest", "count"), [("daily", 3), ("weekly", 2)])
def test_the_digest_comes_once_a_period_at_its_local_hour(hook, farm_copy, set_clock, digest, count):
    settings = f"{SETTINGS}notifications: {{digest: {digest}}}\nschedule: {{timezone: Europe/Paris}}"
    (farm_copy / "farm.yaml").write_text(settings)
    sent = []
    for moment in ("10 23:55", "11 04:55", "11 05:00", "11 23:00", "12 05:00"):
        set_clock(f"2022-04-{moment}")
        tick(farm_copy)
        sent += [moment] * (len(hook.messages) - len(sent))
    assert sent == ["10 23:55", "11 05:00", "12 05:00"][:count]
    assert "2 of 2 turbines watched" in hook.messages[0]["text"] and "T02: underperformance" in hook.messages[0]["text"]
