"""The pages that span farms, and the answers as a served page shows them. All are drawn from the farms' snapshots."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

import pandas as pd

from windpipe.alerts.work_list import PRIORITIES
from windpipe.performance.neighbours import natural_order
from windpipe.phrases import counted
from windpipe.report import sketch
from windpipe.report.answers import is_waiting_for_data
from windpipe.report.overview import TONES, items_counted
from windpipe.report.snapshot import Snapshot
from windpipe.report.templating import joined_scripts, shared_templates
from windpipe.report.wording import AlertRow
from windpipe.report.work_list import alert_tone


@dataclass(frozen=True)
class FarmLine:
    """One farm of the portfolio, as it stands now."""

    folder_name: str
    name: str
    state: str
    """Such as `Watched`, `Stale` or `Missing`."""
    problems: list[str] = field(default_factory=list)
    watched: int = 0
    """How many turbines have been judged on recent data."""
    snapshot: Snapshot | None = None
    """With the answers that farm.yaml has now. None if the farm cannot be read."""
    currency: str = ""

    @property
    def address(self) -> str:
        return f"farms/{quote(self.folder_name, safe='', errors='replace')}/"

    @property
    def work_list(self) -> list[dict[str, Any]]:
        return self.snapshot.work_list if self.snapshot else []

    @property
    def is_all_watched(self) -> bool:
        return self.snapshot is not None and not self.problems and self.watched == self.snapshot.turbine_count

    @property
    def open_in_words(self) -> str:
        if not self.snapshot:
            return "Not known"
        return items_counted(self.work_list) or ("Nothing" if self.is_all_watched else "Nothing that is known")

    @property
    def tone(self) -> str:
        return min(["clear" if self.is_all_watched else "unjudged", *map(alert_tone, self.work_list)], key=TONES.index)


def across_farms(farms: Sequence[FarmLine]) -> list[tuple[FarmLine, AlertRow]]:
    """One work list, in the order of each farm's own: by priority and urgency, and what is in hand last."""
    keyed = []
    for farm in farms:
        # A farm's list ends with what was answered. An acknowledged item further up has come back since.
        is_at_end = True
        for item in reversed(farm.work_list):
            is_at_end &= item["acknowledged"] or is_waiting_for_data(item)
            is_in_hand = bool(item["answers"]) and (is_at_end or item["has_new_answers"] or is_waiting_for_data(item))
            urgency_mwh = item["urgency_mwh"] if pd.notna(item["urgency_mwh"]) else 0
            keyed.append(((is_in_hand, PRIORITIES.index(item["priority"]), -urgency_mwh, item["raised"]), farm, item))
    return [(farm, item) for _, farm, item in sorted(keyed, key=lambda entry: entry[0])]


def portfolio_page(farms: Sequence[FarmLine], now: pd.Timestamp, *, is_served: bool) -> str:
    """Unless it is served, it is one file with no links, to mail."""
    items = across_farms(farms)
    unwatched = [farm for farm in farms if not farm.is_all_watched]
    headline = items_counted([item for _, item in items]) or "Nothing to act on or check"
    if unwatched and not items:
        headline += f", but {len(unwatched)} of {counted(len(farms), 'farm')} cannot be fully judged"
    return _render(
        "portfolio.html",
        farms=farms,
        items=items,
        unwatched=unwatched,
        headline=headline,
        tone=min((farm.tone for farm in farms), key=TONES.index),
        yearly_mwh=pd.Series([item["mwh_per_year"] for _, item in items], dtype=float).sum(),
        now=now,
        is_served=is_served,
        script=joined_scripts("tables.js", "answers.js", "portfolio.js"),
    )


def crew_sheet(farms: Sequence[FarmLine]) -> str:
    """The items to act on, by farm and turbine."""
    visits = []
    for farm in farms:
        items = [item for item in farm.work_list if item["priority"] == "act"]
        visits.append((farm, sorted(items, key=lambda item: natural_order(item["turbine"]))))
    return _render("crew.html", visits=visits, width=sketch.WIDTH, height=sketch.HEIGHT)


def answered_parts(snapshot: Snapshot) -> dict[str, dict[str, str]]:
    """By id, the HTML that a served page puts in place of an alert's marks and answers."""
    macros: Any = shared_templates().get_template("alert_parts.html").module
    return {
        alert["id"]: {"marks": str(macros.mark_tags(alert)), "answers": str(macros.answer_lines(alert))}
        for alert in snapshot.alerts
        if alert["answers"] or alert["owner"] or alert["has_new_answers"]
    }


def _render(template: str, **values: Any) -> str:
    return shared_templates().get_template(template).render(**values)
