"""The monthly rotor curves and the scores that they give the next month."""

import pandas as pd

from windpipe.engine.stage import Inputs, Need, Result, Stage
from windpipe.errors import TooLittleData
from windpipe.scada.cleaning import is_operating
from windpipe.scada.daily import WHY_NOT_DAILY, has_daily_rows
from windpipe.schema.tables.curves import ROTOR_POWER_SCORES, ROTOR_SPEED_SCORES
from windpipe.schema.tables.runs import METRICS
from windpipe.stages.curves import FISHER_SETTINGS, OPEN_MONTH_NOTE, WINDOW, metric_rows

_ANALYSIS = "rotor curves"
_TABLES = {"rotor_speed": ROTOR_SPEED_SCORES, "rotor_power": ROTOR_POWER_SCORES}


def train_rotor_curves(inputs: Inputs) -> Result:
    from windpipe.curves.retraining import require_training_span
    from windpipe.curves.rotor import ROTOR_COLUMNS, ROTOR_CURVES, ROTOR_MODELS

    if inputs.months(-1, -1) and inputs.from_inbox("month_is_open"):
        return Result(figures=dict(OPEN_MONTH_NOTE))
    if "rotor_speed_rpm" not in inputs.table("clean", WINDOW.first, columns=["rotor_speed_rpm"]):
        return Result(skipped={_ANALYSIS: "There is no rotor speed."})
    window = inputs.table("clean", WINDOW.first, columns=ROTOR_COLUMNS)
    if has_daily_rows(window):
        return Result(skipped={_ANALYSIS: WHY_NOT_DAILY})
    rows = window[(window["excluded"] == "") & window["rotor_speed_rpm"].notna()]
    try:
        require_training_span(rows)
    except TooLittleData as shortage:
        return Result(skipped={_ANALYSIS: f"Warming up: {shortage}."})
    result, tuning = Result(figures={"training_rows": len(rows)}), inputs.settings.curves.tuning
    for name, relation in ROTOR_CURVES.items():
        try:
            states = {model: relation.fit(rows, model, tuning).to_state() for model in ROTOR_MODELS}
            result.models.setdefault("rotor", {})[name] = states
        except TooLittleData as shortage:
            result.skipped[f"{name.replace('_', ' ')} curve"] = f"Rotor speed varies too little: {shortage}."
    return result


def score_rotor_curves(inputs: Inputs) -> Result:
    from windpipe.curves import from_state
    from windpipe.curves.rotor import ROTOR_COLUMNS, ROTOR_CURVES, ROTOR_MODELS, residual_checks
    from windpipe.curves.scoring import in_unit, summarise, with_fisher

    if "rotor_speed_rpm" not in inputs.table("clean", columns=["rotor_speed_rpm"]):
        return Result(skipped={_ANALYSIS: "There is no rotor speed."})
    rows = inputs.table("clean", columns=ROTOR_COLUMNS)
    if has_daily_rows(rows):
        return Result(skipped={_ANALYSIS: WHY_NOT_DAILY})
    state = inputs.model("rotor")
    if not state:
        return Result(skipped={_ANALYSIS: "Warming up: no earlier month has rotor curves."})
    rows = rows[is_operating(rows) & rows["rotor_speed_rpm"].notna()]
    if rows.empty:
        return Result(skipped={_ANALYSIS: "The turbine did not run with a known rotor speed in this month."})

    settings, result, metrics = inputs.settings.curves, Result(), []
    for name, relation in ROTOR_CURVES.items():
        if name not in state:
            continue
        table, parts = _TABLES[name], []
        earlier = inputs.table(table.name, -1, -1, columns=["time", "model", "p_value"])
        for model in ROTOR_MODELS:
            p_values = earlier[earlier["model"] == model].set_index("time")["p_value"]
            scored = relation.score(from_state(state[name][model]), rows)
            scored = with_fisher(scored, rows, p_values, run=settings.fisher_rows, alpha=settings.fisher_alpha)
            parts.append(in_unit(scored, relation.unit).assign(time=rows["time"], model=model))
            summary = summarise(scored, relation.unit) | residual_checks(scored["residual"])
            metrics.append(metric_rows(f"{name}_{model}", summary))
            if (rmse := f"rmse_{relation.unit}") in summary:
                result.figures[f"{name}_{model}_{rmse}"] = round(summary[rmse], 3)
        result.tables[table.name] = pd.concat(parts, ignore_index=True)[list(table.columns)[1:]]
    if measured := [part for part in metrics if len(part)]:
        result.tables["metrics"] = pd.concat(measured, ignore_index=True)
    return result


STAGES = (
    Stage(
        "rotor_model",
        "rotor_curves",
        "Rotor speed from wind and power from rotor speed, by SVR and by bins, on up to 12 months.",
        train_rotor_curves,
        needs=(WINDOW,),
        sections=("curves.tuning",),
        inbox_inputs=("month_is_open",),
        models=("rotor",),
    ),
    Stage(
        "rotor_scores",
        "rotor_curves",
        "Residuals, bands and Fisher scores from the previous month's rotor curves.",
        score_rotor_curves,
        needs=(Need("clean"), Need("rotor_model", -1, -1), Need("rotor_scores", -1, -1)),
        sections=FISHER_SETTINGS,
        tables=(*_TABLES.values(), METRICS),
    ),
)
