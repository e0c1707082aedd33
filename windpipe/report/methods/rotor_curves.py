"""The two rotor curves by SVR and by bins, and their residuals."""

from typing import Any

import numpy as np
import pandas as pd

from windpipe.curves import ROTOR_CURVES, from_state
from windpipe.curves.rotor import ROTOR_COLUMNS
from windpipe.curves.scoring import drawn_band
from windpipe.report.chart import BLUE, GREY, INK, LIGHT_BLUE, ORANGE, Chart, encode
from windpipe.report.methods.parts import POWER_LABEL, WIND_LABEL, histogram, last_days, period, shown, thinned
from windpipe.report.panel import Panel, TurbineHistory
from windpipe.scada.cleaning import is_operating

_LABELS = {"wind_speed_ms": WIND_LABEL, "rotor_speed_rpm": "Rotor speed (rpm)", "power_kw": POWER_LABEL}
_HEADINGS = {
    "model": "Curve",
    "rmse_rpm": "RMSE (rpm)",
    "rmse_kw": "RMSE (kW)",
    "coverage_90_pct": "In 90 % band (%)",
    "alarm_share_pct": "Fisher alarms (%)",
    "residual_skew": "Skew",
    "residual_excess_kurtosis": "Excess kurtosis",
}
_DAYS_OF_RESIDUALS = 3


def turbine_panels(history: TurbineHistory) -> list[Panel]:
    if not (state := history.model("rotor") or history.model("rotor", 0)):
        return []
    rows = history.table("clean", -1, columns=ROTOR_COLUMNS)
    if "rotor_speed_rpm" not in rows:
        return []
    rows = thinned(rows[is_operating(rows)], 700)
    caption = (
        f"{_finding(history, 'rotor_speed_scores', 'rpm', 'Its rotor speed for the wind', 3)} "
        "Points are the last two months' running. A second branch below the speed curve, or left of the power curve, "
        "is a capped rotor. The power curve ends below rated speed, where speed stops saying anything about power."
    )
    charts = [_curve(name, models, rows) for name, models in state.items() if name in ROTOR_CURVES]
    return [Panel("Rotor curves", caption, charts=charts, table=_accuracy(history)), *_residual_panels(history)]


def _finding(history: TurbineHistory, table: str, unit: str, subject: str, usual_pct: float) -> str:
    scores = history.table(table, -1, columns=["time", f"expected_{unit}", f"residual_{unit}"]).dropna()
    if scores.empty or not (expected := (latest := last_days(scores, 14))[f"expected_{unit}"].sum()):
        return "These curves have not judged any rows yet."
    pct = 100 * latest[f"residual_{unit}"].sum() / expected
    verdict = "is ordinary" if abs(pct) < usual_pct else "is unusual, and matters if the turbine is also losing energy"
    return f"{subject} was {pct:+.1f} % from usual in its last two weeks, which {verdict}."


def _curve(name: str, models: dict[str, Any], rows: pd.DataFrame) -> Chart:
    relation, bins = ROTOR_CURVES[name], models["bins"]["fitted"]
    band = drawn_band(from_state(models["svr"]), points=50)
    chart = Chart(x=_LABELS[relation.predictor], y=_LABELS[relation.target], height_px=340)
    chart.points(relation.inputs(rows)[relation.predictor], rows[relation.target], "", GREY, size=3)
    chart.band(band[relation.predictor], band["lower"], band["upper"])
    chart.line(band[relation.predictor], band["expected"], "SVR, 90 % band")
    bars = {"array": encode(2 * bins["sigmas_"]), "color": ORANGE, "thickness": 1, "width": 0}
    return chart.points(
        bins["centres_"], bins["means_"], "bins, 2 sigma", ORANGE, symbol="diamond", opacity=1, error_y=bars
    )


def _accuracy(history: TurbineHistory) -> pd.DataFrame | None:
    metrics = history.table("metrics", -1, stage="rotor_scores")
    if metrics.empty:
        return None
    month = metrics["month"].min()
    wide = metrics[metrics["month"] == month].pivot(index="model", columns="metric", values="value").reset_index()
    return shown(wide.assign(model=wide["model"].str.replace("_", " ")), _HEADINGS | {"model": f"Curve, in {month}"}, 2)


def _residual_panels(history: TurbineHistory) -> list[Panel]:
    scores = history.table("rotor_power_scores", -1, columns=["time", "model", "expected_kw", "residual_kw"])
    scores = scores[scores["model"] == "svr"]
    mean, sigma = scores["residual_kw"].mean(), scores["residual_kw"].std()
    if not sigma > 0:
        return []
    rows = last_days(scores[scores["time"] <= scores.dropna()["time"].max()], _DAYS_OF_RESIDUALS)
    power = Chart(y=POWER_LABEL, height_px=220).points(
        rows["time"], rows["expected_kw"], "from rotor speed", ORANGE, symbol="x"
    )
    power.points(rows["time"], rows["expected_kw"] + rows["residual_kw"], "measured", BLUE)
    residual = Chart(y="Residual (kW)", height_px=160).points(rows["time"], rows["residual_kw"]).horizontal_line(0)
    sigmas = np.linspace(-5, 5, 51)
    spread = Chart(x="Residual (kW)", y="Share of rows (%)", height_px=240)
    histogram(spread, scores["residual_kw"], mean + sigma * sigmas, "SVR residuals", LIGHT_BLUE)
    gaussian_pct = 100 * (sigmas[1] - sigmas[0]) * np.exp(-(sigmas**2) / 2) / np.sqrt(2 * np.pi)
    spread.line(mean + sigma * sigmas, gaussian_pct, "Gaussian", INK, width=1)
    caption = (
        f"{_finding(history, 'rotor_power_scores', 'kw', 'Its power for its rotor speed', 6)} The crosses are a curve "
        f"of earlier months, on the latest rows below rated speed. The histogram covers {period(scores)}."
    )
    return [Panel("Power from rotor speed", caption, charts=[power, residual, spread])]
