"""How cost grows with turbines and months, on simulated farms that log La Haute Borne's seven signals.

python -m benchmarks.fleet [turbines] [months] [day] [--keep FOLDER]

With `--keep`, the histories that `day` starts from stay in that folder, and the next call starts from them again.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measuring import Cost, folder_mb, print_table, unpacked_release, windpipe
from windpipe.simulation import RATED_POWER_KW, simulate_turbine, turbine_names
from windpipe_tests.released import release

SIGNALS = (
    "wind_speed_ms",
    "power_kw",
    "pitch_deg",
    "ambient_temp_c",
    "wind_direction_deg",
    "nacelle_direction_deg",
    "vane_deg",
)
YEAR_DAYS = 379
"""A year and two weeks: every model has its full window, and the next day is an ordinary one in mid-month."""


def first_run(folder: Path, turbines: int, days: int, source: Path | None = None) -> Cost:
    """Leaves the next day's export beside the inbox."""
    (folder / "inbox").mkdir(parents=True)
    (folder / "farm.yaml").write_text(f"defaults:\n  rated_power_kw: {RATED_POWER_KW}\n")
    next_day = []
    for name in turbine_names(turbines):
        rows = simulate_turbine(name, start="2022-01-01", days=days + 1)[["turbine", "time", *SIGNALS]]
        is_next_day = rows["time"] >= rows["time"].max().floor("D")
        rows[~is_next_day].to_parquet(folder / "inbox" / f"{name}.parquet")
        next_day.append(rows[is_next_day])
    cost = windpipe("run", folder, source=source)
    pd.concat(next_day).to_csv(folder / "next day.csv", index=False)
    return cost


def new_day(folder: Path, source: Path | None = None) -> Cost:
    shutil.copy(folder / "next day.csv", folder / "inbox")
    return windpipe("run", folder, source=source)


def print_growth(sizes: dict[str, tuple[int, int]], scratch: Path) -> None:
    """`sizes` has the turbines and days of a small farm, and then of one that is ten times as large."""
    costs, rows = [], []
    for name, (turbines, days) in sizes.items():
        folder = scratch / name
        costs.append(first_run(folder, turbines, days))
        on_disk = [f"{folder_mb(folder / part):.0f}" for part in ("store", "dagster", "report")]
        rows.append((name, costs[-1], *on_disk, new_day(folder), windpipe("run", folder)))
    print_table(("Farm", "First run", "Store, MB", "Dagster, MB", "Report, MB", "A new day", "Nothing new"), rows)
    small, large = costs
    print(
        f"{large.wall_s / small.wall_s:.1f} times the time, {large.memory_gb / small.memory_gb:.2f} times the memory\n"
    )


def print_new_day(scratch: Path, kept: Path) -> None:
    costs = []
    for name, source in (("today", None), (release.COMMIT, unpacked_release(scratch))):
        if not (kept / name / "next day.csv").exists():
            shutil.rmtree(kept / name, ignore_errors=True)
            first_run(kept / name, 100, YEAR_DAYS, source)
        folder = shutil.copytree(kept / name, scratch / f"new day {name}")
        # Whatever the copying has left to do is not the new day's work.
        windpipe("run", folder, source=source)
        costs.append(new_day(folder, source))
    today, released = costs
    row = ("A new day for 100 turbines", today, released, f"{today.wall_s / released.wall_s:.2f}")
    print_table(("Measure", "Today", f"Commit {release.COMMIT}", "Ratio of the times"), [row])


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=["turbines", "months", "day"])
    parser.add_argument("--keep", type=Path, default=scratch)
    arguments = parser.parse_args()
    if "turbines" in arguments.parts:
        print_growth({f"{count} turbines, a year": (count, YEAR_DAYS) for count in (30, 300)}, scratch)
    if "months" in arguments.parts:
        print_growth({"2 turbines, 6 months": (2, 165), "2 turbines, 60 months": (2, 1810)}, scratch)
    if "day" in arguments.parts:
        print_new_day(scratch, arguments.keep.absolute())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
