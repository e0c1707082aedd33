"""That a column holds a signal is a claim, whoever makes it. Here each signal's values are held against it.

A test objects only on strong evidence, as it also meets a night's export of one calm or curtailed day.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

FEWEST_ROWS = 36
"""Six hours of rows. Fewer show their range, but no shape."""
_ROWS_TESTED = 3000
Rows = TypeVar("Rows", pd.DataFrame, np.ndarray)


@dataclass(frozen=True)
class Objection:
    cause: str
    instead: str = ""
    """The signal or unit that the values fit, as in the `columns` setting."""
    is_certain: bool = False
    """Whether a guess may be corrected to that without asking."""


def thinned(rows: Rows) -> Rows:
    """Rows from all through these, as many as the tests need."""
    return rows[:: len(rows) // _ROWS_TESTED + 1]


def objection_to(signal: str, rows: pd.DataFrame) -> Objection | None:
    """What speaks against that column of one turbine's rows, which are in time order and the glossary's units."""
    rows = thinned(rows).reindex(columns=list({signal, "time", "wind_speed_ms", "power_kw"}))
    rows = rows[rows[signal].notna()]
    producing = rows[rows["power_kw"] > 0.02 * max(rows["power_kw"].quantile(0.98), 0)]
    return TESTS[signal](rows[signal], producing) if len(rows) >= 3 else None


def fits_power_curve(wind: pd.Series, power: pd.Series) -> bool:
    """Whether power rises with the wind as about its cube. Speeds and temperatures rise too, but far more slowly."""
    rising = power.between(0.05 * power.quantile(0.98), 0.9 * power.quantile(0.98)) & (power > 0) & (wind > 0)
    if rising.sum() < FEWEST_ROWS / 2 or not _follows(power[power > 0], wind) > 0.8:
        return False
    spread = np.log(pd.DataFrame({"wind": wind, "power": power})[rising]).quantile([0.2, 0.8]).diff().iloc[1]
    return 1.7 * spread["wind"] < spread["power"] < 6 * spread["wind"]


def is_outdoor_air(signal: str, rows: pd.DataFrame) -> bool:
    """Whether a thermometer is cooler than the others, and than any part of a turbine that runs, whatever the load."""
    usual = rows[rows["power_kw"] > 0].filter(regex="_temp_c$").median()
    is_coolest = -30 < usual.get(signal, np.nan) < 18 and not (usual.drop(signal) < usual[signal] + 3).any()
    return is_coolest and _follows(rows[signal], rows["power_kw"]) < 0.5


def _follows(values: pd.Series, other: pd.Series) -> float:
    """The rank correlation; NaN where the rows cannot show one."""
    both = pd.concat([values, other], axis="columns", keys=[0, 1]).dropna()
    return both.rank().corr().iat[0, 1] if len(both) >= FEWEST_ROWS else np.nan


def _wind(wind: pd.Series, producing: pd.DataFrame) -> Objection | None:
    """Wind has a long right tail, and a turbine starts in about 4 m/s."""
    if wind.median() > 45 or (wind < -0.5).mean() > 0.1:
        return Objection(f"it ranges from {wind.min():,.4g} to {wind.max():,.4g}, as no wind in m/s does")
    running, power = producing["wind_speed_ms"].dropna(), producing["power_kw"]
    if running.nunique() < FEWEST_ROWS:
        return None
    # However steady a wind is, its highest and its lowest sixth are spread over more than 1.5 %.
    for inner, outer in (running.quantile([0.85, 0.98]), running.quantile([0.15, 0.02])):
        if len(running) >= 100 and abs(outer - inner) < 0.015 * inner:
            return Objection(f"it keeps to a limit near {inner:.3g}, as a rotor's speed does and no wind")
    starting = producing.loc[power < 0.15 * power.max(), "wind_speed_ms"]
    if len(starting) >= 12 and starting.quantile(0.1) > 7 and fits_power_curve(running, power):
        return Objection(f"the turbine starts at about {starting.quantile(0.1):.0f}, so it may be km/h, mph or knots")
    return None


def _power(power: pd.Series, producing: pd.DataFrame) -> Objection | None:
    """Power rises with the wind, and then levels off."""
    wind, produced = producing["wind_speed_ms"], producing["power_kw"]
    if power.nunique() >= FEWEST_ROWS and power.quantile(0.1) < -5 * max(abs(power.quantile(0.9)), 20):
        return Objection("it is mostly negative: it may be reactive power, or count production as negative")
    if power.nunique() >= FEWEST_ROWS and (power.diff() >= 0)[1:].mean() > 0.98:
        return Objection("it only ever rises, as a running total does")
    # A steady wind, or full or limited power throughout, shows nothing.
    is_varied = (
        len(wind) >= 72 and wind.std() > 1 and wind.quantile(0.2) < 11 and produced.std() > 0.2 * produced.mean()
    )
    if is_varied and _follows(produced, wind) < 0.4:
        return Objection("it does not follow the wind speed, so one of the two may be another quantity")
    in_gale, at_rated = produced[wind.between(15.5, 22)], produced[wind.between(12, 13)]
    if min(len(in_gale), len(at_rated)) >= 6 and in_gale.quantile(0.25) > 1.6 * at_rated.max():
        return Objection("it does not level off in strong wind: it may be calculated, or the wind in another unit")
    return None


def _rotor_speed(speed: pd.Series, producing: pd.DataFrame) -> Objection | None:
    """A rotor turns between a floor and a ceiling whenever there is power."""
    if (speed > 100).mean() > 0.3:
        return Objection("it is too fast for a rotor", "generator_speed_rpm", is_certain=True)
    return _turning(speed, producing)


def _turning(speed: pd.Series, producing: pd.DataFrame) -> Objection | None:
    running, power = speed[producing.index], producing["power_kw"]
    if len(running) >= FEWEST_ROWS and running.median() < 3:
        return Objection(
            f"it is about {running.median():.2g} while the turbine produces: it may be in rad/s, or faulty"
        )
    if running.std() > 0.15 * running.mean() and power.std() > 0.2 * power.mean() and _follows(running, power) < 0.3:
        return Objection("it varies widely, and not with the power")
    return None


def _pitch(pitch: pd.Series, producing: pd.DataFrame) -> Objection | None:
    """Blades that make power stand within some 30° of their working position."""
    if len(producing) >= FEWEST_ROWS and not -15 <= (usual := pitch[producing.index].median()) <= 40:
        return Objection(f"it is about {usual:.3g} while the turbine produces, where 0 is the working position")
    return None


def _outdoor_temperature(temp: pd.Series, producing: pd.DataFrame) -> Objection | None:
    """Air stays below 50 °C and follows the day, where a part follows the load. Broken thermometers read far more."""
    if temp.between(220, 330).all() and temp.nunique() > 1:
        return Objection("it is in kelvin", "ambient_temp_c [K]", is_certain=True)
    running = temp[producing.index]
    follows_load = running.median() > 35 and _follows(running, producing["power_kw"]) > 0.6
    if follows_load and not _has_daily_cycle(running, producing):
        return Objection("it is warm and follows the load, as a part's temperature does", "ignore")
    if (temp > 50).mean() > 0.1 and temp.max() < 125 and temp.nunique() > 2:
        return Objection(f"it reaches {temp.max():.0f}, so it is in °F, or a part's", "ambient_temp_c [°F]")
    return None


def _has_daily_cycle(values: pd.Series, rows: pd.DataFrame) -> bool:
    """Whether the hour of the day explains much of how the values vary within their days."""
    within_day = values - values.groupby(rows["time"].dt.date).transform("mean")
    return within_day.groupby(rows["time"].dt.hour).transform("mean").var() > 0.3 * within_day.var()


def _direction(degrees: pd.Series, producing: pd.DataFrame) -> Objection | None:
    """A compass direction is in degrees, and does not stay on either side of zero."""
    if degrees.nunique() < FEWEST_ROWS:
        return None
    if degrees.abs().median() > 720:
        return Objection(f"it reaches {degrees.abs().max():,.0f}, which is no angle in degrees")
    if degrees.between(0, 6.3).all():
        return Objection("it stays below 2π, as radians do", f"{degrees.name} [rad]")
    if (degrees.abs() < 30).mean() > 0.8 and (np.sign(degrees).diff().abs() == 2).mean() > 0.15:
        return Objection("it swings about zero, as a direction relative to the nacelle does", "vane_deg", True)
    return None


def _vane(degrees: pd.Series, producing: pd.DataFrame) -> Objection | None:
    """A turbine that produces faces the wind."""
    off_axis = ((degrees[producing.index] + 180) % 360 - 180).abs()
    if off_axis.nunique() >= FEWEST_ROWS and off_axis.median() > 60:
        return Objection(
            "it is far from 0 while the turbine produces: it may be a compass direction, or count from 180"
        )
    return None


def _air_pressure(pressure: pd.Series, producing: pd.DataFrame) -> Objection | None:
    """Up to 4,000 m, air presses with 600 to 1,100 hPa."""
    for unit, factor in (("hPa", 1), ("Pa", 0.01), ("kPa", 10)):
        if 600 <= pressure.median() * factor <= 1100:
            return None if factor == 1 else Objection(f"it is in {unit}", f"pressure_hpa [{unit}]", is_certain=True)
    return Objection(f"it is about {pressure.median():,.4g}, and so not the air's", "ignore")


TESTS: dict[str, Callable[[pd.Series, pd.DataFrame], Objection | None]] = {
    "wind_speed_ms": _wind,
    "power_kw": _power,
    "rotor_speed_rpm": _rotor_speed,
    "generator_speed_rpm": _turning,
    "pitch_deg": _pitch,
    "ambient_temp_c": _outdoor_temperature,
    "wind_direction_deg": _direction,
    "nacelle_direction_deg": _direction,
    "vane_deg": _vane,
    "pressure_hpa": _air_pressure,
}


def averaged_across_north(degrees: pd.Series) -> pd.Series:
    """One turbine's directions that are false because the logger averages 350° and 10° as plain numbers, to 180°.

    Such a logger never writes north, and a wind that passes it seems to swing round through the south for a while.
    """
    from_north = ((degrees + 180) % 360 - 180).dropna()
    flanks = min(from_north.between(-35, -15).sum(), from_north.between(15, 35).sum())
    if flanks < 12 or (from_north.abs() < 8).sum() > 0.15 * flanks:
        return pd.Series(False, degrees.index)
    is_away = from_north.abs() > 60
    spell = is_away.groupby((is_away != is_away.shift()).cumsum()).transform("size")
    return (is_away & (spell <= 18)).reindex(degrees.index, fill_value=False)
