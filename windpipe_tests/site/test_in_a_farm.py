"""A simulated farm whose meter and weather model's wind come after its first run."""

import pandas as pd
import pytest

from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.report.site import _worth_of_wind, remarks
from windpipe_tests.farms import copy_of, drop, scada

METER_STEPS_ON = pd.Timestamp("2022-03-01", tz="UTC")


@pytest.fixture(scope="module")
def farm(finished_farm, tmp_path_factory):
    folder = copy_of(finished_farm, tmp_path_factory.mktemp("site") / "farm")
    made_kwh = scada().groupby("time")["power_kw"].sum().resample("h").mean()
    metered_kwh = made_kwh * (0.98 - 0.03 * (made_kwh.index >= METER_STEPS_ON))
    drop(folder, "meter", metered_kwh.rename("Export (kWh)").reset_index())
    wind_ms = scada().groupby("time")["wind_speed_ms"].mean().resample("h").mean()
    # The two years before had a tenth more wind on each day.
    years = [1.1 * wind_ms.set_axis(wind_ms.index - pd.DateOffset(years=back)) for back in (2, 1)]
    drop(folder, "era5", pd.concat([*years, wind_ms]).rename("ws_100m").reset_index())
    build_all(farm := Farm.open(folder), stages=["waterfall", "wind_index"])
    return farm


def test_the_meter_is_no_turbine_and_gives_the_planted_loss(farm, finished_farm):
    assert farm.table("metering")["electrical_loss_pct"].tolist() == pytest.approx([2, 2, 5, 5], abs=0.05)
    before, after = (each.table("waterfall").query("step == 'produced'") for each in (Farm.open(finished_farm), farm))
    assert after["energy_mwh"].tolist() == before["energy_mwh"].tolist()


def test_the_step_is_the_only_new_alert(farm, finished_farm):
    alerts, before = farm.table("alerts"), Farm.open(finished_farm).table("alerts")
    (item,) = alerts[alerts["kind"] == "meter"].itertuples()
    assert (item.priority, item.signs, pd.isna(item.end)) == ("check", "meter", True)
    assert abs(item.start - METER_STEPS_ON).days <= 7
    kept = alerts[alerts["kind"] != "meter"]
    assert kept[["id", "raised"]].to_numpy().tolist() == before[["id", "raised"]].to_numpy().tolist()


def test_a_poor_wind_month_has_a_low_index(farm):
    index = farm.table("wind_index").set_index("month")
    assert index.loc[["2022-01", "2022-03"], "index_pct"].between(82, 95).all()
    assert (index["years"] == 3).all()


def test_the_months_report_states_both(farm):
    of_meter, of_wind = remarks(farm.history(), ["2022-03"])
    assert "an electrical loss of 5.0 %" in of_meter
    assert "of an average March, going by 3 years. Against average wind, that cost about" in of_wind
    assert "210 MWh under budget. The wind cost about 150 MWh, which leaves -60 MWh" in _worth_of_wind(-150, -210)
