"""One month of a farm: every kind of alert, the losses, and the state that the next month starts from."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windpipe.alerts.alert import Alert
from windpipe.alerts.farm_month import FarmRows
from windpipe.alerts.incident_book import IncidentBook
from windpipe.alerts.kinds import no_data, northing, repeated_loss
from windpipe.alerts.kinds.poor_performance import wording as poor_performance
from windpipe.alerts.kinds.poor_performance.watch import PerformanceWatch
from windpipe.alerts.kinds.underperformance.loss import ReadHistory
from windpipe.alerts.kinds.underperformance.second_opinions import MethodTables
from windpipe.alerts.kinds.underperformance.wording import describe_shifts
from windpipe.alerts.kinds.warning.entries import with_warnings_quoted
from windpipe.alerts.kinds.warning.follower import WarningWatch
from windpipe.alerts.losses import LossBook
from windpipe.alerts.table import detected_alerts
from windpipe.alerts.turbine_month import TurbineMonth, TurbineTables
from windpipe.alerts.weighing.weighed_table import alerts_table
from windpipe.alerts.weighing.yearly_energy import YearlyEnergy
from windpipe.energy.clock import month_bounds_ns
from windpipe.energy.farm_activity import FarmActivity
from windpipe.energy.month import Findings
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings
from windpipe.settings.turbine import Turbine

_FIRST_STATE: dict[str, Any] = {
    "trackers": [],
    "heard": [],
    "highest_power_kw": {},
    "heard_until": None,
    "booked": {},
    "told_otherwise": [],
    "data_until": 0,
    "warnings": {},
    "hours_by_load": {},
    "performance": {},
}


@dataclass(frozen=True)
class MonthAlerts:
    alerts: list[Alert]
    """Those that are new or changed."""
    losses: LossBook
    energy: YearlyEnergy
    performance: PerformanceWatch
    state: dict[str, Any]

    def tables(
        self, detected_before: pd.DataFrame | None, settings: AlertSettings, price_per_mwh: float | None = None
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """All months' alerts as they were detected, which the next month adds to, and the weighed `alerts` table."""
        data_until = self.state["heard_until"] or 0
        detected = detected_alerts(detected_before, self.alerts, lambda alert: self.energy.cost_mwh(alert, data_until))
        return detected, alerts_table(detected, settings, self.energy, data_until, price_per_mwh)


def alerts_for_month(
    month: str,
    turbines: Mapping[str, Turbine],
    read: Callable[[str], TurbineTables],
    farm: FarmActivity,
    findings: Findings,
    settings: AlertSettings,
    state: Mapping[str, Any] | None,
    read_history: ReadHistory,
    read_methods: Callable[[str], MethodTables] | None = None,
    cut_short: Collection[str] = (),
    warranted_curves: pd.DataFrame | None = None,
) -> MonthAlerts:
    """`read` is called once for each turbine, and nothing of its rows is kept. `state` is the last month's.

    Turbines whose rows were `cut_short` by a failure of windpipe's own are not called silent.
    """
    before: Mapping[str, Any] = state or _FIRST_STATE
    end = min(int(farm.clock.reach.max(initial=before["data_until"])), month_bounds_ns(month)[1])
    book, losses = IncidentBook(before["trackers"], settings, before["data_until"], end), LossBook()
    heard, highest_kw, together = set(before["heard"]), dict(before["highest_power_kw"]), FarmRows(farm)
    warnings = WarningWatch(before["warnings"], month_bounds_ns(month), farm.clock)
    energy = YearlyEnergy(before["hours_by_load"], {name: facts.rated_power_kw for name, facts in turbines.items()})
    performance = PerformanceWatch(turbines, month, warranted_curves, before["performance"])
    for name, turbine in turbines.items():
        own = TurbineMonth(read(name), turbine.rated_power_kw, farm, settings, has_begun=name in heard)
        own.name, own.has_sisters, own.is_cut_short = name, len(turbines) > 1, name in cut_short
        own.highest_earlier_power_kw = highest_kw.get(name, 0.0)
        highest_kw[name] = float(np.nanmax(own.signal("power_kw"), initial=own.highest_earlier_power_kw))
        book.follow_turbine(name, own)
        losses.add_rows(name, own)
        together.add(name, own)
        warnings.add(name, own)
        energy.add(name, own)
        performance.sums.add(name, own)
        if own.reported.any():
            heard.add(name)
    owner = next(iter(turbines)) if len(turbines) == 1 else WHOLE_FARM
    gaps = no_data.observe_farm(farm, before["data_until"], together.is_accounted_for(), together.unseen_mwh())
    book.follow(owner, no_data.KIND, WHOLE_FARM, gaps)
    short_gaps = repeated_loss.observe_farm_gaps(gaps, together.latest_wind_ms())
    book.follow(owner, repeated_loss.GAPS, repeated_loss.FARM_GAPS, short_gaps)
    if len(turbines) > 1:
        book.follow_turbine(WHOLE_FARM, together.as_month(settings))

    told_otherwise = set(before["told_otherwise"])
    steps = northing.describe_steps(findings.direction_steps, findings.shifts, told_otherwise)
    alerts = [*book.alerts, *describe_shifts(findings, turbines, read_history, read_methods), *steps]
    alerts = [
        with_warnings_quoted(each, read_history, end) if warnings.has_log(each.turbine) else each for each in alerts
    ]
    alerts += warnings.alerts(settings)
    alerts += [
        poor_performance.describe(name, finding, energy.potential_mwh(name))
        for name, finding in performance.follow(farm.clock, findings.shifts, settings)
    ]
    return MonthAlerts(
        alerts,
        losses,
        energy,
        performance,
        {
            "trackers": book.to_state(),
            "heard": sorted(heard),
            "highest_power_kw": highest_kw,
            "heard_until": int(farm.clock.reach[farm.reporting > 0].max(initial=before["heard_until"] or 0)) or None,
            "booked": losses.add_claims(alerts, before["booked"]),
            "told_otherwise": sorted(told_otherwise),
            "data_until": end,
            "warnings": warnings.to_state(),
            "hours_by_load": energy.to_state(),
            "performance": performance.to_state(),
            "warming_up": findings.warming_up,
        },
    )
