import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from windpipe import clock
from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.farm.output.report_files import write_report
from windpipe.simulation import Fault, simulate_farm
from windpipe_tests import farms
from windpipe_tests.report.browsing import MORNING, launch
from windpipe_tests.report.names import HEALTHY, MARKUP, NEW, SET_ASIDE, SILENT, STOP_TEXT, WARNING_TEXT

SETTINGS = """\
name: '<i>Farm</i>'
defaults: {rated_power_kw: 2000}
budget: {price_per_mwh: 50, currency: <u>}
"""


@pytest.fixture(scope="package")
def farm(tmp_path_factory):
    """To 5 March 2022, with hostile names. One turbine warns and stands still, one is silent, and one is new."""
    faults = [
        Fault(MARKUP, "stop", "2022-01-26", "2022-01-29"),
        Fault(MARKUP, "stop", "2022-03-01"),
        Fault(SILENT, "no_data", "2022-03-03"),
    ]
    rows = simulate_farm([MARKUP, SILENT, HEALTHY, NEW], "2022-01-01", days=64, faults=faults)
    rows = rows.loc[(rows["turbine"] != NEW) | (rows["time"] >= "2022-03-01"), ["turbine", "time", *farms.SIGNALS]]
    log = pd.DataFrame(
        [
            (MARKUP, "2022-01-26T00:00:00Z", "2022-01-29T00:00:00Z", "Stop", STOP_TEXT),
            (MARKUP, "2022-02-05T10:00:00Z", "2022-03-06T00:00:00Z", "Warning", WARNING_TEXT),
        ],
        columns=["turbine", "start", "end", "status", "message"],
    )
    folder = farms.new_farm(tmp_path_factory.mktemp("report") / "it's a farm", SETTINGS, all=rows, log=log)
    (folder / "inbox" / SET_ASIDE).touch()
    farm = Farm.open(folder)
    build_all(farm)
    write_report(farm, farm.farm_history())
    return farm


@pytest.fixture
def copy(farm, tmp_path):
    return Farm.open(farms.copy_of(farm.folder, tmp_path / "else where"))


@pytest.fixture(scope="package")
def stop(farm):
    return farm.table("alerts").query("kind == 'stop' and end.isna()").iloc[0]


@pytest.fixture
def next_morning(monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: pd.Timestamp(MORNING))


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright, launch(playwright) as browser:
        yield browser
