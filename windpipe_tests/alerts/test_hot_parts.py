"""Standing heat, and heat that limits power, from made-up tables to alerts."""

import numpy as np
import pandas as pd
import pytest

from windpipe.alerts import AlertSettings
from windpipe.alerts.incident_book import IncidentBook
from windpipe.alerts.turbine_month import NO_TABLES, TurbineMonth
from windpipe.energy.clock import month_bounds_ns
from windpipe.energy.farm_activity import FarmActivity
from windpipe.schema.tables.components import COMPONENT_DAYS
from windpipe_tests.alerts.planted import at

OIL, STATOR = "gearbox_oil_temp_c", "generator_stator_temp_c"
TIME = pd.date_range("2022-03-01", "2022-03-21", freq="h", tz="UTC", inclusive="left")
AFTERNOONS = TIME.day.isin([10, 11, 12, 13]) & (TIME.hour >= 12) & (TIME.hour < 18)


def gale(oil_c_when_held):
    """Twenty days in which the wind offers 2,000 kW. On four afternoons the turbine makes 1,600 kW."""
    scatter = np.random.default_rng(0).normal(0, 1, (2, len(TIME)))
    power_kw = np.where(AFTERNOONS, 1600.0, 2000.0)
    columns = {"interval_min": 60, "wind_speed_ms": 15.0, "power_kw": power_kw, "excluded": "", "state": "running"}
    account = {"potential_kw": 2000.0, "lost_kw": 2000 - power_kw, "planned": False, "whole_farm_stopped": False}
    temperatures = {OIL: np.where(AFTERNOONS, oil_c_when_held, 70) + scatter[0], STATOR: power_kw / 25 + scatter[1]}
    return pd.DataFrame({"time": TIME, **columns, **account, **temperatures})


def oil_days(**columns):
    days = pd.DataFrame({"time": TIME[::24][:19], "component": "gearbox", "signal": OIL, "measured_c": 70.0})
    days = days.assign(**{"flagged": False, "shared": False, "flagged_against": "", "standing_excess_c": 0.0} | columns)
    days = days.reindex(columns=COMPONENT_DAYS.empty().columns)
    return days.assign(**{name: pd.to_datetime(days[name], utc=True) for name in ("hot_since", "alarm_since")})


def component_alerts(rows, days=NO_TABLES.component_days, **settings):
    (start, end), settings = month_bounds_ns("2022-03"), AlertSettings(**settings)
    set_aside = pd.DataFrame(columns=["time", "signal", "reason"])
    tables = NO_TABLES._replace(potential=rows, clean=rows, component_days=days, set_aside=set_aside)
    month, book = (
        TurbineMonth(tables, 2000, FarmActivity.of([rows], end), settings, True),
        IncidentBook([], settings, start, end),
    )
    month.name = "A"
    book.follow_turbine("A", month)
    return [alert for alert in book.alerts if alert.kind == "component"]


ALWAYS_HOT = {"hot_since": TIME[0], "level_at_high_load_c": 12.0, "level_at_low_load_c": 3.0}


def test_a_lone_turbines_oil_is_named_once_it_has_limited_power_on_three_days():
    (alert,) = component_alerts(gale(77))
    assert (alert.wording.signal, alert.raised) == (OIL, at("2022-03-13 02:00").value)
    assert "24 hours of strong wind, at about 77 °C, the turbine made 1,600 kW" in alert.wording.evidence
    assert alert.wording.assessment.limits_power and not alert.wording.assessment.standing


def test_a_limit_that_cools_the_turbine_or_was_accepted_blames_no_part():
    assert not component_alerts(gale(66))
    assert not component_alerts(gale(77), accepted=[{"turbine": "A", "date": "2022-03-02", "component": "gearbox"}])


@pytest.mark.parametrize("oil_c_when_held", [77, 66])
def test_standing_heat_is_one_alert_that_claims_a_limit_only_if_the_rows_show_it(oil_c_when_held):
    (alert,) = component_alerts(gale(oil_c_when_held), oil_days(**ALWAYS_HOT))
    assessment = alert.wording.assessment
    assert (alert.start, alert.end, assessment.standing) == (TIME[0].value, None, True)
    assert assessment.limits_power == ("power" in assessment.signs) == (oil_c_when_held == 77)
    assert "12.0 °C above them at high load" in alert.wording.evidence and "widens with load" in alert.wording.grounds


def test_standing_heat_stays_open_and_keeps_its_sensor_while_nothing_is_measured():
    (alert,) = component_alerts(gale(66), oil_days(hot_since=TIME[0], measured_c=np.nan))
    assert (alert.end, alert.wording.signal) == (None, OIL) and "nan" not in alert.wording.evidence


def test_a_new_rise_is_not_hidden_by_standing_heat():
    rise = {"alarm_since": TIME[0] + pd.Timedelta(days=2), "flagged": True, "above_sisters_c": 6.0}
    alerts = component_alerts(gale(66), oil_days(**ALWAYS_HOT, **rise))
    assert sorted(alert.wording.assessment.standing for alert in alerts) == [False, True]
