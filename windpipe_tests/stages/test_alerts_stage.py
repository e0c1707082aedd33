"""The alerts and their plots, from the exports on."""

import pandas as pd
import pytest

from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.inbox.initialise.new_farm import initialise
from windpipe.simulation import DEMO_FAULTS, write_demo_exports

CAUSES = {
    "stop": "unknown",
    "yaw": "yaw_misalignment",
    "pitch": "pitch",
    "overheating": "generator",
    "curtailment": "power_limit",
    "icing": "icing",
    "stuck_sensor": "stuck",
    "anemometer_drift": "anemometer",
    "vibration": "drive_train",
    "no_data": "communication",
}


def built(folder, files):
    initialise(folder, files)
    farm = Farm.open(folder)
    build_all(farm, stages=["alerts"])
    return farm


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return built(folder / "farm", write_demo_exports(folder / "exports"))


@pytest.mark.parametrize("fault", DEMO_FAULTS, ids=lambda fault: fault.kind)
def test_each_fault_of_the_demo_is_one_alert_with_the_right_cause(demo, fault):
    alerts = demo.table("alerts")
    start, end = pd.Timestamp(fault.start, tz="UTC"), pd.Timestamp(fault.end or "2100", tz="UTC")
    own = alerts[(alerts["turbine"] == fault.turbine) & alerts["raised"].between(start, end)]
    assert own["cause"].tolist() == [CAUSES[fault.kind]]
    assert abs(own["start"].iloc[0] - start) < pd.Timedelta(days=2)
    assert pd.isna(own["end"].iloc[0]) == (fault.end is None)


def test_a_fault_that_was_mended_before_is_named_with_its_remark(demo):
    grounds = demo.table("alerts").query("cause == 'generator'").set_index("turbine")["grounds"]
    assert "It looks like this generator fault in your log: T03, 2022-11-26: Cooling fan replaced" in grounds["T02"]
    assert "your log" not in grounds["T03"]


def test_the_published_methods_are_signs_of_a_loss_that_they_see(demo):
    signs = demo.table("alerts").set_index("cause")["signs"]
    assert {"anemometer", "fisher", "index", "paad"} <= set(signs["pitch"].replace(" ", "").split(","))
    assert "fisher" not in signs["anemometer"]


def test_the_alerts_the_losses_and_the_accounts_rows_add_up(demo):
    alerts, rows = demo.table("alerts"), demo.table("potential")
    rows["lost_mwh"] = rows["lost_kw"] * rows["interval_min"] / 60_000
    by_category = demo.table("losses").groupby("category")["lost_energy_mwh"].sum()
    for kind, state in (("stop", "stopped"), ("curtailment", "limited")):
        assert by_category[kind] == pytest.approx(alerts.loc[alerts["kind"] == kind, "lost_energy_mwh"].sum(), abs=0.02)
        assert by_category.filter(like=kind).sum() == pytest.approx(
            rows.loc[rows["state"] == state, "lost_mwh"].sum(), abs=0.05
        )

    running = rows[rows["state"] == "running"]
    under_alert = pd.Series(False, running.index)
    losses = alerts.query("kind == 'underperformance'")
    for alert in losses.itertuples():
        own = (running["turbine"] == alert.turbine) & (running["time"] >= alert.start) & ~(running["time"] >= alert.end)
        # The account priced each day by what was known then, and the alert prices them with hindsight.
        assert alert.lost_energy_low_mwh <= running.loc[own, "lost_mwh"].sum() <= alert.lost_energy_high_mwh
        under_alert |= own
    booked_mwh = by_category["underperformance"] + by_category["icing"]
    other_ice_mwh = running.loc[running["iced"] & ~under_alert, "lost_mwh"].sum()
    # A loss that is still in doubt, whose interval begins at zero, is not booked.
    certain_mwh = losses.query("lost_energy_low_mwh > 0")["lost_energy_mwh"].sum()
    assert booked_mwh == pytest.approx(certain_mwh + other_ice_mwh, abs=0.1)


def test_edp_t06_has_a_generator_alert_three_weeks_before_its_failure(shared_data, tmp_path):
    alerts = built(tmp_path / "farm", [shared_data / "edp" / "T06_2016-06_to_09.csv"]).table("alerts")
    generator = alerts[alerts["cause"] == "generator"].iloc[-1]
    assert generator["raised"] < pd.Timestamp("2016-08-08", tz="UTC")
    assert not generator["end"] < pd.Timestamp("2016-08-15", tz="UTC")
