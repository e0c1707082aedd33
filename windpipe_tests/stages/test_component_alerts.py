"""From exports to component alerts."""

import pandas as pd
import pytest

from benchmarks.component_record import component_alerts, edp_farm
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.settings.alerts import WHOLE_FARM
from windpipe.simulation import simulate_turbine

OIL, STATOR, BEARING = "gearbox_oil_temp_c", "generator_stator_temp_c", "rotor_bearing_temp_c"
COLUMNS = ["turbine", "time", "wind_speed_ms", "power_kw", "ambient_temp_c", OIL, STATOR, BEARING]


def at(day):
    return pd.Timestamp(day, tz="UTC")


def run(folder, rows):
    (folder / "inbox").mkdir(exist_ok=True)
    rows.to_csv(folder / "inbox" / "scada.csv", index=False)
    (folder / "farm.yaml").write_text("defaults: {rated_power_kw: 2000}\n")
    farm = Farm.open(folder)
    build_all(farm, stages=["alerts", "watch_list"])
    return farm


@pytest.fixture(scope="module")
def hourly_farm(tmp_path_factory):
    """What was known on 26 March, and the farm at the end of April."""
    rows = pd.concat(simulate_turbine(name, days=120, interval_min=60)[COLUMNS] for name in ("T01", "T02", "T03"))
    time, turbine = rows["time"], rows["turbine"]
    rows[OIL] += 2.5 * ((turbine == "T01") & (time >= "2022-02-25"))
    rows[STATOR] += 20 * ((turbine == "T02") & time.between("2022-03-05", "2022-03-20"))
    rows[BEARING] += 6 * (time >= "2022-03-10")
    rows.loc[turbine == "T01", "ambient_temp_c"] = None
    folder = tmp_path_factory.mktemp("farm")
    early = run(folder, rows[time < "2022-03-26 14:00"])
    return (component_alerts(early), early.table("component_days")), run(folder, rows)


def test_each_fault_is_one_alert_and_a_shared_rise_is_none(hourly_farm):
    _, farm = hourly_farm
    small, large = component_alerts(farm).sort_values("turbine").itertuples()
    assert (small.turbine, small.signal, large.turbine, large.signal) == ("T01", OIL, "T02", STATOR)
    assert abs(small.start - at("2022-02-25")) <= pd.Timedelta(days=3) and small.raised < at("2022-03-20")
    assert pd.isna(small.end) and "against its sisters" in small.evidence
    assert "hand-held thermometer" in small.check_first and "oil" in small.check_first
    clean = farm.table("clean")
    hot_and_loaded = clean.query("turbine == 'T02' and power_kw > 60 and time >= '2022-03-05 00:00Z'")["time"]
    assert (hot_and_loaded < large.raised).sum() <= 36
    assert abs(large.end - at("2022-03-20")) <= pd.Timedelta(days=2)
    shared = farm.table("watch_list").query("month == '2022-04' and finding == 'shared'")
    assert shared[["turbine", "signal"]].to_numpy().tolist() == [[WHOLE_FARM, BEARING]]


def test_later_rows_change_no_judged_day_and_no_time_of_raising(hourly_farm):
    (alerts, days), farm = hourly_farm
    later = farm.table("component_days")
    assert days["time"].max() == at("2022-03-25")
    pd.testing.assert_frame_equal(later[later["time"] <= days["time"].max()].reset_index(drop=True), days)
    pd.testing.assert_frame_equal(component_alerts(farm)[["id", "start", "raised"]], alerts[["id", "start", "raised"]])


def test_edp_t07s_transformer_is_alerted_before_it_fails_with_its_phases_named(shared_data, tmp_path):
    farm = edp_farm(tmp_path, shared_data, before="2016-07-10")
    alerts = component_alerts(farm).query("turbine == 'T07' and cause == 'transformer'")
    standing, alert = (alerts[alerts["standing"] == flag].squeeze() for flag in (True, False))
    assert standing["start"] == at("2016-01-01") and standing["raised"] < at("2016-03-01")
    assert pd.isna(alert["end"]) and alert["signal"] == "transformer_phase_3_temp_c"
    assert "above the transformer phase 1 temperature" in alert["evidence"]
    build_all(farm, stages=["watch_list"])
    high = farm.table("watch_list").query("month == '2016-03' and finding == 'high'")
    assert set(high.loc[high["component"] == "transformer", "turbine"]) == {"T01", "T07"}
