"""A turbine's rated power from its data, and power in a unit that contradicts the rating."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windpipe.errors import TooLittleData


@dataclass(frozen=True)
class RatingEstimate:
    rated_power_kw: float
    reached: bool
    """Whether power levels off there. If not, the true rating may be higher."""


def estimate_rated_power_kw(power_kw: ArrayLike, wind_speed_ms: ArrayLike | None = None) -> RatingEstimate:
    """The highest level at which power levels off; failing one, the highest power that is not a spike.

    Wind speed shows that the rating was reached where a strong wind is rare.
    Raises TooLittleData if the turbine never produced.
    """
    power = np.asarray(power_kw, float)
    power = np.sort(power[np.isfinite(power) & (power > 0)])
    if not len(power):
        raise TooLittleData("the turbine never produced")
    # Real power fills the range below its top. Spikes stand apart from it, beyond an empty stretch.
    first_of_top = int(len(power) * 0.9)
    jumps = np.flatnonzero(power[first_of_top + 1 :] > 1.3 * power[first_of_top:-1])
    power = power[: first_of_top + jumps[0] + 1] if len(jumps) else power

    def count_between(low: np.ndarray, high: np.ndarray) -> np.ndarray:
        return np.searchsorted(power, high, side="right") - np.searchsorted(power, low)

    top = power[int(len(power) * 0.8) :]
    near = count_between(0.985 * top, 1.015 * top)
    # The stretch below is five times as wide.
    is_level = (near >= max(6, 0.002 * len(power))) & (near * 5 >= 2 * count_between(0.8 * top, 0.95 * top))
    is_level &= count_between(1.1 * top, np.full(len(top), np.inf)) <= near / 2
    if not is_level.any():
        level = np.quantile(power, 0.999, method="lower")
        is_strong = np.asarray(0 if wind_speed_ms is None else wind_speed_ms, float) > 13
        at_the_top = is_strong & (np.abs(np.asarray(power_kw, float) / level - 1) < 0.05)
        return RatingEstimate(_three_figures(level), reached=bool(at_the_top.sum() >= 6))
    highest = top[is_level][-1]
    return RatingEstimate(
        _three_figures(np.median(power[(power >= 0.96 * highest) & (power <= 1.015 * highest)])), reached=True
    )


def shared_ratings_kw(estimates: Mapping[str, RatingEstimate], stated_kw: Sequence[float] = ()) -> dict[str, float]:
    """One round rating for turbines that top out alike, or the stated rating of others that they are near.

    A turbine that never levelled off takes the next rating above it.
    """
    levels = sorted(set(stated_kw))
    for estimate in sorted(estimates.values(), key=lambda each: (not each.reached, -each.rated_power_kw)):
        highest_fit = 1.06 * estimate.rated_power_kw if estimate.reached else np.inf
        if not any(0.95 * estimate.rated_power_kw <= level <= highest_fit for level in levels):
            round_kw = 50.0 * round(estimate.rated_power_kw / 50)
            levels.append(round_kw if abs(round_kw / estimate.rated_power_kw - 1) < 0.015 else estimate.rated_power_kw)
    return {
        name: min(level for level in levels if level >= 0.95 * estimate.rated_power_kw)
        for name, estimate in estimates.items()
    }


def median_curve_kw(rows: pd.DataFrame) -> pd.Series:
    """The median power of the producing rows, by whole m/s."""
    producing = rows[rows["power_kw"] > 0]
    return producing.groupby(producing["wind_speed_ms"].round())["power_kw"].median()


def is_held_down(curve_kw: pd.Series, top_kw: float, sisters_kw: Sequence[pd.Series], rated_power_kw: float) -> bool:
    """Whether a turbine that tops out well below its sisters' rating has their curve up to there."""
    theirs_kw = pd.concat(sisters_kw, axis="columns").median(axis="columns")
    ratios = (curve_kw / theirs_kw[theirs_kw.between(0.15 * top_kw, 0.85 * top_kw)]).dropna()
    # A smaller model has a smaller rotor, and makes less in every wind.
    return top_kw < 0.85 * rated_power_kw and len(ratios) > 0 and abs(ratios.median() - 1) < 0.08


def _three_figures(value: float) -> float:
    return float(f"{value:.3g}")


def power_unit_problem(rows: pd.DataFrame, rated_power_kw: float | None) -> str | None:
    """Why one turbine's `power_kw` cannot be kW at that rating, or at any if None, with the remedy; None if it can."""
    rows = rows[["wind_speed_ms", "power_kw"]].dropna(subset="power_kw")
    producing = rows.loc[rows["power_kw"] > 0.02 * (rated_power_kw or 2000), "power_kw"]
    too_high = producing[producing > (5 * rated_power_kw if rated_power_kw else 30_000)]
    # A logger's mark for no value is one number, however often it comes.
    if too_high.nunique() > 2 and len(too_high) > 0.2 * len(producing):
        level, unit = too_high.quantile(0.95), "W"
        looks_like = "W" if level > 200 * (rated_power_kw or 4000) else "W, or Wh per interval"
    elif _is_tiny_while_running(rows, rated_power_kw):
        level, unit = rows["power_kw"].quantile(0.98), "MW"
        looks_like = "MW" if level > 1.2 else f"MW, or per unit (written '{rated_power_kw or 2050:g} kW')"
    else:
        return None
    rating = f" where the rating is {rated_power_kw:,g} kW" if rated_power_kw else ""
    return (
        f"power reaches {level:,.{0 if level > 100 else 2}f}{rating}, so it looks like {looks_like}, not kW. "
        f"Set input.power_unit in farm.yaml (--power-unit {unit}), or give the true rating (--rated-power)."
    )


def _is_tiny_while_running(rows: pd.DataFrame, rated_power_kw: float | None) -> bool:
    """Tiny power counts only if it follows a good wind, which it does not on a calm or stopped day."""
    if rated_power_kw and rated_power_kw < 10:
        return False
    ceiling = max(1.2, rated_power_kw / 800) if rated_power_kw else 20
    if rows["wind_speed_ms"].isna().all():
        # The wind is in another file. A stopped turbine's power is zero or below, and does not range widely above it.
        positive = rows.loc[rows["power_kw"] > 0, "power_kw"]
        is_running = positive.nunique() >= 24 and len(positive) > len(rows) / 2
        return bool(is_running and positive.quantile(0.98) <= ceiling)
    running = rows[rows["wind_speed_ms"].between(4.5, 22) & (rows["power_kw"] > 0)]
    if len(running) < 6 or running["power_kw"].quantile(0.98) > ceiling:
        return False
    rising = running[running["wind_speed_ms"] < 12]
    if len(rising) >= 6 and rising.nunique().min() > 2 and rising.rank().corr().iat[0, 1] > 0.7:
        return True
    strong = running.loc[running["wind_speed_ms"] >= 12, "power_kw"]
    full_loads = (1, (rated_power_kw or 1000) / 1000)
    return strong.nunique() > 2 and any((abs(strong / full - 1) < 0.05).mean() > 0.6 for full in full_loads)
