"""The rows on which component health is measured: real turbines, faults planted in them, and simulated vibration."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from windpipe.evaluation.detection import auc
from windpipe.scada.cleaning import clean_scada, is_operating
from windpipe.scada.reading import read_export
from windpipe.settings.turbine import Turbine
from windpipe.simulation import RATED_POWER_KW, Fault, simulate_turbine

LA_HAUTE_BORNE = ("R80711", "R80721", "R80736", "R80790")
BEARING = "gearbox_bearing_1_temp_c"
VIBRATIONS = ["drive_train_accel_ms2_std", "tower_x_accel_ms2_std", "tower_y_accel_ms2_std"]


@dataclass(frozen=True)
class Case:
    """One turbine's clean rows: trained on before `split`, and judged from `since` on."""

    rows: pd.DataFrame
    rated_power_kw: float
    split: pd.Timestamp
    since: pd.Timestamp

    @property
    def training(self):
        return self.rows[self.rows["time"] < self.split]

    @property
    def later(self):
        return self.rows[self.rows["time"] >= self.since]

    def fit(self, detector):
        return detector.fit(self.training, is_operating(self.training))

    def score(self, detector):
        return detector.score(self.rows, is_operating(self.rows), since=self.since)

    def planted(self, **changes):
        """With each named column of the judged rows passed through its function."""
        later = self.rows["time"] >= self.since
        changed = {name: self.rows[name].mask(later, change(self.rows[name])) for name, change in changes.items()}
        return replace(self, rows=self.rows.assign(**changed))

    def with_hot_bearing(self, rise_c=5.0):
        return self.planted(**{BEARING: lambda values: values + rise_c})

    def with_pitch_fault(self, offset_deg, power_share, every_nth_row=1):
        hit = self.rows.index % every_nth_row == 0
        return self.planted(
            pitch_deg=lambda pitch: pitch + offset_deg * hit,
            power_kw=lambda power: power.mask(hit, power * power_share),
        )

    def with_anemometer_fault(self, gain):
        return self.planted(wind_speed_ms=lambda wind: wind * gain)


def _case(rows, rated_power_kw, split, since=None):
    clean = clean_scada(rows, Turbine(rated_power_kw=rated_power_kw)).drop_duplicates("time", ignore_index=True)
    return Case(clean, rated_power_kw, pd.Timestamp(split, tz="UTC"), pd.Timestamp(since or split, tz="UTC"))


def la_haute_borne(shared_data: Path, turbine: str) -> Case:
    """Trained to the end of October 2017, and judged to January 2018."""
    return _case(read_export(shared_data / "la-haute-borne-2017" / f"{turbine}.csv.gz").scada, 2050.0, "2017-11-01")


def edp_t06(shared_data: Path) -> Case:
    """Trained on June 2016, and judged in August."""
    rows = read_export(shared_data / "edp" / "T06_2016-06_to_09.csv").scada
    return _case(rows[rows["time"] < "2016-09-01"], 2000.0, "2016-07-01", "2016-08-01")


def simulated_vibration(size: float, seed: int = 0, turbine: str = "T01") -> tuple[Case, pd.DataFrame]:
    """A healthy year, as in the thesis, then 120 days with three types of vibration fault; and their fault log."""
    starts = {"drive_train": "2022-04-15", "rotor": "2022-05-20", "tower": "2022-06-25"}
    log = pd.DataFrame({"start": pd.to_datetime(list(starts.values()), utc=True), "component": list(starts)})
    log["end"] = log["start"] + pd.Timedelta(days=15)
    faults = [Fault(turbine, "vibration", each.start, each.end, size, each.component) for each in log.itertuples()]
    return _case(simulate_turbine(turbine, "2021-04-01", 485, seed, faults), RATED_POWER_KW, "2022-04-01"), log


def planted_auc(healthy, faulty) -> float:
    """How well an index tells rows with a planted fault from the same rows without it."""
    return auc(np.repeat([False, True], [len(healthy), len(faulty)]), np.concatenate([healthy, faulty]))
