"""PAAD's three steps: the correlations, the network's anomalies, and their root cause."""

import numpy as np
import pandas as pd

from windpipe.components.paad import paad_signals
from windpipe.report.chart import BLUE, GREY, INK, LIGHT_BLUE, RED, SERIES, Chart
from windpipe.report.methods.parts import POWER_LABEL, histogram, period, shown, signal_label, study_table, thinned
from windpipe.report.panel import FarmHistory, Panel, TurbineHistory

_FIRST_MONTH = -11
_NETWORK_HEADINGS = {
    "inputs": "Inputs",
    "hidden_units": "Hidden units",
    "loss": "Loss",
    "training_correlation": "Training (%)",
    "validation_correlation": "Validation (%)",
    "test_correlation": "Test (%)",
    "test_rmse_kw": "Test RMSE (kW)",
}


def turbine_panels(history: TurbineHistory) -> list[Panel]:
    causes = history.table("root_cause", _FIRST_MONTH)
    # The latest month that was traced; with none, the last two months.
    months = history.months(_FIRST_MONTH)
    last = months.index(causes["month"].max()) + 1 - len(months) if len(causes) else 0
    first = last if len(causes) else -1
    clean, scored = history.table("clean", first, last), history.table("paad", first, last)
    panels = []
    if len(correlations := study_table(history, "correlations")):
        panels.append(_correlations(correlations, clean[clean["excluded"] == ""]))
    if len(scored):
        rows = scored.merge(clean[["time", "power_kw", *paad_signals(clean)]], on="time")
        limit_kw = history.turbine.rated_power_kw * history.settings.components.paad_error_pct / 100
        panels.append(_anomalies(rows, limit_kw, is_traced=len(causes) > 0))
        if len(causes):
            cause = causes[causes["month"] == causes["month"].max()]
            panels.append(_root_cause(cause, rows, history.table("paad_components", last, last)))
    return panels


def _correlations(correlations: pd.DataFrame, normal: pd.DataFrame) -> Panel:
    rows = thinned(normal, 250)
    charts = [
        Chart(x=signal_label(signal), y=POWER_LABEL, height_px=200).points(rows[signal], rows["power_kw"], size=3)
        for signal in correlations["signal"][correlations["paad_input"]]
        if signal in rows and len(rows)
    ]
    table = correlations.assign(
        signal=correlations["signal"].map(signal_label), paad_input=np.where(correlations["paad_input"], "yes", "")
    )
    headings = {"signal": "Signal", "correlation": "Correlation", "strength": "Strength", "paad_input": "PAAD's input"}
    closest = table.loc[table["correlation"].abs().fillna(0).idxmax()]
    caption = (
        f"{closest['signal']} goes most closely with its power, at {closest['correlation']:.2f}; this picks the "
        "inputs of the network below, and says nothing of health. "
        f"Pearson's correlation in normal running, in up to 12 months to {correlations['month'].iloc[0]}. It "
        "sees straight lines only, so the plots show a month or two of PAAD's inputs. The network always takes wind "
        "and pitch, and its other inputs from a weak correlation on."
    )
    return Panel("Correlation with power", caption, charts=charts, table=shown(table, headings, 2))


def _anomalies(rows: pd.DataFrame, limit_kw: float, is_traced: bool) -> Panel:
    normal, anomalous = thinned(rows[~rows["anomaly"]]), thinned(rows[rows["anomaly"]], 300)

    def both(title: str, x: str, y: str) -> Chart:
        labels = {"expected_power_kw": "Predicted power (kW)"}
        chart = Chart(title, x=labels.get(x, signal_label(x)), y=signal_label(y))
        chart.points(normal[x], normal[y], "normal", LIGHT_BLUE)
        return chart.points(anomalous[x], anomalous[y], "anomalous", RED, symbol="x", size=5)

    ends_kw = np.array([0, rows["expected_power_kw"].max()])
    predicted = both("Measured against predicted", "expected_power_kw", "power_kw")
    for offset_kw in (-limit_kw, limit_kw):
        predicted.line(ends_kw, ends_kw + offset_kw, colour=INK, dash="dot", width=1)
    charts = [predicted, both("On the power curve", "wind_speed_ms", "power_kw")]
    if "pitch_deg" in rows and rows["pitch_deg"].notna().any():
        charts.append(both("Pitch against wind", "wind_speed_ms", "pitch_deg"))
    verdict = "enough to look for a cause, as the next panel does" if is_traced else "too few to matter"
    caption = (
        f"{100 * rows['anomaly'].mean():.1f} % of its running rows from {period(rows)} had abnormal power, which is "
        f"{verdict}. Abnormal is over {limit_kw:,.0f} kW from what a network of earlier months predicts. The plots "
        "show a sample."
    )
    return Panel("The network's anomalies", caption, charts=charts)


def _root_cause(cause: pd.DataFrame, rows: pd.DataFrame, components: pd.DataFrame) -> Panel:
    explained = {row.component: f" ({row.explained_pct:.0f} % of variance)" for row in components.itertuples()}
    biplot = Chart(
        "PCA of the anomalous rows",
        x=f"First component{explained.get('pc1', '')}",
        y=f"Second{explained.get('pc2', '')}",
        height_px=380,
    )
    scores = thinned(rows[["pc1", "pc2"]].dropna(), 300).to_numpy(float)
    scores = scores / max(np.quantile(np.abs(scores), 0.99), 1e-9)
    biplot.points(scores[:, 0], scores[:, 1], colour=GREY, size=3, opacity=0.4)
    for place, signal in enumerate(cause.itertuples()):
        name, colour = signal_label(signal.signal), SERIES[place % len(SERIES)]
        biplot.line(
            [0, signal.pc1], [0, signal.pc2], name, colour, width=2, mode="lines+markers", marker={"size": [0, 8]}
        )
    charts = [biplot]
    for name in ("wind_speed_ms", "ambient_temp_c"):
        if name in rows and rows[name].nunique() > 1:
            edges = np.linspace(rows[name].min(), rows[name].max(), 21)
            chart = Chart(x=signal_label(name), y="Share of rows (%)", height_px=380)
            histogram(chart, rows[name][~rows["anomaly"]], edges, "normal", BLUE)
            charts.append(histogram(chart, rows[name][rows["anomaly"]], edges, "anomalous", RED))
    signals = cause[cause["verdict"] != "effect"]
    table = signals.assign(
        signal=signals["signal"].map(signal_label),
        abnormal_share=(100 * signals["abnormal_share"]).round(),
        verdict=signals["verdict"].replace({"normal": "cleared: normal", "weather": "cleared: weather"}),
    )
    headings = {
        "signal": "Signal",
        "loading": "PCA loading",
        "abnormal_share": "Abnormal in (% of rows)",
        "verdict": "Verdict",
        "paper_verdict": "By the paper's rule",
    }
    month, subsystem, evidence = cause.iloc[0][["month", "subsystem", "evidence"]]
    for signal in signals["signal"]:
        evidence = evidence.replace(signal, signal_label(signal))
    caption = (
        f"In {month} its abnormal power was traced to '{subsystem}', which matters if it had an alert then. "
        f"{evidence} "
        "Arrows that point the same way are signals that moved together."
    )
    if "paper_subsystem" in cause:
        caption += f" The paper's rule, which reads the arrows, says: {cause['paper_subsystem'].iloc[0]}."
    return Panel(f"Root cause in {month}: {subsystem}", caption, charts=charts, table=shown(table, headings, 2))


def farm_panels(history: FarmHistory) -> list[Panel]:
    networks = study_table(history, "paad_networks")
    if networks.empty:
        return []
    best = networks.sort_values("validation_correlation", ascending=False).drop_duplicates("inputs").sort_index()
    labels = [", ".join(map(signal_label, inputs.split(", "))) for inputs in best["inputs"]]
    table = best.assign(inputs=labels, **(100 * best.filter(like="correlation")))
    caption = (
        f"The best network predicts power to {best['test_rmse_kw'].min():.0f} kW, and the best from wind alone to "
        f"{best.loc[best['inputs'] == 'wind_speed_ms', 'test_rmse_kw'].min():.0f} kW, which rates the networks and no "
        "turbine. "
        f"{len(networks)} networks predict the power of {networks['turbine'].iloc[0]}. This is the best of each set of "
        "inputs on the validation rows; the table paad_networks has them all. The percentages are correlations, which "
        "the paper calls accuracy: they flatter a network, so read the RMSE."
    )
    return [Panel("Networks by inputs, size and loss", caption, table=shown(table, _NETWORK_HEADINGS))]
