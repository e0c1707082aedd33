import pytest

from windpipe.farm.build import build_all
from windpipe.farm.folder import Farm
from windpipe.farm.output.report_files import write_report
from windpipe.simulation import Fault, simulate_farm
from windpipe_tests import farms
from windpipe_tests.report.names import HEALTHY, MARKUP, NEW, SET_ASIDE, SILENT

SETTINGS = """\
name: '<i>Farm</i>'
defaults: {rated_power_kw: 2000}
budget: {price_per_mwh: 50, currency: <u>}
"""


@pytest.fixture(scope="package")
def farm(tmp_path_factory):
    """To 5 March 2022, with hostile names. One turbine stands still, one is silent, and one is five days old."""
    faults = [
        Fault(MARKUP, "stop", "2022-01-26", "2022-01-29"),
        Fault(MARKUP, "stop", "2022-03-01"),
        Fault(SILENT, "no_data", "2022-03-03"),
    ]
    rows = simulate_farm([MARKUP, SILENT, HEALTHY, NEW], "2022-01-01", days=64, faults=faults)
    rows = rows.loc[(rows["turbine"] != NEW) | (rows["time"] >= "2022-03-01"), ["turbine", "time", *farms.SIGNALS]]
    folder = farms.new_farm(tmp_path_factory.mktemp("report") / "it's a farm", SETTINGS, all=rows)
    (folder / "inbox" / SET_ASIDE).touch()
    farm = Farm.open(folder)
    build_all(farm)
    write_report(farm, farm.farm_history())
    return farm
