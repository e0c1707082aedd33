"""How soon three tests on the nightly curve's scores find a yaw error, against how often they alarm without one.

The rows are real. The error is planted from many onsets, and scored by the curves that the untouched rows gave.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.measuring import print_table
from benchmarks.real_data import FARM_FILES, built_farm
from windpipe.curves.nightly import DailyCurves
from windpipe.curves.retraining import training_rows
from windpipe.performance.fisher import fisher_test
from windpipe.performance.sustained import PARTIAL_LOAD, SustainedTest
from windpipe.scada.cleaning import is_operating

ANGLES_DEG = (10, 20, 30)
ONE_EPISODE = pd.Timedelta(days=2)
DAYS_BETWEEN_ONSETS, DAYS_FOLLOWED = 10, 14
FARMS = [farm for farm in FARM_FILES if "daily" not in farm]


@dataclass
class Turbine:
    farm: str
    rows: dict[int, pd.DataFrame]
    """The scored rows of partial load, by the angle that is planted in all of them."""
    years: float


def scored_turbines(farm_name: str) -> list[Turbine]:
    turbines = []
    for history in built_farm(farm_name, ["scores"]).farm_history().members.values():
        parts, rated_kw = {angle: [] for angle in (0, *ANGLES_DEG)}, history.turbine.rated_power_kw
        for results in map(history.results, history.timeline):
            if not (state := (results.model("curve", 0) or {}).get("daily")):
                continue
            daily, clean = DailyCurves.from_state(state), results.table("clean")
            rows = training_rows(clean[is_operating(clean) & (clean["time"] >= daily.first_day)])
            power = daily.given(rows)
            for angle, months in parts.items():
                kept = np.where(rows["power_kw"] < 0.9 * rated_kw, np.cos(np.radians(angle)) ** 2, 1)
                made_kw, load = rows["power_kw"] * kept, power.mean() / rated_kw
                month = rows[["time", "interval_min"]].assign(p_value=power.cdf(made_kw), load=load)
                months.append(
                    month.assign(made=made_kw / rated_kw, is_steady=daily.is_steady[daily.day_of(rows)])[
                        month["load"].between(*PARTIAL_LOAD)
                    ]
                )
        by_angle = {angle: pd.concat(months, ignore_index=True) for angle, months in parts.items()}
        turbines.append(Turbine(farm_name, by_angle, by_angle[0]["time"].dt.date.nunique() / 365.25))
    return turbines


def paper(earlier: pd.DataFrame, rows: pd.DataFrame, alpha: float) -> np.ndarray:
    return fisher_test(rows["p_value"], rows["time"], alpha=alpha)["fisher_alarm"].to_numpy()


def running_median(earlier: pd.DataFrame, rows: pd.DataFrame, hours: int, loss: float) -> np.ndarray:
    both = pd.concat([earlier.tail(6 * hours), rows])
    return ((both["made"] / both["load"]).rolling(6 * hours).median() < 1 - loss).to_numpy()[len(both) - len(rows) :]


class Sustained:
    """Keeps the test's state, so that each onset goes on from the one before."""

    def __init__(self, least_ratio: float) -> None:
        self.least_ratio, self.test, self.followed = least_ratio, SustainedTest(), 0

    def __call__(self, earlier: pd.DataFrame, rows: pd.DataFrame) -> np.ndarray:
        if earlier.empty:
            self.test, self.followed = SustainedTest(), 0
        self.test.follow(earlier[self.followed :])
        self.followed = len(earlier)
        return copy(self.test).follow(rows) > self.least_ratio


def measure(alarms: Callable, turbines: list[Turbine]) -> list[str]:
    """Healthy days with an alarm, episodes per turbine-year and by farm, and the median hours to each error's alarm."""
    alarmed_days, episodes, delays_h = 0, [], {angle: [] for angle in ANGLES_DEG}
    for turbine in turbines:
        healthy = turbine.rows[0]
        times = healthy["time"][alarms(healthy[:0], healthy)]
        alarmed_days += times.dt.date.nunique()
        episodes.append((turbine.farm, (~(times.diff() < ONE_EPISODE)).sum(), turbine.years))
        days = healthy["time"].dt.floor("D").drop_duplicates()
        for first, onset in days[:-DAYS_FOLLOWED:DAYS_BETWEEN_ONSETS].items():
            last = healthy["time"].searchsorted(onset + pd.Timedelta(days=DAYS_FOLLOWED))
            for angle, delays in delays_h.items():
                found = alarms(healthy[:first], turbine.rows[angle][first:last])
                delays.append((found.argmax() + 1) / 6 if found.any() else np.inf)
    by_farm = pd.DataFrame(episodes, columns=["farm", "episodes", "years"]).groupby("farm", sort=False).sum()
    overall = by_farm["episodes"].sum() / by_farm["years"].sum()
    days_pct = 100 * alarmed_days / (365.25 * by_farm["years"].sum())
    of_each = ", ".join(f"{episodes} in {years:.1f}" for episodes, years in by_farm.itertuples(index=False))
    medians_h = map(np.median, delays_h.values())
    return [
        f"{days_pct:.1f}",
        f"{overall:.1f}",
        of_each,
        *(f"{h:.1f}" if np.isfinite(h) else "not found" for h in medians_h),
    ]


def main() -> None:
    turbines = [turbine for farm in FARMS for turbine in scored_turbines(farm)]
    tests = {f"the paper's, alpha {alpha:g}": partial(paper, alpha=alpha) for alpha in (0.05, 1e-4, 1e-8)}
    tests |= {
        f"median of {hours} h, {loss:.0%} low": partial(running_median, hours=hours, loss=loss)
        for hours, loss in ((6, 0.2), (12, 0.14), (12, 0.17), (12, 0.2), (24, 0.12), (24, 0.14))
    }
    tests |= {f"`sustained_ratio` above {ratio:g}": Sustained(ratio) for ratio in (0.5, 1, 1.5)}
    header = [
        "test",
        "% of days",
        "episodes per turbine-year",
        "episodes in years, by farm",
        *(f"{angle}°: hours" for angle in ANGLES_DEG),
    ]
    rows = [[name, *measure(test, turbines)] for name, test in tests.items()]
    print_table(header, [*rows, ["target, for a ratio above 1", "", "2", "", "", "", "6"]])

    coverages = []
    for farm in FARMS:
        scores = built_farm(farm, ["scores"]).table("scores").dropna(subset="p_value")
        age_h = (scores["time"] - scores["trained_to"]).median() / pd.Timedelta(hours=1)
        coverages.append([farm, f"{100 * scores['p_value'].between(0.05, 0.95).mean():.1f}", f"{age_h:.0f}"])
    print_table(["farm", "% inside the 90 % band (target: 87 to 93)", "the curve's median age, h"], coverages)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
