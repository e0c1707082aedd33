"""Turbines that are poor against their sisters, their warranted curve or their vane (simulated data)."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from windpipe.alerts import WHOLE_FARM, AlertSettings, find_alerts
from windpipe.alerts.from_dataframes import FarmWatch, by_turbine_and_month
from windpipe.alerts.kinds.poor_performance.tables import ranking, vane_slopes
from windpipe.alerts.kinds.poor_performance.watch import PerformanceWatch
from windpipe.alerts.turbine_month import NO_TABLES, TurbineMonth
from windpipe.energy.clock import month_bounds_ns
from windpipe.energy.farm_activity import FarmActivity
from windpipe.energy.typical_curve import typical_power
from windpipe.settings.turbine import Turbine
from windpipe.simulation import Fault, plant_fault
from windpipe_tests.alerts.planted import at, only

START, RATED_KW = "2022-05-01", 2000


@cache
def healthy(name):
    """Half-hourly rows to the end of August, on the typical curve."""
    time = pd.date_range(START, "2022-09-01", freq="30min", tz="UTC", inclusive="left")
    weather, own = np.random.default_rng(0), np.random.default_rng(list(name.encode()))
    wind_ms = np.repeat(weather.uniform(5, 12, len(time) // 12), 12) * own.normal(1, 0.05, len(time))
    vane_deg = own.normal(0, 6, len(time))
    power_kw = RATED_KW * typical_power(wind_ms) * np.cos(np.radians(vane_deg)) ** 2 * own.normal(1, 0.03, len(time))
    signals = {"wind_speed_ms": wind_ms, "power_kw": power_kw, "vane_deg": vane_deg}
    return pd.DataFrame({"turbine": name, "time": time, "interval_min": 30, "excluded": "", **signals})


def farm(names, *faults, before="2022-07-01"):
    parts = {name: healthy(name) for name in names}
    for fault in faults:
        parts[fault.turbine] = plant_fault(parts[fault.turbine], fault, RATED_KW)
    rows = pd.concat(parts.values(), ignore_index=True)
    return rows[rows["time"] < at(before)]


def short(turbine, share=0.1, start=START, end=None):
    return Fault(turbine, "power_loss", start, end, share)


def yawed(turbine, angle_deg=15, end=None):
    return Fault(turbine, "yaw", START, end, angle_deg)


def alerts_of(rows, **settings):
    return find_alerts(rows, RATED_KW, AlertSettings(**settings))


def test_a_turbine_that_was_always_short_is_a_standing_item_with_a_yearly_cost():
    alert = only(alerts_of(farm("ABC", short("B"))))
    assert (alert.turbine, alert.cause, alert.priority, alert.start) == ("B", "poor_curve", "check", at(START))
    assert alert.standing and pd.isna(alert.lost_energy_mwh) and "may be the anemometer" in alert.grounds
    lost_kw = (healthy("B")["power_kw"] - farm("B", short("B"), before="2023")["power_kw"]).mean()
    assert (alert.loss_pct, alert.mwh_per_year) == pytest.approx((10, lost_kw * 8.766), rel=0.15)


def test_it_is_raised_on_the_rows_up_to_that_moment_and_no_sooner():
    rows = farm("AB", short("B"), before="2022-06-01")
    alert = only(alerts_of(rows))
    assert only(alerts_of(rows[rows["time"] <= alert.raised]))[["id", "raised"]].tolist() == [alert.id, alert.raised]
    assert alerts_of(rows[rows["time"] < alert.raised]).empty


def test_yaw_that_the_curve_and_the_vane_both_show_is_to_act_on_and_its_end_has_a_gain():
    rows = farm("ABC", yawed("C", -18, end="2022-07-01"), before="2022-09-01")
    alert = only(alerts_of(rows).query("standing"))
    assert (alert.turbine, alert.cause, alert.priority) == ("C", "yaw_misalignment", "act")
    assert alert.signs == "anemometer,vane" and alert.yaw_angle_deg == pytest.approx(18, abs=4)
    assert abs(alert.end - at("2022-07-01")) < pd.Timedelta(days=10)
    assert float(alert.evidence.split("the change gained ")[1].split()[0]) == pytest.approx(9.5, abs=2.5)


@pytest.mark.parametrize(("names", "turbine"), [("A", "A"), ("ABC", WHOLE_FARM)])
def test_the_vane_needs_no_sister_and_an_error_that_all_share_is_one_item(names, turbine):
    alert = only(alerts_of(farm(names, *map(yawed, names), before="2022-06-01")))
    assert (alert.turbine, alert.cause, alert.signs, alert.priority) == (turbine, "yaw_misalignment", "vane", "check")


def test_neither_a_low_anemometer_on_a_sister_nor_another_type_of_turbine_makes_one_poor():
    rows = farm("ABCD", Fault("A", "anemometer_step", START, size=-0.06), short("D"), before="2022-06-01")
    turbines = {name: Turbine(rated_power_kw=RATED_KW, rotor_diameter_m=80 if name == "D" else 90) for name in "ABCD"}
    assert find_alerts(rows, turbines).empty


def test_a_loss_that_the_account_has_told_is_not_told_again():
    alert = only(alerts_of(farm("ABC", short("B", start="2022-06-01"), before="2022-08-01")))
    assert not alert.standing and alert.lost_energy_mwh > 0


def test_neither_an_early_power_limit_nor_a_passing_loss_hides_a_standing_one():
    limit = Fault("B", "curtailment", "2022-05-03", "2022-05-06", 0.5)
    rows = farm("ABC", short("B"), limit, short("B", 0.2, "2022-05-19", "2022-05-24"), before="2022-06-16")
    rows.loc[rows["power_kw"] == RATED_KW / 2, "excluded"] = "curtailed"
    alerts = alerts_of(rows)
    assert alerts["kind"].tolist() == ["curtailment", "underperformance", "underperformance"]
    assert only(alerts.query("standing and part_of == ''")).loss_pct == pytest.approx(10, abs=1)


@pytest.mark.parametrize(
    ("answer", "date", "ends"),
    [
        ("accepted", "2022-06-01", ["2022-06-01"]),
        ("accepted", "2021-01-01", []),
        ("repairs", "2022-06-01", ["2022-06-01", None]),
    ],
)
def test_an_acceptance_lasts_and_a_repair_that_changed_nothing_does_not(answer, date, ends):
    entry = {"turbine": "B", "date": date, "component": "power"}
    alerts = alerts_of(farm("AB", short("B"), before="2022-07-10"), **{answer: [entry]})
    assert alerts["end"].tolist() == [at(end) for end in ends]
    assert alerts["follows"].tolist()[1:] == alerts["id"].tolist()[:-1]


def test_aligning_a_turbine_whose_yaw_error_was_accepted_raises_nothing():
    rows = farm("A", yawed("A", 20, end="2022-06-05"), before="2022-08-01")
    assert alerts_of(rows, accepted=[{"turbine": "A", "date": "2022-05-02"}]).empty


def test_the_tables_and_the_warranted_curve_which_may_be_one_turbines_own():
    rows = by_turbine_and_month(farm("ABC", short("B", 0.05), before="2022-06-01"))
    turbines, clean = (
        dict.fromkeys("ABC", Turbine(rated_power_kw=RATED_KW)),
        {name: rows[name, "2022-05"] for name in "ABC"},
    )
    (account := FarmWatch(AlertSettings())).add_month("2022-05", turbines, clean)
    wind_ms = np.arange(3, 15)
    curves = pd.concat(
        pd.DataFrame({"turbine": name, "wind_speed_ms": wind_ms, "power_kw": share * RATED_KW * typical_power(wind_ms)})
        for name, share in (("", 0.99), ("C", 1.1))
    )
    activity = FarmActivity.of(clean.values(), month_bounds_ns("2022-05")[1])
    watch = PerformanceWatch(turbines, "2022-05", curves, {})
    for name in turbines:
        tables = NO_TABLES._replace(potential=account.account.potential[name], clean=clean[name])
        watch.sums.add(name, TurbineMonth(tables, RATED_KW, activity, AlertSettings(), has_begun=True))
    findings = dict(watch.follow(activity.clock, [], AlertSettings()))

    assert findings.keys() == {"B", "C"} and findings["C"].seen.below_warranted == pytest.approx(0.1, abs=0.005)
    table = ranking(watch).set_index("turbine")
    assert table["against_sisters_pct"].tolist() == pytest.approx([0, -5, 0], abs=0.7) and table.at["B", "rank"] == 3
    assert table["against_warranted_pct"].tolist() == pytest.approx([0, -5, -10], abs=0.5)
    slopes = vane_slopes(watch)
    assert slopes["time"].max() == at("2022-05-31") and slopes["slope_pct_per_deg"].abs().max() < 0.2
