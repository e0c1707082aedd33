"""The `losses` table: the account's rows summed by category, with what each alert has claimed of them."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from windpipe.alerts.alert import Alert
from windpipe.alerts.turbine_month import TurbineMonth

Booked = dict[str, list[list]]
"""For each alert, what it had claimed by the end of the month before. Only the change is booked to this month."""
_OWED = "owed"
"""The entry of `Booked` for what alerts have withdrawn since it was booked. It comes off their category's next MWh."""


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
            self._sums[turbine, category] += month.hours[chosen].sum(), month.booked_mwh[chosen].sum()

    def add_claims(self, alerts: Iterable[Alert], booked: Booked) -> Booked:
        """Book what the alerts claim beyond what is `booked`, as far as that leaves no category negative."""
        latest = {f"{alert.turbine} {alert.letter} {alert.subject} {alert.start}": alert for alert in alerts}
        changes: dict[tuple[str, str, str], np.ndarray] = defaultdict(lambda: np.zeros(2))
        claims = [(-1, booked.get(key, ())) for key in (*latest, _OWED)] + [
            (1, each.claims) for each in latest.values()
        ]
        for sign, group in claims:
            for turbine, taken_from, category, *amounts in group:
                changes[turbine, taken_from, category] += sign * np.array(amounts)
        owed = []
        # What is added comes first, since one alert may take over what another withdraws.
        for (turbine, taken_from, category), change in sorted(changes.items(), key=lambda each: -each[1][1]):
            source, target = self._sums[turbine, taken_from], self._sums[turbine, category]
            # Rows of an earlier month stay in the category that they had there.
            moved = np.clip(change, -target.clip(0), source.clip(0) if taken_from else np.inf)
            source -= moved
            target += moved
            if not taken_from and (moved > change).any():
                owed.append([turbine, taken_from, category, *(moved - change).tolist()])
        now = {key: list(map(list, alert.claims)) for key, alert in latest.items() if alert.claims or key in booked}
        return booked | now | {_OWED: owed}

    def table(self, price_per_mwh: float | None) -> pd.DataFrame:
        rows = [(*key, *sums.clip(0)) for key, sums in sorted(self._sums.items()) if key[1] and sums.max() > 1e-6]
        table = pd.DataFrame(rows, columns=["turbine", "category", "hours", "lost_energy_mwh"])
        table = table.astype({"hours": float, "lost_energy_mwh": float})
        return table.assign(value=(table["lost_energy_mwh"] * (price_per_mwh or np.nan)).round(2)).round(3)
