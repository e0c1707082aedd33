"""The messages that follow from the clock: that the farm is not being watched, that it is again, and the digest."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from windpipe import clock
from windpipe.farm.folder import STORE_LOCK, Farm
from windpipe.farm.status import FarmStatus, Problem, farm_status
from windpipe.notifications.destinations import destinations_of
from windpipe.notifications.digest import digest_message, digest_period
from windpipe.notifications.message import Message
from windpipe.notifications.outbox import Outbox, open_outbox
from windpipe.notifications.wording import AlertLines
from windpipe.schema.tables.alerts import ALERTS

_OUT_OF_DATE_FOR = pd.Timedelta(hours=6)
_SUBJECTS = {
    "stale": "no new data",
    "settings": "running on the last good settings",
    "failed": "an analysis failed",
    "database": "a database cannot be read",
    "out_of_date": "results are out of date",
}
_ALL_CLEARS = {
    "stale": "Data is coming in again.",
    "settings": "farm.yaml can be used again.",
    "out_of_date": "New data is being analysed again.",
}


def keep_watch(farm: Farm, warn: Callable[[str], None]) -> None:
    """Tell once of each problem and of its end, send the digest when it is due, and try the outbox again.

    The daemon calls this every few minutes. The caller must not hold the store's lock.
    """
    if not destinations_of(farm.settings):
        return
    with farm.locks.hold(STORE_LOCK, shared=True):
        farm.forget_cached()
        now, farm_history = clock.now(), farm.farm_history()
        status, period = farm_status(farm, now, farm_history), digest_period(farm.settings, now)
        alerts = ALERTS.empty()
        if period and any(member.latest_month() for member in farm_history.members.values()):
            alerts = farm.history(farm_history).table("alerts")
    with open_outbox(farm, warn, patient=False) as outbox:
        _tell_of_problems(outbox, status, now)
        if period and period > outbox.record.get("digest", ""):
            outbox.record["digest"] = period
            outbox.put(digest_message(farm.settings, status, AlertLines(alerts, farm.settings, status.newest_row)))


def _tell_of_problems(outbox: Outbox, status: FarmStatus, now: pd.Timestamp) -> None:
    told: dict[str, dict[str, str]] = outbox.record.get("told_problems", {})
    present = {
        # A few more old rows move the date in its key, but the feed is no less stopped.
        "stale" if problem.kind == "stale" else problem.key: {"kind": problem.kind, "text": problem.text}
        for problem in _worth_telling(outbox.record, status, now)
    }
    outbox.record["told_problems"] = present
    if begun := [problem for key, problem in present.items() if key not in told]:
        subject = ", ".join(dict.fromkeys(_SUBJECTS.get(problem["kind"], "needs a look") for problem in begun))
        outbox.put(Message("problem", subject, [problem["text"] for problem in begun], {"conditions": begun}))
    # A problem is not over while another of its kind lasts, as when one typo in farm.yaml replaces another.
    lasting = {problem["kind"] for problem in present.values()} & _ALL_CLEARS.keys()
    if ended := [problem for key, problem in told.items() if key not in present and problem["kind"] not in lasting]:
        lines = [_ALL_CLEARS.get(problem["kind"], f"This is over: {problem['text']}") for problem in ended]
        lines += [f"Still so: {problem['text']}" for problem in present.values()]
        subject = "one problem is over, but others last" if present else "all clear"
        outbox.put(Message("all_clear", subject, lines, {"conditions": ended}))


def _worth_telling(record: dict[str, Any], status: FarmStatus, now: pd.Timestamp) -> list[Problem]:
    # Set-aside files are told with a run's findings.
    passed_over = {"set_aside"} if status.is_live else {"set_aside", "stale"}
    # Results are out of date between each file and its run. That is news only if it lasts with no new rows.
    since, newest_row = record.pop("out_of_date", (now.isoformat(), None))
    if any(problem.kind == "out_of_date" for problem in status.problems):
        since = since if newest_row == str(status.newest_row) else now.isoformat()
        record["out_of_date"] = [since, str(status.newest_row)]
        if now - pd.Timestamp(since) < _OUT_OF_DATE_FOR:
            passed_over.add("out_of_date")
    return [problem for problem in status.problems if problem.kind not in passed_over]
