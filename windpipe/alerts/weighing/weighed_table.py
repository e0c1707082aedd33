"""The `alerts` table: the detected alerts, joined into problems, each with its priority and its place on the list."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from windpipe.alerts.table import alert_meant, assessment_of
from windpipe.alerts.weighing.item import Item
from windpipe.alerts.weighing.joining import VAGUE_CAUSES, failed_repairs, join
from windpipe.alerts.weighing.priority import Weight, weigh
from windpipe.alerts.weighing.wording import of_failed_repair, of_parts
from windpipe.alerts.weighing.yearly_energy import YearlyEnergy
from windpipe.alerts.work_list import PRIORITIES
from windpipe.energy.clock import DAY_NS, NEVER
from windpipe.schema.columns import NUMBER, TIME
from windpipe.schema.tables.alerts import ALERTS
from windpipe.settings.alerts import AlertSettings

Row = dict[str, Any]


def alerts_table(
    detected: pd.DataFrame,
    settings: AlertSettings,
    energy: YearlyEnergy,
    data_until: int,
    price_per_mwh: float | None = None,
) -> pd.DataFrame:
    """`detected` is the table of `detected_alerts`, and `data_until` the time of the farm's latest row."""
    items = _items(detected, settings, energy, data_until)
    rows = {
        item: record | {"acknowledged": item.is_acknowledged, "part_of": "", "follows": ""}
        for item, record in zip(items, detected.to_dict("records"), strict=True)
    }
    for item, row in rows.items():
        days_open = (data_until - item.start) / DAY_NS
        row["lost_mwh_per_day"] = item.lost_mwh / days_open if item.is_open and days_open > 0 else np.nan
    for later, repaired in sorted(failed_repairs(items).items(), key=lambda pair: pair[0].start):
        _follow(later, rows[later], repaired, rows[repaired])

    listed = []
    for problem in join(items):
        weight = _write_problem(problem, rows)
        if weight.priority != "note" and any(item.is_open for item in problem):
            order = _is_known(problem), PRIORITIES.index(weight.priority), -weight.urgency_mwh, problem[0].raised
            listed.append((order, problem[0]))
    for rank, (_, top) in enumerate(sorted(listed, key=lambda entry: entry[0]), 1):
        rows[top]["rank"] = rank
    return _as_table(list(rows.values()), price_per_mwh)


def _items(detected: pd.DataFrame, settings: AlertSettings, energy: YearlyEnergy, data_until: int) -> list[Item]:
    ids = detected["id"].tolist()
    acknowledged = {alert_meant(name, ids) for name in settings.acknowledged}
    # An answer names its alert, or it is known by the note with which it closed one.
    answers: dict[str | None, tuple[int, bool]] = {}
    for change, moment, note, is_accepted in settings.changes_between(0, data_until):
        answers[note] = answers[change.alert and alert_meant(change.alert, ids)] = moment, is_accepted
    pending = {alert_meant(change.alert, ids) for change, *_ in settings.changes_between(data_until, NEVER)}
    potential_mwh = {name: energy.potential_mwh(name) for name in set(detected["turbine"])}
    items = []
    for row in detected.itertuples():
        answer = answers.get(row.id) or (answers.get(row.note) if row.note else None)
        is_open = pd.isna(row.end)
        items.append(
            Item(
                id=row.id,
                turbine=row.turbine,
                kind=row.kind,
                cause=row.cause,
                signal=row.signal,
                start=row.start.value,
                raised=row.raised.value,
                until=max(data_until, row.start.value) if is_open else row.end.value,
                is_open=is_open,
                assessment=assessment_of(row),
                lost_mwh=row.lost_energy_mwh,
                mwh_per_year=row.mwh_per_year,
                rated_power_kw=energy.rated_power_kw(row.turbine),
                yearly_potential_mwh=potential_mwh[row.turbine],
                is_acknowledged=row.id in acknowledged,
                awaits_data=row.id in pending,
                repaired_at=answer[0] if answer and not answer[1] else None,
                is_answered=answer is not None,
                is_closed_by_answer=bool(row.note) and answer is not None,
                is_superseded=bool(row.note) and answer is None and not row.standing,
            )
        )
    return items


def _follow(later: Item, row: Row, repaired: Item, repaired_row: Row) -> None:
    """A few days of rows seldom name a cause, so a fault that survived its repair keeps the one that it had."""
    row["follows"] = repaired.id
    if later.cause in VAGUE_CAUSES and repaired.cause not in VAGUE_CAUSES:
        later.cause = repaired.cause
        row |= {name: repaired_row[name] for name in ("cause", "check_first", "pattern", "yaw_angle_deg")}
        row["grounds"] = f"It was this before the repair: {repaired_row['grounds']}"
    row["evidence"] = f"{of_failed_repair(repaired)} {row['evidence']}"


def _write_problem(problem: Sequence[Item], rows: dict[Item, Row]) -> Weight:
    top, *parts = problem
    for part in parts:
        rows[part] |= _columns(weigh([part])) | {"part_of": top.id, "mwh_per_year": np.nan}
    weight = weigh(problem)
    rows[top] |= _columns(weight)
    if parts:
        is_open = any(item.is_open for item in problem)
        rows[top]["end"] = pd.NaT if is_open else pd.Timestamp(max(item.until for item in problem), tz="UTC")
        rows[top] |= of_parts(problem, rows)
    return weight


def _columns(weight: Weight) -> Row:
    return weight._asdict() | {"signs": ",".join(weight.signs)}


def _is_known(problem: Sequence[Item]) -> bool:
    """An answered problem goes to the end of the list, unless it had ended and has now come back."""
    top = problem[0]
    if top.awaits_data:
        return True
    return top.is_acknowledged if top.is_open else all(part.is_acknowledged for part in problem if part.is_open)


def _as_table(rows: list[Row], price_per_mwh: float | None) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=list(ALERTS.columns))
    for name in (name for name, dtype in ALERTS.dtypes.items() if dtype == TIME):
        table[name] = pd.to_datetime(table[name], utc=True)
    table = table.astype(ALERTS.dtypes).round({name: 3 for name, dtype in ALERTS.dtypes.items() if dtype == NUMBER})
    energies = table[["lost_energy_mwh", "lost_mwh_per_day", "mwh_per_year"]]
    table[["value", "value_per_day", "value_per_year"]] = (energies * (price_per_mwh or np.nan)).round(2)
    return table
