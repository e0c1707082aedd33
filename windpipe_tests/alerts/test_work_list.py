"""The weighing, on alerts written by hand. Every turbine has 2,000 kW and can make 1,000 kW all year: 8,766 MWh."""

import math

import numpy as np
import pandas as pd
import pytest

from windpipe.alerts import WHOLE_FARM, AlertSettings
from windpipe.alerts.alert import Alert, Assessment, Cost, Wording
from windpipe.alerts.table import detected_alerts
from windpipe.alerts.weighing.weighed_table import alerts_table
from windpipe.alerts.weighing.yearly_energy import YearlyEnergy
from windpipe.alerts.work_list import how_sure, problems, work_list
from windpipe_tests.alerts.planted import alerts_of, at, steady, stopped

NOW_DAY = 200
TURBINES = "ABCD"
ENERGY = YearlyEnergy({name: np.eye(41)[20].tolist() for name in TURBINES}, dict.fromkeys(TURBINES, 2000))
USUAL = {
    "stop": Assessment(("power",), is_certain=True, lost_share=1),
    "curtailment": Assessment(("power",), is_certain=True, limit_kw=800),
    "underperformance": Assessment(("anemometer",), lost_share=0.05),
    "component": Assessment(("temperature",), risk="wear"),
    "warning": Assessment(("log",), risk="wear"),
}
BOTH = ("anemometer", "neighbours")


def ns(day):
    return None if day is None else (at("2022-01-01") + pd.Timedelta(days=day)).value


def alert(kind, first_day, last_day=None, mwh=math.nan, turbine="A", cause="unknown", signal="", note="", **assessed):
    assessment = USUAL.get(kind, Assessment(("data",)))._replace(**assessed)
    wording = Wording(signal, cause, "Seen.", "Grounds.", f"Check for {cause}.", "", Cost(mwh, mwh, mwh), assessment)
    times = ns(first_day), ns(first_day + 0.05), ns(last_day)
    return Alert(turbine, kind, kind[0].upper(), f"{cause} {signal}", *times, wording, note)


def weighed(*alerts, price=None, **settings):
    detected = detected_alerts(None, alerts, lambda each: ENERGY.cost_mwh(each, ns(NOW_DAY)))
    return alerts_table(detected, AlertSettings(**settings), ENERGY, ns(NOW_DAY), price)


@pytest.mark.parametrize(
    ("given", "priority"),
    [
        (alert("stop", 199.8, None, 4), "act"),
        (alert("stop", 10, 10.2, 4), "note"),
        (alert("stop", 10, 10.5, 12), "act"),
        (alert("stop", 10, 12, 3), "check"),
        (alert("stop", 10, 10.5, 25, WHOLE_FARM, "grid", visit_helps=False), "check"),
        (alert("stop", 10, 10.1, 15, WHOLE_FARM, "grid", visit_helps=False), "note"),
        (alert("stop", 10, 12, 30, cause="icing"), "check"),
        (alert("stop", 199, None, 30, is_dismissed=True), "note"),
        (alert("underperformance", 150, None, 9), "check"),
        (alert("underperformance", 150, None, 9, signs=("anemometer", "fisher", "index", "paad")), "check"),
        (alert("underperformance", 150, None, 9, signs=BOTH), "act"),
        (alert("underperformance", 150, 170, 9, signs=BOTH), "note"),
        (alert("underperformance", 150, 170, 15, signs=BOTH), "act"),
        (alert("underperformance", 150, 170, 15), "note"),
        (alert("underperformance", 0, 170, standing=True), "check"),
        (alert("component", 150, 170, cause="gearbox"), "check"),
        (alert("component", 150, None, cause="gearbox", signs=("temperature", "log")), "act"),
        (alert("sensor", 199, None, cause="stuck", is_certain=True), "check"),
        (alert("no_data", 10, 11), "note"),
        (alert("no_data", 10, 15), "check"),
    ],
)
def test_priority_follows_from_how_much_it_matters_and_how_sure_it_is(given, priority):
    row = weighed(given).iloc[0]
    assert row["priority"] == priority
    assert how_sure(row).endswith(".")


def test_the_list_is_ranked_by_the_cost_of_a_year_and_by_risk():
    table = weighed(
        alert("underperformance", 100, None, 9, "A", signs=BOTH),
        alert("curtailment", 120, None, 9, "B", "power_limit"),
        alert("component", 140, None, turbine="C", cause="gearbox", is_certain=True, risk="damage"),
        alert("stop", 199, None, 9, "D"),
        alert("underperformance", 20, None, 9, "D", lost_share=0.3),
        alert("stop", 10, 20, 200, "B"),
        price=50,
    )
    listed = work_list(table)
    assert listed[["turbine", "priority"]].sum(axis=1).tolist() == ["Dact", "Cact", "Bact", "Aact", "Dcheck"]
    np.testing.assert_allclose(listed["mwh_per_year"], 8766 * np.array([1, np.nan, 0.2, 0.05, 0.3]))
    np.testing.assert_allclose(listed["value_per_year"], 50 * listed["mwh_per_year"])


def test_an_acknowledged_item_goes_last_until_it_comes_back():
    others, first = alert("no_data", 190, turbine="B"), {"cause": "logged", "log_entry": "Pitch error"}
    ids = {"acknowledged": [weighed(alert("stop", 190, **first))["id"][0]]}
    assert work_list(weighed(others, alert("stop", 190, **first), **ids))["turbine"].tolist() == ["B", "A"]
    repairs = [{"turbine": "A", "date": "2023-01-01", "alert": ids["acknowledged"][0]}]
    assert work_list(weighed(others, alert("stop", 190, **first), repairs=repairs))["turbine"].tolist() == ["B", "A"]
    again = weighed(others, alert("stop", 190, 191, **first), alert("stop", 199, **first), **ids)
    assert work_list(again)["turbine"].tolist() == ["A", "B"]


def test_a_hot_gearbox_and_the_limits_that_it_causes_are_one_item_with_their_cost():
    table = weighed(
        alert("curtailment", 30, 31, 4, cause="power_limit"),
        alert("component", 0, cause="gearbox", standing=True, limits_power=True),
        alert("curtailment", 150, 151, 2, cause="power_limit"),
        alert("stop", 100, 100.2, 3, cause="logged", log_entry="Gear oil temperature too high"),
    )
    (item,) = work_list(table).to_dict("records")
    assert (item["cause"], item["priority"], item["parts"], item["lost_energy_mwh"]) == ("gearbox", "act", 3, 9)
    assert item["signs"] == "power,temperature"
    assert table["lost_energy_mwh"].sum() == 9
    assert table["mwh_per_year"].sum() == pytest.approx(9 * 365.25 / NOW_DAY, abs=0.001)


def test_repeats_join_the_first_which_stays_open_while_one_of_them_is():
    entry = {"cause": "logged", "log_entry": "Tower oscillation"}
    stops = [alert("stop", day, day + 0.2, 3, **entry) for day in range(150, 199, 7)]
    closed, opened = weighed(*stops), weighed(*stops, alert("stop", 199.5, None, 3, **entry))
    assert closed["part_of"].tolist() == ["", *[closed["id"][0]] * 6]
    assert closed.loc[0, ["priority", "end"]].tolist() == ["act", closed["end"].max()]
    assert work_list(opened)["id"].tolist() == [closed["id"][0]]
    assert "came back 7 times" in opened["evidence"][0]


@pytest.mark.parametrize(("kind", "cause"), [("sensor", "stuck"), ("curtailment", "power_limit"), ("no_data", "link")])
def test_what_begins_on_several_turbines_together_is_one_item_and_calls_for_no_visit(kind, cause):
    table = weighed(*(alert(kind, 190 + 0.1 * place, None, 30, name, cause) for place, name in enumerate(TURBINES)))
    (item,) = work_list(table).to_dict("records")
    assert (item["turbines"], item["priority"]) == (list(TURBINES), "check")
    assert "B, C, D" in item["evidence"]


@pytest.mark.parametrize(
    "pair",
    [
        (alert("stop", 190, 190.2, 30), alert("stop", 190, None, 30, "B")),
        (alert("stop", 170, None, 30), alert("stop", 173, None, 30, "B")),
        (alert("stop", 190, 191, 30, log_entry="Pitch"), alert("stop", 192, None, 30, log_entry="Converter")),
        (alert("underperformance", 100, 160, 5), alert("underperformance", 165, None, 30, cause="yaw_misalignment")),
        (alert("underperformance", 0, standing=True), alert("underperformance", 150, None, 30, signs=BOTH)),
        (alert("component", 0, cause="hub", standing=True), alert("curtailment", 150, None, 30, cause="power_limit")),
        (alert("component", 0, cause="hub", standing=True), alert("component", 150, cause="hub")),
        (alert("stop", 100, None, 30, cause="repeated_stops"), alert("stop", 195, None, 30)),
        (alert("stop", 190, 190.5, 9, WHOLE_FARM), alert("stop", 190.5, None, 30)),
    ],
    ids=[
        "stays down",
        "days apart",
        "other entry",
        "doubtful",
        "standing",
        "warm part",
        "new heat",
        "among trips",
        "after grid",
    ],
)
def test_a_fault_of_its_own_is_not_hidden_in_another(pair):
    assert weighed(*pair)["part_of"].tolist() == ["", ""]


LIMIT, ORDER = {"cause": "power_limit"}, {"cause": "power_limit", "visit_helps": False, "signs": ("power", "log")}


@pytest.mark.parametrize(
    "pair",
    [
        (alert("curtailment", 100, 101, 9, **ORDER), alert("curtailment", 125, None, 9, **LIMIT)),
        (alert("curtailment", 100, None, 9, WHOLE_FARM, **ORDER), alert("curtailment", 150, None, 9, **LIMIT)),
        (alert("stop", 199, None, 9, WHOLE_FARM, visit_helps=False), alert("stop", 198.95, None, 9)),
        (alert("stop", 100, 103, 9, cause="repeated_stops"), alert("underperformance", 102, None, 9, signs=BOTH)),
        (alert("component", 100, cause="gearbox"), alert("stop", 195, None, 9, log_entry="Gearbox oil pressure low")),
        (alert("component", 100, cause="generator"), alert("curtailment", 105, 105.5, 2, **ORDER)),
        (alert("warning", 0, 10, log_entry="Battery"), alert("warning", 0.01, signal="Fan", log_entry="Fan")),
    ],
    ids=["after an order", "under an order", "before the grid", "outlasts trips", "down now", "heat and order", "fan"],
)
def test_a_fault_is_not_taken_for_part_of_what_only_came_near_it(pair):
    assert weighed(*pair)["part_of"].tolist() == ["", ""]


def test_of_two_warm_parts_the_graver_is_named():
    table = weighed(
        alert("component", 100, 112, cause="nacelle"), alert("component", 110, cause="gearbox", risk="damage")
    )
    (item,) = work_list(table).to_dict("records")
    assert item["cause"] == "gearbox" and "a warm nacelle" in item["evidence"]


def test_a_feed_that_freezes_several_signals_on_every_turbine_is_one_item():
    frozen = [
        alert("sensor", 195, None, turbine=name, cause="stuck", signal=signal) for name in "AB" for signal in "xy"
    ]
    assert len(work_list(weighed(*frozen))) == 1


def test_a_repair_parts_a_problem_from_all_that_came_before_and_makes_no_note_urgent():
    heat = [alert("component", *days, cause="gearbox") for days in ((60, 80), (155, None))]
    repaired = alert("component", 100, 151, cause="gearbox", note="Repaired on 2022-06-01.")
    stops = [alert("stop", day, day + 0.1, 2, "B") for day in (10, 60)]
    repairs = [{"turbine": "A", "date": "2022-06-01", "component": "gearbox"}]
    repairs += [{"turbine": "B", "date": "2022-01-12", "component": "stop", "alert": weighed(stops[0])["id"][0]}]
    table = weighed(*heat, repaired, *stops, repairs=repairs)
    (item,) = work_list(table).to_dict("records")
    assert (item["start"].value, item["follows"]) == (ns(155), weighed(repaired)["id"][0])
    assert table.query("kind == 'stop'")[["priority", "follows"]].to_numpy().tolist() == [["note", ""]] * 2


def test_a_loss_that_grew_is_told_by_the_alert_that_took_over():
    table = weighed(
        alert("underperformance", 100, 150, 8, note="The loss grew, and a new alert took over."),
        alert("underperformance", 150, None, 30, cause="pitch", signs=("anemometer", "pitch")),
    )
    assert work_list(table)[["cause", "lost_energy_mwh"]].to_numpy().tolist() == [["pitch", 38]]


def test_an_alert_after_a_failed_repair_follows_the_old_one_and_keeps_its_diagnosis():
    old = alert("underperformance", 100, 151, 8, cause="yaw_misalignment", note="Repaired on 2022-06-01.", signs=BOTH)
    repairs = [{"turbine": "A", "date": "2022-06-01", "component": "power"}]
    first, second = weighed(old, alert("underperformance", 152, None, 5), repairs=repairs).to_dict("records")
    assert (second["follows"], second["part_of"], second["cause"]) == (first["id"], "", "yaw_misalignment")
    assert second["check_first"] == first["check_first"] and "2022-06-01" in second["evidence"]
    assert (first["priority"], first["end"]) == ("act", at("2022-06-01"))


@pytest.mark.parametrize("seed", range(20))
def test_any_mix_of_alerts_gives_a_sound_table_in_any_order(seed):
    rng = np.random.default_rng(seed)
    causes = {"stop": ["unknown", "icing", "repeated_stops"], "curtailment": ["power_limit"], "component": ["gearbox"]}
    alerts = []
    for first_day in rng.choice(np.arange(150, 199, 0.25), 25, replace=False):
        kind, last_day = str(rng.choice([*USUAL, "sensor", "no_data"])), first_day + rng.exponential(4)
        where, cause = str(rng.choice([*"AAB", WHOLE_FARM])), str(rng.choice(causes.get(kind, ["unknown"])))
        alerts.append(
            alert(kind, first_day, last_day if last_day < NOW_DAY else None, rng.exponential(8), where, cause)
        )
    table = weighed(*alerts)
    pd.testing.assert_frame_equal(weighed(*alerts[::-1]), table)
    parts, by_id = table[table["part_of"] != ""], table.set_index("id")
    assert (by_id.loc[parts["part_of"], "part_of"] == "").all()
    assert by_id.loc[parts.loc[parts["end"].isna(), "part_of"], "end"].isna().all()
    assert not (table["raised"] > table["end"]).any()
    assert problems(table)["lost_energy_mwh"].sum() == pytest.approx(table["lost_energy_mwh"].sum())
    assert work_list(table)["rank"].tolist() == list(range(1, table["rank"].count() + 1))


def test_a_stopped_turbine_costs_its_whole_yearly_energy():
    (item,) = work_list(alerts_of(stopped(steady(), "2022-02-09", "2023"))).to_dict("records")
    assert (item["priority"], item["certainty"]) == ("act", "certain")
    assert item["mwh_per_year"] == pytest.approx(1.2 * 8766, rel=0.01)


def test_a_table_of_an_earlier_release_lists_its_open_alerts():
    released = weighed(alert("stop", 10, 12, 30), alert("stop", 199)).loc[:, :"value_per_day"]
    assert work_list(released)["priority"].tolist() == ["check"]
