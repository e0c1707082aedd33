import base64
import errno
import logging
import shutil
import time
from email.utils import format_datetime
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from windpipe import clock
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.notifications import outbox, watch
from windpipe.notifications.failure import notify_of_failure
from windpipe.notifications.message import Message
from windpipe.notifications.news import notify_of_findings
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


def test_a_deleted_file_closes_no_alert(hook, tmp_path):
    rows = scada("2022-02-20", "2022-03-01")
    is_late = (rows["time"] >= "2022-02-26") & (rows["turbine"] == "T01")
    build_and_notify(new_farm(tmp_path, early=rows[~is_late], late=rows[is_late]))
    [stop] = hook.messages[0]["alerts"]
    assert (stop["kind"], stop["end"]) == ("stop", None)
    (tmp_path / "inbox" / "late.csv").unlink()
    build_and_notify(tmp_path)
    drop(tmp_path, "late", rows[is_late])
    build_and_notify(tmp_path)
    assert "closed" not in events(hook) and stop["id"] not in str(hook.messages[1:])


def queue(folder, *messages):
    warnings = []
    with outbox.open_outbox(Farm.open(folder), warnings.append) as box:
        box.remember_work_list([{"id": "S-1"}], ["T01 stands."])
        for message in messages:
            box.put(message)
    return " ".join(warnings)


def finding(text):
    return Message("findings", text, [text])


def test_a_refused_mailbox_neither_repeats_nor_holds_up_the_others(tmp_path, monkeypatch):
    monkeypatch.setattr(outbox, "_PAUSES_S", ())
    with mail_server() as mail:
        mail.refused.add("typo@example.com")
        monkeypatch.setenv("WINDPIPE_NOTIFY_URLS", f"{mail.url}&cc=typo@example.com")
        warning = queue(new_farm(tmp_path), finding("first"), finding("second"))
        assert "recipient 2 of notification address 1 (mailto): its mail server answered 550" in warning
        monkeypatch.setenv("WINDPIPE_NOTIFY_URLS", f"{mail.url}&cc=boss@example.com")
        assert queue(tmp_path) == ""
    received = [(letter["To"].partition("@")[0], letter["Subject"].split()[-1]) for letter in mail.messages]
    assert received == [("ops", "first"), ("ops", "second"), ("boss", "first"), ("boss", "second")]


def test_a_slow_service_gets_one_copy_and_a_silent_one_holds_up_nothing(hook, tmp_path, monkeypatch):
    use_apprise_alone(monkeypatch, hook)
    hook.delays_s += [4.2]
    assert queue(new_farm(tmp_path), finding("slow")) == ""
    monkeypatch.setenv("WINDPIPE_NOTIFY_URLS", hook.url.replace("http:", "json:") + "?rto=0.3")
    hook.answers += [None, None]
    assert "did not answer in time" in queue(tmp_path, finding("unanswered"))
    assert "may have arrived" in queue(tmp_path, finding("next"))
    titles = [message["title"].split(": ")[1] for message in hook.tries]
    assert titles == ["slow", "unanswered", "unanswered", "next", "the work list"]


def test_a_long_message_is_cut_to_the_services_limit(hook, tmp_path, monkeypatch):
    use_apprise_alone(monkeypatch, hook)
    queue(new_farm(tmp_path), message := Message("findings", "long", ["x" * 2000] * 30))
    body = hook.messages[0]["message"]
    assert 30_000 < len(body) <= 32_768 and "and 14 more in the report" in body and message.id in body


@pytest.mark.parametrize("most", [60, 160, 250, 1000])
def test_the_text_fits_any_limit_and_counts_what_it_leaves_out(most):
    text = Message("findings", "", ["x" * 100] * 5).text(40, most, "\n")
    shown = sum(line.startswith("x") for line in text.splitlines())
    assert len(text) <= most and (shown == 5 or text.endswith(f"and {5 - shown} more in the report."))


@pytest.mark.parametrize("is_rejected", [False, True])
def test_news_that_is_given_up_is_never_sent_late_and_the_work_list_follows(hook, tmp_path, set_clock, is_rejected):
    set_clock("2022-04-11")
    hook.answers += [400, 400] if is_rejected else [500] * 3
    assert "keeps 1 message" in queue(new_farm(tmp_path), finding("old"))
    if not is_rejected:
        set_clock("2023-04-11")
        assert "Gave up 1 message" in queue(tmp_path) and len(hook.tries) == 3
    queue(tmp_path, finding("new"))
    assert queue(tmp_path) == ""
    assert events(hook) == ["findings", "work_list"] and hook.messages[0]["text"].endswith("new")
    assert hook.messages[1]["work_list"] == [{"id": "S-1"}] and "T01 stands." in hook.messages[1]["text"]


def test_a_password_in_the_webhooks_address_is_sent_as_basic_authentication(hook, tmp_path, monkeypatch):
    monkeypatch.setenv("WINDPIPE_WEBHOOK_URL", hook.url.replace("//", "//me:p%40ss:w@rd@"))
    assert windpipe("notify", new_farm(tmp_path), "--test").status == 0
    assert hook.headers[0]["Authorization"] == f"Basic {base64.b64encode(b'me:p@ss:w@rd').decode()}"


@pytest.mark.parametrize("command", ["run", "notify"])
@pytest.mark.parametrize(("mishap", "words"), [("full", "the disk is full"), ("lost", "store cannot be reached")])
def test_a_full_disk_or_a_lost_store_is_told_without_the_daemon(hook, tmp_path, monkeypatch, command, mishap, words):
    def no_space(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    new_farm(tmp_path, first=scada(before="2022-01-03"))
    if mishap == "full":
        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**9, free=0))
        monkeypatch.setattr(Path, "write_bytes", no_space)
    else:
        (tmp_path / "store").symlink_to(tmp_path / "store")
    assert windpipe(command, tmp_path).status == 2
    assert events(hook) == ["run_failed"] and words in hook.messages[0]["text"]


def test_a_mistake_on_the_command_line_sends_nothing(hook, tmp_path):
    assert windpipe("run", new_farm(tmp_path)).status == 2
    assert hook.tries == []
