"""Whole runs with nothing planted: La Haute Borne's component alerts, and EDP's against its failure log."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measuring import print_table
from benchmarks.real_data import SHARED_DATA, built_farm
from windpipe.components.parts import logged_component
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm

# An alert counts as a warning while it is open, and for as long after its end as a repeat would reopen it.
_AFTER_END = pd.Timedelta(days=28)


def component_alerts(farm):
    alerts = farm.table("alerts")
    return alerts[alerts["kind"] == "component"].reset_index(drop=True)


def edp_farm(folder: Path, shared_data: Path = SHARED_DATA, before="2017"):
    """The daily means of 2016. The failure log stays out of it."""
    (folder / "inbox").mkdir(parents=True, exist_ok=True)
    rows = pd.read_csv(shared_data / "edp" / "daily_2016.csv")
    rows[rows["Timestamp"] < before].to_csv(folder / "inbox" / "daily.csv", index=False)
    (folder / "farm.yaml").write_text("defaults: {rated_power_kw: 2000}\n")
    farm = Farm.open(folder)
    build_all(farm, stages=["alerts"])
    return farm


def record(alerts, failures):
    """Each failure with the alert on its component that stood before it, and the alerts that no failure followed."""
    # A daily row is stamped with its day's start, and exists only at its end.
    known = alerts["raised"] + pd.Timedelta(days=1)
    rows, followed = [], set()
    for turbine, logged, time, remark in failures.itertuples(index=False):
        time = pd.Timestamp(time)
        own = (alerts["turbine"] == turbine) & (alerts["cause"] == logged_component(logged))
        warnings = alerts.index[own & (known < time) & ~(alerts["end"] + _AFTER_END < time)]
        followed.update(warnings)
        days = (time - known[warnings[0]]).days if len(warnings) else None
        rows.append([turbine, f"{time:%Y-%m-%d}", remark, days, alerts["id"][warnings[0]] if len(warnings) else ""])
    return rows, alerts.drop(index=list(followed))


def _print_rate(name, farm, alerts, target):
    # Only days on which a turbine was judged count: none of warm-up, calm or missing data.
    judged = farm.table("component_days").dropna(subset=["above_own_past_c", "above_sisters_c"], how="all")
    years = len(judged.drop_duplicates(["turbine", "time"])) / 365.25
    row = [name, len(alerts), f"{years:.2f}", f"{len(alerts) / years:.2f}", target]
    print_table(["farm", "alerts", "judged turbine-years", "per turbine-year", "target"], [row])
    for alert in alerts.itertuples():
        print(f"{alert.turbine} {alert.cause}, raised {alert.raised:%Y-%m-%d}: {alert.evidence} {alert.grounds}\n")


def _changes(farm):
    """Prints the parts that have always run hot, which warn of no one failure, and returns the other alerts."""
    alerts = component_alerts(farm)
    for alert in alerts[alerts["standing"]].itertuples():
        print(f"Standing, {alert.turbine}, raised {alert.raised:%Y-%m-%d}: {alert.evidence}\n")
    return alerts[~alerts["standing"]]


def print_record():
    farm = built_farm("la-haute-borne-2017", ["alerts"])
    _print_rate("La Haute Borne 2017, nothing planted", farm, _changes(farm), "at most 1.5")

    farm = edp_farm(Path(tempfile.gettempdir()) / "windpipe-benchmarks" / "edp-2016")
    alerts = _changes(farm)
    rows, unfollowed = record(alerts, pd.read_csv(SHARED_DATA / "edp" / "failures_2016.csv", sep=";"))
    shown = [[*row[:3], "not warned" if row[3] is None else row[3], row[4]] for row in rows]
    print_table(["turbine", "failure", "log", "days of warning", "alert"], shown)
    print("Target: T07's transformer is alerted before 10 July, with the phases named.\n")
    for alert in alerts.drop(index=unfollowed.index).itertuples():
        print(f"{alert.id} {alert.turbine}, raised {alert.raised:%Y-%m-%d}: {alert.evidence} {alert.grounds}\n")
    _print_rate("EDP 2016, alerts that no failure followed", farm, unfollowed, "")
