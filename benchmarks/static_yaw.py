"""The two yaw estimates beside OpenOA's on La Haute Borne: `python -m benchmarks.static_yaw [FARM]`."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.peers import peer_python
from benchmarks.real_data import built_farm
from windpipe.performance.vane import daily_vane_sums, vane_response
from windpipe.performance.yaw import static_yaw
from windpipe.scada.cleaning import is_operating

RATED_POWER_KW = 2050
PERIODS = {"January to September 2014": ("2014-01-01", "2014-10-01"), "2015": ("2015-01-01", "2016-01-01")}
"""The turbines changed in between, so the two years together would average out to nearly no error."""


def by_openoa(rows: pd.DataFrame) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        rows.to_parquet(path := Path(folder) / "rows.parquet")
        command = [
            peer_python("openoa"),
            Path(__file__).resolve().with_name("openoa_static_yaw.py"),
            path,
            str(RATED_POWER_KW),
        ]
        printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, cwd=folder).stdout
    return json.loads(printed.splitlines()[-1])


def by_slope(rows: pd.DataFrame) -> str:
    """What the alerts go by."""
    response = vane_response(daily_vane_sums(rows)[1], least_days=1)
    return f"{response.slope_pct_per_deg:+.2f} | {response.yaw_angle_deg:+.1f}°"


def main() -> None:
    clean = built_farm("la-haute-borne-2014", ["clean"], Path(sys.argv[1]) if sys.argv[1:] else None).table("clean")
    print("| Period | Turbine | Slope (%/°) | Its angle | `static_yaw` (90 %) | OpenOA |")
    print("| --- " * 6 + "|")
    for period, (first, before) in PERIODS.items():
        rows = clean[is_operating(clean) & (clean["time"] >= first) & (clean["time"] < before)]
        theirs = by_openoa(rows)
        for name, own in rows.groupby("turbine"):
            peak = static_yaw(own)
            ours = f"{peak.misalignment_deg:+.1f}° ({peak.low_deg:+.1f} to {peak.high_deg:+.1f})"
            ours = "no clear peak" if pd.isna(peak.misalignment_deg) else ours
            print(f"| {period} | {name} | {by_slope(own)} | {ours} | {theirs[name]:+.1f}° |")


if __name__ == "__main__":
    main()
