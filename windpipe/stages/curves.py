"""The power curve, which learns each night, and the scores that it gives the next day.

The curve stages import `windpipe.curves` only when they compute: it loads scikit-learn, which an idle run is spared.
"""

import time
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from windpipe.engine.stage import Check, Inputs, Need, Result, Stage
from windpipe.errors import TooLittleData
from windpipe.performance.sustained import SustainedTest
from windpipe.scada.cleaning import is_operating
from windpipe.schema.tables.curves import SCORES
from windpipe.schema.tables.runs import METRICS
from windpipe.stages.nights import last_night, month_of_nights, whole_days

if TYPE_CHECKING:
    from windpipe.curves import Curve
    from windpipe.curves.nightly import DailyCurves, RunningSums
    from windpipe.curves.retraining import AcceptedCurve, Retraining

WINDOW = Need("clean", first=-11)
OPEN_MONTH_NOTE = {"note": "A month's model scores the next month, so it is trained when this one closes."}
STUDIES_ARE_OFF = "Studies are switched off, by `studies.enabled` in farm.yaml."
FISHER_SETTINGS = ("curves.fisher_rows", "curves.fisher_alpha")
_CHECK = "model_accepted"
_WARMING_UP = "Warming up: the curve needs 14 days, with 72 hours of running in which power follows the wind."
_NOTHING_TO_LEARN = "This month has no whole day with running to learn from yet."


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
    """The model file has the curves that score this month, and the fit and sums that the next month starts from."""
    from windpipe.curves.nightly import RunningSums
    from windpipe.curves.retraining import AcceptedCurve, sample_metrics

    started, state, result = time.perf_counter(), inputs.model("curve"), Result()
    accepted = AcceptedCurve.from_state(state) if state else None
    sums = RunningSums.from_state(state["sums"]) if state else None
    is_open = inputs.from_inbox("month_is_open")
    window = curve_rows(inputs, -1 if accepted and is_open else WINDOW.first)
    daily, sums, nights = _learn_nights(inputs, window, accepted, sums)
    accepted, normal = daily.accepted if daily else accepted, window[window["excluded"] == ""]
    if not is_open:
        if outcome := _refit(inputs, normal, accepted, result):
            sums = sums if outcome.refused or not outcome.accepted else RunningSums.after(outcome.accepted, sums)
            accepted = outcome.accepted
        if len(nights):
            result.figures["nights"] = month_of_nights(nights)
    elif len(whole := whole_days(nights, window)):
        result.checks.append(last_night(_CHECK, whole))
    elif accepted:
        result.figures |= {"note": _NOTHING_TO_LEARN} if accepted.curve.learns_nightly else OPEN_MONTH_NOTE
    else:
        result.skipped["power curve"] = _WARMING_UP
    if accepted and sums:
        result.models["curve"] = accepted.to_state() | {"sums": sums.to_state(), "daily": daily and daily.to_state()}
        result.figures |= _curve_figures(accepted, sums)
        if len(normal):
            result.figures["rmse_kw"] = round(sample_metrics(accepted.curve, normal)["rmse_kw"], 1)
    result.timings_s["fit"] = time.perf_counter() - started
    return result


def _learn_nights(
    inputs: Inputs, window: pd.DataFrame, accepted: "AcceptedCurve | None", sums: "RunningSums | None"
) -> "tuple[DailyCurves | None, RunningSums | None, pd.DataFrame]":
    """The curves that score this month's days, the sums after them, and what each night learned."""
    from windpipe.curves.nightly import DailyCurves, RunningSums, learn_nightly
    from windpipe.curves.retraining import first_fit, training_rows

    settings, start = inputs.settings.curves, pd.Timestamp(inputs.month, tz="UTC")
    if window.empty or (days := pd.date_range(start, window["time"].iloc[-1])).empty:
        return None, sums, pd.DataFrame()
    rows = training_rows(window[is_operating(window)])
    if not (accepted and sums):
        if not (first := first_fit(blank_curve(settings.model, inputs), rows, days)):
            return None, None, pd.DataFrame()
        accepted, sums, days = first[0], RunningSums.after(first[0]), days[days >= first[1]]
    if not accepted.curve.learns_nightly:
        return DailyCurves.unchanging(accepted, days[0]), sums, pd.DataFrame()
    daily, nights = learn_nightly(
        accepted, sums, rows, days, rated_power_kw=inputs.turbine.rated_power_kw, departure_pct=settings.departure_pct
    )
    return daily, sums, nights


def _refit(
    inputs: Inputs, normal: pd.DataFrame, previous: "AcceptedCurve | None", result: Result
) -> "Retraining | None":
    """The fit at the month's end, or None if there are too few rows for one."""
    from windpipe.curves.retraining import retrain

    settings = inputs.settings.curves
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
        if previous:
            result.skipped["power curve retraining"] = f"The earlier model keeps scoring: {shortage}."
        else:
            result.skipped["power curve"] = f"Warming up: {shortage}."
        return None
    result.checks.append(Check(_CHECK, not outcome.refused, "warning", outcome.detail))
    result.figures["screened_rows"] = outcome.screened_rows
    if not outcome.accepted:
        result.skipped["power curve"] = outcome.detail
    return outcome


def _curve_figures(accepted: "AcceptedCurve", sums: "RunningSums") -> dict[str, Any]:
    """For Dagster's UI: what the curve was trained on, and its power at each whole m/s."""
    from windpipe.curves.retraining import LEVEL_KNOTS_MS

    wind_ms = np.arange(np.ceil(accepted.curve.range_[0]), accepted.curve.range_[1])
    expected_kw = accepted.curve.predict(pd.DataFrame({"wind_speed_ms": wind_ms}))
    expected_kw += np.interp(wind_ms, LEVEL_KNOTS_MS, sums.shift_kw())
    return {
        "model": accepted.curve.name,
        "training_rows": round(sums.rows.sum()),
        "trained_to": f"{sums.trained_to:%Y-%m-%d}",
        "curve_kw": {f"{wind:.0f}": round(power) for wind, power in zip(wind_ms, expected_kw, strict=True)},
    }


def score_month(inputs: Inputs) -> Result:
    from windpipe.curves import curve_inputs
    from windpipe.curves.nightly import DailyCurves
    from windpipe.curves.scoring import in_unit, score_rows, summarise, with_fisher

    rows = curve_rows(inputs).drop_duplicates("time", ignore_index=True)
    sustained = SustainedTest.from_state(inputs.model("sustained_test"))
    if rows.empty or not (state := (inputs.model("curve", 0) or {}).get("daily")):
        unscored = pd.DataFrame(np.nan, index=rows.index, columns=list(SCORES.columns)[1:])
        never = pd.Series(pd.NaT, index=rows.index, dtype=rows["time"].dtype)
        flags = dict.fromkeys(("fisher_alarm", "extrapolated", "sustained_alarm"), False)
        return Result(
            {"scores": unscored.assign(time=rows["time"], trained_to=never, **flags)},
            models={"sustained_test": sustained.to_state()},
            skipped={"power curve scores": _WARMING_UP if len(rows) else "The month has no data."},
        )

    daily, conditions, operating = DailyCurves.from_state(state), curve_inputs(rows), is_operating(rows)
    has_model, day = rows["time"] >= daily.first_day, daily.day_of(rows)
    scored = score_rows(daily, conditions, rows["power_kw"].where(operating))
    scored.loc[~operating & (rows["wind_speed_ms"] >= inputs.turbine.cut_out_ms), ["expected", "lower", "upper"]] = 0.0
    scored = scored.where(has_model)
    earlier = inputs.table("scores", -1, -1, columns=["time", "p_value"])
    settings = inputs.settings.curves
    p_values = earlier.set_index("time")["p_value"]
    scored = with_fisher(scored, rows, p_values, run=settings.fisher_rows, alpha=settings.fisher_alpha)

    scores = in_unit(scored, "kw").rename(columns={"expected_kw": "expected_power_kw"})
    scores = scores.assign(
        time=rows["time"],
        extrapolated=conditions["wind_speed_ms"] > daily.strongest_wind_ms[day],
        trained_to=pd.to_datetime(daily.trained_to_ns[day], utc=True).where(has_model),
    )
    scores["extrapolated"] &= has_model
    load = scored["expected"] / inputs.turbine.rated_power_kw
    scores["sustained_ratio"] = sustained.follow(
        rows.assign(p_value=scored["p_value"], load=load, is_steady=daily.is_steady[day])
    )
    scores["sustained_alarm"] = scores["sustained_ratio"] > 1
    metrics = summarise(scored)
    return Result(
        {"scores": scores[list(SCORES.columns)[1:]], "metrics": metric_rows(daily.accepted.curve.name, metrics)},
        models={"sustained_test": sustained.to_state()},
        figures={name: round(value, 3) for name, value in metrics.items()},
    )


STAGES = (
    Stage(
        "curve_model",
        "power_curve",
        "The power curve. It learns each normal day, and is fitted again to up to 12 months when this one closes.",
        train_curve,
        needs=(WINDOW, Need("curve_model", -1, -1)),
        sections=("curves.model", "curves.tuning", "curves.departure_pct", "curves.relearn_after_months"),
        inbox_inputs=("month_is_open",),
        models=("curve",),
        checks={_CHECK: "The last day, or the fit at the month's end, agrees with the accepted curve and was learned."},
        version=4,
    ),
    Stage(
        "scores",
        "power_curve",
        "Expected power, residuals, p-values and the Fisher test, from the curve of the night before.",
        score_month,
        needs=(Need("clean"), Need("curve_model"), Need("scores", -1, -1)),
        sections=FISHER_SETTINGS,
        tables=(SCORES, METRICS),
        models=("sustained_test",),
        version=3,
    ),
)
