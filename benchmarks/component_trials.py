"""Small rises planted on La Haute Borne 2017, one at a time, and how soon the daily comparisons confirm them.

The farm is followed once without a fault. Each trial goes on from a copy of that state. A constant added to the rows
adds as much to their daily means, so it is planted there.
"""

from copy import deepcopy
from itertools import product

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
STANDING_DAYS = 90


class _Farm:
    """The daily means of some turbines, and a comparison that has seen none of them."""

    def __init__(self, cases, without=()):
        rows = {name: case.rows.drop(columns=list(without)) for name, case in cases.items()}
        signals = monitored_signals(next(iter(rows.values())))
        ambient_c = farm_ambient_c(rows.values(), outdoor_thermometer(rows.values()))
        means = {
            name: (signals, daily_means(timeline(own, is_operating(own)), signals, 2050.0, ambient_c, DAYS))
            for name, own in rows.items()
        }
        self.blank = FarmComparison(dict.fromkeys(means, 2050.0), signals)
        self.means = side_by_side(self.blank, means, len(DAYS))

    def judge(self, comparison, place, added_c=0.0):
        drivers, *temperatures_c = self.means.on_day(place)
        day = (DAYS[place] - pd.Timestamp(0, tz="UTC")).days
        return comparison.judge(day, DailyMeans(drivers, *(values + added_c for values in temperatures_c)))

    def plantings(self, rise_c, whole_component):
        """For each turbine and sensor (or component): its name, what is added, and a mask of that component."""
        components = self.blank.components
        names = components if whole_component else np.array(self.blank.signals)
        for turbine in np.eye(len(self.blank.turbines), dtype=bool)[..., None]:
            for name in sorted(set(names)):
                yield name, rise_c * (turbine & (names == name)), turbine & (components == components[names == name][0])


def _is_hot(result):
    return np.isfinite(result.hot_since_day)


def planted_trials(cases, rise_c, whole_component=False, without=()):
    """One row for each onset, turbine and sensor (or component), with the days to the alert, or NaN.

    `is_one_item` says that no other alarm came of it, on another component or turbine, or as standing heat.
    """
    farm = _Farm(cases, without)
    healthy, at_onset, unplanted = deepcopy(farm.blank), {}, []
    for place, day in enumerate(DAYS):
        if day in ONSETS:
            at_onset[place] = deepcopy(healthy)
        unplanted.append(farm.judge(healthy, place))
    ever_in_alarm = np.any([each.alarm for each in unplanted], axis=0)
    ever_hot = np.any([_is_hot(each) for each in unplanted], axis=0) @ (
        healthy.components[:, None] == healthy.components
    )

    trials = []
    for onset, before in at_onset.items():
        window = range(onset, onset + JUDGED_DAYS)
        for name, added_c, own in farm.plantings(rise_c, whole_component):
            if any(unplanted[place].alarm[own].any() for place in window):
                continue  # It would have been "found" with nothing planted.
            comparison = deepcopy(before)
            results = [farm.judge(comparison, place, added_c) for place in window]
            days_to_alert = next((days for days, each in enumerate(results, 1) if each.alarm[own].any()), np.nan)
            others = [(each.alarm & ~own & ~ever_in_alarm) | (_is_hot(each) & ~ever_hot) for each in results]
            days_with_data = np.isfinite(farm.means.loaded_c[window][:, own]).any(axis=1).sum()
            trials.append((name, days_with_data, days_to_alert, not np.any(others)))
    return pd.DataFrame(trials, columns=["planted on", "days_with_data", "days_to_alert", "is_one_item"])


def standing_trials(cases, gap_c):
    """The days until a gap that one oil or bearing sensor has from its first day is confirmed, or NaN."""
    farm, found = _Farm(cases), []
    for name, added_c, own in farm.plantings(gap_c, whole_component=False):
        if "oil" in name or "bearing" in name:
            comparison = deepcopy(farm.blank)
            is_hot = (_is_hot(farm.judge(comparison, place, added_c))[own].any() for place in range(STANDING_DAYS))
            found.append(next((days for days, hot in enumerate(is_hot, 1) if hot), np.nan))
    return pd.Series(found)


def print_trials(cases):
    def only(*names):
        return {name: cases[name] for name in names}

    pair, lone, ambient = only("R80721", "R80736"), only("R80721"), ["ambient_temp_c"]
    experiments = {
        "2 °C on one sensor": planted_trials(cases, 2),
        "2 °C on all of a component's sensors": planted_trials(cases, 2, whole_component=True),
        "10 °C on all of a component's sensors": planted_trials(cases, 10, whole_component=True),
        "2 °C on one sensor, no ambient temperature": planted_trials(cases, 2, without=ambient),
        "2 °C on one sensor, two turbines": planted_trials(pair, 2),
        "2 °C on one sensor, one turbine": planted_trials(lone, 2),
        "5 °C on one sensor, one turbine": planted_trials(lone, 5),
        "8 °C on one sensor, one turbine, no ambient temperature": planted_trials(lone, 8, without=ambient),
    }
    rows = []
    for name, trials in experiments.items():
        days = trials.loc[trials["days_with_data"] >= MIN_DAYS_WITH_DATA, "days_to_alert"]
        shares = (days.notna(), trials["days_to_alert"].notna(), trials.dropna()["is_one_item"])
        rows.append([name, len(days), *(f"{100 * share.mean():.1f}" for share in shares), f"{days.median():.0f}"])
    header = ["planted", "trials", "% found in 30 days", "% with the gaps' trials", "% one item", "median days"]
    print_table(header, [*rows, ["target for the first", "", "90", "", "90", ""]])

    # R80711's gearbox is hot already.
    farms = {"three turbines": only("R80721", "R80736", "R80790"), "two turbines": pair}
    rows = []
    for (farm, some), gap_c in product(farms.items(), (4, 8, 12)):
        days = standing_trials(some, gap_c)
        rows.append([f"{gap_c} °C, {farm}", len(days), f"{100 * days.notna().mean():.0f}", f"{days.median():.0f}"])
    print_table(["planted from the first day", "trials", f"% found in {STANDING_DAYS} days", "median days"], rows)
