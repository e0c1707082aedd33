"""The whole farm as if it were one turbine, which stands still only when all of its turbines do."""

from collections import defaultdict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windpipe.alerts.turbine_month import NO_TABLES, TurbineMonth
from windpipe.energy.arrays import ratio, signal
from windpipe.energy.clock import HOUR_NS
from windpipe.energy.farm_activity import FarmActivity
from windpipe.settings.alerts import AlertSettings

_DOWN_STATES = ("stopped", "limited", "no_data")
_SUMMED = ("running", "potential_mwh", "lost_mwh", "made_mwh", "blackout", "iced", "is_accounted_for")
_BY_OUTSIDE_WIND = ("outside_mwh", "outside_rows", "unseen_mwh")
_AVERAGED = ("wind_speed_ms", "ambient_temp_c", "rotor_speed_rpm", "pitch_deg", "power_setpoint_kw")


class FarmRows:
    """The turbines' rows summed at each of the farm's stamps. Call `add` for each turbine, and then `as_month`."""

    def __init__(self, farm: FarmActivity) -> None:
        self._farm, self._stamps = farm, farm.clock.stamps
        self._sums = {name: np.zeros(len(self._stamps)) for name in (*_SUMMED, *_BY_OUTSIDE_WIND, *_DOWN_STATES)}
        self._means = {name: np.zeros((2, len(self._stamps))) for name in _AVERAGED}
        self._log_entries = np.full(len(self._stamps), "", dtype=object)
        self._direction_deg = np.full(len(self._stamps), np.nan)
        self._rated_power_kw = 0.0
        self._shares: dict[str, dict[str, NDArray]] = defaultdict(dict)

    def add(self, turbine: str, month: TurbineMonth) -> None:
        if not len(self._stamps):
            return
        places = np.maximum(np.searchsorted(self._stamps, month.start, side="right") - 1, 0)

        def summed(values: NDArray) -> NDArray:
            return np.bincount(places, values, len(self._stamps))

        self._rated_power_kw += month.rated_power_kw
        self._sums["running"] += summed(month.running & ~month.with_farm)
        self._sums["potential_mwh"] += summed(month.potential_mwh * (month.running | month.with_farm))
        self._sums["unseen_mwh"] += summed(np.nan_to_num(month.outside_mwh))
        self._sums["iced"] += summed(signal(month.tables.potential, "iced") == 1)
        self._sums["is_accounted_for"] += summed((month.state == "stopped") | month.planned)
        self._direction_deg[places] = signal(month.tables.potential, "wind_direction_deg")
        for name, (total, count) in self._means.items():
            values = month.wind_ms if name == "wind_speed_ms" else month.signal(name)
            total += summed(np.nan_to_num(values))
            count += summed(~np.isnan(values))
        is_down = month.with_farm & ~month.planned & np.isin(month.state, _DOWN_STATES)
        if not is_down.any():
            return
        for state in _DOWN_STATES:
            self._sums[state] += summed(is_down & (month.state == state))
        is_booked = is_down & (month.state != "no_data")
        self._sums["lost_mwh"] += summed(month.lost_mwh * is_booked)
        self._sums["outside_mwh"] += summed(np.nan_to_num(month.outside_mwh) * is_booked)
        self._sums["outside_rows"] += summed(~np.isnan(month.outside_mwh) & is_booked)
        self._sums["made_mwh"] += summed(np.nan_to_num(month.signal("power_kw")) * month.hours / 1000 * is_booked)
        self._sums["blackout"] += summed(month.text("excluded") == "blackout")
        for name, state in (("stop", "stopped"), ("curtailment", "limited")):
            if (chosen := is_down & (month.state == state)).any():
                self._shares[f"{name}_h_by_turbine"][turbine] = summed(month.hours * chosen)
                self._shares[f"{name}_mwh_by_turbine"][turbine] = summed(month.booked_mwh * chosen)
        is_logged = is_down & (month.text("status") == "stop")
        self._log_entries[places[is_logged]] = month.log_entries()[is_logged]

    def is_accounted_for(self) -> NDArray:
        """The stamps at which the log or farm.yaml tells why a turbine stands, even if it sends nothing."""
        return self._sums["is_accounted_for"] > 0

    def unseen_mwh(self) -> NDArray:
        """At each stamp at which no turbine logged the wind, what the outside wind says that the farm could make."""
        return self._sums["unseen_mwh"]

    def latest_wind_ms(self) -> NDArray:
        """At each stamp, the farm's mean wind speed when it was last logged before."""
        total, count = self._means["wind_speed_ms"]
        return pd.Series(ratio(total, count, np.nan)).ffill().shift().to_numpy()

    def as_month(self, settings: AlertSettings) -> TurbineMonth:
        sums, hours = self._sums, (self._farm.row_ends() - self._stamps) / HOUR_NS
        state = np.select([sums[name] > 0 for name in (*_DOWN_STATES, "running")], [*_DOWN_STATES, "running"], "calm")
        is_blank = (state == "no_data") | (self._farm.reporting == 0)
        rows = pd.DataFrame(
            {
                "time": pd.to_datetime(self._stamps, utc=True),
                "interval_min": 60 * hours,
                "state": state.astype(object),
                "potential_kw": np.where(
                    self._means["wind_speed_ms"][1] > 0, sums["potential_mwh"] * 1000 / hours, np.nan
                ),
                "lost_kw": sums["lost_mwh"] * 1000 / hours,
                "power_kw": np.where(is_blank, np.nan, sums["made_mwh"] * 1000 / hours),
                "iced": sums["iced"] > 0,
                "planned": False,
                "whole_farm_stopped": False,
                "excluded": np.where(sums["blackout"] > 0, "blackout", "missing").astype(object),
                "wind_direction_deg": self._direction_deg,
                "status": np.where(self._log_entries == "", "", "stop").astype(object),
                "status_message": self._log_entries,
                **{name: ratio(total, count, np.nan) for name, (total, count) in self._means.items()},
            }
        )
        tables = NO_TABLES._replace(potential=rows, clean=rows)
        month = TurbineMonth(tables, self._rated_power_kw, self._farm, settings, has_begun=True)
        month.shares = self._shares
        month.outside_mwh = np.where(sums["outside_rows"] > 0, sums["outside_mwh"], np.nan)
        return month
