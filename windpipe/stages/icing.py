"""The `icing` stage: the rows that look iced, against an ice-free curve from earlier months."""

import pandas as pd

from windpipe.engine.stage import Inputs, Need, Result, Stage
from windpipe.errors import TooLittleData
from windpipe.scada.daily import WHY_NOT_DAILY, has_daily_rows
from windpipe.schema.tables.month_end import ICING, ICING_HOURS

_REFERENCE_MONTHS = 12


def find_icing(inputs: Inputs) -> Result:
    from windpipe.month_end import icing

    settings, rated_power_kw = inputs.settings.icing, inputs.turbine.rated_power_kw
    rows = inputs.table("clean", columns=icing.COLUMNS)
    if rows.empty:
        return Result()
    if "ambient_temp_c" not in rows or rows["ambient_temp_c"].isna().all():
        return Result(skipped={"icing": "there is no ambient temperature"})
    if has_daily_rows(rows):
        return Result(skipped={"icing": WHY_NOT_DAILY})
    if not (rows["ambient_temp_c"] <= settings.cold_c).any():
        return Result()
    earlier = inputs.table("clean", -_REFERENCE_MONTHS, -1, columns=icing.REFERENCE_COLUMNS)
    try:
        curve = icing.ice_free_curve(earlier.reindex(columns=icing.REFERENCE_COLUMNS), rated_power_kw, settings)
    except TooLittleData as shortage:
        return Result(skipped={"icing": str(shortage)})

    # An event may have begun in the last month.
    month_start = pd.Timestamp(inputs.month, tz="UTC")
    rows = inputs.table("clean", -1, columns=icing.COLUMNS)
    rows = rows[rows["time"] >= month_start - pd.Timedelta(days=1)].drop_duplicates("time")
    flags = icing.flag_icing(rows, curve, rated_power_kw, settings)
    flags = flags[flags["time"] >= month_start]
    hours = icing.icing_hours(flags)
    flagged = flags.loc[flags["rule"] != "", ["time", "rule"]]
    return Result({ICING.name: flagged, ICING_HOURS.name: pd.DataFrame([hours])}, figures=hours)


STAGES = (
    Stage(
        "icing",
        group="energy",
        description="The rows with iced blades or an iced anemometer, by IEA Wind Task 19's method.",
        compute=find_icing,
        needs=(Need("clean", -_REFERENCE_MONTHS),),
        sections=("icing",),
        tables=(ICING, ICING_HOURS),
    ),
)
