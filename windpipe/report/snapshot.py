"""The report in short, as each run stores it: all that the portfolio, the crew's sheet and the answers need."""

import json
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from windpipe.month_end.totals import pool_availability, sum_waterfall
from windpipe.month_end.waterfall import NOT_LOSSES
from windpipe.report.answers import add_answers
from windpipe.report.overview import Overview
from windpipe.report.panel import FarmHistory
from windpipe.report.sketch import Sketch
from windpipe.report.wording import AlertRow
from windpipe.settings.alerts import AlertSettings

_NEEDED_TO_ANSWER = (
    *("id", "turbine", "kind", "cause", "signal", "start", "end", "yaw_angle_deg"),
    *("part_of", "follows", "standing", "is_old"),
)


@dataclass(frozen=True)
class Snapshot:
    last_time: pd.Timestamp | None
    headline: str
    tone: str
    problems: list[str]
    caveats: list[str]
    judged_until: list[pd.Timestamp]
    """For each turbine that was being watched."""
    turbine_count: int
    open_notes: int
    month: dict[str, Any]
    """The latest month so far: its `name`, `produced_mwh`, `budget_mwh`, `lost_mwh` and `availability_pct`."""
    work_list: list[dict[str, Any]]
    """The items in full. One to act on also has a `sketch`."""
    alerts: list[dict[str, Any]]
    """Every alert, with only the columns that it takes to answer it."""
    answers_seen: dict[str, str]
    """By id, the answers that the run applied."""

    @classmethod
    def of(cls, farm: Overview, history: FarmHistory, sketches: dict[str, Sketch | None]) -> Self:
        statuses, everything = [turbine.status for turbine in farm.turbines.values()], farm.alerts.with_parts
        return cls(
            farm.last_time,
            farm.headline,
            farm.tone,
            farm.problems,
            farm.caveats,
            [status.judged_until for status in statuses if status.state == "watched"],
            len(statuses),
            len(farm.alerts.open_notes),
            _latest_month(history),
            [
                _without_answers(item)
                | {"parts": list(map(_without_answers, item["parts"])), "sketch": sketches.get(item["id"])}
                for item in farm.alerts.work_list
            ],
            [{name: alert[name] for name in _NEEDED_TO_ANSWER} for alert in everything],
            {alert["id"]: _as_text(alert) for alert in everything if alert["answers"]},
        )

    def apply_answers(self, settings: AlertSettings) -> Self:
        """Give every row the answers that farm.yaml has now, which may be more than the run saw."""
        rows = [*self.alerts, *self.work_list, *(part for item in self.work_list for part in item["parts"])]
        add_answers(rows, settings, [alert["id"] for alert in self.alerts])
        for row in rows:
            row["data_until"] = self.last_time or row["start"]
            row["has_new_answers"] = _as_text(row) != self.answers_seen.get(row["id"], "")
        return self

    def to_json(self) -> str:
        return json.dumps(vars(self), default=lambda time: {"utc_ns": None if pd.isna(time) else time.value})

    @classmethod
    def from_json(cls, text: str) -> Self:
        def with_times(value: dict[str, Any]) -> Any:
            return pd.Timestamp(value["utc_ns"], tz="UTC") if "utc_ns" in value else value

        return cls(**json.loads(text, object_hook=with_times))


def _without_answers(alert: AlertRow) -> dict[str, Any]:
    return {name: value for name, value in alert.items() if name != "answers"}


def _as_text(alert: AlertRow) -> str:
    return "\n".join(f"{answer.word} {answer.date} {answer.by} {answer.note}" for answer in alert["answers"])


def _latest_month(history: FarmHistory) -> dict[str, Any]:
    """The same figures as the Month view's. Empty if they have not been computed."""
    steps = sum_waterfall(history.table("waterfall")).set_index("step")["energy_mwh"]
    if "produced" not in steps:
        return {}
    availability = pool_availability(history.table("availability"))["operational_time_pct"]
    return {
        "name": f"{pd.Timestamp(history.month):%B %Y}",
        "produced_mwh": float(steps["produced"]),
        "budget_mwh": float(steps.get("budget", 0)),
        "lost_mwh": float(-steps.drop(list(NOT_LOSSES), errors="ignore").sum()),
        "availability_pct": float(availability.mean()),
    }
