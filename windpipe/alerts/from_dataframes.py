"""The energy account and the alerts from plain DataFrames, with no farm folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from windpipe.alerts.monitor import alerts_for_month
from windpipe.alerts.turbine_month import TurbineTables
from windpipe.energy.clock import month_bounds_ns
from windpipe.energy.farm_activity import FarmActivity
from windpipe.energy.month import MonthAccount, account_for_month
from windpipe.scada.logs_in_time import events_of_month
from windpipe.schema.tables.alerts import ALERTS
from windpipe.settings.alerts import AlertSettings
from windpipe.settings.index import IndexSettings
from windpipe.settings.turbine import Turbine

_NO_ROWS = pd.DataFrame(columns=["turbine", "time", "signal", "reason", "component", "flagged", "loaded"])


@dataclass
class FarmWatch:
    """The account and the alerts of a farm, taken forward one month at a time as the pipeline does it."""

    settings: AlertSettings
    alerts: pd.DataFrame | None = None
    losses: list[pd.DataFrame] = field(default_factory=list)
    account: MonthAccount | None = None
    """The last month's."""
    _alert_state: dict[str, Any] | None = None
    _detected: pd.DataFrame | None = None
    _tables: dict[str, dict[str, Mapping[str, pd.DataFrame]]] = field(default_factory=dict)
    """The rows so far, by month, table and turbine."""

    def add_month(
        self,
        month: str,
        turbines: Mapping[str, Turbine],
        clean: Mapping[str, pd.DataFrame],
        others: Mapping[str, tuple[pd.DataFrame, pd.DataFrame]] | None = None,
        events: Mapping[str, pd.DataFrame] | None = None,
    ) -> pd.DataFrame:
        """Return the `alerts` table so far.

        `others` are each turbine's `set_aside` and `component_health`, and `events` are its log's entries.
        """
        logs = dict.fromkeys(turbines, _NO_ROWS) | dict(events or {})
        margin_ms, state = IndexSettings().restart_margin_ms, self.account.state if self.account else None
        account = self.account = account_for_month(month, turbines, clean.__getitem__, self.settings, margin_ms, state)

        self._tables = self._tables | {month: {"clean": clean, "potential": account.potential, "events": logs}}

        def read(name: str) -> TurbineTables:
            set_aside, health = others[name] if others else (_NO_ROWS, _NO_ROWS)
            return TurbineTables(account.potential[name], clean[name], set_aside, health, _NO_ROWS, logs[name])

        farm = FarmActivity.of(clean.values(), month_bounds_ns(month)[1])
        found = alerts_for_month(
            month, turbines, read, farm, account.findings, self.settings, self._alert_state, self.read_history
        )
        self._alert_state = found.state
        self.losses = [*self.losses, found.losses.table(None).assign(month=month)]
        self._detected, self.alerts = found.tables(self._detected, self.settings)
        return self.alerts

    def read_history(self, turbine: str, table: str, since: int, columns: Sequence[str] | None) -> pd.DataFrame:
        """Return a turbine's rows of `clean`, `potential` or `events`, from the month of `since` on."""
        months = [tables[table] for month, tables in self._tables.items() if month_bounds_ns(month)[1] > since]
        parts = [by_turbine[turbine] for by_turbine in months if turbine in by_turbine]
        parts = [part for part in parts if len(part)] or parts
        return pd.concat([part.filter(columns) if columns else part for part in parts], ignore_index=True)


def find_alerts(
    clean: pd.DataFrame,
    turbines: float | Mapping[str, Turbine],
    settings: AlertSettings | None = None,
    *,
    scores: pd.DataFrame | None = None,
    set_aside: pd.DataFrame | None = None,
    component_health: pd.DataFrame | None = None,
    events: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The `alerts` table of a farm, from its clean rows. `windpipe.analyse` gives it from raw rows, with all else.

    Parameters
    ----------
    clean
        All turbines' rows, as `windpipe.scada.cleaning.clean_scada` gives them.
    turbines
        Their common rated power in kW, or each one's facts by name.
    settings
        The `alerts` section of farm.yaml.
    scores
        Accepted and not used: the energy account prices every loss.
    set_aside, component_health
        Those tables, to add the alerts on stuck or implausible sensors, and on components.
    events
        The status log, as in the `events` table, to add the alerts on its warnings.
    """
    needed = ("turbine", "time", "interval_min", "wind_speed_ms", "power_kw", "excluded")
    if absent := [name for name in needed if name not in clean]:
        raise ValueError(f"The rows have no {', '.join(absent)}; pass each turbine's through clean_scada first.")
    names = list(clean["turbine"].unique())
    if not all(isinstance(name, str) for name in names):
        raise ValueError("Turbine names must be text; convert the column with astype(str).")
    if not isinstance(turbines, Mapping):
        turbines = dict.fromkeys(names, Turbine(rated_power_kw=turbines))
    if unknown := sorted(set(names) - set(turbines)):
        raise ValueError(f"`turbines` has no entry for {', '.join(unknown)}.")
    rows, bad_values, health = (by_turbine_and_month(table) for table in (clean, set_aside, component_health))
    watch, alerts = FarmWatch(settings or AlertSettings()), ALERTS.empty()
    if events is not None:
        events = events.assign(**{name: pd.to_datetime(events[name], utc=True) for name in ("start", "end")})
    facts: dict[str, Turbine] = {}
    for month in sorted({month for _, month in rows}):
        joined = {name for name in names if (name, month) in rows}
        facts = {name: turbines[name].model_copy(update={"name": name}) for name in sorted({*facts, *joined})}
        others = {
            name: (bad_values.get((name, month), _NO_ROWS), health.get((name, month), _NO_ROWS)) for name in facts
        }
        own_rows = {name: rows.get((name, month), clean.iloc[:0]) for name in facts}
        logs = {} if events is None else dict(iter(events_of_month(events, month).groupby("turbine")))
        alerts = watch.add_month(month, facts, own_rows, others, logs)
    return alerts


def by_turbine_and_month(table: pd.DataFrame | None) -> dict[tuple[str, str], pd.DataFrame]:
    if table is None or table.empty:
        return {}
    table = table.assign(time=pd.to_datetime(table["time"], utc=True)).sort_values("time", kind="stable")
    months = table["time"].dt.tz_localize(None).dt.to_period("M").array
    return {(name, str(month)): rows for (name, month), rows in table.groupby(["turbine", months], observed=True)}
