"""Small rises planted on La Haute Borne 2017, one at a time, and how soon the daily comparisons confirm them.

The farm is followed once without a fault. Each trial goes on from a copy of that state. A constant added to the rows
adds as much to their daily means, so it is planted there.
"""

from copy import deepcopy

import numpy as np
import pandas as pd

from benchmarks.measuring import print_table
from windpipe.components.daily.comparison import FarmComparison
from windpipe.components.daily.means import DailyMeans, daily_means, farm_ambient_c, outdoor_thermometer
from windpipe.components.daily.month import side_by_side
from windpipe.components.parts import monitored_signals
from windpipe.components.timeline import timeline
from windpipe.scada.cleaning import is_operating

DAYS = pd.date_range("2017-08-09", "2018-01-12", tz="UTC")
ONSETS = pd.date_range("2017-09-28", "2017-12-14", freq="7D", tz="UTC")
# A day's verdict comes three hours into the next, so 29 days are judged within 30.
JUDGED_DAYS = 29
# Two turbines lack 25 days in a row, and nothing can be found where there are no rows.
MIN_DAYS_WITH_DATA = 15


def planted_trials(cases, rise_c, whole_component=False, without=()):
    """One row for each onset, turbine and sensor (or component), with the days to the alert, or NaN."""
    rows = {name: case.rows.drop(columns=list(without)) for name, case in cases.items()}
    signals = monitored_signals(next(iter(rows.values())))
    ambient_c = farm_ambient_c(rows.values(), outdoor_thermometer(rows.values()))
    means = {
        name: (signals, daily_means(timeline(own, is_operating(own)), signals, 2050.0, ambient_c, DAYS))
        for name, own in rows.items()
    }
    healthy = FarmComparison(dict.fromkeys(means, 2050.0), signals)
    farm = side_by_side(healthy, means, len(DAYS))

    def alarms(comparison, place, added_c=0.0):
        day = (DAYS[place] - pd.Timestamp(0, tz="UTC")).days
        drivers, *temperatures_c = farm.on_day(place)
        return comparison.judge(day, DailyMeans(drivers, *(values + added_c for values in temperatures_c)))

    at_onset, unplanted = {}, []
    for place, day in enumerate(DAYS):
        if day in ONSETS:
            at_onset[place] = deepcopy(healthy)
        unplanted.append(alarms(healthy, place).alarm)

    names = healthy.components if whole_component else np.array(signals)
    trials = []
    for onset, before in at_onset.items():
        window = range(onset, onset + JUDGED_DAYS)
        for turbine, name in ((turbine, name) for turbine in range(len(cases)) for name in sorted(set(names))):
            component = healthy.components == healthy.components[names == name][0]
            if np.array(unplanted)[window][:, turbine, component].any():
                continue  # It would have been "found" with nothing planted.
            comparison, added_c = deepcopy(before), np.zeros(farm.loaded_c.shape[1:])
            added_c[turbine, names == name] = rise_c
            found = (place for place in window if alarms(comparison, place, added_c).alarm[turbine, component].any())
            days_with_data = np.isfinite(farm.loaded_c[window][:, turbine]).any(axis=1).sum()
            trials.append((name, days_with_data, next(found, np.nan) - onset + 1))
    return pd.DataFrame(trials, columns=["planted on", "days_with_data", "days_to_alert"])


def print_trials(cases):
    def first(count):
        return {name: cases[name] for name in ("R80721", "R80736")[:count]}

    experiments = {
        "2 °C on one sensor": planted_trials(cases, 2),
        "2 °C on all of a component's sensors": planted_trials(cases, 2, whole_component=True),
        "2 °C on one sensor, no ambient temperature": planted_trials(cases, 2, without=["ambient_temp_c"]),
        "2 °C on one sensor, two turbines": planted_trials(first(2), 2),
        "2 °C on one sensor, one turbine": planted_trials(first(1), 2),
        "5 °C on one sensor, one turbine": planted_trials(first(1), 5),
    }
    rows = []
    for name, trials in experiments.items():
        days = trials.loc[trials["days_with_data"] >= MIN_DAYS_WITH_DATA, "days_to_alert"]
        with_gaps = f"{100 * trials['days_to_alert'].notna().mean():.1f} of {len(trials)}"
        target = "" if rows else "90"
        rows.append([name, len(days), f"{100 * days.notna().mean():.1f}", target, f"{days.median():.0f}", with_gaps])
    print_table(["planted", "trials", "% found in 30 days", "target", "median days", "% with the gaps' trials"], rows)
