"""The messages that follow from a run: its findings, the alerts that it closed, or its failure."""

from collections.abc import Callable

import pandas as pd

from windpipe.engine.history import History, Selection
from windpipe.engine.store.files import digest_bytes
from windpipe.errors import StoreError
from windpipe.farm.failures import failures
from windpipe.farm.folder import Farm
from windpipe.farm.status import ALERTS_STAGE
from windpipe.notifications.alert_changes import Alert, alert_changes, as_records
from windpipe.notifications.destinations import destinations_of
from windpipe.notifications.message import Message, Undelivered
from windpipe.notifications.outbox import Outbox, open_outbox
from windpipe.notifications.wording import alert_line, alerts_in_short, costliest_first
from windpipe.phrases import counted

_REMEMBERED_FAILURES = 500
_DETECTOR = 2
"""Raise it when a release finds the same incidents under other ids or kinds, so that they are not told again."""


def notify_of_findings(farm: Farm, farm_history: History, warn: Callable[[str], None]) -> None:
    """One message for the alerts and set-aside files that are new, and one for the alerts that have closed."""
    if not destinations_of(farm.settings):
        return
    # Half-way through a backfill, alerts of the past look open.
    histories = (*farm_history.members.values(), farm_history)
    if any(any(history.stale(Selection())) for history in histories) and not failures(farm_history):
        return
    currency = farm.settings.budget.currency
    with open_outbox(farm, warn) as outbox:
        opened, closed = _take_alert_changes(farm, farm_history, outbox)
        problems = {digest_bytes(problem.encode()): problem for problem in farm.sources.problems()}
        new_problems = [text for key, text in problems.items() if key not in outbox.record.get("problems", ())]
        outbox.record["problems"] = sorted(problems)
        if opened or new_problems:
            lines = [alert_line(alert, currency) for alert in costliest_first(opened)]
            lines += [f"Set aside: {problem}" for problem in new_problems]
            subject = alerts_in_short(costliest_first(opened)) or "data was set aside"
            outbox.put(Message("findings", subject, lines, {"alerts": opened, "problems": new_problems}))
        if closed:
            lines = [f"Closed. {alert_line(alert, currency)}" for alert in costliest_first(closed)]
            outbox.put(Message("closed", f"{counted(len(closed), 'alert')} closed", lines, {"closed": closed}))


def _take_alert_changes(farm: Farm, farm_history: History, outbox: Outbox) -> tuple[list[Alert], list[Alert]]:
    """Return the alerts that have opened and closed, and mark them as told in the outbox's record."""
    entry = farm_history.ledger.get(ALERTS_STAGE, farm_history.timeline[-1])
    if entry is None or entry.error:
        return [], []
    record = outbox.record
    upgraded = "alerts" in record and record.get("detector") != _DETECTOR
    alerts = as_records(farm.history(farm_history).table("alerts"))
    changes = alert_changes(alerts, record.get("alerts", []), pd.Timestamp(farm.sources.newest_row), upgraded=upgraded)
    record |= {"alerts": changes.told, "detector": _DETECTOR}
    return changes.opened, changes.closed


def notify_of_failure(farm: Farm, incident: str, run_id: str, cause: str, warn: Callable[[str], None]) -> None:
    """Tell that a run failed. Runs that fail together, as in a backfill, share an `incident` and one message."""
    if not (destinations := destinations_of(farm.settings)):
        return
    message = Message("run_failed", "a run failed", [f"A run failed: {cause}"], {"run_id": run_id, "cause": cause})
    try:
        with open_outbox(farm, warn) as outbox:
            if incident not in (incidents := outbox.record.get("failures", [])):
                outbox.record["failures"] = [*incidents, incident][-_REMEMBERED_FAILURES:]
                outbox.put(message)
    except StoreError:
        # The outbox is in the store, and a full disk or a lost bucket may be the very news.
        for destination in destinations:
            try:
                destination.send(message)
            except Undelivered as error:
                warn(f"Not delivered to {destination.label}: {error}.")
