"""The farm of `windpipe demo --simulated`."""

from pathlib import Path

import pandas as pd

from windpipe.simulation.farm import simulate_turbine, turbine_names
from windpipe.simulation.faults import Fault

DEMO_FAULTS = (
    Fault("T01", "stop", "2022-10-11 06:00", "2022-10-13 15:00"),
    Fault("T01", "yaw", "2023-01-24", size=20),
    Fault("T02", "pitch", "2022-11-07", "2022-11-28", size=5),
    Fault("T02", "overheating", "2023-02-08", size=20, component="generator"),
    Fault("T03", "overheating", "2022-11-14", "2022-11-26", size=20, component="generator"),
    Fault("T03", "curtailment", "2022-10-20", "2022-10-27", size=0.4),
    Fault("T03", "icing", "2023-01-09", "2023-01-14", size=0.4),
    Fault("T04", "stuck_sensor", "2022-09-14", "2022-09-17", component="wind_speed_ms"),
    Fault("T04", "anemometer_drift", "2023-01-30", size=0.1),
    Fault("T05", "vibration", "2022-12-01", "2022-12-20", size=1.0, component="drive_train"),
    Fault("T05", "no_data", "2023-02-25"),
)
"""T06 is healthy. T02's generator has the fault that was mended on T03's, so its alert can name that repair."""

_START, _DAYS, _TURBINES = "2022-07-01", 243, 6
_REPAIRS = {"pitch": "Pitch recalibrated", "overheating": "Cooling fan replaced", "vibration": "Coupling realigned"}
_STAMP = "%Y-%m-%dT%H:%M:%SZ"


def write_demo_exports(folder: Path) -> list[Path]:
    """Write one CSV export per turbine, and the log of the component faults that have been mended."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for name in turbine_names(_TURBINES):
        paths.append(folder / f"simulated_{name}.csv")
        rows = simulate_turbine(name, _START, _DAYS, faults=DEMO_FAULTS).drop(columns="interval_min")
        rows.to_csv(paths[-1], index=False, date_format=_STAMP)
    log = [
        {
            "turbine": fault.turbine,
            "start": pd.Timestamp(fault.start),
            "end": pd.Timestamp(fault.end),
            "component": fault.component or fault.kind,
            "remark": f"{_REPAIRS[fault.kind]} (simulated)",
        }
        for fault in DEMO_FAULTS
        if fault.end and fault.kind in _REPAIRS
    ]
    paths.append(folder / "simulated_faults.csv")
    pd.DataFrame(log).to_csv(paths[-1], index=False, date_format=_STAMP)
    return paths
