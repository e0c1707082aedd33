"""How a made-up `alerts` table is shown: its order, its parts, and which turbines it colours."""

from dataclasses import replace

import pandas as pd
import pytest

from windpipe.alerts.work_list import with_all_columns
from windpipe.farm.answers import answer_alert
from windpipe.farm.status import TurbineStatus, farm_status
from windpipe.report.links import alert_view
from windpipe.report.overview import overview
from windpipe.report.page import Report
from windpipe.report.summary import findings
from windpipe.settings.alerts import WHOLE_FARM
from windpipe.settings.farm_file import load_settings
from windpipe_tests.report.names import HEALTHY, MARKUP, NEW, SILENT

ONSET, END = pd.Timestamp("2022-02-10", tz="UTC"), pd.Timestamp("2022-02-20", tz="UTC")
HOT, LIMIT, LOSS, OTHER = (f"{letter}-220210-AAAA" for letter in "CLUS")
USUAL = {"turbine": MARKUP, "kind": "stop", "cause": "unknown", "start": ONSET, "raised": ONSET, "end": pd.NaT}
USUAL |= {"priority": "act", "signs": "power", "certainty": "certain", "standing": False, "acknowledged": False}
USUAL |= dict.fromkeys(("signal", "part_of", "follows", "risk", "basis", "check_first"), "")
HOT_GEARBOX = [
    {"id": OTHER, "turbine": SILENT, "priority": "check", "rank": 2, "follows": "S-220101-AAAA"},
    {"id": LIMIT, "kind": "curtailment", "part_of": HOT, "end": END, "lost_energy_mwh": 4.0},
    {"id": LOSS, "kind": "underperformance", "basis": "both", "part_of": HOT, "lost_energy_mwh": 2.5},
    {"id": HOT, "kind": "component", "cause": "gearbox", "signal": "gearbox_oil_temp_c", "standing": True, "rank": 1}
    | {"signs": "power,temperature", "certainty": "confirmed", "risk": "damage", "mwh_per_year": 30.0}
    | {"check_first": "The oil cooler."},
]


def with_alerts(farm, *rows):
    """The farm's history with those alerts, and a status in which every turbine is watched."""
    table = with_all_columns(pd.DataFrame([USUAL | row for row in rows]))
    table["end"] = pd.to_datetime(table["end"], utc=True)
    history, status = farm.history(), farm_status(farm, None)
    stored = history.table
    history.table = lambda name, *months, **options: table if name == "alerts" else stored(name, *months, **options)
    watched = dict.fromkeys(status.turbines, TurbineStatus("watched", "", END))
    return history, replace(status, problems=[], turbines=watched)


def test_a_problem_is_one_item_with_its_parts_added_up_and_listed(farm):
    first, second = findings(*with_alerts(farm, *HOT_GEARBOX)).split("\n\n")[1:3]
    said = (
        "1. ACT",
        "6.5 MWh lost",
        "Standing",
        "Confirmed",
        "30 MWh a year",
        "Risk of damage",
        "Check the oil cooler",
    )
    assert [words for words in (*said, LIMIT, LOSS) if words not in first] == []
    assert second.startswith(f"  2. CHECK  {SILENT}") and "Back after a repair" in second


def test_its_page_links_its_parts_and_has_a_plot_for_each_sign(farm):
    files = dict(Report(*with_alerts(farm, *HOT_GEARBOX)).front_files([]))
    view = files["index.html"].split(f'<article id="{alert_view(HOT)}"')[1].split("</article>")[0]
    shown = (f'href="#{alert_view(LIMIT)}"', "Power in strong wind, by temperature", "temperature at equal power")
    assert [words for words in shown if words not in view] == []
    assert "could not be drawn" not in files["index.html"]
    assert HOT in files["crew.html"] and OTHER not in files["crew.html"]


@pytest.mark.parametrize(
    ("rows", "coloured"),
    [
        ([{"priority": "note"}], {}),
        ([{"priority": "note", "turbine": WHOLE_FARM}], {}),
        ([{"priority": "check"}], {MARKUP: "check"}),
        ([{"priority": "check", "kind": "no_data"}], {MARKUP: "unjudged"}),
        ([{"turbine": WHOLE_FARM}], dict.fromkeys((MARKUP, SILENT, HEALTHY, NEW), "alert")),
        ([{}, {"id": LOSS, "turbine": NEW, "part_of": OTHER, "priority": "note"}], {MARKUP: "alert", NEW: "alert"}),
        ([{}, {"id": LOSS, "turbine": NEW, "part_of": OTHER, "end": END}], {MARKUP: "alert"}),
    ],
)
def test_a_turbine_is_green_unless_an_item_of_the_work_list_is_open_on_it(farm, rows, coloured):
    seen = overview(*with_alerts(farm, *({"id": OTHER} | row for row in rows)))
    assert {name: turbine.tone for name, turbine in seen.turbines.items() if turbine.tone != "clear"} == coloured
    assert (seen.tone == "clear") == (not coloured)


def test_accepting_a_standing_finding_also_answers_the_parts_that_would_keep_it_open(copy, monkeypatch):
    snapshot = Report(*with_alerts(copy, *HOT_GEARBOX)).snapshot
    monkeypatch.setattr("windpipe.farm.answers.stored_snapshot", lambda _: snapshot)
    for date in ("2022-03-01", "2022-03-02"):
        answer_alert(copy.folder, HOT, "accepted", date)
    accepted = load_settings(copy.folder / "farm.yaml").alerts.accepted
    assert [(each.alert, each.component, each.date.day) for each in accepted] == [
        (HOT, "gearbox", 2),
        (LOSS, "power", 2),
    ]
