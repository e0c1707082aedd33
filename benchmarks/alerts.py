"""False alerts, planted yaw losses, logged stops and component faults on real farms: `python -m benchmarks.alerts`."""

import argparse
import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import Line, print_verdicts
from benchmarks.planted_yaw import EVERY_DAYS, PlantedYaw
from benchmarks.real_data import SHARED_DATA, built_farm
from windpipe.farm.computing.build import build_all
from windpipe.farm.folder import Farm
from windpipe.scada.status import match_turbine
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings
from windpipe.simulation import plant_yaw_loss

JUDGED_FROM = {"la-haute-borne-2014": "2015-01-01", "kelmarsh-2020": "2020-04-01"}
DEFAULT_RATE = AlertSettings().false_alerts_per_turbine_year
OTHER_RATES = (0.25, 4.0)
YAW_TARGETS = {20: (0.95, 2), 15: (0.90, 4), 10: (0.70, 30)}
SIX_MONTHS_DAYS = 182


def found(delays_days: np.ndarray) -> str:
    median = f", {np.nanmedian(delays_days):.1f} d" if np.isfinite(delays_days).any() else ""
    return f"{np.isfinite(delays_days).mean():.0%}{median}"


def quiet(farm: Farm, trials: PlantedYaw, first_day: str) -> Iterator[Line]:
    """An alert of the whole farm counts once, and as open time for every turbine."""
    first, last = pd.Timestamp(first_day, tz="UTC"), max(rows["time"].max() for rows in trials.rows.values())
    alerts = farm.table("alerts")
    alerts = alerts[alerts["end"].fillna(last).clip(lower=alerts["raised"]) >= first]
    losses = alerts[alerts["kind"] == "underperformance"]
    lasted = (losses["end"].fillna(last) - losses["start"].clip(lower=first)) / (last - first)
    share = (lasted / np.where(losses["turbine"] == WHOLE_FARM, 1, len(trials.turbines))).sum()
    for what, count, most in (("Underperformance alerts", len(losses), 2), ("Alerts of all kinds", len(alerts), 24)):
        rate = count / trials.turbine_years
        yield f"{what} per turbine-year", f"{rate:.1f} ({count} in all)", f"at most {most}", rate <= most
    yield "Time under an underperformance alert", f"{share:.1%}", "at most 10%", share <= 0.1


def planted(trials: PlantedYaw) -> Iterator[Line]:
    for angle, (least_share, most_days) in YAW_TARGETS.items():
        delays = trials.delays_days(angle, DEFAULT_RATE)
        met = np.isfinite(delays).mean() >= least_share and np.nanmedian(delays) <= most_days
        target = f"{least_share:.0%}" + (f", {most_days} d" if most_days < 30 else "")
        yield f"{angle}° found in 30 days, median delay ({len(delays)} trials)", found(delays), target, met
    yield "0° placebo", found(trials.delays_days(0, DEFAULT_RATE)), "", None

    cases = list(trials.lasting(20, DEFAULT_RATE, SIX_MONTHS_DAYS))
    single = [(alerts[0], true) for alerts, true in cases if len(alerts) == 1 and alerts[0].end is None]
    angle_error = max(abs(np.nan_to_num(alert.yaw_angle_deg) - 20) for alert, _ in single)
    energy_error = max(abs(alert.lost_energy_mwh / true - 1) for alert, true in single)
    covered = sum(alert.lost_energy_low_mwh <= true <= alert.lost_energy_high_mwh for alert, true in single)
    yield "Six months at 20°: one alert, still open", f"{len(single)} of {len(cases)}", "all", len(single) == len(cases)
    yield "Worst error of its angle", f"{angle_error:.1f}°", "at most 4°", angle_error <= 4
    yield "Worst error of its energy", f"{energy_error:.0%}", "at most 25%", energy_error <= 0.25
    yield "True energy inside the 90% interval", f"{covered} of {len(single)}", "", None

    delays, others = np.array(list(trials.farm_wide_delays_days(20, DEFAULT_RATE))).T
    yield "20° on every turbine: the farm's alert", f"{found(delays)}; {others.mean():.1f} other alerts", "", None


def alone(farm: Farm, first_day: str) -> Iterator[Line]:
    lone = [PlantedYaw(farm, first_day, only=name) for name in farm.history().turbines]
    rate = np.mean([trials.false_alerts_per_turbine_year(DEFAULT_RATE) for trials in lone])
    delays = {
        angle: np.concatenate([trials.delays_days(angle, DEFAULT_RATE, 4 * EVERY_DAYS) for trials in lone])
        for angle in (20, 15)
    }
    yield (
        "Each turbine alone: false alerts; 20°; 15°",
        f"{rate:.1f}; {found(delays[20])}; {found(delays[15])}",
        "",
        None,
    )


def through_the_pipeline(farm: Farm, trials: PlantedYaw) -> Iterator[Line]:
    """Six months at 20° on the first turbine and a month at 15° on the second, from the exports on."""
    long, short = list(trials.neighbours)[:2]
    last = trials.rows[long]["time"].max()
    faults = {
        long: (20, last - pd.Timedelta(days=SIX_MONTHS_DAYS), None),
        short: (15, last - pd.Timedelta(days=250), last - pd.Timedelta(days=220)),
    }
    scada, true_mwh = farm.table("scada"), {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "inbox").mkdir()
        ratings = "".join(f"  {n!r}: {{rated_power_kw: {t.rated_power_kw}}}\n" for n, t in trials.turbines.items())
        (folder / "farm.yaml").write_text(f"turbines:\n{ratings}")
        for number, (turbine, rows) in enumerate(scada.groupby("turbine")):
            angle, start, end = faults.get(turbine, (0, last, None))
            faulty = plant_yaw_loss(rows, angle, trials.turbines[turbine].rated_power_kw, start, end)
            true_mwh[turbine] = (rows["power_kw"] - faulty["power_kw"]).sum() / 6000
            faulty.drop(columns="interval_min").to_parquet(folder / "inbox" / f"export_{number}.parquet", index=False)
        copy = Farm.open(folder)
        build_all(copy, stages=["alerts"])
        alerts = copy.table("alerts").query("kind == 'underperformance'")
    for turbine, (angle, start, end) in faults.items():
        own = alerts[(alerts["turbine"] == turbine) & alerts["raised"].between(start, end or last)]
        value, met = f"{len(own)} alerts", False
        if len(own) == 1:
            alert = own.iloc[0]
            energy_error = alert["lost_energy_mwh"] / true_mwh[turbine] - 1
            value = (
                f"after {(alert['raised'] - start) / pd.Timedelta(days=1):.1f} d, {alert['yaw_angle_deg']:.1f}°, "
                f"energy {energy_error:+.0%}, {'open' if pd.isna(alert['end']) else 'closed'}"
            )
            met = pd.isna(alert["end"]) == (end is None) and abs(alert["yaw_angle_deg"] - angle) <= 4
            met &= abs(energy_error) <= 0.25
        yield f"Whole pipeline: {angle}° for {'a month' if end else 'six months'}", value, "one alert, 4°, 25%", met


def logged_stops(farm: Farm) -> Iterator[Line]:
    """Unplanned is every stop that the log does not file under scheduled maintenance."""
    log = pd.read_csv(SHARED_DATA / "kelmarsh-2020" / "stops-and-warnings.csv")
    log = log[(log["status"] == "Stop") & (log["iec_category"] != "Scheduled Maintenance")].drop_duplicates()
    scada, alerts = dict(iter(farm.table("scada").groupby("turbine"))), farm.table("alerts").query("kind == 'stop'")
    covered = []
    for stop in log.itertuples():
        start, end = pd.to_datetime([stop.timestamp_start, stop.timestamp_end], utc=True)
        turbine = match_turbine(stop.turbine, scada)
        rows = scada[turbine][scada[turbine]["time"].between(start, end, "left")]
        if rows["wind_speed_ms"].between(6, 20).sum() >= 12:
            own = alerts[alerts["turbine"] == turbine]
            covered.append(((own["start"] <= end) & ~(own["end"] < start)).any())
    yield "Long unplanned stops of 2020 with a `stop` alert", f"{sum(covered)} of {len(covered)}", "all", all(covered)


def components(edp: Farm, healthy: Farm) -> Iterator[Line]:
    alerts = edp.table("alerts").query("kind == 'component' and cause == 'generator'")
    week = pd.Timestamp("2016-08-08", tz="UTC"), pd.Timestamp("2016-08-15", tz="UTC")
    raised = alerts.loc[(alerts["raised"] <= week[0]) & ~(alerts["end"] < week[1]), "raised"]
    value = f"raised {raised.iloc[0]:%Y-%m-%d}" if len(raised) else "none"
    yield "EDP T06: generator alert open from 8 to 14 August 2016", value, "open", bool(len(raised))
    most = max(healthy.table("alerts").query("kind == 'component'")["turbine"].value_counts(), default=0)
    yield "La Haute Borne 2017: most component alerts on a turbine", str(most), "at most 1", most <= 1


def print_lines(title: str, *groups: Iterator[Line]) -> None:
    print(f"\n### {title}\n")
    print_verdicts(chain(*groups))


def print_rates(trials: PlantedYaw) -> None:
    """Share found and median delay against false alerts. The Fisher test gets as many, and at least one."""
    angles = (*YAW_TARGETS, 0)
    print(f"\n| detector | false alerts per turbine-year | {' | '.join(f'{a}°' for a in angles)} |\n{'|---' * 6}|")
    for rate in sorted((DEFAULT_RATE, *OTHER_RATES)):
        actual = trials.false_alerts_per_turbine_year(rate)
        ours = [found(trials.delays_days(angle, rate, 3 * EVERY_DAYS)) for angle in angles]
        print(f"| windpipe, set to {rate:g} | {actual:.1f} | {' | '.join(ours)} |")
        alpha, actual = trials.fisher_alpha(actual)
        fisher = [found(trials.fisher_delays_days(angle, alpha)) for angle in angles]
        print(f"| Fisher test, level {alpha:.0e} | {actual:.1f} | {' | '.join(fisher)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--farms", type=Path, help="where to keep the built farms")
    parser.add_argument("--targets-only", action="store_true", help="leave out other rates, lone turbines and reruns")
    options = parser.parse_args()

    def farm_of(name: str) -> Farm:
        return built_farm(name, ["alerts"], options.farms and options.farms / name)

    for name, first_day in JUDGED_FROM.items():
        farm = farm_of(name)
        trials = PlantedYaw(farm, first_day)
        groups = [quiet(farm, trials, first_day), planted(trials)]
        groups += [logged_stops(farm)] if name == "kelmarsh-2020" else []
        groups += [] if options.targets_only else [alone(farm, first_day), through_the_pipeline(farm, trials)]
        print_lines(f"{name}, from {first_day}", *groups)
        if not options.targets_only:
            print_rates(trials)
    print_lines("Components", components(farm_of("edp-t06"), farm_of("la-haute-borne-2017")))


if __name__ == "__main__":
    main()
