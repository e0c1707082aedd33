"""Each turbine's index against its neighbours', over days and months.

The share of rows beyond MaxError is that of Weiss, Esteban and Santos. It misses a 15 % loss, which stays inside those
limits, so the verdict comes from the paired output instead.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import scipy

from windpipe.performance.intervals import intervals_min, row_times
from windpipe.performance.modes import USABLE_WSN
from windpipe.schema.tables.power_index import COHERENCE

INDEX_COLUMNS = (
    "time",
    "interval_min",
    "wsn",
    "epn",
    "wpi",
    "typical_epn",
    "beyond_max_error",
    "operating",
    "guessed_curve",
)
FEWEST_HOURS = 6
# Errors of consecutive rows are alike, so the interval comes from the scatter between blocks.
_BLOCKS_PER_DAY = 8
_DAY_NS = 86_400 * 10**9


class _Rows:
    """The columns of one turbine's `wpi` table that are compared, as arrays in order of time."""

    def __init__(self, index: pd.DataFrame) -> None:
        index = index[index["wpi"].notna()]
        index = index.iloc[row_times(index).argsort()]
        self.time_ns = row_times(index).as_unit("ns").asi8
        self.interval_ns = intervals_min(index) * 60e9
        wsn = index["wsn"].to_numpy(dtype=float)
        self.epn = index["epn"].to_numpy(dtype=float)
        self.quadratic = np.minimum(wsn, 1)
        self.typical = index["typical_epn"].to_numpy(dtype=float)
        self.outside = index["beyond_max_error"].to_numpy(dtype=bool)
        self.running = (self.epn > 0) & (wsn > USABLE_WSN)
        self.guessed = np.asarray(index.get("guessed_curve", np.zeros(len(index))), dtype=bool)
        if "operating" in index:
            self.running &= index["operating"].to_numpy(dtype=bool)


def shared_rows(
    time_ns: np.ndarray, other_time_ns: np.ndarray, other_interval_ns: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Positions of the rows whose stamp lies in an interval of the other turbine, and of those intervals."""
    other = np.searchsorted(other_time_ns, time_ns, side="right") - 1
    own = np.flatnonzero(other >= 0)
    own = own[time_ns[own] - other_time_ns[other[own]] < other_interval_ns[other[own]]]
    return own, other[own]


def pair_coherence(
    indices: Mapping[str, pd.DataFrame],
    neighbours: Mapping[str, Sequence[str]] | None = None,
    *,
    pair_tolerance_pct: float = 5.0,
    common_tolerance_pct: float = 8.0,
) -> pd.DataFrame:
    """One row (see COHERENCE.columns) per turbine, neighbour, and day or month that they share.

    `indices` holds each turbine's `wind_power_index`, with `time`. Rows where an `operating` column is false, such as
    curtailed ones, count for no verdict. Without `neighbours`, every turbine is compared with every other.
    """
    rows = {name: _Rows(index) for name, index in indices.items()}
    if neighbours is None:
        neighbours = {name: [other for other in rows if other != name] for name in rows}
    parts = [
        {"turbine": np.full(len(part["start"]), name, object), "neighbour": np.full(len(part["start"]), other, object)}
        | part
        for name, others in neighbours.items()
        for other in others
        for part in _compare(rows[name], rows[other])
    ]
    if not parts:
        return pd.DataFrame(columns=list(COHERENCE.columns))
    table = pd.DataFrame({column: np.concatenate([part[column] for part in parts]) for column in parts[0]})
    table["start"] = pd.to_datetime(table["start"], utc=True).dt.as_unit("ns")
    table["verdict"] = _verdicts(table, pair_tolerance_pct, common_tolerance_pct)
    return table[list(COHERENCE.columns)]


def _compare(first: _Rows, second: _Rows) -> list[dict[str, np.ndarray]]:
    """The pair's figures by month and by day."""
    a, b = shared_rows(first.time_ns, second.time_ns, second.interval_ns)
    if not len(a):
        return []
    # The error of a guessed curve cancels only against the same guess.
    running = first.running[a] & second.running[b] & (first.guessed[a] == second.guessed[b])
    # The quadratic's misfit cancels only if both are held against it.
    fitted = ~np.isnan(first.typical[a] + second.typical[b])
    blocks, block = np.unique(first.time_ns[a] // (_DAY_NS // _BLOCKS_PER_DAY), return_inverse=True)
    per_row = {
        "rows": np.ones(len(a)),
        "hours": running * first.interval_ns[a] / 3600e9,
        "output": running * first.epn[a],
        "typical": running * np.where(fitted, first.typical[a], first.quadratic[a]),
        "neighbour_output": running * second.epn[b],
        "neighbour_typical": running * np.where(fitted, second.typical[b], second.quadratic[b]),
        "guessed": running & first.guessed[a],
        "outside": first.outside[a],
        "neighbour_outside": second.outside[b],
        "both_outside": first.outside[a] & second.outside[b],
    }
    per_block = {name: np.bincount(block, values) for name, values in per_row.items()}
    days = (blocks // _BLOCKS_PER_DAY).astype("datetime64[D]")
    return [_figures("month", days.astype("datetime64[M]"), per_block), _figures("day", days, per_block)]


def _figures(name: str, start_of_block: np.ndarray, per_block: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    starts, period = np.unique(start_of_block, return_inverse=True)
    total = {column: np.bincount(period, values) for column, values in per_block.items()}
    blocks = np.bincount(period, per_block["hours"] > 0)
    enough = (total["hours"] >= FEWEST_HOURS - 1e-6) & (blocks > 1)
    ratios, errors = [], []
    for side in ("", "neighbour_"):
        typical = np.where(enough & (total[f"{side}typical"] > 0), total[f"{side}typical"], np.nan)
        ratios.append(total[f"{side}output"] / typical)
        errors.append((per_block[f"{side}output"] - ratios[-1][period] * per_block[f"{side}typical"]) / typical[period])
    freedom = np.maximum(blocks - 1, 1)
    standard_error = np.sqrt(np.bincount(period, (errors[0] - errors[1]) ** 2) * blocks / freedom)
    return {
        "period": np.full(len(starts), name, object),
        "start": starts.astype("datetime64[ns]"),
        "hours": total["hours"],
        "guessed": total["guessed"] > 0,
        "deviation_pct": 100 * (ratios[0] - 1),
        "neighbour_deviation_pct": 100 * (ratios[1] - 1),
        "difference_pct": 100 * (ratios[0] - ratios[1]),
        "difference_error_pct": 100 * scipy.special.stdtrit(freedom, 0.975) * standard_error,
    } | {f"{side}outside_share": total[f"{side}outside"] / total["rows"] for side in ("", "neighbour_", "both_")}


def _verdicts(table: pd.DataFrame, pair_tolerance_pct: float, common_tolerance_pct: float) -> np.ndarray:
    own, other, gap = table["deviation_pct"], table["neighbour_deviation_pct"], table["difference_pct"].abs()
    shared = np.minimum(own.abs(), other.abs()).where((own * other > 0) & ~table["guessed"], 0)
    apart = gap > np.maximum(table["difference_error_pct"], pair_tolerance_pct)
    level = _healthy_level_pct(table, common_tolerance_pct / 2)
    first_match_wins = {
        "too_little_data": gap.isna(),
        "common_cause": (shared > common_tolerance_pct) & ~(apart & (gap > shared)),
        "this_turbine": apart & ((own - level).abs() >= (other - level).abs()),
        "neighbour": apart,
    }
    return np.select(list(first_match_wins.values()), list(first_match_wins), "coherent").astype(object)


def _healthy_level_pct(table: pd.DataFrame, lean_pct: float) -> pd.Series:
    """Where a healthy turbine stands in each row's period: of two that are apart, the one further off departs.

    It is the median of the turbine's other neighbours and of one vote that leans upwards, because faults mostly lose
    power. For the same reason a majority that loses power cannot pull it far down.
    """
    keys = ["turbine", "period", "start"]
    votes = table[[*keys, "neighbour", "neighbour_deviation_pct"]]
    others = votes[[*keys, "neighbour"]].reset_index(names="row").merge(votes, on=keys, suffixes=("", "_other"))
    # The pair's own neighbour takes no part, and its place holds the leaning vote.
    vote = others["neighbour_deviation_pct"].where(others["neighbour"] != others["neighbour_other"], lean_pct)
    return vote.groupby(others["row"]).median().clip(lower=-lean_pct)
