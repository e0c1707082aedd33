"""What the simulated farm's owner would add to its exports: a status log, a budget, a contract and a repair."""

from pathlib import Path

import pandas as pd

from windpipe.simulation import DEMO_FAULTS, write_demo_exports

_ROWS_PER_WEEK = 7 * 144
_STOP, _PITCH = (next(fault for fault in DEMO_FAULTS if fault.kind == kind) for kind in ("stop", "pitch"))

SETTINGS = f"""
# These figures are made up, like the data.
budget:
  monthly_mwh: [4300, 3800, 3800, 3200, 2900, 2500, 2400, 2500, 2900, 3600, 3900, 4300]
  price_per_mwh: 60
contract:
  guarantee_pct: 97
  categories: {{unknown: down}}
alerts:
  repairs:
    - {{turbine: {_PITCH.turbine}, date: {_PITCH.end}, component: pitch, note: pitch recalibrated}}
"""


def write_exports(folder: Path) -> list[Path]:
    """The log has weekly self-tests and the planted stop, whose entry ends a day early: downtime that the log lacks."""
    exports = write_demo_exports(folder)
    logged_end = pd.Timestamp(_STOP.end) - pd.Timedelta(days=1)
    entries = [(_STOP.turbine, pd.Timestamp(_STOP.start), logged_end, 1200, "Converter fault", "Forced outage")]
    for path in exports[:-1]:
        rows = pd.read_csv(path, usecols=["turbine", "time"])
        for turbine, stamp in rows.iloc[60::_ROWS_PER_WEEK].itertuples(index=False):
            start = pd.Timestamp(stamp).tz_localize(None)
            entries.append((turbine, start, start + pd.Timedelta(minutes=1), 40, "Battery test", "Technical standby"))
    log = pd.DataFrame(entries, columns=["turbine", "start", "end", "code", "message", "iec_category"])
    log.assign(status="Stop").to_csv(folder / "simulated_log.csv", index=False, date_format="%Y-%m-%dT%H:%M:%SZ")
    return [*exports, folder / "simulated_log.csv"]
