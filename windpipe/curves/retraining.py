"""A curve's first fit, and that at each month's end, which neither learns a fault nor refuses a change for ever."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from windpipe.curves.base import Curve, Floats
from windpipe.curves.covariates import curve_inputs
from windpipe.curves.registry import from_state
from windpipe.curves.scoring import BAND_LEVELS
from windpipe.curves.splines import hat_basis
from windpipe.errors import TooLittleData
from windpipe.evaluation.regression import regression_metrics
from windpipe.performance.sustained import PARTIAL_LOAD
from windpipe.scada.filters import bin_outliers

LEVEL_KNOTS_MS = np.arange(0, 30.1, 0.5)
"""The winds at which the nights learn the curve's level."""

MIN_TRAINING_DAYS = 14
# Calm hours are not trained on, so 14 days may hold far fewer days' worth of rows.
_MIN_TRAINING_HOURS = 72
_MIN_JUDGED_DAYS = 7
_MIN_R2 = 0.7
_MAX_BAND_GROWTH = 2.0
# Below this share of rated power a few kW are many per cent, so a departure is measured against it instead.
_CALM_SHARE = 0.1
_COMPARED_ROWS = 2000
_A_MONDAY = np.datetime64("1970-01-05")


@dataclass(frozen=True)
class AcceptedCurve:
    """The curve that is scoring, and what the next retraining needs to know."""

    curve: Curve
    trained_from: pd.Timestamp
    trained_to: pd.Timestamp
    training_rows: int
    rows_by_wind: Floats
    refused_months: int = 0
    changed_at: pd.Timestamp | None = None
    """Rows before this time describe the turbine before a lasting change, and are not trained on again."""

    def to_state(self) -> dict[str, Any]:
        return self.curve.to_state() | {
            "trained_from": self.trained_from.isoformat(),
            "trained_to": self.trained_to.isoformat(),
            "training_rows": self.training_rows,
            "rows_by_wind": self.rows_by_wind,
            "refused_months": self.refused_months,
            "changed_at": self.changed_at and self.changed_at.isoformat(),
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return cls(
            from_state(state),
            pd.Timestamp(state["trained_from"]),
            pd.Timestamp(state["trained_to"]),
            state["training_rows"],
            state["rows_by_wind"],
            state["refused_months"],
            state["changed_at"] and pd.Timestamp(state["changed_at"]),
        )


@dataclass(frozen=True)
class Retraining:
    """`accepted` scores the next month: the new curve, or the previous one (if any) when the new one is `refused`."""

    accepted: AcceptedCurve | None
    refused: bool
    detail: str
    screened_rows: int = 0


def require_training_span(rows: pd.DataFrame) -> None:
    """Raise `TooLittleData` unless the rows span 14 days and hold 72 hours of running."""
    days = (rows["time"].max().normalize() - rows["time"].min().normalize()).days + 1 if len(rows) else 0
    hours = rows["interval_min"].sum() / 60 if len(rows) else 0
    if days < MIN_TRAINING_DAYS or hours < _MIN_TRAINING_HOURS:
        raise TooLittleData(
            f"training needs {_MIN_TRAINING_HOURS} hours of normal running over {MIN_TRAINING_DAYS} days, "
            f"and has {hours:.0f} hours over {days} days"
        )


def training_rows(clean: pd.DataFrame) -> pd.DataFrame:
    """A curve's inputs, with the rows' power and length."""
    return curve_inputs(clean).assign(power_kw=clean["power_kw"], interval_min=clean["interval_min"])


def rows_by_wind(wind_ms: Floats, values: Floats | float = 1.0) -> Floats:
    """The number of rows at each of `LEVEL_KNOTS_MS`, or the sum of their `values`. Two knots share each row."""
    knots, shares = hat_basis(wind_ms, LEVEL_KNOTS_MS)
    return np.bincount(knots.ravel(), (shares * values).ravel(), len(LEVEL_KNOTS_MS)).astype(float)


def energy_sums(
    curve: Curve, rows: pd.DataFrame, expected_kw: Floats, period: np.ndarray, periods: int, rated_power_kw: float
) -> Floats:
    """Excess energy, expected energy and hours, by period, below and at full load: shape (3, periods, 2).

    The energies are in hours at rated power, and only over the winds that the curve has seen.
    """
    hours = rows["interval_min"].to_numpy() / 60 * rows["wind_speed_ms"].between(*curve.range_).to_numpy()
    cell = 2 * period + (expected_kw > PARTIAL_LOAD[1] * rated_power_kw)
    amounts = ((rows["power_kw"].to_numpy() - expected_kw) / rated_power_kw, expected_kw / rated_power_kw, 1)
    return np.array([np.bincount(cell, hours * amount, 2 * periods).reshape(-1, 2) for amount in amounts])


def energy_departure_pct(sums: Floats) -> Floats:
    """For each period of `energy_sums`, the larger of its two departures: a gale must not hide a loss below it."""
    excess, expected, hours = sums
    # A few hours cannot be far off: they are set against a whole day of light wind.
    both_pct = 100 * excess / np.maximum(expected, _CALM_SHARE * np.maximum(hours, 24))
    return np.where(np.abs(both_pct[:, 0]) >= np.abs(both_pct[:, 1]), both_pct[:, 0], both_pct[:, 1])


def first_fit(blank: Curve, rows: pd.DataFrame, days: pd.DatetimeIndex) -> tuple[AcceptedCurve, pd.Timestamp] | None:
    """A new turbine's curve from the operating `training_rows` before the first of the `days` that has enough."""
    waits_until = days[0]
    for day in days:
        if day < waits_until:
            continue
        earlier = rows[rows["time"] < day]
        try:
            require_training_span(earlier)
            # The `clean` table finds its outliers with the whole month in view, later days included.
            earlier = earlier[~bin_outliers(earlier["wind_speed_ms"], earlier["power_kw"])]
            candidate = _fit(blank, earlier)
        except TooLittleData:
            continue
        if not _defect(candidate.curve, earlier):
            return candidate, day
        waits_until = day + pd.Timedelta(days=_MIN_JUDGED_DAYS)
    return None


def retrain(
    blank: Curve,
    rows: pd.DataFrame,
    months: list[str],
    previous: AcceptedCurve | None,
    *,
    rated_power_kw: float,
    departure_pct: float,
    relearn_after_months: int,
) -> Retraining:
    """Fit a copy of `blank` on `rows`, the clean rows of `months` (YYYY-MM, in order), and judge it.

    Raises `TooLittleData` if nothing can be fitted, in which case `previous` stands.
    """
    rows = training_rows(rows)
    if previous is None:
        candidate = _fit(blank, rows)
        # A defect may lie in the earlier months alone.
        return _afresh(blank, rows, months[-1], None) if _defect(candidate.curve, rows) else _acceptance(candidate)
    if previous.changed_at is not None:
        rows = rows[rows["time"] >= previous.changed_at]
    in_month = (rows["time"] >= pd.Timestamp(months[-1], tz="UTC")).to_numpy()
    if not in_month.any():
        raise TooLittleData("the month has no rows of normal running")

    departure = _weekly_departure_pct(previous.curve, rows, rated_power_kw)
    departs = np.abs(departure) > departure_pct
    screened_rows = int(departs.sum())
    if departs[in_month].mean() > 0.5 and rows["time"][in_month].dt.day.nunique() >= _MIN_JUDGED_DAYS:
        objection = f"this month's energy is {departure[in_month & departs].mean():+.0f} % off the accepted curve"
    else:
        kept = rows[~departs] if screened_rows else rows
        candidate = replace(_fit(blank, kept), changed_at=previous.changed_at)
        objection = _defect(candidate.curve, kept) or _loss_of_precision(candidate.curve, previous.curve, kept)
        if not objection:
            return replace(_acceptance(candidate), screened_rows=screened_rows)

    if previous.refused_months + 1 < relearn_after_months:
        return replace(_refusal(previous, objection), screened_rows=screened_rows)
    verdict = _afresh(blank, rows, months[-relearn_after_months:][0], previous)
    if verdict.refused:
        return verdict
    lasting = f"A change has lasted {previous.refused_months + 1} months ({objection}), so it is the new normal."
    return replace(verdict, detail=f"{lasting} {verdict.detail}")


def _fit(blank: Curve, rows: pd.DataFrame) -> AcceptedCurve:
    require_training_span(rows)
    curve = clone(blank).fit(rows, rows["power_kw"])
    return AcceptedCurve(
        curve, rows["time"].min(), rows["time"].max(), len(rows), rows_by_wind(rows["wind_speed_ms"].to_numpy())
    )


def _afresh(blank: Curve, rows: pd.DataFrame, month: str, previous: AcceptedCurve | None) -> Retraining:
    """Forget all before that month."""
    changed_at = pd.Timestamp(month, tz="UTC")
    recent = rows[rows["time"] >= changed_at]
    candidate = replace(_fit(blank, recent), changed_at=changed_at)
    defect = _defect(candidate.curve, recent)
    return _refusal(previous, defect) if defect else _acceptance(candidate)


def _acceptance(candidate: AcceptedCurve) -> Retraining:
    window = f"{candidate.trained_from:%Y-%m-%d} to {candidate.trained_to:%Y-%m-%d}"
    return Retraining(candidate, False, f"Trained on {candidate.training_rows} rows from {window}.")


def _refusal(previous: AcceptedCurve | None, objection: str) -> Retraining:
    if previous is None:
        return Retraining(None, True, f"Refused: {objection}. There is no earlier model to score with.")
    detail = f"Refused: {objection}. The model trained to {previous.trained_to:%Y-%m-%d} keeps scoring."
    return Retraining(replace(previous, refused_months=previous.refused_months + 1), True, detail)


def _weekly_departure_pct(curve: Curve, rows: pd.DataFrame, rated_power_kw: float) -> np.ndarray:
    """For each row, how far its week's energy is from the curve's."""
    expected_kw = curve.predict(rows)
    week = (rows["time"].to_numpy("datetime64[ns]") - _A_MONDAY) // np.timedelta64(7, "D")
    week = week - week.min()
    return energy_departure_pct(energy_sums(curve, rows, expected_kw, week, week.max() + 1, rated_power_kw))[week]


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[:: max(len(rows) // _COMPARED_ROWS, 1)]


def sample_metrics(curve: Curve, rows: pd.DataFrame) -> dict[str, float]:
    """The curve's errors on a few thousand of the rows."""
    sample = _thinned(rows)
    inputs = curve_inputs(sample) if "wind_speed_corrected_ms" in sample else sample
    return regression_metrics(sample["power_kw"], curve.predict(inputs))


def _defect(curve: Curve, rows: pd.DataFrame) -> str:
    r2 = sample_metrics(curve, rows).get("r2", 0.0)
    return "" if r2 >= _MIN_R2 else f"wind explains too little of the power (R2 {r2:.2f}, below {_MIN_R2})"


def _loss_of_precision(curve: Curve, previous: Curve, rows: pd.DataFrame) -> str:
    inputs = _thinned(rows)
    bands = (map(model.given(inputs).quantile, BAND_LEVELS) for model in (curve, previous))
    new_kw, old_kw = (np.mean(upper - lower) for lower, upper in bands)
    if new_kw <= _MAX_BAND_GROWTH * old_kw:
        return ""
    return f"its band is {new_kw:.0f} kW wide, against {old_kw:.0f} kW for the accepted curve"
