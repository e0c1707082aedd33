"""From SCADA rows to the `clean` table, in which every row that is not trained on says why."""

import numpy as np
import pandas as pd

from windpipe.scada.contracts.suites import load_contracts
from windpipe.scada.curtailment import curtailed
from windpipe.scada.density import air_density_kgm3, corrected_wind_speed_ms, standard_pressure_hpa
from windpipe.scada.filters import bin_outliers, mad_outliers, not_producing, out_of_range
from windpipe.scada.rating import power_unit_problem
from windpipe.scada.validation import YOUNG_MONTH, validate, with_context
from windpipe.settings.cleaning import CleaningSettings
from windpipe.settings.turbine import Turbine

__all__ = ["REASONS", "bin_outliers", "clean_scada", "curtailed", "is_operating", "mad_outliers", "out_of_range"]

REASONS = (
    "duplicate",
    "missing",
    "out_of_range",
    "stuck",
    "blackout",
    "status",
    "not_producing",
    "curtailed",
    "outlier",
    "unusable_month",
)
"""The values of `excluded`. A row gets the first that applies."""

WIND_AND_POWER = ["wind_speed_ms", "power_kw"]
_STOPPED_STATUSES = ("stop", "planned_stop")


def clean_scada(rows: pd.DataFrame, turbine: Turbine, settings: CleaningSettings | None = None) -> pd.DataFrame:
    """One turbine's rows, in time order, with bad values blanked and three columns added.

    `air_density_kgm3` is NaN where no temperature is known, and `wind_speed_corrected_ms` is then the measured speed.
    `excluded` is empty or one of `REASONS`. `rows` needs `time` (taken as UTC if it has no zone), `wind_speed_ms` and
    `power_kw`. Each calendar month is cleaned as the pipeline does it, with the shipped contracts.
    """
    rows = _standardised(rows, turbine)
    contracts = load_contracts()
    months = [month for _, month in rows.groupby(rows["time"].dt.year * 12 + rows["time"].dt.month)] or [rows]
    cleaned = []
    earlier = earlier_validated = None
    for month in months:
        validation = validate(month, turbine.rated_power_kw, contracts, earlier)
        clean, _ = clean_month(
            validation.rows, validation.set_aside, turbine, settings or CleaningSettings(), earlier_validated
        )
        cleaned.append(clean)
        earlier, earlier_validated = month, validation.rows
    return pd.concat(cleaned, ignore_index=True)


def is_operating(clean: pd.DataFrame) -> pd.Series:
    """The rows to score: valid, producing and not curtailed. Outliers are among them, since faults are outliers."""
    return clean["excluded"].isin(("", "outlier", "unusable_month"))


def clean_month(
    validated: pd.DataFrame,
    set_aside: pd.DataFrame,
    turbine: Turbine,
    settings: CleaningSettings,
    earlier: pd.DataFrame | None = None,
) -> tuple[pd.DataFrame, str]:
    """The month's `clean` table, and why the month is unusable (empty if it is not)."""
    both = with_context(validated, earlier)
    own = slice(len(both) - len(validated), None)
    density = _density_kgm3(both, turbine)[own]
    wind_ms = corrected_wind_speed_ms(validated["wind_speed_ms"], density, settings.reference_density_kgm3)
    power_kw = validated["power_kw"].to_numpy()

    masks = _bad_data(validated, set_aside)
    if "status" in validated:
        masks["status"] = validated["status"].isin(_STOPPED_STATUSES).to_numpy()
    masks["not_producing"] = not_producing(power_kw)
    masks["curtailed"] = curtailed(both, turbine.rated_power_kw, find_shelves=settings.find_shelves)[own]
    excluded = np.select(list(masks.values()), list(masks), "").astype(object)

    operating = np.flatnonzero(excluded == "")
    excluded[operating[bin_outliers(wind_ms[operating], power_kw[operating], settings.outlier_sigmas)]] = "outlier"
    clean = validated.assign(air_density_kgm3=density, wind_speed_corrected_ms=wind_ms, excluded=excluded)
    if why_unusable := _why_unusable(clean, settings):
        clean.loc[clean["excluded"] == "", "excluded"] = "unusable_month"
    return clean, why_unusable


def _bad_data(validated: pd.DataFrame, set_aside: pd.DataFrame) -> dict[str, np.ndarray]:
    """The first five reasons. Only wind and power can cost a row: other bad values are just blank."""
    time = validated["time"]
    vital = set_aside[set_aside["signal"].isin(WIND_AND_POWER)]

    def stamped(table: pd.DataFrame) -> np.ndarray:
        return time.isin(table["time"]).to_numpy() if len(table) else np.zeros(len(time), dtype=bool)

    missing = [validated[name].isna().to_numpy() & ~stamped(vital[vital["signal"] == name]) for name in WIND_AND_POWER]
    return {
        "duplicate": stamped(set_aside[set_aside["reason"] == "duplicate"]) | time.duplicated().to_numpy(),
        "missing": missing[0] | missing[1],
        **{reason: stamped(vital[vital["reason"] == reason]) for reason in ("out_of_range", "stuck", "blackout")},
    }


def _density_kgm3(rows: pd.DataFrame, turbine: Turbine) -> np.ndarray:
    if "ambient_temp_c" not in rows:
        return np.full(len(rows), np.nan)

    def bridged(signal: str) -> np.ndarray:
        # Dropping the correction for a gap would look like a step in performance: use the last known day's mean.
        if signal not in rows:
            return np.full(len(rows), np.nan)
        values = pd.Series(rows[signal].to_numpy(), index=pd.DatetimeIndex(rows["time"]))
        if not values.hasnans:
            return values.to_numpy()
        known = values.notna().to_numpy()
        return np.where(known, values, values.rolling("24h").mean().where(known).ffill().round(6))

    standard_hpa = standard_pressure_hpa(turbine.elevation_m + (turbine.hub_height_m or 0))
    pressure_hpa = np.nan_to_num(bridged("pressure_hpa"), nan=standard_hpa)
    return air_density_kgm3(bridged("ambient_temp_c"), pressure_hpa, bridged("humidity_pct"))


def _why_unusable(clean: pd.DataFrame, settings: CleaningSettings) -> str:
    if clean.empty or (span := clean["time"].iloc[-1] - clean["time"].iloc[0]) < YOUNG_MONTH:
        return ""
    bad = clean["excluded"].isin(("duplicate", "out_of_range", "stuck"))
    valid = ~bad & (clean["excluded"] != "missing")
    if bad.sum() > valid.sum():
        return f"wind speed or power was set aside in {bad.sum():,} rows, and valid in only {valid.sum():,}"
    share = clean.loc[valid, "interval_min"].sum() / (span / pd.Timedelta(minutes=1) + clean["interval_min"].iloc[-1])
    if share < settings.min_usable_share:
        return f"only {share:.0%} of its intervals have a valid wind speed and power"
    operating = clean.loc[is_operating(clean), WIND_AND_POWER]
    # In steady wind, or at rated power throughout, there is no relation to look for.
    varied = len(operating) >= 72 and operating["wind_speed_ms"].std() > 1 and operating["wind_speed_ms"].min() < 8
    if varied and not operating.corr(method="spearman").iloc[0, 1] >= 0.5:
        return "power does not follow wind speed; look for a swapped column or a shifted clock"
    return ""


def _standardised(rows: pd.DataFrame, turbine: Turbine) -> pd.DataFrame:
    """A notebook's frame in the shape of the `scada` table."""
    if absent := [name for name in ("time", *WIND_AND_POWER) if name not in rows]:
        raise ValueError(f"The rows have no {' or '.join(absent)} column; rename yours to the `scada` names.")
    if "turbine" in rows and rows["turbine"].nunique() > 1:
        raise ValueError("The rows are of several turbines; clean each turbine's on their own.")
    if pd.api.types.is_numeric_dtype(rows["time"]) or rows["time"].isna().any():
        raise ValueError("Every row needs a date and time in the `time` column.")
    signals = {*rows.select_dtypes("number").columns, *WIND_AND_POWER} - {"turbine", "interval_min"}
    rows = rows.astype(dict.fromkeys(signals, float))
    if problem := power_unit_problem(rows, turbine.rated_power_kw):
        raise ValueError(f"`power_kw` is not in kW, or the rating is wrong: {problem.partition('. Set ')[0]}.")
    rows["time"] = pd.to_datetime(rows["time"], utc=True, format="ISO8601").dt.as_unit("ns")
    rows = rows.sort_values("time", kind="stable", ignore_index=True)
    if "turbine" not in rows:
        rows.insert(0, "turbine", turbine.name)
    if "interval_min" not in rows:
        steps = rows["time"].drop_duplicates().diff().mode()
        rows["interval_min"] = steps.iloc[0] / pd.Timedelta(minutes=1) if len(steps) else 10
    return rows
