"""Alerts as the lines of a message."""

import pandas as pd

from windpipe.notifications.alert_changes import Alert
from windpipe.phrases import listed


def costliest_first(alerts: list[Alert]) -> list[Alert]:
    """Open alerts first, by their lost energy, because a long message is cut short at its end."""
    return sorted(alerts, key=lambda alert: (alert["end"] is not None, -(alert.get("lost_energy_mwh") or 0)))


def alerts_in_short(alerts: list[Alert]) -> str:
    return listed([f"{alert['turbine']} {alert['kind']}" for alert in alerts], 3)


def alert_line(alert: Alert, currency: str) -> str:
    start = _minute(alert["start"])
    period = f"from {start} to {_minute(alert['end'])}" if alert["end"] else f"since {start}"
    cost = "" if alert.get("lost_energy_mwh") is None else f", {alert['lost_energy_mwh']:.1f} MWh lost"
    if alert.get("value") is not None:
        is_running_up = alert.get("value_per_day") and not alert["end"]
        cost += f" ({alert['value']:,.0f} {currency}"
        cost += f", {alert['value_per_day']:,.0f} a day)" if is_running_up else ")"
    cause = alert.get("cause") or "unknown"
    likely = "" if cause == "unknown" else f"Likely cause: {cause.replace('_', ' ')}."
    parts = [
        f"{alert['turbine']}: {alert['kind']} {period} UTC{cost}.",
        alert.get("evidence"),
        likely,
        alert.get("note"),
    ]
    return " ".join([*filter(None, parts), f"[{alert['id']}]"])


def _minute(time: str) -> str:
    return f"{pd.Timestamp(time):%Y-%m-%d %H:%M}"
