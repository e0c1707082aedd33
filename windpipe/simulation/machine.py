"""A geared, pitch-regulated turbine in given weather."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from windpipe.scada.density import air_density_kgm3
from windpipe.simulation.faults import Fault, fault_size
from windpipe.simulation.weather import Noise, Weather

RATED_POWER_KW = 2000.0
ROTOR_DIAMETER_M = 90.0
_CUT_IN_MS, _CUT_OUT_MS = 3.0, 25.0
_LOWEST_RPM, _RATED_RPM = 8.5, 15.5

# Component, rise over ambient when idle and extra at full load (C), time constant (h), share of an overheating fault.
_TEMPERATURES = {
    "gearbox_oil_temp_c": ("gearbox", 28, 22, 1.5, 0.7),
    "gearbox_bearing_1_temp_c": ("gearbox", 30, 32, 0.7, 1.0),
    "generator_bearing_1_temp_c": ("generator", 18, 24, 1.2, 0.5),
    "generator_stator_temp_c": ("generator", 25, 55, 0.8, 1.0),
    "rotor_bearing_temp_c": ("rotor_bearing", 12, 12, 4.0, 1.0),
    "transformer_phase_1_temp_c": ("transformer", 24, 42, 2.5, 1.0),
    "nacelle_temp_c": ("nacelle", 7, 7, 1.0, 0.0),
}
# Deviation at rest and extra when running (m/s2), and the share of each type of vibration fault that it shows.
_ACCELERATIONS = {
    "tower_x_accel_ms2": (0.010, 0.090, {"tower": 1.0, "rotor": 0.2}),
    "tower_y_accel_ms2": (0.008, 0.050, {"tower": 0.3, "rotor": 1.0}),
    "drive_train_accel_ms2": (0.015, 0.200, {"drive_train": 1.0, "rotor": 0.1}),
}


def simulate_machine(weather: Weather, noise: Noise, faults: Sequence[Fault]) -> dict[str, NDArray]:
    """The signals that the turbine logs, by their `scada` names. `faults` are its own."""
    time = weather.time
    direction_deg = weather.wind_direction_deg + 3 * noise.series("veer", 0.5)
    in_wake = np.exp(40 * (np.cos(np.radians(direction_deg - 180 * noise.constant("wake bearing"))) - 1))
    exposure = 1 + 0.02 * noise.constant("exposure") - 0.12 * in_wake
    wind_ms = weather.wind_speed_ms * exposure * np.exp(0.05 * noise.series("local wind", 0.4))
    turbulence = (0.09 + 0.25 / (wind_ms + 1) + 0.05 * in_wake) * np.exp(0.15 * noise.series("turbulence", 2))

    # A misaligned vane reads zero at the wrong heading, so the offset shows in power and not in the vane's mean.
    vane_deg = 4.5 * noise.series("vane", 0.2)
    yaw_offset_deg = fault_size(faults, time, "yaw")
    alignment = np.maximum(np.cos(np.radians(vane_deg - yaw_offset_deg)), 0)
    pitch_offset_deg = fault_size(faults, time, "pitch")
    ice = np.minimum(fault_size(faults, time, "icing", ramp_days=0.25), 1)
    efficiency = alignment**2 * (1 - ice) / (1 + (pitch_offset_deg / 10) ** 2)

    inflow = 1 + 0.013 * noise.series("inflow", 1.5) + 0.003 * noise.series("soiling", 400)
    rotor_wind_ms = wind_ms * weather.rotor_wind_ratio * inflow
    offered = _offered_share(rotor_wind_ms, air_density_kgm3(weather.temp_c, weather.pressure_hpa)) * efficiency
    free = offered / (1 + offered**9) ** (1 / 9)
    limit = fault_size(faults, time, "curtailment")
    running = (wind_ms > _CUT_IN_MS) & (wind_ms < _CUT_OUT_MS) & (fault_size(faults, time, "stop") == 0)
    load = np.where(limit > 0, np.minimum(free, limit), free) * running

    shed_deg = 8.5 * np.maximum(offered / np.maximum(load, 0.01) - 1.03, 0) ** 0.6
    idle_pitch_deg = np.where(wind_ms > _CUT_IN_MS, 88.0, 45.0)
    tracking_rpm = 8 * rotor_wind_ms * np.cbrt(efficiency) * 60 / (np.pi * ROTOR_DIAMETER_M)
    speed_rpm = np.where(running, np.clip(tracking_rpm, _LOWEST_RPM, _RATED_RPM), 0.5)
    # This calibration error sets sisters' curves about 1 % apart, as they are on real farms in partial load.
    anemometer_gain = 1 + 0.004 * noise.constant("calibration") + 0.01 * in_wake
    # A nacelle anemometer that stands askew reads a little low.
    anemometer_gain = anemometer_gain * alignment**0.05 * (1 + fault_size(faults, time, "anemometer_drift", "", 7))
    measured_ms = np.maximum(wind_ms * anemometer_gain + 0.07 * noise.series("anemometer"), 0)
    return {
        "wind_speed_ms": measured_ms,
        "wind_speed_ms_std": measured_ms * turbulence,
        "power_kw": np.where(running, RATED_POWER_KW * load, -5) + (0.5 + 2.5 * load) * noise.series("meter"),
        "pitch_deg": np.where(running, pitch_offset_deg + np.minimum(shed_deg, 40), idle_pitch_deg),
        "rotor_speed_rpm": speed_rpm + 0.06 * noise.series("speed"),
        "ambient_temp_c": weather.temp_c + 0.4 * noise.constant("thermometer") + 0.15 * noise.series("ambient", 0.5),
        "wind_direction_deg": (direction_deg + yaw_offset_deg) % 360,
        "nacelle_direction_deg": (direction_deg + yaw_offset_deg - vane_deg) % 360,
        "vane_deg": vane_deg,
        **_temperatures(weather, noise, faults, load, speed_rpm / _RATED_RPM),
        **_accelerations(weather, noise, faults, load, speed_rpm / _RATED_RPM, wind_ms * turbulence),
    }


def _offered_share(wind_ms: NDArray, density_kgm3: NDArray) -> NDArray:
    """Aerodynamic power at fine pitch, as a share of the rating."""
    power_coefficient = 0.45 * (1 - np.exp(-((np.maximum(wind_ms - 2.4, 0) / 1.7) ** 1.5)))
    area_m2 = np.pi * ROTOR_DIAMETER_M**2 / 4
    return 0.5 * density_kgm3 * area_m2 * power_coefficient * wind_ms**3 / 1000 / RATED_POWER_KW


def _temperatures(
    weather: Weather, noise: Noise, faults: Sequence[Fault], load: NDArray, speed: NDArray
) -> dict[str, NDArray]:
    signals = {}
    for name, (component, idle_c, loaded_c, lag_h, fault_share) in _TEMPERATURES.items():
        heating = 0.35 * speed + 0.35 * load + 0.3 * load**2
        excess_c = fault_share * fault_size(faults, weather.time, "overheating", component, ramp_days=2)
        rise_c = idle_c + (loaded_c * (1 + 0.04 * noise.constant(f"{name} cooling")) + excess_c) * heating
        unexplained_c = 0.8 * noise.series(f"{component} cooling", 8) + 0.4 * noise.series(name, 1)
        signals[name] = noise.lagged(3 + 0.7 * weather.temp_c + rise_c, lag_h) + unexplained_c
    return signals


def _accelerations(
    weather: Weather, noise: Noise, faults: Sequence[Fault], load: NDArray, speed: NDArray, gusts_ms: NDArray
) -> dict[str, NDArray]:
    signals = {}
    for name, (rest_ms2, running_ms2, fault_shares) in _ACCELERATIONS.items():
        forcing = 0.4 * speed**2 + (0.6 * load if name.startswith("drive_train") else 0.4 * gusts_ms * speed)
        rise = sum(share * fault_size(faults, weather.time, "vibration", part) for part, share in fault_shares.items())
        scatter = np.exp(0.08 * noise.series(name, 1) + 0.06 * noise.series(f"{name} bursts"))
        deviation_ms2 = (rest_ms2 + running_ms2 * forcing * (1 + rise)) * scatter
        # The mean is mostly the sensor's offset.
        offset_ms2 = 0.02 * noise.constant(f"{name} offset") + 0.002 * noise.series(f"{name} mean", 3)
        signals[name] = offset_ms2 + 0.05 * deviation_ms2
        signals[f"{name}_std"] = deviation_ms2
    return signals
