"""A turbine's wind power index: over time, on its curve, and as operating modes."""

from dataclasses import fields

import numpy as np
import pandas as pd

from windpipe.performance.index_curve import IndexParameters
from windpipe.performance.modes import MODES
from windpipe.report.chart import BLUE, GREY, INK, LIGHT_BLUE, ORANGE, RED, SERIES, Chart
from windpipe.report.methods.parts import POWER_LABEL, WIND_LABEL, last_days, period, shown, study_table, thinned
from windpipe.report.panel import Panel, TurbineHistory

_DAYS_ON_CURVE, _DAYS_OF_MODES = 30, 3
_WSN_LABEL, _EPN_LABEL = "Normalised wind speed (WSn)", "Normalised power (EPn)"
# A storm's WSn would squeeze the slope of the curve. The reader can zoom out to it.
_WSN_SHOWN = (-0.05, 2.5)
_USUAL_OUTSIDE_PCT = 10
_ANOMALIES = {"power": ("power anomaly", RED, "x"), "wind": ("wind anomaly", ORANGE, "triangle-up")}
_COLUMNS = [
    "time",
    "wsn",
    "epn",
    "wpi",
    "mode",
    "anomaly",
    "band_anomaly",
    "lower_epn",
    "upper_epn",
    "typical_epn",
    "operating",
]
_MODE_SYMBOLS = (
    "square",
    "x",
    "square",
    "triangle-down",
    "circle",
    "triangle-up",
    "triangle-down",
    "circle",
    "triangle-up",
)


def turbine_panels(history: TurbineHistory) -> list[Panel]:
    index = history.table("wpi", -1, columns=_COLUMNS)
    known = index.dropna(subset=["wsn", "epn"])
    if known.empty:
        return []
    recent = last_days(known, _DAYS_ON_CURVE)
    parameters = parameters_of(history.table("index_parameters", -1).iloc[-1])
    panels = [_over_time(last_days(index[index["time"] <= known["time"].max()])), _on_curve(recent, parameters)]
    if len(errors := study_table(history, "index_errors")):
        panels.append(_errors(errors, study_table(history, "index_curves")))
    panels.append(_modes(history, recent))
    if len(confusion := study_table(history, "mode_confusion")):
        panels.append(_svm(confusion, study_table(history, "svm_modes")))
    return panels


def parameters_of(row: pd.Series) -> IndexParameters:
    """From a row of the `index_parameters` table."""
    return IndexParameters(*(row[field.name] for field in fields(IndexParameters)))


def _finding(rows: pd.DataFrame) -> str:
    anomalies = rows.loc[rows["operating"], "anomaly"]
    if anomalies.empty:
        return "It did not run in these days, so the index can only show the stop."
    low_pct, high_pct = (100 * (anomalies == side).mean() for side in ("power", "wind"))
    verdict = "as on a healthy turbine"
    if max(low_pct, high_pct) >= _USUAL_OUTSIDE_PCT:
        verdict = "which is more than usual, and matters if it lasts or the turbine has an alert"
    return f"{low_pct:.0f} % of its running lay below the margins and {high_pct:.0f} % above them, {verdict}."


def _over_time(rows: pd.DataFrame) -> Panel:
    time, ideal = rows["time"], rows["wsn"].clip(upper=1)
    inputs = Chart(y="Normalised", height_px=200).line(time, rows["wsn"].round(2), "wind (WSn)", GREY, width=1)
    inputs.line(time, rows["epn"].round(2), "power (EPn)", BLUE, width=1)
    index = Chart(y="WPI", height_px=260)
    index.band(time, (rows["lower_epn"] - ideal).round(3), (rows["upper_epn"] - ideal).round(3), "margins", GREY)
    index.line(time, rows["wpi"].round(3), "index", BLUE, width=1)
    for anomaly, (label, colour, symbol) in _ANOMALIES.items():
        outside = rows[rows["anomaly"] == anomaly]
        index.points(outside["time"], outside["wpi"], label, colour, symbol=symbol, size=6, opacity=1)
    caption = (
        f"{_finding(rows)} "
        f"{period(rows)}. The index is normalised power less what the quadratic curve gives for the wind. Its margins "
        "move with the wind, so a drop in power that follows a drop in wind is no anomaly."
    )
    return Panel("The index and its margins over time", caption, charts=[inputs, index])


def _on_curve(rows: pd.DataFrame, parameters: IndexParameters) -> Panel:
    right = max(1.05 * rows["wsn"].max(), 1.3)
    normalised = Chart("Against the margins", x=_WSN_LABEL, y=_EPN_LABEL, x_range=_WSN_SHOWN, height_px=360)
    _classified(normalised, rows.assign(x=rows["wsn"], y=rows["epn"]), "anomaly")
    normalised.line([0, 1, right], [0, 1, 1], "quadratic", GREY)
    # Margins change each month; those of the month with most of these rows are drawn.
    month = rows["time"].dt.month
    margins = rows[month == month.mode().iloc[-1]].sort_values("wsn")
    margins = margins[~margins["wsn"].round(2).duplicated()]
    for edge, name in (("lower_epn", "margins"), ("upper_epn", "")):
        normalised.line(margins["wsn"], margins[edge], name, INK, width=1)

    # Below cut-in, WSn does not tell the wind speed.
    turning = rows[rows["wsn"] > 0]
    wind_ms = parameters.cut_in_ms + (parameters.rated_wind_ms - parameters.cut_in_ms) * np.sqrt(turning["wsn"])
    bands = Chart("Against the 2 sigma bands", x=WIND_LABEL, y=POWER_LABEL, height_px=360)
    _classified(bands, turning.assign(x=wind_ms, y=turning["epn"] * parameters.rated_power_kw), "band_anomaly")
    grid_ms = np.arange(0, max(wind_ms.max(), 15) if len(turning) else 15, 0.25)
    bands.line(grid_ms, parameters.power_kw(grid_ms), "quadratic", GREY)
    for edge_kw, name in zip(parameters.bands_kw(grid_ms), ("bands", ""), strict=True):
        bands.line(grid_ms, edge_kw, name, INK, width=1)
    caption = (
        f"{_finding(rows)} "
        f"{period(rows)}, thinned. Below the limits the turbine gave too little for its wind, or stood still; above "
        "them its anemometer may read low. A healthy turbine has a few per cent of its rows outside the margins."
    )
    return Panel("Anomalies on the curve", caption, charts=[normalised, bands])


def _classified(chart: Chart, rows: pd.DataFrame, column: str) -> None:
    for anomaly, (label, colour, symbol) in ({"": ("normal", LIGHT_BLUE, "circle")} | _ANOMALIES).items():
        own = rows[rows[column] == anomaly]
        points = thinned(own, 200 if anomaly else 500)
        chart.points(points["x"], points["y"], f"{label} ({len(own):,})", colour, symbol=symbol)


def _errors(bins: pd.DataFrame, curves: pd.DataFrame) -> Panel:
    wind_ms, rmse_kw = bins["wind_speed_ms"], curves.set_index("degree")["rmse_kw"]
    misfit = Chart("Misfit of each curve", x=WIND_LABEL, y="Measured less fitted (kW)").horizontal_line(0)
    misfit.line(wind_ms, bins["quadratic_error_kw"], "quadratic").line(
        wind_ms, bins["cubic_error_kw"], "cubic", ORANGE, dash="dash"
    )
    charts = [
        misfit,
        Chart("Scatter of power", x=WIND_LABEL, y="Standard deviation (kW)").line(wind_ms, bins["power_sigma_kw"]),
    ]
    caption = (
        f"A quadratic fits this turbine's curve to {rmse_kw[2]:.0f} kW and a cubic to {rmse_kw[3]:.0f} kW, which "
        "limits how fine the index can be, and is no fault of the turbine. Normal running in up to 12 months ending "
        f"with {bins['month'].iloc[0]}. The scatter in strong wind is the error of power."
    )
    if bins["wind_error_ms"].notna().any():
        mast = Chart("Nacelle less met mast", x=WIND_LABEL, y="m/s").line(wind_ms, bins["wind_error_ms"], "mean")
        charts.append(mast.line(wind_ms, bins["wind_sigma_ms"], "standard deviation", ORANGE, dash="dash"))
    return Panel("Quadratic or cubic, and the errors of measurement", caption, charts=charts)


def _modes(history: TurbineHistory, recent: pd.DataFrame) -> Panel:
    chart = Chart(x=_WSN_LABEL, y=_EPN_LABEL, x_range=_WSN_SHOWN, height_px=380)
    for mode, rows in recent.groupby("mode"):
        points, number = thinned(rows, 80), int(mode)
        colour = SERIES[number - 1] if number else INK
        chart.points(
            points["wsn"], points["epn"], f"{number}: {MODES[number]}", colour, symbol=_MODE_SYMBOLS[number], size=5
        )
    months = history.table("mode_hours", -11)
    hours = months.groupby("mode")["hours"].sum()
    table = pd.DataFrame(
        {
            "mode": [f"{mode}: {name}" for mode, name in MODES.items()],
            "hours": hours,
            "share": 100 * hours / hours.sum(),
        }
    )
    caption = (
        f"It stood still in usable wind for {table['share'][1]:.1f} % of the time (mode 1), the one mode that surely "
        "costs energy. "
        f"The plot has a sample of each mode from {period(recent)}, and the table covers {months['month'].min()} to "
        f"{months['month'].max()}. A real power curve is no exact quadratic, so much ordinary running falls into modes "
        "3, 5 and 6."
    )
    return Panel(
        "Operating modes",
        caption,
        charts=[chart],
        table=shown(table, {"mode": "Mode", "hours": "Hours", "share": "Share (%)"}),
    )


def _svm(confusion: pd.DataFrame, modes: pd.DataFrame) -> Panel:
    matrix = confusion.pivot(index="rule_mode", columns="svm_mode", values="rows")
    table = matrix.add_prefix("SVM ").rename_axis(index="Mode by rule", columns=None).reset_index()
    table["Agreement (%)"] = (100 * np.diag(matrix) / matrix.sum(axis=1)).round().astype(int).to_numpy()
    caption = (
        f"A classifier gives the same mode as the rules for {100 * np.trace(matrix) / matrix.to_numpy().sum():.0f} % "
        "of a sample of this turbine's rows, which says nothing of faults, as the rules taught it. The table is five "
        "folds of that sample."
    )
    charts = []
    if len(modes):
        rows = last_days(modes, _DAYS_OF_MODES)
        chart = Chart(y="Mode", y_range=(-0.5, 8.5), height_px=260)
        chart.line(rows["time"], rows["rule_mode"], "by rule", line={"color": GREY, "width": 1, "shape": "hv"})
        charts.append(chart.points(rows["time"], rows["svm_mode"], "by the SVM", BLUE, opacity=1))
        agreement = (modes["rule_mode"] == modes["svm_mode"]).mean()
        caption += f" Trained on earlier months, it agrees on {100 * agreement:.0f} % of the rows from {period(modes)}."
    return Panel("The SVM's modes", caption, charts=charts, table=table)
