"""Numbers, times and alerts in words, the same in the report and on the terminal."""

import unicodedata

import pandas as pd

NEGLIGIBLE_MWH = 0.05

_KINDS = {
    "underperformance": "Underperforming",
    "stop": "Stopped in usable wind",
    "curtailment": "Curtailed",
    "sensor": "Sensor fault",
    "no_data": "No data",
    "component": "Abnormal component",
}
_CAUSES_THAT_ADD_NOTHING = ("", "unknown", "logged", "communication", "power limit")


def stamp(time: pd.Timestamp | None) -> str:
    return "never" if time is None else f"{time:%Y-%m-%d %H:%M}"


def duration(span: pd.Timedelta) -> str:
    hours = span / pd.Timedelta(hours=1)
    if hours < 1:
        return f"{60 * hours:.0f} min"
    return f"{hours:.0f} h" if hours < 48 else f"{hours / 24:,.0f} days"


def energy(mwh: float) -> str:
    """Without the unit, and with no more digits than an estimate deserves."""
    return f"{mwh:.1f}" if NEGLIGIBLE_MWH <= abs(mwh) < 9.95 else f"{mwh:z,.0f}"


def alert_title(alert: pd.Series) -> str:
    title = _KINDS[alert["kind"]]
    cause = alert["cause"].replace("_", " ")
    if cause in _CAUSES_THAT_ADD_NOTHING:
        return f"{title}, cause unknown" if alert["kind"] == "underperformance" else title
    if alert["kind"] == "underperformance":
        angle = "" if pd.isna(alert["yaw_angle_deg"]) else f" of about {alert['yaw_angle_deg']:.0f}°"
        return f"{title}: consistent with {'a pitch fault' if cause == 'pitch' else cause}{angle}"
    return f"{title}: {cause}"


def alert_onset(alert: pd.Series, zone: str = "") -> str:
    """A change in performance is dated to within days."""
    is_estimate = alert["kind"] == "underperformance" or alert["cause"] == "anemometer"
    return f"about {alert['start']:%Y-%m-%d}" if is_estimate else stamp(alert["start"]) + zone


def alert_cost(alert: pd.Series) -> tuple[str, str]:
    """The lost energy and its 90 % interval; each empty where it cannot be stated."""
    if pd.isna(alert["lost_energy_mwh"]):
        return "", ""
    low, high = alert["lost_energy_low_mwh"], alert["lost_energy_high_mwh"]
    has_interval = pd.notna(low) and energy(low) != energy(high)
    return f"{energy(alert['lost_energy_mwh'])} MWh", f"{energy(low)} to {energy(high)}" if has_interval else ""


def one_line(text: str) -> str:
    """One line with no control or direction-changing characters, which a terminal would obey."""
    return "".join(" " if unicodedata.category(char) in ("Cc", "Cf", "Zl", "Zp") else char for char in text)


def has_learned_reference(alert: pd.Series) -> bool:
    """Whether it is a departure from learned behaviour, which a repair closes and which can be accepted as normal."""
    return alert["kind"] in ("underperformance", "component") or alert["cause"] in ("anemometer", "northing")
