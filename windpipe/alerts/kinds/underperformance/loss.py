"""A shift in performance together with its stored rows, from which its cause and cost are worked out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windpipe.alerts.kinds.underperformance.second_opinions import SecondOpinions
from windpipe.energy.anemometer_witness import in_partial_load
from windpipe.energy.arrays import ratio, signal, text_of
from windpipe.energy.clock import DAY_NS, stamps_ns
from windpipe.energy.loss_follower import Shift
from windpipe.energy.loss_pattern import Concentration, concentration_in
from windpipe.energy.typical_curve import responsive_power
from windpipe.energy.usual_pitch import USUAL_PITCH_DAYS
from windpipe.performance.vane import COLUMNS as VANE_COLUMNS
from windpipe.performance.vane import VaneChange, vane_change
from windpipe.settings.turbine import Turbine

ReadHistory = Callable[[str, str, int, Sequence[str] | None], pd.DataFrame]
"""Takes a turbine, a table's name, a moment in nanoseconds and the columns wanted, or None for all. Returns the stored
rows from that moment's month on."""

CLEAN_SIGNALS = ("ambient_temp_c", "pitch_deg", "vane_deg")
BRIEF_H = 168
"""Less than a week of running has too few winds and hours in it to show a pattern, and no fixed fault passes in it."""
WANDER_OF_A_CURVE = 0.06
"""Seasons and wakes can move a healthy turbine's curve by up to this share for some weeks."""

_LEAST_YAW_LOSS = 0.025
"""Below 9° of yaw, the slope of power by vane angle moves no more than it does with the seasons."""
_LEAST_PATTERN_DEPTH = 0.12
"""A reference is off by some per cent at some winds or hours, which can make a small even loss look concentrated."""
LONGEST_WEATHER_H = 40 * 24
"""Still air has been seen to keep one turbine short of its neighbours for three weeks. This is twice that."""
_LATEST_VANE_NS = 28 * DAY_NS
"""The vane is asked about a loss's last four weeks, which is enough for it, and shows a yaw error that came later."""


@dataclass
class Loss:
    """What each cause is judged on. Both frames hold running rows only, with the columns of `running_rows`."""

    shift: Shift
    rows: pd.DataFrame
    """From the onset to the end, or to now."""
    before: pd.DataFrame
    """The season before the onset, which shows what is usual."""
    opinions: SecondOpinions
    direction_step_deg: float | None = None
    """The size of a step in the turbine's direction signal that came with the loss."""
    vane: VaneChange | None = None
    """How its power by vane angle has changed, where that can be told."""

    @classmethod
    def read(
        cls,
        shift: Shift,
        turbines: Sequence[Turbine],
        read: ReadHistory,
        opinions: SecondOpinions,
        direction_step_deg: float | None,
    ) -> "Loss":
        since, parts = shift.start - USUAL_PITCH_DAYS * DAY_NS, []
        for turbine in turbines:
            clean = read(turbine.name, "clean", since, sorted({*CLEAN_SIGNALS, *VANE_COLUMNS}))
            parts.append(running_rows(read(turbine.name, "potential", since, None), clean, turbine.rated_power_kw))
        rows, end = pd.concat(parts, ignore_index=True), shift.until.time
        vane = None
        if len(turbines) == 1:
            clean = clean[clean["time"].isin(rows.loc[~rows["iced"].to_numpy(bool), "time"])]
            latest = _between(clean, max(shift.start, end - _LATEST_VANE_NS), end)
            vane = vane_change(_between(clean, shift.start - 2 * _LATEST_VANE_NS, shift.start), latest)
        during, before = _between(rows, shift.start, end), _between(rows, since, shift.start)
        return cls(shift, during, before, opinions, direction_step_deg, vane)

    @cached_property
    def estimate(self) -> tuple[float, float]:
        """The share of partial-load energy that was lost, and its standard error."""
        testimony = self.shift.testimony
        # The neighbours can miss a small loss, or any loss in an odd season, which the vane would then bear out.
        is_plausible = testimony.by_anemometer < WANDER_OF_A_CURVE or self.vane_shows_yaw
        if self.shift.finding != "loss" and testimony.by_anemometer > 0 and is_plausible:
            return testimony.by_anemometer, testimony.best_estimate()[1]
        return testimony.best_estimate()

    @property
    def share(self) -> float:
        return self.estimate[0]

    @property
    def has_passed(self) -> bool:
        """Whether it ended by itself, with no repair on record."""
        return self.shift.end is not None and not self.shift.note

    @property
    def has_outlasted_weather(self) -> bool:
        """Whether the shortfall against the neighbours is even, and has lasted longer than any spell of still air."""
        return self.shift.finding == "loss" and self.shift.evidence.running_h >= LONGEST_WEATHER_H

    @property
    def vane_shows_yaw(self) -> bool | None:
        """Whether power by vane angle confirms or denies a yaw error of the loss's size. None if it cannot tell."""
        share = max(self.shift.testimony.best_estimate()[0], self.shift.testimony.by_anemometer)
        if (
            not self.vane
            or not share >= _LEAST_YAW_LOSS
            or (self.has_passed and self.shift.evidence.running_h < BRIEF_H)
        ):
            return None
        # A slope that flattens may be a yaw error being put right, unless much power went with it.
        if abs(self.vane.during) < abs(self.vane.before) and share < WANDER_OF_A_CURVE:
            return None
        return self.vane.shows_yaw(share)

    @cached_property
    def concentration(self) -> Concentration | None:
        """Where the loss falls. This goes by the anemometer, as the neighbours' errors follow wind and direction."""
        if self.shift.testimony.anemometer_is_suspect:
            return None
        found = concentration_in(self.rows.assign(lost_mwh=self.rows["curve_lost_mwh"]))
        mean_share = lost_share_of(self.rows)
        is_deep = found and mean_share * found.share_of_loss >= _LEAST_PATTERN_DEPTH * found.share_of_potential
        return found if is_deep else None


def _between(rows: pd.DataFrame, start: int, end: int) -> pd.DataFrame:
    stamps = stamps_ns(rows)
    return rows[(stamps >= start) & (stamps < end)]


def running_rows(potential: pd.DataFrame, clean: pd.DataFrame, rated_power_kw: float) -> pd.DataFrame:
    """Join a turbine's running rows of `potential` to `CLEAN_SIGNALS`, and turn their powers into energies.

    `load` is the potential as a share of rated power. `curve_mwh` is the potential by the turbine's own anemometer, and
    `curve_lost_mwh` the loss against that. `neighbour_lost_mwh` is the loss by the neighbours.
    `responsive_mwh` is the potential that a loss in partial load touches.
    """
    rows = potential[text_of(potential, "state") == "running"]
    signals = clean.drop_duplicates("time").reindex(columns=["time", *CLEAN_SIGNALS])
    rows = rows.merge(signals, on="time", how="left")
    hours, load = signal(rows, "interval_min") / 60, signal(rows, "potential_kw") / rated_power_kw
    made_mwh, potential_mwh, curve_mwh = (
        signal(rows, name) * hours / 1000 for name in ("power_kw", "potential_kw", "anemometer_potential_kw")
    )
    return rows.filter(["time", "basis", "iced", "wind_speed_ms", "wind_direction_deg", *CLEAN_SIGNALS]).assign(
        hours=hours,
        load=load,
        potential_mwh=potential_mwh,
        lost_mwh=potential_mwh - made_mwh,
        curve_mwh=curve_mwh,
        curve_lost_mwh=curve_mwh - made_mwh,
        neighbour_lost_mwh=signal(rows, "neighbour_potential_kw") * hours / 1000 - made_mwh,
        responsive_mwh=responsive_power(load) * rated_power_kw * hours / 1000,
    )


def lost_share_of(rows: pd.DataFrame) -> float:
    """Return the share of energy that the rows lost against the turbine's own curve, or NaN if there are none."""
    return float(ratio(rows["curve_lost_mwh"].sum(), rows["curve_mwh"].sum(), np.nan))


def daily_shortfall(rows: pd.DataFrame) -> pd.DataFrame:
    """Return each day's partial-load `share` lost against the curve, and its `weight` in MWh, by day number."""
    rows = rows[in_partial_load(rows["load"].to_numpy())]
    days = rows[["curve_lost_mwh", "curve_mwh"]].groupby(stamps_ns(rows) // DAY_NS).sum().query("curve_mwh > 0")
    return pd.DataFrame({"share": days["curve_lost_mwh"] / days["curve_mwh"], "weight": days["curve_mwh"]})


def weighted_mean(values: pd.Series, weights: pd.Series) -> float:
    """Return the mean of the values that are not NaN, or NaN if there are none."""
    total = weights[values.notna()].sum()
    return float((values * weights).sum() / total) if total > 0 else np.nan
