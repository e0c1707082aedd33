"""The farm's alerts and losses, from the energy account."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from windpipe.engine.stage import ALL_HISTORY, FarmInputs, Need, Result, Stage
from windpipe.schema.tables.alerts import ALERTS, DETECTED_ALERTS, LOSSES
from windpipe.schema.tables.poor_performance import TURBINE_RANKING, VANE_SLOPE
from windpipe.stages.alert_types import RESIDUAL_NEEDS, with_earlier_faults

if TYPE_CHECKING:
    from windpipe.alerts.kinds.underperformance.second_opinions import MethodTables
    from windpipe.alerts.turbine_month import TurbineTables

_HEALTH_COLUMNS = ("time", "component", "index", "flagged", "loaded", "signal", "residual")
_OPINION_MONTHS = -1


def find_month_alerts(inputs: FarmInputs) -> Result:
    from windpipe.alerts.kinds.meter import meter_alerts
    from windpipe.alerts.kinds.outside_wind import outside_wind_alerts
    from windpipe.alerts.kinds.poor_performance.tables import ranking, vane_slopes
    from windpipe.alerts.monitor import alerts_for_month
    from windpipe.energy import farm_activity
    from windpipe.energy.clock import month_bounds_ns
    from windpipe.energy.month import FINDINGS

    def read_history(turbine: str, table: str, since: int, columns: Sequence[str] | None) -> pd.DataFrame:
        months = [month for month in inputs.months(ALL_HISTORY) if month_bounds_ns(month)[1] > since]
        return inputs.of(turbine).table(table, 1 - len(months), columns=columns)

    settings, price = inputs.settings.alerts, inputs.settings.budget.price_per_mwh
    farm = farm_activity.FarmActivity.of(
        (inputs.of(turbine).table("clean", columns=farm_activity.COLUMNS) for turbine in inputs.turbines),
        month_bounds_ns(inputs.month)[1],
    )
    found = alerts_for_month(
        inputs.month,
        inputs.turbines,
        lambda turbine: _turbine_tables(inputs, turbine),
        farm,
        FINDINGS.validate_python(inputs.model("findings", 0)),
        settings,
        inputs.model("alert_state"),
        read_history,
        lambda turbine: _method_tables(inputs, turbine),
        inputs.turbines_with_old_rows,
        inputs.from_inbox("warranted_curve"),
    )
    found = replace(found, alerts=with_earlier_faults(found.alerts, inputs))
    for table, alerts_from in (("meter_periods", meter_alerts), ("against_outside_wind", outside_wind_alerts)):
        found.alerts.extend(alerts_from(inputs.table(table), settings, found.state["data_until"]))
    detected, alerts = found.tables(inputs.table(DETECTED_ALERTS.name, -1, -1), settings, price)
    losses = found.losses.table(price)
    return Result(
        tables={
            ALERTS.name: alerts,
            LOSSES.name: losses,
            DETECTED_ALERTS.name: detected,
            TURBINE_RANKING.name: ranking(found.performance),
            VANE_SLOPE.name: vane_slopes(found.performance),
        },
        models={"alert_state": found.state},
        figures={
            "work_list": int(alerts["rank"].count()),
            "open_alerts": int(alerts["end"].isna().sum()),
            "lost_energy_mwh": round(float(losses["lost_energy_mwh"].sum()), 1),
        },
    )


def _turbine_tables(inputs: FarmInputs, turbine: str) -> "TurbineTables":
    from windpipe.alerts.turbine_month import TurbineTables

    own = inputs.of(turbine)
    return TurbineTables(
        own.table("potential"),
        own.table("clean"),
        own.table("set_aside", columns=("time", "signal", "reason")),
        own.table("component_health", columns=_HEALTH_COLUMNS),
        own.table("component_days", -2),
        own.table("events"),
    )


def _method_tables(inputs: FarmInputs, turbine: str) -> "MethodTables":
    from windpipe.alerts.kinds.underperformance.second_opinions import MethodTables

    return MethodTables(*(inputs.of(turbine).table(name, _OPINION_MONTHS) for name in MethodTables._fields))


STAGES = (
    Stage(
        "alerts",
        group="alerts",
        description="The work list: each incident with its onset, cause, lost energy and priority.",
        compute=find_month_alerts,
        needs=(
            Need("potential", ALL_HISTORY),
            Need("clean", ALL_HISTORY),
            Need("raw", ALL_HISTORY),
            Need("validated"),
            Need("metering"),
            Need("against_outside_wind"),
            Need("component_comparison", -2),
            *RESIDUAL_NEEDS,
            *(Need(name, _OPINION_MONTHS) for name in ("rotor_scores", "wpi")),
            Need("alerts", -1, -1),
        ),
        sections=("alerts", "budget.price_per_mwh", "components.fault_lead_days"),
        tables=(ALERTS, LOSSES, DETECTED_ALERTS, TURBINE_RANKING, VANE_SLOPE),
        inbox_inputs=("warranted_curve", "faults"),
        models=("alert_state",),
        scope="farm",
        version=8,
    ),
)
