"""Faults planted in a real farm's rows, on each turbine and at many onsets, and what windpipe makes of each."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windpipe.alerts.from_dataframes import FarmWatch, by_turbine_and_month
from windpipe.energy.farm_grid import CLEAN_COLUMNS
from windpipe.scada.cleaning import is_operating
from windpipe.scada.curtailment import curtailed
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings
from windpipe.settings.turbine import Turbine

Planter = Callable[[pd.DataFrame, pd.Timestamp, float], pd.DataFrame]
"""From one turbine's rows, an onset and the rating, to the rows with a fault."""

LOSS_KINDS = ("underperformance", "stop", "curtailment")
DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Trial:
    turbine: str
    onset: pd.Timestamp
    new_alerts: pd.DataFrame
    """The turbine's alerts that the farm without the fault does not have. `item` is the id of each one's top alert, or
    empty if that is a note."""
    other_alerts: int
    """New ones on the other turbines."""
    true_mwh: float
    made_mwh: float

    def delay_days(self, kinds: tuple[str, ...] = LOSS_KINDS) -> float:
        """Return how long it took to get on the list. An alert that has since become a note does not count."""
        raised = self.new_alerts.loc[self.new_alerts["kind"].isin(kinds) & (self.new_alerts["item"] != ""), "raised"]
        return (raised.min() - self.onset) / DAY if len(raised) else np.nan

    @property
    def items(self) -> int:
        return len(set(self.new_alerts["item"]) - {""})

    def booked_mwh(self, end: str = "") -> float:
        """With `end` of `_low` or `_high`, the ends of the intervals."""
        return self.new_alerts[f"lost_energy{end}_mwh"].sum()


class PlantedFaults:
    """The account and the alerts are the pipeline's own, and resume from the month of each onset."""

    def __init__(self, clean: pd.DataFrame, turbines: dict[str, Turbine], first_day: str) -> None:
        clean = clean[clean["turbine"].isin(list(turbines))].filter(
            ["turbine", *CLEAN_COLUMNS, "vane_deg", "status_message"]
        )
        self.turbines, self.rows = turbines, by_turbine_and_month(clean.drop_duplicates(["turbine", "time"]))
        self.months = sorted({month for _, month in self.rows})
        self.first, self.last = pd.Timestamp(first_day, tz="UTC"), clean["time"].max()
        self.turbine_years = len(turbines) * (self.last - self.first) / (365.25 * DAY)
        self.watches, watch = {}, FarmWatch(AlertSettings())
        for month in self.months:
            self.watches[month] = copy(watch)
            self.healthy = watch.add_month(month, turbines, {name: self.rows[name, month] for name in turbines})

    def onsets(self, days: int, every_days: float) -> Iterator[tuple[str, pd.Timestamp]]:
        """The turbines take turns, and the time of day moves on."""
        onsets = pd.date_range(self.first, self.last - days * DAY, freq=every_days * DAY + pd.Timedelta(minutes=170))
        for number, onset in enumerate(onsets):
            yield list(self.turbines)[number % len(self.turbines)], onset

    def trial(
        self, plant: Planter, turbine: str, onset: pd.Timestamp, days: int, until_found: tuple[str, ...] = ()
    ) -> Trial:
        """`turbine` may be the whole farm. The trial ends early with an alert of the kinds in `until_found`."""
        end, first_month = onset + days * DAY, f"{onset:%Y-%m}"
        watch, true_mwh, made_mwh = copy(self.watches[first_month]), 0.0, 0.0
        for month in (month for month in self.months if first_month <= month <= f"{end:%Y-%m}"):
            clean = {name: (rows := self.rows[name, month])[rows["time"] <= end] for name in self.turbines}
            for name in self.turbines if turbine == WHOLE_FARM else [turbine]:
                rows, rated_power_kw = clean[name], self.turbines[name].rated_power_kw
                planted = clean[name] = _flagged_again(plant(rows, onset, rated_power_kw), rated_power_kw)
                true_mwh += (rows["power_kw"] - planted["power_kw"]).sum() / 6000
                made_mwh += rows.loc[rows["time"] >= onset, "power_kw"].sum() / 6000
            alerts = watch.add_month(month, self.turbines, clean)
            top = alerts["part_of"].mask(alerts["part_of"] == "", alerts["id"])
            is_listed = top.map(alerts.set_index("id")["priority"]) != "note"
            new = alerts.assign(item=top.where(is_listed, ""))[self._is_new(alerts, onset)]
            if ((new["turbine"] == turbine) & new["kind"].isin(until_found) & (new["item"] != "")).any():
                break
        is_own = new["turbine"] == turbine
        return Trial(turbine, onset, new[is_own], int((~is_own).sum()), true_mwh, made_mwh)

    def _is_new(self, alerts: pd.DataFrame, onset: pd.Timestamp) -> pd.Series:
        """A real stop is there without the planted fault too. So is a loss that is raised at the very same time."""
        raised_anyway = alerts["id"].map(self.healthy.set_index("id")["raised"])
        is_old = raised_anyway.notna() & ((alerts["kind"] != "underperformance") | (alerts["raised"] == raised_anyway))
        return (alerts["raised"] > onset) & ~is_old


def _flagged_again(rows: pd.DataFrame, rated_power_kw: float) -> pd.DataFrame:
    """The flags of `clean` that a planted fault can change."""
    was_running = is_operating(rows) | (rows["excluded"] == "curtailed")
    flags = np.select([rows["power_kw"] <= 0, curtailed(rows, rated_power_kw)], ["not_producing", "curtailed"], "")
    return rows.assign(excluded=rows["excluded"].mask(was_running, flags))
