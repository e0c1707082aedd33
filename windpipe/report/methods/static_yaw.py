"""Static yaw misalignment: each turbine's peak, and the farm's side by side."""

import pandas as pd

from windpipe.report.chart import BLUE, GREY, ORANGE, Chart
from windpipe.report.methods.parts import shown, study_table
from windpipe.report.panel import FarmHistory, Panel, TurbineHistory

_CAUTION = (
    "Misalignment also disturbs the nacelle anemometer, which can move the peak by several degrees, and the interval "
    "does not cover that. Compare sister turbines, and measure before moving a vane."
)
# An error of this size costs 2 % in partial load, and is more than the anemometer's bias explains.
_MATERIAL_DEG = 8.0
_HEADINGS = {
    "turbine": "Turbine",
    "misalignment_deg": "Misalignment (°)",
    "low_deg": "90 % from (°)",
    "high_deg": "to (°)",
    "mean_vane_deg": "Mean vane angle (°)",
}


def turbine_panels(history: TurbineHistory) -> list[Panel]:
    estimates = study_table(history, "static_yaw")
    if estimates.empty:
        return []
    yaw, curve = estimates.iloc[0], study_table(history, "static_yaw_curve")
    chart = Chart(x="Vane angle (°)", y="Power at equal measured wind (%)")
    chart.points(curve["vane_deg"], 100 * curve["measured"], "measured", BLUE, size=7)
    chart.line(curve["vane_deg"], 100 * curve["fitted"], "fitted", ORANGE)
    chart.vertical_line(yaw["mean_vane_deg"], colour=GREY, dash="dot")
    finding = "Power shows no clear peak within the vane angles seen, so no misalignment can be stated."
    if pd.notna(yaw["misalignment_deg"]):
        chart.vertical_line(yaw["mean_vane_deg"] + yaw["misalignment_deg"], colour=ORANGE)
        finding = (
            f"Power peaks (dashed) {yaw['misalignment_deg']:+.1f}° from the mean vane angle (dotted), with a 90 % "
            f"interval of {yaw['low_deg']:+.1f}° to {yaw['high_deg']:+.1f}°, which {_verdict(yaw)}."
        )
    return [Panel("Power by vane angle", f"{finding} {_CAUTION}", charts=[chart])]


def _verdict(yaw: pd.Series) -> str:
    is_large = abs(yaw["misalignment_deg"]) >= _MATERIAL_DEG and yaw["low_deg"] * yaw["high_deg"] > 0
    return "is enough to cost energy" if is_large else "is too small or too uncertain to act on"


def farm_panels(history: FarmHistory) -> list[Panel]:
    parts = [part for name in history.turbines if len(part := study_table(history.of(name), "static_yaw"))]
    if not parts:
        return []
    estimates = pd.concat(parts).sort_values("misalignment_deg", key=abs, ascending=False, kind="stable")
    largest = estimates.iloc[0]
    finding = "No turbine's power has a clear peak, so nothing can be said."
    if pd.notna(angle_deg := largest["misalignment_deg"]):
        finding = f"The largest is {largest['turbine']}'s, at {angle_deg:+.1f}°, which {_verdict(largest)}."
    caption = f"{finding} It is the vane angle of most power less the mean angle; empty with no clear peak. {_CAUTION}"
    return [Panel("Static yaw by turbine", caption, table=shown(estimates, _HEADINGS))]
