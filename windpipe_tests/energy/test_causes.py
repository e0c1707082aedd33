"""Each cause of a loss while running, on made-up rows whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from windpipe.alerts import WHOLE_FARM, equivalent_yaw_deg
from windpipe.alerts.kinds.underperformance.causes import diagnose
from windpipe.alerts.kinds.underperformance.second_opinions import SecondOpinions
from windpipe.performance.vane import VaneChange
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
        ("0.2 * (wind_speed_ms > 11) + 0.001", {"ambient_temp_c": -2.0, "has_ended": True}, "power_limit", "derating"),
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


@pytest.mark.parametrize(("slope_during", "cause"), [(1.5, "yaw_misalignment"), (0.2, "unknown")])
def test_power_by_vane_angle_confirms_or_denies_yaw(slope_during, cause):
    diagnosis = diagnose(replace(made_up_loss("0.12"), vane=VaneChange(0.2, slope_during, 0.25)))
    assert (diagnosis.cause, "vane" in diagnosis.signs) == (cause, cause != "unknown")


def test_a_loss_just_below_rated_power_is_no_limit_if_rated_power_is_still_reached():
    assert diagnose(made_up_loss("0.15 * (10 < wind_speed_ms < 12)")).cause != "power_limit"


def test_a_shallow_pattern_names_no_cause():
    assert diagnose(made_up_loss("0.08 * (hour < 6)")).cause != "time_of_day"


def test_a_quarter_of_the_power_is_thirty_degrees():
    assert equivalent_yaw_deg(0.25) == pytest.approx(30)
