"""The default detector from one month's end to the next: each night adds the day to the sums of its regressions."""

from typing import Any

import numpy as np
import pandas as pd

from windpipe.components.detector import residual_unit
from windpipe.components.drivers import weather_source
from windpipe.components.lagged_ridge import LEVEL_MEMORY_H, LaggedRidge, extrapolation_allowance, solve_ridge
from windpipe.components.parts import is_vibration
from windpipe.components.seen_conditions import conditions, doubt_beyond, is_seen, limits, with_day
from windpipe.components.timeline import is_loaded

# A day is refused well before its rows are flagged, or the first days of a growing fault would be learned.
_REFUSED_SHARE_OF_THRESHOLD = 0.5
# Fewer hours than this say too little to refuse a day, or to end a run of refusals.
_LEAST_JUDGED_H = 2.0
_DAY = pd.Timedelta(days=1)


class NightlyRidge(LaggedRidge):
    """Judges each day with what had been learned by the night before, and only in conditions that it had seen.

    Each signal's model has `nights`: the first day, and for every day from then on the `changes` to its weights and
    intercept, the `limits` of the wind, load and weather that had been seen, and the `first_excess` beyond each. A
    heater or a thermostat can bend a temperature in a way that no straight line learns in a few days, so what it did
    on the first days of a frost is allowed for until the next fit.
    """

    name = "nightly"

    @classmethod
    def starting_from(cls, fitted: LaggedRidge) -> "NightlyRidge":
        nightly = cls(fitted.rated_power_kw, fitted.threshold, fitted.min_loaded_days)
        nightly.components_, nightly.skipped_ = fitted.components_, {}
        return nightly

    def learn(self, line: pd.DataFrame, first_day: pd.Timestamp) -> pd.DataFrame:
        """Go through the days of `line` from `first_day` on. Earlier rows only supply history.

        Gives a row for each `day` and `component` with rows under load: their `hours`, and the `refusal`, which is
        empty if the day was learned. The fitted models keep the conditions seen and the level, for a month's end at
        which they cannot be fitted again.
        """
        loaded = is_loaded(line, self.rated_power_kw) & (line.index >= first_day)
        known = self._drivers(line)[loaded]
        day_count = max((line.index[-1] - first_day) // _DAY + 1, 0)
        edges = np.searchsorted((known.index - first_day) // _DAY, np.arange(day_count + 1))
        hours = line["interval_min"].to_numpy(float)[loaded] / 60
        outcomes, scoring = [], {}
        for name, component in self.components_.items():
            signals = [
                _Signal(model, known, line.reindex(columns=[model["signal"]]).to_numpy(float)[loaded, 0], hours, self)
                for model in component["signals"]
            ]
            refusal = component.get("refusal", "")
            for number in range(day_count):
                day = slice(edges[number], edges[number + 1])
                verdicts = [signal.begin_day(day) for signal in signals]
                if judged := [verdict for verdict in verdicts if verdict]:
                    ratio, objection = max(judged)
                    refusal = objection if ratio > _REFUSED_SHARE_OF_THRESHOLD * self.threshold else ""
                learned_h = max(signal.end_day(day, is_learned=not refusal) for signal in signals)
                if learned_h:
                    outcomes.append((first_day + number * _DAY, name, learned_h, refusal))
            component["refusal"] = refusal
            scoring[name] = {"signals": [signal.scoring_model(first_day) for signal in signals]}
        self.components_ = scoring
        return pd.DataFrame(outcomes, columns=["day", "component", "hours", "refusal"])

    def _expected(self, model: dict[str, Any], known: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        inputs, expected, doubt = super()._expected(model, known)
        nights = model["nights"]
        # The rows before the first day only warm up the averages, so the first day's model serves for them too.
        night = np.clip((known.index - pd.Timestamp(nights["first_day"])) // _DAY, 0, len(nights["changes"]) - 1)
        changes = nights["changes"][night]
        expected = expected + np.einsum("ij,ij->i", inputs, changes[:, :-1]) + changes[:, -1]
        around = conditions(known, model["drivers"])
        doubt = np.hypot(doubt, doubt_beyond(around, nights["limits"][0], nights["first_excess"][night]))
        return inputs, np.where(is_seen(around, nights["limits"][night]), expected, np.nan), doubt


class _Signal:
    """One signal's regression while it learns. Errors are against the fitted model, whose own errors sum to zero."""

    def __init__(
        self, model: dict[str, Any], known: pd.DataFrame, measured: np.ndarray, hours: np.ndarray, ridge: LaggedRidge
    ) -> None:
        self.model, self.hours = model, hours
        self.follows_level = not is_vibration(model["signal"]) and not weather_source(model["drivers"])
        self.scatter = model["level_scatter"] if self.follows_level else model["scatter"]
        inputs, expected, doubt = LaggedRidge._expected(ridge, model, known)
        unit = residual_unit(expected, model["level"], is_vibration(model["signal"]))
        self.error = measured - expected
        self.noise = np.hypot(self.scatter * unit, doubt) + extrapolation_allowance(inputs, model) / ridge.threshold
        self.largest_error = ridge.threshold * self.noise
        self.is_complete = np.isfinite(self.error) & (doubt == 0)
        self.conditions = conditions(known, model["drivers"])
        self.centre, self.spread = model["scaling"]
        self.design = np.column_stack([(inputs - self.centre) / self.spread, np.ones(len(inputs))])
        self.gram, self.moment = model["gram"].astype(float), np.zeros(self.design.shape[1])
        self.change = np.zeros(self.design.shape[1])
        self.changes: list[np.ndarray] = []
        self.limits: list[np.ndarray] = []
        self.first_excess = [np.zeros(self.conditions.shape[1])]

    def begin_day(self, day: slice) -> tuple[float, str] | None:
        """The day's mean excess in scatters, and in words. None if too little of it can be judged."""
        level = self.model["recent_level"] if self.follows_level else 0.0
        weights = self.change[:-1] / self.spread
        self.changes.append(np.append(weights, self.change[-1] - weights @ self.centre + level))
        self.limits.append(limits(self.model["extremes"]))
        self.excess = self.error[day] - self.design[day] @ self.change - level
        judged = np.isfinite(self.excess) & is_seen(self.conditions[day], self.limits[-1])
        if self.hours[day][judged].sum() < _LEAST_JUDGED_H:
            return None
        excess, name = self.excess[judged], self.model["signal"]
        size = f"{excess.mean():.2g} m/s²" if is_vibration(name) else f"{excess.mean():.1f} °C"
        noise = np.hypot(self.noise[day], doubt_beyond(self.conditions[day], self.limits[0], self.first_excess[-1]))
        return float((excess / noise[judged]).mean()), f"{name} was {size} above its model"

    def end_day(self, day: slice, *, is_learned: bool) -> float:
        """Gives the hours that there were to learn from."""
        rows = self.is_complete[day]
        self.first_excess.append(self.first_excess[-1])
        if not rows.any():
            return 0.0
        hours = self.hours[day][rows]
        # A refused day counts as seen too, or a fault that lasts into a new season would no longer be judged.
        self.model["extremes"] = with_day(self.model["extremes"], self.conditions[day][rows])
        if is_learned:
            if (unseen := self.conditions[day][rows] > self.limits[-1]).any():
                mean_excess = self.excess[rows] @ unseen / np.maximum(unseen.sum(axis=0), 1)
                self.first_excess[-1] = np.maximum(self.first_excess[-1], mean_excess)
            design, largest = self.design[day][rows], self.largest_error[day][rows]
            excess = np.clip(self.excess[rows], -largest, largest)
            self.gram += (design.T * hours) @ design
            self.moment += (design.T * hours) @ (design @ self.change + excess)
            self.change = solve_ridge(self.gram, self.moment)
            if self.follows_level:
                self.model["recent_level"] += float(excess @ hours) / LEVEL_MEMORY_H
        return float(hours.sum())

    def scoring_model(self, first_day: pd.Timestamp) -> dict[str, Any]:
        nights = {
            "first_day": first_day.isoformat(),
            "changes": np.array(self.changes, dtype=np.float32),
            "limits": np.array(self.limits, dtype=np.float32),
            "first_excess": np.array(self.first_excess, dtype=np.float32),
        }
        fitted = {name: value for name, value in self.model.items() if name not in ("gram", "scaling", "extremes")}
        return fitted | {"scatter": self.scatter, "nights": nights}
