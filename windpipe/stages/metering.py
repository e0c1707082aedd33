"""The `metering` stage: the revenue meter against the turbines' sum."""

import pandas as pd

from windpipe.engine.stage import Check, FarmInputs, Need, Result, Stage
from windpipe.schema.tables.site import METER_PERIODS, METERING

_CHECK = "meter_fits_scada"
_MONTHS_BACK = 2
"""A meter that is read by hand may go unread for a month, and a reading seldom falls on the month's end."""


def compare_meter(inputs: FarmInputs) -> Result:
    from windpipe.energy.clock import month_bounds_ns
    from windpipe.site import meter

    periods, readings = inputs.table(METER_PERIODS.name, -1, -1), inputs.from_inbox("meter")
    result = Result(models={"meter_form": inputs.model("meter_form") or {"misfits": {}}})
    if len(readings):
        month, first = month_bounds_ns(inputs.month), readings["time"].min() - pd.Timedelta(days=1)
        months = [each for each in inputs.months(-_MONTHS_BACK) if each >= f"{first:%Y-%m}"] or [inputs.month]
        if readings["interval_min"].max() > 1440:
            months = inputs.months(-_MONTHS_BACK)
        turbines = (
            (inputs.of(name).table("potential", 1 - len(months), columns=meter.POTENTIAL_COLUMNS), facts.rated_power_kw)
            for name, facts in inputs.turbines.items()
        )
        output = meter.FarmOutput(month_bounds_ns(months[0])[0], month[1], turbines)
        found = meter.compare_with_meter(readings, output, month, result.models["meter_form"]["misfits"])
        result.models["meter_form"] = {"misfits": found.misfits}
        if len(found.periods):
            periods = pd.concat([periods, found.periods], ignore_index=True) if len(periods) else found.periods
            result.figures["read_as"] = found.read_as
            problem = meter.misfit_in_words(found.periods)
            result.checks.append(Check(_CHECK, not problem, detail=f"Read as {found.read_as}. {problem}".strip()))
        elif (readings["time"].dt.strftime("%Y-%m") == inputs.month).any():
            result.skipped["comparison with the meter"] = (
                "None of the meter's intervals that end in this month has rows from 95 % of the turbines."
            )
    if len(periods):
        result.tables = {METER_PERIODS.name: periods, METERING.name: meter.by_month(periods)}
    return result


STAGES = (
    Stage(
        "metering",
        group="month_end",
        description="The revenue meter against the turbines' sum, and the electrical loss between them.",
        compute=compare_meter,
        needs=(Need("potential", -_MONTHS_BACK), Need("metering", -1, -1)),
        inbox_inputs=("meter",),
        tables=(METERING, METER_PERIODS),
        models=("meter_form",),
        checks={_CHECK: "The meter shows about what the turbines report, less a loss that cables could have."},
        scope="farm",
    ),
)
