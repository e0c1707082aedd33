"""The energy in each month's outside wind, against the long-term mean of that calendar month."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.site.outside_wind import KNOTS_MS

LEAST_YEARS = 3
"""With fewer, a month would mostly be compared with itself."""
_WHOLE_MONTH_PCT = 90.0


def wind_index(
    series: pd.DataFrame, load_at_knots: NDArray, months: Sequence[str], until: pd.Timestamp
) -> pd.DataFrame:
    """The `wind_index` table for those months, of which the last counts only `until` the farm's newest row."""
    times = series["time"].dt.tz_localize(None)
    load = pd.Series(np.interp(series["wind_speed_ms"], KNOTS_MS, load_at_knots), times)
    step_h = times.diff().median() / pd.Timedelta(hours=1)

    def by_month(load: pd.Series) -> pd.DataFrame:
        table = load.groupby(pd.DatetimeIndex(load.index).to_period("M")).agg(["mean", "size"])
        return table.assign(coverage_pct=(100 * table["size"] * step_h / (24 * table.index.days_in_month)).clip(0, 100))

    whole = by_month(load).query(f"coverage_pct >= {_WHOLE_MONTH_PCT}")
    long_term = whole.groupby(whole.index.month)["mean"].agg(["mean", "size"])
    own = by_month(load.loc[pd.Timestamp(months[0]) : until.tz_localize(None)])
    usual = long_term.reindex(own.index.month).set_axis(own.index)
    table = pd.DataFrame(
        {
            "month": own.index.astype(str),
            "index_pct": 100 * own["mean"] / usual["mean"],
            "years": usual["size"].fillna(0).astype("int64"),
            "coverage_pct": own["coverage_pct"],
        }
    )
    return table[table["month"].isin(months) & (table["years"] >= LEAST_YEARS)].round(1).reset_index(drop=True)
