"""Run under release aa545af: store a simulated farm in FOLDER/farm, with its tables beside it.

The export is a rolling window, so January is in kept/ alone. T01's stop in February is answered as repaired, and T02's
misalignment from 1 March as acknowledged. T01 stands still on the last day, which the second run has to tell.
The imports are that release's, and must not follow today's layout.
"""

import sys
from pathlib import Path

import windpipe
from windpipe.cli import main
from windpipe.simulation import Fault, simulate_farm

COLUMNS = ["turbine", "time", "wind_speed_ms", "power_kw", "pitch_deg", "ambient_temp_c", "wind_direction_deg"]
SETTINGS = "name: Released farm\ndefaults:\n  rated_power_kw: 2000\ndeployment:\n  processes: 1\n"
FAULTS = [
    Fault("T01", "stop", "2022-02-10", "2022-02-12"),
    Fault("T02", "yaw", "2022-03-01", size=25),
    Fault("T01", "stop", "2022-03-30"),
]

if __name__ == "__main__":
    assert Path(windpipe.__file__).is_relative_to(Path.cwd()), "Another windpipe was imported"
    folder = Path(sys.argv[1])
    farm = folder / "farm"
    (farm / "inbox").mkdir(parents=True)
    (farm / "farm.yaml").write_text(SETTINGS)
    rows = simulate_farm(turbines=2, start="2022-01-01", days=90, seed=3, faults=FAULTS)[COLUMNS]

    rows[rows["time"] < "2022-03-29"].to_csv(farm / "inbox" / "scada.csv", index=False)
    assert main(["run", str(farm)]) == 0
    ids = windpipe.open_farm(farm).table("alerts").set_index(["turbine", "kind"])["id"].to_dict()
    assert main(["answer", str(farm), ids["T01", "stop"], "repaired", "--note", "Fuse"]) == 0
    answer = ["acknowledged", "--date", "2022-03-28", "--note", "Vane to be checked"]
    assert main(["answer", str(farm), ids["T02", "underperformance"], *answer]) == 0

    rows[rows["time"] >= "2022-02-01"].to_csv(farm / "inbox" / "scada.csv", index=False)
    assert main(["run", str(farm)]) == 0
    results = windpipe.open_farm(farm)
    for name in set(results.tables) - {"files"}:
        results.table(name).to_parquet(folder / f"{name}.parquet")
