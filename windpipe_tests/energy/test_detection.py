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
    """Each period is its days, and the share lost by the anemometer and by the neighbours."""
    follower, start = LossFollower("T01", against_neighbours=True), 0
    for days, by_anemometer, by_neighbours in periods:
        own, others = Shortfall(0.5, 0.5 * by_anemometer), Shortfall(0.5, 0.5 * by_neighbours)
        for _ in range(days * BLOCKS_PER_DAY):
            block = Evidence(own, others, Shortfall(), own, 1.5, 3.0, 1.0, by_neighbours)
            follower.judge(start, block, NOISE, limits_for(1.0, 2.0), start + BLOCK_NS)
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


def test_a_loss_below_the_material_share_raises_nothing():
    assert followed((200, 0.01, 0.01)) == []


@pytest.mark.parametrize(
    ("by_anemometer", "by_neighbours", "finding"),
    [(0.12, 0.12, "loss"), (0.12, 0, "anemometer"), (-0.12, 0, "anemometer"), (0, 0.12, "loss"), (0.03, 0.02, "open")],
)
def test_the_two_witnesses_together(by_anemometer, by_neighbours, finding):
    assert testimony.Testimony(by_anemometer, 0.01, by_neighbours, 0.025).finding == finding


def test_an_anemometer_that_reads_five_per_cent_high_is_sized_from_the_gap_between_the_witnesses():
    assert testimony.Testimony(1 - 1.05**-2.7, 0.01, 0, 0.025).wind_excess == pytest.approx(0.05)
