"""The wind power index on La Haute Borne and Kelmarsh: margins, modes, the SVM, coherence, and what it all costs."""

import argparse
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import print_table
from benchmarks.real_data import SHARED_DATA, built_farm
from windpipe.farm.build import build_all
from windpipe.performance import IndexParameters, mode_confusion, pair_coherence, wind_power_index
from windpipe.performance.index_epochs import index_by_epoch
from windpipe.scada.cleaning import clean_scada, is_operating

STAGES = ["wpi", "index_models", "coherence"]
FARMS = {"la-haute-borne-2014": "La Haute Borne", "kelmarsh-2020": "Kelmarsh"}
DATA_SHEET_MS = {"la-haute-borne-2014": (3.5, 14.5), "kelmarsh-2020": (3.0, 12.5)}
LOSS = 0.15


@dataclass
class FarmRows:
    """Every row of a farm: its `clean` and `wpi` columns side by side, as measured and with the loss planted."""

    measured: pd.DataFrame
    planted: pd.DataFrame


def farm_rows(farm) -> FarmRows:
    """The loss goes into one month at a time, before cleaning; the months before it are as measured."""
    measured, planted = [], []
    history = farm.history()
    for name, turbine in history.turbines.items():
        own = history.of(name)
        clean = own.table("clean", -1200).drop_duplicates("time", ignore_index=True)
        index = own.table("wpi", -1200)
        measured.append(clean.join(index[index.columns.difference(clean.columns)]))
        for offset in range(1 - len(own.months(-1200)), 1):
            scada = own.table("scada", offset, offset)
            rows = clean_scada(scada.assign(power_kw=scada["power_kw"] * (1 - LOSS)), turbine).drop_duplicates("time")
            earlier = own.table("clean", offset - 12, offset - 1).query("excluded == ''")
            (epoch,) = index_by_epoch(rows, earlier, turbine, history.settings.index)
            planted.append(rows.join(epoch.index.drop(columns=["time", "interval_min"])).assign(operating=is_operating))
    return FarmRows(pd.concat(measured, ignore_index=True), pd.concat(planted, ignore_index=True))


def percent(mask) -> str:
    return f"{100 * np.mean(mask):.1f} %"


def margin_figures(name, farm, rows: FarmRows) -> dict[str, str]:
    values = farm.table("index_parameters").iloc[-1]
    fitted = IndexParameters(*values["rated_power_kw":"power_sigma_pct"])
    clean = rows.measured[rows.measured["excluded"] == ""]
    lossy = rows.planted[rows.planted["operating"] & (rows.planted["wsn"] > 0.1)]

    def anomalous(parameters):
        return wind_power_index(clean, parameters)["anomaly"] != ""

    def caught(parameters):
        return wind_power_index(lossy, parameters)["anomaly"] == "power"

    default_share = np.mean(clean["anomaly"] != "")
    narrower = (replace(fitted, wind_sigma_ms=sigma) for sigma in np.arange(1.5, 0.1, -0.05))
    narrowed = next(parameters for parameters in narrower if np.mean(anomalous(parameters)) >= default_share)
    data_sheet = replace(fitted, cut_in_ms=DATA_SHEET_MS[name][0], rated_wind_ms=DATA_SHEET_MS[name][1])
    rmse_kw = farm.table("index_curves").groupby("degree")["rmse_kw"].mean()
    return {
        "Cut-in and rated wind that init fitted": f"{fitted.cut_in_ms:.1f}, {fitted.rated_wind_ms:.1f} m/s",
        "RMSE of the quadratic, and of the cubic": f"{rmse_kw[2]:.0f}, {rmse_kw[3]:.0f} kW",
        "Clean rows anomalous: default margins|at most 7 %": percent(clean["anomaly"] != ""),
        "The same in the worst month": percent(
            (clean["anomaly"] != "").groupby(clean["time"].dt.year * 12 + clean["time"].dt.month).mean().max()
        ),
        "Clean rows anomalous: the paper's margins": percent(anomalous(fitted)),
        "Clean rows anomalous: the paper's margins, data sheet speeds": percent(anomalous(data_sheet)),
        "Clean rows outside the paper's bands": percent(clean["band_anomaly"] != ""),
        "Clean rows in the paper's anomalous modes 3, 5, 6 and 8": percent(clean["mode"].isin([3, 5, 6, 8])),
        "Clean rows in mode 3": percent(clean["mode"] == 3),
        "Rows with a 15 % loss caught: default margins": percent(lossy["anomaly"] == "power"),
        "Rows with a 15 % loss caught: the paper's margins": percent(caught(fitted)),
        "The same, narrowed to flag as many clean rows as the default": percent(caught(narrowed)),
    }


def stop_figures(rows: pd.DataFrame) -> dict[str, str]:
    """The index reads wind speed and power alone: the log only says which rows to look at."""
    log = pd.read_csv(SHARED_DATA / "kelmarsh-2020" / "stops-and-warnings.csv").query("status == 'Stop'")
    windy = rows[rows["wind_speed_ms"].between(6, 20)]
    number = windy["turbine"].str[-1]
    inside = pd.Series(False, windy.index)
    for stop in log.itertuples():
        start, end = pd.to_datetime([stop.timestamp_start, stop.timestamp_end], utc=True)
        inside |= (number == stop.turbine[-1]) & windy["time"].between(start, end - pd.Timedelta(minutes=10))
    share = percent(windy.loc[inside, "mode"].isin([1]))
    return {"Rows inside logged stops, at 6 to 20 m/s, in mode 1|at least 95 %": f"{share} of {inside.sum():,}"}


def svm_figures(rows: pd.DataFrame) -> dict[str, str]:
    def worst(scaling):
        matrices = [mode_confusion(index, scaling) for _, index in rows.groupby("turbine")]
        shares = pd.concat([(np.diag(m) / m.sum(axis=1))[m.sum(axis=1) >= 100] for m in matrices])
        return f"{percent(shares.min())} (mode {shares.idxmin()})"

    return {
        "SVM's agreement in the worst turbine and mode of 100 rows or more|at least 90 %": worst("rank"),
        "The same with inputs that are only standardised": worst("standard"),
    }


def coherence_figures(farm, rows: FarmRows) -> dict[str, str]:
    measured, planted = dict(list(rows.measured.groupby("turbine"))), dict(list(rows.planted.groupby("turbine")))
    alone = pd.concat(
        pair_coherence(measured | {name: planted[name]}).loc[lambda pairs, name=name: pairs["turbine"] == name]
        for name in measured
    )
    cases = {
        "coherent": ("nothing planted", farm.table("coherence")),
        "this_turbine": ("15 % loss on one", alone),
        "common_cause": ("15 % loss on all", pair_coherence(planted)),
    }
    figures = {}
    for period in ("month", "day"):
        for verdict, (case, pairs) in cases.items():
            verdicts = pairs.loc[pairs["period"] == period, "verdict"]
            # A month with no verdict is a miss; a calm day is not.
            verdicts = verdicts if period == "month" else verdicts[verdicts != "too_little_data"]
            target = "|at least 85 %" if (period, verdict) == ("month", "coherent") else ""
            figures[f"Pair-{period}s judged `{verdict}`, {case}{target}"] = percent(verdicts == verdict)
    outside = [pairs.query("period == 'month'")["outside_share"] for pairs in (cases["coherent"][1], alone)]
    return figures | {"Rows beyond MaxError, without and with that loss": ", ".join(map(percent, outside))}


def accuracy_figures(name, farm) -> dict[str, str]:
    rows = farm_rows(farm)
    stops = stop_figures(rows.measured) if name == "kelmarsh-2020" else {}
    return margin_figures(name, farm, rows) | stops | svm_figures(rows.measured) | coherence_figures(farm, rows)


def timing_figures(farm) -> dict[str, str]:
    whole = farm.farm_history()
    for history in (*whole.members.values(), whole):
        for stage, month, _ in history.ledger:
            if stage in STAGES:
                history.ledger.drop(stage, month)
        history.ledger.save()
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    build_all(farm, stages=STAGES)
    wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
    return {"Time of these stages, in one process without Dagster|at most 20 s": f"{wall_s:.1f} s ({cpu_s:.1f} s CPU)"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--timing-only", action="store_true")
    timing_only = parser.parse_args().timing_only
    columns = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, title in FARMS.items():
            farm = built_farm(name, STAGES, Path(folder) / name)
            columns[title] = ({} if timing_only else accuracy_figures(name, farm)) | timing_figures(farm)
    lines = []
    for key in max(columns.values(), key=len):
        measure, _, target = key.partition("|")
        lines.append([measure, *(figures.get(key, "") for figures in columns.values()), target])
    print_table(["measure", *columns, "target"], lines)


if __name__ == "__main__":
    main()
