"""Fisher's combined probability test on consecutive rows (García-Vaca et al., eq. 19)."""

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from windpipe.performance.intervals import as_times, usual_step_min


def fisher_test(
    p_values: ArrayLike,
    time: ArrayLike | None = None,
    *,
    interval_min: ArrayLike | None = None,
    rows: int = 2,
    alpha: float = 0.05,
) -> pd.DataFrame:
    """Combine each p-value with those of the `rows - 1` rows before it: `fisher_p_value` and `fisher_alarm`.

    Only raw p-values are combined. Where one of them is missing (a stop), or `time` steps by other than
    `interval_min` (a gap), the result is NaN and there is no alarm. `interval_min` defaults to the commonest
    step. A Series keeps its index, which serves as `time` if it holds timestamps.
    """
    if rows < 1 or not 0 < alpha < 1:
        raise ValueError("rows must be at least 1, and alpha between 0 and 1")
    p = np.asarray(p_values, dtype=float)
    if ((p < 0) | (p > 1)).any():
        raise ValueError("p-values must lie between 0 and 1")
    index = p_values.index if isinstance(p_values, pd.Series) else None
    if time is None and isinstance(index, pd.DatetimeIndex):
        time = index
    follows = np.ones(len(p), dtype=bool)
    if time is not None:
        stamps = as_times(time)
        if len(stamps) != len(p):
            raise ValueError(f"time must have one stamp for each of the {len(p)} p-values, and has {len(stamps)}")
        lengths_min = np.asarray(usual_step_min(stamps) if interval_min is None else interval_min, dtype=float)
        step_min = np.diff(stamps.to_numpy("datetime64[ns]")) / np.timedelta64(1, "m")
        follows[1:] = np.isclose(step_min, np.broadcast_to(lengths_min, p.shape)[:-1])

    statistic = earlier = -2 * np.log(np.maximum(p, np.finfo(float).tiny))
    for _ in range(rows - 1):
        earlier = np.where(follows, np.concatenate([[np.nan], earlier])[:-1], np.nan)
        statistic = statistic + earlier
    combined = scipy.special.chdtrc(2 * rows, statistic)
    return pd.DataFrame({"fisher_p_value": combined, "fisher_alarm": combined < alpha}, index=index)
