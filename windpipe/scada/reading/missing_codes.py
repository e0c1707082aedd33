"""Numbers that a logger writes when it has no value, found from the data: -99.99, 9999, -3276.8."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from windpipe.scada.reading.names import Channel
from windpipe.schema.units import Conversion, conversion

# Wider than any reading, by the ending of the signal's name. The data contracts hold the tighter limits.
_POSSIBLE: dict[str, tuple[float, float]] = {
    "_ms": (-0.5, 95),
    "_kw": (-500, 30_000),
    "rotor_speed_rpm": (-5, 95),
    "_rpm": (-95, 5000),
    "_deg": (-900, 900),
    "ambient_temp_c": (-70, 70),
    "_temp_c": (-70, 300),
    "_ms2": (-95, 95),
    "_hpa": (300, 1200),
    "_pct": (-0.5, 110),
}
# An open or shorted thermometer reads -273 or 850. That is a fault for validation to report, not a code.
_BROKEN_THERMOMETER_C = (-274, 900)
_NINES = {int("9" * digits) / 10**decimals for digits in range(2, 11) for decimals in range(min(digits - 1, 5))}
_INTEGER_LIMITS = {
    (2**bits - less) / 10**decimals for bits in (15, 16, 31, 32) for less in (0, 1) for decimals in range(4)
}
_USUAL_CODES = np.array(sorted(code for code in _NINES | _INTEGER_LIMITS | {8888, 88888} if code >= 99))
_ALWAYS_CODES = (-9999, -9999.9, -9999.99, -99999, -999999, 999999)


def blank_missing_codes(
    numbers: dict[int, np.ndarray], turbines: list[dict[int, Channel]], stated: tuple[float, ...]
) -> Counter[float]:
    """Replace the codes by NaN, and count the cells of each. `turbines` has the columns of each turbine in a row."""
    channels = {at: channel for columns in turbines for at, channel in columns.items() if at in numbers}
    codes = {at: [*_codes_in(numbers[at], channel), *stated] for at, channel in channels.items()}
    is_code = {at: np.isin(numbers[at], found) for at, found in codes.items() if found}
    for columns in turbines:
        own = {at: channel for at, channel in columns.items() if at in numbers}
        # Where one signal holds a code, the same number in the rest of the row is that code too.
        for position in [at for at in own if codes[at]]:
            rows = np.flatnonzero(np.isin(numbers[position], [code for code in codes[position] if abs(code) >= 99]))
            for other in own if len(rows) else ():
                if len(same := rows[numbers[other][rows] == numbers[position][rows]]):
                    is_code.setdefault(other, np.zeros(len(numbers[other]), bool))[same] = True
        if (filled := _rows_filled_with_one_number(numbers, own)) is not None:
            is_code |= {position: is_code.get(position, False) | filled for position in own}

    counts: Counter[float] = Counter()
    for position, mask in is_code.items():
        found, cells = np.unique(numbers[position][mask & ~np.isnan(numbers[position])], return_counts=True)
        counts.update(dict(zip(found.tolist(), cells.tolist(), strict=True)))
        numbers[position][mask] = np.nan
    return counts


def _codes_in(values: np.ndarray, channel: Channel) -> list[float]:
    """Values that stand apart from all others, and are either impossible or spelt as codes are."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    unit = conversion(channel.column, channel.unit) or Conversion()
    converted = distinct * unit.factor + unit.offset
    low, high = next(limits for ending, limits in _POSSIBLE.items() if channel.signal.endswith(ending))
    if channel.statistic == "std":
        low, high = -0.5, high - low
    is_impossible = (converted < low) | (converted > (high * 24 if unit.is_energy else high))
    is_usual = _is_usual_code(np.abs(distinct))
    if not (is_impossible | is_usual).any():
        return []

    readings = np.append(0, np.cumsum(np.where(is_usual, 0, counts)))
    own = np.where(is_usual, 0, counts)
    margin = 0.05 * np.abs(distinct)
    near = readings[np.searchsorted(distinct, distinct + margin, "right")]
    near = near - readings[np.searchsorted(distinct, distinct - margin)] - own
    stands_apart = near * 10 < counts
    further_out = np.where(distinct < 0, readings[:-1], readings[-1] - readings[1:])
    # A turbine does make 999 kW, but not -99.99 or 3276.7 kW again and again with nothing near it.
    is_extreme = (further_out <= 0.01 * readings[-1]) & (counts >= 3) & (near * 100 < counts)
    is_extreme &= (converted <= -99) | (converted > 1200) | (np.mod(distinct, 1) != 0) & (converted > 360)
    is_code = is_usual & stands_apart & (is_impossible | is_extreme) | np.isin(distinct, _ALWAYS_CODES)

    # Where most readings are impossible the unit is wrong, and a constant is no code.
    is_odd = is_impossible & stands_apart & (counts >= 3) & (near == 0)
    is_odd &= own[~is_impossible].sum() > own[is_impossible & ~is_odd].sum()
    if channel.signal.endswith("_temp_c"):
        is_odd &= (converted < _BROKEN_THERMOMETER_C[0]) | (converted > _BROKEN_THERMOMETER_C[1])
    return distinct[is_code | is_odd].tolist()


def _is_usual_code(sizes: np.ndarray) -> np.ndarray:
    """A code that went through a 32-bit float has lost its last digits."""
    if not len(sizes) or sizes.max() < 98:
        return np.zeros(len(sizes), bool)
    next_code = _USUAL_CODES[np.searchsorted(_USUAL_CODES, sizes * (1 - 1e-7)).clip(max=len(_USUAL_CODES) - 1)]
    return np.abs(next_code - sizes) <= 1e-7 * sizes


def _rows_filled_with_one_number(numbers: dict[int, np.ndarray], channels: Mapping[int, Channel]) -> np.ndarray | None:
    """A stopped turbine in a calm has many zeros, but not in its temperatures and directions as well."""
    means = {position: channel.signal for position, channel in channels.items() if not channel.statistic}
    never_still = [signal for signal in means.values() if signal.endswith(("_temp_c", "_direction_deg", "_hpa"))]
    if len(set(never_still)) < 2 or not {"wind_speed_ms", "power_kw"} <= set(means.values()):
        return None
    first = numbers[next(position for position, signal in means.items() if signal == "wind_speed_ms")]
    filled = np.ones(len(first), bool)
    for position in means:
        filled &= numbers[position] == first
        if filled.sum() < 3:
            return None
    return filled
