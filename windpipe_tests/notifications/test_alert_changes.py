import json
import random

import pandas as pd
import pytest

from windpipe.alerts.work_list import PRIORITIES
from windpipe.notifications.alert_changes import alert_changes
from windpipe.notifications.wording import AlertLines, most_urgent_first
from windpipe.schema.tables.alerts import ALERTS
from windpipe.settings import Settings


def alert(identity, kind, start, end=None, turbine="T1", **others):
    start, end = (day and f"2022-{day}T00:00:00Z" for day in (start, end))
    row = {"id": identity, "turbine": turbine, "kind": kind, "start": start, "raised": start, "end": end}
    return row | {"signal": "", "standing": False, "priority": "check", "part_of": ""} | others


class Receiver:
    """Gets the news of one run after another. `released` are alerts that an earlier release told it."""

    def __init__(self, *released):
        self.told = [{name: old[name] for name in ("id", "turbine", "kind", "start", "end")} for old in released]
        self.upgraded = bool(released)

    def __call__(self, *alerts, latest="05-05", rows=1000):
        latest = pd.Timestamp(f"2022-{latest}T00Z")
        self.changes = alert_changes(list(alerts), self.told, latest, lambda _: rows, upgraded=self.upgraded)
        self.told, self.upgraded = json.loads(json.dumps(self.changes.told)), False
        lists = {"+": self.changes.announced, "-": self.changes.closed, "x": self.changes.withdrawn}
        return " ".join(f"{sign}{each['id']}" for sign, found in lists.items() for each in found)


def test_a_second_stop_is_news_but_history_and_the_first_under_a_new_id_are_not():
    news, first, old = Receiver(), alert("a", "stop", "05-01", "05-02"), alert("old", "stop", "01-01", "01-02")
    assert news(old, first) == "+a"
    assert news(old, first, alert("b", "stop", "05-03")) == "+b"
    assert news(old, alert("shifted", "stop", "04-30", "05-02"), alert("b", "stop", "05-03")) == ""


def test_a_closing_is_told_once_even_under_a_new_id_and_with_a_backdated_end():
    news, closed = Receiver(), alert("b", "underperformance", "03-02", "04-15")
    assert [news(alert("a", "underperformance", "03-01")), news(closed), news(closed)] == ["+a", "-b", ""]


def test_an_alert_that_reopens_is_told_again():
    news, standing, over = Receiver(), alert("a", "stop", "05-01"), alert("a", "stop", "05-01", "05-03")
    assert [news(standing), news(over), news(standing)] == ["+a", "-a", "+a"]
    assert news.changes.why_again == {"a": "Open again"}


def test_an_incident_that_is_split_in_two_has_not_ended():
    news = Receiver()
    news(alert("a", "stop", "04-20"))
    assert news(alert("b", "stop", "04-21", "04-30"), alert("c", "stop", "05-01")) == ""


def test_notes_and_parts_are_no_news_but_each_rise_in_priority_is():
    news, part = Receiver(), alert("b", "stop", "05-02", part_of="a", priority="note")
    priorities = ["note", "check", "check", "act", "check", "act"]
    said = [news(alert("a", "stop", "05-01", priority=priority), part) for priority in priorities]
    assert said == ["", "+a", "", "+a", "", ""]


def test_a_new_top_is_news_only_if_it_is_the_cause_of_what_was_told():
    for kind, expected in [("curtailment", ""), ("component", "+top")]:
        news = Receiver()
        news(alert("a", "curtailment", "05-01"))
        assert news(alert("top", kind, "04-01"), alert("a", "curtailment", "05-01", part_of="top")) == expected
        over = alert("top", kind, "04-01", "05-04"), alert("a", "curtailment", "05-01", "05-04", part_of="top")
        assert news(*over) == "-top -a"


@pytest.mark.parametrize(("priority", "expected"), [("act", "+a"), ("note", "")])
def test_a_repeat_that_was_over_by_morning_is_told_if_it_matters(priority, expected):
    news = Receiver()
    news(alert("a", "stop", "05-01", "05-02"))
    again = alert("a", "stop", "05-01", "05-05"), alert("b", "stop", "05-04", "05-05", part_of="a", priority=priority)
    assert [news(*again), news(*again)] == [expected, ""]


def test_an_alert_that_a_correction_removes_is_withdrawn_and_hides_no_later_one():
    news = Receiver()
    assert [news(alert("a", "stop", "05-01")), news(), news()] == ["+a", "xa", ""]
    assert news(alert("b", "stop", "07-01"), latest="07-02") == "+b"


@pytest.mark.parametrize(
    "without_rows", [[], [alert("a", "stop", "05-01", "05-02")], [alert("b", "stop", "04-30", "05-02")]]
)
def test_nothing_ends_because_its_rows_went_away(without_rows):
    news = Receiver()
    news(alert("a", "stop", "05-01"))
    assert news(*without_rows, rows=900) == news(*without_rows, rows=900, latest="06-01") == ""
    assert news(alert("a", "stop", "05-01"), latest="06-02") == ""
    assert news(alert("a", "stop", "05-01", "06-03"), rows=900, latest="06-04") == "-a"


@pytest.mark.parametrize(
    ("told", "now"),
    [
        ([alert("a", "underperformance", "03-01")], [alert("b", "underperformance", "04-10", priority="act")]),
        ([alert("a", "underperformance", "03-01")], [alert("b", "sensor", "02-01")]),
        ([alert("a", "sensor", "03-01")], [alert("a", "underperformance", "03-01")]),
        ([alert("a", "curtailment", "03-01")], [alert("b", "underperformance", "03-20")]),
        ([alert("a", "underperformance", "03-01")], [alert("a", "underperformance", "03-01", "04-20")]),
        ([alert("a", "underperformance", "03-01")], []),
        ([alert("a", "no_data", "05-04")], [alert("c", "stop", "05-04", turbine="(whole farm)")]),
        ([alert("a", "stop", "02-01", "02-02")], [alert("b", "curtailment", "04-30", "05-01")]),
        (
            [alert("a", "curtailment", "04-01")],
            [alert("b", "component", "01-01", priority="act"), alert("a", "curtailment", "04-01", part_of="b")],
        ),
        (
            [alert("a", "stop", "04-20", "04-21"), alert("b", "stop", "05-01")],
            [alert("a", "stop", "04-20"), alert("b", "stop", "05-01", part_of="a")],
        ),
    ],
)
def test_what_a_new_release_sees_otherwise_is_no_news_then_or_later(told, now):
    news = Receiver(*told)
    assert news(*now) == news(*now) == ""


def test_an_upgrade_hides_nothing_that_is_really_new():
    news = Receiver(alert("a", "underperformance", "03-01"))
    now = [alert("b", "sensor", "03-01"), alert("c", "underperformance", "04-01", turbine="T2")]
    assert news(*now, alert("d", "stop", "05-04")) == "+c +d"
    assert news(alert("b", "underperformance", "03-01"), now[1], alert("d", "stop", "05-04")) == "+b"


def random_table(chance, today):
    """Five alerts that open, close, vanish, change priority and regroup at random."""
    rows = [
        alert(name, chance.choice(["stop", "component"]), "01-01", chance.choice([None, today]), name)
        | {"priority": chance.choice(PRIORITIES)}
        for name in chance.sample("abcde", chance.choice([4, 5, 5]))
    ]
    for part in rows[1 : chance.randrange(1, 4)]:
        part["part_of"] = rows[0]["id"]
        rows[0]["end"] = rows[0]["end"] and part["end"]
    return rows


@pytest.mark.parametrize("seed", range(20))
def test_the_last_message_about_an_alert_matches_its_state(seed):
    chance, news, last = random.Random(seed), Receiver(), {}
    for day in pd.date_range("2022-01-02", periods=60).strftime("%m-%d"):
        table = random_table(chance, day)
        news(*table, latest=day)
        changes = news.changes
        for row in changes.announced:
            is_item = row["priority"] != "note" and not row["part_of"]
            assert is_item or (last[row["id"]], row["end"]) == ("closed", None)
        last |= {row["id"]: "closed" if row["end"] else "open" for row in changes.announced + changes.closed}
        last |= {row["id"]: "closed" for row in changes.withdrawn}
        states = {row["id"]: "closed" if row["end"] else "open" for row in table}
        assert last == {name: states.get(name, "closed") for name in last}
        for top in (row for row in table if not (row["end"] or row["part_of"] or row["priority"] == "note")):
            members = {row["id"] for row in table if top["id"] in (row["id"], row["part_of"])}
            assert members & {old["id"] for old in news.told if old["said"] == "open"}
        assert news(*table, latest=day) == ""


def test_a_line_says_what_was_seen_how_sure_what_it_costs_and_what_to_do():
    top = alert("a", "stop", "05-01", priority="act", rank=2, lost_energy_mwh=20, value=1200, cause="grid")
    top |= {"evidence": "It stands.", "signs": "power", "certainty": "certain", "check_first": "The fuse."}
    top |= {"mwh_per_year": 5000, "value_per_year": 300_000}
    part = alert("b", "stop", "05-01", turbine="T2", part_of="a", lost_energy_mwh=5, value=300)
    table = pd.DataFrame([top, part, alert("c", "warning", "05-01", rank=1)], columns=list(ALERTS.columns))
    texts = [name for name, dtype in ALERTS.dtypes.items() if dtype == "object"]
    table = table.fillna(dict.fromkeys(texts, "")).astype(
        dict.fromkeys(["start", "raised", "end"], "datetime64[ns, UTC]")
    )
    text = AlertLines(table, Settings(), pd.Timestamp("2022-05-05T00Z"))
    assert text.work_list == most_urgent_first(text.alerts)[:2] == [text.alerts[2], text.alerts[0]]
    assert text.finding(text.alerts[0]) == (
        "Act. T1, T2: stop since 2022-05-01 00:00 UTC, 25 MWh lost (1,500 EUR). It stands. Likely cause: grid. "
        "Certain: it shows plainly in its power signal. If it is left: 5,000 MWh (300,000 EUR) a year. "
        "To do: Check the fuse. [a]"
    )
