"""What the report and the printed findings say, and when the report is written again."""

import re

import pandas as pd
import pytest

from windpipe.alerts.work_list import WITNESS_OF_SIGN
from windpipe.engine.build import build
from windpipe.engine.history import Selection
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.farm.output.report_files import report_is_current, write_report
from windpipe.farm.status import farm_status
from windpipe.report.account import Account
from windpipe.report.links import turbine_view
from windpipe.report.overview import overview
from windpipe.report.page import report_files
from windpipe.report.summary import findings
from windpipe.report.views.alert import PLOT_OF_SIGN, alert_panels
from windpipe.settings.alerts import WHOLE_FARM
from windpipe.simulation import simulate_farm
from windpipe.stages.graph import GRAPH
from windpipe_tests import farms
from windpipe_tests.report.names import HEALTHY, MARKUP, NEW, SILENT, WARNING_TEXT


def text_of(farm):
    return findings(farm.history(), farm_status(farm, None))


def files_of(farm):
    return dict(report_files(farm.history(), farm_status(farm, None)))


def overview_html(farm):
    return files_of(farm)["index.html"].split("<main>")[1].split("</main>")[0]


def test_the_same_results_give_the_same_bytes_in_any_folder(farm, copy):
    written = {path.relative_to(farm.report_path.parent).as_posix(): path for path in farm.folder.glob("report/**/*.*")}
    assert {"monthly/2022-02.html", "monthly/2022-02.xlsx"} < set(written)
    assert all(text.encode() == written[name].read_bytes() for name, text in files_of(copy).items())


def test_a_lost_page_is_written_again_and_a_gone_turbine_loses_its_page(copy):
    pages = copy.report_path.parent / "pages"
    assert report_is_current(copy, copy.farm_history())
    (pages / f"{turbine_view(NEW)}.js").rename(pages / "turbine-gone.js")
    assert not report_is_current(copy, copy.farm_history())
    write_report(copy, copy.farm_history())
    assert report_is_current(copy, copy.farm_history())
    assert {path.stem for path in pages.glob("turbine-*")} == set(map(turbine_view, (MARKUP, SILENT, HEALTHY, NEW)))


def test_the_findings_are_the_same_open_alerts(farm):
    text = text_of(farm)
    assert text.startswith(f"1 to act on and 2 to check: {MARKUP} and {SILENT}. If left, this costs ")
    assert re.findall(r"Alert (\S+)\.", text) == re.findall(r'<article id="alert-(\S+)"', farm.report_path.read_text())
    assert f"not judged yet: {NEW}." in text


def test_the_answers_so_far_are_shown(copy):
    alert = copy.table("alerts").query("kind == 'stop' and end.isna()")["id"].item()
    farms.windpipe("answer", copy.folder, alert, "acknowledged", "--date", "2022-03-02", "--note", "<Crane> is due")
    assert 'Acknowledged on 2022-03-02</b>: <bdi class="note">&lt;Crane&gt; is due' in overview_html(
        Farm.open(copy.folder)
    )


def test_a_warning_that_is_accepted_leaves_the_list(copy):
    (warning,) = copy.table("alerts").query("kind == 'warning'").itertuples()
    assert WARNING_TEXT in text_of(copy)
    assert farms.windpipe("answer", copy.folder, warning.id, "accepted", "--date", "2022-02-20").status == 0
    build_all(answered := Farm.open(copy.folder), ["alerts"])
    after = answered.table("alerts").set_index("id")
    assert after.loc[after["kind"] == "warning", "end"].to_dict() == {warning.id: pd.Timestamp("2022-02-20", tz="UTC")}
    assert after.loc[after["kind"] == "stop", "end"].isna().sum() == 1


def test_time_with_no_data_is_not_drawn_as_a_loss(farm):
    rows = Account(farm.history()).rows(
        SILENT, pd.Timestamp("2022-03-03", tz="UTC"), pd.Timestamp("2022-03-06", tz="UTC")
    )
    assert len(rows) and pd.isna(rows.potential_kw).all()


def test_each_sign_has_a_plot(farm):
    assert set(WITNESS_OF_SIGN) == set(PLOT_OF_SIGN)
    history = farm.history()
    seen = overview(history, farm_status(farm, None))
    alert = {"turbine": HEALTHY, "start": pd.Timestamp("2022-02-20", tz="UTC"), "signs": ",".join(PLOT_OF_SIGN)}
    titles = [panel.title for panel in alert_panels(Account(history), seen.alerts.work_list[0] | alert, seen.last_time)]
    assert len(set(titles)) == len(titles) >= 8


def test_after_a_failure_nothing_is_green_and_the_alerts_are_marked_old(copy, monkeypatch):
    assert 'class=" clear"' in overview_html(copy)
    monkeypatch.setitem(vars(GRAPH.by_name["alerts"]), "version", -1)
    monkeypatch.setitem(vars(GRAPH.by_name["alerts"]), "compute", lambda _: 1 / 0)
    build(copy.farm_history(), Selection())
    html = overview_html(copy)
    assert "clear" not in re.findall(r'class="(?:\w+)? ?(\w+)"', html)
    assert "ZeroDivisionError" in html
    assert "Old result" in html
    assert html.count("Analysis failed") >= 2
    assert text_of(copy).startswith("The alerts could not be computed.")
    assert text_of(copy).count("Old result.") == 3


def test_no_alert_is_no_all_clear_when_warming_up_or_not_computed(tmp_path):
    farm = Farm.open(
        farms.new_farm(tmp_path / "farm", all=simulate_farm(1, days=2)[["turbine", "time", *farms.SIGNALS]])
    )
    for stages, headline in ((["raw"], "The alerts are not up to date."), (None, "Warming up")):
        build_all(farm, stages)
        assert text_of(farm).startswith(headline)
        everything = "".join(files_of(farm).values()).split("<script>")[0]
        assert "No open alert" not in everything
        assert "could not be drawn" not in everything


@pytest.mark.parametrize("turbine", [HEALTHY, NEW, WHOLE_FARM])
@pytest.mark.parametrize(
    ("kind", "cause", "signal", "pattern", "plotted"),
    [
        ("underperformance", "sector", "power_kw", "direction", "Loss by wind direction"),
        ("underperformance", "time_of_day", "power_kw", "hour", "Loss by hour"),
        ("underperformance", "pitch", "power_kw", "wind_speed", "Pitch in light wind"),
        ("sensor", "anemometer", "wind_speed_ms", "", "Measured wind against"),
        ("sensor", "stuck", "pitch_deg", "", "as exported"),
        ("sensor", "northing", "wind_direction_deg", "", "Direction against"),
        ("curtailment", "power_limit", "power_kw", "", "Power curve"),
        ("component", "gearbox", "gearbox_oil_temp_c", "", "Above its own past"),
        ("underperformance", "poor_curve", "power_kw", "", "Output against normal"),
        ("unforeseen", "unheard_of", "", "moon", "Power against potential"),
    ],
)
def test_each_kind_of_alert_has_its_plot(farm, turbine, kind, cause, signal, pattern, plotted):
    history = farm.history()
    seen = overview(history, farm_status(farm, None))
    onset = pd.Timestamp("2022-02-20", tz="UTC")
    alert = {"turbine": turbine, "kind": kind, "cause": cause, "signal": signal, "pattern": pattern, "basis": "both"}
    panels = list(alert_panels(Account(history), seen.alerts.work_list[0] | alert | {"start": onset}, seen.last_time))
    assert any(panel.charts for panel in panels)
    if turbine == HEALTHY:
        assert plotted in str([(panel.title, [chart.as_json() for chart in panel.charts]) for panel in panels])
