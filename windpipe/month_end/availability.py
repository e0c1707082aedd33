"""A turbine's month of availability and of stops by cause, from its time line."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windpipe.month_end.categories import ContractView, OperationalView, View, plain_name
from windpipe.month_end.runs import run_bounds
from windpipe.month_end.stops import Stop
from windpipe.month_end.time_line import TimeLine
from windpipe.settings.month_end import ContractSettings

_NOT_IN_LOG = ("unknown", "icing")


@dataclass(frozen=True)
class TurbineDowntime:
    line: TimeLine
    has_log: bool
    was_stopped: bool = False
    """At the end of the month before. A stop that goes on from there is not counted again."""
    earlier_hours: Mapping[str, float] = field(default_factory=dict)
    """How long each stop that was going on at that time had lasted, as `ongoing_hours` gave it."""

    def availability(self, contract: ContractSettings) -> dict[str, float]:
        """The sums of the `availability` table. Its ratios follow from them."""
        line, views = self.line, {"operational": OperationalView()} | ({"technical": View()} if self.has_log else {})
        # With no log, a contract that does not say how to count a stop of unknown cause would excuse them all.
        if contract.is_given and (self.has_log or "unknown" in map(plain_name, contract.categories)):
            views["contract"] = ContractView(contract)
        sums = {
            f"{name}_{sum_of}": total for name, view in views.items() for sum_of, total in line.totals(view).items()
        }
        repairs = self._united({"forced_outage"} if self.has_log else {"unknown"})
        new_repairs_h = [hours for start, hours in repairs if self._is_new(start)]
        stops = self._united({stop.category for stop in line.stops} - {"calm"})
        sums |= {
            "energy_mwh": line.rows.made_mwh.sum(),
            "lost_energy_mwh": line.lost_mwh.sum(),
            "period_hours": line.hours.sum(),
            "stops": sum(self._is_new(start) for start, _ in stops),
            "repairs": len(new_repairs_h),
            "repair_hours": sum(hours for _, hours in repairs),
            "median_repair_h": float(np.median(new_repairs_h)) if new_repairs_h else np.nan,
        }
        if self.has_log:
            unlogged = line.spans_of([stop.category in _NOT_IN_LOG for stop in line.stops])
            uncategorised = line.spans_of([stop.category == "uncategorised" for stop in line.stops])
            sums["unlogged_hours"], sums["unlogged_mwh"] = line.hours[unlogged].sum(), line.lost_mwh[unlogged].sum()
            sums["uncategorised_hours"] = line.hours[uncategorised].sum()
        return sums

    def stop_causes(self) -> list[dict[str, object]]:
        causes: dict[tuple, list[tuple[bool, float, float, float]]] = {}
        for stop, hours, lost_mwh in self._stops():
            cause = stop.code, stop.text, stop.category, stop.contract_category or stop.log_category
            causes.setdefault(cause, []).append(
                (self._is_new(stop.start), hours, lost_mwh, self._whole_hours(stop, hours))
            )
        table = []
        for cause, stops in sorted(causes.items()):
            count, hours, lost_mwh, _ = np.sum(stops, axis=0)
            longest_h = max(whole_h for *_, whole_h in stops)
            sums = {"count": int(count), "hours": hours, "lost_energy_mwh": lost_mwh, "longest_hours": longest_h}
            table.append(dict(zip(("code", "text", "category", "log_category"), cause, strict=True)) | sums)
        return table

    def unlogged_stops(self, log_until: int) -> list[dict[str, object]]:
        """`log_until` is the time of the last entry in any turbine's log of the month."""
        table = []
        for stop, hours, lost_mwh in self._stops():
            if self.has_log and stop.category in _NOT_IN_LOG:
                doubt = " The log has no later entry in this month: check that it was exported this far."
                table.append(
                    {
                        "start": pd.Timestamp(stop.start, tz="UTC"),
                        "end": pd.Timestamp(stop.end, tz="UTC"),
                        "hours": hours,
                        "wind_speed_ms": round(pd.Series(self.line.rows.wind_ms[stop.rows]).mean(), 1),
                        "lost_energy_mwh": lost_mwh,
                        "note": f"{stop.text}.{doubt if stop.start >= log_until else ''}",
                    }
                )
        return table

    def ongoing_hours(self) -> dict[str, float]:
        """How long each stop that is still going on at the month's end has lasted, by its text."""
        ongoing = ((stop, hours) for stop, hours, _ in self._stops() if stop.end >= self.line.edges[-1])
        return {stop.text: float(self._whole_hours(stop, hours)) for stop, hours in ongoing}

    def _whole_hours(self, stop: Stop, hours_in_month: float) -> float:
        return hours_in_month + (0 if self._is_new(stop.start) else self.earlier_hours.get(stop.text, 0))

    def _stops(self) -> list[tuple[Stop, float, float]]:
        line = self.line
        return list(zip(line.stops, line.by_stop(line.hours), line.by_stop(line.lost_mwh), strict=True))

    def _united(self, categories: set[str]) -> list[tuple[int, float]]:
        """The start and the hours of each stop in those categories. Log entries that overlap or touch are one."""
        line = self.line
        logged = line.spans_of([stop.rows is None and stop.category in categories for stop in line.stops])
        runs = zip(*run_bounds(logged), strict=True)
        return [(line.edges[first], line.hours[first:after].sum()) for first, after in runs] + [
            (stop.start, hours)
            for stop, hours, _ in self._stops()
            if stop.rows is not None and stop.category in categories
        ]

    def _is_new(self, start: int) -> bool:
        return not (self.was_stopped and start <= self.line.edges[0])
