"""One turbine's month, as each kind of alert sees it."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.alerts.incidents import Observations
from windpipe.alerts.pricing import bridged_load
from windpipe.energy.arrays import signal, text_of
from windpipe.energy.clock import DAY_NS, HOUR_NS, intervals_ns, stamps_ns
from windpipe.energy.farm_activity import FarmActivity, has_reported
from windpipe.energy.farm_grid import PRODUCING_SHARE
from windpipe.energy.row_states import USABLE_WIND_MS
from windpipe.energy.tables import OUTSIDE_WIND
from windpipe.schema.tables.components import COMPONENT_DAYS, COMPONENT_HEALTH
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings

_BEATS_TYPICAL_BY = 0.7
"""A low-wind rotor makes up to this much more than the typical curve, which prices a stop until its own is learned."""


class TurbineTables(NamedTuple):
    """One turbine's tables for a month. All but `potential` and `clean` may be empty."""

    potential: pd.DataFrame
    clean: pd.DataFrame
    set_aside: pd.DataFrame
    component_health: pd.DataFrame
    component_days: pd.DataFrame
    """It holds the two months before as well."""
    events: pd.DataFrame


NO_TABLES = TurbineTables._make(pd.DataFrame(columns=["time", "signal"]) for _ in TurbineTables._fields)
_NO_HEALTH, _NO_DAYS = COMPONENT_HEALTH.empty(), COMPONENT_DAYS.empty()


class TurbineMonth:
    """Arrays over the rows of the turbine's `potential`."""

    def __init__(
        self, tables: TurbineTables, rated_power_kw: float, farm: FarmActivity, settings: AlertSettings, has_begun: bool
    ) -> None:
        by_outside_wind = text_of(tables.potential, "basis") == OUTSIDE_WIND
        priced_mwh = (
            signal(tables.potential, "lost_kw", "potential_kw") * intervals_ns(tables.potential) / HOUR_NS / 1000
        )
        self.outside_mwh = np.where(by_outside_wind, priced_mwh, np.nan)
        """The rows' price by the outside wind. It comes late, so it is kept out of all that a detector decides on."""
        if by_outside_wind.any():
            unpriced = {name: tables.potential[name].mask(by_outside_wind) for name in ("potential_kw", "lost_kw")}
            tables = tables._replace(potential=tables.potential.assign(**unpriced))
        tables = tables._replace(
            component_health=tables.component_health if len(tables.component_health) else _NO_HEALTH,
            component_days=tables.component_days if len(tables.component_days) else _NO_DAYS,
        )
        self.tables, self.rated_power_kw, self.farm, self.settings = tables, rated_power_kw, farm, settings
        self.has_begun = has_begun
        """Whether it has reported in an earlier month."""
        self.name, self.has_sisters = WHOLE_FARM, False
        self.highest_earlier_power_kw = 0.0
        self.is_cut_short = False
        """Whether its latest rows are missing because windpipe failed on them."""
        rows = tables.potential
        self.start = stamps_ns(rows)
        self.end = self.start + intervals_ns(rows)
        self.hours = (self.end - self.start) / HOUR_NS
        self.state = text_of(rows, "state")
        self.running = self.state == "running"
        self.planned = rows["planned"].to_numpy(bool)
        self.with_farm = rows["whole_farm_stopped"].to_numpy(bool)
        self.wind_ms = signal(rows, "wind_speed_ms")
        self.usable_wind = self.wind_ms >= USABLE_WIND_MS
        self.lost_mwh, self.potential_mwh = (
            np.nan_to_num(signal(rows, name)) * self.hours / 1000 for name in ("lost_kw", "potential_kw")
        )
        self._clean = tables.clean.drop_duplicates("time")
        self._clean_places = np.searchsorted(self.start, stamps_ns(self._clean))
        self.reported = self._spread(has_reported(self._clean), False)
        self.shares: dict[str, dict[str, NDArray]] = {}
        """For the whole farm: each turbine's hours and energy, which `losses` books to that turbine."""
        self.under_alert: dict[str, NDArray] = {}
        """By the key of each kind that has been followed so far: the rows that its alerts span."""
        self.already_raised: Callable[[str, str, Observations], NDArray]
        """Given a kind's key, a subject and its rows: which rows would come while that alert is open.

        It is a trial run, so that a kind can ask about one that is followed after it.
        """

    @property
    def booked_mwh(self) -> NDArray:
        """Each row's loss as the account has it, which includes what the outside wind has priced."""
        return self.lost_mwh + np.nan_to_num(self.outside_mwh) * (self.state != "no_data")

    @cached_property
    def keeps_dropping_out(self) -> NDArray:
        """Stopped rows that made some power, like most of the last six: it leaves the grid and returns within a row."""
        is_partial = (self.state == "stopped") & (self.signal("power_kw") > PRODUCING_SHARE * self.rated_power_kw)
        return is_partial & (pd.Series(is_partial).rolling(6, min_periods=1).sum().to_numpy() > 3)

    @cached_property
    def own_component_days(self) -> pd.DataFrame:
        """The rows of `component_days` that lie in this month."""
        first_day = np.datetime64(self.farm.clock.month_end - DAY_NS, "ns").astype("datetime64[M]")
        return self.tables.component_days[self.tables.component_days["time"] >= pd.Timestamp(first_day, tz="UTC")]

    def signal(self, name: str) -> NDArray:
        """A column of `clean`; NaN where there is none."""
        return self._spread(signal(self._clean, name), np.nan)

    def text(self, name: str) -> NDArray:
        return self._spread(text_of(self._clean, name), "")

    def log_entries(self) -> NDArray:
        """The status log's text for each row, with its code where it has one."""
        events = self.tables.events
        coded = zip(text_of(events, "message"), text_of(events, "code"), strict=True)
        entries = {message: f"{message} (code {code})" for message, code in coded if message and code}
        return np.array([entries.get(message, message) for message in self.text("status_message")], dtype=object)

    def settled_at(self, hours: float | None = None) -> NDArray:
        """The stamp by which each row's flags can no longer change, `hours` after its end.

        By default that is the time which cleaning needs to recognise a flat shelf of power.
        """
        return self.farm.clock.known_at(self.end + (self.farm.settling_ns if hours is None else int(hours * HOUR_NS)))

    def energy_amounts(self, chosen: NDArray | bool = True) -> dict[str, NDArray | Mapping[str, NDArray]]:
        """What an alert on stopped or limited rows sums, to state their cost with an interval.

        Rows that are not `chosen` add nothing.
        """
        by_outside_wind = ~np.isnan(self.outside_mwh) & (self.state != "no_data")
        is_unpriced = np.isnan(signal(self.tables.potential, "potential_kw")) & ~by_outside_wind
        # In light wind, a small error of the anemometer is a large one of power.
        is_young = text_of(self.tables.potential, "basis") == "warm_up"
        is_rough, rated_mwh = is_young | ~self.usable_wind, self.hours * self.rated_power_kw / 1000
        headroom_mwh = np.clip(rated_mwh - self.potential_mwh, 0, _BEATS_TYPICAL_BY * self.potential_mwh)
        amounts = {
            "lost_mwh": self.booked_mwh,
            "outside_h": self.hours * by_outside_wind,
            "outside_mwh": self.booked_mwh * by_outside_wind,
            "outside_most_mwh": rated_mwh * by_outside_wind,
            "roughly_priced_mwh": self.lost_mwh * is_rough,
            "potential_mwh": self.potential_mwh,
            "unlearned_most_mwh": headroom_mwh * is_young,
            "unpriced_h": self.hours * is_unpriced,
            "unpriced_likely_mwh": rated_mwh * is_unpriced * self._likely_load(is_unpriced),
            # In unknown wind, it may have lost anything up to its rating.
            "unpriced_most_mwh": rated_mwh * is_unpriced,
        }
        by_turbine = {
            name: {turbine: values * chosen for turbine, values in shares.items()}
            for name, shares in self.shares.items()
        }
        return {**by_turbine, **{name: values * chosen for name, values in amounts.items()}}

    def _likely_load(self, is_unpriced: NDArray) -> NDArray:
        potential_mwh = self.potential_mwh + np.nan_to_num(self.outside_mwh)
        load = np.where(is_unpriced, np.nan, potential_mwh * 1000 / self.hours / self.rated_power_kw)
        return bridged_load(self.start, load) if is_unpriced.any() else load

    def _spread(self, values: NDArray, otherwise: object) -> NDArray:
        spread = np.full(len(self.start), otherwise, dtype=values.dtype)
        spread[self._clean_places] = values
        return spread
