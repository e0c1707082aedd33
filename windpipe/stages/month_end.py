"""The farm's figures for the month's end: availability and stops by cause, the waterfall, and the gains of repairs."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from windpipe.engine.stage import ALL_HISTORY, FarmInputs, Inputs, Need, Result, Stage
from windpipe.report.panel import month_offsets
from windpipe.scada.daily import WHY_NOT_DAILY, has_daily_rows
from windpipe.schema.columns import Table
from windpipe.schema.tables.month_end import AVAILABILITY, GAINS, STOP_CAUSES, UNLOGGED_STOPS, WATERFALL

_NO_LOG = "No status log in this month, so there is only the owner's view."
_GUESSED = "The log has no IEC categories, so they are inferred from its texts."
_WARMING_UP = "The reference is warming up, so stops are priced roughly."
_DECIMALS = 4


def compute_availability(inputs: FarmInputs) -> Result:
    from windpipe.energy.clock import month_bounds_ns
    from windpipe.month_end.availability import TurbineDowntime
    from windpipe.month_end.categories import iec_category
    from windpipe.month_end.stops import POTENTIAL_COLUMNS, Rows, logged_stops
    from windpipe.month_end.time_line import TimeLine
    from windpipe.month_end.totals import with_shares

    before = inputs.model("downtime_state") or {"with_log": [], "stopped": {}}
    logs = [inputs.of(name).table("events", columns=("start", "category")) for name in inputs.turbines]
    with_entries = {name: log for name, log in zip(inputs.turbines, logs, strict=True) if len(log)}
    has_categories = any(iec_category(text) for log in with_entries.values() for text in log["category"].unique())
    log_until = max((log["start"].max().value for log in with_entries.values()), default=0)
    with_log = {*with_entries, *before["with_log"]}
    month_start, period_end = month_bounds_ns(inputs.month)[0], _period_end(inputs)

    sums, causes, unlogged, stopped = [], [], [], {}
    for name, turbine in inputs.turbines.items():
        own, label = inputs.of(name), {"turbine": name}
        potential, icing = own.table("potential", columns=(*POTENTIAL_COLUMNS, "basis")), own.table("icing")
        rows = Rows(potential, turbine.rated_power_kw, icing["time"][icing["rule"] == "B"])
        is_first_month = len(own.months(-1)) == 1 and len(potential)
        period = int(rows.start[0]) if is_first_month else month_start, period_end
        line = TimeLine(rows, logged_stops(own.table("events"), rows, period, has_categories), period)
        ongoing_h = before["stopped"].get(name, {})
        downtime = TurbineDowntime(line, bool(with_entries) and name in with_log, bool(ongoing_h), ongoing_h)
        row: dict[str, Any] = downtime.availability(inputs.settings.contract) | _by_operating_mode(own)
        notes = [_NO_LOG] if not downtime.has_log else [] if has_categories else [_GUESSED]
        if (potential["basis"][rows.stopped] == "warm_up").any():
            notes.append(_WARMING_UP)
        if has_daily_rows(potential):
            row = {
                column: total for column, total in row.items() if column.endswith("_mwh") or column == "period_hours"
            }
            notes.append(f"No availability by time: {WHY_NOT_DAILY}.")
        sums.append(label | row | {"note": " ".join(notes)})
        causes += [label | cause for cause in downtime.stop_causes()]
        unlogged += [label | stop for stop in downtime.unlogged_stops(log_until)]
        if ongoing_h := downtime.ongoing_hours():
            stopped[name] = ongoing_h

    price = inputs.settings.budget.price_per_mwh
    availability = with_shares(_table(AVAILABILITY, sums)).round(_DECIMALS)
    return Result(
        {
            AVAILABILITY.name: availability,
            STOP_CAUSES.name: _valued(_table(STOP_CAUSES, causes), "lost_energy_mwh", price),
            UNLOGGED_STOPS.name: _valued(_table(UNLOGGED_STOPS, unlogged), "lost_energy_mwh", price),
        },
        models={"downtime_state": {"with_log": sorted(with_log), "stopped": stopped}},
        figures={name: round(float(availability[name].sum()), 1) for name in ("lost_energy_mwh", "unlogged_hours")},
    )


def _period_end(inputs: FarmInputs) -> int:
    """The end of the month or, while it is open, of the farm's last row."""
    from windpipe.energy.clock import intervals_ns, month_bounds_ns, stamps_ns

    start, end = month_bounds_ns(inputs.month)
    if not inputs.from_inbox("month_is_open"):
        return end
    tables = (inputs.of(name).table("potential", columns=("time", "interval_min")) for name in inputs.turbines)
    return min(end, max(int((stamps_ns(rows) + intervals_ns(rows)).max(initial=start)) for rows in tables))


def _by_operating_mode(own: Inputs) -> dict[str, float]:
    from windpipe.performance.downtime import availability

    index = own.table("wpi", columns=("mode", "wsn", "epn", "interval_min"))
    by_mode = availability(index, own.turbine.rated_power_kw)
    return {name: by_mode[name] for name in ("hours", "stopped_hours", "usable_wind_availability_pct")}


def compute_waterfall(inputs: FarmInputs) -> Result:
    from windpipe.month_end.waterfall import POTENTIAL_COLUMNS, AccountSums, waterfall_steps

    budget, period_hours = inputs.settings.budget, float(inputs.table("availability")["period_hours"].max())
    turbines = [
        AccountSums.of(
            inputs.of(name).table("potential", columns=POTENTIAL_COLUMNS), facts.rated_power_kw, period_hours
        )
        for name, facts in inputs.turbines.items()
    ]
    steps = waterfall_steps(
        inputs.month, period_hours, turbines, inputs.table("stop_causes"), inputs.table("losses"), budget
    )
    table = _table(WATERFALL, ({"step": step, "energy_mwh": mwh} for step, mwh in steps.items()))
    return Result(
        {WATERFALL.name: _valued(table, "energy_mwh", budget.price_per_mwh)},
        figures={f"{step}_mwh": round(steps[step], 1) for step in ("produced", "unexplained")},
    )


def compute_gains(inputs: FarmInputs) -> Result:
    from windpipe.month_end.gains import POTENTIAL_COLUMNS
    from windpipe.month_end.repairs import RepairJudge

    def read(name: str, first_ns: int, last_ns: int) -> pd.DataFrame:
        own = inputs.of(name)
        offsets = month_offsets(own, pd.Timestamp(first_ns), pd.Timestamp(last_ns)) or range(1)
        return own.table("potential", offsets[0], offsets[-1], columns=POTENTIAL_COLUMNS)

    settings = inputs.settings
    judge = RepairJudge(inputs.turbines, settings.alerts, inputs.table("alerts"), read)
    rows = (
        {"turbine": repair.turbine, "date": repair.date, "work": repair.note or repair.component or ""}
        | judge.judge(repair)
        for repair in sorted(settings.alerts.repairs, key=lambda repair: (repair.date, repair.turbine))
    )
    gains = _valued(_table(GAINS, rows), "gain_mwh_per_year", settings.budget.price_per_mwh, "value_per_year")
    return Result({GAINS.name: gains}, figures={"measured": int(gains["gain_pct"].notna().sum())})


def _table(table: Table, rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    dtypes = {name: dtype for name, dtype in table.dtypes.items() if name != "month"}
    return pd.DataFrame(list(rows), columns=list(dtypes)).astype(dtypes).round(_DECIMALS)


def _valued(table: pd.DataFrame, energy: str, price_per_mwh: float | None, value: str = "value") -> pd.DataFrame:
    return table.assign(**{value: (table[energy] * (price_per_mwh or np.nan)).round(2)})


STAGES = (
    Stage(
        "availability",
        group="month_end",
        description="Availability after IEC 61400-26, stops by cause, and downtime that the status log lacks.",
        compute=compute_availability,
        needs=(Need("potential"), Need("raw"), Need("icing"), Need("wpi"), Need("availability", -1, -1)),
        sections=("contract", "budget.price_per_mwh"),
        inbox_inputs=("month_is_open",),
        tables=(AVAILABILITY, STOP_CAUSES, UNLOGGED_STOPS),
        models=("downtime_state",),
        scope="farm",
        version=2,
    ),
    Stage(
        "waterfall",
        group="month_end",
        description="From the budget, through the wind and each loss, to what the farm produced.",
        compute=compute_waterfall,
        needs=(Need("potential"), Need("availability"), Need("alerts")),
        sections=("budget",),
        tables=(WATERFALL,),
        scope="farm",
    ),
    Stage(
        "gains",
        group="month_end",
        description="What each repair or upgrade changed in energy, against the neighbours' power.",
        compute=compute_gains,
        needs=(Need("potential", ALL_HISTORY), Need("alerts")),
        sections=("alerts.repairs", "alerts.accepted", "budget.price_per_mwh"),
        tables=(GAINS,),
        scope="farm",
        when="latest_month",
        version=2,
    ),
)
