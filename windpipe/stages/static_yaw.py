"""The vane angle at which each turbine makes the most power, when a month closes."""

import pandas as pd

from windpipe.engine.stage import Inputs, Result, Stage
from windpipe.errors import TooLittleData
from windpipe.scada.cleaning import is_operating
from windpipe.scada.daily import WHY_NOT_DAILY, has_daily_rows
from windpipe.schema.tables.static_yaw import STATIC_YAW, STATIC_YAW_CURVE
from windpipe.stages.curves import WINDOW

_ANALYSIS = "static yaw"
_COLUMNS = (
    "time",
    "interval_min",
    "wind_speed_ms",
    "wind_speed_corrected_ms",
    "power_kw",
    "vane_deg",
    "pitch_deg",
    "excluded",
)


def estimate_static_yaw(inputs: Inputs) -> Result:
    from windpipe.performance.yaw import static_yaw

    clean = inputs.table("clean", WINDOW.first, columns=_COLUMNS)
    if "vane_deg" not in clean:
        return Result(skipped={_ANALYSIS: "The exports have no vane signal."})
    if has_daily_rows(clean):
        return Result(skipped={_ANALYSIS: WHY_NOT_DAILY})
    try:
        yaw = static_yaw(clean[is_operating(clean)])
    except TooLittleData as shortage:
        return Result(skipped={_ANALYSIS: str(shortage)})
    estimate = pd.DataFrame([{name: getattr(yaw, name) for name in list(STATIC_YAW.columns)[2:]}])
    return Result(
        {STATIC_YAW.name: estimate, STATIC_YAW_CURVE.name: yaw.curve},
        figures=estimate[["misalignment_deg", "low_deg", "high_deg"]].iloc[0].dropna().round(1).to_dict(),
    )


STAGES = (
    Stage(
        "static_yaw",
        "power_curve",
        "How far the vane angle of most power lies from the usual one, over the last 12 closed months.",
        estimate_static_yaw,
        needs=(WINDOW,),
        tables=(STATIC_YAW, STATIC_YAW_CURVE),
        when="study_month",
    ),
)
