"""A seeded wind farm with planted faults, for the demo, tests and benchmarks."""

from windpipe.simulation.demo import DEMO_FAULTS, write_demo_exports
from windpipe.simulation.farm import simulate_farm, simulate_turbine, turbine_names
from windpipe.simulation.faults import Fault
from windpipe.simulation.machine import RATED_POWER_KW, ROTOR_DIAMETER_M
from windpipe.simulation.planting import plant_fault, plant_yaw_loss

__all__ = [
    "DEMO_FAULTS",
    "RATED_POWER_KW",
    "ROTOR_DIAMETER_M",
    "Fault",
    "plant_fault",
    "plant_yaw_loss",
    "simulate_farm",
    "simulate_turbine",
    "turbine_names",
    "write_demo_exports",
]
