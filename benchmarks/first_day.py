"""Faults that are there from a real farm's first day of data: `python -m benchmarks.first_day`.

Each trial cuts 90 days out of a farm, plants one fault on one turbine throughout, and gives windpipe nothing else.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.measuring import Line, print_verdicts
from benchmarks.real_data import built_farm
from windpipe.alerts import find_alerts
from windpipe.alerts.work_list import problems
from windpipe.energy.farm_grid import CLEAN_COLUMNS
from windpipe.settings.turbine import Turbine
from windpipe.simulation import Fault, plant_fault

DAYS = 90
FIRST_DAYS = {
    # The farm's own yaw error of 2014 is left out, since it would count as a find.
    "la-haute-borne-2014": ("2014-12-01", "2015-03-01", "2015-06-01", "2015-09-01"),
    "la-haute-borne-2017": ("2017-09-01",),
    "kelmarsh-2020": ("2020-01-01", "2020-04-01", "2020-07-01", "2020-10-01"),
}
FAULTS = {
    "10 % short": ("power_loss", 0.10, 0.9),
    "15° of yaw": ("yaw", 15.0, 0.9),
    "4 % short": ("power_loss", 0.04, 0.8),
    "nothing": ("power_loss", 0.0, None),
}
"""Each one's kind, its size, and the share of trials that should put it on the list."""


def trials(clean: pd.DataFrame, turbines: dict[str, Turbine], first_days: tuple[str, ...]) -> Iterator[dict]:
    """The yaw error goes to one side and the other in turn, since a turbine's own slope adds to it or takes from it."""
    clean = clean.filter(["turbine", *CLEAN_COLUMNS, "vane_deg", "iced"])
    for period, first_day in enumerate(first_days):
        start = pd.Timestamp(first_day, tz="UTC")
        rows = clean[(clean["time"] >= start) & (clean["time"] < start + pd.Timedelta(days=DAYS))]
        untouched = find_alerts(rows, turbines)
        for (place, turbine), (name, (kind, size, _)) in product(enumerate(turbines), FAULTS.items()):
            alerts, is_own = untouched, rows["turbine"] == turbine
            if size:
                fault = Fault(turbine, kind, start, size=-size if kind == "yaw" and (period + place) % 2 else size)
                planted = plant_fault(rows[is_own], fault, turbines[turbine].rated_power_kw)
                alerts = find_alerts(pd.concat([rows[~is_own], planted]), turbines)
            items = problems(alerts).query("priority != 'note' and cause in ('poor_curve', 'yaw_misalignment')")
            own = items[items["turbine"] == turbine]
            yield {
                "fault": name,
                "turbine": turbine,
                "first_day": first_day,
                "days_to_list": (own["raised"].min() - start).days if len(own) else np.nan,
                "items": len(own),
                "is_standing": own["standing"].any(),
                "says_yaw": (own["cause"] == "yaw_misalignment").any(),
                "loss_pct": own["loss_pct"].max(),
                "on_others": len(items) - len(own),
            }


def all_trials() -> pd.DataFrame:
    found: list[dict] = []
    for name, first_days in FIRST_DAYS.items():
        farm = built_farm(name, ["clean"])
        found += trials(farm.table("clean"), dict(farm.sources.turbines), first_days)
    return pd.DataFrame(found)


def verdicts(found: pd.DataFrame) -> Iterator[Line]:
    for name, (_, _, target) in FAULTS.items():
        own = found[found["fault"] == name]
        listed = own["days_to_list"].notna()
        measured = f"{listed.sum()} of {len(own)}"
        if target is None:
            yield "Nothing planted: items for a poor curve or yaw", measured, "none", not listed.any()
        else:
            measured += f", after a median of {own['days_to_list'].median():.0f} days"
            what = f"{name} from the first day: on the list within {DAYS} days"
            yield what, measured, f"{target:.0%} or more", listed.mean() >= target


if __name__ == "__main__":
    print_verdicts(verdicts(all_trials()))
