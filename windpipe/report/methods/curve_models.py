"""The power curve models side by side: their bands, joint densities and residuals."""

import numpy as np
import pandas as pd

from windpipe.report.chart import BLUE, INK, LIGHT_BLUE, ORANGE, Chart, encode
from windpipe.report.methods.parts import POWER_LABEL, WIND_LABEL, histogram, period, shown, study_table
from windpipe.report.panel import Panel, TurbineHistory

_HEADINGS = {
    "model": "Model",
    "rmse_kw": "RMSE (kW)",
    "mae_kw": "MAE (kW)",
    "smape_pct": "SMAPE (%)",
    "crps_kw": "CRPS (kW)",
    "coverage_90_pct": "In 90 % band (%)",
    "alarm_share_pct": "Fisher alarms (%)",
    "file_kb": "File (kB)",
}
_SMALL_PX = 220
_DENSITY_DECADES = 3


def turbine_panels(history: TurbineHistory) -> list[Panel]:
    bands = study_table(history, "curve_bands")
    if bands.empty:
        return []
    panels = [*_histograms(history), _comparison(history, bands)]
    if len(cells := study_table(history, "curve_density")):
        panels += [_densities(cells), _residuals(study_table(history, "curve_residuals"))]
    return panels


def _histograms(history: TurbineHistory) -> list[Panel]:
    rows = history.table("clean", -2, columns=["time", "wind_speed_ms", "power_kw", "excluded"])
    if (rows := rows[rows["excluded"] == ""]).empty:
        return []
    charts = [
        histogram(
            Chart(x=label, y="Share of rows (%)", height_px=_SMALL_PX),
            rows[name],
            np.linspace(0, rows[name].max(), 31),
            "",
            BLUE,
        )
        for name, label in (("wind_speed_ms", "Wind speed (m/s)"), ("power_kw", POWER_LABEL))
    ]
    low_ms, high_ms = rows["wind_speed_ms"].quantile([0.05, 0.95])
    caption = (
        f"It mostly ran in {low_ms:.0f} to {high_ms:.0f} m/s, so its curve is surest there; this says nothing of its "
        f"health. {period(rows)}, without stops, curtailment and outliers."
    )
    return [Panel("Wind and power in normal running", caption, charts=charts)]


def _comparison(history: TurbineHistory, bands: pd.DataFrame) -> Panel:
    by_model = {
        model: band.iloc[:: len(band) // 60 + 1][["wind_speed_ms", "lower_kw", "expected_kw", "upper_kw"]].to_numpy().T
        for model, band in bands.groupby("model", sort=False)
    }
    reference_ms, _, reference_kw, _ = by_model["bins"]
    offsets = {
        model: (band[0], band[1:] - np.interp(band[0], reference_ms, reference_kw)) for model, band in by_model.items()
    }
    reach_kw = 1.25 * np.abs(offsets.get("measured", offsets["bins"])[1]).max()
    measured_ms, measured_kw = offsets.pop("measured", (np.empty(0), np.empty((3, 0))))
    charts = []
    for model, (wind_ms, (lower_kw, expected_kw, upper_kw)) in offsets.items():
        chart = Chart(
            model, x=WIND_LABEL, y="Less the binned curve (kW)", y_range=(-reach_kw, reach_kw), height_px=_SMALL_PX
        )
        chart.band(wind_ms, lower_kw, upper_kw).line(wind_ms, expected_kw)
        for edge_kw in measured_kw[::2]:
            chart.line(measured_ms, edge_kw, colour=INK, dash="dash", width=1)
        charts.append(chart)

    metrics = study_table(history, "metrics", stage="curve_comparison")
    table = metrics.pivot(index="model", columns="metric", values="value").reindex(list(offsets))
    table = table.rename(columns=lambda name: name.removeprefix("comparison_"))
    errors_kw = table["rmse_kw"]
    caption = (
        f"{errors_kw.idxmin()} predicts this turbine best, to {errors_kw.min():.0f} kW against {errors_kw['bins']:.0f} "
        "kW for plain bins, which rates the models and not the turbine. "
        f"Fitted on up to 12 months ending with {bands['month'].iloc[0]}, and judged on the quarter of that time that "
        "was held out, outliers included. Each plot is a model's mean and 90 % band, less the binned curve. A good "
        "band follows the dashed lines, which hold 90 % of the held-out rows. "
        f"The scores use {history.settings.curves.model}."
    )
    table = shown(table.assign(file_kb=table["file_bytes"] / 1000).reset_index(), _HEADINGS)
    return Panel("Power curve models compared", caption, charts=charts, table=table)


def _densities(cells: pd.DataFrame) -> Panel:
    cells = cells.assign(level=np.log10(cells["density"] / cells["density"].max()).round(1))
    cells = cells[cells["level"] >= -_DENSITY_DECADES]
    charts = []
    for model, own in cells.groupby("model", sort=False):
        chart = Chart(model, x=WIND_LABEL, y=POWER_LABEL, height_px=_SMALL_PX)
        # Most cells are empty, so they are listed one by one and not as a grid.
        chart.traces.append(
            {axis: encode(own[name]) for axis, name in (("x", "wind_speed_ms"), ("y", "power_kw"), ("z", "level"))}
            | {"type": "heatmap", "zmin": -_DENSITY_DECADES, "zmax": 0, "showscale": False, "hoverongaps": False}
            | {"colorscale": [[0, "#eaf2fa"], [0.4, LIGHT_BLUE], [0.75, BLUE], [1, INK]]}
        )
        charts.append(chart)
    wind_ms, power_kw = cells.loc[cells["density"].idxmax(), ["wind_speed_ms", "power_kw"]]
    caption = (
        f"Its likeliest state is about {power_kw:.0f} kW at {wind_ms:.0f} m/s; the plots describe the models, and call "
        "for no action. "
        "They show how likely each model finds each pair of wind and power. "
        "The darkest cells are a thousand times as likely as "
        "the palest. gmm, frank and gmcm model both together; for the others, the wind is as it was measured."
    )
    return Panel("Joint density of wind and power", caption, charts=charts)


def _residuals(bins: pd.DataFrame) -> Panel:
    charts = [
        Chart(model, x="Measured less expected (kW)", y="% of rows per kW", height_px=_SMALL_PX)
        .bars(own["residual_kw"], 100 * own["measured_density"], colour=LIGHT_BLUE)
        .line(own["residual_kw"], 100 * own["model_density"], colour=ORANGE)
        for model, own in bins.groupby("model", sort=False)
    ]
    misfit = (bins["measured_density"] - bins["model_density"]).abs().groupby(bins["model"]).sum()
    caption = (
        f"{misfit.idxmin()} describes this turbine's scatter best and {misfit.idxmax()} worst, which matters only when "
        "you choose a model. "
        "Bars are the held-out rows, and the line is what the model claims: a Gaussian for gpr, a Laplace distribution "
        "for svr. Where the two differ, the model's p-values are off."
    )
    return Panel("Residuals of each model", caption, charts=charts)
