"""PAAD's third step: PCA of the anomalous rows names suspects, and those that behave normally are cleared."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windpipe.components.parts import TEMPERATURE, component_of

NO_CAUSE, UNEXPLAINED = "none", "anemometer or rotor"

_WEATHER = ("wind_speed_ms", "ambient_temp_c")
_BINS = 40
_MIN_BIN_ROWS = 10
_MIN_ANOMALOUS_ROWS, _MIN_ANOMALOUS_HOURS, _MIN_ANOMALOUS_SHARE = 12, 12.0, 0.03
_LEADING_VARIANCE = 0.65
_LARGE_LOADING = 0.5
_ABNORMAL_SHARE = 0.5
# Two arrows of the biplot within about 25 degrees are one group, as power, speed and gear heat are in the paper's.
_GROUPED_COSINE = 0.9


@dataclass(frozen=True)
class RootCause:
    """Where the anomalous rows point."""

    subsystem: str
    """`pitch`, `gearbox` or `speed control`; `anemometer or rotor` if every signal is cleared; `none` if too few rows
    are anomalous to trace."""
    evidence: str
    signals: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Most likely first. `loading` is the length of the signal's correlations with the leading components, and
    `suspect` whether that is large. `abnormal_share` of the anomalous rows are outside its normal range, by a median
    `excess` in its unit. `verdict` is `cause`, `normal` or `weather`."""
    loadings: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Each signal's correlation with each principal component, power included."""
    scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The anomalous rows on the principal components, by time."""
    explained: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    """Each component's share of the variance."""
    paper_subsystem: str = NO_CAUSE
    """The conclusion of the paper's own rule, from the loadings. Each signal's part in it is `paper_verdict`."""

    def draw_biplot(self, axes: Any) -> None:
        """Draw it on Matplotlib axes, for a notebook."""
        if self.scores.empty:
            raise ValueError(f"there is nothing to draw: {self.evidence}")
        _draw_biplot(axes, self.loadings, self.scores)


def _draw_biplot(axes: Any, loadings: pd.DataFrame, scores: pd.DataFrame) -> None:
    """Rows as points and signals as arrows, on the columns `pc1` and `pc2`."""
    points = scores[["pc1", "pc2"]].to_numpy(float)[:: 1 + len(scores) // 1500]
    axes.plot(*(points / max(np.quantile(np.abs(points), 0.99), 1e-9)).T, ".", color="#b8c2cc", markersize=3)
    ordered = loadings.sort_values("pc2")
    for side, arrows in ordered.groupby(ordered["pc1"] >= 0):
        # Labels stand in a column on each side, because correlated signals' arrows coincide.
        for height, (signal, arrow) in zip(np.linspace(-1, 1, len(arrows) + 2)[1:-1], arrows.iterrows(), strict=True):
            tip = (arrow["pc1"], arrow["pc2"])
            axes.annotate("", tip, (0, 0), arrowprops={"arrowstyle": "->", "color": "#1f4e79", "shrinkB": 0})
            leader = {"arrowstyle": "-", "linestyle": ":", "color": "grey", "relpos": (0 if side else 1, 0.5)}
            place = (1.15 if side else -1.15, height)
            align = "left" if side else "right"
            axes.annotate(str(signal), tip, place, ha=align, va="center", size=8, arrowprops=leader, parse_math=False)
    left, right = (3.0 if side.any() else 1.15 for side in (loadings["pc1"] < 0, loadings["pc1"] >= 0))
    axes.set(xticks=(-1, 0, 1), xlim=(-left, right), ylim=(-1.1, 1.1))
    axes.set(xlabel="First principal component", ylabel="Second")


def normal_bands(normal: pd.DataFrame, signals: list[str], rated_power_kw: float) -> dict[str, Any]:
    """Each signal's 2.5, 50 and 97.5 % quantiles in each bin of wind, and of power: (2, bins, 3), NaN if unseen."""
    values = normal[signals].to_numpy(float)
    bands = np.full((len(signals), 2, _BINS, 3), np.nan)
    for given, bins in enumerate(_bins(normal, rated_power_kw)):
        for column, signal_values in enumerate(values.T):
            known = np.isfinite(signal_values)
            order = np.lexsort((signal_values[known], bins[known]))
            counts = np.bincount(bins[known], minlength=_BINS)
            ranks = (np.cumsum(counts) - counts)[:, None] + np.round(np.outer(counts - 1, [0.025, 0.5, 0.975]))
            seen = counts >= _MIN_BIN_ROWS
            bands[column, given, seen] = signal_values[known][order][ranks[seen].astype(int)]
    return {"signals": signals, "quantiles": bands}


def trace(line: pd.DataFrame, scored: pd.DataFrame, bands: dict[str, Any], rated_power_kw: float) -> RootCause:
    """The root cause of the rows that `scored` marks as anomalies. `bands` describe normal rows."""
    anomalous = line[scored["anomaly"].to_numpy()]
    judged, hours = int(scored["error_kw"].notna().sum()), float(anomalous["interval_min"].sum() / 60)
    count = f"{len(anomalous):,} of {judged:,} rows ({hours:.0f} h) have abnormal power"
    if len(anomalous) < max(_MIN_ANOMALOUS_ROWS, _MIN_ANOMALOUS_SHARE * judged) or hours < _MIN_ANOMALOUS_HOURS:
        return RootCause(NO_CAUSE, f"{count}: too few to trace.")

    signals = [name for name in bands["signals"] if name in anomalous and anomalous[name].notna().mean() > 0.5]
    loadings, scores, explained = _principal_components(anomalous[[*signals, "power_kw"]].astype(float))
    leading = max(2, int(np.searchsorted(explained.cumsum(), _LEADING_VARIANCE)) + 1)
    table = pd.DataFrame({"signal": signals, "loading": np.linalg.norm(loadings.iloc[:-1, :leading], axis=1)})
    table["suspect"] = table["loading"] >= _LARGE_LOADING
    bins = _bins(anomalous, rated_power_kw)
    table[["abnormal_share", "excess", "abnormal_for_wind"]] = [
        _departure(name, anomalous[name].to_numpy(float), bands["quantiles"][bands["signals"].index(name)], bins)
        for name in signals
    ]
    table["paper_verdict"] = _paper_verdicts(table, loadings.iloc[:, :leading].to_numpy())
    table = table.drop(columns="abnormal_for_wind")
    remaining = table[table["paper_verdict"] == "cause"].nlargest(1, "loading")["signal"]
    paper_subsystem = next(map(_subsystem_of, remaining), UNEXPLAINED)
    # Signals with small loadings are examined too: a constant offset has no variance for PCA to find.
    remains = table["abnormal_share"] >= _ABNORMAL_SHARE
    table["verdict"] = np.select([table["signal"].isin(_WEATHER), remains], ["weather", "cause"], "normal")
    order = table.assign(abnormal_share=table["abnormal_share"].round(1)).sort_values(
        ["verdict", "abnormal_share", "loading"], ascending=[True, False, False]
    )
    table = table.loc[order.index].reset_index(drop=True)
    error_kw = float(scored.loc[scored["anomaly"], "error_kw"].median())
    subsystem, finding = _conclusion(table, error_kw)
    evidence = f"{count}, typically {error_kw:+,.0f} kW. {finding}"
    return RootCause(subsystem, evidence, table, loadings, scores, explained, paper_subsystem)


def _paper_verdicts(table: pd.DataFrame, arrows: np.ndarray) -> np.ndarray:
    """The paper's reading of its biplot, whose last arrow is power's.

    The suspects have long arrows that stand apart from power's. Weather is cleared, and so is a suspect that is normal
    for the wind.
    """
    directions = arrows / np.maximum(np.linalg.norm(arrows, axis=1, keepdims=True), 1e-9)
    clearing = {
        "small loading": ~table["suspect"],
        "moves with power": directions[:-1] @ directions[-1] >= _GROUPED_COSINE,
        "weather": table["signal"].isin(_WEATHER),
        "normal": table["abnormal_for_wind"] < _ABNORMAL_SHARE,
    }
    return np.select(list(clearing.values()), list(clearing), "cause")


def _subsystem_of(signal: str) -> str:
    return "pitch" if signal == "pitch_deg" else "speed control" if signal.endswith("_rpm") else component_of(signal)


def _bins(rows: pd.DataFrame, rated_power_kw: float) -> list[np.ndarray]:
    """Each row's bin of 1 m/s, and of 5 % of rated power."""
    positions = (rows["wind_speed_ms"], 20 * rows["power_kw"] / rated_power_kw)
    return [np.nan_to_num(position.to_numpy(float)).clip(0, _BINS - 1).round().astype(int) for position in positions]


def _principal_components(values: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
    standardised = ((values - values.mean()) / values.std().where(lambda spread: spread > 1e-9)).fillna(0).to_numpy()
    variances, vectors = np.linalg.eigh(standardised.T @ standardised / (len(values) - 1))
    variances, vectors = variances[::-1].clip(0), vectors[:, ::-1]
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(variances))])
    names = [f"pc{number + 1}" for number in range(len(variances))]
    return (
        pd.DataFrame(vectors * np.sqrt(variances), values.columns, names),
        pd.DataFrame(standardised @ vectors, values.index, names),
        pd.Series(variances / (variances.sum() or 1), names),
    )


def _departure(signal: str, values: np.ndarray, band: np.ndarray, bins: list[np.ndarray]) -> tuple[float, ...]:
    """The share of rows that are abnormal for both their wind and their power, their excess, and the share for wind.

    Against wind alone, a faulty anemometer would make a healthy pitch angle look wrong.
    """
    low, middle, high = np.stack([band[given][bins[given]] for given in range(2)]).transpose(2, 0, 1)
    if signal.endswith(TEMPERATURE):
        # Only heat can limit power.
        outside = values > high + 3.0
    else:
        tolerance = 0.5 if signal == "pitch_deg" else 0.02 * np.abs(middle)
        outside = (values < low - tolerance) | (values > high + tolerance)
    abnormal = outside.all(axis=0)
    excess = float(np.median((values - middle[0])[abnormal])) if abnormal.any() else 0.0
    return float(abnormal.mean()), excess, float(outside[0].mean())


def _conclusion(table: pd.DataFrame, error_kw: float) -> tuple[str, str]:
    causes = table[table["verdict"] == "cause"]
    cleared = ", ".join(table.loc[table["verdict"] == "normal", "signal"])
    clearing = f" Cleared as normal: {cleared}." if cleared else ""
    if causes.empty:
        blind = "" if "pitch_deg" in set(table["signal"]) else " No pitch angle is logged, so pitch is not ruled out."
        likely = "an anemometer that reads low" if error_kw > 0 else "an anemometer that reads high, yaw or ice"
        return UNEXPLAINED, f"No logged signal explains it: consistent with {likely}.{clearing}{blind}"
    findings = "; ".join(
        f"{row.signal} is outside its normal range in {row.abnormal_share:.0%} of them, by {row.excess:+.1f}"
        for row in causes.itertuples()
    )
    subsystem = _subsystem_of(causes["signal"].iloc[0])
    if subsystem == "pitch":
        return "pitch", f"{findings}: consistent with the pitch system, or a power limit that is not logged.{clearing}"
    return subsystem, f"{findings}: consistent with a fault of the {subsystem}.{clearing}"
