"""The step of a series, stamps that miss it, and averaging what is finer than ten minutes."""

import numpy as np
import pandas as pd

from windpipe.scada.daily import DAY_MIN
from windpipe.scada.reading.limits import Unreadable
from windpipe.scada.status import most_serious
from windpipe.schema.signals import CIRCULAR_SIGNALS, is_signal, split_statistic

STANDARD_INTERVAL_S = 600
_LONGEST_INTERVAL_S = 3600
DAY_S = DAY_MIN * 60
_NS = 10**9
_GRID_STEPS_S = np.array([300, 600, 900, 1200, 1800, 3600])


def steps_s(times: pd.DatetimeIndex) -> np.ndarray:
    """The logging interval of each row of one turbine. A day that keeps another step than the rest has its own."""
    stamps = np.unique(times.asi8)
    gaps_s = np.diff(stamps) / _NS
    # Loggers are often a few seconds late.
    gaps_s = np.select([gaps_s > 270, gaps_s > 0.9], [np.round(gaps_s / 60) * 60, np.round(gaps_s)], gaps_s)
    step_s = _usual_step_s(gaps_s)
    steps = np.full(len(times), step_s)
    if (gaps_s != step_s).sum() > 10:
        row_days = times.asi8 // (86_400 * _NS)
        gaps = pd.Series(gaps_s).groupby(stamps[:-1] // (86_400 * _NS))
        median = gaps.median()
        regularity = (gaps_s == gaps.transform("median")).groupby(gaps.keys).mean()
        own = median[(gaps.size() >= 12) & (regularity >= 0.8) & (median <= _LONGEST_INTERVAL_S)]
        steps = own.reindex(row_days, fill_value=step_s).to_numpy()
    return steps


def stray_stamps(times: pd.DatetimeIndex) -> np.ndarray:
    """Those of a faulty clock or a typing slip. One in the future would become the farm's latest month."""
    days = np.where(times.isna(), np.nan, times.asi8 / (86_400 * _NS))
    before, after = np.append(np.nan, days[:-1]), np.append(days[1:], np.nan)
    out_of_line = (np.abs(after - before) <= 1) & (np.abs(days - before) > 25)
    ordered = np.sort(times.dropna().asi8)
    firsts = ordered[1:][np.diff(ordered) > 366 * 86_400 * _NS]
    era = np.searchsorted(firsts, times.asi8, side="right")
    rows = np.bincount(era[times.notna()], minlength=len(firsts) + 1)
    # In a file whose rows are in no order, such a row is chance.
    is_ordered = (np.abs(days - before) <= 1).sum() >= 0.9 * len(days)
    return (out_of_line & is_ordered) | (times.notna() & (rows[era] < 0.01 * len(ordered)))


def on_grid(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """One series' stamps, with those that are a little early or late moved to their interval: 00:09 is 00:10.

    A row with a close neighbour stays where it is, so no two rows get one stamp.
    """
    if not (times.asi8 % (_GRID_STEPS_S[1] * _NS)).any():
        return times
    stamps, places = np.unique(times.asi8, return_inverse=True)
    gaps_s = np.diff(stamps) / _NS
    if not len(gaps_s):
        return times
    usual_gap_s = np.quantile(gaps_s, 0.5, method="lower")
    step_s = int(_GRID_STEPS_S[np.abs(_GRID_STEPS_S - usual_gap_s).argmin()])
    if abs(usual_gap_s - step_s) > step_s / 4 or not (stamps % (step_s * _NS)).any():
        return times
    # A logger may keep a grid of its own, such as 00:05, 00:15. Stamps that drift through the interval keep none.
    centre = np.exp(2j * np.pi * (stamps % (step_s * _NS)) / (step_s * _NS)).mean()
    if abs(centre) < 0.6:
        return times
    offset_min = np.angle(centre) / (2 * np.pi) * step_s / 60
    offset_ns = 0 if abs(offset_min) < 1.5 else round(offset_min) * 60 * _NS
    miss_ns = (stamps - offset_ns + step_s * _NS // 2) % (step_s * _NS) - step_s * _NS // 2
    has_room = np.minimum(np.append(gaps_s, np.inf), np.append(np.inf, gaps_s)) > step_s / 2
    moved = stamps - np.where(has_room & (np.abs(miss_ns) <= min(step_s / 4, 300) * _NS), miss_ns, 0)
    return pd.DatetimeIndex(moved[places], tz="UTC")


def rounded_stamps(times: pd.DatetimeIndex, step_s: np.ndarray) -> pd.DatetimeIndex:
    """A spreadsheet's 00:09:59.999 is 00:10. A day that starts at a local midnight is filed under its date."""
    rounded = times
    if (times.asi8 % (60 * _NS)).any():
        rounded = times.where(step_s < 1, times.round("s")).where(step_s < 300, times.round("min"))
    if (step_s < DAY_S).all():
        return rounded
    # A day that is stamped 23:50 or 23:59 is the day that ends then.
    dates = (times + pd.Timedelta(hours=11)).floor("D").where(times.hour * 60 + times.minute < 1425, times.floor("D"))
    return rounded.where(step_s < DAY_S, dates)


def _usual_step_s(gaps_s: np.ndarray) -> float:
    """The shortest gap that is common; longer ones are missing rows."""
    # The clocks make one day of the year 23 hours long, and one 25.
    if len(gaps_s) and abs(gaps_s.min() - DAY_S) <= 3600:
        return float(DAY_S)
    if len(gaps_s) >= 5 and gaps_s.min() > _LONGEST_INTERVAL_S and len(np.unique(gaps_s)) <= len(gaps_s) / 2:
        raise Unreadable(
            f"its rows are {gaps_s.min() / 3600:g} hours apart or more. Export rows of an hour or less, or daily rows."
        )
    lengths, counts = np.unique(gaps_s[gaps_s <= _LONGEST_INTERVAL_S], return_counts=True)
    if not len(lengths):
        return float(STANDARD_INTERVAL_S)
    step_s = float(lengths[counts >= counts.max() / 2][0])
    is_credible = step_s < STANDARD_INTERVAL_S or step_s in (900, 1800, 3600) or counts.max() > 3
    return step_s if is_credible else STANDARD_INTERVAL_S


def average_to_ten_minutes(rows: pd.DataFrame) -> pd.DataFrame:
    """One turbine's finer rows as means with their min, max and std (population). Angles are averaged as directions."""
    slot = rows["time"].dt.floor(f"{STANDARD_INTERVAL_S}s")
    groups = rows.groupby(slot)
    averaged = {}
    for column in rows.columns.drop("time"):
        signal, statistic = split_statistic(column)
        if column == "status":
            averaged[column] = most_serious(rows[column], slot)
        elif not is_signal(column):
            averaged[column] = groups[column].first()
        elif not statistic:
            averaged |= _statistics(rows, signal, slot)
        elif signal not in rows:
            averaged[column] = groups[column].agg("mean" if statistic == "std" else statistic)
    return pd.DataFrame(averaged).assign(interval_min=STANDARD_INTERVAL_S / 60).reset_index()


def _statistics(rows: pd.DataFrame, signal: str, slot: pd.Series) -> dict[str, pd.Series]:
    values = rows[signal]
    if signal in CIRCULAR_SIGNALS:
        radians = np.deg2rad(values)
        sine, cosine = (part.groupby(slot).transform("mean") for part in (np.sin(radians), np.cos(radians)))
        centre = np.rad2deg(np.arctan2(sine, cosine))
        turn = (values - centre + 180) % 360 - 180
        lowest = -180 if signal == "vane_deg" else 0
        angles = {
            "": centre.groupby(slot).first(),
            "_min": (centre + turn).groupby(slot).min(),
            "_max": (centre + turn).groupby(slot).max(),
        }
        found = {signal + ending: (angle.round(9) - lowest) % 360 + lowest for ending, angle in angles.items()}
        return found | {f"{signal}_std": np.sqrt((turn**2).groupby(slot).mean())}

    variance = values.groupby(slot).var(ddof=0)
    if f"{signal}_std" in rows:
        variance += (rows[f"{signal}_std"] ** 2).groupby(slot).mean().fillna(0)
    return {
        signal: values.groupby(slot).mean(),
        f"{signal}_min": rows.get(f"{signal}_min", values).fillna(values).groupby(slot).min(),
        f"{signal}_max": rows.get(f"{signal}_max", values).fillna(values).groupby(slot).max(),
        f"{signal}_std": np.sqrt(variance),
    }
