"""The revenue meter against the sum of the turbines' power, over the times that both cover."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.energy.arrays import ratio, signal
from windpipe.energy.clock import DAY_NS, HOUR_NS, SLOT_H, SLOT_NS, intervals_ns, stamps_ns

POTENTIAL_COLUMNS = ("time", "interval_min", "power_kw", "state")
LEAST_TELLING_LOAD_PCT = 15.0
"""Transformers lose energy with no load too, which on a calmer day is a large share of the little that is made."""

_PLAUSIBLE_LOSS_PCT = (-1.0, 10.0)
"""Cables and transformers lose 1 to 4 %, and more in a calm month. The turbines' own meters may be 1 % off."""
_FORMS = {
    "energy from each stamp on": 0.0,
    "a running count": 0.0,
    "energy up to each stamp": 0.05,
    "a running count at the end of each interval": 0.05,
}
"""What readings can be, each with a handicap on its misfit so that a rare form does not win by chance."""
_USUAL_METERED_SHARE = 0.98
_MISFIT_KEPT_PER_MONTH = 0.3
"""Earlier months settle the form where a month has one reading, and fade so that a new export may have another."""
_LEAST_REPORTED_SHARE = 0.95
"""A reading for a day or a month seldom has SCADA rows without a gap. Small gaps are filled, and counted as doubt."""
_POSSIBLE_LOAD = (-0.05, 1.5)
"""A reading outside these shares of the farm's rating is a counter's reset or a code for no value."""


class FarmOutput:
    """The turbines' summed energy in ten-minute slots from `start` to `end`."""

    def __init__(self, start: int, end: int, turbines: Iterable[tuple[pd.DataFrame, float]]) -> None:
        """`turbines` gives each one's rows of `potential`, and its rating in kW."""
        self._edges = start + SLOT_NS * np.arange((end - start) // SLOT_NS + 1)
        made_kwh, reporting_kw = np.zeros((2, len(self._edges) - 1))
        self.rated_power_kw, self.last_ns, self.longest_row_ns = 0.0, start, 0
        for rows, rated_power_kw in turbines:
            self.rated_power_kw += rated_power_kw
            power_kw, first, lengths = signal(rows, "power_kw"), stamps_ns(rows), intervals_ns(rows)
            power_kw = np.where(np.isnan(power_kw) & (rows["state"] == "stopped"), 0, power_kw)
            if not (is_known := ~np.isnan(power_kw)).any():
                continue
            first, hours = first[is_known], lengths[is_known] / HOUR_NS
            last = np.minimum(first + lengths[is_known], np.append(first[1:], end + DAY_NS))
            made_kwh += self._by_slot(first, last, power_kw[is_known] * hours)
            reporting_kw += rated_power_kw * self._by_slot(first, last, hours) / SLOT_H
            self.last_ns, self.longest_row_ns = max(self.last_ns, last[-1]), max(self.longest_row_ns, lengths.max())
        reported = reporting_kw / self.rated_power_kw
        # A silent turbine is taken at the load of those that report, or at the mean load if none does.
        mean_kwh = made_kwh.sum() / max(reported.sum(), 1)
        filled_kwh = (1 - reported) * np.where(reported > 1e-6, ratio(made_kwh, reported), mean_kwh)
        self._totals = [np.append(0, np.cumsum(each)) for each in (made_kwh, filled_kwh, reported * SLOT_H)]

    def _by_slot(self, first: NDArray, last: NDArray, amounts: NDArray) -> NDArray:
        total = np.cumsum(amounts)
        knots, totals = np.column_stack([first, last]).ravel(), np.column_stack([total - amounts, total]).ravel()
        return np.diff(np.interp(self._edges - self._edges[0], knots - self._edges[0], totals))

    def between(self, first: NDArray, last: NDArray) -> list[NDArray]:
        """For each period: the kWh reported, the kWh filled in, and the hours reported, as a mean over the farm."""
        edges, first, last = (times - self._edges[0] for times in (self._edges, first, last))
        return [np.interp(last, edges, total) - np.interp(first, edges, total) for total in self._totals]


class MeterMonth(NamedTuple):
    periods: pd.DataFrame
    """Rows of `meter_periods`."""
    read_as: str
    misfits: dict[str, list[float]]
    """For each form, how far it has been from SCADA and out of how many kWh. The next month starts from these."""


def compare_with_meter(
    readings: pd.DataFrame, output: FarmOutput, month: tuple[int, int], misfits: Mapping[str, list[float]]
) -> MeterMonth:
    """The meter's intervals that end within the `month`, read in the form and unit that agree best with SCADA."""
    tried, sums = {}, {}
    for form in _FORMS:
        intervals, _ = tried[form] = _compared(_intervals(readings, form), output, month)
        scada_kwh = intervals["scada_kwh"].abs()
        # One wild reading must not outweigh the rest, so none counts for more than its interval's energy.
        misfit_kwh = np.minimum(
            (intervals["meter_kwh"] - _USUAL_METERED_SHARE * intervals["scada_kwh"]).abs(), scada_kwh
        )
        earlier = _MISFIT_KEPT_PER_MONTH * np.array(misfits.get(form, [0, 0]))
        sums[form] = (earlier + np.array([misfit_kwh.sum(), scada_kwh.sum()])).tolist()
    # A form with nothing to compare yet, such as a count with one reading, is better than one that is far off.
    form = min(_FORMS, key=lambda form: _FORMS[form] + (sums[form][0] / sums[form][1] if sums[form][1] else 0.9))
    intervals, factor = tried[form]
    load = intervals["meter_kwh"] / intervals["hours"] / output.rated_power_kw
    periods = _by_day(intervals[load.between(*_POSSIBLE_LOAD)])
    periods["load_pct"] = (1e5 * periods["scada_mwh"] / periods["hours"] / output.rated_power_kw).round(2)
    # Part of a day cannot be compared with a turbine's daily mean.
    periods = periods[periods["hours"] >= 0.95 * output.longest_row_ns / HOUR_NS]
    return MeterMonth(periods, form + (f", times {factor:g} to give kWh" if factor != 1 else ""), sums)


def _intervals(readings: pd.DataFrame, form: str) -> tuple[NDArray, NDArray, NDArray]:
    """The start, end and kWh of each interval, if the readings have that form."""
    readings = readings.dropna(subset="reading_kwh")
    stamps, lengths, values = stamps_ns(readings), intervals_ns(readings), signal(readings, "reading_kwh")
    if form == "energy from each stamp on":
        return stamps, stamps + lengths, values
    if form == "energy up to each stamp":
        follows_on = np.append(False, stamps[:-1] + lengths[:-1] == stamps[1:])[: len(stamps)]
        return np.where(follows_on, np.roll(stamps, 1), stamps - lengths), stamps, values
    read_at = stamps if form == "a running count" else stamps + lengths
    return read_at[:-1], read_at[1:], np.diff(values)


def _compared(
    intervals: tuple[NDArray, NDArray, NDArray], output: FarmOutput, month: tuple[int, int]
) -> tuple[pd.DataFrame, float]:
    """Those that SCADA covers too, and the power of 1,000 by which the meter's values were brought to its size."""
    start, end, meter_kwh = intervals
    made_kwh, filled_kwh, reported_h = output.between(start, end)
    hours = (end - start) / HOUR_NS
    columns = {"meter_kwh": meter_kwh, "scada_kwh": made_kwh + filled_kwh, "filled_kwh": np.abs(filled_kwh)}
    is_due = (month[0] < end) & (end <= min(month[1], output.last_ns)) & (hours > 0)
    table = pd.DataFrame({"start": start, "end": end, "hours": hours, **columns})
    table = table[is_due & (reported_h >= _LEAST_REPORTED_SHARE * hours)]
    producing = table[(table["scada_kwh"] > 0.02 * output.rated_power_kw * table["hours"]) & (table["meter_kwh"] > 0)]
    thousands = np.log10(producing["scada_kwh"] / producing["meter_kwh"]).median() / 3 if len(producing) else 0
    factor = 1000.0 ** np.clip(round(thousands), -1, 2)
    return table.assign(meter_kwh=table["meter_kwh"] * factor), factor


def _by_day(intervals: pd.DataFrame) -> pd.DataFrame:
    days = intervals.groupby((intervals["end"] - 1) // DAY_NS)
    periods = pd.DataFrame(
        {
            "start": pd.to_datetime(days["start"].min(), utc=True),
            "end": pd.to_datetime(days["end"].max(), utc=True),
            "hours": days["hours"].sum().round(4),
            **{f"{name}_mwh": (days[f"{name}_kwh"].sum() / 1000).round(4) for name in ("scada", "meter", "filled")},
        }
    )
    return periods.reset_index(drop=True)


def misfit_in_words(rows: pd.DataFrame) -> str:
    """For rows of `meter_periods` or `metering`: what to check if their loss cannot be an electrical one. Else ""."""
    if "load_pct" in rows and (rows["load_pct"] < LEAST_TELLING_LOAD_PCT / 3).all():
        return ""
    scada_mwh, meter_mwh = rows["scada_mwh"].sum(), rows["meter_mwh"].sum()
    if _PLAUSIBLE_LOSS_PCT[0] * scada_mwh <= 100 * (scada_mwh - meter_mwh) <= _PLAUSIBLE_LOSS_PCT[1] * scada_mwh:
        return ""
    finding = "The meter shows more than the turbines" if meter_mwh > scada_mwh else "No cable loses as much as this"
    return f"{finding}. Check that the meter covers these turbines and no others, and check its unit and time zone."


def by_month(periods: pd.DataFrame) -> pd.DataFrame:
    """The `metering` table. A period counts in the month that holds its middle."""
    middles = (periods["start"] + (periods["end"] - periods["start"]) / 2).dt.tz_localize(None)
    sums = periods.groupby(middles.dt.to_period("M"))[["scada_mwh", "meter_mwh", "hours"]].sum()
    months = pd.PeriodIndex(sums.index, freq="M")
    table = sums.assign(
        electrical_loss_pct=100 * (1 - sums["meter_mwh"] / sums["scada_mwh"].where(sums["scada_mwh"] > 0)),
        coverage_pct=np.minimum(100 * sums["hours"] / (24 * months.days_in_month), 100),
    )
    return table.drop(columns="hours").set_axis(months.astype(str).rename("month")).round(3).reset_index()
