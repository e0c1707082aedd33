"""Each cause of a loss while running, on made-up rows whose truth is known."""

import numpy as np
import pytest

from windpipe.alerts import WHOLE_FARM, equivalent_yaw_deg
from windpipe.alerts.kinds.underperformance.causes import diagnose
from windpipe.alerts.kinds.underperformance.second_opinions import SecondOpinions
from windpipe.alerts.kinds.underperformance.wording import describe
from windpipe.energy.evidence import Shortfall
from windpipe_tests.energy.made_up_loss import made_up_loss


@pytest.mark.parametrize(
    ("lost_share", "options", "cause", "words"),
    [
        ("0.12", {}, "yaw_misalignment", "about 20°"),
        ("0.12", {"vane_deg": 7.0}, "yaw_misalignment", "moved by +7°"),
        ("0.12", {"has_neighbours": False}, "yaw_or_anemometer", "about 20°"),
        ("0.12", {"pitch_deg": 2.5}, "pitch", "2.5° above"),
        ("0.12", {"pitch_deg": np.nan, "opinions": SecondOpinions(subsystem="pitch")}, "pitch", "pitch fault"),
        ("0.3", {"ambient_temp_c": -2.0}, "icing", "100% of the loss"),
        ("0.1", {"ambient_temp_c": -2.0}, "yaw_misalignment", "Ice or dirt"),
        ("0.2 * (wind_speed_ms > 11)", {}, "power_limit", "over 86% of its rating it fell 20% short"),
        ("0.5 * (wind_direction_deg > 330 or wind_direction_deg < 30)", {}, "sector", "from 330° to 30°"),
        ("0.4 * (hour < 6)", {}, "time_of_day", "between 00:00 and 06:00"),
        ("0.6 * (wind_speed_ms < 6)", {}, "light_wind", "below 6 m/s"),
        ("0.02 * day / 30", {"days": 90}, "gradual_decline", "2.0% of its power each month"),
        ("0.3 * (day % 3 < 1)", {}, "unknown", "comes and goes"),
        ("0.12", {"days": 4, "has_ended": True}, "unknown", "within a week"),
        ("0.02", {"has_ended": True}, "unknown", "small and has passed"),
        ("0.6", {}, "unknown", "No yaw misalignment"),
        ("0.12", {"turbine": WHOLE_FARM}, "unknown", "Most turbines lost alike"),
    ],
)
def test_the_cause_and_its_grounds(lost_share, options, cause, words):
    diagnosis = diagnose(made_up_loss(lost_share, **options))
    assert diagnosis.cause == cause
    assert words in diagnosis.grounds


def test_a_loss_that_the_neighbours_do_not_see_is_the_anemometers_and_costs_nothing():
    loss = made_up_loss("0.15")
    totals = loss.shift.until.totals
    loss.shift.until = loss.shift.until._replace(totals=totals._replace(neighbours=Shortfall(totals.neighbours.weight)))
    alert = describe(loss)
    assert (alert.kind, alert.wording.cause, alert.wording.cost.mwh) == ("sensor", "anemometer", 0)
    assert "6% too high" in alert.wording.grounds


def test_the_cost_is_the_energy_taken_out():
    loss = made_up_loss("0.12")
    cost = describe(loss).wording.cost
    assert cost.mwh == pytest.approx(0.12 * loss.rows["potential_mwh"].sum())
    assert 0.7 * cost.mwh < cost.low_mwh < cost.mwh < cost.high_mwh < 1.3 * cost.mwh


def test_a_quarter_of_the_power_is_thirty_degrees():
    assert equivalent_yaw_deg(0.25) == pytest.approx(30)
