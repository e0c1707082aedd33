"""The `validated` stage: the data contracts as checks, and the values that break them set aside."""

import pandas as pd

from windpipe.engine.stage import Check, Inputs, Need, Result, Stage
from windpipe.scada.contracts.suites import CONTRACTS
from windpipe.scada.validation import validate
from windpipe.schema.tables.preparation import SET_ASIDE, VALIDATED


def compute_validated(inputs: Inputs) -> Result:
    # Great Expectations takes seconds to import, and a run with nothing new must not pay that.
    from windpipe.scada.contracts.verdicts import check_contracts

    rows, earlier = inputs.table("scada"), inputs.table("scada", -1, -1)
    contracts, farm_last_time = inputs.from_inbox("contracts"), inputs.from_inbox("farm_last_time")
    validation = validate(rows, inputs.turbine.rated_power_kw, contracts, earlier)

    period = (expected_from(inputs, rows), farm_last_time)
    verdicts = check_contracts(rows, validation, contracts, inputs.turbine.rated_power_kw, period)
    checks = [
        Check(name, verdict.passed, "error" if name == "schema" else "warning", verdict.detail, verdict.figures)
        for name, verdict in verdicts.items()
    ]
    checks.append(_freshness(rows, earlier, farm_last_time, inputs.settings.cleaning.silent_after_h))
    return Result(
        tables={"validated": validation.rows, "set_aside": validation.set_aside},
        checks=checks,
        figures={**verdicts["completeness"].figures},
    )


def expected_from(inputs: Inputs, rows: pd.DataFrame) -> pd.Timestamp:
    """The start of the month, or the turbine's very first stamp if that is in this month."""
    is_first_month = len(rows) and not inputs.months(-1, -1)
    return rows["time"].iloc[0] if is_first_month else pd.Timestamp(inputs.month, tz="UTC")


def _freshness(rows: pd.DataFrame, earlier: pd.DataFrame, farm_last_time: pd.Timestamp, silent_after_h: float) -> Check:
    """By data time, so that a backfill gives the same answer. A row with neither wind nor power is silence."""
    for table in (rows, earlier):
        heard = table["time"][table["wind_speed_ms"].notna() | table["power_kw"].notna()]
        if len(heard):
            behind_h = (farm_last_time - heard.iloc[-1]) / pd.Timedelta(hours=1)
            detail = f"Last heard at {heard.iloc[-1]:%Y-%m-%d %H:%M} UTC, {behind_h:,.1f} h before the farm's last row."
            return Check("freshness", behind_h <= silent_after_h, "warning", detail, {"silent_h": behind_h})
    return Check("freshness", False, "warning", "Not heard in this month or the one before, while the farm reports.")


STAGES = (
    Stage(
        name="validated",
        group="preparation",
        description="Rows checked against the data contracts, with each bad value set aside.",
        compute=compute_validated,
        needs=(Need("raw", first=-1),),
        sections=("cleaning.silent_after_h",),
        inbox_inputs=("contracts", "farm_last_time"),
        tables=(VALIDATED, SET_ASIDE),
        checks=CONTRACTS | {"freshness": "The turbine has not gone silent while the farm reports."},
        version=3,
    ),
)
