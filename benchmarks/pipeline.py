"""The whole pipeline on La Haute Borne, with every analysis on: a first run, one with nothing new, and a new day.

The first release is taken from git and measured in the same run, with the same libraries.

python -m benchmarks.pipeline
"""

import statistics
import tempfile
from collections import Counter
from pathlib import Path

import dagster as dg
import pandas as pd

from benchmarks.measuring import folder_mb, print_table, unpacked_release, windpipe
from benchmarks.real_data import farm_files
from windpipe.farm.folder import Farm
from windpipe.pipeline.events import TELLING_TAG
from windpipe.pipeline.instance import open_instance
from windpipe_tests.released import release

NEW_DAYS = ("2015-12-28", "2015-12-29", "2015-12-30")


def ledger_entries(folder: Path) -> list:
    whole = Farm.open(folder).farm_history()
    return [(stage, entry) for history in (*whole.members.values(), whole) for stage, _, entry in history.ledger]


def time_by_stage(folder: Path) -> Counter:
    seconds = Counter()
    for stage, entry in ledger_entries(folder):
        seconds[stage] += entry.timings_s["compute"]
    with open_instance(Farm.open(folder)) as instance:
        for record in instance.get_run_records():
            run = record.dagster_run
            duration_s = record.end_time - record.create_timestamp.timestamp()
            steps_s = sum(step.end_time - step.start_time for step in instance.get_run_step_stats(run.run_id))
            seconds["Dagster: runs and events"] += duration_s - steps_s + float(run.tags.get(TELLING_TAG, 0))
            if run.job_name in ("read_inbox", "write_report"):
                seconds[run.job_name.split("_")[1]] += steps_s
        scored = instance.get_materialized_partitions(dg.AssetKey("scores"))
    print(f"{len(scored)} turbine-months\n")
    return seconds


def measure(
    folder: Path, exports: list[Path], nights: dict[str, pd.DataFrame], source: Path | None
) -> dict[str, float]:
    windpipe("init", folder, *exports, source=source)
    first = windpipe("run", folder, source=source)
    if source is None:
        seconds = time_by_stage(folder)
        shares = [(stage, f"{s:.1f}", f"{s / seconds.total():.0%}") for stage, s in seconds.most_common()]
        print_table(("Stage", "Seconds, summed over processes", "Share"), shares)
    figures = {
        "First run, s": first.wall_s,
        "Its peak memory, GB": first.memory_gb,
        "Store, MB": folder_mb(folder / "store"),
        "Nothing new, s": min(windpipe("run", folder, source=source).wall_s for _ in range(2)),
    }
    new_days_s = []
    for day, rows in nights.items():
        rows.to_csv(folder / "inbox" / f"{day}.csv", index=False)
        new_days_s.append(windpipe("run", folder, source=source).wall_s)
    return figures | {"A new day, s": statistics.median(new_days_s)}


def main(scratch: Path) -> None:
    files = farm_files("la-haute-borne-2014")
    rows = pd.read_csv(next(path for path in files if path.suffix == ".gz"), dtype=str)
    days = rows["Date_time"].str[:10]
    rows[days < NEW_DAYS[0]].to_csv(scratch / "history.csv", index=False)
    exports = [scratch / "history.csv", *(path for path in files if path.suffix != ".gz")]
    nights = {day: rows[days == day] for day in NEW_DAYS}
    source = unpacked_release(scratch)
    today = measure(scratch / "today", exports, nights, None)
    released = measure(scratch / "released", exports, nights, source)
    print_table(
        ("Measure", "Today", f"Commit {release.COMMIT}", "Ratio"),
        [
            (name, f"{value:.3g}", f"{released[name]:.3g}", f"{value / released[name]:.2f}")
            for name, value in today.items()
        ],
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
