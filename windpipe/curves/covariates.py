"""The conditions that the conditional curve adjusts for. A fault moves none of them together with power."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windpipe.curves.base import Floats
from windpipe.performance.index_parameters import index_wind_ms
from windpipe.performance.intervals import row_times

INPUT_COLUMNS = ("time", "wind_direction_deg", "ambient_temp_c", "wind_speed_ms_std")


@dataclass(frozen=True)
class Covariate:
    knot_count: int
    period: float | None = None

    def knots(self, values: Floats) -> Floats:
        """Evenly spaced; over one period, or over the range that was well seen, beyond which effects are held."""
        if self.period:
            return np.linspace(0, self.period, self.knot_count + 1)
        low, high = np.nanquantile(values, [0.02, 0.98])
        return np.linspace(low, max(high, low + 1e-6), self.knot_count)


COVARIATES = {
    "direction": Covariate(36, period=360),
    "temperature": Covariate(6),
    "turbulence": Covariate(6),
    "hour": Covariate(12, period=24),
}


def covariate_values(wind_ms: Floats, rows: pd.DataFrame) -> dict[str, Floats]:
    """Each covariate of these rows; NaN where its signal is missing."""

    def signal(column: str) -> Floats:
        if column not in rows:
            return np.full(len(rows), np.nan)
        values = rows[column].to_numpy(dtype=float, na_value=np.nan)
        return np.where(np.isfinite(values), values, np.nan)

    return {
        "direction": signal("wind_direction_deg") % 360,
        "temperature": signal("ambient_temp_c"),
        "turbulence": signal("wind_speed_ms_std") / np.maximum(wind_ms, 1),
        "hour": hours_since_1970(rows) % 24,
    }


def hours_since_1970(rows: pd.DataFrame) -> Floats:
    """From the `time` column or a time index, taken as UTC if it has no zone; NaN if there is neither."""
    if "time" not in rows and not isinstance(rows.index, pd.DatetimeIndex):
        return np.full(len(rows), np.nan)
    stamps = row_times(rows).as_unit("ns")
    return np.where(stamps.isna(), np.nan, stamps.asi8 / 3.6e12)


def curve_inputs(clean: pd.DataFrame) -> pd.DataFrame:
    """A model's `X` from rows of the `clean` table: the corrected wind as `wind_speed_ms`, and the conditions."""
    return clean[[column for column in INPUT_COLUMNS if column in clean]].assign(wind_speed_ms=index_wind_ms(clean))
