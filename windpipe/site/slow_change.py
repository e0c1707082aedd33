"""A lasting change in a figure that comes once a week or once a month, against the figure's own first level."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import stats

from windpipe.settings.alerts import AlertSettings


class Block(NamedTuple):
    """The figure over one stretch of time, in nanoseconds. `doubt` is how much of a change gaps could explain."""

    start: int
    end: int
    value: float
    doubt: float = 0.0


class Rule(NamedTuple):
    least_change: float
    least_usual_blocks: int
    most_usual_blocks: int
    """The usual level is learned from no more than these, or it would follow a drift."""
    blocks_in_a_row: int
    chance: float
    """How often a single sound block may lie beyond the limit on one side."""
    only_falls: bool = False


@dataclass
class SlowChange:
    usual: float
    limit: float
    raised: int
    blocks: list[Block] = field(default_factory=list)
    end: int | None = None
    note: str = ""

    @property
    def start(self) -> int:
        return self.blocks[0].start

    @property
    def latest(self) -> float:
        """The level of its last blocks, which after a drift is further off than their mean."""
        return float(np.median([block.value for block in self.blocks[-3:]]))


Answer = tuple[int, str, bool]
"""A repair or an acceptance: its time, its note, and whether the new level is accepted as normal."""


def answers_about(settings: AlertSettings, turbine: str, component: str, until: int) -> list[Answer]:
    changes = settings.changes_between(0, until)
    return [each[1:] for each in changes if each[0].covers(turbine, component)]


def slow_changes(blocks: Iterable[Block], rule: Rule, answers: Sequence[Answer] = ()) -> list[SlowChange]:
    """Go through the blocks in order, so that later ones change no `start` or `raised`."""
    found: list[SlowChange] = []
    usual: list[float] = []
    run: list[Block] = []
    """The latest blocks that speak for opening a change or, while one is open, for closing it."""
    waiting = list(answers)

    def take_answers(before: float) -> None:
        while waiting and waiting[0][0] < before:
            moment, note, is_accepted = waiting.pop(0)
            if found and found[-1].end is None:
                found[-1].end, found[-1].note = moment, note
            run.clear()
            if is_accepted:
                usual.clear()

    for block in blocks:
        is_split_by_an_answer = any(block.start < moment < block.end for moment, _, _ in waiting)
        take_answers(block.end)
        if is_split_by_an_answer:
            continue
        if found and (change := found[-1]).end is None:
            side = np.sign(change.blocks[0].value - change.usual)
            if side * (block.value - change.usual) > change.limit / 2:
                change.blocks.append(block)
                run.clear()
            elif len(run) + 1 < rule.blocks_in_a_row:
                run.append(block)
            else:
                change.end = [*run, block][0].start
                run.clear()
            continue
        if len(usual) >= rule.least_usual_blocks:
            level, limit = float(np.median(usual)), _limit(usual, rule)
            if abs(block.value - level) > limit + block.doubt and not (rule.only_falls and block.value > level):
                run[:] = [*(each for each in run if (each.value > level) == (block.value > level)), block]
                if len(run) == rule.blocks_in_a_row:
                    found.append(SlowChange(level, limit, block.end, run.copy()))
                    run.clear()
                continue
        run.clear()
        if len(usual) < rule.most_usual_blocks:
            usual.append(block.value)
    take_answers(np.inf)
    return found


def _limit(usual: list[float], rule: Rule) -> float:
    """Student's prediction interval, which is wide while the blocks are few. One wild block does not widen it."""
    values = np.array(usual)
    if len(values) > 4:
        reach = 5 * stats.median_abs_deviation(values, scale="normal") + rule.least_change / 2
        values = values[np.abs(values - np.median(values)) <= reach]
    spread = values.std(ddof=1) * np.sqrt(1 + 1 / len(values))
    return max(rule.least_change, float(stats.t.isf(rule.chance, len(values) - 1) * spread))
