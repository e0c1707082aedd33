"""Run under release 4053335: store a simulated farm in FOLDER/farm, with its tables and a corrected export beside it.

T02 is misaligned from 6 March, and that alert is acknowledged. T01 stands still on the last day.
The imports are that release's, and must not follow today's layout.
"""

import sys
from pathlib import Path

from windpipe.farm.export import EXPORTED

import windpipe
from windpipe.cli import main
from windpipe.farm.folder import Farm
from windpipe.simulation import Fault, simulate_farm

COLUMNS = ["turbine", "time", "wind_speed_ms", "power_kw", "pitch_deg", "ambient_temp_c", "wind_direction_deg"]
SETTINGS = "name: Released farm\ndefaults:\n  rated_power_kw: 2000\ndeployment:\n  processes: 1\n"


def scada(misaligned_from):
    faults = [Fault("T02", "yaw", misaligned_from, size=25), Fault("T01", "stop", "2022-03-30")]
    return simulate_farm(turbines=3, start="2022-01-01", days=90, seed=3, faults=faults)[COLUMNS]


if __name__ == "__main__":
    assert Path(windpipe.__file__).is_relative_to(Path.cwd()), "Another windpipe was imported"
    folder = Path(sys.argv[1])
    farm = folder / "farm"
    (farm / "inbox").mkdir(parents=True)
    (farm / "farm.yaml").write_text(SETTINGS)
    scada("2022-03-06").to_csv(farm / "inbox" / "scada.csv", index=False)
    corrected = scada("2022-03-08")
    is_resent = (corrected["turbine"] == "T02") & (corrected["time"] >= "2022-03-01")
    corrected[is_resent].to_csv(folder / "scada_v2.csv", index=False)
    assert main(["run", str(farm)]) == 0

    (alert_id,) = Farm.open(farm).table("alerts").query("kind == 'underperformance'")["id"]
    (farm / "farm.yaml").write_text(f"{SETTINGS}alerts:\n  acknowledged: [{alert_id}]\n")
    assert main(["run", str(farm)]) == 0
    for name in set(EXPORTED) - {"files"}:
        Farm.open(farm).table(name).to_parquet(folder / f"{name}.parquet")
