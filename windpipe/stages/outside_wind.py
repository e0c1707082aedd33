"""The stages that rest on the outside wind: the slow witness, and the wind index."""

import numpy as np
import pandas as pd

from windpipe.engine.stage import ALL_HISTORY, FarmInputs, Need, Result, Stage
from windpipe.schema.tables.site import AGAINST_OUTSIDE_WIND, WIND_INDEX


def compare_with_outside_wind(inputs: FarmInputs) -> Result:
    from windpipe.energy.clock import DAY_NS, month_bounds_ns
    from windpipe.site import witness

    series, table = inputs.from_inbox("outside_wind"), inputs.table(AGAINST_OUTSIDE_WIND.name, -1, -1)
    references = (inputs.model("outside_reference") or {}).get("turbines", {})
    # A month is judged once, when it is whole, so that the wind of its last days cannot take an alert back.
    has_whole_month = len(series) > 1 and series["time"].max().value >= month_bounds_ns(inputs.month)[1] - DAY_NS // 8
    rows = table.to_dict("records")
    for name, turbine in inputs.turbines.items() if has_whole_month and not inputs.from_inbox("month_is_open") else ():
        potential = inputs.of(name).table("potential", columns=witness.POTENTIAL_COLUMNS)
        reference = references.get(name, witness.no_reference())
        row, references[name] = witness.compare_month(potential, turbine.rated_power_kw, series, reference)
        rows += [{"turbine": name, "month": inputs.month} | row] if row else []
    return Result(
        {AGAINST_OUTSIDE_WIND.name: pd.DataFrame(rows).round(2)}, models={"outside_reference": {"turbines": references}}
    )


def compute_wind_index(inputs: FarmInputs) -> Result:
    from windpipe.site.blind_hours import TYPICAL_LOAD
    from windpipe.site.outside_wind import curve_of, no_sums
    from windpipe.site.wind_index import LEAST_YEARS, wind_index

    if len(series := inputs.from_inbox("all_outside_wind")) < 2:
        return Result()
    sums = (inputs.model("outside_curves", 0) or {}).get("turbines", {})
    curve = curve_of(np.sum([no_sums(), *sums.values()], axis=0), TYPICAL_LOAD)
    table = wind_index(series, curve, inputs.months(ALL_HISTORY), inputs.from_inbox("farm_last_time"))
    if table.empty:
        why = f"The outside wind must cover the farm's months, and the same months in {LEAST_YEARS} years in all."
        return Result(skipped={"wind index": why})
    return Result({WIND_INDEX.name: table})


STAGES = (
    Stage(
        "against_outside_wind",
        group="energy",
        description="Each turbine's wind and power against a weather model or a mast, for what neighbours cannot see.",
        compute=compare_with_outside_wind,
        needs=(Need("potential"), Need("against_outside_wind", -1, -1)),
        inbox_inputs=("outside_wind", "month_is_open"),
        tables=(AGAINST_OUTSIDE_WIND,),
        models=("outside_reference",),
        scope="farm",
    ),
    Stage(
        "wind_index",
        group="month_end",
        description="The energy in each month's outside wind, against that month's long-term mean.",
        compute=compute_wind_index,
        needs=(Need("potential"),),
        inbox_inputs=("all_outside_wind", "farm_last_time"),
        tables=(WIND_INDEX,),
        scope="farm",
        when="latest_month",
    ),
)
