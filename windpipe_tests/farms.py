"""Small simulated farms, and the command line, for the tests of the pipeline."""

import contextlib
import io
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from unittest import mock

import pandas as pd

from windpipe.cli import main
from windpipe.farm.folder import Farm
from windpipe.farm.tables import TABLE_NAMES
from windpipe.simulation import Fault, simulate_farm

SETTINGS = "name: Test farm\ndefaults:\n  rated_power_kw: 2000\ndeployment:\n  processes: 1\n"
SIGNALS = ["wind_speed_ms", "power_kw", "pitch_deg", "ambient_temp_c", "wind_direction_deg", "gearbox_oil_temp_c"]


@cache
def _simulated(turbines):
    faults = (
        Fault("T02", "yaw", "2022-03-22", size=25),
        Fault("T01", "stop", "2022-02-27", "2022-03-03"),
    )
    rows = simulate_farm(turbines=turbines, start="2022-01-01", days=100, seed=3, faults=faults)
    return rows[["turbine", "time", *SIGNALS]]


def scada(first="2022-01-01", before="2023", turbines=2):
    """To 10 April 2022. T01 stands still over the end of February, and T02 is misaligned from 22 March."""
    rows = _simulated(turbines)
    return rows[(rows["time"] >= first) & (rows["time"] < before)].copy()


def new_farm(folder, settings=SETTINGS, **files):
    (folder / "inbox").mkdir(parents=True)
    (folder / "farm.yaml").write_text(settings)
    for name, rows in files.items():
        drop(folder, name, rows)
    return folder


def drop(folder, name, rows):
    rows.to_csv(folder / "inbox" / f"{name}.csv", index=False)


def copy_of(farm, folder):
    shutil.copytree(farm, folder)
    return folder


@dataclass
class Outcome:
    status: int
    out: str
    err: str


def windpipe(*arguments):
    """The command line, in this process, which spares each test the imports."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), mock.patch.dict(os.environ):
        status = main([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())


def run(folder, *options):
    outcome = windpipe("run", folder, *options)
    assert outcome.status == 0, outcome.err
    return outcome


def start(*arguments, **options):
    """The command line, in a process group of its own."""
    command = [sys.executable, "-m", "windpipe", *map(str, arguments)]
    defaults = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "start_new_session": True}
    return subprocess.Popen(command, **(defaults | options))


def tables(folder):
    farm = Farm.open(folder)
    return {name: farm.table(name) for name in TABLE_NAMES if name != "files"}


def assert_same_tables(actual, expected):
    for name in expected:
        pd.testing.assert_frame_equal(actual[name], expected[name], check_exact=True, obj=name)


def computations(folder):
    """A token for each stored result, which changes whenever it is computed."""
    whole = Farm.open(folder).farm_history()
    histories = (*whole.members.values(), whole)
    return {(each.name, stage, month): entry.token for each in histories for stage, month, entry in each.ledger}


def recomputed(folder, before):
    return {key for key, token in computations(folder).items() if before.get(key) != token}
