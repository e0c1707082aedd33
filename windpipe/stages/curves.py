"""The monthly power curve and the scores that it gives the next month.

The curve stages import `windpipe.curves` only when they compute: it loads scikit-learn, which an idle run is spared.
"""

import time
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from windpipe.engine.stage import Check, Inputs, Need, Result, Stage
from windpipe.errors import TooLittleData
from windpipe.scada.cleaning import is_operating
from windpipe.schema.tables.curves import SCORES
from windpipe.schema.tables.runs import METRICS

if TYPE_CHECKING:
    from windpipe.curves import Curve
    from windpipe.curves.retraining import AcceptedCurve

WINDOW = Need("clean", first=-11)
OPEN_MONTH_NOTE = {"note": "A month's model scores the next month, so it is trained when this one closes."}
FISHER_SETTINGS = ("curves.fisher_rows", "curves.fisher_alpha")


def curve_rows(inputs: Inputs, first: int = 0) -> pd.DataFrame:
    from windpipe.curves.covariates import INPUT_COLUMNS

    needed = ("wind_speed_ms", "wind_speed_corrected_ms", "power_kw", "interval_min", "excluded")
    return inputs.table("clean", first, columns=(*INPUT_COLUMNS, *needed))


def blank_curve(name: str, inputs: Inputs) -> "Curve":
    from windpipe.curves.registry import configured

    return configured(name, rated_power_kw=inputs.turbine.rated_power_kw, tuning=inputs.settings.curves.tuning)


def metric_rows(model: str, metrics: dict[str, float]) -> pd.DataFrame:
    return pd.DataFrame({"model": model, "metric": list(metrics), "value": list(metrics.values())})


def stacked(parts: Mapping[str, pd.DataFrame], column: str) -> pd.DataFrame:
    """The parts end to end, each with its key in that column."""
    labelled = [part.assign(**{column: key}) for key, part in parts.items() if len(part)]
    return pd.concat(labelled, ignore_index=True) if labelled else pd.DataFrame()


def train_curve(inputs: Inputs) -> Result:
    from windpipe.curves.retraining import AcceptedCurve, retrain, sample_metrics

    settings = inputs.settings.curves
    state = inputs.model("curve")
    previous = AcceptedCurve.from_state(state) if state else None
    if previous and inputs.from_inbox("month_is_open"):
        return Result(models={"curve": previous.to_state()}, figures=_curve_figures(previous) | OPEN_MONTH_NOTE)
    window = curve_rows(inputs, WINDOW.first)
    normal = window[window["excluded"] == ""]
    started = time.perf_counter()
    try:
        outcome = retrain(
            blank_curve(settings.model, inputs),
            normal,
            inputs.months(WINDOW.first),
            previous,
            rated_power_kw=inputs.turbine.rated_power_kw,
            departure_pct=settings.departure_pct,
            relearn_after_months=settings.relearn_after_months,
        )
    except TooLittleData as shortage:
        if previous is None:
            return Result(skipped={"power curve": f"Warming up: {shortage}."})
        kept = f"The model trained to {previous.trained_to:%Y-%m-%d} keeps scoring: {shortage}."
        return Result(models={"curve": previous.to_state()}, skipped={"power curve retraining": kept})

    result = Result(
        checks=[Check("model_accepted", not outcome.refused, "warning", outcome.detail)],
        figures={"screened_rows": outcome.screened_rows},
        timings_s={"fit": time.perf_counter() - started},
    )
    if outcome.accepted:
        result.models["curve"] = outcome.accepted.to_state()
        result.figures |= _curve_figures(outcome.accepted)
        result.figures["rmse_kw"] = round(sample_metrics(outcome.accepted.curve, normal)["rmse_kw"], 1)
    else:
        result.skipped["power curve"] = outcome.detail
    return result


def _curve_figures(accepted: "AcceptedCurve") -> dict[str, Any]:
    """For Dagster's UI: what the curve was trained on, and its power at each whole m/s."""
    wind_ms = np.arange(np.ceil(accepted.curve.range_[0]), accepted.curve.range_[1])
    expected_kw = accepted.curve.predict(pd.DataFrame({"wind_speed_ms": wind_ms}))
    return {
        "model": accepted.curve.name,
        "training_rows": accepted.training_rows,
        "trained_to": f"{accepted.trained_to:%Y-%m-%d}",
        "curve_kw": {f"{wind:.0f}": round(power) for wind, power in zip(wind_ms, expected_kw, strict=True)},
    }


def score_month(inputs: Inputs) -> Result:
    from windpipe.curves import curve_inputs
    from windpipe.curves.retraining import AcceptedCurve
    from windpipe.curves.scoring import in_unit, score_rows, summarise, with_fisher

    rows = curve_rows(inputs).drop_duplicates("time", ignore_index=True)
    if rows.empty:
        return Result(skipped={"power curve scores": "The month has no data."})
    state = inputs.model("curve")
    if not state:
        unscored = pd.DataFrame(np.nan, index=rows.index, columns=list(SCORES.columns)[1:])
        never = pd.Series(pd.NaT, index=rows.index, dtype=rows["time"].dtype)
        unscored = unscored.assign(time=rows["time"], fisher_alarm=False, extrapolated=False, trained_to=never)
        return Result({"scores": unscored}, skipped={"power curve scores": "Warming up: no earlier month has a model."})

    accepted, conditions, operating = AcceptedCurve.from_state(state), curve_inputs(rows), is_operating(rows)
    scored = score_rows(accepted.curve, conditions, rows["power_kw"].where(operating))
    scored.loc[~operating & (rows["wind_speed_ms"] >= inputs.turbine.cut_out_ms), ["expected", "lower", "upper"]] = 0.0
    earlier = inputs.table("scores", -1, -1, columns=["time", "p_value"])
    settings = inputs.settings.curves
    p_values = earlier.set_index("time")["p_value"]
    scored = with_fisher(scored, rows, p_values, run=settings.fisher_rows, alpha=settings.fisher_alpha)

    scores = in_unit(scored, "kw").rename(columns={"expected_kw": "expected_power_kw"})
    scores = scores.assign(
        time=rows["time"],
        extrapolated=conditions["wind_speed_ms"] > accepted.curve.range_[1],
        trained_to=accepted.trained_to.as_unit("ns"),
    )
    metrics = summarise(scored)
    return Result(
        {"scores": scores[list(SCORES.columns)[1:]], "metrics": metric_rows(accepted.curve.name, metrics)},
        figures={name: round(value, 3) for name, value in metrics.items()},
    )


STAGES = (
    Stage(
        "curve_model",
        "power_curve",
        "The power curve, retrained on up to 12 months when this one closes, or the last accepted curve.",
        train_curve,
        needs=(WINDOW, Need("curve_model", -1, -1)),
        sections=("curves.model", "curves.tuning", "curves.departure_pct", "curves.relearn_after_months"),
        inbox_inputs=("month_is_open",),
        models=("curve",),
        checks={"model_accepted": "The retrained curve fits its rows and agrees with the last accepted one."},
        version=2,
    ),
    Stage(
        "scores",
        "power_curve",
        "Expected power, residuals, p-values and the Fisher test, from the previous month's curve.",
        score_month,
        needs=(Need("clean"), Need("curve_model", -1, -1), Need("scores", -1, -1)),
        sections=FISHER_SETTINGS,
        tables=(SCORES, METRICS),
    ),
)
