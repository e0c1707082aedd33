"""The state of the farm at its latest data: what the first screen and `windpipe run` both say."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import pandas as pd

from windpipe.performance.neighbours import natural_order
from windpipe.phrases import counted, listed
from windpipe.report.answers import awaited
from windpipe.report.panel import ALL_HISTORY, FarmHistory, TurbineHistory
from windpipe.report.wording import NEGLIGIBLE_MWH, AlertRow, duration, energy, money, stamp
from windpipe.report.work_list import Alerts, alert_tone, shown_alerts, turbines_concerned
from windpipe.settings.alerts import WHOLE_FARM

TONES = ("alert", "check", "unjudged", "warming", "clear")
"""The classes that colour a turbine or a farm, the worst first. Only `clear` is green."""

_WITH_OLD_RESULTS = ("failed", "out_of_date")
_LABELS = {"watched": "No open alert", "failed": "Analysis failed", "no_data": "No data", "warming_up": "Warming up"}


class TurbineStatus(Protocol):
    @property
    def state(self) -> str: ...
    @property
    def reason(self) -> str: ...
    @property
    def judged_until(self) -> pd.Timestamp | None: ...


class Problem(Protocol):
    @property
    def text(self) -> str: ...


class FarmStatus(Protocol):
    """What the report reads of `farm.status.FarmStatus`, which alone decides whether a turbine is watched."""

    @property
    def newest_row(self) -> pd.Timestamp | None: ...
    @property
    def problems(self) -> Sequence[Problem]: ...
    @property
    def turbines(self) -> Mapping[str, TurbineStatus]: ...


@dataclass(frozen=True)
class TurbineState:
    name: str
    status: TurbineStatus
    last_time: pd.Timestamp | None
    """The last row with a wind speed or a power."""
    behind: str
    """How long before the farm's last row that is; empty if it is recent."""
    items: list[AlertRow]
    """Those of the work list that concern it: its own, the whole farm's, and any that it has an open part in."""
    has_open_notes: bool

    @property
    def tone(self) -> str:
        own = {"watched": "clear", "warming_up": "warming"}.get(self.status.state, "unjudged")
        return min([own, *map(alert_tone, self.items)], key=TONES.index)

    @property
    def label(self) -> str:
        if faults := [item for item in self.items if item["kind"] != "no_data"]:
            return items_counted(faults)
        if self.items and self.status.state == "watched":
            return "Data missing"
        if self.has_open_notes and self.status.state == "watched":
            return "Notes only"
        return _LABELS.get(self.status.state, "Not judged")

    @property
    def awaited(self) -> str:
        """Why it is not green yet, if all its items have been repaired or accepted."""
        return awaited(self.items[0]) if self.items and all(map(awaited, self.items)) else ""

    @property
    def has_old_results(self) -> bool:
        return self.status.state in _WITH_OLD_RESULTS


@dataclass(frozen=True)
class Overview:
    turbines: dict[str, TurbineState]
    """In the natural order of their names."""
    last_time: pd.Timestamp | None
    problems: list[str]
    alerts: Alerts
    currency: str

    @property
    def tone(self) -> str:
        tones = [turbine.tone for turbine in self.turbines.values()]
        tones += [*map(alert_tone, self.alerts.work_list), "unjudged" if self.problems else "clear"]
        return min(tones, key=TONES.index)

    @cached_property
    def _states(self) -> set[str]:
        return {turbine.status.state for turbine in self.turbines.values()}

    @property
    def headline(self) -> str:
        if self._states <= set(_WITH_OLD_RESULTS):
            return "The alerts could not be computed" if "failed" in self._states else "The alerts are not up to date"
        if self.alerts.work_list:
            return f"{items_counted(self.alerts.work_list)}: {self._where()}"
        nothing = "Nothing to act on or check" if self.alerts.open_notes else "No open alerts"
        if self._states == {"warming_up"}:
            return "Warming up: too little data to judge performance yet"
        if self._states == {"stale"}:
            return "No alerts were open when the data ended"
        if self._states != {"watched"}:
            return f"{nothing}, but not every turbine can be judged"
        return f"{nothing}, but the findings may be incomplete" if self.problems else nothing

    def _where(self) -> str:
        concerned = dict.fromkeys(name for item in self.alerts.work_list for name in turbines_concerned(item))
        names = ["the whole farm" if name == WHOLE_FARM else name for name in concerned]
        if len(names) > 4:
            return counted(sum(bool(turbine.items) for turbine in self.turbines.values()), "turbine")
        return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))

    @property
    def cost(self) -> str:
        """Of the whole work list, in a sentence or two; empty where there is none to speak of."""
        columns = ["mwh_per_year", "value_per_year", "lost_energy_mwh"]
        yearly_mwh, value, lost_mwh = pd.DataFrame(self.alerts.work_list, columns=columns, dtype=float).sum(min_count=1)
        sentences = []
        if yearly_mwh >= NEGLIGIBLE_MWH:
            worth = f" ({money(value, self.currency)})" if pd.notna(value) else ""
            sentences.append(f"If left, this costs {energy(yearly_mwh)} MWh{worth} a year.")
        if lost_mwh >= NEGLIGIBLE_MWH:
            sentences.append(f"{energy(lost_mwh)} MWh lost so far.")
        return " ".join(sentences)

    @property
    def caveats(self) -> list[str]:
        """How recent the data is, and who cannot be judged."""
        late = [f"{turbine.name} ({turbine.behind})" for turbine in self.turbines.values() if turbine.behind]
        sentences = [f"Data up to {stamp(self.last_time)} UTC" + (f", except {listed(late)}." if late else ".")]
        by_reason: dict[tuple[str, str], list[str]] = {}
        for turbine in self.turbines.values():
            status = turbine.status
            if status.state == "warming_up":
                by_reason.setdefault(("Warming up, so performance is not judged yet", ""), []).append(turbine.name)
            elif status.state != "watched" and not (turbine.behind and status.state == "no_data"):
                by_reason.setdefault(("Not judged", status.reason), []).append(turbine.name)
        return sentences + [f"{what}: {listed(names)}. {why}".strip() for (what, why), names in by_reason.items()]


def items_counted(items: Sequence[AlertRow]) -> str:
    """Such as `2 to act on and 1 to check`."""
    counts = Counter(item["priority"] for item in items)
    verbs = {"act": "act on", "check": "check"}
    return " and ".join(f"{counts[priority]} to {verb}" for priority, verb in verbs.items() if counts[priority])


def overview(history: FarmHistory, status: FarmStatus) -> Overview:
    last_times = {
        name: _last_time(history.of(name)) if name in history.turbines else None
        for name in sorted(status.turbines, key=natural_order)
    }
    farm_last_time = max(filter(None, last_times.values()), default=None)
    if farm_last_time and status.newest_row:
        farm_last_time = min(farm_last_time, status.newest_row)

    def is_old(name: str) -> bool:
        concerned = [status.turbines[name]] if name in status.turbines else status.turbines.values()
        return all(turbine.state in _WITH_OLD_RESULTS for turbine in concerned)

    alerts = shown_alerts(history.table("alerts"), history.settings.alerts, farm_last_time, is_old)
    items = defaultdict(list)
    for item in alerts.work_list:
        names = turbines_concerned(item)
        for name in last_times if WHOLE_FARM in names else names:
            items[name].append(item)
    noted = {name for note in alerts.open_notes for name in turbines_concerned(note)}

    silent_after, turbines = pd.Timedelta(hours=history.settings.cleaning.silent_after_h), {}
    for name, last_time in last_times.items():
        behind = "no data" if name in history.turbines else "not computed"
        if last_time and farm_last_time:
            lag = farm_last_time - last_time
            behind = f"{duration(lag)} behind" if lag > silent_after else ""
        has_notes = not noted.isdisjoint((name, WHOLE_FARM))
        turbines[name] = TurbineState(name, status.turbines[name], last_time, behind, items[name], has_notes)
    problems = [problem.text for problem in status.problems]
    return Overview(turbines, farm_last_time, problems, alerts, history.settings.budget.currency)


def _last_time(history: TurbineHistory) -> pd.Timestamp | None:
    for back in range(len(history.months(ALL_HISTORY))):
        rows = history.table("scada", -back, -back, columns=["time", "wind_speed_ms", "power_kw"])
        heard = rows["time"][rows["wind_speed_ms"].notna() | rows["power_kw"].notna()]
        if len(heard):
            return heard.max()
    return None
