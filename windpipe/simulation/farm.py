"""Simulated SCADA for a farm of 2 MW turbines."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from windpipe.simulation.faults import Fault, fault_size
from windpipe.simulation.machine import RATED_POWER_KW, simulate_machine
from windpipe.simulation.planting import ONLY_IN_ROWS, plant_fault
from windpipe.simulation.weather import Noise, simulate_weather


def turbine_names(count: int) -> list[str]:
    """T01, T02 and so on."""
    return [f"T{number:02d}" for number in range(1, count + 1)]


def simulate_farm(
    turbines: int | Sequence[str] = 4,
    start: str | pd.Timestamp = "2022-01-01",
    days: float = 90,
    seed: int = 0,
    faults: Sequence[Fault] = (),
    interval_min: int = 10,
) -> pd.DataFrame:
    """The `scada` table of that many turbines (T01, T02, ...), or of those named."""
    names = turbine_names(turbines) if isinstance(turbines, int) else list(turbines)
    if unknown := sorted({fault.turbine for fault in faults} - set(names)):
        raise ValueError(f"A fault is planted on {unknown[0]!r}, which is not one of {', '.join(names)}")
    parts = [simulate_turbine(name, start, days, seed, faults, interval_min) for name in names]
    return pd.concat(parts, ignore_index=True)


def simulate_turbine(
    name: str = "T01",
    start: str | pd.Timestamp = "2022-01-01",
    days: float = 90,
    seed: int = 0,
    faults: Sequence[Fault] = (),
    interval_min: int = 10,
) -> pd.DataFrame:
    """One turbine's rows of `simulate_farm`. The same start and seed give the same weather; more days only add rows."""
    periods = round(days * 1440 / interval_min)
    if periods < 1:
        raise ValueError("`days` must cover at least one interval")
    time = pd.date_range(pd.to_datetime(start, utc=True), periods=periods, freq=f"{interval_min}min", unit="ns")
    weather = simulate_weather(time, Noise(seed, "", periods, interval_min / 60), faults)
    own_faults = [fault for fault in faults if fault.turbine == name]
    signals = simulate_machine(weather, Noise(seed, f"turbine {name}", periods, interval_min / 60), own_faults)
    signals = {signal: np.round(values, 4 if "_accel_" in signal else 2) for signal, values in signals.items()}
    for fault in own_faults:
        if fault.kind == "stuck_sensor" and (active := fault.active(time)).any():
            signals[fault.part][active] = signals[fault.part][active][0]
    rows = pd.DataFrame({"turbine": name, "time": time, "interval_min": interval_min, **signals})
    for fault in own_faults:
        if fault.kind in ONLY_IN_ROWS:
            rows = plant_fault(rows, fault, RATED_POWER_KW)
        elif fault.kind == "yaw":
            rows.loc[fault.active(time), "wind_speed_ms"] *= (
                np.cos(np.radians(fault.amount)) ** fault.anemometer_exponent
            )
    return rows[fault_size(own_faults, time, "no_data") == 0].reset_index(drop=True)
