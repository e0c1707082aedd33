"""What the published methods say of the period of a loss: PAAD, the rotor curves, the index's modes and static yaw."""

from typing import NamedTuple

import pandas as pd

from windpipe.errors import TooLittleData
from windpipe.performance.yaw import static_yaw

_LEAST_ROWS, _LEAST_RATED_ROWS = 144, 18
"""The rotor curves need a day of rows, and the index's modes three hours of strong wind."""
_LEAST_ROTOR_SHORTFALL, _LEAST_YAW_DEG = 0.03, 3.0
"""A healthy turbine's rotor speed and static yaw wander by less than this."""
_BELOW_RATED_MODE, _RATED_MODES = 6, (7, 8)


class MethodTables(NamedTuple):
    """One turbine's tables of the latest months. Any of them may be empty."""

    clean: pd.DataFrame
    root_cause: pd.DataFrame
    rotor_speed_scores: pd.DataFrame
    rotor_power_scores: pd.DataFrame
    wpi: pd.DataFrame


class SecondOpinions(NamedTuple):
    sentences: tuple[str, ...] = ()
    subsystem: str = ""
    """The one that PAAD blames."""
    reaches_rated: bool | None = None
    """By the index's modes in strong wind; None if there was too little of it."""


def second_opinions(tables: MethodTables, start: pd.Timestamp, end: pd.Timestamp) -> SecondOpinions:
    def during(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["time"].between(start, end)] if len(table) else table

    traced = tables.root_cause
    traced = traced[traced["month"].between(f"{start:%Y-%m}", f"{end:%Y-%m}")] if len(traced) else traced
    subsystem = str(traced["subsystem"].iloc[-1]) if len(traced) else ""
    sentences = [
        f"PAAD traces its anomalous rows to: {subsystem}." if subsystem else "",
        _of_rotor_curves(during(tables.rotor_speed_scores), during(tables.rotor_power_scores)),
        _of_static_yaw(during(tables.clean)),
    ]
    return SecondOpinions(tuple(filter(None, sentences)), subsystem, _reaches_rated(during(tables.wpi)))


def _reaches_rated(index: pd.DataFrame) -> bool | None:
    if index.empty:
        return None
    # Well above rated wind, where even a misaligned rotor has power to spare.
    modes = index.loc[index["operating"] & (index["wsn"] > 1.5), "mode"]
    below, at_rated = (modes == _BELOW_RATED_MODE).sum(), modes.isin(_RATED_MODES).sum()
    return bool(at_rated >= below) if below + at_rated >= _LEAST_RATED_ROWS else None


def _of_rotor_curves(speed: pd.DataFrame, power: pd.DataFrame) -> str:
    def shortfall(scores: pd.DataFrame, unit: str) -> float:
        scores = scores[scores["model"] == "bins"].dropna(subset=f"residual_{unit}") if len(scores) else scores
        return -scores[f"residual_{unit}"].sum() / scores[f"expected_{unit}"].sum() if len(scores) >= _LEAST_ROWS else 0

    if (weak := shortfall(power, "kw")) >= 2 * _LEAST_ROTOR_SHORTFALL:
        return f"It made {weak:.0%} less than usual for its rotor speed, so check the generator's torque control too."
    if (slow := shortfall(speed, "rpm")) >= _LEAST_ROTOR_SHORTFALL:
        return (
            f"The rotor turned {slow:.0%} slower than usual for the measured wind, and made the usual power for that."
        )
    return ""


def _of_static_yaw(clean: pd.DataFrame) -> str:
    if "vane_deg" not in clean:
        return ""
    try:
        yaw = static_yaw(clean[clean["excluded"].isin(("", "outlier"))])
    except TooLittleData:
        return ""
    if yaw.low_deg * yaw.high_deg > 0 and abs(yaw.misalignment_deg) >= _LEAST_YAW_DEG:
        return f"Its power peaks {yaw.misalignment_deg:+.0f}° from the vane's mean angle."
    return ""
