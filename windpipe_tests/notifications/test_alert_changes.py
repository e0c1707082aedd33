import pandas as pd
import pytest

from windpipe.notifications.alert_changes import alert_changes
from windpipe.notifications.wording import alert_line


def alert(identity, kind, start, end=None, turbine="T1"):
    start, end = (day and f"2022-{day}T00:00:00Z" for day in (start, end))
    return {"id": identity, "turbine": turbine, "kind": kind, "start": start, "raised": start, "end": end}


def changes(told, *alerts, upgraded=False, latest="05-05"):
    return alert_changes(list(alerts), told, pd.Timestamp(f"2022-{latest}T00Z"), upgraded=upgraded)


def news(*arguments, **options):
    found = changes(*arguments, **options)
    return [each["id"] for each in found.opened], [each["id"] for each in found.closed]


def test_a_second_stop_is_news_but_the_first_under_a_new_id_is_not():
    first, second = alert("a", "stop", "05-01", "05-02"), alert("b", "stop", "05-03")
    assert news([first], first, second) == (["b"], [])
    assert news([first], alert("shifted", "stop", "04-30", "05-02")) == ([], [])
    assert news([], alert("old", "stop", "01-01", "01-02")) == ([], [])


def test_a_closing_is_told_once_even_under_a_new_id_and_with_a_backdated_end():
    told, closed = [alert("a", "underperformance", "03-01")], alert("b", "underperformance", "03-02", "04-15")
    assert news(told, closed) == ([], ["b"])
    assert news(changes(told, closed).told, closed) == ([], [])


def test_an_open_alert_that_vanished_hides_no_later_incident():
    told = changes([alert("a", "stop", "05-01")]).told
    assert news(told, alert("a", "stop", "05-01"), latest="05-06") == ([], [])
    assert news(told, alert("b", "stop", "07-01"), latest="07-02") == (["b"], [])


@pytest.mark.parametrize(
    ("told", "now"),
    [
        ([alert("a", "underperformance", "03-01")], [alert("b", "underperformance", "04-10")]),
        ([alert("a", "underperformance", "03-01")], [alert("b", "sensor", "02-01")]),
        ([alert("a", "sensor", "03-01")], [alert("a", "underperformance", "03-01")]),
        ([alert("a", "sensor", "03-01")], [alert("b", "underperformance", "03-20")]),
        ([alert("a", "underperformance", "03-01")], [alert("a", "underperformance", "03-01", "04-20")]),
        (
            [alert("a", "stop", "05-04"), alert("b", "stop", "05-04", turbine="T2")],
            [alert("c", "stop", "05-04", turbine="(whole farm)")],
        ),
        ([alert("a", "stop", "02-01", "02-02")], [alert("b", "curtailment", "04-30", "05-01")]),
    ],
)
def test_what_a_new_detector_sees_otherwise_is_no_news_then_or_later(told, now):
    assert news(told, *now, upgraded=True) == ([], [])
    assert news(changes(told, *now, upgraded=True).told, *now) == ([], [])


def test_an_upgrade_hides_nothing_that_is_really_new():
    told = [alert("a", "underperformance", "03-01")]
    now = [alert("b", "sensor", "03-01"), alert("c", "underperformance", "04-01", turbine="T2")]
    assert news(told, *now, alert("d", "stop", "05-04"), upgraded=True) == (["c", "d"], [])
    told = changes(told, *now, upgraded=True).told
    assert news(told, alert("b", "underperformance", "03-01"), now[1]) == (["b"], [])


def test_a_line_has_the_price_and_the_cause():
    priced = alert("a", "stop", "05-01") | {"lost_energy_mwh": 20, "value": 1200, "value_per_day": 300, "cause": "grid"}
    assert alert_line(priced, "EUR") == (
        "T1: stop since 2022-05-01 00:00 UTC, 20.0 MWh lost (1,200 EUR, 300 a day). Likely cause: grid. [a]"
    )
