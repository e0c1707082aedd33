"""What the report of about 100 turbines costs to write and to open.

python -m benchmarks.report simulated|la-haute-borne-2014 [CHECKOUT OF RELEASE 0.1.0]

The fleet is a small farm with its results repeated: the simulated demo (6 turbines, 8 months), or La Haute Borne
(4 turbines, 2 years). The `turbine_page` stage is timed on the small farm and multiplied; the report's files are
written for the whole fleet. The release is measured in the same way, and needs Matplotlib and Pillow.
"""

import inspect
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
from playwright.sync_api import sync_playwright

from benchmarks.measuring import print_verdicts
from benchmarks.real_data import built_farm
from windpipe.engine.runtime import tune_process
from windpipe.farm.status import farm_status
from windpipe.report.page import panels_to_store, report_files
from windpipe.simulation import RATED_POWER_KW
from windpipe.simulation.demo import write_demo_exports
from windpipe_tests.report.browsing import launch

LEAST_TURBINES = 100
KEPT = Path(tempfile.gettempdir()) / "windpipe-benchmarks"

RELEASE = """
import sys, time
import pandas as pd
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.report.page import render_report
from windpipe.report.sections import draw_turbine
from windpipe.engine.runtime import tune_process
tune_process()
farm = Farm.open(sys.argv[1])
build_all(farm)
history = farm.history()
draw_turbine(history.of(next(iter(history.turbines))))
started = time.process_time()
for name in history.turbines:
    draw_turbine(history.of(name))
drawn = time.process_time()
copies = int(sys.argv[2])
render_report(RepeatedFarm(history, copies), [])
print((drawn - started) * copies + time.process_time() - drawn)
"""


class RenamedTurbine:
    def __init__(self, history, name):
        self.history, self.name = history, name
        self.turbine = history.turbine.model_copy(update={"name": name})

    def __getattr__(self, name):
        return getattr(self.history, name)

    def table(self, name, *months, **options):
        table = self.history.table(name, *months, **options)
        return table.assign(turbine=self.name) if "turbine" in table else table


class RepeatedFarm:
    """A farm's results with each turbine there several times, under new names."""

    def __init__(self, history, copies):
        self.history, self.copies = history, copies
        self.originals = {f"{name}-{copy}": name for copy in range(copies) for name in history.turbines}
        self.turbines = {name: self.moved(name, place) for place, name in enumerate(self.originals)}

    def moved(self, name, place):
        position = {"name": name, "latitude_deg": 48 + place // 10 / 200, "longitude_deg": 5 + place % 10 / 200}
        return self.history.turbines[self.originals[name]].model_copy(update=position)

    def __getattr__(self, name):
        return getattr(self.history, name)

    def of(self, turbine):
        return RenamedTurbine(self.history.of(self.originals[turbine]), turbine)

    def table(self, name, *months, **options):
        table = self.history.table(name, *months, **options)
        if "turbine" not in table:
            return table
        is_own = table["turbine"].isin(self.history.turbines)
        named = [column for column in ("turbine", "neighbour", "id", "part_of", "follows") if column in table]
        own = table[is_own]
        copies = (
            own.assign(**{column: own[column].where(own[column] == "", own[column] + f"-{copy}") for column in named})
            for copy in range(self.copies)
        )
        return pd.concat([table[~is_own], *copies], ignore_index=True)


def write_fleet_report(farm, copies, folder):
    """The CPU seconds that it took."""
    history = farm.history()
    fleet = RepeatedFarm(history, copies)
    list(panels_to_store(history.of(next(iter(history.turbines)))))
    started = time.process_time()
    status = farm_status(farm, None)
    for name in history.turbines:
        list(panels_to_store(history.of(name)))
    repeated_s = (time.process_time() - started) * copies
    status = replace(status, turbines={name: status.turbines[own] for name, own in fleet.originals.items()})
    started = time.process_time()
    for name, text in report_files(fleet, status):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return repeated_s + time.process_time() - started


def release_cost_s(checkout, farm, copies):
    folder = farm.folder.with_name(f"{farm.folder.name}-release")
    if not folder.exists():
        shutil.copytree(farm.inbox, folder / "inbox")
        shutil.copy(farm.folder / "farm.yaml", folder)
    environment = os.environ | {"PYTHONPATH": str(Path(checkout).resolve())}
    command = [
        sys.executable,
        "-c",
        "".join(map(inspect.getsource, (RenamedTurbine, RepeatedFarm))) + RELEASE,
        folder,
        str(copies),
    ]
    return float(subprocess.check_output(command, cwd=folder, env=environment))


def opening_times_s(index):
    """Until the first screen's text is painted, and until its heat map is there too: medians of five."""
    times = []
    with sync_playwright() as playwright, launch(playwright) as browser:
        for _ in range(5):
            with browser.new_page(viewport={"width": 1280, "height": 800}) as page:
                page.goto(index.as_uri())
                page.wait_for_selector(".hm image", state="attached")
                painted = "performance.getEntriesByName('first-contentful-paint')[0].startTime"
                times.append(page.evaluate(f"[{painted}, performance.now()]"))
    return [statistics.median(column) / 1000 for column in zip(*times, strict=True)]


def main(name, release=None):
    if name == "simulated" and not (KEPT / name).exists():
        write_demo_exports(KEPT / name / "inbox")
        (KEPT / name / "farm.yaml").write_text(f"defaults: {{rated_power_kw: {RATED_POWER_KW}}}")
    farm, folder = built_farm(name), KEPT / f"{name}-fleet-report"
    copies = math.ceil(LEAST_TURBINES / len(farm.sources.turbines))
    turbines = copies * len(farm.sources.turbines)
    cost_s = write_fleet_report(farm, copies, folder)
    text_s, map_s = opening_times_s(folder / "index.html")
    pages = [path.read_text() for path in folder.glob("pages/turbine-*.js")]
    with_plots = sum("Power and wind" in page and "could not be drawn" not in page for page in pages)
    size_mb = sum(path.stat().st_size for path in folder.rglob("*.*")) / 1e6
    lines = [
        ("First screen painted", f"{text_s:.2f} s", "2 s", text_s <= 2),
        ("Its heat map drawn", f"{map_s:.2f} s", "2 s", map_s <= 2),
        ("Turbines with their plots", str(with_plots), str(turbines), with_plots == turbines),
        ("index.html; all files", f"{(folder / 'index.html').stat().st_size / 1e6:.1f} MB; {size_mb:.0f} MB", "", None),
        ("CPU time to write it", f"{cost_s:.0f} s", "", None),
    ]
    if release:
        before_s = release_cost_s(release, farm, copies)
        lines.append(
            (f"Share of the release's {before_s:.0f} s", f"{cost_s / before_s:.2f}", "0.2", cost_s < before_s / 5)
        )
    print_verdicts(lines)
    print(f"The report is in {folder}")


if __name__ == "__main__":
    tune_process()
    main(*sys.argv[1:] or ["simulated"])
