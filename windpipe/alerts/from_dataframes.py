"""Alerts from plain DataFrames, with no farm folder."""

from collections.abc import Mapping

import pandas as pd

from windpipe.alerts.monitor import watch_month
from windpipe.alerts.table import alerts_table
from windpipe.energy.clock import month_bounds_ns
from windpipe.energy.farm_activity import FarmActivity
from windpipe.energy.row_states import TurbineMonth
from windpipe.settings.alerts import AlertSettings
from windpipe.settings.turbine import Turbine

_NO_ROWS = pd.DataFrame(columns=["turbine", "time", "signal", "reason", "component", "flagged", "loaded"])


def find_alerts(
    clean: pd.DataFrame,
    turbines: float | Mapping[str, Turbine],
    settings: AlertSettings | None = None,
    *,
    scores: pd.DataFrame | None = None,
    set_aside: pd.DataFrame | None = None,
    component_health: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The `alerts` table of a farm, found month by month as the pipeline does it.

    `clean` holds all turbines' rows as `windpipe.scada.cleaning.clean_scada` gives them. `turbines` is their common
    rated power in kW, or each one's facts by name. The tables `scores`, `set_aside` and `component_health` are
    optional: they price stops better, and add the stuck or implausible sensors and the components.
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
    settings = settings or AlertSettings()
    tables = [_by_turbine_and_month(table) for table in (clean, scores, set_aside, component_health)]
    empty = [clean.iloc[:0], _NO_ROWS, _NO_ROWS, _NO_ROWS]
    facts: dict[str, Turbine] = {}
    news, state = [], None
    for month in sorted({month for _, month in tables[0]}):
        joined = {name for name in names if (name, month) in tables[0]}
        facts = {name: turbines[name].model_copy(update={"name": name}) for name in sorted({*facts, *joined})}
        rows = {
            name: TurbineMonth(*(table.get((name, month), none) for table, none in zip(tables, empty, strict=True)))
            for name in facts
        }
        farm = FarmActivity.of((own.clean for own in rows.values()), month_bounds_ns(month)[1])
        findings = watch_month(month, facts, rows.__getitem__, farm, settings, state)
        news += findings.alerts
        state = findings.state
    return alerts_table(None, news, settings.acknowledged)


def _by_turbine_and_month(table: pd.DataFrame | None) -> dict[tuple[str, str], pd.DataFrame]:
    if table is None or table.empty:
        return {}
    table = table.assign(time=pd.to_datetime(table["time"], utc=True)).sort_values("time", kind="stable")
    months = table["time"].dt.tz_localize(None).dt.to_period("M").array
    return {(name, str(month)): rows for (name, month), rows in table.groupby(["turbine", months], observed=True)}
