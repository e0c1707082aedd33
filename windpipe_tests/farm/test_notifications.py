import pandas as pd
import pytest

from windpipe.farm.folder import Farm
from windpipe.farm.notifications import webhook
from windpipe.farm.notifications.news import new_alerts, notify_of_failure
from windpipe_tests.farms import SETTINGS, drop, new_farm, run, scada
from windpipe_tests.webhook_server import webhook_server


@pytest.fixture
def hook(monkeypatch):
    monkeypatch.setattr(webhook, "_PAUSES_S", (0, 0))
    with webhook_server() as server:
        monkeypatch.setenv("WINDPIPE_WEBHOOK_URL", server.url)
        yield server


def test_history_sends_one_message_with_the_open_alert_and_a_correction_none(hook, tmp_path):
    run(new_farm(tmp_path, all=scada()), "--to", "2022-02")
    assert hook.messages == []
    run(tmp_path)
    [message] = hook.messages
    assert [(alert["turbine"], alert["kind"]) for alert in message["alerts"]] == [("T02", "underperformance")]
    healthy = scada("2022-03-22", "2022-03-25").query("turbine == 'T01'").assign(turbine="T02")
    drop(tmp_path, "correction", healthy)
    run(tmp_path)
    shifted = Farm.open(tmp_path).table("alerts").query("kind == 'underperformance'")
    assert shifted["raised"].item() > pd.Timestamp(message["alerts"][0]["raised"])
    assert len(hook.messages) == 1


def test_an_undelivered_alert_is_sent_by_the_next_run_and_the_address_is_kept_secret(hook, farm_copy):
    (farm_copy / "farm.yaml").write_text(f"{SETTINGS}webhook:\n  timeout_s: 1\n")
    hook.answers += [None, 302, 500]
    outcome = run(farm_copy)
    assert hook.messages == [] and "it answered 500" in outcome.err
    hook.answers += [503]
    run(farm_copy)
    run(farm_copy)
    assert len(hook.messages) == 1
    written = [path.read_bytes() for path in farm_copy.rglob("*") if path.is_file()]
    assert not any(b"secret-token" in content for content in [outcome.err.encode(), *written])


def test_the_failed_runs_of_one_backfill_are_one_message(hook, tmp_path):
    farm = Farm.open(new_farm(tmp_path))
    for incident, run_id in [("backfill", "a"), ("backfill", "b"), ("c", "c")]:
        notify_of_failure(farm, incident, run_id, "<!channel>", print)
    assert [message["run_id"] for message in hook.messages] == ["a", "c"]
    assert "<!channel>" not in hook.messages[0]["text"]


def test_a_second_stop_is_news_but_the_first_under_a_new_id_is_not():
    def stop(identity, start, end):
        return {"id": identity, "turbine": "T1", "kind": "stop", "start": start, "end": end}

    def news(told, *stops):
        alerts = pd.DataFrame(stops).astype(dict.fromkeys(["start", "end"], "datetime64[ns, UTC]"))
        return new_alerts(alerts.assign(raised=alerts["start"]), told, pd.Timestamp("2022-05-05T00Z"))["id"].tolist()

    first, second = stop("a", "2022-05-01T00Z", "2022-05-02T00Z"), stop("b", "2022-05-03T00Z", None)
    assert news([first], first, second) == ["b"]
    assert news([first], first | {"id": "shifted", "start": "2022-04-30T00Z"}) == []
    assert news([], stop("old", "2022-01-01T00Z", "2022-01-02T00Z")) == []
