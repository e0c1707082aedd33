"""A shift in performance together with its stored rows, from which its cause and cost are worked out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windpipe.alerts.kinds.underperformance.second_opinions import SecondOpinions
from windpipe.energy.anemometer_witness import in_partial_load
from windpipe.energy.arrays import signal, text_of
from windpipe.energy.clock import DAY_NS, stamps_ns
from windpipe.energy.loss_follower import Shift
from windpipe.energy.loss_pattern import Concentration, concentration_in
from windpipe.energy.typical_curve import responsive_power
from windpipe.energy.usual_pitch import USUAL_PITCH_DAYS
from windpipe.settings.turbine import Turbine

ReadHistory = Callable[[str, str, int, Sequence[str] | None], pd.DataFrame]
"""Takes a turbine, a table's name, a moment in nanoseconds and the columns wanted, or None for all. Returns the stored
rows from that moment's month on."""

CLEAN_SIGNALS = ("ambient_temp_c", "pitch_deg", "vane_deg")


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
            clean = read(turbine.name, "clean", since, ("time", *CLEAN_SIGNALS))
            parts.append(running_rows(read(turbine.name, "potential", since, None), clean, turbine.rated_power_kw))
        rows = pd.concat(parts, ignore_index=True)
        stamps = stamps_ns(rows)
        during, before = (
            (stamps >= shift.start) & (stamps < shift.until.time),
            (stamps >= since) & (stamps < shift.start),
        )
        return cls(shift, rows[during], rows[before], opinions, direction_step_deg)

    @property
    def share(self) -> float:
        """The best estimate of the share of partial-load energy that was lost."""
        return self.shift.testimony.best_estimate()[0]

    @property
    def has_passed(self) -> bool:
        """Whether it ended by itself, with no repair on record."""
        return self.shift.end is not None and not self.shift.note

    @cached_property
    def concentration(self) -> Concentration | None:
        """Where the loss falls. This goes by the anemometer, as the neighbours' errors follow wind and direction."""
        if self.shift.testimony.anemometer_is_suspect:
            return None
        return concentration_in(self.rows.assign(lost_mwh=self.rows["curve_lost_mwh"]))


def running_rows(potential: pd.DataFrame, clean: pd.DataFrame, rated_power_kw: float) -> pd.DataFrame:
    """Join a turbine's running rows of `potential` to `CLEAN_SIGNALS`, and turn their powers into energies.

    `load` is the potential as a share of rated power. `curve_mwh` is the potential by the turbine's own anemometer, and
    `curve_lost_mwh` the loss against that. `responsive_mwh` is the potential that a loss in partial load touches.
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
        responsive_mwh=responsive_power(load) * rated_power_kw * hours / 1000,
    )


def daily_shortfall(rows: pd.DataFrame) -> pd.DataFrame:
    """Return each day's partial-load `share` lost against the curve, and its `weight` in MWh, by day number."""
    rows = rows[in_partial_load(rows["load"].to_numpy())]
    days = rows[["curve_lost_mwh", "curve_mwh"]].groupby(stamps_ns(rows) // DAY_NS).sum().query("curve_mwh > 0")
    return pd.DataFrame({"share": days["curve_lost_mwh"] / days["curve_mwh"], "weight": days["curve_mwh"]})


def weighted_mean(values: pd.Series, weights: pd.Series) -> float:
    """Return the mean of the values that are not NaN, or NaN if there are none."""
    total = weights[values.notna()].sum()
    return float((values * weights).sum() / total) if total > 0 else np.nan
