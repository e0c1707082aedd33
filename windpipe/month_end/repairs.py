"""Did a repair pay? The periods and references for each entry of `alerts.repairs`, and the verdict in words."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windpipe.energy.clock import DAY_NS, NEVER
from windpipe.month_end.gains import FarmRows, measure_gain, side_by_side
from windpipe.performance.neighbours import nearest_neighbours
from windpipe.phrases import counted, listed
from windpipe.settings.alerts import POWER_PARTS, WHOLE_FARM, AlertSettings, Change
from windpipe.settings.turbine import Turbine

LEAST_DAYS = 84
"""On each side: the days of three months, less a few calm ones."""
LEAST_DAYS_AFTER_ALERT, LEAST_DAYS_OF_ALERT = 28, 14

_YEAR_DAYS, _YEAR_H = 365, 8766
_REFERENCES, _CANDIDATES = 4, 8
_RECOVERY_NS = 7 * DAY_NS
"""An alert may date its end this long before the repair that ended it."""
_SAME_SEASON_SHARE = 0.8
_WITHOUT_GAIN = ("stop", "repeated", "curtailment", "direction", "no_data")
"""Components whose repair leaves the running turbine's power as it was."""

ReadPotential = Callable[[str, int, int], pd.DataFrame]
"""A turbine's `potential` rows of the months that touch the time between two moments."""


@dataclass(frozen=True)
class RepairJudge:
    turbines: Mapping[str, Turbine]
    settings: AlertSettings
    alerts: pd.DataFrame
    read: ReadPotential

    def judge(self, repair: Change) -> dict[str, object]:
        """The figures and the note of its row in `gains`."""
        name, moment = repair.turbine, pd.Timestamp(repair.date).value
        if repair.component in _WITHOUT_GAIN:
            return {"note": "A gain does not apply: this work does not change what the running turbine makes."}
        if name == WHOLE_FARM:
            return {"note": "A change to every turbine cannot be measured against neighbours."}
        if name not in self.turbines:
            return {"note": "There is no data for a turbine of this name."}
        first, last = self._undisturbed(name, moment)
        first, last = max(first, moment - _YEAR_DAYS * DAY_NS), min(last, moment + _YEAR_DAYS * DAY_NS)
        untouched = [other for other in self._nearest[name] if not self._changed_near(other, moment)][:_REFERENCES]
        if not untouched:
            return {"note": "It needs a neighbour that was not worked on in the same weeks, and there is none."}
        names = [name, *untouched]
        own = self.read(name, first, last)
        rows = self._rows(names, [own, *(self.read(other, first, last) for other in untouched)], moment)
        # The day of the work is on neither side.
        before = rows.part((rows.stamps >= first) & (rows.stamps < moment))
        after = rows.part((rows.stamps >= moment + DAY_NS) & (rows.stamps < last))

        if not (len(before.stamps) or len(after.stamps)):
            return {"note": "There is no data within a year of this date, or between the work before and after it."}

        before, least_days, grounds = self._chosen_before(name, moment, before, after)
        days = len(before.days_compared()), len(after.days_compared())
        if days[0] < least_days[0] or days[1] < least_days[1]:
            return {"note": _shortage(days, least_days, is_cut_short=rows.stamps.max(initial=0) >= last)}
        gain = measure_gain(before, after)
        if gain is None:
            return {"note": "No neighbour ran beside it in like winds both before and after."}

        low, high = gain.share - gain.half_width, gain.share + gain.half_width
        verdict = "A gain." if low > 0 else "A loss." if high < 0 else "No change can be shown."
        references = listed([names[column] for column in gain.references])
        has_one_neighbour = len(gain.references) == 1
        caution = " With one neighbour, the change could as well be that neighbour's." if has_one_neighbour else ""
        without_gain_kw = own["power_kw"] / np.where(rows.stamps >= moment, 1 + gain.share, 1)
        return {
            "gain_pct": round(100 * gain.share, 2),
            "gain_low_pct": round(100 * low, 2),
            "gain_high_pct": round(100 * high, 2),
            "gain_mwh_per_year": round(gain.share * without_gain_kw.mean() * _YEAR_H / 1000, 1),
            "note": f"{verdict} {days[1]} days after, against {days[0]} {grounds}, beside {references}.{caution}",
        }

    def _chosen_before(
        self, name: str, moment: int, before: FarmRows, after: FarmRows
    ) -> tuple[FarmRows, tuple[int, int], str]:
        """The rows to compare with, the days needed on each side, and those rows in words."""
        for alert_id, start, end in self._losses(name):
            under_alert = before.part((before.stamps >= start) & (before.stamps < end))
            if end >= moment - _RECOVERY_NS and len(under_alert.days_compared()) >= LEAST_DAYS_OF_ALERT:
                return under_alert, (LEAST_DAYS_OF_ALERT, LEAST_DAYS_AFTER_ALERT), f"under alert {alert_id}"
        days_after = after.days_compared()
        year_earlier = before.part(before.stamps // DAY_NS <= days_after.max(initial=0) - _YEAR_DAYS)
        if len(year_earlier.days_compared()) >= max(_SAME_SEASON_SHARE * len(days_after), LEAST_DAYS):
            return year_earlier, (LEAST_DAYS, LEAST_DAYS), "in the same season a year earlier"
        return before, (LEAST_DAYS, LEAST_DAYS), "before (the seasons differ, which can bias it)"

    def _rows(self, names: list[str], potentials: list[pd.DataFrame], moment: int) -> FarmRows:
        """Without what is not the repair's doing: the references' changes and losses, and passing losses of its own."""
        rows = side_by_side(potentials, [self.turbines[name].rated_power_kw for name in names])
        for _, start, end in self._losses(names[0]):
            if end < moment - _RECOVERY_NS or moment + _RECOVERY_NS < start < end < NEVER:
                rows.power[(rows.stamps >= start) & (rows.stamps < end), 0] = np.nan
        for column, name in enumerate(names[1:], 1):
            first, last = self._undisturbed(name, moment)
            for _, start, end in (("", 0, first), ("", last, NEVER), *self._losses(name, steady_too=False)):
                rows.power[(rows.stamps >= start) & (rows.stamps < end), column] = np.nan
        return rows

    @cached_property
    def _nearest(self) -> dict[str, list[str]]:
        return nearest_neighbours(self.turbines, _CANDIDATES)

    def _changes(self, name: str) -> list[int]:
        """When the turbine's power curve was worked on, or accepted as changed."""
        entries = (*self.settings.repairs, *self.settings.accepted)
        return [pd.Timestamp(each.date).value for each in entries if any(each.covers(name, p) for p in POWER_PARTS)]

    def _changed_near(self, name: str, moment: int) -> bool:
        return any(abs(change - moment) < LEAST_DAYS_AFTER_ALERT * DAY_NS for change in self._changes(name))

    def _undisturbed(self, name: str, moment: int) -> tuple[int, int]:
        """From the turbine's last change before that moment to its next. Entries within a week of it are one job."""
        others = [change for change in self._changes(name) if abs(change - moment) > _RECOVERY_NS]
        earlier = max((change + DAY_NS for change in others if change < moment), default=0)
        return earlier, min((change for change in others if change > moment), default=NEVER)

    def _losses(self, name: str, steady_too: bool = True) -> list[tuple[str, int, int]]:
        """The id, start and end of the turbine's underperformance alerts.

        A turbine that has been poor throughout is steady, and so as good a reference as any.
        """
        alerts = self.alerts[(self.alerts["turbine"] == name) & (self.alerts["kind"] == "underperformance")]
        if not steady_too:
            alerts = alerts[~(alerts["standing"].astype(bool) & alerts["end"].isna())]
        return [(row.id, row.start.value, NEVER if pd.isna(row.end) else row.end.value) for row in alerts.itertuples()]


def _shortage(days: tuple[int, int], least_days: tuple[int, int], is_cut_short: bool) -> str:
    lacking = [max(least - had, 0) for least, had in zip(least_days, days, strict=True)]
    sides = ("before the repair (since any earlier work)", "after the repair")
    needs = [
        f"{counted(more, 'more day')} of running {side}" for more, side in zip(lacking, sides, strict=True) if more
    ]
    ended = " No more will come: the comparison ends after a year, or at the next work on the turbine."
    return f"Too little data: it needs {', and '.join(needs)}.{ended if is_cut_short and lacking[1] else ''}"
