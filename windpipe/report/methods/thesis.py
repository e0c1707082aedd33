"""The thesis's views: screening regressions, and one turbine's models applied to the others."""

import numpy as np
import pandas as pd

from windpipe.evaluation.regression import qq_points
from windpipe.report.chart import BLUE, GREEN, GREY, INK, ORANGE, RED, SERIES, Chart
from windpipe.report.methods.fault_log import roc_chart
from windpipe.report.methods.parts import histogram, shown, signal_label, study_table, thinned
from windpipe.report.panel import FarmHistory, Panel, TurbineHistory

_PART_COLOURS = {"training": BLUE, "validation": GREEN, "test": ORANGE}
_MOST_TURBINES_DRAWN = 4
_DETECTION_HEADINGS = {
    "turbine": "Turbine",
    "feature": "Feature",
    "index": "Index",
    "threshold": "Threshold",
    "auc": "AUC",
    "accuracy": "Accuracy",
    "missed_alarms": "Missed alarms",
    "false_alarms": "False alarms",
    "f_score": "F1",
}


def turbine_panels(history: TurbineHistory) -> list[Panel]:
    fits = study_table(history, "screening")
    if fits.empty:
        return []
    quantiles, charts = study_table(history, "screening_qq"), []
    best = fits.groupby("target", sort=False).head(2)
    for fit in fits.drop_duplicates("target").itertuples():
        own = quantiles[(quantiles["target"] == fit.target) & (quantiles["signal"] == fit.signal)]
        charts.append(
            _qq_chart(signal_label(fit.target)).points(own["normal_quantile"], own["residual_quantile"], size=6)
        )
    table = best.assign(target=best["target"].map(signal_label), signal=best["signal"].map(signal_label))
    headings = {
        "target": "Target",
        "signal": "Wind cubed and",
        "r2": "R²",
        "rmse": "RMSE",
        "mae": "MAE",
        "qq_r": "QQ straightness",
    }
    first = table.iloc[0]
    caption = (
        f"{first['target']} follows wind and one more signal with an R² of {first['r2']:.2f}; this helps to choose a "
        "model's inputs, and says nothing of health. "
        f"Normal running in up to 12 months ending with {fits['month'].iloc[0]}. Here are the two best inputs of each "
        "target, and the QQ plot of the best; the tables screening and screening_qq have the rest. Points that leave "
        "the line show what a straight-line model misses."
    )
    return [
        Panel("Regressions on wind cubed and one other signal", caption, charts=charts, table=shown(table, headings, 3))
    ]


def _qq_chart(title: str) -> Chart:
    chart = Chart(title, x="Normal quantile", y="Residual (standard deviations)", height_px=260)
    return chart.line([-3, 3], [-3, 3], colour=GREY, width=1)


def farm_panels(history: FarmHistory) -> list[Panel]:
    accuracy = study_table(history, "chain_accuracy")
    if accuracy.empty:
        return []
    detection, trained_on = study_table(history, "chain_detection"), accuracy["trained_on"].iloc[0]
    flagged = detection.query("feature == 'cubic' and threshold == 'training'")
    flagged = flagged.pivot(index=["turbine", "part"], columns="index", values="flagged_pct")
    flagged = flagged.sort_values("mahalanobis", ascending=False, kind="stable").reset_index()
    panels = [
        _models(accuracy, study_table(history, "chain_rows"), study_table(history, "chain_variance"), flagged),
        _indices(study_table(history, "chain_indices"), flagged, trained_on),
    ]
    if len(curves := study_table(history, "chain_roc")):
        panels.append(_against_log(curves, detection.dropna(subset="auc")))
    return panels


def _models(accuracy: pd.DataFrame, rows: pd.DataFrame, variance: pd.DataFrame, flagged: pd.DataFrame) -> Panel:
    trained_on, target = accuracy.iloc[0][["trained_on", "target"]]
    tested = list(flagged["turbine"][flagged["part"] == "test"].head(1))
    rows = rows[(rows["target"] == target) & rows["turbine"].isin([trained_on, *tested])]
    rows = rows.assign(residual=rows["measured"] - rows["expected"])
    fit, qq = (
        Chart(signal_label(target), x="Expected", y="Measured", height_px=260),
        _qq_chart("QQ plot of its residuals"),
    )
    spread = Chart("Their distribution", x="Measured less expected", y="Share of rows (%)", height_px=260)
    edges = np.histogram_bin_edges(rows["residual"], 30, tuple(rows["residual"].quantile([0.005, 0.995])))
    for (turbine, part), own in rows.groupby(["turbine", "part"], sort=False):
        name, colour, points = f"{turbine}, {part}", _PART_COLOURS[part], qq_points(own["residual"])
        fit.points(own["expected"], own["measured"], name, colour)
        qq.points(points["normal_quantile"], points["residual_quantile"], name, colour, size=6)
        histogram(spread, own["residual"], edges, name, colour)
    ends = [rows["expected"].min(), rows["expected"].max()]
    fit.line(ends, ends, colour=INK, width=1)
    variance = variance[(variance["target"] == target) & (variance["feature"] == "cubic")]
    pca = Chart("PCA of its inputs", x="Components", y="Variance explained (%)", height_px=260)
    pca.line(variance["components"], variance["explained_pct"], mode="lines+markers").horizontal_line(90, dash="dot")

    # One line for each part: the test part has a line for every turbine in the table itself.
    medians = accuracy.groupby(["target", "feature", "part"], sort=False)[["r2", "rmse", "mae"]].median().reset_index()
    medians = medians.sort_values(["target", "feature"], kind="stable").assign(
        target=medians["target"].map(signal_label)
    )
    headings = {"target": "Target", "feature": "Feature", "part": "Rows", "r2": "R²", "rmse": "RMSE", "mae": "MAE"}
    r2 = medians[(medians["target"] == signal_label(target)) & (medians["feature"] == "cubic")].set_index("part")["r2"]
    caption = (
        f"For the first target, R² is {', '.join(f'{value:.2f} in {part}' for part, value in r2.items())}: that shows "
        "how far one turbine's model carries, and calls for no action. "
        f"One SVR for each target, trained on the first 80 % of {trained_on}'s last 12 months, and validated "
        "on the rest. Test figures are the median over the other turbines; the table chain_accuracy has each. The "
        "plots show the first target, and the test turbine that departs most."
    )
    return Panel(
        f"The models of {trained_on}", caption, charts=[fit, qq, spread, pca], table=shown(medians, headings, 3)
    )


def _indices(indices: pd.DataFrame, flagged: pd.DataFrame, trained_on: str) -> Panel:
    charts = []
    for name in dict.fromkeys([trained_on, *flagged["turbine"].head(_MOST_TURBINES_DRAWN - 1)]):
        rows, chart = (
            thinned(indices[indices["turbine"] == name], 700),
            Chart(name, y="Distance / threshold", height_px=190),
        )
        chart.points(rows["time"][~rows["faulty"]], rows["mahalanobis"][~rows["faulty"]], size=3)
        if len(faulty := rows[rows["faulty"]]):
            chart.points(faulty["time"], faulty["mahalanobis"], "in a logged fault", RED, symbol="x")
        charts.append(chart.horizontal_line(1, colour=RED, dash="dot"))
    indices_shown = ("univariate", "mahalanobis", "one_class_linear", "one_class_rbf", "power")
    headings = {"turbine": "Turbine", "part": "Rows"} | {
        name: f"{name.replace('_', ' ').capitalize()} (%)" for name in indices_shown
    }
    most = flagged.iloc[0]
    caption = (
        f"{most['turbine']} differs most from these models, in {most['mahalanobis']:.0f} % of its rows, which matters "
        "only if it also has a component alert. "
        f"The Mahalanobis distance from {trained_on}'s models, and the share of rows that each index flags. Healthy "
        "turbines differ too, in their sensors and cooling, so a high share is a difference and need not be a fault. "
        "No alert comes from this."
    )
    return Panel("Anomaly indices", caption, charts=charts, table=shown(flagged, headings))


def _against_log(curves: pd.DataFrame, detection: pd.DataFrame) -> Panel:
    names = list(curves["turbine"].unique()[:_MOST_TURBINES_DRAWN])
    charts = []
    for name in names:
        chart, own = roc_chart(name), curves[(curves["turbine"] == name) & (curves["feature"] == "cubic")]
        for colour, (index, curve) in zip(SERIES, own.groupby("index", sort=False), strict=False):
            chart.line(curve["false_positive_rate"], curve["true_positive_rate"], index.replace("_", " "), colour)
        charts.append(chart)
    aucs = detection.groupby("index")["auc"].mean()
    caption = (
        f"The {aucs.idxmax().replace('_', ' ')} index tells this farm's logged faults from healthy running best, with "
        f"an AUC of {aucs.max():.2f} where 0.5 is chance; this rates the indices, and no alert uses them by default. "
        "Rows are faulty in the period of a logged fault. Missed and false alarms are shares of all rows. Youden's "
        "threshold is chosen on these very rows, so its figures are an upper bound."
    )
    table = shown(detection[detection["turbine"].isin(names)], _DETECTION_HEADINGS, 2)
    return Panel("The indices against the fault log", caption, charts=charts, table=table)
