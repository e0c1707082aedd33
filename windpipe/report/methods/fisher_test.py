"""The Fisher test: on the turbine's latest rows, and in the paper's experiment with a simulated yaw error."""

import numpy as np
import pandas as pd

from windpipe.phrases import counted
from windpipe.report.chart import BLUE, GREY, INK, ORANGE, RED, Chart
from windpipe.report.methods.parts import POWER_LABEL, last_days, period, shown, study_table
from windpipe.report.methods.signs import sustained_chart
from windpipe.report.panel import Panel, TurbineHistory

_SMALLEST_P_VALUE = 1e-8
_HEADINGS = {
    "model": "Model",
    "power": "Power",
    "tested_days": "Days",
    "detected_days": "Days detected",
    "first_alarm_min": "First alarm (min)",
    "alarmed_pct": "Alarms in the error (%)",
    "false_alarm_pct": "Alarms with no error (%)",
}


def turbine_panels(history: TurbineHistory) -> list[Panel]:
    columns = [
        "time",
        "expected_power_kw",
        "residual_kw",
        "p_value",
        "fisher_p_value",
        "fisher_alarm",
        "sustained_ratio",
    ]
    scores = history.table("scores", -2, columns=columns).reindex(columns=columns)
    tested = scores[scores["fisher_p_value"].notna()]
    panels = []
    if len(tested):
        latest = last_days(scores[scores["time"] <= tested["time"].max()])
        if len(sustained := scores.dropna(subset="sustained_ratio")):
            panels.append(_sustained(sustained))
        panels += [
            _latest_rows(latest, history.settings.curves.fisher_alpha),
            _by_day(tested, history.settings.curves.fisher_alpha),
        ]
    if len(day := study_table(history, "yaw_experiment_day")):
        panels.append(_experiment(day, study_table(history, "yaw_experiment")))
    return panels


def _sustained(scores: pd.DataFrame) -> Panel:
    days = scores.loc[scores["sustained_ratio"] > 1, "time"].dt.floor("D")
    finding = (
        f"Power stayed low for longer than chance explains on {counted(days.nunique(), 'day')}, last on "
        f"{days.max():%Y-%m-%d}, which matters if it lasts: ice or odd weather gives a day or two in a healthy year."
        if len(days)
        else "Power was never low for longer than chance explains, so this test sees nothing wrong."
    )
    caption = (
        f"{finding} Bars are each day's highest sum of unlikely low power, {period(scores)}. The alarm level comes "
        "from this turbine's own healthy days. This is the form of the Fisher test that supports an alert."
    )
    return Panel("Low power that lasts", caption, charts=[sustained_chart(scores)])


def _verdict_on_alarms(tested: pd.DataFrame) -> str:
    share = f"The paper's test alarms on {100 * tested['fisher_alarm'].mean():.0f} % of these rows"
    if (tested["sustained_ratio"] > 1).any():
        return f"{share}, and some of that lasted long enough to matter: see the panel on low power that lasts."
    return f"{share}, which does not matter: none of it lasted, and healthy turbines alarm on most days."


def _latest_rows(rows: pd.DataFrame, alpha: float) -> Panel:
    time, alarms = rows["time"], rows[rows["fisher_alarm"]]
    power = Chart(y=POWER_LABEL, height_px=200).line(time, rows["expected_power_kw"], "expected", GREY)
    power.line(time, rows["expected_power_kw"] + rows["residual_kw"], "measured", BLUE, width=1)

    def exponent(p_values: pd.Series) -> pd.Series:
        return np.log10(p_values.clip(lower=_SMALLEST_P_VALUE)).round(2)

    test = Chart(y="log₁₀ of the p-value", height_px=220).line(
        time, exponent(rows["p_value"]), "one row", GREY, width=1
    )
    test.line(time, exponent(rows["fisher_p_value"]), "combined", BLUE, width=1)
    test.points(alarms["time"], exponent(alarms["fisher_p_value"]), "alarm", RED, symbol="x", size=5)
    test.horizontal_line(np.log10(alpha), colour=RED, dash="dot")
    caption = (
        f"{_verdict_on_alarms(rows.dropna(subset='fisher_p_value'))} "
        f"{period(rows)}. A row's p-value is the chance of this power or less. The test combines consecutive rows, and "
        f"alarms below {alpha:g} (the dotted line). Stopped and curtailed rows are not tested."
    )
    return Panel("P-values and alarms", caption, charts=[power, test])


def _by_day(tested: pd.DataFrame, alpha: float) -> Panel:
    share_pct = 100 * tested["fisher_alarm"].groupby(tested["time"].dt.floor("D")).mean()
    chart = Chart(y="Rows with an alarm (%)", y_range=(0, 100), height_px=200).bars(share_pct.index, share_pct)
    caption = (
        f"{_verdict_on_alarms(tested)} "
        "Residuals follow the weather for days, so a healthy turbine alarms on more than the "
        f"{100 * alpha:g} % of rows that the test assumes (the dotted line)."
    )
    return Panel("Fisher alarms by day", caption, charts=[chart.horizontal_line(100 * alpha, colour=RED, dash="dot")])


def _experiment(day: pd.DataFrame, summary: pd.DataFrame) -> Panel:
    models = list(day["model"].unique())
    rows, alarms = day[day["model"] == models[0]], day[day["fisher_alarm"]]
    error = Chart(y="Yaw error (°)", height_px=150).line(rows["time"], rows["yaw_error_deg"], colour=ORANGE)
    power = Chart(y=POWER_LABEL, height_px=200).line(rows["time"], rows["healthy_power_kw"], "measured", GREY)
    power.line(rows["time"], rows["power_kw"], "with the error", INK)
    raised = Chart(y="Alarms", height_px=60 + 22 * len(models))
    raised.points(alarms["time"], alarms["model"], colour=RED, symbol="square", opacity=1)
    measured = summary[summary["power"] == "measured"]
    caption = (
        "This turbine did not have this error, so nothing needs doing: a made-up one was found on "
        f"{measured['detected_days'].median():.0f} of {counted(measured['tested_days'].max(), 'day')}, by a test that "
        f"also alarms on {measured['false_alarm_pct'].median():.0f} % of the healthy rows. "
        "Its power on held-out days is scaled by the cosine squared of "
        f"the angle. The plots show {rows['time'].iloc[0]:%Y-%m-%d}. The paper uses noise-free power, which hides "
        "false alarms; the table has both."
    )
    table = shown(summary.assign(power=summary["power"].str.replace("_", "-")), _HEADINGS)
    return Panel("The yaw experiment", caption, charts=[error, power, raised], table=table)
