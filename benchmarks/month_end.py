"""The month's figures on the two real farms: against reference values, and with planted gains and placebos.

python -m benchmarks.month_end [availability] [waterfall] [icing] [gains] [planted_export]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.real_data import built_farm
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.month_end import gains, icing
from windpipe.month_end.repairs import RepairJudge
from windpipe.month_end.runs import run_bounds
from windpipe.month_end.totals import pool_availability, rank_stop_causes, sum_waterfall
from windpipe.settings.alerts import AlertSettings, Change

HAUTE_BORNE, KELMARSH = "la-haute-borne-2014", "kelmarsh-2020"
STAGES = ["waterfall"]
PLANTED = 0.03
HALF_YEAR = pd.Timedelta(days=183)
REAL_STEP = pd.Timestamp("2014-10-15", tz="UTC")
"""La Haute Borne's power curves stepped up in October 2014, so a trial that spans it is no placebo."""


def availability():
    farm = built_farm(KELMARSH, STAGES)
    year, causes = (
        pool_availability(farm.table("availability"), "turbine").set_index("turbine"),
        farm.table("stop_causes"),
    )
    logged = causes[causes["code"] != ""].groupby("turbine")["hours"].sum()
    year["logged_hours"], year["log_alone_operational_pct"] = logged, 100 * (1 - logged / 8784)
    year["unlogged_stops"] = farm.table("unlogged_stops").groupby("turbine").size()
    print(year.dropna(axis=1, how="all").T.round(2).to_string())
    print(rank_stop_causes(causes, "hours").head(6).round(1).to_string())


def waterfall():
    rows = built_farm(HAUTE_BORNE, STAGES).table("scada").drop_duplicates(["turbine", "time"])
    print(f"{HAUTE_BORNE} as read, with the first of each doubled stamp: {rows['power_kw'].sum() / 6000:,.1f} MWh")
    for name in (HAUTE_BORNE, KELMARSH):
        print(
            name, sum_waterfall(built_farm(name, STAGES).table("waterfall"))[["step", "energy_mwh"]].round(1), sep="\n"
        )


def icing_rules():
    """As Task 19's code does it, with one curve from both years and its own price; then as the pipeline does."""
    farm = built_farm(HAUTE_BORNE, STAGES)
    clean = farm.table("clean").query("turbine == 'R80711'").drop_duplicates("time", ignore_index=True)
    curve = icing.ice_free_curve(clean, 2050, farm.settings.icing)
    held = icing.IceFreeCurve(np.append(0, curve.wind_ms), *(np.append(kw[0], kw) for kw in curve[1:4]), True)
    for title, used in (("one curve", curve), ("its lowest bin held down to a calm", held)):
        flags = icing.flag_icing(clean, used, 2050, farm.settings.icing)
        lost_kwh = (used.at(clean["wind_speed_corrected_ms"].to_numpy())[1] - clean["power_kw"]) / 6
        print(title, icing.icing_hours(flags))
        for rule in "AB":
            flagged = (flags["rule"] == rule).to_numpy()
            print(f"  {rule}: {lost_kwh[flagged].sum():,.0f} kWh in {len(run_bounds(flagged)[0])} events")
    print("pipeline", farm.table("icing_hours").query("turbine == 'R80711'").sum(numeric_only=True).round(1).to_dict())
    for table in ("losses", "stop_causes"):
        print(
            table,
            farm.table(table).query("turbine == 'R80711' and category == 'icing'")["lost_energy_mwh"].sum(),
            "MWh",
        )


def trial(farm, potentials, alerts, turbine, date, reach, gain):
    """The `gains` row of a repair on that date, with data that far on each side."""

    def read(name, first_ns, last_ns):
        rows = potentials[name]
        rows = rows[(rows["time"] >= date - reach) & (rows["time"] < date + reach)]
        return rows.assign(power_kw=rows["power_kw"] * (1 + gain * (name == turbine) * (rows["time"] >= date)))

    repair = Change(turbine=turbine, date=date)
    return RepairJudge(farm.sources.turbines, AlertSettings(repairs=(repair,)), alerts, read).judge(repair)


def gain_trials():
    results = []
    designs = {
        HAUTE_BORNE: [
            ("six months a side", "2014-07-01", "2015-07-01", HALF_YEAR),
            ("all data", "2014-07-01", "2015-10-01", 2 * HALF_YEAR),
        ],
        KELMARSH: [
            ("six months a side", "2020-06-15", "2020-07-15", HALF_YEAR),
            ("all data", "2020-04-01", "2020-10-01", 2 * HALF_YEAR),
        ],
    }
    for name, farm_designs in designs.items():
        farm = built_farm(name, STAGES)
        potentials = {
            turbine: rows[list(gains.POTENTIAL_COLUMNS)].astype({"state": "category"})
            for turbine, rows in farm.table("potential").groupby("turbine")
        }
        alerts = farm.table("alerts")
        for design, first, last, reach in farm_designs:
            for date in pd.date_range(first, last, freq="SMS" if reach == HALF_YEAR else "MS", tz="UTC"):
                for turbine in potentials:
                    placebo, planted = (
                        trial(farm, potentials, alerts, turbine, date, reach, gain) for gain in (0, PLANTED)
                    )
                    spans_step = abs(date - REAL_STEP) < reach
                    label = {"farm": name, "design": design, "spans_step": spans_step, "turbine": turbine, "when": date}
                    results.append(label | placebo | {"planted_pct": planted.get("gain_pct")})
    trials = pd.DataFrame(results)
    print(f"{trials['gain_pct'].isna().sum()} of {len(trials)} trials were refused")
    trials = trials.dropna(subset="gain_pct")
    trials = trials.assign(
        error=(trials["planted_pct"] - 100 * PLANTED).abs(),
        within_1=(trials["planted_pct"] - 100 * PLANTED).abs() <= 1,
        added_error=(trials["planted_pct"] - trials["gain_pct"] - 100 * PLANTED).abs(),
        covers_zero=(trials["gain_low_pct"] <= 0) & (trials["gain_high_pct"] >= 0),
        half_width=trials["gain_high_pct"] - trials["gain_pct"],
    )
    summary = trials.groupby(["farm", "design", "spans_step"]).agg(
        trials=("error", "size"),
        within_1_point=("within_1", "sum"),
        median_error=("error", "median"),
        worst_error=("error", "max"),
        worst_less_placebo=("added_error", "max"),
        placebos_cover_zero=("covers_zero", "sum"),
        median_half_width=("half_width", "median"),
    )
    print(summary.round(2).to_string())
    return trials


def planted_export():
    """Through the whole pipeline: 3 % more power from 1 July, and an anemometer that then reads 5 % more."""
    rows = built_farm(KELMARSH, STAGES).table("scada").drop(columns=["status", "status_message"], errors="ignore")
    turbine = rows["turbine"].iloc[0]
    upgraded = (rows["turbine"] == turbine) & (rows["time"] >= "2020-07-01")
    rows.loc[upgraded, ["power_kw", "wind_speed_ms"]] *= [1 + PLANTED, 1.05]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "inbox").mkdir()
        rows.to_csv(Path(folder) / "inbox" / "scada.csv", index=False)
        repairs = f"alerts: {{repairs: [{{turbine: {turbine}, date: 2020-07-01}}]}}"
        (Path(folder) / "farm.yaml").write_text(f"defaults: {{rated_power_kw: 2050}}\n{repairs}")
        build_all(Farm.open(folder), ["gains"])
        print(Farm.open(folder).table("gains").iloc[0].to_dict())


PARTS = {
    "availability": availability,
    "waterfall": waterfall,
    "icing": icing_rules,
    "gains": gain_trials,
    "planted_export": planted_export,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        print(f"\n== {part}")
        PARTS[part]()
