"""Which losses are booked, on whose word, and at what price. The rows are made up."""

import pytest

from windpipe.alerts.kinds.underperformance.wording import describe
from windpipe_tests.energy.made_up_loss import made_up_loss, seen_by


def booked_mwh(alert):
    return sum(claim.mwh for claim in alert.claims if claim.category == "underperformance")


@pytest.mark.parametrize("lost_share", ["0.12", "0.12 * (wind_speed_ms < 10.5)", "0.2 * (wind_speed_ms > 11)"])
def test_the_cost_is_the_energy_taken_out(lost_share):
    loss = made_up_loss(lost_share)
    alert, true_mwh = describe(loss), loss.rows["lost_mwh"].sum()
    cost = alert.wording.cost
    assert cost.mwh == booked_mwh(alert) == pytest.approx(true_mwh, rel=0.01)
    assert 0.5 * true_mwh < cost.low_mwh < true_mwh < cost.high_mwh < 1.5 * true_mwh


@pytest.mark.parametrize(
    ("by_anemometer", "by_neighbours", "days", "signs", "is_booked"),
    [
        (0.12, 0.12, 20, ("anemometer", "neighbours"), True),
        (0.04, 0.01, 20, ("anemometer",), False),
        (0, 0.12, 20, ("neighbours",), False),
        (0, 0.12, 60, ("neighbours",), True),
        (-0.05, 0.12, 20, ("neighbours",), True),
    ],
    ids=["both", "the curve alone", "the neighbours alone", "longer than any weather", "the curve has moved too"],
)
def test_only_a_loss_beyond_doubt_is_booked(by_anemometer, by_neighbours, days, signs, is_booked):
    alert = describe(seen_by(made_up_loss("0.12", days), by_anemometer, by_neighbours))
    assert (alert.wording.assessment.signs, booked_mwh(alert) > 0) == (signs, is_booked)
    assert (alert.wording.cost.low_mwh > 0, alert.wording.assessment.is_dismissed) == (is_booked, False)


def test_a_shortfall_that_only_the_neighbours_saw_and_that_passed_cost_nothing():
    alert = describe(seen_by(made_up_loss("0.12", has_ended=True), 0, 0.12))
    assert (alert.wording.assessment.is_dismissed, alert.wording.cost.mwh, alert.claims) == (True, 0, ())
    assert "less wind" in alert.wording.grounds and "moved" not in alert.wording.grounds


def test_a_loss_that_the_neighbours_do_not_see_is_the_anemometers_and_costs_nothing():
    alert = describe(seen_by(made_up_loss("0.15"), 0.15, 0))
    assert (alert.kind, alert.wording.cause, alert.wording.cost.mwh) == ("sensor", "anemometer", 0)
    assert "6% too high" in alert.wording.grounds
