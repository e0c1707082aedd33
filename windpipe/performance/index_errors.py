"""The errors behind the index's margins, by wind speed (Weiss, Esteban and Santos, figs. 5 to 7)."""

import numpy as np
import pandas as pd

from windpipe.performance.index_parameters import PolynomialCurve, index_wind_ms

_FEWEST_ROWS_IN_BIN = 6


def errors_by_wind(
    rows: pd.DataFrame, quadratic: PolynomialCurve, cubic: PolynomialCurve, rated_power_kw: float
) -> pd.DataFrame:
    """The `index_errors` table of rows with `wind_speed_ms`, `power_kw` and, if there is one, `mast_wind_speed_ms`."""
    wind_ms, power_kw = index_wind_ms(rows), rows["power_kw"].to_numpy(dtype=float)

    def error_kw(curve: PolynomialCurve) -> np.ndarray:
        return power_kw - np.minimum(curve.k * np.maximum(wind_ms - curve.cut_in_ms, 0) ** curve.degree, rated_power_kw)

    values = {
        "wind_speed_ms": wind_ms,
        "power_kw": power_kw,
        "quadratic_error_kw": error_kw(quadratic),
        "cubic_error_kw": error_kw(cubic),
        "wind_error_ms": (rows["wind_speed_ms"] - rows.get("mast_wind_speed_ms", np.nan)).to_numpy(dtype=float),
    }
    bins = pd.DataFrame(values).groupby(np.round(2 * wind_ms))
    table = bins.mean().assign(
        power_sigma_kw=bins["quadratic_error_kw"].std(), wind_sigma_ms=bins["wind_error_ms"].std(), rows=bins.size()
    )
    return table[table["rows"] >= _FEWEST_ROWS_IN_BIN].reset_index(drop=True)
