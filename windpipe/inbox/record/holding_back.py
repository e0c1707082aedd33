"""Whether a new version of an export would harm the values that are known: blank, zero, shift or rescale many."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windpipe.inbox.record.stamps import at, has_values, row_digests, stamps_of, time_column, within, without
from windpipe.scada.rating import power_unit_problem
from windpipe.schema.signals import ESSENTIAL_SIGNALS

MANY_VALUES = 72
"""Half a day of ten-minute rows. Fewer are taken as a correction, unless they are half of those compared."""
FEWEST_VALUES = 4
"""For daily rows and short logs. Fewer than these show no pattern."""
_RESCALED_BY = 0.05
"""A new calibration moves a value by less. A wrong unit moves it by more."""
_SAME_SERIES_CORRELATION = 0.99
_MW_BELOW_SHARE_OF_PEAK = 1 / 800
"""Power in MW is a thousandth of the peak at most. This leaves some room, as `power_unit_problem` does."""
_W_ABOVE_KW = 30_000
"""No turbine makes this much."""
_FEWEST_ROWS_IN_MW = 12
"""Two hours. A turbine that idles for less can seem to follow the wind by chance."""


@dataclass
class Hold:
    """Why a version's rows of one turbine, log or mast are held back."""

    reason: str
    """Completes "its new version ...". It stays the same from night to night, so that it is told once."""
    is_shift: bool = False
    rescaled: list[str] = field(default_factory=list)
    """The signals whose newest known values are rescaled, so that their new values will be too."""
    zeroed: list[str] = field(default_factory=list)
    since: int = 0
    """The number of the first of the versions that have been held back, one after another."""
    rows: int = 0
    """How many of the version's rows are not in use at all."""
    hides_newest: bool = False
    """Whether the wind or power of its newest row is not in use."""

    def sound_rows(self, rows: pd.DataFrame) -> pd.DataFrame:
        """New rows, without the values that have the same fault as the known ones."""
        if self.is_shift:
            return rows.iloc[:0]
        zeros = {name: rows[name].mask(rows[name] == 0) for name in self.zeroed if name in rows}
        return rows.assign(**zeros | {name: np.nan for name in self.rescaled if name in rows})


def harm(
    known: pd.DataFrame, new: pd.DataFrame, cover: tuple[int, int], differences: np.ndarray, doubtful: np.ndarray
) -> Hold | None:
    """`cover` is the period of the new rows, and `differences` are the stamps at which they are not the known ones.

    At `doubtful` stamps, it may be the known values that are shifted or rescaled.
    """
    known_stamps = stamps_of(known)
    compared = within(known_stamps, cover)
    many = max(min(MANY_VALUES, (len(compared) or len(new)) // 2), FEWEST_VALUES)
    moved, shifts = shifted_stamps(without(known, doubtful), at(new, differences))
    if len(moved) >= many:
        by = f" by {np.median(shifts) / 3.6e12:+g} h" if len(set(shifts)) == 1 else ""
        return Hold(f"has known values at other times{by}".replace("times by", "times, shifted by"), is_shift=True)

    if np.isin(known_stamps, differences)[np.isin(known_stamps, compared)].sum() < many:
        return None

    reasons, hold = [], Hold("")
    is_lacking = np.isin(known_stamps, compared) & ~np.isin(known_stamps, stamps_of(new))
    if is_lacking.sum() >= many and np.count_nonzero(row_digests(known[is_lacking])) >= many:
        reasons.append("lacks many known rows")
    old, now = _side_by_side(known, new)
    is_sure = ~np.isin(stamps_of(old), doubtful)
    for name in old.columns.drop([time_column(old), "turbine", "interval_min"], errors="ignore"):
        had_value = has_values(old[name])
        if (had_value & ~has_values(now[name])).sum() >= many and (had_value & is_sure).any():
            reasons.append(f"blanks {name}")
        elif old[name].dtype.kind == now[name].dtype.kind == "f":
            before, after = old[name].to_numpy(), now[name].to_numpy()
            telling = had_value & (before != 0) & ~np.isnan(after)
            is_zeroed, is_rescaled = telling & (after == 0), _is_rescaled(before, after, telling & is_sure)
            for verb, is_harmed, signals in (
                ("zeroes", is_zeroed, hold.zeroed),
                ("rescales", is_rescaled, hold.rescaled),
            ):
                if is_harmed.sum() >= many:
                    reasons.append(f"{verb} {name}")
                    if (before != after)[telling][-FEWEST_VALUES:].any():
                        signals.append(name)
                    break
    hold.reason = ", ".join(reasons[:3]) + (" and more" if len(reasons) > 3 else "")
    return hold if reasons else None


def still_applies(hold: Hold, known: pd.DataFrame, new: pd.DataFrame) -> bool:
    """For a version that repeats one that was held back: a shift or a scale lasts until known values say otherwise.

    Without this, a rolling export would be believed as soon as its window had moved past the last good row.
    """
    if not hold.is_shift and not hold.rescaled:
        return False
    old, now = _side_by_side(known, new)
    names = hold.rescaled or [name for name in (*ESSENTIAL_SIGNALS, "end") if name in old]
    old, now = old.reindex(columns=names), now.reindex(columns=names)
    return bool(2 * (old == now).to_numpy().sum() <= old.notna().to_numpy().sum())


def shifted_stamps(known: pd.DataFrame, new: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The known stamps whose measurements the new rows have at another time, and each one's shift in nanoseconds."""
    if min(len(known), len(new)) < FEWEST_VALUES:
        return np.empty((2, 0), "int64")  # type: ignore[return-value]
    names = [name for name in (*ESSENTIAL_SIGNALS, "message") if name in known and name in new]
    names = [name for name in names if has_values(known[name]).any() and has_values(new[name]).any()]

    def signatures(rows: pd.DataFrame) -> pd.Series:
        values = (
            rows[names].assign(lasts=(rows["end"] - rows["start"]).dt.total_seconds()) if "end" in rows else rows[names]
        )
        # Three rows on end do not come twice by chance, unless the turbine stands still.
        own = row_digests(values)
        stamps = pd.Series(stamps_of(rows)[1:-1], own[:-2] + 3 * own[1:-1] + 5 * own[2:])
        return stamps[~stamps.index.duplicated(keep=False)]

    before, after = signatures(known).align(signatures(new), join="inner")
    shifts = after - before
    is_moved = (shifts != 0) & (shifts.map(shifts.value_counts()) >= FEWEST_VALUES)
    return before[is_moved].to_numpy(), shifts[is_moved].to_numpy()


def _side_by_side(known: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The first row of either at each stamp that both have, with the known columns."""
    _, in_known, in_new = np.intersect1d(stamps_of(known), stamps_of(new), return_indices=True)
    return known.iloc[in_known].reset_index(drop=True), new.iloc[in_new].reindex(columns=known.columns).reset_index(
        drop=True
    )


def _is_rescaled(before: np.ndarray, after: np.ndarray, compared: np.ndarray) -> np.ndarray:
    """The values that are the known ones times a factor, or plus an offset, if most of those that changed are."""
    is_changed = compared & (before != after)
    is_far = is_changed & (np.abs(after - before) > _RESCALED_BY * np.abs(before))
    if is_far.sum() < max(is_changed.sum() / 2, FEWEST_VALUES):
        return np.zeros(len(before), bool)
    old, now = before[is_far], after[is_far]
    factors = now / old
    has_one_factor = np.mean(np.abs(factors - np.median(factors)) <= 0.01 * np.abs(np.median(factors))) > 0.9
    is_linear = np.ptp(old) > 0 and np.ptp(now) > 0 and abs(np.corrcoef(old, now)[0, 1]) > _SAME_SERIES_CORRELATION
    return is_far & (has_one_factor or is_linear)


def peak_power_kw(rows: pd.DataFrame) -> float:
    """About the most that the turbine has made in these rows, leaving out spikes and values that must be watts."""
    power = rows["power_kw"].to_numpy("float64") if "power_kw" in rows else np.empty(0)
    power = power[power <= _W_ABOVE_KW]
    return float(np.quantile(power, 0.995)) if len(power) else 0.0


def is_in_another_unit(rows: pd.DataFrame, known_peak_kw: float) -> np.ndarray:
    """The rows of each stretch in which power comes in MW or W, though it is in kW elsewhere.

    This needs no known values, so it also finds a change of unit among new rows, or in a file's first version. A file
    that is in a wrong unit throughout is found by holding it against the rating.
    """
    is_wrong = np.zeros(len(rows), bool)
    if "power_kw" not in rows:
        return is_wrong
    power, wind = rows["power_kw"].to_numpy("float64"), rows["wind_speed_ms"].to_numpy("float64")
    if len(too_high := np.flatnonzero(power > _W_ABOVE_KW)):
        # In a wind of 6 m/s, power in watts is above that limit. So the stretch ends at such rows that are not.
        in_kw = np.flatnonzero((wind > 6) & (power > 20) & (power <= _W_ABOVE_KW))
        before, after = in_kw[in_kw < too_high[0]], in_kw[in_kw > too_high[-1]]
        if not known_peak_kw and len(before) + len(after) < MANY_VALUES:
            return is_wrong
        if power_unit_problem(rows.iloc[too_high[0] : too_high[-1] + 1], None):
            is_wrong[before.max(initial=-1) + 1 : after.min(initial=len(rows))] = True
    peak_kw = known_peak_kw if is_wrong.any() and known_peak_kw else max(known_peak_kw, peak_power_kw(rows[~is_wrong]))
    # A stopped turbine in MW reads about 0, and a blank row says nothing, so neither ends a stretch.
    is_tiny = ~(power > peak_kw * _MW_BELOW_SHARE_OF_PEAK)
    running = np.append(0, np.cumsum((power > 0) & (wind >= 4.5)))
    edges = np.flatnonzero(np.diff(is_tiny, prepend=False, append=False)).reshape(-1, 2)
    for first, stop in edges[running[edges[:, 1]] - running[edges[:, 0]] >= _FEWEST_ROWS_IN_MW]:
        is_wrong[first:stop] = bool(power_unit_problem(rows.iloc[first:stop], peak_kw))
    return is_wrong
