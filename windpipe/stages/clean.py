"""The `clean` stage: density correction, and a reason for each row that is not trained on."""

from windpipe.engine.stage import Check, Inputs, Need, Result, Stage
from windpipe.scada.cleaning import REASONS, clean_month, is_operating
from windpipe.scada.daily import WHY_NOT_DAILY, has_daily_rows
from windpipe.scada.validation import YOUNG_MONTH
from windpipe.schema.tables.preparation import CLEAN
from windpipe.stages.validated import expected_from


def compute_clean(inputs: Inputs) -> Result:
    clean, why_unusable = clean_month(
        inputs.table("validated"),
        inputs.table("set_aside"),
        inputs.turbine,
        inputs.settings.cleaning,
        earlier=inputs.table("validated", -1, -1),
    )
    month_age = inputs.from_inbox("farm_last_time") - expected_from(inputs, clean)
    if not is_operating(clean).any() and month_age >= YOUNG_MONTH and not why_unusable:
        why_unusable = "it has no row of normal operation"
    counts = clean["excluded"].value_counts()
    training_rows = int(counts.get("", 0))
    detail = f"Not trained on: {why_unusable}." if why_unusable else f"{training_rows:,} rows can be trained on."
    result = Result(
        tables={"clean": clean},
        checks=[Check("usable", not why_unusable, "error", detail, {"training_rows": training_rows})],
        figures={"training_rows": training_rows}
        | {f"{reason}_rows": int(counts[reason]) for reason in REASONS if reason in counts},
    )
    if why_unusable:
        result.skipped["training on this month"] = why_unusable
    if len(clean) and clean["air_density_kgm3"].isna().all():
        result.skipped["air density correction"] = "there is no ambient temperature"
    if has_daily_rows(clean):
        result.skipped["finding curtailment from flat power"] = WHY_NOT_DAILY
    return result


STAGES = (
    Stage(
        name="clean",
        group="preparation",
        description="Rows corrected for air density, with the reason for each that is not trained on.",
        compute=compute_clean,
        needs=(Need("validated", first=-1),),
        sections=("cleaning",),
        inbox_inputs=("farm_last_time",),
        tables=(CLEAN,),
        checks={"usable": "The month has enough valid wind speed and power to be trained on."},
        version=2,
    ),
)
