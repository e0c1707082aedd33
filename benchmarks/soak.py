"""Kill runs at random moments, run once more, and compare every table with an undisturbed run's (simulated data).

python -m benchmarks.soak [KILLS]
"""

import hashlib
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from windpipe.farm.folder import Farm
from windpipe.farm.tables import TABLE_NAMES
from windpipe.simulation import Fault, simulate_farm


@dataclass
class Trial:
    after_s: float
    differing_tables: list[str]


def _start_run(folder: Path) -> subprocess.Popen:
    command = [sys.executable, "-m", "windpipe", "run", str(folder)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, start_new_session=True)


def _finished_tables(folder: Path) -> dict[str, str]:
    process = _start_run(folder)
    errors = process.communicate()[1]
    if process.returncode:
        raise RuntimeError(errors.decode())
    farm = Farm.open(folder)
    names = [name for name in TABLE_NAMES if name != "files"]
    return {name: hashlib.sha256(farm.table(name).to_csv().encode()).hexdigest() for name in names}


def _run_until_killed(fresh: Path, farm: Path, after_s: float, kill: Callable[[int, int], None]) -> float | None:
    """None once it is killed; its duration if it ended before that."""
    shutil.rmtree(farm, ignore_errors=True)
    process, started = _start_run(shutil.copytree(fresh, farm)), time.monotonic()
    try:
        errors = process.communicate(timeout=after_s)[1]
    except subprocess.TimeoutExpired:
        kill(process.pid, signal.SIGKILL)
        process.communicate()
        return None
    if process.returncode:
        raise RuntimeError(errors.decode())
    return time.monotonic() - started


def soak(scratch: Path, kills: int, seed: int = 0) -> list[Trial]:
    fresh, farm = scratch / "fresh", scratch / "farm"
    (fresh / "inbox").mkdir(parents=True)
    (fresh / "farm.yaml").write_text("defaults:\n  rated_power_kw: 2000\n")
    rows = simulate_farm(turbines=3, days=95, faults=(Fault("T01", "stop", "2022-02-27", "2022-03-03"),))
    rows.iloc[:, :9].to_parquet(fresh / "inbox" / "scada.parquet")
    started = time.monotonic()
    expected = _finished_tables(shutil.copytree(fresh, scratch / "undisturbed"))
    duration_s, chance, trials = time.monotonic() - started, random.Random(seed), []
    for number in range(kills):
        # One moment in each equal part of the run, so that few kills still cover all of it.
        share = (number + chance.random()) / kills * 0.95
        # Every other time the workers are left alive, as when the system kills only the largest process.
        while ended_s := _run_until_killed(fresh, farm, share * duration_s, os.killpg if number % 2 else os.kill):
            duration_s = ended_s
        actual = _finished_tables(farm)
        trials.append(Trial(share * duration_s, [name for name in actual if actual[name] != expected[name]]))
        print(trials[-1], file=sys.stderr)
    return trials


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        done = soak(Path(folder), int(sys.argv[1]) if len(sys.argv) > 1 else 20)
    healed = sum(not trial.differing_tables for trial in done)
    print(f"{len(done)} runs killed; {healed} ended in equal tables.")
    sys.exit(healed != len(done))
