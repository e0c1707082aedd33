"""The `potential` stage: the energy account of the whole farm, stored by turbine."""

import pandas as pd

from windpipe.engine.stage import FarmInputs, Need, Result, Stage
from windpipe.phrases import listed
from windpipe.scada.daily import has_daily_rows
from windpipe.schema.tables.energy import DAILY_ENERGY, DIRECTION_OFFSETS, PERFORMANCE, POTENTIAL

_ALERT_SETTINGS = ("false_alerts_per_turbine_year", "material_loss_pct", "repairs", "accepted", "planned")


def keep_account(inputs: FarmInputs) -> Result:
    from windpipe.energy.anemometer_witness import WARM_UP_DAYS
    from windpipe.energy.farm_grid import CLEAN_COLUMNS
    from windpipe.energy.month import FINDINGS, account_for_month
    from windpipe.energy.planned_periods import stops_excused_until
    from windpipe.site.blind_hours import with_blind_hours_priced

    daily: list[str] = []

    def read_clean(turbine: str) -> pd.DataFrame:
        clean, icing = inputs.of(turbine).table("clean", columns=CLEAN_COLUMNS), inputs.of(turbine).table("icing")
        if has_daily_rows(clean):
            daily.append(turbine)
        return clean.assign(iced=clean["time"].isin(icing.loc[icing["rule"] == "A", "time"]))

    settings = inputs.settings
    account = account_for_month(
        inputs.month,
        inputs.turbines,
        read_clean,
        settings.alerts,
        settings.index.restart_margin_ms,
        inputs.model("account"),
    )
    curves = (inputs.model("outside_curves") or {}).get("turbines", {})
    if len(outside_wind := inputs.from_inbox("outside_wind")) > 1:
        account, curves = with_blind_hours_priced(account, inputs.turbines, outside_wind, curves)
    result = Result(
        tables={
            DAILY_ENERGY.name: account.daily_energy,
            PERFORMANCE.name: account.performance,
            DIRECTION_OFFSETS.name: account.direction_offsets,
        },
        turbine_tables={name: {POTENTIAL.name: rows} for name, rows in account.potential.items()},
        models={
            "account": account.state,
            "outside_curves": {"turbines": curves},
            "findings": FINDINGS.dump_python(account.findings, mode="json"),
        },
        figures={name: round(float(account.daily_energy[name].sum()), 1) for name in ("energy_mwh", "potential_mwh")},
    )
    if young := account.findings.warming_up:
        result.skipped["underperformance alerts"] = (
            f"Warming up: the reference of {listed(young)} needs {WARM_UP_DAYS} days of normal running."
        )
    if daily:
        result.skipped["losses by the anemometer, and stops within a day"] = (
            f"The rows of {listed(daily)} are daily means, so only the neighbours' power judges them."
        )
    month_end = pd.Timestamp(inputs.month, tz="UTC") + pd.offsets.MonthBegin()
    endless = [each for each in settings.alerts.planned if (stops_excused_until(each) or month_end) < month_end]
    if covered := sorted({name for each in endless for name in each.turbines or inputs.turbines}):
        result.skipped["underperformance in a planned period"] = (
            f"An entry of alerts.planned covers {listed(covered)} and has no end, so no loss of performance is looked "
            "for. Give it an end, or record a lasting change under alerts.accepted."
        )
    if len(inputs.turbines) == 1:
        result.skipped["comparison with neighbours"] = (
            "With one turbine, a loss must be large to be found, and cannot be told from a drifting anemometer."
        )
    return result


STAGES = (
    Stage(
        "potential",
        group="energy",
        description="What each turbine should have made in each interval, by its anemometer and its neighbours' power.",
        compute=keep_account,
        needs=(Need("clean"), Need("icing"), Need("potential", -1, -1)),
        sections=(*(f"alerts.{name}" for name in _ALERT_SETTINGS), "index.restart_margin_ms"),
        tables=(POTENTIAL, DAILY_ENERGY, PERFORMANCE, DIRECTION_OFFSETS),
        models=("account", "findings", "outside_curves"),
        inbox_inputs=("outside_wind",),
        scope="farm",
        stored_by_turbine=True,
        version=4,
    ),
)
