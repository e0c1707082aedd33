"""Setting bad values aside, one value at a time, by the limits in the data contracts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windpipe.scada.contracts.limits import limits
from windpipe.scada.contracts.suites import parse_suite
from windpipe.scada.filters import out_of_range
from windpipe.scada.stuck import frozen_hours, in_blackout

YOUNG_MONTH = pd.Timedelta(days=3)
"""A month with less than this behind it is not judged incomplete or unusable."""

_STATISTICS = ("_min", "_max", "_std")


@dataclass(frozen=True)
class Validation:
    """One turbine's rows after validation."""

    rows: pd.DataFrame
    """The same rows, with bad values blanked."""
    set_aside: pd.DataFrame
    """time, signal, value and reason of each bad value."""
    frozen_hours: pd.DataFrame
    """What the stuck_sensors contract is run on: one column for each signal that it covers."""


def signal_columns(rows: pd.DataFrame) -> list[str]:
    return [name for name, dtype in rows.dtypes.items() if dtype.kind == "f" and name != "interval_min"]


def with_context(rows: pd.DataFrame, earlier: pd.DataFrame | None) -> pd.DataFrame:
    """`rows` preceded by the earlier rows, so that a run which began before them is seen whole."""
    if earlier is None or earlier.empty or rows.empty:
        return rows.reset_index(drop=True)
    shared = [name for name in rows.columns if name in earlier.columns]
    return pd.concat([earlier[shared], rows], ignore_index=True)[list(rows.columns)]


def validate(
    rows: pd.DataFrame, rated_power_kw: float, contracts: Mapping[str, str], earlier: pd.DataFrame | None = None
) -> Validation:
    """Blank the values that are out of range, stuck, a blackout's zeros, or contradicted by a row with the same stamp.

    `rows` and `earlier` are one turbine's, in time order. The minimum, maximum and deviation go with a bad mean.
    """
    both = with_context(rows, earlier)
    own = slice(len(both) - len(rows), None)
    signals = signal_columns(rows)
    values = {signal: both[signal].to_numpy(copy=True) for signal in signals}
    found = []

    def set_aside(signal: str, mask: np.ndarray, reason: str) -> None:
        if mask[own].any():
            bad = {"time": both["time"][own][mask[own]], "value": values[signal][own][mask[own]]}
            found.append(pd.DataFrame(bad).assign(signal=signal, reason=reason))
        values[signal][mask] = np.nan

    def limits_in(contract: str, names: list[str]) -> dict[str, tuple[float, float]]:
        suite = parse_suite(contracts[contract])
        return limits(suite.expectations, suite.parameters, names, rated_power_kw)

    means = [signal for signal in signals if not signal.endswith(_STATISTICS)]
    if (blackout := in_blackout(both, means)).any():
        # A turbine without a grid makes nothing, so its power is the one zero that is true.
        for signal in (signal for signal in means if signal != "power_kw"):
            set_aside(signal, blackout & (values[signal] == 0), "blackout")
    for signal, (low, high) in limits_in("ranges", signals).items():
        set_aside(signal, out_of_range(values[signal], low, high), "out_of_range")
    for signal, mask in _contradictions(both["time"], values).items():
        set_aside(signal, mask, "duplicate")

    in_range = pd.DataFrame({"time": both["time"], "interval_min": both["interval_min"], **values})
    frozen = {}
    for signal, (_, longest_h) in limits_in("stuck_sensors", means).items():
        hours = frozen_hours(in_range, signal, rated_power_kw)
        set_aside(signal, hours > longest_h, "stuck")
        frozen[signal] = hours[own]

    for signal in signals:
        if signal.endswith(_STATISTICS) and (mean := signal[:-4]) in values:
            values[signal][np.isnan(values[mean]) & both[mean].notna().to_numpy()] = np.nan

    blanked = {name: values[name][own] if name in values else rows[name].array for name in rows.columns}
    return Validation(pd.DataFrame(blanked), _as_table(found), pd.DataFrame(frozen, index=range(len(rows))))


def _contradictions(time: pd.Series, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """For each signal, the values that differ from another at the same stamp."""
    repeated = time.duplicated(keep=False).to_numpy()
    if not repeated.any():
        return {}
    by_stamp = pd.DataFrame(values)[repeated].groupby(time[repeated].to_numpy(dtype="datetime64[ns]"))
    differs = (by_stamp.transform("max") > by_stamp.transform("min")).reindex(range(len(time)), fill_value=False)
    return {signal: differs[signal].to_numpy() & ~np.isnan(column) for signal, column in values.items()}


def _as_table(found: list[pd.DataFrame]) -> pd.DataFrame:
    dtypes = {"time": "datetime64[ns, UTC]", "signal": object, "value": float, "reason": object}
    if not found:
        return pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in dtypes.items()})
    return pd.concat(found)[list(dtypes)].sort_values(["time", "signal"], kind="stable", ignore_index=True)
