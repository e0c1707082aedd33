"""The state of the farm at its latest data: what the first screen and `windpipe run` both say."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import pandas as pd

from windpipe.performance.neighbours import natural_order
from windpipe.phrases import counted, listed
from windpipe.report.panel import ALL_HISTORY, FarmHistory, TurbineHistory
from windpipe.report.wording import NEGLIGIBLE_MWH, AlertRow, duration, energy, money, stamp
from windpipe.schema.tables.alerts import ALERTS
from windpipe.settings.alerts import WHOLE_FARM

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
    open_alerts: int
    under_farm_alert: bool

    @property
    def tone(self) -> str:
        """`alert`, `unjudged`, `warming` or `clear`. Only `clear` is green."""
        if self.open_alerts or self.under_farm_alert:
            return "alert"
        return {"watched": "clear", "warming_up": "warming"}.get(self.status.state, "unjudged")

    @property
    def label(self) -> str:
        if self.open_alerts:
            return counted(self.open_alerts, "open alert")
        return "Farm-wide alert" if self.under_farm_alert else _LABELS.get(self.status.state, "Not judged")

    @property
    def has_old_results(self) -> bool:
        return self.status.state in _WITH_OLD_RESULTS


@dataclass(frozen=True)
class Overview:
    turbines: dict[str, TurbineState]
    """In the natural order of their names."""
    last_time: pd.Timestamp | None
    problems: list[str]
    open_alerts: list[AlertRow]
    """Those not acknowledged first, and of them the costliest per day first."""
    closed_alerts: list[AlertRow]
    """The latest to end first."""
    currency: str

    @property
    def tone(self) -> str:
        tones = {turbine.tone for turbine in self.turbines.values()} | {"unjudged" if self.problems else "clear"}
        return "alert" if self.open_alerts else next(tone for tone in ("unjudged", "warming", "clear") if tone in tones)

    @cached_property
    def _states(self) -> set[str]:
        return {turbine.status.state for turbine in self.turbines.values()}

    @property
    def has_only_old_results(self) -> bool:
        return self._states <= set(_WITH_OLD_RESULTS)

    def is_old(self, alert: AlertRow) -> bool:
        """Whether it is left from an earlier run, because the latest could not judge its turbine."""
        turbine = self.turbines.get(alert["turbine"])
        return turbine.has_old_results if turbine else self.has_only_old_results

    @property
    def headline(self) -> str:
        if self.has_only_old_results:
            return "The alerts could not be computed" if "failed" in self._states else "The alerts are not up to date"
        if self.open_alerts:
            owners = dict.fromkeys(alert["turbine"] for alert in self.open_alerts)
            names = ["the whole farm" if name == WHOLE_FARM else name for name in owners]
            where = " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
            if len(names) > 4:
                where = counted(sum(turbine.tone == "alert" for turbine in self.turbines.values()), "turbine")
            lost_mwh = self._open_total("lost_energy_mwh")
            cost = f": {energy(lost_mwh)} MWh lost so far" if lost_mwh >= NEGLIGIBLE_MWH else ""
            return f"{counted(len(self.open_alerts), 'open alert')} on {where}{cost}"
        if self._states == {"warming_up"}:
            return "Warming up: too little data to judge performance yet"
        if self._states == {"stale"}:
            return "No alerts were open when the data ended"
        if self._states != {"watched"}:
            return "No open alerts, but not every turbine can be judged"
        return "No open alerts, but the findings may be incomplete" if self.problems else "No open alerts"

    @property
    def daily_cost(self) -> str:
        """Of the open alerts together; empty where there is none to speak of."""
        mwh = self._open_total("lost_mwh_per_day")
        if not mwh >= NEGLIGIBLE_MWH:
            return ""
        value = money(self._open_total("value_per_day"), self.currency)
        return f"{energy(mwh)} MWh{f' ({value})' if value else ''} a day"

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

    def _open_total(self, column: str) -> float:
        return pd.Series([alert[column] for alert in self.open_alerts], dtype=float).sum(min_count=1)


def overview(history: FarmHistory, status: FarmStatus) -> Overview:
    alerts = _latest_alerts(history)
    is_open = alerts["end"].isna()
    # A cost that is not known, such as that of a hot bearing, ranks above one that is known to be nil.
    costs = alerts.loc[is_open, ["lost_mwh_per_day", "lost_energy_mwh"]].fillna(NEGLIGIBLE_MWH)
    ranks = (-costs).assign(acknowledged=alerts["acknowledged"][is_open])
    open_alerts = alerts.loc[ranks.sort_values(["acknowledged", *costs]).index]
    closed_alerts = alerts[~is_open].sort_values("end", ascending=False, kind="stable")

    last_times = {
        name: _last_time(history.of(name)) if name in history.turbines else None
        for name in sorted(status.turbines, key=natural_order)
    }
    farm_last_time = max(filter(None, last_times.values()), default=None)
    if farm_last_time and status.newest_row:
        farm_last_time = min(farm_last_time, status.newest_row)
    silent_after = pd.Timedelta(hours=history.settings.cleaning.silent_after_h)
    counts, turbines = Counter(open_alerts["turbine"]), {}
    for name, last_time in last_times.items():
        behind = "no data" if name in history.turbines else "not computed"
        if last_time and farm_last_time:
            lag = farm_last_time - last_time
            behind = f"{duration(lag)} behind" if lag > silent_after else ""
        turbines[name] = TurbineState(
            name, status.turbines[name], last_time, behind, counts[name], WHOLE_FARM in counts
        )
    return Overview(
        turbines,
        farm_last_time,
        [problem.text for problem in status.problems],
        open_alerts.to_dict("records"),
        closed_alerts.to_dict("records"),
        history.settings.budget.currency,
    )


def _latest_alerts(history: FarmHistory) -> pd.DataFrame:
    alerts = history.table("alerts")
    # A result that is left from an earlier release lacks the newer columns.
    missing = {name: "" if dtype == "object" else float("nan") for name, dtype in ALERTS.dtypes.items()}
    return alerts.assign(**{name: empty for name, empty in missing.items() if name not in alerts})


def _last_time(history: TurbineHistory) -> pd.Timestamp | None:
    for back in range(len(history.months(ALL_HISTORY))):
        rows = history.table("scada", -back, -back, columns=["time", "wind_speed_ms", "power_kw"])
        heard = rows["time"][rows["wind_speed_ms"].notna() | rows["power_kw"].notna()]
        if len(heard):
            return heard.max()
    return None
