"""The daily or weekly summary. It is sent when all is well too, so that its absence means that windpipe has stopped."""

import pandas as pd

from windpipe.farm.status import FarmStatus
from windpipe.notifications.alert_changes import Alert
from windpipe.notifications.message import Message
from windpipe.notifications.wording import alert_line, alerts_in_short, costliest_first
from windpipe.phrases import counted, listed
from windpipe.settings import Settings


def digest_period(settings: Settings, now: pd.Timestamp) -> str:
    """The day on which the latest digest fell due, or "" if none is wanted."""
    if not settings.notifications.digest:
        return ""
    wall_time = now.tz_convert(settings.schedule.timezone).tz_localize(None)
    day = wall_time - pd.Timedelta(hours=settings.notifications.digest_hour)
    if settings.notifications.digest == "weekly":
        day -= pd.Timedelta(days=day.weekday())
    return f"{day:%Y-%m-%d}"


def digest_message(settings: Settings, status: FarmStatus, alerts: list[Alert]) -> Message:
    open_alerts = costliest_first([alert for alert in alerts if alert["end"] is None])
    unwatched: dict[str, list[str]] = {}
    for name, turbine in status.turbines.items():
        if turbine.state != "watched":
            unwatched.setdefault(turbine.state, []).append(name)
    watched = len(status.turbines) - sum(map(len, unwatched.values()))
    summary = (
        f"{counted(len(open_alerts), 'open alert')}, {watched} of {counted(len(status.turbines), 'turbine')} watched"
    )

    newest = f" The newest row is of {status.newest_row:%Y-%m-%d %H:%M} UTC." if status.newest_row else ""
    lines = [f"{summary}.{newest}", *(problem.text for problem in status.problems)]
    lines += [f"Not watched ({state.replace('_', ' ')}): {listed(names)}." for state, names in unwatched.items()]
    lines += [alert_line(alert, settings.budget.currency) for alert in open_alerts]
    if status.newest_row:
        days = 7 if settings.notifications.digest == "weekly" else 1
        since = status.newest_row - pd.Timedelta(days=days)
        if ended := [alert for alert in alerts if alert["end"] and pd.Timestamp(alert["end"]) >= since]:
            lines.append(f"Ended in the last {counted(days, 'day')} of data: {alerts_in_short(ended)}.")
    details = {"open_alerts": open_alerts, "is_watching": status.is_watching}
    return Message("digest", f"{settings.notifications.digest} digest, {summary}", lines, details)
