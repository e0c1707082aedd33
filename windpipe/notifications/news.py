"""The messages that follow from a run: its findings, and the alerts that it closed or withdrew."""

from collections.abc import Callable
from functools import cache, partial

import pandas as pd

from windpipe.engine.history import History, Selection
from windpipe.engine.results import Results
from windpipe.engine.store.files import digest_bytes
from windpipe.farm.failures import failures
from windpipe.farm.folder import Farm
from windpipe.farm.status import ALERTS_STAGE
from windpipe.notifications.alert_changes import Alert, AlertChanges, alert_changes
from windpipe.notifications.destinations import destinations_of
from windpipe.notifications.message import Message
from windpipe.notifications.outbox import Outbox, open_outbox
from windpipe.notifications.wording import AlertLines, alerts_in_short, most_urgent_first, withdrawal_line
from windpipe.phrases import counted
from windpipe.report.panel import rows_between

_DETECTOR = 3
"""Raise it when a release finds the same incidents under other ids or kinds, so that they are not told again."""
_ROWS_THAT_KEEP_AN_ALERT_OPEN = pd.Timedelta(days=90)
"""No detector looks further back than this for an alert's end. Older files may be purged without holding up news."""


def notify_of_findings(farm: Farm, farm_history: History, warn: Callable[[str], None]) -> None:
    """Send a message each for what is new, what has closed and what is withdrawn, if there is any such."""
    if not destinations_of(farm.settings):
        return
    # Half-way through a backfill, alerts of the past look open.
    histories = (*farm_history.members.values(), farm_history)
    if any(any(history.stale(Selection(history.graph.before_studies))) for history in histories) and not failures(
        farm_history
    ):
        return
    with open_outbox(farm, warn) as outbox:
        problems = {digest_bytes(problem.encode()): problem for problem in farm.sources.problems()}
        new_problems = [text for key, text in problems.items() if key not in outbox.record.get("problems", ())]
        outbox.record["problems"] = sorted(problems)
        entry = farm_history.ledger.get(ALERTS_STAGE, farm_history.timeline[-1])
        if entry is None or entry.error:
            _put_findings(outbox, [], [], new_problems)
            return
        results = farm.history(farm_history)
        text = AlertLines(results.table("alerts"), farm.settings, farm.sources.newest_row)
        changes = _take_changes(outbox, text, results, pd.Timestamp(farm.sources.newest_row))
        announced, closed = most_urgent_first(changes.announced), most_urgent_first(changes.closed)
        lines = [text.finding(alert, changes.why_again.get(alert["id"], "")) for alert in announced]
        _put_findings(outbox, announced, lines, new_problems)
        if closed:
            subject = f"closed: {alerts_in_short(closed)}"
            outbox.put(Message("closed", subject, list(map(text.closing, closed)), {"closed": closed}))
        if withdrawn := changes.withdrawn:
            subject, lines = f"{counted(len(withdrawn), 'alert')} withdrawn", list(map(withdrawal_line, withdrawn))
            outbox.put(Message("withdrawn", subject, lines, {"withdrawn": [alert["id"] for alert in withdrawn]}))
        outbox.remember_work_list(text.work_list, list(map(text.finding, text.work_list)))


def _take_changes(outbox: Outbox, text: AlertLines, results: Results, latest: pd.Timestamp) -> AlertChanges:
    """Return what has to be said about the alerts, and mark it as told in the outbox's record."""
    record = outbox.record
    upgraded = "alerts" in record and record.get("detector") != _DETECTOR
    count_rows = cache(partial(_recent_rows, results))
    changes = alert_changes(text.alerts, record.get("alerts", []), latest, count_rows, upgraded=upgraded)
    record |= {"alerts": changes.told, "detector": _DETECTOR}
    return changes


def _recent_rows(results: Results, until: pd.Timestamp) -> int:
    """All turbines count, since an alert also rests on its neighbours' rows."""
    since = until - _ROWS_THAT_KEEP_AN_ALERT_OPEN
    return sum(len(rows_between(results.of(name), "scada", since, until, ())) for name in results.turbines)


def _put_findings(outbox: Outbox, alerts: list[Alert], lines: list[str], set_aside: list[str]) -> None:
    if alerts or set_aside:
        subject = f"{alerts[0]['priority']}: {alerts_in_short(alerts)}" if alerts else "data was set aside"
        lines = [*lines, *(f"Set aside: {problem}" for problem in set_aside)]
        outbox.put(Message("findings", subject, lines, {"alerts": alerts, "problems": set_aside}))
