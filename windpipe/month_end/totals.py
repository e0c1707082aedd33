"""The month's tables summed over turbines or months. Shares are pooled by their sums, never by a mean of shares."""

import numpy as np
import pandas as pd

from windpipe.energy.arrays import ratio
from windpipe.month_end.categories import category_label as category_label
from windpipe.month_end.waterfall import STEP_LABELS, TOTAL_STEPS, in_step_order
from windpipe.schema.tables.month_end import AVAILABILITY

VIEWS = {
    "operational": "Every stop is down, whatever its cause, as the owner sees it.",
    "technical": "Only logged faults and their repair are down, as the maker sees it.",
    "contract": "The technical view, changed as the contract in farm.yaml says.",
}
"""Each view of availability, and what it counts."""
VIEWS_IN_COMMON = (
    "By time, it is up time over up and down time. By energy, it is production over production and loss. A calm is "
    "up, and time with no data is left out."
)
STOPS_AND_ENTRIES = (
    "One stop can have several entries in the log, and a wait for wind is an entry but no stop, so there may be more "
    "entries here than stops under availability."
)

_SUMS = [name for name in AVAILABILITY.columns if name.endswith(("hours", "_mwh")) or name in ("stops", "repairs")]


def with_shares(sums: pd.DataFrame) -> pd.DataFrame:
    """The `availability` table's shares and mean times, from its sums."""
    return sums.assign(**_shares({name: sums[name].to_numpy(dtype=float) for name in _SUMS}))


def _shares(sums: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    def share_pct(part: np.ndarray, rest: np.ndarray) -> np.ndarray:
        return ratio(100 * part, part + rest, np.nan).clip(0, 100)

    def made_mwh(view: str) -> np.ndarray:
        return np.maximum(sums.get(f"{view}_made_mwh", sums["energy_mwh"]), 0)

    known_h = sums["operational_up_hours"] + sums["operational_down_hours"]
    shares = {
        "time_availability_pct": share_pct(sums["hours"] - sums["stopped_hours"], sums["stopped_hours"]),
        "energy_availability_pct": share_pct(np.maximum(sums["energy_mwh"], 0), sums["lost_energy_mwh"]),
        "coverage_pct": share_pct(known_h, sums["period_hours"] - known_h),
        "between_stops_h": ratio(sums["operational_up_hours"], sums["stops"], np.nan),
        "mean_repair_h": ratio(sums["repair_hours"], sums["repairs"], np.nan),
    }
    for view in VIEWS:
        shares[f"{view}_time_pct"] = share_pct(sums[f"{view}_up_hours"], sums[f"{view}_down_hours"])
        shares[f"{view}_energy_pct"] = share_pct(made_mwh(view), sums[f"{view}_lost_mwh"])
    return shares


def pool_availability(availability: pd.DataFrame, by: str | None = None) -> pd.DataFrame:
    """One row for each `turbine` or `month`, or one for all. What cannot be pooled, such as a median, is left out."""
    rows = dict(zip(_SUMS, availability.reindex(columns=_SUMS).to_numpy(dtype=float).T, strict=True))
    # A month with no log has no technical view, so its energy stays out of that view's share.
    for view in VIEWS:
        rows[f"{view}_made_mwh"] = np.where(np.isnan(rows[f"{view}_lost_mwh"]), np.nan, rows["energy_mwh"])
    groups = availability[by].to_numpy() if by else np.zeros(len(availability))
    pooled = pd.DataFrame(rows).groupby(groups, sort=False).sum(min_count=1)
    sums = dict(zip(rows, pooled.to_numpy().T, strict=True))
    return pd.DataFrame(({by: pooled.index} if by else {}) | {name: sums[name] for name in _SUMS} | _shares(sums))


def sum_waterfall(waterfall: pd.DataFrame) -> pd.DataFrame:
    """Each `step` in order, with its `label`, `energy_mwh`, `value`, and whether it `is_total`."""
    sums = waterfall[["energy_mwh", "value"]].astype(float).groupby(waterfall["step"]).sum(min_count=1)
    steps = sums.loc[in_step_order(sums.index)].reset_index()
    return steps.assign(
        label=steps["step"].map(STEP_LABELS).fillna(steps["step"]), is_total=steps["step"].isin(TOTAL_STEPS)
    )


def rank_stop_causes(stop_causes: pd.DataFrame, by: str = "lost_energy_mwh") -> pd.DataFrame:
    """Each cause once, the largest by `lost_energy_mwh`, `hours` or `count` first, with its `share_pct` of that."""
    causes = stop_causes.astype({"value": float}).groupby(["code", "text", "category"])
    ranked = causes[["count", "hours", "lost_energy_mwh", "value"]].sum(min_count=1)
    ranked = ranked.assign(longest_hours=causes["longest_hours"].max()).sort_values(by, ascending=False, kind="stable")
    return ranked.assign(share_pct=100 * ranked[by] / (ranked[by].sum() or np.nan)).reset_index()
