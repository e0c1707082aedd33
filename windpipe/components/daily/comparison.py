"""Follows a farm's temperatures from day to day, and confirms a rise once it has lasted.

Every sensor has a ridge model of its daily mean. The models are kept as running sums, so no history is read again.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from windpipe.components.daily.means import AMBIENT_DRIVERS, DRIVER_COUNT, LOAD_DRIVER, DailyMeans
from windpipe.components.daily.medians import middle_of_others, reached_by_most
from windpipe.components.daily.standing import CONFIRMING_DAYS, SisterLevels
from windpipe.components.parts import component_of, sibling_groups
from windpipe.energy.arrays import nan_median

WARM_UP_DAYS = 28


class Test(NamedTuple):
    """One of a sensor's CUSUMs. A day adds to it above the allowance, and takes from it below."""

    against: str
    allowance_c: float
    allowance_scatters: float
    """The allowance is also at least this many times the comparison's day-to-day scatter."""
    gain: float
    """What a day adds for each allowance by which it exceeds the allowance."""
    most_in_a_day: float


# A small rise must be there on most days: a few hot ones, as after a bearing is greased, count no more than warm ones.
TESTS = (
    Test("own past", allowance_c=3, allowance_scatters=2, gain=1, most_in_a_day=2),
    Test("sisters", allowance_c=1, allowance_scatters=1.25, gain=2, most_in_a_day=1),
    Test("siblings", allowance_c=1, allowance_scatters=1.25, gain=2, most_in_a_day=1),
    # For a sensor that falls below its siblings.
    Test("siblings", allowance_c=4, allowance_scatters=3, gain=1, most_in_a_day=2),
)
_ALLOWANCE_C, _ALLOWANCE_SCATTERS, _GAIN, _MOST_IN_A_DAY = np.array([test[1:] for test in TESTS], dtype=float).T
_SCATTER_OF_TEST = [("own past", "sisters", "siblings").index(test.against) for test in TESTS]
_CUSUM_LIMIT = 8.0
_FADING_PER_UNJUDGED_DAY = 0.1
# So many days with under this share of the confirmed change end an alarm, however full its CUSUM.
_RECOVERY_DAYS, _RECOVERED_SHARE = 4, 0.25
_SHARED_RISE_C = 1.5
_WARMED_BY_OTHERS = ("nacelle", "controller")

_MIN_SCATTER_DAYS = 7
_FIRST_PREDICTION_DAYS = 10
# A day is learned this much later, so that a rise is noticed before it can become normal.
_LEARNING_DELAY_DAYS = 14
_MODEL_MEMORY_DAYS, _SCATTER_MEMORY_DAYS = 365, 90
_FIRST_SCATTER_C, _OUTLIER_SCATTERS = 1.5, 3.0
_UNKNOWN_WEATHER_C = 2.0
"""With no thermometer and no sister, the seasons alone move a lubricated part, or two sensors apart, by this much."""
_PENALTY = np.diag([1e-9, *[0.02] * (DRIVER_COUNT - 1)])

# What is remembered for each turbine and signal: its shape, and its value before anything is learned.
_MEMORY: dict[str, tuple[tuple[int, ...], float]] = {
    "gram": ((DRIVER_COUNT, DRIVER_COUNT), 0.0),
    "moment": ((DRIVER_COUNT,), 0.0),
    "learned_days": ((), 0.0),
    "scatter_c": ((3,), _FIRST_SCATTER_C),
    "scatter_days": ((3,), 0.0),
    "idle_gap_c": ((), 0.0),
    "idle_days": ((), 0.0),
    "waiting_c": ((_LEARNING_DELAY_DAYS,), np.nan),
    "waiting_errors_c": ((_LEARNING_DELAY_DAYS, 3), np.nan),
    "cusum": ((len(TESTS),), 0.0),
    "onset_day": ((len(TESTS),), 0.0),
    "onset_load": ((len(TESTS),), 0.0),
    "onset_c": ((len(TESTS),), 0.0),
    "alarm": ((len(TESTS),), 0.0),
    "compared_since": ((), np.nan),
    "hot_days": ((), 0.0),
    "stands_hot": ((), 0.0),
    "is_accepted": ((), 0.0),
}
_ENDED_BY_A_REPAIR = ("cusum", "alarm", "waiting_c", "waiting_errors_c", "compared_since", "hot_days", "stands_hot")


class DayResult(NamedTuple):
    """One day's result, by turbine and signal. Differences are from what is usual, in degrees."""

    above_own_past_c: np.ndarray
    above_sisters_c: np.ndarray
    above_siblings_c: np.ndarray
    idle_gap_c: np.ndarray
    shared: np.ndarray
    alarm: np.ndarray
    test: np.ndarray
    """The position in `TESTS` of the alarm that this day supports most, or -1."""
    onset_day: np.ndarray
    level_at_low_load_c: np.ndarray
    level_at_high_load_c: np.ndarray
    standing_excess_c: np.ndarray
    hot_since_day: np.ndarray
    """For a sensor that has always run hot against its sisters, its first day. NaN for the others."""


class FarmComparison:
    """The state of the comparisons. `state` is an earlier `to_state`; turbines and signals may have been added."""

    def __init__(
        self, ratings_kw: Mapping[str, float], signals: Sequence[str], state: Mapping[str, Any] | None = None
    ) -> None:
        self.turbines = sorted({*ratings_kw, *(state["turbines"] if state else ())})
        self.signals = sorted({*signals, *(state["signals"] if state else ())})
        size = (len(self.turbines), len(self.signals))
        self._memory = {name: np.full(size + shape, blank) for name, (shape, blank) in _MEMORY.items()}
        self._waiting_drivers = np.zeros((size[0], _LEARNING_DELAY_DAYS, DRIVER_COUNT))
        if state:
            rows = np.array([self.turbines.index(name) for name in state["turbines"]], dtype=int)
            columns = np.array([self.signals.index(name) for name in state["signals"]], dtype=int)
            for name, values in self._memory.items():
                values[np.ix_(rows, columns)] = state[name]
            self._waiting_drivers[rows] = state["waiting_drivers"]
        self.components = np.array([component_of(signal) for signal in self.signals], dtype=object)
        self._same_component = self.components[:, None] == self.components
        self._siblings = [[self.signals.index(name) for name in group] for group in sibling_groups(self.signals)]
        self._levels = SisterLevels([ratings_kw.get(name, np.nan) for name in self.turbines], self.signals)

    def to_state(self) -> dict[str, Any]:
        names = {"turbines": self.turbines, "signals": self.signals}
        return names | self._memory | {"waiting_drivers": self._waiting_drivers}

    def restart(self, chosen: np.ndarray, *, relearn: bool) -> None:
        """End the alarms of those turbines' signals, for a repair. For an accepted change, also forget their past."""
        for name in _MEMORY if relearn else _ENDED_BY_A_REPAIR:
            self._memory[name][chosen] = _MEMORY[name][1]
        self._memory["is_accepted"][chosen & relearn] = 1

    def judge(self, day: int, means: DailyMeans) -> DayResult:
        """Judge the next day, and learn from an earlier one. `day` counts from 1970; pass every day, in order."""
        memory = self._memory
        has_ambient = np.isfinite(means.drivers[:, AMBIENT_DRIVERS]).all(axis=1, keepdims=True)
        drivers = self._with_usual_ambient(means.drivers)
        measured_c = np.where(np.isfinite(drivers).all(axis=1, keepdims=True), means.loaded_c, np.nan)
        farm_drivers, drivers = nan_median(drivers, axis=0), np.nan_to_num(drivers)
        weights, widening = self._solve(drivers)
        expected_c = (weights * drivers[:, None]).sum(axis=2)
        own_c = measured_c - expected_c
        ready = memory["learned_days"] >= WARM_UP_DAYS

        healthy_c = np.where(memory["alarm"].any(axis=2), np.nan, own_c)
        lower, upper, sister_count = middle_of_others(healthy_c)
        # Between two middle values the one nearer to no change is taken, so one odd sister of two does no harm.
        sisters_c = own_c - np.clip(0, lower, upper)
        siblings_c = self._against_siblings(own_c)
        is_blind = ~has_ambient & (sister_count == 0)
        # Oil and bearings follow the weather least, so their own past still tells where nothing shows the weather.
        past_c = np.where(has_ambient | (is_blind & self._levels.is_lubricated), own_c, np.nan)
        evidence_c = np.stack(
            [
                np.minimum(past_c, np.where(sister_count > 0, sisters_c, past_c)),
                # A single sister may have cooled.
                np.where(sister_count == 1, np.minimum(sisters_c, own_c), sisters_c),
                siblings_c,
                -siblings_c,
            ],
            axis=2,
        )
        evidence_c[~ready[..., None] | (memory["scatter_days"][..., _SCATTER_OF_TEST] < _MIN_SCATTER_DAYS)] = np.nan
        evidence_c[is_blind] -= _UNKNOWN_WEATHER_C
        # A hot generator or gearbox warms the air around it a little, which is no second fault.
        in_the_air = np.isin(self.components, _WARMED_BY_OTHERS)
        heated = (memory["alarm"][:, ~in_the_air].sum(axis=(1, 2)) > 0)[:, None] & in_the_air
        evidence_c[heated, 1] -= _ALLOWANCE_C[0] - _ALLOWANCE_C[1]
        excess = self._accumulate(day, evidence_c, widening, drivers[:, LOAD_DRIVER, None, None])

        alarms = memory["alarm"] > 0
        outlier_c = _OUTLIER_SCATTERS * np.maximum(memory["scatter_c"][..., 0], 1) * widening
        too_hot = self._whole_component(ready & (own_c > outlier_c))
        unlearned = too_hot | self._whole_component(alarms.any(axis=2))
        lesson_c = np.where(np.isnan(own_c), measured_c, expected_c + np.clip(own_c, -outlier_c, outlier_c))
        errors_c = np.abs(np.stack([own_c, sisters_c, siblings_c], axis=2)) / widening[..., None]
        self._learn_in_time(day, drivers, np.where(unlearned, np.nan, lesson_c), errors_c, ready)

        shared_c = reached_by_most(own_c)
        supported = np.where(alarms & (excess > 0), excess, 0)
        low_load_c, high_load_c = map(self._levels.above_sisters_c, (means.low_load_c, means.high_load_c))
        level_c = np.where(np.isnan(high_load_c), low_load_c, high_load_c)
        standing_c = self._follow_level(
            day, weights @ farm_drivers, level_c, farm_drivers[LOAD_DRIVER], own_c, measured_c
        )
        return DayResult(
            np.where(ready, past_c, np.nan),
            np.where(ready, sisters_c, np.nan),
            np.where(ready, siblings_c, np.nan),
            self._idle_gap_c(means.idle_c),
            ready & (shared_c > _SHARED_RISE_C) & (own_c < 2 * shared_c),
            alarms.sum(axis=2) > 0,
            np.where(supported.any(axis=2), supported.argmax(axis=2), -1),
            np.where(alarms, memory["onset_day"], np.inf).min(axis=2),
            low_load_c,
            high_load_c,
            standing_c,
            np.where(memory["stands_hot"] > 0, memory["compared_since"], np.nan),
        )

    def _follow_level(
        self, day: int, usual_c: np.ndarray, level_c: np.ndarray, load: float, own_c: np.ndarray, measured_c: np.ndarray
    ) -> np.ndarray:
        """Count the day for or against each sensor's having always run hot, and give its gap to the sisters."""
        since, hot_days, stands_hot = (self._memory[name] for name in ("compared_since", "hot_days", "stands_hot"))
        since[np.isnan(since) & np.isfinite(measured_c)] = day
        gap_c, votes = self._levels.judge(usual_c, level_c, own_c, load, stands_hot > 0)
        votes[np.isnan(since) | (self._memory["is_accepted"] > 0)] = 0
        hot_days[:] = np.clip(hot_days + votes, 0, CONFIRMING_DAYS)
        stands_hot[:] = (hot_days == CONFIRMING_DAYS) | ((stands_hot > 0) & (hot_days > 0))
        return gap_c

    def _with_usual_ambient(self, drivers: np.ndarray) -> np.ndarray:
        """With no thermometer on the farm the weather stays in the residuals, and cancels between turbines."""
        sums = self._memory["gram"][:, :, 0].sum(axis=1)
        usual = np.divide(sums, sums[:, :1], out=np.ones_like(sums), where=sums[:, :1] > 0)
        filled = drivers.copy()
        filled[:, AMBIENT_DRIVERS] = np.where(np.isnan(drivers), usual.round(6), drivers)[:, AMBIENT_DRIVERS]
        return filled

    def _solve(self, drivers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each model's weights, and how much wider it scatters in load and weather that it hardly knows."""
        gram, moment = self._memory["gram"], self._memory["moment"]
        chosen = self._memory["learned_days"] >= _FIRST_PREDICTION_DAYS
        inputs = drivers[np.nonzero(chosen)[0]]
        solved = np.linalg.solve(gram[chosen] + _PENALTY, np.stack([moment[chosen], inputs], axis=2))
        weights, widening = np.full(moment.shape, np.nan), np.ones(chosen.shape)
        weights[chosen], widening[chosen] = solved[..., 0], np.sqrt(1 + (solved[..., 1] * inputs).sum(axis=1))
        return weights, widening

    def _against_siblings(self, values: np.ndarray) -> np.ndarray:
        """Each sensor less its group's median, or less the other of a pair."""
        gap = np.full(values.shape, np.nan)
        for group in self._siblings:
            members = values[:, group].T
            count = np.isfinite(members).sum(axis=0)
            gap[:, group] = (
                (members - nan_median(members, axis=0)) * np.select([count > 2, count == 2], [1, 2], np.nan)
            ).T
        return gap

    def _accumulate(self, day: int, evidence_c: np.ndarray, widening: np.ndarray, load: np.ndarray) -> np.ndarray:
        """Move the CUSUMs on, and give the day's excess over its allowance, in allowances."""
        cusum, alarm, onset_load = (self._memory[name] for name in ("cusum", "alarm", "onset_load"))
        noise_c = _ALLOWANCE_SCATTERS * self._memory["scatter_c"][..., _SCATTER_OF_TEST]
        excess = evidence_c / np.maximum(_ALLOWANCE_C, noise_c) - 1
        # Unfamiliar weather makes a rise less sure, but is no sign of recovery.
        sure_excess = evidence_c / np.maximum(_ALLOWANCE_C, noise_c * widening[..., None]) - 1
        step = np.clip(_GAIN * sure_excess, 0, _MOST_IN_A_DAY) + np.clip(_GAIN * excess, -1, 0)
        gone = (alarm > 0) & (evidence_c < _RECOVERED_SHARE * self._memory["onset_c"])
        step[gone], excess[gone] = -_CUSUM_LIMIT / _RECOVERY_DAYS, 0
        # A day of light wind says nothing of a fault that showed under load.
        step[(alarm > 0) & (step < 0) & (load < onset_load / 2)] = 0
        step = np.where(np.isnan(step), -_FADING_PER_UNJUDGED_DAY * (alarm == 0), step)

        self._memory["onset_day"][(cusum == 0) & (step > 0)] = day
        rise = np.where(alarm > 0, 0, step.clip(0))
        share = np.divide(rise, cusum + rise, out=np.zeros_like(rise), where=rise > 0)
        for mean, today in ((onset_load, load), (self._memory["onset_c"], np.nan_to_num(evidence_c))):
            mean += share * (today - mean)
        cusum[:] = np.clip(cusum + step, 0, _CUSUM_LIMIT)
        alarm[:] = (cusum >= _CUSUM_LIMIT) | ((alarm > 0) & (cusum > 0))
        return excess

    def _learn_in_time(
        self, day: int, drivers: np.ndarray, lesson_c: np.ndarray, errors_c: np.ndarray, ready: np.ndarray
    ) -> None:
        """Learn the day at once while warming up. Otherwise it takes the place of the day whose wait is over."""
        slot = day % _LEARNING_DELAY_DAYS
        waiting_c, waiting_errors_c = (self._memory[name][:, :, slot] for name in ("waiting_c", "waiting_errors_c"))
        suspect = self._whole_component((self._memory["cusum"] > _CUSUM_LIMIT / 3).any(axis=2))
        self._learn(self._waiting_drivers[:, slot], np.where(suspect, np.nan, waiting_c), waiting_errors_c)
        self._learn(drivers, np.where(ready, np.nan, lesson_c), errors_c)
        self._waiting_drivers[:, slot] = drivers
        waiting_c[:], waiting_errors_c[:] = np.where(ready, lesson_c, np.nan), errors_c

    def _learn(self, drivers: np.ndarray, lesson_c: np.ndarray, errors_c: np.ndarray) -> None:
        memory, chosen = self._memory, np.isfinite(lesson_c)
        if not chosen.any():
            return
        inputs, kept = drivers[np.nonzero(chosen)[0]], 1 - 1 / _MODEL_MEMORY_DAYS
        memory["gram"][chosen] = kept * memory["gram"][chosen] + inputs[:, :, None] * inputs[:, None, :]
        memory["moment"][chosen] = kept * memory["moment"][chosen] + inputs * lesson_c[chosen][:, None]
        memory["learned_days"] += chosen

        # The mean absolute error, scaled to a standard deviation, is less swayed by odd days than the RMS.
        counted, scatter_c = chosen[..., None] & np.isfinite(errors_c), memory["scatter_c"]
        memory["scatter_days"] += counted
        sample_c = np.sqrt(np.pi / 2) * np.minimum(errors_c, _OUTLIER_SCATTERS * np.maximum(scatter_c, 0.5))
        weight = 1 / np.minimum(memory["scatter_days"] + 1, _SCATTER_MEMORY_DAYS)
        scatter_c += np.where(counted, weight * (sample_c - scatter_c), 0)

    def _idle_gap_c(self, idle_c: np.ndarray) -> np.ndarray:
        """The gap to the siblings when the turbine has cooled down, less what it was on quiet days."""
        usual_c, days = self._memory["idle_gap_c"], self._memory["idle_days"]
        change_c = self._against_siblings(idle_c) - usual_c
        quiet = np.isfinite(change_c) & ~self._whole_component((self._memory["cusum"] > 1).any(axis=2))
        days += quiet
        usual_c += np.where(quiet, change_c / np.clip(days, 1, _SCATTER_MEMORY_DAYS), 0)
        return change_c

    def _whole_component(self, chosen: np.ndarray | np.bool_) -> np.ndarray:
        """A component's sensors learn from the same days, so that their models' errors cancel between siblings."""
        return chosen @ self._same_component
