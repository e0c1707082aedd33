"""Each turbine's annual energy by its binned curve, against its sisters' and the warranted curve's."""

import pandas as pd

from windpipe.curves.energy import ANEMOMETER_MARGIN, energy_difference_pct
from windpipe.performance.neighbours import are_sisters
from windpipe.report.methods.parts import study_table
from windpipe.report.panel import FarmHistory, Panel

# AEP-measured below this share of AEP-extrapolated is "incomplete" in IEC 61400-12-1.
_COMPLETE_SHARE = 0.95
_ANEMOMETER_SPREAD_PCT = 4.0


def farm_panels(history: FarmHistory) -> list[Panel]:
    curves = {name: study_table(history.of(name), "binned_curve") for name in history.turbines}
    curves = {name: curve for name, curve in curves.items() if len(curve)}
    if not curves:
        return []
    energy = _energy_in_the_sites_wind(history)
    mean_wind_ms = energy["mean_wind_ms"].iloc[0]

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
        f"{_poorest(table)} "
        f"Annual energy of each binned curve (up to 12 months ending with {energy['month'].iloc[0]}) at a mean wind of "
        f"{mean_wind_ms:.0f} m/s, with no stops; poorest first. Sisters have the same rating and rotor. This shows a "
        "turbine that was always poor, which its own history cannot. Nacelle anemometers differ too: one that reads "
        "1 % high takes about 2 % off the figure."
    )
    if "Note" in table:
        table["Note"] = table["Note"].fillna("")
    return [Panel("Annual energy by power curve", caption, table=table.reset_index(drop=True))]


def warranted_panels(history: FarmHistory) -> list[Panel]:
    """Nothing unless a warranted curve is in the inbox."""
    energy = _energy_in_the_sites_wind(history).dropna(subset="against_warranted_pct")
    if energy.empty:
        return []
    headings = {
        "against_warranted_pct": "Share of the warranted energy (%)",
        "against_warranted_low_pct": "From (%)",
        "against_warranted_high_pct": "To (%)",
    }
    shares = (100 + energy.sort_values("against_warranted_pct").filter(headings)).round(1).rename(columns=headings)
    mean_wind_ms, month = energy["mean_wind_ms"].iloc[0], energy["month"].iloc[0]
    caption = (
        f"The energy that each measured curve gives in a year at a mean wind of {mean_wind_ms:.0f} m/s, with no stops, "
        f"from up to 12 months ending with {month}. This is an indication and not a test: the wind is the nacelle "
        f"anemometer's, which stands behind the rotor. The range allows for it to be {100 * ANEMOMETER_MARGIN:.0f} % "
        "out either way. A warranty claim needs a mast or a lidar, under IEC 61400-12-1."
    )
    return [Panel("Energy against the warranted curve", caption, table=shares.rename_axis("Turbine").reset_index())]


def _energy_in_the_sites_wind(history: FarmHistory) -> pd.DataFrame:
    """Each turbine's row of `aep` for the mean wind that is nearest to the farm's own."""
    parts = [study_table(history.of(name), "aep") for name in history.turbines]
    energies = pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)
    distance_ms = (energies["mean_wind_ms"] - energies["measured_mean_wind_ms"].median()).abs()
    nearest_ms = energies["mean_wind_ms"][distance_ms == distance_ms.min()].min()
    return energies[energies["mean_wind_ms"] == nearest_ms].set_index("turbine")


def _poorest(table: pd.DataFrame) -> str:
    for column, yardstick in (("Against sisters (%)", "its sisters'"), ("Against warranted (%)", "the warranted one")):
        if column in table:
            name, pct = table.nsmallest(1, column).iloc[0][["Turbine", column]]
            verdict = "is worth a look" if pct < -_ANEMOMETER_SPREAD_PCT else "is no more than anemometers differ by"
            return f"The poorest curve is {name}'s, at {pct:+.1f} % against {yardstick}, which {verdict}."
    return "With no sister and no warranted curve, these figures cannot say whether a turbine is poor."
