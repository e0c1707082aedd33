import numpy as np
import pandas as pd
import pytest

from windpipe.month_end.availability import TurbineDowntime
from windpipe.month_end.categories import guessed_category, iec_category
from windpipe.month_end.stops import Rows, logged_stops
from windpipe.month_end.time_line import TimeLine
from windpipe.month_end.totals import pool_availability, rank_stop_causes
from windpipe.settings.month_end import ContractSettings

START = pd.Timestamp("2022-03-01", tz="UTC")
STATES = {"r": "running", "s": "stopped", "w": "stopped", "c": "calm", "n": "no_data", "l": "limited", "x": "storm"}


def at(hours):
    return START + pd.Timedelta(hours=hours)


def entry(first_h, last_h, category="Forced outage", code="1", status="stop", **more):
    end = pd.NaT if last_h is None else at(last_h)
    fields = {"start": at(first_h), "end": end, "status": status, "message": f"Text {code}", "code": code}
    return fields | {"category": category, "kind": "Stop", "contract_category": ""} | more


def downtime(hours, *entries, iced=(), was_stopped=False):
    """A letter for each hour, in which 1 MWh is made or lost. `w` is a stop in light wind."""
    letters = pd.Series(list(hours))
    potential = pd.DataFrame(
        {
            "time": pd.date_range(START, periods=len(hours), freq="h"),
            "interval_min": 60.0,
            "power_kw": 1000.0 * (letters == "r"),
            "lost_kw": 1000.0 * letters.isin(list("swl")),
            "state": letters.map(STATES),
            "planned": False,
            "whole_farm_stopped": False,
            "wind_speed_ms": np.where(letters.isin(list("wc")), 4.6, 9.0),
        }
    )
    events = pd.DataFrame(list(entries), columns=list(entry(0, 1)))
    rows, period = Rows(potential, 2000, potential["time"].iloc[list(iced)]), (START.value, at(len(hours)).value)
    line = TimeLine(rows, logged_stops(events, rows, period, True), period)
    return TurbineDowntime(line, bool(entries), was_stopped)


def figures(turbine, **contract):
    return pool_availability(pd.DataFrame([turbine.availability(ContractSettings(**contract))])).iloc[0]


def overlapping():
    maintenance = entry(3, 6, "Scheduled Maintenance", "20", "planned_stop", contract_category="Manual stop  (9)")
    return downtime("rsssssrrrn", entry(1, 4), maintenance)


def test_the_later_category_wins_and_gaps_are_neither_up_nor_down():
    row = figures(overlapping())
    assert row["operational_time_pct"] == pytest.approx(100 * 4 / 9)
    assert row["technical_time_pct"] == row["technical_energy_pct"] == pytest.approx(100 * 4 / 7)
    assert row[["coverage_pct", "stops", "between_stops_h", "mean_repair_h"]].tolist() == [90, 1, 4, 3]
    assert np.isnan(row["contract_time_pct"])


@pytest.mark.parametrize(
    ("contract", "share"),
    [
        ({"guarantee_pct": 97}, 4 / 7),
        ({"categories": {"scheduled maintenance": "up"}}, 6 / 9),
        ({"categories": {"Manual stop": "down", "scheduled_maintenance": "up"}}, 4 / 9),
        ({"categories": {"Forced outage": "down"}, "codes": {1: "Left out"}}, 1),
        ({"priority": ["Scheduled Maintenance"]}, 4 / 6),
    ],
)
def test_a_contract_excuses_by_category_code_and_priority(contract, share):
    assert figures(overlapping(), **contract)["contract_time_pct"] == pytest.approx(100 * share)


def test_warnings_and_repeated_entries_add_no_downtime():
    warning = entry(0, 5, status="normal", kind="Warning")
    turbine = downtime("rssrr", entry(1, 3), entry(1, 2.5), entry(-9, -8), warning)
    assert [(cause["count"], cause["hours"], cause["lost_energy_mwh"]) for cause in turbine.stop_causes()] == [
        (1, 2, 2)
    ]


def test_downtime_that_the_log_lacks_is_listed_and_light_wind_and_restarts_are_not():
    turbine = downtime("rssrwcrsscsr", entry(1, 2))
    (stop,) = turbine.unlogged_stops(at(12).value)
    assert (stop["start"], stop["end"], stop["hours"], stop["lost_energy_mwh"]) == (at(7), at(11), 3, 3)
    assert "exported" not in stop["note"] and "exported" in turbine.unlogged_stops(at(1).value)[0]["note"]
    row = figures(turbine)
    assert row[["operational_down_hours", "technical_down_hours", "technical_lost_mwh"]].tolist() == [4, 1, 2]
    assert figures(turbine, categories={"unknown": "down", "calm": "down"})["contract_down_hours"] == 7


def test_with_no_log_there_is_the_owners_view_and_causes_from_the_data():
    turbine = downtime("rssrsssrxxrlr", iced=[1, 2, 4])
    assert {cause["category"]: cause["hours"] for cause in turbine.stop_causes()} == {
        "icing": 2,
        "unknown": 3,
        "storm": 2,
    }
    row = figures(turbine, guarantee_pct=97)
    assert row[["operational_down_hours", "operational_lost_mwh", "stops", "mean_repair_h"]].tolist() == [8, 6, 3, 3]
    assert row[["technical_time_pct", "contract_time_pct", "unlogged_hours"]].isna().all()
    assert turbine.unlogged_stops(0) == []


def test_an_entry_with_no_end_lasts_while_the_data_shows_a_stop():
    assert figures(downtime("rscscrsr", entry(1.5, None)))["technical_down_hours"] == 2.5


def test_a_stop_that_goes_on_from_the_last_month_is_not_counted_again():
    assert [figures(downtime("ssr", entry(0, 2), was_stopped=before))["stops"] for before in (False, True)] == [1, 0]


@pytest.mark.parametrize("seed", range(20))
def test_any_log_gives_the_union_of_its_stops_and_all_of_the_lost_energy(seed):
    random = np.random.default_rng(seed)
    hours = "".join(random.choice(list(STATES), 24))
    spans_min = [(start, start + random.integers(1, 200)) for start in random.integers(-100, 1500, 6)]
    categories = random.choice(["Forced outage", "Technical Standby", "Suspended", ""], 6)
    turbine = downtime(
        hours, *(entry(a / 60, b / 60, kind) for (a, b), kind in zip(spans_min, categories, strict=True))
    )
    causes = pd.DataFrame(turbine.stop_causes())
    minutes = {minute for span in spans_min for minute in range(*span) if 0 <= minute < 1440}
    assert causes["hours"][causes["code"] != ""].sum() == pytest.approx(len(minutes) / 60)
    assert causes["lost_energy_mwh"].sum() == pytest.approx(hours.count("s") + hours.count("w"))
    assert rank_stop_causes(causes.assign(value=np.nan))["share_pct"].sum() == pytest.approx(100)


def test_turbines_are_pooled_by_their_sums():
    turbines = (downtime("sr", entry(0, 1)), downtime("r" * 8))
    farm = pool_availability(pd.DataFrame([each.availability(ContractSettings()) for each in turbines])).iloc[0]
    assert farm[["operational_time_pct", "technical_time_pct", "technical_energy_pct"]].tolist() == [90, 50, 50]


def test_categories_are_read_in_any_spelling_or_guessed_from_the_text():
    logged = ("FORCED OUTAGE", "Out of Environmental Spec.", "IANOSM", "Unscheduled maintenance")
    assert list(map(iec_category, logged)) == [
        "forced_outage",
        "out_of_environmental_specification",
        "scheduled_maintenance",
        "",
    ]
    assert list(map(iec_category, ("IAOOSTS", "IAOSRS", "IAOOSRS", "IAONGRS", "IANOS", "Suspended (IANOS)"))) == [
        *("technical_standby", "ready_standby", "requested_shutdown", "requested_shutdown", "suspended", "suspended")
    ]
    assert guessed_category("stop", "Pitch battery test failed") == "forced_outage"
    assert guessed_category("planned_stop", "Annual service") == "scheduled_maintenance"
    assert guessed_category("stop", "Grid loss") == "out_of_electrical_specification"
