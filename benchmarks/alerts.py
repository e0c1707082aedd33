"""How soon faults that are planted in two real farms get on the work list: `python -m benchmarks.alerts`."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.fault_shapes import SHAPES, Shape
from benchmarks.measuring import Line, print_verdicts
from benchmarks.planted_faults import PlantedFaults, Trial
from benchmarks.real_data import SHARED_DATA, built_farm
from windpipe.farm.folder import Farm
from windpipe.scada.status import match_turbine
from windpipe.settings.alerts import WHOLE_FARM

ONSETS = {"la-haute-borne-2014": ("2015-01-05", 33), "kelmarsh-2020": ("2020-04-03", 25)}
"""The first onset and the days between onsets, which give each farm eight or nine trials."""
TRIAL_DAYS = 91


def found(delays_days: np.ndarray, within_days: float) -> str:
    in_time = delays_days <= within_days
    median = f", median {np.median(delays_days[in_time]):.1f} d" if in_time.any() else ""
    return f"{in_time.sum()} of {len(delays_days)} ({in_time.mean():.0%}){median}"


def measure(farm: PlantedFaults, name: str, shape: Shape, every_days: float) -> Iterator[Line]:
    days = max(TRIAL_DAYS, shape.within_days)
    trials = [farm.trial(shape.plant, *onset, days) for onset in farm.onsets(TRIAL_DAYS, every_days)]
    delays = np.array([trial.delay_days(shape.kinds) for trial in trials])
    met = (delays <= shape.within_days).mean() >= shape.least_found if shape.least_found else None
    target = f"{shape.least_found:.0%}" if shape.least_found else ""
    yield f"{name}: on the list within {shape.within_days} d", found(delays, shape.within_days), target, met
    if shape.is_priced:
        yield from pricing(trials, name, shape)


def pricing(trials: list[Trial], name: str, shape: Shape) -> Iterator[Line]:
    true, booked, low, high, made = np.array(
        [(t.true_mwh, t.booked_mwh(), t.booked_mwh("_low"), t.booked_mwh("_high"), t.made_mwh) for t in trials]
    ).T
    causes = pd.concat([trial.new_alerts["cause"] for trial in trials]).value_counts()
    yield f"{name}: causes in {len(trials)} trials", ", ".join(f"{cause} {n}" for cause, n in causes.items()), "", None
    single = np.mean([trial.items == 1 for trial in trials if trial.items] or np.nan)
    yield f"{name}: one item, of the trials with any", f"{single:.0%}", "90%", single >= 0.9
    if shape.kinds == ("sensor",):
        small = (booked < 0.01 * made).mean()
        yield f"{name}: under 1 % booked as lost", f"{small:.0%}", "all", small == 1
        return
    close, covered = (np.abs(booked - true) <= 0.25 * true).mean(), ((low <= true) & (true <= high)).mean()
    bias = f"median error {np.median(booked / true) - 1:+.0%}, of a loss of {true.sum() / made.sum():.1%}"
    yield f"{name}: energy within 25 %", f"{close:.0%}; {bias}", "90%", close >= 0.9
    yield f"{name}: truth inside the interval", f"{covered:.0%}", "80%", covered >= 0.8


def without_neighbours(clean: pd.DataFrame, farm: PlantedFaults, every_days: float) -> Iterator[Line]:
    yaw = SHAPES["yaw 20"]
    shared = [
        farm.trial(yaw.plant, WHOLE_FARM, onset, 30, until_found=yaw.kinds) for _, onset in farm.onsets(30, every_days)
    ]
    yield (
        "yaw 20 on every turbine: the farm's alert",
        found(np.array([trial.delay_days() for trial in shared]), 30),
        "",
        None,
    )
    for what, rows in (("Each turbine alone", clean), ("Alone, with no temperature", _without_temperature(clean))):
        lone = [PlantedFaults(rows, {name: facts}, str(farm.first.date())) for name, facts in farm.turbines.items()]
        trials = [
            one.trial(yaw.plant, *onset, 30, until_found=yaw.kinds)
            for one in lone
            for onset in one.onsets(30, 3 * every_days)
        ]
        untouched = pd.concat([one.healthy[one.healthy["raised"] >= one.first] for one in lone])
        false = len(untouched.query("kind == 'underperformance' and priority != 'note' and not standing"))
        delays = np.array([trial.delay_days() for trial in trials])
        yield (
            f"{what}: yaw 20; false alerts per turbine-year",
            f"{found(delays, 30)}; {false / farm.turbine_years:.1f}",
            "",
            None,
        )


def _without_temperature(clean: pd.DataFrame) -> pd.DataFrame:
    return clean.drop(columns=["ambient_temp_c", "wind_speed_corrected_ms"], errors="ignore")


def logged_stops(farm: Farm, alerts: pd.DataFrame) -> Iterator[Line]:
    """Unplanned is every stop that the log does not file under scheduled maintenance."""
    log = pd.read_csv(SHARED_DATA / "kelmarsh-2020" / "stops-and-warnings.csv")
    log = log[(log["status"] == "Stop") & (log["iec_category"] != "Scheduled Maintenance")].drop_duplicates()
    scada, alerts = dict(iter(farm.table("scada").groupby("turbine"))), alerts.query("kind == 'stop'")
    covered = []
    for stop in log.itertuples():
        start, end = pd.to_datetime([stop.timestamp_start, stop.timestamp_end], utc=True)
        turbine = match_turbine(stop.turbine, scada)
        rows = scada[turbine][scada[turbine]["time"].between(start, end, "left")]
        if rows["wind_speed_ms"].between(6, 20).sum() >= 12:
            own = alerts[alerts["turbine"].isin((turbine, WHOLE_FARM))]
            covered.append(((own["start"] <= end) & ~(own["end"] < start)).any())
    yield "Long unplanned stops of 2020 with a `stop` alert", f"{sum(covered)} of {len(covered)}", "all", all(covered)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--farms", type=Path, help="where to keep the built farms")
    parser.add_argument("--only", choices=list(ONSETS), help="one farm")
    parser.add_argument("--shape", action="append", choices=[*SHAPES, "alone"], help="only these faults")
    parser.add_argument("--every-days", type=float, help="between onsets, for more trials")
    options = parser.parse_args()
    for name in [options.only] if options.only else ONSETS:
        farm = built_farm(name, ["clean"], options.farms and options.farms / name)
        clean = farm.table("clean")
        first_day, every_days = ONSETS[name][0], options.every_days or ONSETS[name][1]
        planted = PlantedFaults(clean, farm.sources.turbines, first_day)
        print(f"\n### {name}, from {first_day}\n", flush=True)
        if name == "kelmarsh-2020":
            print_verdicts(logged_stops(farm, planted.healthy))
        for shape in options.shape or [*SHAPES, "alone"]:
            if shape == "alone":
                print_verdicts(without_neighbours(clean, planted, every_days))
            else:
                print_verdicts(measure(planted, shape, SHAPES[shape], every_days))


if __name__ == "__main__":
    main()
