"""The alerts as the report shows them: each problem added up with its parts, and the work list in its order.

Each is a row of the `alerts` table with these keys as well:

- `parts`: the rows that are part of it, oldest first. Its lost energy and value include theirs.
- `data_until`: the time of the farm's latest data.
- `is_old`: whether it is left from an earlier run, because the latest could not judge its turbine.
- `answers` and `owner`, from farm.yaml; and `has_new_answers`, if the last run may not have seen them all.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from windpipe.alerts.work_list import how_sure, problems, with_all_columns
from windpipe.phrases import listed
from windpipe.report.answers import add_answers, awaited
from windpipe.report.wording import NEGLIGIBLE_MWH, AlertRow, alert_title, energy, money
from windpipe.settings.alerts import WHOLE_FARM, AlertSettings

_RISKS = {"wear": "Risk of wear", "damage": "Risk of damage"}


@dataclass(frozen=True)
class Alerts:
    work_list: list[AlertRow]
    """The open problems that are not notes, most urgent first."""
    open_notes: list[AlertRow]
    closed: list[AlertRow]
    """The latest to end comes first."""

    @property
    def problems(self) -> list[AlertRow]:
        return [*self.work_list, *self.open_notes, *self.closed]

    @property
    def with_parts(self) -> list[AlertRow]:
        """Every alert: each problem, followed by its parts."""
        return [alert for problem in self.problems for alert in (problem, *problem["parts"])]


def shown_alerts(
    table: pd.DataFrame, settings: AlertSettings, data_until: pd.Timestamp | None, is_old: Callable[[str], bool]
) -> Alerts:
    """`is_old` says whether a turbine's results are left from an earlier run."""
    table = with_all_columns(table)
    tops = problems(table).drop(columns="turbines").sort_values(["rank", "acknowledged"], kind="stable")
    top_rows = tops.to_dict("records")
    part_rows = table[table["part_of"] != ""].sort_values("start", kind="stable").to_dict("records")
    parts = defaultdict(list)
    for row in part_rows:
        parts[row["part_of"]].append(row)
    for row in (rows := [*top_rows, *part_rows]):
        row["parts"], row["data_until"] = parts[row["id"]], data_until or row["raised"]
        row["is_old"] = row["has_new_answers"] = is_old(row["turbine"])
    add_answers(rows, settings, table["id"].tolist())
    still_open = [row for row in top_rows if is_open(row)]
    return Alerts(
        [row for row in still_open if row["priority"] != "note"],
        [row for row in still_open if row["priority"] == "note"],
        sorted((row for row in top_rows if not is_open(row)), key=lambda row: row["end"], reverse=True),
    )


def is_open(alert: AlertRow) -> bool:
    return pd.isna(alert["end"])


def lasted(alert: AlertRow) -> pd.Timedelta:
    return (max(alert["data_until"], alert["raised"]) if is_open(alert) else alert["end"]) - alert["start"]


def turbines_concerned(problem: AlertRow) -> list[str]:
    """The top alert's turbine first. Of an open problem, only those on which it has not ended."""
    parts = [part for part in problem["parts"] if is_open(part) == is_open(problem)]
    return list(dict.fromkeys(alert["turbine"] for alert in (problem, *parts)))


def where(problem: AlertRow) -> str:
    names = turbines_concerned(problem)
    return "Whole farm" if WHOLE_FARM in names else listed(names, 4)


def alert_tone(alert: AlertRow) -> str:
    """The class that colours it. Missing data looks neither like a fault nor like an all-clear."""
    if not is_open(alert) or alert["priority"] == "note":
        return "closed"
    return "unjudged" if alert["kind"] == "no_data" else "alert" if alert["priority"] == "act" else "check"


def alert_marks(alert: AlertRow) -> list[str]:
    """What must be said wherever the alert is shown."""
    marks = {
        awaited(alert): True,
        "Acknowledged": any(answer.word == "acknowledged" for answer in alert["answers"]),
        f"Owner: {alert['owner']}": alert["owner"] and is_open(alert),
        "Back after a repair": alert["follows"],
        "Standing: so from the first data": alert["standing"],
        "Old result": alert["is_old"] and is_open(alert),
    }
    return [mark for mark, holds in marks.items() if mark and holds]


def in_one_line(alert: AlertRow) -> str:
    """For a label on a plot."""
    return ". ".join([alert_title(alert) + (" (a note)" if alert["priority"] == "note" else ""), *alert_marks(alert)])


def sureness(alert: AlertRow) -> str:
    """Empty for a result that an earlier release stored."""
    return how_sure(alert) if alert["certainty"] else ""


def what_to_do(alert: AlertRow) -> str:
    """`check_first` as an instruction: most of its texts only name the things to check."""
    return re.sub(
        r"^(The|Its|Whether|What|Who|Why|How|Which|That)\b",
        lambda word: f"Check {word[0].lower()}",
        alert["check_first"],
    )


def risk(alert: AlertRow) -> str:
    return _RISKS.get(alert["risk"], "")


def yearly_cost(alert: AlertRow, currency: str) -> str:
    """What an open problem costs if it is left, as a sentence or two."""
    if alert["mwh_per_year"] >= NEGLIGIBLE_MWH:
        value = money(alert["value_per_year"], currency)
        cost = f"{energy(alert['mwh_per_year'])} MWh{f' ({value})' if value else ''} a year."
    elif alert["kind"] == "no_data":
        cost = "Not known. A fault would go unseen meanwhile."
    else:
        cost = "No loss of energy is known."
    return f"{cost} {risk(alert)} to the machine." if risk(alert) else cost
