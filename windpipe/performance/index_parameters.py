"""Estimating the index's parameters from a turbine's rows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import scipy

from windpipe.errors import TooLittleData
from windpipe.performance.index_curve import IndexParameters
from windpipe.scada.density import air_density_kgm3, corrected_wind_speed_ms, standard_pressure_hpa
from windpipe.settings.index import IndexValues
from windpipe.settings.turbine import Turbine

FEWEST_ROWS = 12
_CURVE_SCATTER = 0.03
# Wider than a fault that must show against the farm's curve, narrower than the step to another rotor.
_SAME_TYPE_ENERGY_RATIO = 1.22


@dataclass(frozen=True)
class PolynomialCurve:
    """`P = min(k (v - cut_in)^degree, rated power)`, and its error on the rows that it was fitted to."""

    degree: int
    k: float
    cut_in_ms: float
    rated_wind_ms: float
    rmse_kw: float


def index_wind_ms(rows: pd.DataFrame) -> np.ndarray:
    """The wind speed that the index uses: corrected for air density where the rows have that."""
    wind = rows["wind_speed_ms"].to_numpy(dtype=float, na_value=np.nan)
    if "wind_speed_corrected_ms" not in rows:
        return wind
    corrected = rows["wind_speed_corrected_ms"].to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isnan(corrected), wind, corrected)


def producing_points(rows: pd.DataFrame, rated_power_kw: float) -> tuple[np.ndarray, np.ndarray]:
    """Wind speed in m/s and EPn of the rows that produce, without gaps and impossible values."""
    wind = index_wind_ms(rows)
    epn = rows["power_kw"].to_numpy(dtype=float, na_value=np.nan) / rated_power_kw
    usable = (wind > 0) & (wind < 40) & (epn > 0) & (epn < 1.3)
    return wind[usable], epn[usable]


def shows_curve(rows: pd.DataFrame, rated_power_kw: float) -> bool:
    """Whether enough rows lie on the steep part of the power curve to fit it."""
    _, epn = producing_points(rows, rated_power_kw)
    return bool(np.count_nonzero((epn > 0.3) & (epn < 0.9)) >= FEWEST_ROWS)


def fit_polynomial_curve(
    rows: pd.DataFrame,
    rated_power_kw: float,
    degree: int = 2,
    *,
    cut_in_ms: float | None = None,
    rated_wind_ms: float | None = None,
) -> PolynomialCurve:
    """The quadratic or cubic curve (eqs. 9 to 11) through `wind_speed_ms` and `power_kw`. A given speed is kept.

    It is fitted to the medians of 0.25 m/s bins, weighted by their rows, so stops, spikes and some curtailment do not
    move it. Raises TooLittleData unless the rows reach the steep part of the curve.
    """
    wind, epn = producing_points(rows, rated_power_kw)
    if not shows_curve(rows, rated_power_kw):
        raise TooLittleData(f"The index's curve needs {FEWEST_ROWS} rows between 30 and 90 % of rated power.")
    bins = pd.DataFrame({"wind": wind, "epn": epn}).groupby(np.round(wind * 4))
    bin_wind, bin_epn = bins.median().to_numpy().T
    weights = np.sqrt(bins.size().to_numpy())
    usual = np.array([3.0, 11.0])

    def speeds(free: np.ndarray) -> tuple[float, float]:
        return free[0] if cut_in_ms is None else cut_in_ms, free[1] if rated_wind_ms is None else rated_wind_ms

    def curve(free: np.ndarray, at_ms: np.ndarray) -> np.ndarray:
        start, rated = speeds(free)
        return np.clip((at_ms - start) / (rated - start), 0, 1) ** degree

    def misfit(free: np.ndarray) -> np.ndarray:
        errors = (curve(free, bin_wind) - bin_epn) / _CURVE_SCATTER
        # A soft L1 loss per bin, and a pull to usual speeds that only matters where the rows leave one open.
        return np.append(weights * errors / (1 + errors**2) ** 0.25, (free - usual) * [3.0, 0.5])

    best = scipy.optimize.least_squares(misfit, usual, bounds=([0, 7], [6, 20]), xtol=1e-4).x
    start, rated = map(float, speeds(best))
    rmse_kw = rated_power_kw * math.sqrt(np.mean((curve(best, wind) - epn) ** 2))
    return PolynomialCurve(degree, rated_power_kw / (rated - start) ** degree, start, rated, rmse_kw)


def fit_index_parameters(rows: pd.DataFrame, turbine: Turbine, given: IndexValues | None = None) -> IndexParameters:
    """The given values; the rest from the rows as far as they tell; and else values usual for such a turbine."""
    known = (given or IndexValues()).model_dump(exclude_none=True)
    return replace(_usual_parameters(turbine), **_measured_values(rows, turbine, known), **known)


def estimate_index_section(rows_by_turbine: Iterable[tuple[Turbine, pd.DataFrame]]) -> dict[str, Any]:
    """The `index` section of farm.yaml, from each turbine's uncleaned `scada` rows.

    Turbines of one type share their values, so that a poor one shows from the first day. What the rows do not tell is
    left out, and is then fitted month by month.
    """
    measured = [
        (turbine, _measured_values(_density_corrected(rows, turbine), turbine, {})) for turbine, rows in rows_by_turbine
    ]
    types = _turbine_types([(turbine, values) for turbine, values in measured if "rated_wind_ms" in values])
    if not types:
        return {}
    section: dict[str, Any] = _shared_values(types[0])
    others = {turbine.name: _shared_values(members) for members in types[1:] for turbine, _ in members}
    return section | ({"turbines": dict(sorted(others.items()))} if others else {})


def _density_corrected(rows: pd.DataFrame, turbine: Turbine) -> pd.DataFrame:
    """Uncleaned rows with the wind speed that the `clean` table will have."""
    if "ambient_temp_c" not in rows or "wind_speed_corrected_ms" in rows:
        return rows
    weather = rows.reindex(columns=["ambient_temp_c", "pressure_hpa"])
    standard_hpa = standard_pressure_hpa(turbine.elevation_m + (turbine.hub_height_m or 0))
    density = air_density_kgm3(
        weather["ambient_temp_c"].where(weather["ambient_temp_c"].between(-60, 60)),
        weather["pressure_hpa"].where(weather["pressure_hpa"].between(500, 1100), standard_hpa),
    )
    return rows.assign(wind_speed_corrected_ms=corrected_wind_speed_ms(rows["wind_speed_ms"], density))


def _usual_parameters(turbine: Turbine) -> IndexParameters:
    if turbine.rotor_diameter_m is None:
        return IndexParameters(turbine.rated_power_kw, 3.0, 11.0)
    # Where a rotor with a power coefficient of 0.44 reaches rated power, at standard density.
    watts_per_cubed_wind = 0.5 * 1.225 * math.pi * turbine.rotor_diameter_m**2 / 4 * 0.44
    rated_wind_ms = (1000 * turbine.rated_power_kw / watts_per_cubed_wind) ** (1 / 3)
    return IndexParameters(turbine.rated_power_kw, 3.0, min(max(rated_wind_ms, 8.0), 15.0))


def _measured_values(rows: pd.DataFrame, turbine: Turbine, known: dict[str, float]) -> dict[str, float]:
    """Those parameters that are not known and that the rows can tell."""
    if rows.empty:
        return {}
    values = {}
    if not {"cut_in_ms", "rated_wind_ms"} <= known.keys():
        try:
            curve = fit_polynomial_curve(
                rows, turbine.rated_power_kw, cut_in_ms=known.get("cut_in_ms"), rated_wind_ms=known.get("rated_wind_ms")
            )
        except TooLittleData:
            return {}
        values = {"cut_in_ms": curve.cut_in_ms, "rated_wind_ms": curve.rated_wind_ms}
    at_rated = _rated_zone_epn(rows, turbine.rated_power_kw, (values | known)["rated_wind_ms"])
    if len(at_rated) >= FEWEST_ROWS:
        values["power_sigma_pct"] = max(100 * float(at_rated.std()), 1.0)
    if "mast_wind_speed_ms" in rows:
        error_ms = (rows["wind_speed_ms"] - rows["mast_wind_speed_ms"])[rows["wind_speed_ms"].between(3, 15)].dropna()
        if len(error_ms) >= FEWEST_ROWS:
            values["wind_sigma_ms"] = float(np.clip(1.4826 * (error_ms - error_ms.median()).abs().median(), 0.1, 5))
    return {name: value for name, value in values.items() if name not in known}


def _rated_zone_epn(rows: pd.DataFrame, rated_power_kw: float, rated_wind_ms: float) -> np.ndarray:
    """EPn where an error in the wind no longer moves power: past rated wind, and past the real curve's round knee."""
    wind, epn = producing_points(rows, rated_power_kw)
    # Deeper losses are curtailment, or intervals with a stop in them.
    windy = (wind > rated_wind_ms + 2) & (np.abs(epn - 1) < 0.2)
    bin_median = pd.Series(epn[windy]).groupby(np.round(wind[windy] * 2)).transform("median").to_numpy()
    return epn[windy][bin_median > 0.97]


_Measured = tuple[Turbine, dict[str, float]]


def _turbine_types(measured: list[_Measured]) -> list[list[_Measured]]:
    """Groups with the same rating, rotor and about the same curve; the largest first."""
    types: list[list[_Measured]] = []
    for member in sorted(measured, key=lambda member: (-_energy(member), member[0].name)):
        for members in types:
            middle = members[len(members) // 2]
            if _nameplate(middle) == _nameplate(member) and _energy(middle) < _SAME_TYPE_ENERGY_RATIO * _energy(member):
                members.append(member)
                break
        else:
            types.append([member])
    return sorted(types, key=len, reverse=True)


def _nameplate(member: _Measured) -> tuple[float, float | None]:
    return member[0].rated_power_kw, member[0].rotor_diameter_m


def _energy(member: _Measured) -> float:
    """Mean output in partial load, as a share of rated power."""
    curve = IndexParameters(1, member[1]["cut_in_ms"], member[1]["rated_wind_ms"])
    return float(curve.power_kw(np.arange(5.0, 10.5)).mean())


def _shared_values(members: list[_Measured]) -> dict[str, float]:
    """The middle turbine's curve (of two, the better one's), and the median errors."""
    values = pd.DataFrame([values for _, values in members]).median().to_dict()
    middle = members[(len(members) - 1) // 2][1]
    values |= {name: middle[name] for name in ("cut_in_ms", "rated_wind_ms")}
    return {name: round(float(value), 2) for name, value in values.items()}
