"""What a window of days says of each turbine, and how strongly that speaks for a fault."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from windpipe.components.daily.medians import reached_by_most
from windpipe.energy.arrays import nan_median, ratio
from windpipe.performance.vane import angle_for_slope_deg, vane_response

SUSPECT = 0.6
"""A measure at this share of its limit is unusual. It then counts as a second witness, and keeps a finding open."""

_BELOW_SISTERS, _BELOW_ONE_SISTER = 0.04, 0.06
"""A healthy turbine's curve stays within about 3 % of its sisters' middle one, and two may differ by twice that."""
_BELOW_WARRANTED = 0.07
"""A nacelle anemometer and a site's turbulence can put a healthy turbine some 5 % under its warranted curve."""
_SLOPE_GAP_PCT_PER_DEG = 0.75
"""It is the slope of 12° of yaw. Aligned sisters' slopes differ from their middle one by up to 0.5."""
_YAW_ANGLE_DEG = 10.0
"""It costs 3 % in partial load. The anemometer's own response to the angle can explain about half as much."""
_TIMES_THE_FARM = 2.0
"""What most turbines share is the farm's finding. A turbine needs this many times as much for one of its own."""


class Reading(NamedTuple):
    """Each field has a value for each turbine and, last, one for the whole farm; or it is one turbine's number.

    Shortfalls are shares of the reference, and slopes are in per cent per degree. NaN is too little data.
    """

    below_sisters: Any
    below_sisters_error: Any
    sister_count: Any
    output_below_sisters: Any
    """By energy alone. It needs no anemometer, but differs by 10 % and more with the turbines' sites."""
    below_warranted: Any
    below_warranted_error: Any
    slope: Any
    slope_error: Any
    sisters_slope: Any
    yaw_angle_deg: Any
    yaw_angle_error_deg: Any
    below_typical: Any
    """Against a fixed curve. Its level means nothing, but its change is the turbine's."""
    responsive_share: Any
    """The share of its energy that a loss in partial load touches."""

    def of(self, place: int) -> "Reading":
        return Reading._make(float(values[place]) for values in self)


class Measures(NamedTuple):
    """The four ways in which a turbine can stand out. More is worse."""

    below_sisters: Any
    below_warranted: Any
    slope_gap: Any
    yaw_angle: Any

    @classmethod
    def of(cls, reading: Reading) -> "Measures":
        gap = np.abs(reading.slope - reading.sisters_slope)
        return cls(reading.below_sisters, reading.below_warranted, gap, np.abs(reading.yaw_angle_deg))


def read(days: NDArray, groups: Sequence[Sequence[int]], least_days: int) -> Reading:
    """`days` is an array of `DAY` by turbine and day, and `groups` has the places of the turbines that are sisters."""
    level, level_error = _ratio_with_error(days["sisters"], least_days)
    of_warranted, warranted_error = _ratio_with_error(days["warranted"], least_days)
    output, _ = _ratio_with_error(days["output"], least_days // 2)
    vane = vane_response(days["vane"], least_days)
    sisters_level, sister_count = _of_sisters(level, groups)
    angle_error_deg = angle_for_slope_deg(vane.error_pct_per_deg, vane.exponent)
    own = Reading(
        1 - level / sisters_level,
        level_error * np.where(sister_count == 1, 2, 1),  # Two turbines each lie half their difference from the middle.
        sister_count,
        1 - output / _of_sisters(output, groups)[0],
        1 - of_warranted,
        warranted_error,
        vane.slope_pct_per_deg,
        vane.error_pct_per_deg,
        _of_sisters(vane.slope_pct_per_deg, groups)[0],
        vane.yaw_angle_deg,
        angle_error_deg,
        1 - _ratio_with_error(days["typical"], least_days)[0],
        _ratio_with_error(days["responsive"], least_days)[0],
    )
    values = np.array(own)
    farm = Reading._make(nan_median(values) if len(days) > 1 else np.full(len(own), np.nan))
    farm = farm._replace(
        below_sisters=np.nan,
        sisters_slope=np.nan,
        below_warranted=reached_by_most(own.below_warranted),
        yaw_angle_deg=reached_by_most(np.abs(own.yaw_angle_deg)),
    )
    return Reading._make(np.column_stack([values, np.array(farm, dtype=float)]))


def strengths(reading: Reading, accepted: Measures, errors: float = 0.0) -> Measures:
    """Each measure as a multiple of its limit: less what was accepted as normal, plus that many standard errors."""
    seen = Measures(*np.subtract(Measures.of(reading), accepted))
    return Measures(
        (seen.below_sisters + errors * reading.below_sisters_error)
        / np.where(reading.sister_count > 1, _BELOW_SISTERS, _BELOW_ONE_SISTER),
        (seen.below_warranted + errors * reading.below_warranted_error) / _BELOW_WARRANTED,
        (seen.slope_gap + errors * reading.slope_error) / _SLOPE_GAP_PCT_PER_DEG,
        (seen.yaw_angle + errors * reading.yaw_angle_error_deg) / _YAW_ANGLE_DEG,
    )


def overall_strength(measures: Measures, reading: Reading) -> NDArray:
    """1 or more is a finding: one measure at its limit, or a poor curve and the vane that are both suspect."""
    sisters, warranted, gap, angle = np.nan_to_num(measures)
    by_vane = np.maximum(gap, angle)
    both = np.where(by_vane >= SUSPECT, np.minimum(sisters, by_vane) / SUSPECT, 0)
    # Of two turbines whose slopes differ, only the curve can say which is wrong.
    gap = np.where(reading.sister_count > 1, gap, 0)
    return np.max([sisters, _beyond_the_farm(warranted), gap, _beyond_the_farm(angle), both], axis=0)


def _beyond_the_farm(strength: NDArray) -> NDArray:
    return np.append(strength[:-1] / max(_TIMES_THE_FARM * strength[-1], 1), strength[-1])


def _ratio_with_error(days: NDArray, least_days: int) -> tuple[NDArray, NDArray]:
    """Own over reference energy, and its standard error from the scatter between days."""
    own, reference = days["own_mwh"], days["reference_mwh"]
    day_count = (reference > 0).sum(axis=-1)
    total = reference.sum(axis=-1) * (day_count >= least_days)
    share = ratio(own.sum(axis=-1), total, np.nan)
    scatter = np.sqrt(((own - share[:, None] * reference) ** 2).sum(axis=-1) * ratio(day_count, day_count - 1))
    return share, ratio(scatter, total, np.nan)


def _of_sisters(values: NDArray, groups: Sequence[Sequence[int]]) -> tuple[NDArray, NDArray]:
    """For each turbine, what its sisters show, and how many do.

    That is the group's median with the turbine itself in it, so that one odd sister of two cannot make it look wrong.
    """
    usual, counts = np.full(len(values), np.nan), np.zeros(len(values))
    for group in groups:
        known = [place for place in group if not np.isnan(values[place])]
        if len(known) > 1:
            usual[known] = values[known[::-1]] if len(known) == 2 else np.median(values[known])
            counts[known] = len(known) - 1
    return usual, counts
