"""The farm's temperatures against each other, day by day, and the watch list."""

from collections.abc import Iterator, Sequence

import pandas as pd

from windpipe.components.daily.comparison import WARM_UP_DAYS
from windpipe.components.daily.means import THERMOMETERS, daily_means, farm_ambient_c, outdoor_thermometer
from windpipe.components.daily.month import TurbineMeans, compare_days
from windpipe.components.daily.watch_list import COLUMNS_READ, watch_list
from windpipe.components.parts import TEMPERATURE, monitored_signals
from windpipe.components.timeline import timeline
from windpipe.engine.stage import FarmInputs, Need, Result, Stage
from windpipe.phrases import listed
from windpipe.scada.cleaning import is_operating
from windpipe.scada.stuck import SETTLING_H
from windpipe.schema.tables.components import COMPONENT_DAYS, WATCH_LIST

_ANALYSIS = "temperatures against sisters and siblings"
_TREND_MONTHS = Need("component_comparison", first=-3)


def compare_components(inputs: FarmInputs) -> Result:
    start = pd.Timestamp(inputs.month, tz="UTC")
    days = pd.date_range(start, periods=start.days_in_month)
    before = inputs.model("comparison")
    # The models have learned one thermometer's scale, so they keep to it.
    weather_from = (before or {}).get("weather_from") or outdoor_thermometer(_thermometers(inputs, THERMOMETERS))
    ambient_c = None
    means: dict[str, TurbineMeans] = {}
    data_end = start
    for name, turbine in inputs.turbines.items():
        clean = inputs.of(name).table("clean")
        signals = [signal for signal in monitored_signals(clean) if signal.endswith(TEMPERATURE)]
        if clean.empty:
            continue
        data_end = max(data_end, clean["time"].iloc[-1] + pd.Timedelta(minutes=clean["interval_min"].iloc[-1]))
        if signals:
            if ambient_c is None:
                ambient_c = farm_ambient_c(_thermometers(inputs, [weather_from]), weather_from)
            line = timeline(clean[["time", "interval_min", "power_kw", *signals]], is_operating(clean))
            means[name] = signals, daily_means(line, signals, turbine.rated_power_kw, ambient_c, days)

    # A day is judged once, when its rows can no longer change. Nothing waits for the next month.
    if data_end < start + pd.offsets.MonthBegin():
        days = days[days + pd.Timedelta(days=1, hours=SETTLING_H) <= data_end]
    ratings_kw = {name: turbine.rated_power_kw for name, turbine in inputs.turbines.items()}
    alerts = inputs.settings.alerts
    tables, state = compare_days(days, means, ratings_kw, before, alerts.repairs, alerts.accepted)

    result = Result(
        turbine_tables={name: {"component_days": table} for name, table in tables.items()},
        models={"comparison": state | {"weather_from": weather_from}},
        figures={"flagged_sensors": sum(table.loc[table["flagged"], "signal"].nunique() for table in tables.values())},
    )
    learned_days = dict(zip(state["turbines"], state["learned_days"].max(axis=1, initial=0), strict=True))
    if young := [name for name in tables if learned_days[name] < WARM_UP_DAYS]:
        result.skipped[_ANALYSIS] = f"Warming up: {WARM_UP_DAYS} days under load are needed of {listed(young)}."
    return result


def _thermometers(inputs: FarmInputs, signals: Sequence[str]) -> Iterator[pd.DataFrame]:
    return (inputs.of(name).table("clean", columns=["time", *signals]) for name in inputs.turbines)


def list_what_to_watch(inputs: FarmInputs) -> Result:
    # A turbine that has not run since the month before last has nothing new to say.
    since = pd.Timestamp(inputs.month, tz="UTC") - pd.offsets.MonthBegin()
    tables = (
        (name, inputs.of(name).table("component_days", _TREND_MONTHS.first, columns=COLUMNS_READ))
        for name in inputs.turbines
    )
    entries = watch_list((name, table) for name, table in tables if (table["time"] >= since).any())
    return Result({"watch_list": entries})


STAGES = (
    Stage(
        "component_comparison",
        "components",
        "Daily temperatures against each turbine's own past, its sisters and its sibling sensors.",
        compare_components,
        needs=(Need("clean"), Need("component_comparison", -1, -1)),
        sections=("alerts.repairs", "alerts.accepted"),
        tables=(COMPONENT_DAYS,),
        models=("comparison",),
        scope="farm",
        stored_by_turbine=True,
        version=5,
    ),
    Stage(
        "watch_list",
        "components",
        "Temperatures that stand high or are creeping up, and raise no alert.",
        list_what_to_watch,
        needs=(_TREND_MONTHS,),
        tables=(WATCH_LIST,),
        scope="farm",
    ),
)
