"""Each turbine's annual energy by its binned curve, against its sisters' and the warranted curve's."""

import pandas as pd

from windpipe.curves.energy import energy_difference_pct
from windpipe.performance.neighbours import are_sisters
from windpipe.report.methods.parts import study_table
from windpipe.report.panel import FarmHistory, Panel

# AEP-measured below this share of AEP-extrapolated is "incomplete" in IEC 61400-12-1.
_COMPLETE_SHARE = 0.95


def farm_panels(history: FarmHistory) -> list[Panel]:
    curves = {name: study_table(history.of(name), "binned_curve") for name in history.turbines}
    curves = {name: curve for name, curve in curves.items() if len(curve)}
    if not curves:
        return []
    energies = pd.concat([study_table(history.of(name), "aep") for name in curves], ignore_index=True)
    distance_ms = (energies["mean_wind_ms"] - energies["measured_mean_wind_ms"].median()).abs()
    mean_wind_ms = energies["mean_wind_ms"][distance_ms.idxmin()]
    energy = energies[energies["mean_wind_ms"] == mean_wind_ms].set_index("turbine")

    def against_sisters_pct(name: str) -> float:
        own = history.turbines[name]
        sisters = [curves[other] for other in curves if other != name and are_sisters(own, history.turbines[other])]
        return energy_difference_pct(curves[name], sisters, mean_wind_ms)

    complete = energy["aep_measured_mwh"] >= _COMPLETE_SHARE * energy["aep_extrapolated_mwh"]
    table = pd.DataFrame(
        {
            "Turbine": energy.index,
            "AEP (MWh)": energy["aep_extrapolated_mwh"].round().astype(int),
            "Against sisters (%)": [round(against_sisters_pct(name), 1) for name in energy.index],
            "Against warranted (%)": energy["against_warranted_pct"].round(1),
            "Curve measured to (m/s)": [round(curves[name]["wind_speed_ms"].max(), 1) for name in energy.index],
            "Note": complete.map({False: "incomplete: too few strong winds, so the AEP may be low"}),
        }
    )
    table = table.sort_values(["Against sisters (%)", "Against warranted (%)"]).dropna(axis=1, how="all")
    caption = (
        f"Annual energy of each binned curve (up to 12 months ending with {energy['month'].iloc[0]}) at a mean wind of "
        f"{mean_wind_ms:.0f} m/s, with no stops; poorest first. Sisters have the same rating and rotor. This shows a "
        "turbine that was always poor, which its own history cannot. Nacelle anemometers differ too: one that reads "
        "1 % high takes about 2 % off the figure."
    )
    if "Note" in table:
        table["Note"] = table["Note"].fillna("")
    return [Panel("Annual energy by power curve", caption, table=table.reset_index(drop=True))]
