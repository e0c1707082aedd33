"""The alerts and their plots, from the exports on."""

import pandas as pd
import pytest

from windpipe.farm.computing.build import build_all
from windpipe.farm.folder import Farm
from windpipe.farm.initialise.new_farm import initialise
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


def test_the_losses_add_up_to_the_alerts(demo):
    by_kind = demo.table("alerts").groupby("kind")["lost_energy_mwh"].sum()
    by_category = demo.table("losses").groupby("category")["lost_energy_mwh"].sum()
    for kind in ("underperformance", "stop", "curtailment"):
        assert by_category[kind] == pytest.approx(by_kind[kind], abs=0.02)


def test_edp_t06_has_a_generator_alert_three_weeks_before_its_failure(shared_data, tmp_path):
    alerts = built(tmp_path / "farm", [shared_data / "edp" / "T06_2016-06_to_09.csv"]).table("alerts")
    generator = alerts[alerts["cause"] == "generator"].iloc[-1]
    assert generator["raised"] < pd.Timestamp("2016-08-08", tz="UTC")
    assert not generator["end"] < pd.Timestamp("2016-08-15", tz="UTC")
