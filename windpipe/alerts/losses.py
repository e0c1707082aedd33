"""The `losses` table: the account's rows summed by category, with what each alert has claimed of them."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from windpipe.alerts.alert import Alert
from windpipe.alerts.turbine_month import TurbineMonth

Booked = dict[str, list[list]]
"""For each alert, what it had claimed by the end of the month before. Only the change is booked to this month."""


class LossBook:
    """One month's hours and MWh, by turbine and category."""

    def __init__(self) -> None:
        self._sums: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(2))

    def add_rows(self, turbine: str, month: TurbineMonth) -> None:
        categories = {"icing": month.tables.potential["iced"].to_numpy(bool)}
        for name, state in (("stop", "stopped"), ("curtailment", "limited")):
            categories[f"short_{name}"] = (month.state == state) & ~month.planned
            categories[f"planned_{name}"] = (month.state == state) & month.planned
        for category, chosen in categories.items():
            self._sums[turbine, category] += month.hours[chosen].sum(), month.lost_mwh[chosen].sum()

    def add_claims(self, alerts: Iterable[Alert], booked: Booked) -> Booked:
        """Book what the alerts claim beyond what is `booked`. An alert may claim rows of an earlier month."""
        latest = {f"{alert.turbine} {alert.letter} {alert.subject} {alert.start}": alert for alert in alerts}
        for key, alert in latest.items():
            for sign, claims in ((-1, booked.get(key, ())), (1, alert.claims)):
                for turbine, taken_from, category, *amounts in claims:
                    self._sums[turbine, category] += sign * np.array(amounts)
                    self._sums[turbine, taken_from] -= sign * np.array(amounts)
        return booked | {
            key: list(map(list, alert.claims)) for key, alert in latest.items() if alert.claims or key in booked
        }

    def table(self, price_per_mwh: float | None) -> pd.DataFrame:
        rows = [(*key, *sums) for key, sums in sorted(self._sums.items()) if key[1] and np.abs(sums).max() > 1e-6]
        table = pd.DataFrame(rows, columns=["turbine", "category", "hours", "lost_energy_mwh"])
        table = table.astype({"hours": float, "lost_energy_mwh": float})
        return table.assign(value=(table["lost_energy_mwh"] * (price_per_mwh or np.nan)).round(2)).round(3)
