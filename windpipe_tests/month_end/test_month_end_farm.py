"""The month's tables and report on a simulated farm with planted losses."""

import io
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.farm.output.table_folder import keep_tables_current
from windpipe.report.monthly.figures import month_figures
from windpipe.report.monthly.page import render_page
from windpipe.report.monthly.workbook import render_workbook
from windpipe.settings.operations import ExportSettings
from windpipe.simulation import Fault, simulate_farm, simulate_turbine
from windpipe_tests import farms

STAGES = ["waterfall", "gains", "curtailment_orders"]
HOSTILE = "=1+1 <script>alert(1)</script>"
SETTINGS = f"""{farms.SETTINGS}
budget: {{monthly_mwh: {[1860] * 12}, losses_pct: 7, price_per_mwh: 60}}
contract: {{categories: {{Forced outtage: up}}, guarantee_pct: 97}}
alerts:
  repairs:
    - {{turbine: T02, date: 2022-02-25, note: "<r>pitch & co</r>"}}
    - {{turbine: T03, date: 2022-04-02}}
    - {{turbine: (whole farm), date: 2021-06-01}}
"""
FAULTS = (
    Fault("T01", "stop", "2022-02-27", "2022-03-03"),
    Fault("T03", "stop", "2022-03-10", "2022-03-12"),
    Fault("T02", "pitch", "2022-02-03", "2022-02-25", size=5),
    Fault("T01", "curtailment", "2022-03-14", "2022-03-20", size=0.3),
    Fault("T03", "icing", "2022-03-22", "2022-03-25", size=0.4),
    Fault("T03", "no_data", "2022-03-27", "2022-03-29"),
)


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """To 10 April 2022. The log has T01's stop and lacks T03's."""
    rows = simulate_farm(3, days=100, seed=3, faults=FAULTS)[["turbine", "time", *farms.SIGNALS[:-1]]]
    log = pd.DataFrame(
        [
            ("T01", "2022-02-27 00:00", "2022-03-03 00:00", "Stop", "E07", HOSTILE, "Forced outage"),
            ("T03", "2022-03-30 10:00", "2022-03-30 10:01", "Warning", "9", "Oil low", "Full Performance"),
        ],
        columns=["turbine", "timestamp_start", "timestamp_end", "status", "code", "message", "iec_category"],
    )
    farm = Farm.open(farms.new_farm(tmp_path_factory.mktemp("month") / "farm", SETTINGS, scada=rows, log=log))
    build_all(farm, STAGES)
    return farm


@pytest.fixture(scope="module")
def steps(farm):
    return farm.table("waterfall").pivot(index="month", columns="step", values="energy_mwh").fillna(0)


def by_month(rows, column):
    return (
        rows.groupby("month")[column].sum().reindex([f"2022-0{month}" for month in range(1, 5)], fill_value=0).tolist()
    )


def test_every_table_gives_the_accounts_energy(farm, steps):
    rows = farm.table("potential")
    rows = rows.assign(
        month=rows["time"].dt.strftime("%Y-%m"), lost=rows["lost_kw"] / 6000, made=rows["power_kw"] / 6000
    )
    stopped, limited, running = (
        by_month(rows[rows["state"] == state], "lost") for state in ("stopped", "limited", "running")
    )
    losses, alerts = farm.table("losses"), farm.table("alerts")
    for table in (
        farm.table("availability"),
        farm.table("stop_causes"),
        losses[losses["category"].str.endswith("stop")],
    ):
        assert by_month(table, "lost_energy_mwh") == pytest.approx(stopped, abs=0.01)
    assert (-steps.filter(like="stop_").sum(axis=1)).tolist() == pytest.approx(stopped, abs=0.01)
    assert (-steps["curtailment"]).tolist() == pytest.approx(limited, abs=0.01)
    assert (-steps[["icing", "underperformance", "unexplained"]].sum(axis=1)).tolist() == pytest.approx(
        running, abs=0.02
    )
    assert steps["produced"].tolist() == pytest.approx(by_month(rows, "made"), abs=0.001)
    assert steps.drop(columns="produced").sum(axis=1).tolist() == pytest.approx(steps["produced"].tolist(), abs=1e-9)
    logged = alerts.query("turbine == 'T01' and kind == 'stop'")["lost_energy_mwh"].sum()
    assert -steps["stop_forced_outage"].sum() == pytest.approx(logged, rel=0.01)


def test_the_waterfall_finds_what_was_planted(steps):
    def planted_mwh(fault):
        # Planted ice brings a frost, whose denser air the healthy turbine has too.
        weather = [replace(fault, size=1e-9)] if fault.kind == "icing" else []
        healthy, faulty = (
            simulate_turbine(fault.turbine, days=100, seed=3, faults=each) for each in (weather, [fault])
        )
        return (healthy["power_kw"].sum() - faulty["power_kw"].sum()) / 6000

    logged, unlogged, pitch, limit, ice, gap = map(planted_mwh, FAULTS)
    found = -steps.sum()
    assert found[["stop_forced_outage", "stop_unknown", "curtailment", "no_data"]].tolist() == pytest.approx(
        [logged, unlogged, limit, gap], rel=0.1
    )
    assert found[["underperformance", "icing"]].tolist() == pytest.approx([pitch, ice], rel=0.15)


def test_the_budget_is_cut_to_the_data_and_grossed_up(farm, steps):
    assert steps["budget"].tolist() == [1860, 1860, 1860, 620]
    assert steps["budgeted_losses"]["2022-03"] == pytest.approx(1860 / 0.93 - 1860)
    assert (steps["warm_up"] != 0).tolist() == [True, False, False, False]
    table = farm.table("waterfall")
    assert table["value"].tolist() == pytest.approx((60 * table["energy_mwh"]).tolist(), abs=0.01)


def test_a_stop_over_the_months_end_is_one_stop_and_the_unlogged_one_is_listed(farm):
    causes = farm.table("stop_causes").query("code == 'E07'")
    assert causes[["count", "hours", "longest_hours"]].to_numpy().tolist() == [[1, 48, 48], [0, 48, 96]]
    march = farm.table("availability").query("month == '2022-03'").set_index("turbine")
    assert march["technical_time_pct"]["T01"] == pytest.approx(100 * (1 - 48 / 744), abs=0.001)
    assert march["coverage_pct"]["T03"] == pytest.approx(100 * (1 - 48 / 744), abs=0.001)
    mode_hours = farm.table("mode_hours").query("month == '2022-03' and mode == 1")["hours"]
    assert march["stopped_hours"].tolist() == pytest.approx(mode_hours.tolist(), abs=0.001)
    worst = farm.table("unlogged_stops").nlargest(1, "hours").iloc[0]
    assert worst["turbine"] == "T03" and worst["start"].day == 10 and 30 < worst["hours"] <= 48


def test_each_repair_has_a_gain_or_says_what_it_needs(farm):
    whole_farm, mended, recent = farm.table("gains").itertuples()
    assert np.isnan(whole_farm.gain_pct) and "every turbine" in whole_farm.note
    assert mended.gain_low_pct > 3 and "under alert U-" in mended.note
    assert mended.value_per_year == pytest.approx(60 * mended.gain_mwh_per_year)
    assert np.isnan(recent.gain_pct) and "76 more days of running after" in recent.note


def test_the_page_and_the_workbook_keep_text_as_text(farm, steps):
    outcome = farms.windpipe("month", farm.folder)
    assert outcome.status == 0 and not outcome.err
    page, book = (farm.folder / "report" / "monthly" / f"2022-03.{ending}" for ending in ("html", "xlsx"))
    html = page.read_text()
    assert "<script" not in html and "&lt;script&gt;" in html
    assert f"{steps['produced']['2022-03']:,.1f}" in html and "names Forced outtage" in html
    sheets = openpyxl.load_workbook(book)
    cells = [cell for sheet in sheets for row in sheet.iter_rows() for cell in row]
    assert {HOSTILE, "<r>pitch & co</r> "} <= {cell.value for cell in cells} and all(
        cell.data_type != "f" for cell in cells
    )
    *parts, produced = [row[1] for row in sheets["Where the energy went"].iter_rows(min_row=5, values_only=True)]
    assert sum(parts) == pytest.approx(produced) == steps["produced"]["2022-03"]
    *_, total = sheets["Curtailment"].iter_rows(values_only=True)
    assert (total[0], total[4]) == ("Total", pytest.approx(-steps["curtailment"]["2022-03"], abs=0.01))


def test_a_month_in_which_the_log_has_every_stop_says_so(farm):
    figures = month_figures(farm.history(), "2022-02")
    sheet = next(sheet for sheet in figures.sheets if sheet.title == "Downtime that the log lacks")
    assert sheet.rows.empty and "None was found" in render_page(figures) and render_workbook(figures)


def test_export_takes_a_period_and_turbines(farm):
    outcome = farms.windpipe(
        "export", farm.folder, "clean", "--turbine", "T02", "--from", "2022-02", "--to", "2022-02-03"
    )
    rows = pd.read_csv(io.StringIO(outcome.out))
    assert (set(rows["turbine"]), len(rows), rows["time"].max()) == ({"T02"}, 3 * 144, "2022-02-03T23:50:00Z")
    assert "Did you mean T02" in farms.windpipe("export", farm.folder, "clean", "--turbine", "t02").err


@pytest.mark.parametrize("file_format", ["parquet", "csv"])
def test_a_folder_of_tables_is_written_once_and_a_bad_name_stops_no_other(farm, tmp_path, file_format):
    export = ExportSettings(folder=str(tmp_path), format=file_format, tables=("stop_cause", "stop_causes", "waterfall"))
    exporting, warnings = Farm(farm.folder, farm.settings.model_copy(update={"export": export})), []
    keep_tables_current(exporting, exporting.farm_history(), warnings.append)
    causes, waterfall = (tmp_path / f"{name}.{file_format}" for name in export.tables[1:])
    assert len(warnings) == 1 and "Did you mean stop_causes" in warnings[0]
    texts = getattr(pd, f"read_{file_format}")(causes)["text"].tolist()
    assert len(texts) == len(farm.table("stop_causes")) and ("'" if file_format == "csv" else "") + HOSTILE in texts
    written_at = causes.stat().st_mtime_ns
    waterfall.unlink()
    keep_tables_current(exporting, exporting.farm_history(), warnings.append)
    assert waterfall.exists() and causes.stat().st_mtime_ns == written_at


def test_any_month_can_be_asked_for(farm):
    assert (
        farms.windpipe("month", farm.folder, "2022-1").status
        == farms.windpipe("month", farm.folder, " 2022/04").status
        == 0
    )
    assert "spans 10.0 of the month" in (farm.folder / "report/monthly/2022-04.html").read_text()
    assert "from 2022-01 to 2022-04" in farms.windpipe("month", farm.folder, "2021-12").err
    assert "not a month" in farms.windpipe("month", farm.folder, "March").err


def test_with_no_budget_the_waterfall_starts_at_potential_and_old_figures_say_so(farm, tmp_path):
    folder = farms.copy_of(farm.folder, tmp_path / "farm")
    (folder / "farm.yaml").write_text("\n".join(line for line in SETTINGS.splitlines() if "budget" not in line))
    outcome = farms.windpipe("month", folder)
    assert outcome.status == 1 and "out of date" in outcome.err
    build_all(Farm.open(folder), STAGES)
    table = Farm.open(folder).table("waterfall").query("month == '2022-03'")
    potential_mwh = farm.table("potential").query("time.dt.month == 3")["potential_kw"].sum() / 6000
    assert (table["step"].iloc[0], table["energy_mwh"].iloc[0]) == ("potential", pytest.approx(potential_mwh, abs=0.01))
    assert table["value"].isna().all() and "wind" not in set(table["step"])
    assert farms.windpipe("month", folder).status == 0


def test_a_logged_stop_is_downtime_in_a_month_in_which_the_turbine_has_no_rows(tmp_path):
    rows = simulate_farm(2, "2022-01-30", days=4)[["turbine", "time", "wind_speed_ms", "power_kw"]]
    rows = rows[(rows["turbine"] == "T01") | (rows["time"] < "2022-01-31")]
    entry = {"turbine": "T02", "start": "2022-01-31 00:00", "end": "2022-02-02 00:00", "status": "Stop"}
    log = pd.DataFrame([entry | {"code": 5, "message": "Transformer fault"}])
    farm = Farm.open(farms.new_farm(tmp_path / "farm", scada=rows, log=log))
    build_all(farm, ["availability"])
    february = farm.table("availability").query("turbine == 'T02' and month == '2022-02'").iloc[0]
    assert february[["technical_down_hours", "technical_up_hours", "coverage_pct", "stops"]].tolist() == [24, 0, 50, 0]
    assert "inferred" in february["note"]
