"""The farm's alerts and losses."""

from windpipe.alerts.monitor import watch_month
from windpipe.alerts.table import alerts_table
from windpipe.energy import farm_activity
from windpipe.energy.clock import month_bounds_ns
from windpipe.energy.references import WARM_UP_DAYS
from windpipe.energy.row_states import TurbineMonth
from windpipe.glossary.tables.alerts import ALERTS, LOSSES, PERFORMANCE
from windpipe.phrases import listed
from windpipe.stages.stage import FarmInputs, Need, Result, Stage

_CLEAN_COLUMNS = (
    *farm_activity.COLUMNS,
    "wind_speed_corrected_ms",
    "wind_direction_deg",
    "nacelle_direction_deg",
    "ambient_temp_c",
    "pitch_deg",
    "vane_deg",
    "power_setpoint_kw",
    "status",
    "status_message",
)


def find_month_alerts(inputs: FarmInputs) -> Result:
    def read(turbine: str) -> TurbineMonth:
        own = inputs.of(turbine)
        return TurbineMonth(
            own.table("clean", columns=_CLEAN_COLUMNS),
            own.table("scores", columns=("time", "expected_power_kw", "lower_kw", "upper_kw")),
            own.table("set_aside", columns=("time", "signal", "reason")),
            own.table(
                "component_health", columns=("time", "component", "index", "flagged", "loaded", "signal", "residual")
            ),
        )

    settings = inputs.settings.alerts
    farm = farm_activity.FarmActivity.of(
        (inputs.of(turbine).table("clean", columns=farm_activity.COLUMNS) for turbine in inputs.turbines),
        month_bounds_ns(inputs.month)[1],
    )
    findings = watch_month(inputs.month, inputs.turbines, read, farm, settings, inputs.model("alert_state"))
    alerts = alerts_table(inputs.table("alerts", -1, -1), findings.alerts, settings.acknowledged)
    skipped = {}
    if young := findings.state["warming_up"]:
        skipped["underperformance alerts"] = (
            f"Warming up: the reference of {listed(young)} needs {WARM_UP_DAYS} days with "
            "normal running in partial load."
        )
    return Result(
        tables={"alerts": alerts, "losses": findings.losses, "performance": findings.performance},
        models={"alert_state": findings.state},
        figures={
            "open_alerts": int(alerts["end"].isna().sum()),
            "lost_energy_mwh": round(float(findings.losses["lost_energy_mwh"].sum()), 1),
        },
        skipped=skipped,
    )


STAGES = (
    Stage(
        "alerts",
        group="alerts",
        description="Incidents that are worth a visit, with onset, cause and lost energy.",
        compute=find_month_alerts,
        needs=(Need("validated"), Need("clean"), Need("scores"), Need("component_scores"), Need("alerts", -1, -1)),
        sections=("alerts",),
        tables=(ALERTS, LOSSES, PERFORMANCE),
        models=("alert_state",),
        scope="farm",
    ),
)
