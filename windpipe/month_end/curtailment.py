"""The account's limited rows as a list of orders: when, on which turbines, at what limit, and what each one cost."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windpipe.alerts.pricing import margin_mwh
from windpipe.energy.arrays import signal, text_of
from windpipe.energy.clock import HOUR_NS, intervals_ns, stamps_ns
from windpipe.energy.farm_grid import PRODUCING_SHARE
from windpipe.performance.neighbours import natural_order

POTENTIAL_COLUMNS = (
    "time",
    "interval_min",
    "power_kw",
    "lost_kw",
    "potential_kw",
    "limit_kw",
    "state",
    "basis",
    "planned",
)
CLEAN_COLUMNS = ("time", "status", "power_setpoint_kw")

_SAME_LIMIT_SHARE = 0.05
"""Limits that differ by less than this share of rated power are one order, as a held turbine's power scatters."""
_LONGEST_LULL_NS = 6 * HOUR_NS
"""A limit shows only while the wind offers more. It is taken to have lasted through a lull of this length."""
_ENERGIES = ("lost_energy_mwh", "lost_energy_low_mwh", "lost_energy_high_mwh")
_GROUNDS = {
    "planned": "Planned, by the log or by farm.yaml.",
    "logged": "The status or the setpoint shows the order.",
    "shared": "Several turbines were held at the same level. No status or setpoint shows who ordered it.",
    "alone": "One turbine's power stayed flat, and no order is logged. It may be the turbine's own derating.",
}


@dataclass
class Order:
    """Times are nanoseconds. A limit that the rows do not show is NaN."""

    start: int
    end: int
    limit_share: float
    is_planned: bool
    is_logged: bool = False
    ratings_kw: dict[str, float] = field(default_factory=dict)
    hours: float = 0.0
    """Summed over its turbines."""
    lost_mwh: float = 0.0
    potential_mwh: float = 0.0
    roughly_priced_mwh: float = 0.0

    def is_like(self, other: "Order") -> bool:
        has_other_limit = abs(other.limit_share - self.limit_share) > _SAME_LIMIT_SHARE
        return other.is_planned == self.is_planned and not has_other_limit

    def takes_in(self, later: "Order", gap_ns: int) -> bool:
        """Adds `later` to this order if it begins within `gap_ns` of its end, at the same limit."""
        if later.start > self.end + gap_ns or not self.is_like(later):
            return False
        if np.isnan(self.limit_share):
            self.limit_share = later.limit_share
        elif not np.isnan(later.limit_share):
            self.limit_share += (later.limit_share - self.limit_share) * later.hours / (self.hours + later.hours)
        self.end, self.is_logged = max(self.end, later.end), self.is_logged or later.is_logged
        self.ratings_kw = self.ratings_kw | later.ratings_kw
        self.add_energy_of(later)
        return True

    def add_energy_of(self, other: "Order") -> None:
        for name in ("hours", "lost_mwh", "potential_mwh", "roughly_priced_mwh"):
            setattr(self, name, getattr(self, name) + getattr(other, name))

    def as_row(self) -> dict[str, Any]:
        """A row of `curtailment_orders`. The turbines stand in the same wind, so their errors do not average out."""
        margin = margin_mwh(self.potential_mwh, self.hours / len(self.ratings_kw), self.roughly_priced_mwh)
        seen = "logged" if self.is_logged else "shared" if len(self.ratings_kw) > 1 else "alone"
        energies = self.lost_mwh, max(self.lost_mwh - margin, 0), self.lost_mwh + margin
        return {
            "start": pd.Timestamp(self.start, tz="UTC"),
            "end": pd.Timestamp(self.end, tz="UTC"),
            "turbines": ", ".join(sorted(self.ratings_kw, key=natural_order)),
            "limit_kw": np.round(self.limit_share * np.mean(list(self.ratings_kw.values()))),
            **dict(zip(_ENERGIES, energies, strict=True)),
            "grounds": _GROUNDS["planned" if self.is_planned else seen],
        }


def turbine_orders(name: str, rated_power_kw: float, potential: pd.DataFrame, clean: pd.DataFrame) -> Iterator[Order]:
    """One turbine's spells at one limit. A spell ends with another limit, a long lull, or power above the limit."""
    rows = potential.merge(clean.drop_duplicates("time"), how="left", on="time")
    start, hours, state = stamps_ns(rows), signal(rows, "interval_min") / 60, text_of(rows, "state")
    end, power = start + intervals_ns(rows), np.nan_to_num(signal(rows, "power_kw")) / rated_power_kw
    limit = np.where(power <= PRODUCING_SHARE, 0, signal(rows, "limit_kw") / rated_power_kw)
    is_logged = (text_of(rows, "status") == "curtailed") | (signal(rows, "power_setpoint_kw") < rated_power_kw)
    lost_mwh, potential_mwh = (np.nan_to_num(signal(rows, name)) * hours / 1000 for name in ("lost_kw", "potential_kw"))
    rough_mwh, planned = lost_mwh * (text_of(rows, "basis") == "warm_up"), rows["planned"].to_numpy(bool)
    is_costly = signal(rows, "lost_kw") > _SAME_LIMIT_SHARE * rated_power_kw
    shows_a_limit = is_logged | is_costly
    order, last = None, 0
    for row in np.flatnonzero(state == "limited").tolist():
        period = int(start[row]), int(end[row])
        sums = (float(values[row]) for values in (hours, lost_mwh, potential_mwh, rough_mwh))
        own = Order(*period, float(limit[row]), bool(planned[row]), bool(is_logged[row]), {name: rated_power_kw}, *sums)
        if order and not shows_a_limit[row] and order.is_like(own):
            # In light wind, power may pass through the level of an order that is over. That does not prolong it.
            order.add_energy_of(own)
            continue
        was_lifted = order and power[last + 1 : row].max(initial=0) > order.limit_share + _SAME_LIMIT_SHARE
        if not order or was_lifted or not order.takes_in(own, _LONGEST_LULL_NS):
            if order:
                yield order
            order = own
        last = row
    if order:
        yield order


def farm_orders(spells: Iterable[Order]) -> list[Order]:
    """Spells that overlap or touch at the same limit are one order, across turbines and across a month's end."""
    orders: list[Order] = []
    running: list[Order] = []
    for spell in sorted(spells, key=lambda spell: (spell.start, sorted(spell.ratings_kw))):
        running = [order for order in running if order.end >= spell.start]
        if not any(order.takes_in(spell, 0) for order in running):
            orders.append(spell)
            running.append(spell)
    return orders
