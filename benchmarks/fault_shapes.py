"""The faults that `benchmarks.alerts` plants."""

from dataclasses import dataclass, replace

import pandas as pd

from benchmarks.planted_faults import LOSS_KINDS, Planter
from windpipe.simulation import Fault, plant_fault


@dataclass(frozen=True)
class Shape:
    plant: Planter
    within_days: int = 30
    least_found: float | None = None
    kinds: tuple[str, ...] = LOSS_KINDS
    """The kinds of alert that count as finding it."""
    is_priced: bool = True


def _planting(*faults: Fault) -> Planter:
    def plant(rows: pd.DataFrame, onset: pd.Timestamp, rated_power_kw: float) -> pd.DataFrame:
        for fault in faults:
            rows = plant_fault(rows, replace(fault, start=onset), rated_power_kw)
        return rows

    return plant


def _fault(kind: str, size: float, anemometer_exponent: float = 0.0) -> Fault:
    return Fault("", kind, "", size=size, anemometer_exponent=anemometer_exponent)


def _on_some_days(rows: pd.DataFrame, onset: pd.Timestamp, rated_power_kw: float) -> pd.DataFrame:
    """A yaw brake that slips: 20 % less power on three days in ten, which follow no rhythm."""
    is_hit = ((rows["time"] - onset).dt.days * 2**0.5) % 1 < 0.3
    planted = _planting(_fault("power_loss", 0.2))(rows, onset, rated_power_kw)
    return rows.assign(power_kw=rows["power_kw"].mask(is_hit, planted["power_kw"]))


def _soft_derating(rows: pd.DataFrame, onset: pd.Timestamp, rated_power_kw: float) -> pd.DataFrame:
    """A converter that runs hot: above half of rated power, it passes on only half of what is offered."""
    excess_kw = (rows["power_kw"] - rated_power_kw / 2).clip(lower=0) * (rows["time"] >= onset)
    return rows.assign(power_kw=rows["power_kw"] - excess_kw / 2)


def _stops_in_one_sector(rows: pd.DataFrame, onset: pd.Timestamp, rated_power_kw: float) -> pd.DataFrame:
    """A sector rule that should not be there: it stands still in wind from 200° to 215°."""
    is_hit = (rows["time"] >= onset) & rows["wind_direction_deg"].between(200, 215) & (rows["power_kw"] > 0)
    return rows.assign(power_kw=rows["power_kw"].mask(is_hit, 0.0))


SHAPES = {
    "yaw 20": Shape(_planting(_fault("yaw", 20)), least_found=0.95),
    "yaw 15": Shape(_planting(_fault("yaw", 15)), least_found=0.95, is_priced=False),
    "yaw 10": Shape(_planting(_fault("yaw", 10)), is_priced=False),
    "steady loss of 4 %": Shape(_planting(_fault("power_loss", 0.04)), 90, 0.8),
    "nothing": Shape(_planting(), is_priced=False),
    "yaw 20, anemometer cos^0.5": Shape(_planting(_fault("yaw", 20, 0.5)), least_found=0.95),
    "yaw 20, anemometer cos^1": Shape(_planting(_fault("yaw", 20, 1)), least_found=0.95),
    "4 trips a day": Shape(_planting(_fault("trips", 4)), 7, 0.95),
    "2 trips a day": Shape(_planting(_fault("trips", 2)), is_priced=False),
    "starts at 5.4 m/s": Shape(_planting(_fault("late_start", 5.4)), 21, 0.95),
    "starts at 4.8 m/s": Shape(_planting(_fault("late_start", 4.8)), is_priced=False),
    "creep of 1 % a month": Shape(_planting(_fault("creep", 0.01)), 152, 0.95),
    "held at 85 %": Shape(_planting(_fault("curtailment", 0.85))),
    "held at 60 %": Shape(_planting(_fault("curtailment", 0.6))),
    "8 % loss, anemometer +5 %": Shape(_planting(_fault("power_loss", 0.08), _fault("anemometer_step", 0.05))),
    "anemometer +5 %": Shape(_planting(_fault("anemometer_step", 0.05)), least_found=0.95, kinds=("sensor",)),
    "anemometer -5 %": Shape(_planting(_fault("anemometer_step", -0.05)), least_found=0.95, kinds=("sensor",)),
    "direction +20": Shape(_planting(_fault("northing", 20)), least_found=0.95, kinds=("sensor",)),
    "on some days": Shape(_on_some_days),
    "soft derating": Shape(_soft_derating),
    "stops in one sector": Shape(_stops_in_one_sector),
}
