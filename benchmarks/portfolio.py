"""How long the portfolio takes for ten farms of about 100 turbines.

python -m benchmarks.portfolio FARM

FARM is any farm that has been run, such as that of `windpipe demo --simulated`. Its results are repeated to make a
large farm, whose snapshot is stored in ten folders. The page is fetched from a server on loopback.
"""

import math
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import yaml

from benchmarks.measuring import print_verdicts
from benchmarks.report import LEAST_TURBINES, RepeatedFarm
from windpipe.farm.folder import Farm
from windpipe.farm.output.report_files import store_snapshot
from windpipe.farm.status import farm_status
from windpipe.report.page import Report
from windpipe_tests.report.serving import served

FARMS = 10


def main(folder):
    farm = Farm.open(folder)
    fleet = RepeatedFarm(farm.history(), math.ceil(LEAST_TURBINES / len(farm.sources.turbines)))
    status = farm_status(farm, None)
    status = replace(status, turbines={name: status.turbines[own] for name, own in fleet.originals.items()})
    snapshot = Report(fleet, status).snapshot
    facts = {"rated_power_kw", "latitude_deg", "longitude_deg"}
    settings = {
        "turbines": {name: turbine.model_dump(include=facts) for name, turbine in fleet.turbines.items()},
        "alerts": {"acknowledged": [alert["id"] for alert in snapshot.alerts[::2]]},
    }
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch) / f"farm-{number}" for number in range(FARMS)]
        for each in folders:
            each.mkdir()
            (each / "farm.yaml").write_text(yaml.safe_dump(settings))
            store_snapshot(Farm.open(each), snapshot.to_json())
        with served(*folders) as server:
            times_s = []
            for _ in range(6):
                started_s = time.process_time()
                page = server.get("/").text
                times_s.append(time.process_time() - started_s)
    first_s, later_s, items = times_s[0], statistics.median(times_s[1:]), FARMS * len(snapshot.work_list)
    print_verdicts(
        [
            ("Items on the page", str(page.count("data-alert=")), str(items), page.count("data-alert=") == items),
            ("CPU time of the first request", f"{first_s:.2f} s", "2 s", first_s <= 2),
            ("CPU time of later ones, median of five", f"{later_s:.2f} s", "2 s", later_s <= 2),
            ("Size of the page", f"{len(page) / 1e6:.1f} MB", "", None),
        ]
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
