"""The turbines' ranking by month, and the vane's slope by day."""

import numpy as np
import pandas as pd

from windpipe.alerts.alert import Z_90
from windpipe.alerts.kinds.poor_performance.reading import read
from windpipe.alerts.kinds.poor_performance.watch import LEAST_SHORT_DAYS, LONG_DAYS, SHORT_DAYS, PerformanceWatch
from windpipe.performance.vane import vane_response


def ranking(watch: PerformanceWatch) -> pd.DataFrame:
    """The `turbine_ranking` table, from the month's own days."""
    month = read(watch.days[:, LONG_DAYS:], watch.groups, LEAST_SHORT_DAYS)
    # In a calm month only a few turbines may have days enough, and the middle of those is not the farm's.
    made_mwh = watch.days[:, LONG_DAYS:]["responsive"]["reference_mwh"].sum(axis=1)
    for group in watch.groups:
        if month.sister_count[group].max() + 1 <= np.count_nonzero(made_mwh[group]) / 2:
            month.below_sisters[group] = month.below_sisters_error[group] = np.nan
    shares = {
        "against_sisters_pct": -month.below_sisters,
        "against_sisters_margin_pct": Z_90 * month.below_sisters_error,
        "against_warranted_pct": -month.below_warranted,
        "against_warranted_margin_pct": Z_90 * month.below_warranted_error,
    }
    table = pd.DataFrame({name: (100 * values[:-1]).round(2) for name, values in shares.items()})
    table = table.assign(turbine=watch.turbines, rank=table["against_sisters_pct"].rank(method="min", ascending=False))
    return table.dropna(subset=["against_sisters_pct", "against_warranted_pct"], how="all")


def vane_slopes(watch: PerformanceWatch) -> pd.DataFrame:
    """The `vane_slope` table: each complete day of the month, with the `SHORT_DAYS` that end with it."""
    places, days = np.indices(watch.days[:, LONG_DAYS:].shape).reshape(2, -1)
    windows = watch.days["vane"][places[:, None], LONG_DAYS + days[:, None] - np.arange(SHORT_DAYS)]
    response = vane_response(windows, LEAST_SHORT_DAYS)
    columns = {
        "turbine": np.array(watch.turbines, dtype=object)[places],
        "time": pd.to_datetime(watch.first_day + LONG_DAYS + days, unit="D", utc=True),
        "slope_pct_per_deg": response.slope_pct_per_deg.round(3),
        "margin_pct_per_deg": (Z_90 * response.error_pct_per_deg).round(3),
        "yaw_angle_deg": response.yaw_angle_deg.round(1),
    }
    return pd.DataFrame(columns).dropna()
