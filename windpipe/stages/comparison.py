"""All the power curves side by side, and the annual energy of the binned curve, when a month closes."""

import pandas as pd

from windpipe.errors import TooLittleData
from windpipe.glossary.tables.curves import AEP, BINNED_CURVE, CURVE_BANDS
from windpipe.glossary.tables.runs import METRICS
from windpipe.stages.curves import FISHER_SETTINGS, WINDOW, blank_curve, curve_rows, metric_rows
from windpipe.stages.stage import Inputs, Result, Stage
from windpipe.store.formats import encode_model

_MEAN_WINDS_MS = range(4, 12)


def compare(inputs: Inputs) -> Result:
    from windpipe.curves import MODELS
    from windpipe.curves.comparison import compare_curves, measured_band, split_by_blocks
    from windpipe.curves.scoring import drawn_band, in_unit
    from windpipe.report.curve_comparison import band_picture_png

    settings = inputs.settings.curves
    window = curve_rows(inputs, WINDOW.first)
    try:
        training, held_out = split_by_blocks(window)
        blanks = [blank_curve(name, inputs) for name in MODELS]
        trials = compare_curves(blanks, training, held_out, run=settings.fisher_rows, alpha=settings.fisher_alpha)
    except TooLittleData as shortage:
        return Result(skipped={"power curve comparison and annual energy": f"Too little data: {shortage}."})

    metrics, bands = [], [measured_band(held_out).assign(model="measured")]
    for trial in trials:
        figures = trial.metrics | {"file_bytes": len(encode_model(trial.curve.to_state()))}
        metrics.append(metric_rows(trial.curve.name, {f"comparison_{name}": value for name, value in figures.items()}))
        bands.append(drawn_band(trial.curve).assign(model=trial.curve.name))
    band_table = in_unit(pd.concat([band for band in bands if len(band)], ignore_index=True), "kw")
    return Result(
        {"metrics": pd.concat(metrics, ignore_index=True), "curve_bands": band_table} | _energy_tables(window, inputs),
        figures={f"{trial.curve.name}_rmse_kw": round(trial.metrics["rmse_kw"], 2) for trial in trials},
        timings_s={f"{trial.curve.name}_fit": trial.fit_s for trial in trials},
        picture_png=band_picture_png(band_table, settings.model),
    )


def _energy_tables(window: pd.DataFrame, inputs: Inputs) -> dict[str, pd.DataFrame]:
    from windpipe.curves import annual_energy_kwh, curve_inputs
    from windpipe.curves.bins import BinnedCurve
    from windpipe.curves.energy import energy_difference_pct

    rows = window[window["excluded"] == ""]
    bins = BinnedCurve().fit(curve_inputs(rows), rows["power_kw"])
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
    return {"binned_curve": curve, "aep": pd.DataFrame(aep)}


STAGES = (
    Stage(
        "curve_comparison",
        "power_curve",
        "Every power curve model on the last 12 closed months, judged on held-out weeks; and annual energy.",
        compare,
        needs=(WINDOW,),
        sections=("curves.model", "curves.tuning", *FISHER_SETTINGS),
        inbox_inputs=("warranted_curve",),
        tables=(METRICS, CURVE_BANDS, BINNED_CURVE, AEP),
        when="last_closed_month",
    ),
)
