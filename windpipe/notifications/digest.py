"""The daily or weekly summary. It is sent when all is well too, so that its absence means that windpipe has stopped."""

import pandas as pd

from windpipe.farm.status import FarmStatus
from windpipe.notifications.message import Message
from windpipe.notifications.wording import AlertLines, alerts_in_short, most_urgent_first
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


def digest_message(settings: Settings, status: FarmStatus, text: AlertLines) -> Message:
    unwatched: dict[str, list[str]] = {}
    for name, turbine in status.turbines.items():
        if turbine.state != "watched":
            unwatched.setdefault(turbine.state, []).append(name)
    watched = len(status.turbines) - sum(map(len, unwatched.values()))
    to_act_on = sum(alert["priority"] == "act" for alert in text.work_list)
    summary = (
        f"{to_act_on} to act on, {len(text.work_list) - to_act_on} to check, "
        f"{watched} of {counted(len(status.turbines), 'turbine')} watched"
    )

    # What keeps windpipe from watching stands in the first line, which no service cuts off.
    opening = [f"{summary}.", *(problem.text for problem in status.problems[:1])]
    if status.newest_row:
        opening.insert(1, f"The newest row is of {status.newest_row:%Y-%m-%d %H:%M} UTC.")
    lines = [" ".join(opening), *map(text.finding, text.work_list), *(problem.text for problem in status.problems[1:])]
    lines += [f"Not watched ({state.replace('_', ' ')}): {listed(names)}." for state, names in unwatched.items()]
    if status.newest_row:
        days = 7 if settings.notifications.digest == "weekly" else 1
        since = status.newest_row - pd.Timedelta(days=days)
        items = (alert for alert in text.alerts if alert["priority"] != "note" and not alert["part_of"])
        if ended := most_urgent_first(
            [alert for alert in items if alert["end"] and pd.Timestamp(alert["end"]) >= since]
        ):
            lines.append(f"Ended in the last {counted(days, 'day')} of data: {alerts_in_short(ended)}.")
    details = {"open_alerts": text.work_list, "is_watching": status.is_watching}
    return Message("digest", f"{settings.notifications.digest} digest, {summary}", lines, details)
