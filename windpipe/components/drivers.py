"""What explains a healthy temperature or vibration: load, speed and weather, never a sensor of its own component."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from windpipe.components.parts import TEMPERATURE, component_of, is_vibration
from windpipe.components.timeline import lagged

AMBIENT = "ambient_temp_c"
SPEEDS = ("generator_speed_rpm", "rotor_speed_rpm", "shaft_speed_rpm")
OPTIONAL_DRIVERS = (*SPEEDS, AMBIENT, "wind_speed_ms", "wind_speed_ms_std")
LAG_HOURS = (0.0, 0.5, 2.0, 6.0)
_BRIDGED_GAP = pd.Timedelta(hours=1)
# Bends at these loads let a straight-line model follow thermostats, and the thrust that peaks just below rated.
_KNEES = {"load_above_15": 0.15, "load_above_40": 0.4, "load_above_80": 0.8}


def stand_in_thermometer(signal: str, means_c: Mapping[str, float]) -> str:
    """The sensor of another component that should follow the weather best: the nacelle's, else the coolest. Or none."""
    others = [name for name in sorted(means_c) if component_of(name) != component_of(signal)]
    return min(others, key=lambda name: (name != "nacelle_temp_c", means_c[name]), default="")


def source_of(driver: str) -> str:
    """The logged signal that a driver is made from."""
    return "power_kw" if driver.startswith("load") and "_temp_c" not in driver else driver.split("@")[0].split("^")[0]


def weather_source(driver_names: Iterable[str]) -> str:
    """The thermometer among those drivers, or an empty string."""
    return next((source for source in map(source_of, driver_names) if source.endswith(TEMPERATURE)), "")


def driver_names(signal: str, logged: set[str], stand_in: str) -> list[str]:
    """The drivers of that signal, each as `quantity@hours of lag`. `stand_in` replaces a missing ambient sensor."""
    speed = [name for name in SPEEDS if name in logged][:1]
    if is_vibration(signal):
        wind = ["wind_speed_ms", "wind_speed_ms^2"] if "wind_speed_ms" in logged else []
        gusts = sorted(logged & {"wind_speed_ms_std"})
        at_once = ["load", "load^2", *_KNEES, *speed, *(f"{name}^2" for name in speed), *wind, *gusts]
        return [f"{name}@0" for name in at_once]
    weather = [AMBIENT] if AMBIENT in logged else [stand_in] if stand_in else []
    with_lags = [f"{name}@{hours:g}" for name in ("load", "load^2", *speed, *weather) for hours in LAG_HOURS]
    return [*with_lags, *(f"{name}@2" for name in _KNEES)]


def drivers(line: pd.DataFrame, names: Iterable[str], rated_power_kw: float) -> pd.DataFrame:
    """Those drivers on every row. A value is carried over a gap of up to an hour, and is missing after that."""
    load = np.clip(line["power_kw"].to_numpy(float) / rated_power_kw, 0, 1.2)
    sources = {"load": load, **{name: np.maximum(load - knee, 0) for name, knee in _KNEES.items()}}
    by_lag: dict[str, dict[str, np.ndarray]] = {}
    for name in sorted(set(names)):
        quantity, hours = name.split("@")
        source = quantity.removesuffix("^2")
        if source not in sources:
            sources[source] = _bridged(line[source]) if source in line else np.full(len(line), np.nan)
        by_lag.setdefault(hours, {})[name] = sources[source] if source == quantity else sources[source] ** 2
    blocks = []
    for hours, group in by_lag.items():
        now = np.column_stack(list(group.values()))
        blocks.append(np.where(np.isnan(now), np.nan, lagged(now, float(hours), line.index)) if float(hours) else now)
    return pd.DataFrame(np.hstack(blocks), line.index, [name for group in by_lag.values() for name in group])


def _bridged(signal: pd.Series) -> np.ndarray:
    values, time = signal.to_numpy(float), signal.index.asi8
    known = np.isfinite(values)
    last = np.maximum.accumulate(np.where(known, np.arange(len(values)), 0))
    return np.where(known[last] & (time - time[last] <= _BRIDGED_GAP.value), values[last], np.nan)
