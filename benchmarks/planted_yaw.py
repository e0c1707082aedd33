"""Yaw losses planted in a real farm's rows at many start dates, for our detector and for the Fisher test."""

from collections.abc import Iterator
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from windpipe.alerts.alert import Alert
from windpipe.alerts.kinds.underperformance.detector import Detector
from windpipe.alerts.kinds.underperformance.wording import describe_shift
from windpipe.alerts.monitor import NEIGHBOURS
from windpipe.curves import curve_inputs
from windpipe.curves.retraining import AcceptedCurve
from windpipe.energy.clock import DAY_NS, MINUTE_NS, NEVER, Clock, stamps_ns
from windpipe.energy.row_states import settling_ns
from windpipe.energy.three_hour_blocks import BLOCK_NS, BLOCKS_PER_DAY, Blocks, stack, sum_into_blocks
from windpipe.performance.fisher import fisher_test
from windpipe.performance.neighbours import nearest_neighbours
from windpipe.scada.cleaning import is_operating
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings
from windpipe.simulation import plant_yaw_loss

TRIAL_DAYS = 30
EVERY_DAYS = 7


class PlantedYaw:
    """Trials from `first_day` to the end of a built farm's data. The detector is the pipeline's own object."""

    def __init__(self, farm, first_day: str, only: str | None = None) -> None:
        self.history = farm.history()
        self.turbines = {name: facts for name, facts in self.history.turbines.items() if only in (None, name)}
        self.neighbours = nearest_neighbours(self.turbines, NEIGHBOURS)
        clean = farm.table("clean").drop_duplicates(["turbine", "time"])
        self.rows = {name: clean[clean["turbine"] == name].reset_index(drop=True) for name in self.neighbours}
        stamps = np.unique(stamps_ns(clean))
        self.start_ns = stamps[0] // DAY_NS * DAY_NS
        self.days = int((stamps[-1] - self.start_ns) // DAY_NS + 1)
        self.first_day = int((pd.Timestamp(first_day).value - self.start_ns) // DAY_NS)
        self.turbine_years = len(self.turbines) * (self.days - self.first_day) / 365.25
        block_ends = self.start_ns + (np.arange(self.days * BLOCKS_PER_DAY) + 1) * BLOCK_NS
        self.known_at = Clock(stamps, stamps + 10 * MINUTE_NS, NEVER).known_at(block_ends + settling_ns(clean))
        self.blocks, self.healthy, self.fisher_p = cache(self._blocks), cache(self._healthy), cache(self._fisher_p)

    def onsets(self, days: int = TRIAL_DAYS, every_days: int = EVERY_DAYS) -> Iterator[tuple[str, int, int]]:
        """Turbine, day and block. The time of day moves on from trial to trial."""
        for number, day in enumerate(range(self.first_day, self.days - days - 1, every_days)):
            for place, name in enumerate(self.neighbours):
                yield name, day, day * BLOCKS_PER_DAY + (3 * number + place) % BLOCKS_PER_DAY

    def time_ns(self, block: int) -> int:
        return int(self.start_ns + block * BLOCK_NS)

    def false_alerts_per_turbine_year(self, rate: float) -> float:
        shifts = self.healthy(rate)[1]
        first_ns = self.time_ns(self.first_day * BLOCKS_PER_DAY)
        return sum(shift.kind != "sensor" and shift.raised >= first_ns for shift in shifts) / self.turbine_years

    def delays_days(self, angle_deg: float, rate: float, every_days: int = EVERY_DAYS) -> np.ndarray:
        """To the first underperformance alert for that turbine raised after the onset; NaN if none in 30 days."""
        delays = []
        for name, day, block in self.onsets(every_days=every_days):
            detector, onset_ns, raised = self._resumed(rate, day), self.time_ns(block), []
            for today in range(day, day + TRIAL_DAYS + 1):
                self._feed(detector, today, today + 1, angle_deg, name, block)
                shifts = detector.closed + [series.open for series in detector.series if series.open]
                if raised := [
                    s.raised
                    for s in shifts
                    if (s.turbine, s.kind) == (name, "underperformance") and s.raised > onset_ns
                ]:
                    break
            delays.append((min(raised) - onset_ns) / DAY_NS if raised else np.nan)
        return np.where(np.array(delays) <= TRIAL_DAYS, delays, np.nan)

    def lasting(self, angle_deg: float, rate: float, days: int) -> Iterator[tuple[list[Alert], float]]:
        """For losses that last that long: the turbine's or farm's alerts since the onset, and the true MWh."""
        for name, day, block in self.onsets(days, 4 * EVERY_DAYS):
            detector, onset_ns = self._resumed(rate, day), self.time_ns(block)
            self._feed(detector, day, day + days, angle_deg, name, block)
            shifts = [shift for shift in detector.shifts() if shift.turbine == name and shift.raised > onset_ns]
            start, end = pd.to_datetime([onset_ns, self.time_ns((day + days) * BLOCKS_PER_DAY)], utc=True)
            planted = plant_yaw_loss(self.rows[name], angle_deg, self.turbines[name].rated_power_kw, start, end)
            yield list(map(describe_shift, shifts)), (self.rows[name]["power_kw"] - planted["power_kw"]).sum() / 6000

    def farm_wide_delays_days(self, angle_deg: float, rate: float) -> Iterator[tuple[float, int]]:
        """With the loss on every turbine: the delay of the farm's alert, and how many turbines had one too."""
        for day in range(self.first_day, self.days - TRIAL_DAYS, 2 * EVERY_DAYS):
            detector, part = self._resumed(rate, day), slice(day * BLOCKS_PER_DAY, (day + TRIAL_DAYS) * BLOCKS_PER_DAY)
            onset_ns = self.time_ns(part.start)
            detector.run(Blocks(*(array[part] for array in self.blocks(angle_deg))), onset_ns, self.known_at[part])
            new = [shift for shift in detector.shifts() if shift.raised > onset_ns]
            raised = [shift.raised for shift in new if shift.turbine == WHOLE_FARM]
            yield (min(raised) - onset_ns) / DAY_NS if raised else np.nan, len(new) - len(raised)

    def fisher_alpha(self, per_turbine_year: float) -> tuple[float, float]:
        """The largest level with at most that many false episodes, chosen in hindsight, and their actual rate."""
        best = (0.0, 0.0)
        for alpha in np.logspace(-40, -2, 400):
            episodes = sum(len(self._episodes(name, 0, 0, alpha)) for name in self.neighbours)
            if episodes > max(round(per_turbine_year * self.turbine_years), 1):
                break
            best = alpha, episodes / self.turbine_years
        return best

    def fisher_delays_days(self, angle_deg: float, alpha: float) -> np.ndarray:
        delays = []
        for name, _, block in self.onsets():
            starts = self._episodes(name, angle_deg, self.time_ns(block), alpha)
            days = (starts[starts > self.time_ns(block)] - self.time_ns(block)) / DAY_NS
            delays.append(days[0] if len(days) and days[0] <= TRIAL_DAYS else np.nan)
        return np.array(delays)

    def _episodes(self, name: str, angle_deg: float, onset_ns: int, alpha: float) -> np.ndarray:
        """The first stamps of the Fisher test's episodes. Alarms less than a day apart are one episode."""
        stamps = stamps_ns(self.rows[name])
        p_values = np.where(stamps >= onset_ns, self.fisher_p(name, angle_deg), self.fisher_p(name, 0))
        alarms = stamps[(p_values < alpha) & (stamps >= self.time_ns(self.first_day * BLOCKS_PER_DAY))]
        return alarms[np.diff(alarms, prepend=0) > DAY_NS]

    def _fisher_p(self, name: str, angle_deg: float) -> np.ndarray:
        """From the pipeline's monthly curves. They were trained without the fault, which favours the test."""
        rows, p_values = self._planted(name, angle_deg), np.full(len(self.rows[name]), np.nan)
        for month, curve in self._curves[name].items():
            part = rows[rows["time"].between(month, month + pd.offsets.MonthBegin(), "left") & is_operating(rows)]
            if len(part):
                p_values[part.index] = curve.cdf(curve_inputs(part), part["power_kw"])
        return fisher_test(p_values, rows["time"])["fisher_p_value"].to_numpy()

    @cached_property
    def _curves(self) -> dict[str, dict[pd.Timestamp, Any]]:
        months = self.history.months(-11)
        return {
            name: {
                pd.Timestamp(month, tz="UTC"): AcceptedCurve.from_state(state).curve
                for offset, month in enumerate(months, -len(months))
                if (state := self.history.of(name).model("curve", offset))
            }
            for name in self.neighbours
        }

    def _planted(self, name: str, angle_deg: float) -> pd.DataFrame:
        return plant_yaw_loss(self.rows[name], angle_deg, self.turbines[name].rated_power_kw, "1990")

    def _blocks(self, angle_deg: float) -> Blocks:
        """With the loss on all turbines throughout. A trial takes one turbine's from its onset on."""
        return stack(
            [
                sum_into_blocks(
                    self._planted(name, angle_deg),
                    is_operating(rows).to_numpy(),
                    self.turbines[name].rated_power_kw,
                    self.start_ns,
                    self.days,
                )
                for name, rows in self.rows.items()
            ]
        )

    def _healthy(self, rate: float) -> tuple[dict[int, dict], list]:
        """The detector's state on each trial's first day, and its shifts, with no fault added."""
        detector, states, day = Detector(self.neighbours, AlertSettings(false_alerts_per_turbine_year=rate)), {}, 0
        for next_day in [*range(self.first_day, self.days, EVERY_DAYS), self.days]:
            self._feed(detector, day, next_day, 0, next(iter(self.neighbours)), 0)
            states[day := next_day] = detector.to_state()
        return states, detector.shifts()

    def _resumed(self, rate: float, day: int) -> Detector:
        return Detector(self.neighbours, AlertSettings(false_alerts_per_turbine_year=rate), self.healthy(rate)[0][day])

    def _feed(self, detector: Detector, day: int, end_day: int, angle_deg: float, name: str, onset: int) -> None:
        first, end, place = day * BLOCKS_PER_DAY, end_day * BLOCKS_PER_DAY, list(self.neighbours).index(name)
        blocks = Blocks(*(array[first:end].copy() for array in self.blocks(0)))
        for array, faulty in zip(blocks, self.blocks(angle_deg), strict=True):
            array[max(onset - first, 0) :, place] = faulty[max(onset, first) : end, place]
        detector.run(blocks, self.time_ns(first), self.known_at[first:end])
