"""The detectors and the weighing of the two witnesses, on made-up sums."""

import numpy as np
import pytest

from windpipe.energy import testimony
from windpipe.energy.clock import BLOCK_NS, BLOCKS_PER_DAY, DAY_NS
from windpipe.energy.evidence import Evidence, Shortfall
from windpipe.energy.loss_follower import LossFollower
from windpipe.energy.shift_detector import limits_for, threshold
from windpipe_tests.energy.made_up_loss import NOISE


def followed(*periods):
    """Each period is its days, and the share lost by the anemometer and by the neighbours.

    The neighbours' may be a pair: by night and by day.
    """
    follower, start = LossFollower("T01", against_neighbours=True), 0
    for days, by_anemometer, by_neighbours in periods:
        night, day = np.broadcast_to(by_neighbours, 2).tolist()
        own = Shortfall(0.5, 0.5 * by_anemometer)
        for block in range(days * BLOCKS_PER_DAY):
            quarter = block % BLOCKS_PER_DAY // 2
            share = day if quarter in (1, 2) else night
            others, strong = Shortfall(0.5, 0.5 * share), Shortfall(0.25, 0.25 * share)
            quarters = tuple(others if place == quarter else Shortfall() for place in range(4))
            evidence = Evidence(own, others, Shortfall(), own, 1.5, 3.0, 1.0, share, strong, quarters)
            follower.judge(start, evidence, NOISE, limits_for(1.0, 2.0), start + BLOCK_NS)
            start += BLOCK_NS
    return follower.shifts.episodes()


def test_the_threshold_gives_the_asked_rate_on_brownian_motion():
    steps_a_day, allowance, rate = 200, 0.4, 12
    steps = np.random.default_rng(0).normal(-allowance / steps_a_day, steps_a_day**-0.5, (365 * steps_a_day, 40))
    limit, sums, alarms = threshold(allowance, rate), np.zeros(40), 0
    for step in steps:
        sums = np.maximum(sums + step, 0)
        alarms += np.count_nonzero(over := sums >= limit)
        sums[over] = 0
    assert alarms / 40 == pytest.approx(rate, rel=0.2)


def test_a_step_is_dated_to_the_block_and_sized_exactly():
    (shift,) = followed((10, 0, 0), (20, 0.1, 0.1), (30, 0, 0))
    assert (shift.start, shift.end, shift.finding) == (10 * DAY_NS, 30 * DAY_NS, "loss")
    assert shift.start < shift.raised < 12 * DAY_NS
    assert shift.evidence.anemometer.share == pytest.approx(0.1)
    assert shift.evidence.lost_mwh == pytest.approx(20 * BLOCKS_PER_DAY * 0.1)


def test_a_loss_that_comes_back_soon_is_one_shift_and_one_that_comes_back_late_is_two():
    assert [shift.spells for shift in followed((10, 0.1, 0.1), (10, 0, 0), (10, 0.1, 0.1))] == [2]
    assert [shift.spells for shift in followed((10, 0.1, 0.1), (40, 0, 0), (10, 0.1, 0.1))] == [1, 1]


def test_a_shortfall_against_the_neighbours_alone_must_show_by_day_too():
    assert followed((60, 0, (0.24, 0))) == []
    (shift,) = followed((20, 0, (0.12, 0.12)))
    assert (shift.series, shift.finding) == ("neighbours", "loss")


@pytest.mark.parametrize(
    ("doubtful", "under_it"),
    [((20, 0, 0.12), (10, 0.12, 0.24)), ((30, 0.035, 0), (20, 0.035, 0.14))],
    ids=["weather, then yaw", "a wandering curve, then yaw that moves the anemometer"],
)
def test_a_doubtful_shift_hides_no_fault_that_begins_under_it(doubtful, under_it):
    first, second = followed(doubtful, under_it)
    assert first.was_superseded
    assert (first.end, second.start, second.end) == (doubtful[0] * DAY_NS, doubtful[0] * DAY_NS, None)


def test_a_gain_that_no_yaw_error_could_feign_is_the_anemometers_after_a_day():
    (shift,) = followed((3, -0.25, 0.1))
    assert (shift.kind, shift.finding) == ("sensor", "anemometer")


def test_a_loss_below_the_material_share_raises_nothing():
    assert followed((200, 0.01, 0.01)) == []


@pytest.mark.parametrize(
    ("by_anemometer", "by_neighbours", "finding"),
    [
        (0.12, 0.12, "loss"),
        (0.12, 0, "anemometer"),
        (-0.12, 0, "anemometer"),
        (0, 0.12, "loss"),
        (0.03, 0.02, "open"),
        (0.04, -0.05, "open"),
    ],
)
def test_the_two_witnesses_together(by_anemometer, by_neighbours, finding):
    assert testimony.Testimony(by_anemometer, 0.01, by_neighbours, 0.025).finding == finding


def test_an_anemometer_that_reads_five_per_cent_high_is_sized_from_the_gap_between_the_witnesses():
    assert testimony.Testimony(1 - 1.05**-2.7, 0.01, 0, 0.025).wind_excess == pytest.approx(0.05)
