"""All the power curves side by side, and the annual energy of the binned curve, when a month closes."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from windpipe.engine.stage import Inputs, Result, Stage
from windpipe.engine.store.formats import encode_model
from windpipe.errors import TooLittleData
from windpipe.scada.daily import WHY_NOT_DAILY, has_daily_rows
from windpipe.schema.tables.curves import AEP, BINNED_CURVE
from windpipe.schema.tables.model_comparison import (
    CURVE_BANDS,
    CURVE_DENSITY,
    CURVE_RESIDUALS,
    YAW_EXPERIMENT,
    YAW_EXPERIMENT_DAY,
)
from windpipe.schema.tables.runs import METRICS
from windpipe.stages.curves import (
    FISHER_SETTINGS,
    STUDIES_ARE_OFF,
    WINDOW,
    blank_curve,
    curve_rows,
    metric_rows,
    stacked,
)

if TYPE_CHECKING:
    from windpipe.curves import Curve
    from windpipe.curves.bins import BinnedCurve

_ANALYSIS = "power curve comparison and annual energy"
_MEAN_WINDS_MS = range(4, 12)
_RESIDUAL_BINS = 41
_EXPERIMENT_DAYS = 10


def compare(inputs: Inputs) -> Result:
    from windpipe.curves import MODELS, curve_inputs
    from windpipe.curves.bins import BinnedCurve
    from windpipe.curves.comparison import compare_curves, split_by_blocks
    from windpipe.curves.yaw_experiment import whole_days

    settings = inputs.settings.curves
    window = curve_rows(inputs, WINDOW.first)
    if has_daily_rows(window):
        return Result(skipped={_ANALYSIS: WHY_NOT_DAILY})
    try:
        training, held_out = split_by_blocks(window)
        normal = window[window["excluded"] == ""]
        bins = BinnedCurve().fit(curve_inputs(normal), normal["power_kw"])
        if not inputs.settings.studies.enabled:
            # Annual energy is an operator's figure, and no experiment.
            return Result(_energy_tables(bins, window, inputs), skipped={"power curve comparison": STUDIES_ARE_OFF})
        blanks = [blank_curve(name, inputs) for name in MODELS]
        trials = compare_curves(blanks, training, held_out, run=settings.fisher_rows, alpha=settings.fisher_alpha)
    except TooLittleData as shortage:
        return Result(skipped={_ANALYSIS: f"Too little data: {shortage}."})

    metrics = []
    for trial in trials:
        figures = trial.metrics | {"file_bytes": len(encode_model(trial.curve.to_state()))}
        metrics.append(metric_rows(trial.curve.name, {f"comparison_{name}": value for name, value in figures.items()}))
    curves = {trial.curve.name: trial.curve for trial in trials}
    result = Result(
        {METRICS.name: pd.concat(metrics, ignore_index=True)}
        | _shape_tables(curves, training, held_out, inputs.turbine.rated_power_kw)
        | _energy_tables(bins, window, inputs),
        figures={f"{trial.curve.name}_rmse_kw": round(trial.metrics["rmse_kw"], 2) for trial in trials},
        timings_s={f"{trial.curve.name}_fit": trial.fit_s for trial in trials},
    )
    if len(days := whole_days(held_out, inputs.turbine.rated_power_kw, _EXPERIMENT_DAYS)):
        result.tables |= _yaw_experiment_tables(curves, days, bins, inputs)
    else:
        result.skipped["yaw experiment"] = "It needs a held-out day of unbroken running, mostly below rated power."
    return result


def _shape_tables(
    curves: dict[str, "Curve"], training: pd.DataFrame, held_out: pd.DataFrame, rated_power_kw: float
) -> dict[str, pd.DataFrame]:
    from windpipe.curves import curve_inputs
    from windpipe.curves.comparison import measured_band
    from windpipe.curves.densities import joint_density, residual_density
    from windpipe.curves.scoring import drawn_band, in_unit

    wind_ms = curve_inputs(training)["wind_speed_ms"].to_numpy()
    conditions, power_kw = curve_inputs(held_out), held_out["power_kw"].to_numpy()
    edges_kw = 0.1 * rated_power_kw * np.linspace(-1, 1, _RESIDUAL_BINS + 1)
    bands = {"measured": measured_band(held_out)} | {name: drawn_band(curve) for name, curve in curves.items()}
    densities = {name: joint_density(curve, wind_ms, rated_power_kw) for name, curve in curves.items()}
    residuals = {name: residual_density(curve, conditions, power_kw, edges_kw) for name, curve in curves.items()}
    return {
        CURVE_BANDS.name: in_unit(stacked(bands, "model"), "kw"),
        CURVE_DENSITY.name: stacked(densities, "model"),
        CURVE_RESIDUALS.name: stacked(residuals, "model"),
    }


def _yaw_experiment_tables(
    curves: dict[str, "Curve"], days: pd.DataFrame, bins: "BinnedCurve", inputs: Inputs
) -> dict[str, pd.DataFrame]:
    from windpipe.curves import curve_inputs
    from windpipe.curves.yaw_experiment import detect_yaw_error, detection_summary, with_yaw_error

    settings, rated_power_kw = inputs.settings.curves, inputs.turbine.rated_power_kw
    day = days["time"].dt.floor("D")
    healthy = {"noise_free": bins.predict(curve_inputs(days)), "measured": days["power_kw"].to_numpy()}
    # The day that is kept row by row is the one nearest to the curve, so that it has no real fault of its own.
    energies = pd.DataFrame(healthy, days.index).groupby(day).sum()
    shown = day == (energies["measured"] / energies["noise_free"] - 1).abs().idxmin()
    summaries, shown_rows = [], {}
    for power, healthy_kw in healthy.items():
        faulty = with_yaw_error(days, healthy_kw, rated_power_kw)
        for name, curve in curves.items():
            tested = detect_yaw_error(curve, faulty, run=settings.fisher_rows, alpha=settings.fisher_alpha)
            summaries.append({"model": name, "power": power} | detection_summary(tested))
            if power == "measured":
                shown_rows[name] = tested.loc[shown, list(YAW_EXPERIMENT_DAY.columns)[2:]]
    return {YAW_EXPERIMENT.name: pd.DataFrame(summaries), YAW_EXPERIMENT_DAY.name: stacked(shown_rows, "model")}


def _energy_tables(bins: "BinnedCurve", window: pd.DataFrame, inputs: Inputs) -> dict[str, pd.DataFrame]:
    from windpipe.curves.energy import annual_energy_kwh, energy_difference_pct, warranted_interval_pct

    curve = pd.DataFrame(
        {"wind_speed_ms": bins.centres_, "power_kw": bins.means_, "sigma_kw": bins.sigmas_, "rows": bins.counts_}
    )
    warranted, cut_out_ms = inputs.from_inbox("warranted_curve"), inputs.turbine.cut_out_ms
    aep = [
        {
            "mean_wind_ms": float(mean_ms),
            "measured_mean_wind_ms": window["wind_speed_ms"].mean(),
            "aep_measured_mwh": annual_energy_kwh(bins.centres_, bins.means_, mean_ms) / 1000,
            "aep_extrapolated_mwh": annual_energy_kwh(bins.centres_, bins.means_, mean_ms, cut_out_ms) / 1000,
            "against_warranted_pct": energy_difference_pct(curve, [warranted], mean_ms),
        }
        for mean_ms in _MEAN_WINDS_MS
    ]
    intervals_pct = [warranted_interval_pct(curve, warranted, mean_ms) for mean_ms in _MEAN_WINDS_MS]
    intervals = pd.DataFrame(intervals_pct, columns=["against_warranted_low_pct", "against_warranted_high_pct"])
    return {BINNED_CURVE.name: curve, AEP.name: pd.DataFrame(aep).join(intervals)}


STAGES = (
    Stage(
        "curve_comparison",
        "power_curve",
        "Every power curve model on the last 12 closed months, judged on held-out weeks; and annual energy.",
        compare,
        needs=(WINDOW,),
        sections=("studies", "curves.compared_models", "curves.tuning", *FISHER_SETTINGS),
        inbox_inputs=("warranted_curve",),
        tables=(
            METRICS,
            CURVE_BANDS,
            CURVE_DENSITY,
            CURVE_RESIDUALS,
            YAW_EXPERIMENT,
            YAW_EXPERIMENT_DAY,
            BINNED_CURVE,
            AEP,
        ),
        when="study_month",
        is_study=True,
        version=3,
    ),
)
