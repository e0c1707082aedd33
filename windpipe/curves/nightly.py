"""The default power curve from one month's end to the next: each night adds the day to its running sums."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from windpipe.curves.base import Floats, RowDistributions
from windpipe.curves.retraining import LEVEL_KNOTS_MS, AcceptedCurve, energy_departure_pct, energy_sums, rows_by_wind
from windpipe.curves.scoring import BAND_LEVELS
from windpipe.curves.splines import evaluate, hat_basis

_WEEK = pd.Timedelta(days=7)
_DAY = pd.Timedelta(days=1)
# Fewer rows than this do not make a wind speed known, or a day wrong.
_ROWS_TO_TRUST = 5
# An error counts up to about four sigmas, given here as a multiple of the 90 % band.
_LARGEST_ERROR_IN_BANDS = 1.25
# The band is not learned from refused days, which have more than their share of the 10 % that it should miss.
_MISSED_SHARE = 0.09
# With these, the band settles in about three weeks, and no day widens it by more than 4 %.
_WIDENING_PER_MISSED_DAY, _MOST_MISSED_SHARE = 0.2, 0.3
_WIDTH_RANGE = (0.6, 2.0)
# A fit to two weeks has seen too little weather to know how wrong it can be.
_FIRST_WIDTH = 1.15


@dataclass
class RunningSums:
    """What the nights have learned on top of a fitted curve. The arrays have a value for each of `LEVEL_KNOTS_MS`."""

    rows: Floats
    """Rows learned at that wind, those of the fit included."""
    trained_to: pd.Timestamp
    error_kw: Floats = field(default_factory=lambda: np.zeros(len(LEVEL_KNOTS_MS)))
    """The sum of their errors against the fitted curve. The fit's own rows add nothing to it."""
    width: float = _FIRST_WIDTH
    """The band's width, as a multiple of the fitted one."""

    @classmethod
    def after(cls, accepted: AcceptedCurve, earlier: "RunningSums | None" = None) -> Self:
        """The sums of a new fit. How much too narrow a fitted band tends to be is still known from `earlier`."""
        return cls(accepted.rows_by_wind.copy(), accepted.trained_to, width=earlier.width if earlier else _FIRST_WIDTH)

    def shift_kw(self) -> Floats:
        return self.error_kw / (self.rows + _ROWS_TO_TRUST)

    def to_state(self) -> dict[str, Any]:
        return vars(self) | {"trained_to": self.trained_to.isoformat()}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return cls(**state | {"trained_to": pd.Timestamp(state["trained_to"])})


class DailyCurves(NamedTuple):
    """The curve that scores each day from `first_day` on. The arrays have a row for each day."""

    accepted: AcceptedCurve
    first_day: pd.Timestamp
    shift_kw: Floats
    width: Floats
    strongest_wind_ms: Floats
    trained_to_ns: np.ndarray
    is_steady: np.ndarray
    """Whether the day and its week were close to the curve, so that its errors show the turbine's healthy scatter."""

    @classmethod
    def unchanging(cls, accepted: AcceptedCurve, first_day: pd.Timestamp) -> Self:
        """For a model that has no running sums."""
        each_day = (np.zeros(len(LEVEL_KNOTS_MS)), 1.0, accepted.curve.range_[1], accepted.trained_to.value, True)
        return cls(accepted, first_day, *(np.array([value]) for value in each_day))

    def day_of(self, rows: pd.DataFrame) -> np.ndarray:
        return np.clip(((rows["time"] - self.first_day) // _DAY).to_numpy(), 0, len(self.width) - 1)

    def given(self, rows: pd.DataFrame) -> RowDistributions:
        """As `Curve.given`, with each row on its own day's curve."""
        day, (knots, shares) = self.day_of(rows), hat_basis(rows["wind_speed_ms"].to_numpy(), LEVEL_KNOTS_MS)
        return self.accepted.curve.given(rows).adjusted(
            (self.shift_kw[day, knots] * shares).sum(axis=0), self.width[day]
        )

    def to_state(self) -> dict[str, Any]:
        return self._asdict() | {"accepted": self.accepted.to_state(), "first_day": self.first_day.isoformat()}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        arrays = (state[name] for name in cls._fields[2:])
        return cls(AcceptedCurve.from_state(state["accepted"]), pd.Timestamp(state["first_day"]), *arrays)


def learn_nightly(
    accepted: AcceptedCurve,
    sums: RunningSums,
    rows: pd.DataFrame,
    days: pd.DatetimeIndex,
    *,
    rated_power_kw: float,
    departure_pct: float,
) -> tuple[DailyCurves, pd.DataFrame]:
    """Add each of the `days` to `sums`, unless it or its week is more than `departure_pct` off the fitted curve.

    `rows` are the operating rows of `training_rows`, from a week before the first day. Outliers are among them, since
    which rows are outliers is not known until the month is over. Also gives a row for each `day` that has rows: their
    `hours`, and the `refusal`, which is empty if the day was learned.
    """
    rows = rows[rows["time"].between(days[0] - _WEEK, days[-1] + _DAY, inclusive="left")]
    wind_ms, hours = rows["wind_speed_ms"].to_numpy(), rows["interval_min"].to_numpy() / 60
    fitted = accepted.curve.given(rows)
    expected_kw = fitted.mean()
    error_kw = rows["power_kw"].to_numpy() - expected_kw
    below_kw, above_kw = (fitted.quantile(level) - expected_kw for level in BAND_LEVELS)
    knots, shares = hat_basis(wind_ms, LEVEL_KNOTS_MS)
    times = pd.DatetimeIndex(rows["time"])
    day_number = ((times - (days[0] - _WEEK)) // _DAY).to_numpy()
    by_day = energy_sums(accepted.curve, rows, expected_kw, day_number, _WEEK.days + len(days), rated_power_kw)
    to_date = by_day.cumsum(axis=1)
    days_off_pct = energy_departure_pct(by_day[:, _WEEK.days :])
    weeks_off_pct = energy_departure_pct(to_date[:, _WEEK.days :] - to_date[:, : -_WEEK.days])

    curves, nights, edges = [], [], times.searchsorted(days.append(days[-1:] + _DAY))
    for day, (start, end), day_pct, week_pct in zip(days, pairwise(edges), days_off_pct, weeks_off_pct, strict=True):
        shift_kw, own = sums.shift_kw(), slice(start, end)
        strongest_ms = LEVEL_KNOTS_MS[sums.rows >= _ROWS_TO_TRUST].max(initial=accepted.curve.range_[1])
        day_pct = day_pct if end - start >= _ROWS_TO_TRUST else 0.0
        is_steady = abs(day_pct) <= departure_pct and abs(week_pct) <= departure_pct / 2
        curves.append((shift_kw.astype(np.float32), sums.width, strongest_ms, sums.trained_to.value, is_steady))
        if start == end:
            continue
        refusal = ""
        if abs(day_pct) > departure_pct:
            refusal = f"its energy is {day_pct:+.0f} % off the curve"
        elif abs(week_pct) > departure_pct:
            refusal = f"the last seven days' energy is {week_pct:+.0f} % off the curve"
        nights.append((day, hours[own].sum(), refusal))
        if refusal:
            continue
        learned_kw = evaluate((knots[:, own], shares[:, own]), shift_kw)
        unexpected_kw = error_kw[own] - learned_kw
        is_missed = (unexpected_kw < sums.width * below_kw[own]) | (unexpected_kw > sums.width * above_kw[own])
        missed_rows = min(is_missed.sum(), max(_MOST_MISSED_SHARE * len(is_missed), 1))
        # A row of an hour or more counts as one hour, since a daily mean is still only one try of the band.
        days_per_row = min(hours[own].mean(), 1) / 24
        widening = _WIDENING_PER_MISSED_DAY * (missed_rows - _MISSED_SHARE * len(is_missed)) * days_per_row
        # Rows that miss the band because the level has moved must not widen it, or it would come to hide a small loss.
        if widening < 0 or is_steady:
            sums.width = float(np.clip(sums.width * (1 + widening), *_WIDTH_RANGE))
        largest_kw = _LARGEST_ERROR_IN_BANDS * (above_kw[own] - below_kw[own])
        sums.error_kw += rows_by_wind(wind_ms[own], learned_kw + np.clip(unexpected_kw, -largest_kw, largest_kw))
        sums.rows += rows_by_wind(wind_ms[own])
        sums.trained_to = times[end - 1]
    daily = DailyCurves(accepted, days[0], *map(np.array, zip(*curves, strict=True)))
    return daily, pd.DataFrame(nights, columns=["day", "hours", "refusal"])
